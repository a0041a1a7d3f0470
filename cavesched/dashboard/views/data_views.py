"""The Data page's parts: examples, and what was read."""

from functools import partial

import numpy as np
import streamlit as st

from cavesched.common.measures import mass
from cavesched.dashboard.state import actions
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views.examples import EXAMPLES, SLICE_TEMPLATE
from cavesched.dashboard.views.reading_views import role_label
from cavesched.dashboard.widgets import display, maps
from cavesched.dashboard.widgets.binding import attempt, bound
from cavesched.dashboard.widgets.controls import download, upload
from cavesched.inputs.reading import Reading
from cavesched.inputs.slice_file import SliceFile
from cavesched.mine.blocks import BlockModel
from cavesched.mine.columns import DrawColumns
from cavesched.reports.charts.ground import histogram
from cavesched.reports.colours import by_value


def receive(work: Work, name: str, data: bytes, beside: bool = False) -> None:
    work.space.choose(actions.offer, name, data, beside)


def load_example(work: Work, title: str) -> None:
    name, _, make = EXAMPLES[title]
    receive(work, name, make())


def totals(reading: Reading, columns: DrawColumns | None) -> None:
    """`columns` are those that a slice file gives."""
    data = reading.data
    figures = {
        "Blocks"
        if isinstance(data, BlockModel)
        else "Drawpoints": f"{len(data.whole if isinstance(data, SliceFile) else data):,}",
        "Total tonnes": mass(data.tonnes.sum()),
        f"Mean {data.metal} grade".replace(
            "  ", " "
        ): f"{data.mean_grade:.3f} {reading.grade_unit}",
    }
    if isinstance(data, BlockModel):
        figures["Block size"] = " × ".join(f"{each:.4g}" for each in data.usual_size) + " m"
        figures |= {"Realisations": f"{len(data.realisations):,}"} if data.realisations else {}
        figures |= {"Turned clockwise": f"{data.rotation:.4g}°"} if data.rotation else {}
    elif isinstance(data, SliceFile):
        figures["Slices"] = f"{len(data):,}"
        if columns and not np.isclose(columns.tonnes.sum(), data.tonnes.sum()):
            figures["Up to the heights of draw"] = (
                f"{mass(columns.tonnes.sum())} at {columns.mean_grade:.3f} {reading.grade_unit}"
            )
    elif data.slices:
        figures["Slices"] = f"{data.slices.count:,}"
    display.metrics(figures)
    display.warnings(reading.warnings)


def assumptions(reading: Reading) -> None:
    guessed = ", ".join(
        f"{role_label(role)} is '{name}'"
        for role, name in reading.mapping.items()
        if name.lower() != role
    )
    notes = [f"Columns: {guessed}."] * bool(guessed) + [*reading.assumptions]
    st.caption(display.bullets([" ".join(notes)]))


def grades_switch(work: Work) -> None:
    bound(
        st.toggle,
        "by_height",
        not work.choices.ground.mean_grades,
        partial(work.do, actions.use_slices),
        label="Schedule grade by height",
        help="Each draw has the grade of the slices that it passes through, and the schedule "
        "chooses each shut-off. Off, every tonne has its column's mean grade.",
    )


def slices_part(work: Work) -> None:
    """Say whether grades follow height, and take a slice file for plain draw columns."""
    if work.offers_slices:
        with st.container(horizontal=True, vertical_alignment="center"):
            grades_switch(work)
            if file := work.choices.ground.slice_file:
                st.caption(f"The slices come from {display.plain(file.name)}.", width="content")
                drop = attempt(work.do, actions.drop_slice_file)
                st.button("Remove the slices", on_click=drop, help="Go back to the columns alone.")
        return
    left, right = st.columns([3, 5], gap="large", vertical_alignment="bottom")
    with left:
        text = "One row for each slice: id, the height of its top, tonnes and grades."
        upload(
            "Add slices to these columns", "slices", partial(receive, work, beside=True), help=text
        )
    with right:
        st.caption(
            "These columns have no slices, so the schedule uses their mean grades. Slices give "
            "the grade by height, and let it choose each shut-off."
        )
        text = "Slices for the draw columns of the template above."
        download(
            "Slice template", "slices-template.csv", lambda: SLICE_TEMPLATE, text, type="tertiary"
        )


def column_tips(columns: DrawColumns, unit: str) -> dict[str, list[str]]:
    return {
        "Tonnes": maps.figures(columns.tonnes / 1e3, 1, "kt"),
        "Grade": maps.figures(columns.grade, 3, unit),
    }


def distributions(columns: DrawColumns, unit: str) -> None:
    tips = column_tips(columns, unit)
    shown = {
        "tonnes": (columns.tonnes / 1e3, "Column tonnes (kt)"),
        "grade": (columns.grade, f"Column grade ({unit})"),
    }
    maps.plans(
        [maps.footprint(columns, by_value(*each), tips) for each in shown.values()], maps.WIDE, 400
    )
    display.charts(
        histogram(*each, "Drawpoints", f"Distribution of {name}") for name, each in shown.items()
    )
