"""The Direction page's settings, its map, and the form that starts a search."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from cavesched.common.fields import Settings, setting
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views import study_views
from cavesched.dashboard.views.data_views import column_tips
from cavesched.dashboard.widgets import display, maps
from cavesched.dashboard.widgets.binding import attempt
from cavesched.dashboard.widgets.controls import Controls
from cavesched.reports.colours import by_value
from cavesched.studies.direction import direction_study


class _Line(Settings):
    ends: tuple[float, float, float, float] | None = setting(
        "Start and end of the advance",
        "m",
        "East and north of the start, then of the end. They replace the direction, and place the "
        "tip of a V. Leave this empty to advance through the footprint's centre.",
        None,
    )


def settings(work: Work) -> None:
    scenario = work.scenario
    controls = Controls(scenario, work.change, scenario.economics)
    controls.slider("advance.azimuth", 0, 355, 5, shown=round(scenario.advance.bearing, 1))
    controls.slider("advance.front_angle", 60, 180, 5)
    if scenario.sectors is not None:
        st.caption("A sector's own direction and front angle come first; see Sectors and groups.")
    display.folded("Advance along a line", partial(_line, work))


def _line(work: Work) -> None:
    advance = work.scenario.advance
    line = _Line(ends=(*advance.start, *advance.end) if advance.start and advance.end else None)

    def store(changes: Mapping[str, Any]) -> None:
        if ends := line.updated(changes).ends:
            work.change({"advance.start": ends[:2], "advance.end": ends[2:]})
        else:
            before = (each.advance for each in work.earlier_scenarios if not each.advance.start)
            work.change({"advance.azimuth": next(before, advance).bearing})

    Controls(line, store).numbers("ends", "1000, 5000, 1200, 6000")


def plan(work: Work) -> None:
    columns, unit = work.columns, work.scenario.economics.grade_unit
    colouring = by_value(columns.grade, f"Column grade ({unit})")
    maps.plans(
        [maps.footprint(columns, colouring, column_tips(columns, unit), work.parts)], 550, 340
    )
    st.caption("The arrow shows the advance, and its tail the shape of the front.")


def search_form(work: Work) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        sector = None
        if work.scenario.sectors is not None:
            text = "One at a time: the others keep their directions. Apply each winner in turn."
            names = sorted(work.parts.names)
            sector = st.selectbox("Sector", names, key="direction.sector", width=180, help=text)
        step = st.selectbox(
            "Every (°)",
            [45, 30, 15],
            1,
            key="direction.step",
            persist_state="session",
            width=100,
            help="The angle between the directions that are tried.",
        )
        fronts = st.multiselect(
            "Front angles (°)",
            [180, 160, 140, 120, 90],
            [180, 140],
            key="direction.fronts",
            persist_state="session",
            width=240,
            help="180° is a flat front; less is a V.",
        )
        wanted = direction_study(work.columns, work.scenario, step, fronts, sector)
        st.button(
            "Find the best direction",
            icon=":material/explore:",
            on_click=attempt(study_views.start, work, wanted),
            disabled=work.busy or not fronts,
            help="Clusters and solves each option roughly, and solves the promising ones and the "
            "present direction in full. Earlier searches are kept.",
        )
    if work.scenario.solver.level == "drawpoint" and not work.columns.history:
        st.caption(
            "The level is 'Every drawpoint'. This is far quicker with clusters; see the "
            "Schedule page."
        )
