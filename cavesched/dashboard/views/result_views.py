"""The tabs of the Results page."""

from collections.abc import Callable
from functools import partial

import numpy as np
import streamlit as st

from cavesched.common.measures import mass, money
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views import height_views
from cavesched.dashboard.views.minability_views import minability
from cavesched.dashboard.views.outcome_views import headline_keys
from cavesched.dashboard.widgets import display, maps, sliders
from cavesched.dashboard.widgets.controls import download, rate_unit
from cavesched.mine.rate_units import usable_units
from cavesched.reports import figures, parts, reserves, tables
from cavesched.reports.charts.heights import section_chart
from cavesched.reports.charts.periods import binding_chart, period_charts
from cavesched.reports.charts.rates import unit_charts
from cavesched.reports.contents import drawn_by, height_drawn, metals
from cavesched.reports.folder import FILES, file_names, results_zip
from cavesched.reports.limits import ESTIMATE, binding_table
from cavesched.reports.minability.survey import DENSITY, survey
from cavesched.reports.minability.tables import PACE_NOTE, pace_table
from cavesched.reports.plan_maps import schedule_colouring, start_periods, themes
from cavesched.scheduling.schedule import Schedule

_FILE_HELP = {
    "report.xlsx": (
        "Excel workbook",
        "Summary, charts, periods, reserves, drawpoints, minability and settings.",
    ),
    "report.html": ("Report page", "One offline file that prints well."),
    "plan.dxf": (
        "DXF drawing",
        "Cluster outlines and each period's cave front, in mine coordinates.",
    ),
    "drawpoint_schedule.csv": ("Draws (CSV)", "Tonnes for each drawpoint and period."),
    "drawpoint_schedule_wide.csv": (
        "Draws, wide (CSV)",
        "For flow simulators: id, x, y, z and a column for each period. z is the undercut's "
        "elevation, or 0 where the data has none.",
    ),
    "drawpoints.csv": ("Drawpoints (CSV)", "Start, end, tonnes drawn and left, and any shut-off."),
    "clusters.csv": ("Clusters (CSV)", "The same for each cluster."),
    "periods.csv": ("Periods (CSV)", "Tonnes, grade, metal, cash flow and counts."),
    "reserve_table.csv": ("Reserves (CSV)", "The footprint against what is drawn and left."),
    "sector_periods.csv": ("Sectors (CSV)", "Each sector's tonnes, grade and openings by period."),
    "group_limits.csv": ("Groups (CSV)", "Each group against its limits, by period."),
    "finance_years.csv": ("Finance (CSV)", "Revenue, costs, capital, tax and cash by year."),
    "minability.csv": ("Minability (CSV)", "The pace, the front, the draw and caving by period."),
    "minability_drawpoints.csv": (
        "Minability by drawpoint (CSV)",
        "Each drawpoint's worst figures.",
    ),
    "scenario.toml": ("Scenario file", "The settings, for the command line or the Project page."),
    "draw_columns.csv": (
        "Draw columns (CSV)",
        "The clean input, which the scenario file refers to.",
    ),
    "slices.csv": ("Slices (CSV)", "The tonnes and grades of each slice of those columns."),
    "history.csv": ("History (CSV)", "The draw so far, summed by period."),
}


def cave_map(schedule: Schedule) -> None:
    assert schedule.clusters is not None
    columns = schedule.columns
    periods = int(np.flatnonzero(schedule.tonnes.any(axis=0)).max(initial=0)) + 1
    side, main = st.columns([1, 3], gap="large")
    with side:
        view = st.radio(
            "View",
            ["Plan", "3D", *["Section"] * bool(columns.slices)],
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
        period = periods
        if periods > 1:
            text = "The cave at the end of this period. Use the arrow keys to step through."
            period = sliders.whole("Period", f"map.period.{periods}", (1, periods), periods, text)
        cut = height_views.chosen_section(schedule) if view == "Section" else None
        metal = height_views.chosen_metal(schedule, "map.metal") if cut else None
        now, so_far = schedule.tonnes[:, period - 1], drawn_by(schedule, period)
        st.caption(
            f"By the end of period {schedule.scenario.numbered(period)}, "
            f"{int((schedule.starts < period).sum()):,} drawpoints have opened and "
            f"{mass(so_far.sum())} are drawn. In it, {int((now > 0).sum()):,} are active and give "
            f"{mass(now.sum())}."
        )
        depletion = so_far / columns.tonnes
        heights = None
        if view == "3D":
            full, source = columns.height, "their true heights"
            if full is None:
                full = columns.tonnes / (DENSITY * columns.areas)
                source = f"heights estimated from tonnes at {DENSITY} t/m³"
            drawn = st.toggle(
                "Show only what is drawn",
                key="map.drawn",
                help="Cut each column at the height drawn so far.",
            )
            heights = full * depletion if drawn else full
            if drawn and columns.slices:
                heights = height_drawn(schedule, period)
            st.caption(f"Columns have {source}.")
    tips = {
        "Cluster": schedule.clusters.names[schedule.clusters.labels].tolist(),
        "Tonnes": maps.figures(columns.tonnes / 1e3, 1, "kt"),
        "Grade": maps.figures(columns.grade, 3, schedule.scenario.economics.grade_unit),
        "Start period": maps.figures(start_periods(schedule)),
        "Depletion": maps.figures(100 * depletion, 0, "%"),
    }
    if parts.has_sectors(schedule):
        tips["Sector"] = np.array(schedule.parts.names)[schedule.parts.sector].tolist()
    if columns.slices:
        shut_off = metals(schedule)[0].at(drawn_by(schedule))
        tips["Height drawn"] = maps.figures(height_drawn(schedule, period), 0, "m")
        tips["Shut-off grade"] = maps.figures(shut_off, 3, schedule.scenario.economics.grade_unit)
    with main:
        colouring = schedule_colouring(schedule, theme, period)
        if cut and metal:
            display.chart(section_chart(schedule, cut, metal, period))
            st.markdown("**Where the section runs, in plan**")
            maps.plans(
                [maps.footprint(columns, colouring, tips, None, cut.ends, cut.rows[0])], 720, 300
            )
            return
        if heights is None:
            maps.plans([maps.footprint(columns, colouring, tips, schedule.parts)], 720, 450)
        else:
            maps.solid(columns, colouring, tips, heights, (720, 450), schedule.parts)


def production(schedule: Schedule) -> None:
    display.charts(period_charts(schedule).values())


def draw_rates(schedule: Schedule) -> None:
    assert schedule.draw is not None
    names, opened = schedule.unit_names.tolist(), np.flatnonzero(schedule.draw.any(axis=1))
    opened = opened[np.argsort(schedule.problem.units.position[opened], kind="stable")]
    first = [names[u] for u in dict.fromkeys(opened[:: len(opened) // 3 + 1].tolist())]
    level = schedule.scenario.solver.level
    text = f"Type to search. Hover over the map to find a {level}'s name."
    with st.container(horizontal=True):
        chosen = st.multiselect(f"{level.title()}s", names, first, max_selections=8, help=text)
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
        "Table", list(makers), horizontal=True, help="The same tables are in the workbook."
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


def downloads(schedule: Schedule) -> None:
    text = "Every file below. Unpacked, the folder runs again with cavesched run."
    download(
        "Everything (zip)",
        "cavesched-results.zip",
        lambda: results_zip(schedule),
        text,
        type="primary",
    )
    names = file_names(schedule)
    with st.container(horizontal=True):
        for name, (label, text) in _FILE_HELP.items():
            if name in names:
                download(label, name, partial(FILES[name], schedule), text)


def tabs(work: Work) -> dict[str, Callable[[Schedule], None]]:
    return {
        "Map": cave_map,
        "Production": production,
        "Minability": partial(minability, work),
        "Draw rates": draw_rates,
        "Grade by height": height_views.one_drawpoint,
        "Binding limits": limits,
        "Tables": figures_tables,
        "Audit and notes": audit,
        "Downloads": downloads,
    }
