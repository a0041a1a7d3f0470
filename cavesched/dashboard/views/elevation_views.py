"""The undercut elevations: both curves, and the leading ones solved in full."""

from functools import partial

import numpy as np
import streamlit as st

from cavesched.common.measures import money
from cavesched.dashboard.state import actions, runs
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views import progress
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.binding import attempt
from cavesched.dashboard.widgets.controls import Controls
from cavesched.footprint.build import Footprint
from cavesched.reports.charts.ground import scan_charts
from cavesched.reports.figures import key_figures
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import CAPACITY
from cavesched.studies.compare import capital_note, ranking
from cavesched.studies.elevations import run_name

_LEADING = 3


def elevations(work: Work, footprint: Footprint) -> None:
    quick, plain, ore = scan_charts(footprint)
    display.charts([quick, plain])
    st.caption(display.plain(footprint.ranking_note))
    leading = [each.elevation for each in footprint.leading(_LEADING)]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.multiselect(
            "Elevations to solve in full (m)",
            [each.elevation for each in footprint.scan if each.drawpoints],
            leading,
            format_func="{:,.6g}".format,
            max_selections=8,
            help="At first, the leading ones.",
        )
        st.button(
            "Solve these",
            on_click=attempt(runs.start_elevations, work, chosen),
            disabled=work.busy or not chosen,
            icon=":material/play_arrow:",
            help="Each gets its own footprint, your settings and the present capacity, and is kept "
            "as a run.",
        )
    if not progress.of_page(work, "footprint"):
        _solved(work, footprint)
    left, right = st.columns(2, gap="medium")
    with left:
        display.chart(ore)
    with right:
        design = footprint.design
        controls = Controls(design, partial(work.do, actions.redesign), design.economics)
        controls.toggle("discounted")
        taylor = f"{footprint.pace.capacity / 1e6:.3g}, by Taylor's rule"
        controls.converted("capacity", 1e6, "Mt/year", placeholder=taylor)


def _is_current(work: Work, footprint: Footprint, run: Schedule) -> bool:
    """Whether a run is of an elevation of this very scan, under the planner's present settings."""
    columns, settings = run.columns, [*work.choices.settings, CAPACITY]
    if columns.undercut is None:
        return False
    level = next((each for each in footprint.scan if each.elevation == columns.undercut[0]), None)
    edited = [key for key in settings if not key.startswith(("finance", "report", "name"))]
    return (
        level is not None
        and np.isclose(columns.tonnes[: level.drawpoints].sum(), level.tonnes, 1e-9)
        and (columns.slices is None) == (work.columns.slices is None)
        and run.scenario.economics == work.scenario.economics
        and run.scenario.picked(edited) == work.scenario.picked(edited)
    )


def _solved(work: Work, footprint: Footprint) -> None:
    """The best kept run of each elevation, whatever its name."""
    solved: dict[str, Schedule] = {}
    for run in sorted(work.project.runs.values(), key=lambda each: -each.npv):
        if _is_current(work, footprint, run):
            assert run.columns.undercut is not None
            solved.setdefault(run_name(run.columns.undercut[0]), run)
    for name, run in solved.items():
        figures = key_figures(run)
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            text = (
                f"NPV {money(run.npv, run.scenario.economics.currency)}, gap "
                f"{figures['gap'].text}; "
                f"{figures['tonnes_mined'].text} in {figures['life_years'].text}."
            )
            st.markdown(f"**{display.plain(name)}**: {display.plain(text)}", width="stretch")
            st.button(
                "Use this elevation",
                key=f"elevation.{name}",
                on_click=attempt(work.do, actions.use_elevation, run),
                disabled=run.key == work.key,
                help="Sets the undercut, and keeps the capacity that it was solved with.",
            )
    if len(solved) > 1:
        st.caption(display.plain(f"{ranking(solved)[0][1]} {capital_note(solved)}"))
