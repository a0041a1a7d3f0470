"""The Minability tab: the findings, each on the map, and the figures by period."""

from functools import partial

import numpy as np
import streamlit as st

from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views import frame
from cavesched.dashboard.views.outcome_views import control_cost
from cavesched.dashboard.widgets import display, maps, sliders
from cavesched.dashboard.widgets.controls import Controls
from cavesched.reports.charts.periods import measure_chart
from cavesched.reports.charts.style import Chart
from cavesched.reports.minability import tables
from cavesched.reports.minability.findings import (
    AREA,
    FRONT,
    HEIGHT,
    RADIUS,
    RATIO,
    findings,
    mapped,
)
from cavesched.reports.minability.observation import Observation
from cavesched.reports.minability.plots import survey_plots
from cavesched.reports.minability.shape_findings import STEP
from cavesched.reports.minability.survey import Survey, highest, survey
from cavesched.reports.slopes import slope_of
from cavesched.scheduling.schedule import Schedule

# The decimals and the unit of a finding's figure on the map. The others count periods.
_FIGURES = {FRONT: (0, "m"), RATIO: (2, "to 1"), STEP: (0, "m"), HEIGHT: (0, "m"), RADIUS: (1, "m")}


def minability(work: Work, schedule: Schedule) -> None:
    if on_the_map(work, surveyed := survey(schedule)):
        control_cost(work, schedule)
        by_period(surveyed, measure_chart(schedule, "new_area", surveyed.new_area))


def by_period(surveyed: Survey, first: Chart | None = None) -> None:
    display.charts([first, *survey_plots(surveyed)])
    display.table(tables.period_table(surveyed))
    st.caption(tables.MEASURES_NOTE)


def on_the_map(work: Work, surveyed: Survey) -> bool:
    """Returns whether there are any findings."""
    if not (found := {each.title: each for each in findings(surveyed)}):
        st.info("This schedule mines nothing, so there is nothing to check.")
        return False
    frame.apart(work, partial(_finding, work, surveyed, found))
    display.short_table(tables.findings_table(surveyed))
    return True


def _finding(work: Work, surveyed: Survey, found: dict[str, Observation]) -> None:
    columns, past, scenario = surveyed.columns, surveyed.columns.past, surveyed.scenario
    side, main = st.columns([2, 3], gap="large")
    with side, st.container(gap="xsmall"):
        title = st.radio(
            "Finding",
            list(found),
            format_func=lambda each: each + " :orange[:material/warning:]" * found[each].warns,
            key="minability.finding",
            persist_state="session",
            horizontal=True,
            help="Each is measured on the drawpoints, whatever the level and the rules.",
        )
        finding, last = found[title], int(np.flatnonzero(surveyed.tonnes.any(axis=0))[-1]) + 1
        (st.warning if finding.warns else st.info)(display.plain(finding.text))
        period = sliders.one_of(
            "Period on the map",
            f"minability.period.{last}" + f".{past}" * bool(past),
            [0, *range(past + 1, last + 1)],
            0,
            "With all, each drawpoint shows its worst. Use the arrow keys to step through.",
            lambda each: scenario.numbered(each) if each else "all",
            blank=0,
        )
        if finding.period:
            st.caption(f"This finding shows best in period {scenario.numbered(finding.period)}.")
        if work.is_mine(columns):
            Controls(work.scenario, work.change).number(
                "report.critical_radius", 1, placeholder="not given"
            )
    with main:
        colouring, values = mapped(surveyed, title, period or None)
        tips = {
            "Start period": maps.figures(
                np.where(surveyed.opened[:, -1], surveyed.start + 1, np.nan)
            ),
        }
        if title != AREA:
            name = {RATIO: "Ratio in full draw", STEP: "Step"}.get(title, title)
            tips[name] = maps.figures(values, *_FIGURES.get(title, (0, "periods")))
        if title == STEP:
            tips["Slope"] = maps.figures(slope_of(values, columns.spacing), 0, "°")
        if title == RATIO:
            ratios = surveyed.ratio_all[:, period - 1 : period] if period else surveyed.ratio_all
            tips["With opening and closing"] = maps.figures(highest(ratios, 1), 2, "to 1")
        maps.plans([maps.footprint(columns, colouring, tips, surveyed.parts)], 550, 400)
