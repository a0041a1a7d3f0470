"""The parts of the Results page that go by height: the sections, and one drawpoint's slices."""

import math

import streamlit as st

from cavesched.dashboard.views import lookup
from cavesched.dashboard.widgets import display, sliders
from cavesched.reports.charts.heights import drawpoint_chart
from cavesched.reports.contents import ReportedMetal, drawn_by, metals
from cavesched.reports.draw_surface import SurfaceView
from cavesched.reports.minability.survey import survey
from cavesched.reports.plots.diagram import Diagram
from cavesched.reports.plots.sections import grade_diagram, surface_diagram
from cavesched.reports.section import Section, SectionView, offsets, section
from cavesched.scheduling.schedule import Schedule

NO_SLICES = (
    "These draw columns have no slices, so every tonne has its column's mean grade. For grade by "
    "height, add slices or upload a block model on the Data page."
)


def chosen_metal(schedule: Schedule, key: str) -> ReportedMetal:
    every = metals(schedule)
    if len(every) == 1:
        return every[0]
    names = [each.name or "main" for each in every]
    name = st.selectbox("Metal", names, key=key, persist_state="session", help="The grade to show.")
    return every[names.index(name)]


def chosen_chart(schedule: Schedule, period: int) -> tuple[Section, Diagram]:
    """The section that the planner places, and what it shows."""
    shows = schedule.columns.slices and st.radio(
        "Section shows",
        ["Draw surface", "Grade"],
        horizontal=True,
        key="map.shows",
        persist_state="session",
        help="The heights drawn by the end of each period, or the slices' grades in one period.",
    )
    cut = _chosen_section(schedule)
    if shows == "Grade":
        return cut, grade_diagram(
            SectionView.of(schedule, cut, chosen_metal(schedule, "map.metal"), period)
        )
    return cut, surface_diagram(SurfaceView(survey(schedule), cut), period)


def _chosen_section(schedule: Schedule) -> Section:
    columns, names, sector = schedule.columns, schedule.parts.names, 0
    if len(names) > 1:
        text = "It gives the section its direction and centre. Other ground on the line shows too."
        sector = names.index(
            st.selectbox(
                "Through sector", names, key="map.sector", persist_state="session", help=text
            )
        )
    rows, front = schedule.parts.fronts[sector]
    advance = front.bearing
    bearings = {
        "Along the advance": advance,
        "Across the advance": advance + 90,
        "West to east": 90,
        "South to north": 0,
    }
    text = "The direction of the section's line, which the plan below shows."
    bearing = bearings[
        st.selectbox(
            "Section runs", list(bearings), key="map.cut", persist_state="session", help=text
        )
    ]
    beside, step = (
        offsets(columns.xy[rows], bearing),
        max(round(columns.spacing / 2), 1),
    )
    least, most = (
        step * way(each / step)
        for way, each in ((math.floor, beside.min()), (math.ceil, beside.max()))
    )
    if least == most:
        return section(columns, bearing, among=rows)
    text = "To the right of the centre, looking along the section."
    key = f"map.sideways.{bearing}.{sector}"
    moved = sliders.whole("Move sideways (m)", key, (least, most), 0, text, step)
    return section(columns, bearing, moved, rows)


def one_drawpoint(schedule: Schedule) -> None:
    columns = schedule.columns
    if columns.slices is None:
        st.info(NO_SLICES)
        return
    left, right = st.columns([5, 6], gap="medium")
    with right:
        with st.container(horizontal=True):
            with st.container():
                at = lookup.finder(columns, int((drawn_by(schedule) * columns.grade).argmax()))
            metal = chosen_metal(schedule, "column.metal")
        if at is None:
            return
        lookup.facts(schedule, at)
        if schedule.tonnes[at].any():
            display.table(lookup.draws(schedule, at))
    with left:
        display.chart(drawpoint_chart(schedule, at, metal))
