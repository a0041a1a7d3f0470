from functools import partial

import streamlit as st

from cavesched.dashboard.views import (
    data_views,
    elevation_views,
    footprint_views,
    frame,
    metal_views,
)
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.controls import download
from cavesched.footprint.deposit import SliceDeposit
from cavesched.mine.draw_zones import spacing_warnings
from cavesched.reports.csv_files import columns_csv, footprint_slices_csv

_HELPS = {
    "Undiscounted net value": ("The columns' value less their opening cost. It is no NPV."),
    "Hydraulic radius": (
        "Area divided by perimeter. Compare it with what the rock mass needs to cave."
    ),
}

with frame.page(
    "footprint", "Find the undercut, the economic footprint and each column's height of draw."
) as work:
    if isinstance(work.deposit, SliceDeposit):
        footprint_views.heights_page(work, work.deposit)
        st.stop()
    if work.read and work.read.faults:  # the file of a project from an earlier version
        display.faults(work.read.faults)
        frame.need("The other pages use the columns saved in the project.", "data")
    if work.model is None and work.choices.settled:
        frame.need("Your file already holds draw columns, so this step is not needed.", "plant")
    if work.model is None:
        frame.need("First upload a block model, or load the example of one.", "data")
    assert work.model is not None
    if work.deposit is None:  # the drawpoint file of an earlier project no longer reads
        display.faults(work.footprint_faults)
        footprint_views.own_layout(work)
        st.stop()
    footprint = work.footprint if work.choices.settled else None
    side, main = st.columns([3, 7], gap="large")
    with side:
        footprint_views.settings(work)
        data_views.grades_switch(work)
    with main:
        display.faults(work.footprint_faults)
        if footprint is None:
            metal_views.buttons(work, work.model)
            footprint_views.model_views(work, work.model)
            st.stop()
        display.metrics(footprint.figures(), _HELPS)
        with st.container():  # keeps the map in its place, where it need not be loaded anew
            footprint_views.news(work)
            footprint_views.mismatches(work, footprint)
            wide = spacing_warnings(footprint.columns, work.scenario.spread)
            display.warnings([*wide, *footprint.warnings])
            metal_views.unpriced(work, footprint.unpriced, footprint.design.economics)
        with frame.corner():
            download(
                "Draw columns",
                "draw_columns.csv",
                partial(columns_csv, footprint.columns.at_mean_grades()),
                "One row for each drawpoint.",
            )
            download(
                "Slices",
                "slices.csv",
                partial(footprint_slices_csv, footprint),
                "Each slice before and after mixing.",
            )
        frame.onward("plant")
        names = ["Columns", "Undercut elevations", "One column", "Block model"]
        columns, scan, one, model = st.tabs(names, key="footprint.tab", on_change="rerun")
        if columns.open:
            with columns:
                footprint_views.columns_view(footprint.columns, footprint.design)
        if scan.open:
            with scan:
                elevation_views.elevations(work, footprint)
        if one.open:
            with one:
                footprint_views.one_column(footprint)
        if model.open:
            with model:
                frame.apart(work, partial(footprint_views.model_views, work, work.model))
        notes = [*footprint.notes, footprint_views.cut_at(work)]
        st.caption(display.bullets([" ".join(notes)]))
