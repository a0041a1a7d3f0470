"""The Results page's map: the cave at a period, in plan, in 3D or in section."""

import numpy as np
import streamlit as st

from cavesched.common.measures import mass
from cavesched.dashboard.views import height_views, lookup
from cavesched.dashboard.widgets import display, maps, sliders
from cavesched.reports import parts
from cavesched.reports.charts.heights import section_chart
from cavesched.reports.contents import drawn_by, height_drawn, metals
from cavesched.reports.minability.survey import DENSITY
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
        cut = height_views.chosen_section(schedule) if view == "Section" else None
        metal = height_views.chosen_metal(schedule, "map.metal") if cut else None
        heights = _heights(schedule, period) if view == "3D" else None
        at = lookup.finder(columns)
        now = schedule.tonnes[:, period - 1]
        st.caption(
            f"By the end of period {schedule.scenario.numbered(period)}, "
            f"{int((schedule.starts < period).sum()):,} drawpoints have opened and "
            f"{mass(drawn_by(schedule, period).sum())} are drawn. In it, "
            f"{int((now > 0).sum()):,} are active and give {mass(now.sum())}."
        )
    with main:
        if cut and metal:
            display.chart(section_chart(schedule, cut, metal, period))
            st.markdown("**Where the section runs, in plan**")
        drawing, *beside = st.columns([1] if at is None else [8, 7])
    with drawing:
        shown = columns, schedule_colouring(schedule, theme, period), _tips(schedule, period)
        width = 760 if at is None else 410
        if cut:
            maps.plans([maps.footprint(*shown, None, cut.ends, cut.rows[0], at)], width, 300)
        elif heights is None:
            maps.plans([maps.footprint(*shown, schedule.parts, marked=at)], width, _HEIGHT)
        else:
            maps.solid(*shown, heights, (width, _HEIGHT), schedule.parts, at)
    if at is not None:
        with beside[0], st.container(gap="xsmall"):
            lookup.facts(schedule, at, period)
            if schedule.tonnes[at].any():
                fields = lookup.draws(schedule, at)
                display.table([each for each in fields if each.key in _BESIDE_THE_MAP], 300)


def _controls(schedule: Schedule) -> tuple[str, str, int]:
    view = st.radio(
        "View",
        ["Plan", "3D", *["Section"] * bool(schedule.columns.slices)],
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
    columns = schedule.columns
    text = "Cut each column at the height drawn so far."
    drawn = st.toggle("Show only what is drawn", key="map.drawn", help=text)
    if (full := columns.height) is None:
        full = columns.tonnes / (DENSITY * columns.areas)
        st.caption(f"Columns have heights estimated from tonnes at {DENSITY} t/m³.")
    if drawn and columns.slices:
        return height_drawn(schedule, period)
    return full * drawn_by(schedule, period) / columns.tonnes if drawn else full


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
    if columns.slices:
        tips["Height drawn"] = maps.figures(height_drawn(schedule, period), 0, "m")
        tips["Shut-off grade"] = maps.figures(metals(schedule)[0].at(drawn_by(schedule)), 3, unit)
    return tips
