"""The Results page's map: the cave at a period, in plan, in 3D or in section."""

import numpy as np
import streamlit as st

from cavesched.common.measures import as_subject, mass
from cavesched.dashboard.views import height_views, lookup
from cavesched.dashboard.widgets import display, maps, sliders
from cavesched.mine.rate_units import has_heights
from cavesched.reports import parts
from cavesched.reports.contents import drawn_by, metals
from cavesched.reports.minability.survey import DENSITY, survey
from cavesched.reports.plan_maps import (
    STATUSES,
    schedule_colouring,
    start_periods,
    statuses,
    themes,
)
from cavesched.scheduling.schedule import Schedule

_HEIGHT = 430
# Of a drawpoint's draws, what there is room for. The tab Grade by height has the rest.
_BESIDE_THE_MAP = ("period", "year", "basis", "to_height", "tonnes", "depletion", "grade")


def cave_map(schedule: Schedule) -> None:
    columns = schedule.columns
    side, main = st.columns([1, 3], gap="medium")
    with side, st.container(gap="xsmall"):
        view, theme, period = _controls(schedule)
        cut, chart = (
            height_views.chosen_chart(schedule, period) if view == "Section" else (None, None)
        )
        heights = _heights(schedule, period) if view == "3D" else None
        if view != "Plan" and not has_heights(columns):
            st.caption(f"Columns have heights estimated from tonnes at {DENSITY} t/m³.")
        at = lookup.finder(columns)
        now = schedule.tonnes[:, period - 1]
        st.caption(
            f"By the end of period {schedule.scenario.numbered(period)}, "
            f"{as_subject(int((schedule.starts < period).sum()), 'drawpoint', 'have')} opened and "
            f"{mass(drawn_by(schedule, period).sum())} are drawn. In that period, "
            f"{as_subject(int((now > 0).sum()), 'drawpoint', 'give')} {mass(now.sum())}."
        )
    with main:
        if cut:
            display.chart(chart)
            st.markdown("**Where the section runs, in plan**")
        drawing, *beside = st.columns([1] if at is None else [8, 7])
    with drawing:
        shown = columns, schedule_colouring(schedule, theme, period), _tips(schedule, period)
        width = 710 if at is None else 370
        if cut:
            maps.plans([maps.footprint(*shown, None, cut.traces, at)], width, 300)
        elif heights is None:
            maps.plans([maps.footprint(*shown, schedule.parts, marked=at)], width, _HEIGHT)
        else:
            maps.solid(*shown, heights, (width, _HEIGHT), schedule.parts, at, survey(schedule).tops)
    if at is not None:
        with beside[0], st.container(gap="xsmall"):
            lookup.facts(schedule, at, period)
            if schedule.tonnes[at].any():
                fields = lookup.draws(schedule, at)
                display.table([each for each in fields if each.key in _BESIDE_THE_MAP], 300)


def _controls(schedule: Schedule) -> tuple[str, str, int]:
    view = st.radio(
        "View",
        ["Plan", "3D", "Section"],
        horizontal=True,
        key="map.view",
        persist_state="session",
        help="In 3D, drag to turn the view.",
    )
    theme = st.selectbox(
        "Colour the plan by" if view == "Section" else "Colour by",
        themes(schedule),
        key="map.theme",
        persist_state="session",
        help="What the colours show.",
    )
    period = last = int(np.flatnonzero(schedule.tonnes.any(axis=0)).max(initial=0)) + 1
    if last > 1:
        text = "The cave in this period. Use the arrow keys to step through."
        period = sliders.whole("Period", f"map.period.{last}", (1, last), last, text)
    return view, theme, period


def _heights(schedule: Schedule, period: int) -> np.ndarray:
    text = "Cut each column at the height drawn by the end of the period. Off, all are whole."
    drawn = st.toggle("Draw surface", True, key="map.drawn", help=text, persist_state="session")
    return survey(schedule).height[:, period - 1] if drawn else survey(schedule).tops


def _tips(schedule: Schedule, period: int) -> maps.Tips:
    assert schedule.clusters is not None
    columns, unit = schedule.columns, schedule.scenario.economics.grade_unit
    tips = {
        "Status": np.array(STATUSES)[statuses(schedule, period)].tolist(),
        "Cluster": schedule.clusters.names[schedule.clusters.labels].tolist(),
        "Tonnes": maps.figures(columns.tonnes / 1e3, 1, "kt"),
        "Grade": maps.figures(columns.grade, 3, unit),
        "Start period": maps.figures(start_periods(schedule)),
        "Depletion": maps.figures(100 * drawn_by(schedule, period) / columns.tonnes, 0, "%"),
    }
    if parts.has_sectors(schedule):
        tips["Sector"] = np.array(schedule.parts.names)[schedule.parts.sector].tolist()
    if has_heights(columns):
        tips["Height drawn"] = maps.figures(survey(schedule).height[:, period - 1], 0, "m")
        tips["Step in height"] = maps.figures(
            survey(schedule).shape.step[:, period - 1].round(), 0, "m"
        )
    if columns.slices:
        tips["Shut-off grade"] = maps.figures(metals(schedule)[0].at(drawn_by(schedule)), 3, unit)
    return tips
