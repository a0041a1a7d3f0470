"""The Finance page's parts."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from cavesched.common.errors import InputError
from cavesched.common.measures import money
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views.outcome_views import folded_warnings
from cavesched.dashboard.views.progress import HELPS
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.binding import attempt, bound
from cavesched.dashboard.widgets.controls import Controls, download
from cavesched.reports.figures import key_figures
from cavesched.reports.finance import statement
from cavesched.reports.finance.cash_cost import CashCosts
from cavesched.reports.finance.plots import finance_plots
from cavesched.reports.folder import FILES
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.finance import Finance

_HELPS = HELPS | {
    "IRR": "The yearly rate at which the NPV after capital and tax is 0.",
    "Payback": "The year, from the start of construction, by whose end the undiscounted cash after "
    "tax has repaid the capital.",
}


def settings(work: Work) -> None:
    scenario = work.scenario
    economics, finance = scenario.economics, scenario.finance or Finance()

    def apply(changes: Mapping[str, Any]) -> None:
        work.change({f"finance.{key}": value for key, value in changes.items()})

    earlier = [each.finance for each in work.earlier_scenarios if each.finance]
    controls = Controls(finance, apply, economics, earlier=earlier)
    with st.expander("Capital and tax", expanded=True), st.container(gap="xsmall"):
        label = f"Capital by year (M{economics.currency})"
        controls.listed("capital", label, "such as 200; 300; 250; 50", 1e6)
        controls.number("construction_years")
        if finance.has_capital and not finance.construction_years and not work.columns.history:
            st.caption("With 0 years, production begins in the first year of capital.")
        controls.number("tax_rate")
        controls.number("depreciation_years")
        _scaling(work, controls)
        if scenario.finance:
            remove = attempt(work.change, {"finance": None})
            text = "Results and reports then show the NPV before them alone."
            st.button("Remove capital and tax", on_click=remove, type="tertiary", help=text)


def _scaling(work: Work, controls: Controls) -> None:
    def store(scales: bool) -> None:
        full = work.scenario.production.full_capacity
        if scales and not full:
            raise InputError("Set a capacity on the Plant size page first.")
        controls.apply({"capital_capacity": full if scales else None})

    scales = controls.settings.get("capital_capacity") is not None
    text = "The capital above is for the present capacity, and grows or shrinks with any other."
    bound(st.toggle, "finance.scales", scales, store, label="Scale with capacity", help=text)
    if scales:
        controls.converted("capital_capacity", 1e6, "Mt/year")
        controls.number("capital_exponent", 0.1)


def results(work: Work, schedule: Schedule) -> None:
    figures, appraisal = key_figures(schedule), statement.appraised(schedule)
    shown = {each.title: each.text for key, each in figures.items() if key.startswith("finance")}
    if appraisal.finance.has_capital:
        shown["Capital" + " to come" * bool(appraisal.past)] = money(
            appraisal.capital.sum(), schedule.scenario.economics.currency
        )
    before, bound, gap = (figures[key].text for key in ("npv", "bound", "gap"))
    display.metrics(shown or {"NPV": before}, _HELPS)
    if shown:
        when = f"the end of period {appraisal.past}" if appraisal.past else "period 1"
        st.caption(
            display.plain(
                f"Before capital and tax, and discounted to {when}, the NPV is {before}. The "
                f"bound ({bound}) and the gap ({gap}) are for that NPV alone."
            )
        )
    folded_warnings(work, schedule)
    if schedule.scenario.finance is None:
        st.info("Enter the capital to see the NPV after capital and tax, the IRR and the payback.")
    display.charts(finance_plots(schedule))


def statement_of(schedule: Schedule) -> None:
    if costs := CashCosts.of(schedule):
        display.short_table(costs.table())
        st.caption(display.plain(" ".join(costs.notes)))
    display.table(statement.finance_table(schedule))
    if schedule.scenario.finance:
        st.caption(display.bullets(statement.finance_notes(statement.appraised(schedule))))


def downloads(schedule: Schedule) -> None:
    if schedule.scenario.finance:
        text = "The whole report, with this model as live formulas."
        download("Excel workbook", "report.xlsx", partial(FILES["report.xlsx"], schedule), text)
