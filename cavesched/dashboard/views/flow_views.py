"""What the Gravity flow page shows of a replay."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from cavesched.dashboard.state import flow_runs
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views import flow_section, lookup
from cavesched.dashboard.views.flow_forms import SPREAD
from cavesched.dashboard.widgets import display, maps
from cavesched.dashboard.widgets.binding import attempt
from cavesched.dashboard.widgets.controls import download
from cavesched.footprint.deposit import model_of
from cavesched.reports.flow import files, plots, tables
from cavesched.reports.flow.report import EVEN_DRAW, FlowReport
from cavesched.reports.folder import FILES
from cavesched.reports.reserve_basis import DISCLAIMER
from cavesched.reports.reserve_statement import TOTALS, has_statement
from cavesched.reports.rock_left import rock_left_with_flow
from cavesched.reports.tables import Field
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.flow import LEAST_SPREAD, MOST_SPREAD

_MOST_LISTED = 5
_LISTED = ("id", "tonnes", "grade", "planned_grade", "npv_change")
_HELPS = {
    "NPV with flow": "Before capital and tax. It has no bound.",
    "NPV as planned": "Before capital and tax, with each column drawn straight down its slices.",
    "Waste in the draw": "Rock from above the heights of draw, or from outside the model.",
    "From other columns": "Ore that another drawpoint was planned to give.",
}


def _readable(fields: list[Field]) -> list[Field]:
    return tables.in_per_cent(fields)


def headline(report: FlowReport) -> None:
    display.metrics(report.figures(), _HELPS)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="outcome"):
        broken = " It breaks a limit on grade." * bool(report.broken_limits)
        st.markdown(display.plain(report.verdict + broken), width="stretch")
        warnings = [*report.limit_notes, *report.warnings]
        display.folded_warnings(len(warnings), lambda: display.warnings(warnings))


def _by_period(work: Work, report: FlowReport) -> None:
    display.warnings(report.limit_notes)
    if report.limits_held:
        st.caption(report.limits_held)
    display.charts(plots.period_plots(report))


def _maps(work: Work, report: FlowReport) -> None:
    found = plots.flow_maps(report)
    tips = {name: maps.figures(e.values, e.decimals, e.unit) for name, e in found.items()}
    panels = [maps.footprint(report.plan.columns, e.colouring, tips) for e in found.values()]
    maps.plans(panels, maps.WIDE, 380)
    st.caption("Waste has arrived once it adds up to 1 % of the column's tonnes.")
    fields = {each.key: each for each in tables.drawpoint_table(report) if each.key in _LISTED}
    change = np.asarray(fields["npv_change"].values)
    for place, title, sign in zip(st.columns(2), ("lose", "gain"), (-1, 1), strict=True):
        rows = np.argsort(-sign * change)[: min(_MOST_LISTED, (sign * change > 0.5).sum())]
        with place:
            st.markdown(f"**Drawpoints that {title} most**")
            if len(rows):
                listed = [replace(e, values=np.asarray(e.values)[rows]) for e in fields.values()]
                display.short_table(listed)
            else:
                st.caption("There are none.")


def _one_drawpoint(work: Work, report: FlowReport) -> None:
    columns, loss = report.plan.columns, report.planned.values - report.flowed.values
    left, right = st.columns([2, 5], gap="medium")
    with left:
        if (row := lookup.finder(columns, int(loss.argmax()))) is None:
            return
        st.markdown(f"**{display.plain(str(columns.ids[row]))}**")
        if not report.plan.tonnes[row].any():
            st.caption("It is never opened.")
            return
        period, entry = report.waste_period[row], report.study.waste_entry[row]
        waste = "No waste arrives."
        if period == period:
            share = 100 * entry / columns.tonnes[row]
            waste = f"Waste arrives in period {period:.0f}, when {share:.0f} % of it is drawn."
        change = f"{'loses' if loss[row] > 0 else 'gains'} {report.money(abs(loss[row]))}"
        st.caption(display.plain(f"With flow, it {change} of NPV. {waste}"))
    with right:
        display.chart(plots.source_plot(report, row))
    display.table(_readable(tables.draw_table(report, row)[1:]))


def _reserves(work: Work, report: FlowReport) -> None:
    display.short_table(_readable(tables.reserve_table(report)), TOTALS)
    st.caption(display.plain(f"Each tonne keeps its category wherever it flows. {DISCLAIMER}"))


def _spacing(work: Work, report: FlowReport) -> None:
    display.chart(plots.spacing_plot(report))
    display.table(_readable(tables.spacing_table(report)))
    st.caption(EVEN_DRAW)


def _spreads(work: Work, report: FlowReport) -> None:
    st.markdown(SPREAD)
    display.short_table(_readable(tables.spread_table(report)))
    own, tried = report.study.facts.settings.spread, {each.spread for each in report.trials}
    others = {max(own / 2, LEAST_SPREAD), min(2 * own, MOST_SPREAD)}
    if left := sorted(others - tried):
        st.button(
            f"Try {' and '.join(f'{each:g}' for each in left)} m",
            type="primary",
            icon=":material/play_arrow:",
            on_click=attempt(flow_runs.start_spreads, work, report, left),
            disabled=work.busy,
            help="Each is one more replay, and adds a row.",
        )
    st.caption("For any other spread, change it under Settings and replay. These rows stay.")


def _tables(work: Work, report: FlowReport) -> None:
    plan = report.plan
    with st.container(horizontal=True):
        if isinstance(plan, Schedule):
            text = "The plan's whole report, with this replay."
            download("Excel workbook", "report.xlsx", partial(FILES["report.xlsx"], plan), text)
        download("Flow page", files.PAGE, partial(files.flow_html, report), "One offline file.")
        text = "Every table as CSV, with the page and a workbook of this replay alone."
        download("Everything (zip)", "cavesched-flow.zip", partial(files.zipped, report), text)
        if model_of(plan.columns, work.deposit) or not report.study.facts.from_model:
            make = partial(rock_left_with_flow, report, work.deposit)
            text = "All the rock, less what the flow draws of it. Upload it for a later study."
            download("Rock left", "rock_left_with_flow.csv", make, text)
    makers = tables.flow_tables(report)
    name = st.radio(
        "Table",
        list(makers),
        0,
        str.title,
        horizontal=True,
        key="flow.table",
        persist_state="session",
        help="These are in the workbook too.",
    )
    display.table(_readable(makers[name](report)))


def tabs(report: FlowReport) -> dict[str, Callable[[Work, FlowReport], None]]:
    return {
        "Section": flow_section.show,
        "By period": _by_period,
        "Maps": _maps,
        "Where the rock came from": _one_drawpoint,
        **({"Reserves": _reserves} if has_statement(report.flowed) else {}),
        "Spacing": _spacing,
        "Spread": _spreads,
        "Tables and downloads": _tables,
    }
