"""The tabs of the Results page."""

from collections.abc import Callable
from functools import partial

import numpy as np
import streamlit as st

from cavesched.common.measures import money
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views import frame, height_views, report_views, reserve_views
from cavesched.dashboard.views.cave_map import cave_map
from cavesched.dashboard.views.minability_views import minability
from cavesched.dashboard.views.outcome_views import headline_keys
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.controls import download, rate_unit
from cavesched.mine.rate_units import usable_units
from cavesched.reports import figures, parts, reserves, tables
from cavesched.reports.charts.periods import binding_chart
from cavesched.reports.charts.rates import unit_charts
from cavesched.reports.folder import file_names, results_zip
from cavesched.reports.limits import ESTIMATE, binding_table
from cavesched.reports.minability.survey import survey
from cavesched.reports.minability.tables import PACE_NOTE, pace_table
from cavesched.reports.plots.periods import period_plots
from cavesched.scheduling.schedule import Schedule

_TO_HAND_OVER = "To hand over"
# Under each heading, a file's label and its help.
_DOWNLOADS = {
    _TO_HAND_OVER: {
        "report.pdf": ("Report as a PDF", "For a board, with the studies that you have run."),
        "report.html": ("Report as a web page", "The same report. It needs no network."),
        "report.xlsx": (
            "Excel workbook",
            "Summary, charts, periods, reserves, drawpoints, minability and settings.",
        ),
        "plan.dxf": (
            "DXF drawing",
            "Drawpoints, cluster outlines and each period's cave front, in mine coordinates.",
        ),
    },
    "Tables, as CSV": {
        "drawpoint_schedule.csv": ("Draws", "Tonnes for each drawpoint and period."),
        "drawpoint_schedule_wide.csv": (
            "Draws, wide",
            "For flow simulators: id, x, y, z and a column for each period. z is the undercut's "
            "elevation, or 0 where the data has none.",
        ),
        "drawpoints.csv": ("Drawpoints", "Start, end, tonnes drawn and left, and any shut-off."),
        "opening_sequence.csv": ("Opening sequence", "Each drawpoint's start, as opening dates."),
        "clusters.csv": ("Clusters", "The same for each cluster."),
        "periods.csv": ("Periods", "Tonnes, grade, metal, cash flow and counts."),
        "reserve_table.csv": ("Reserves", "The footprint against what is drawn and left."),
        "reserve_statement.csv": ("Reserve statement", "Proved and Probable, and the other feed."),
        "reserve_categories.csv": ("By category", "The mill feed, by where its rock came from."),
        "reserve_sectors.csv": ("Reserve by sector", "The statement for each sector."),
        "reserve_periods.csv": ("Reserve by period", "The statement for each period."),
        "reserve_bridge.csv": ("Reserve bridge", "From the rock in place to the mill feed."),
        "sector_periods.csv": ("Sectors", "Each sector's tonnes, grade and openings by period."),
        "group_limits.csv": ("Groups", "Each group against its limits, by period."),
        "finance_years.csv": ("Finance", "Revenue, costs, capital, tax and cash by year."),
        "minability.csv": ("Minability", "The pace, the front, the draw and caving by period."),
        "minability_drawpoints.csv": ("Minability by drawpoint", "Each drawpoint's worst figures."),
    },
    "To run it again": {
        "scenario.toml": (
            "Scenario file",
            "The settings, for the command line or the Project page.",
        ),
        "draw_columns.csv": ("Draw columns", "The clean input, which the scenario file refers to."),
        "slices.csv": ("Slices", "The tonnes and grades of each slice of those columns."),
        "history.csv": ("History", "The draw so far, summed by period."),
        "openings.csv": ("Opening dates", "The dates that were given, as periods."),
    },
}


def production(schedule: Schedule) -> None:
    display.charts(period_plots(schedule))


def draw_rates(schedule: Schedule) -> None:
    assert schedule.draw is not None
    names, opened = schedule.unit_names.tolist(), np.flatnonzero(schedule.draw.any(axis=1))
    opened = opened[np.argsort(schedule.problem.units.position[opened], kind="stable")]
    first = [names[u] for u in dict.fromkeys(opened[:: len(opened) // 3 + 1].tolist())]
    level = schedule.scenario.solver.level
    text = f"Type to search. Hover over the map to find a {level}'s name."
    with st.container(horizontal=True):
        chosen = st.multiselect(
            f"{level.title()}s",
            names,
            first,
            key=f"rates.{schedule.key}",
            persist_state="session",
            max_selections=8,
            help=text,
        )
        unit = rate_unit(usable_units(schedule.columns))
    if chosen:
        display.charts(unit_charts(schedule, [names.index(name) for name in chosen], unit))
    else:
        st.info(f"Choose up to eight {level}s to see their draw rates.")


def limits(schedule: Schedule) -> None:
    table = binding_table(schedule)
    if not len(table[0].values):
        st.info("No limit binds in any period: the draw curve alone sets the pace.")
        return
    display.chart(binding_chart(schedule))
    display.table(table)
    st.caption(ESTIMATE)


def figures_tables(schedule: Schedule) -> None:
    makers = {
        "Periods": tables.period_table,
        **parts.part_tables(schedule),
        "Pace": lambda each: pace_table(survey(each)),
        "Reserves": reserves.reserve_table,
        "Clusters": tables.cluster_table,
        "Drawpoints": tables.drawpoint_table,
        "Settings": tables.settings_table,
    }
    name = st.radio(
        "Table",
        list(makers),
        horizontal=True,
        key="results.table",
        persist_state="session",
        help="The same tables are in the workbook.",
    )
    if name == "Reserves":
        display.short_table(makers[name](schedule))
        st.caption(reserves.NOTE)
    else:
        display.table(makers[name](schedule))
        st.caption(PACE_NOTE * (name == "Pace"))


def audit(schedule: Schedule) -> None:
    left, right = st.columns([3, 2], gap="large")
    with left:
        currency = schedule.scenario.economics.currency
        st.caption(
            "Each rule is checked on the finished schedule, apart from the solver's model. A unit "
            f"is a {schedule.scenario.solver.level}. The audit's own NPV is "
            f"{display.plain(money(schedule.audit.npv, currency))}."
        )
        display.short_table(tables.audit_table(schedule))
    with right:
        display.metrics(
            {
                e.title: e.text
                for key, e in figures.key_figures(schedule).items()
                if key not in headline_keys(schedule)
            }
        )
        st.markdown(display.bullets(figures.caveats(schedule)))


def downloads(work: Work, schedule: Schedule) -> None:
    makers = report_views.makers(work, schedule)
    text = "Every file below. Unpacked, the folder runs again with cavesched run."
    download(
        "Everything (zip)",
        "cavesched-results.zip",
        lambda: results_zip(schedule, makers),
        text,
        type="primary",
    )
    names = file_names(schedule)
    for heading, files in _DOWNLOADS.items():
        with st.container(gap="xsmall"):
            st.markdown(f"**{heading}**")
            with st.container(horizontal=True, gap="xsmall"):
                for name, (label, text) in files.items():
                    if name in names:
                        download(label, name, partial(makers[name], schedule), text)
                if heading == _TO_HAND_OVER:
                    reserve_views.rock_left(work, schedule)


def tabs(work: Work, with_statement: bool = False) -> dict[str, Callable[[Schedule], None]]:
    statement = {"Reserves": partial(reserve_views.statement, work)} if with_statement else {}
    return {
        "Map": lambda schedule: frame.apart(work, partial(cave_map, schedule)),
        **statement,
        "Production": production,
        "Minability": partial(minability, work),
        "Draw rates": draw_rates,
        "Grade by height": height_views.one_drawpoint,
        "Binding limits": limits,
        "Tables": figures_tables,
        "Audit and notes": audit,
        "Downloads": partial(downloads, work),
    }
