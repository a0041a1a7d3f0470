from functools import partial

import streamlit as st

from cavesched.dashboard.state import actions
from cavesched.dashboard.state.preferences import suited
from cavesched.dashboard.views import (
    category_views,
    data_views,
    examples,
    frame,
    metal_views,
    reading_views,
    saving_views,
)
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.binding import attempt
from cavesched.dashboard.widgets.controls import download, upload
from cavesched.mine.money import describe_terms, uses_prices
from cavesched.mine.pricing_doubts import unpriced_in

with frame.page(
    "data", "Start from draw columns, slices or a block model. Nothing leaves this machine."
) as work:
    saving_views.news()
    left, right = st.columns([3, 5], gap="large")
    with left:
        upload(
            "Upload draw columns, slices or a block model",
            "data",
            partial(data_views.receive, work),
            help="CSV, text, xlsx, Parquet or OMF 1, also zipped. Draw columns need x, y, "
            "tonnes and grade. Slices also need the height of their tops. "
            "A block model needs x, y, z, a grade, and tonnes or density.",
        )
    with right:
        st.caption(
            "Or try a synthetic copper mine of 300, 2,487 or 25,000 drawpoints, or a block model"
        )
        with st.container(horizontal=True):
            for title, (_, text, _make) in examples.EXAMPLES.items():
                st.button(title, help=text, on_click=attempt(data_views.load_example, work, title))
            text = "A draw-column file to fill in. Value and height are optional."
            download(
                "Template",
                "draw-columns-template.csv",
                lambda: examples.TEMPLATE,
                text,
                type="tertiary",
            )

    read = work.refused or work.read
    if read is None:
        st.info(
            "Upload a file or choose an example to begin. A project file opens on the Project page."
        )
        saving_views.earlier(work)
        st.stop()
    st.header(display.plain(read.source.name))
    reading_views.parts(work, read)
    if read.reading is None:
        display.faults(read.faults)
        if work.refused and work.read:
            text = "The last data that could be read is still in use."
            back = attempt(work.space.choose, actions.withdraw)
            st.button("Go back to the previous data", on_click=back, help=text)
        st.session_state["data.options"] = True
    else:
        data_views.totals(read.reading, work.columns if work.choices.settled else None)
        metal_views.question(work, read)
    reading_views.answers(work, read)
    with st.container():
        if read.reading:
            metal_views.missing_units(work, read)
            category_views.codes(work)
        frame.tell(work, "data")
        if read.reading:
            data_views.assumptions(read.reading)
    reading_views.first_rows(work, read)
    # One place in the layout whatever the outcome, so that it stays open while options are tried.
    options = st.expander(
        "Correct the columns, units and format", key="data.options", on_change="rerun"
    )
    if options.open:
        with options:
            reading_views.reading_options(work, read)
    if read.reading is None:
        st.stop()

    data_views.slices_part(work)
    columns = work.columns if work.choices.settled and work.model is None else None
    if columns and uses_prices(columns, work.scenario.economics):
        terms = describe_terms(work.scenario, columns.makeup)
        st.info(display.plain(f"{terms} Set your own under Prices and costs."))
        economics = work.scenario.economics
        metal_views.unpriced(work, unpriced_in(columns, work.scenario), economics)
    if misfits := actions.earlier_misfits(work):
        lead = "Your earlier sectors and group limits do not fit this file, and will not come back."
        display.warnings([f"{lead} {misfits[0]}"])
    with frame.corner():
        earlier = work.choices.earlier and suited(work.choices.earlier, read.reading)
        if earlier and (earlier.settings or earlier.drawpoint_file):
            text = (
                "A new file gets suggested settings. This brings back those of yours that suit it."
            )
            st.button(
                "Use my earlier settings",
                on_click=attempt(work.do, actions.restore_earlier),
                help=text,
            )
    frame.onward("economics")
    if columns:
        data_views.distributions(columns, read.reading.grade_unit)
