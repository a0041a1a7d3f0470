"""The finance: the metal sold and its cash cost, and the cash by year."""

from dataclasses import replace

import numpy as np

from cavesched.common.measures import money
from cavesched.mine.money import uses_prices
from cavesched.reports.board.production import MOST_PERIODS
from cavesched.reports.documents.blocks import (
    Block,
    Chapter,
    Subheading,
    only_rows,
    pictures,
    prose,
    small,
    table,
)
from cavesched.reports.finance.cash_cost import NO_CASH_COST, CashCosts
from cavesched.reports.finance.plots import finance_plots
from cavesched.reports.finance.statement import (
    AFTER,
    BEFORE,
    OPERATING_COSTS,
    appraised,
    finance_table,
)
from cavesched.reports.plots.periods import cash_plots
from cavesched.reports.plots.plot import Periods
from cavesched.reports.tables import Field, period_table, text_field
from cavesched.scheduling.draws import mine_life
from cavesched.scheduling.schedule import Schedule

_BY_PERIOD = ("period", "year", "tonnes", "cash_flow", "discounted_cash_flow", "cumulative_npv")
_AFTER_COSTS = (
    "royalty", "development", "capital", "tax", "cash_flow", "cumulative_cash_flow",
    "discounted_cash_flow",
)  # fmt: skip


def finance_chapter(schedule: Schedule) -> Chapter:
    cash = _after_tax(schedule) if schedule.scenario.finance else _before_tax(schedule)
    return Chapter(
        "Finance", [*cash, Subheading("Recovered metal and cash cost"), *_metal(schedule)]
    )


def _before_tax(schedule: Schedule) -> list[Block]:
    life, npv = (
        mine_life(schedule.tonnes),
        money(schedule.npv, schedule.scenario.economics.currency),
    )
    fields = [each for each in period_table(schedule) if each.key in _BY_PERIOD]
    moves = schedule.planned.any(axis=0) | (appraised(schedule).cash != 0)
    return [
        *prose(f"No capital and no tax are entered. The {BEFORE} is {npv}."),
        *pictures(each.up_to(life) for each in cash_plots(schedule)),
        *(table(only_rows(fields, moves)) if moves.sum() <= MOST_PERIODS else ()),
    ]


def _after_tax(schedule: Schedule) -> list[Block]:
    appraisal, currency = appraised(schedule), schedule.scenario.economics.currency
    capital, tax = (money(each.sum(), currency) for each in (appraisal.capital, appraisal.tax))
    text = (
        f"The {AFTER} is {money(appraisal.npv, currency)}. Before discounting, the capital is "
        f"{capital} and the tax is {tax}."
    )
    last = int(np.flatnonzero(np.r_[1, appraisal.net])[-1])
    return [
        *prose(text),
        *table(_bridge(schedule), [AFTER]),
        *pictures((each.up_to(max(last, 1)) for each in finance_plots(schedule)), height=165),
        Subheading("Cash flow by year"),
        *table(_by_year(schedule)),
        *small("The workbook has every line of this table, as formulas that follow its inputs."),
    ]


def _bridge(schedule: Schedule) -> list[Field]:
    """From the NPV that the solver maximises to that of the project."""
    appraisal = appraised(schedule)
    operating, capital, tax = (
        float(each @ appraisal.discount_factors)
        for each in (appraisal.operating, appraisal.capital, appraisal.tax)
    )
    is_built = bool(appraisal.finance.construction_years and not appraisal.past)
    timing = "Discounting to the start of construction" if is_built else "Counting cash by years"
    steps = {
        BEFORE + ", at the start of production" * is_built: schedule.npv,
        timing: operating - schedule.npv,
        "Capital, discounted": -capital,
        "Tax, discounted": -tax,
    }
    if not is_built and np.isclose(operating, schedule.npv):
        del steps[timing]
    steps[AFTER] = appraisal.npv
    amounts, currency = np.array([*steps.values()]), schedule.scenario.economics.currency
    return [text_field("step", "Step", list(steps)), Field("npv", "Value", amounts, currency)]


def _by_year(schedule: Schedule) -> list[Field]:
    """The revenues as one line, and the operating costs as another. No year is empty."""
    lines = {each.key: each for each in finance_table(schedule)}

    def summed(title: str, keys: list[str]) -> Field:
        values = np.sum([lines[key].values for key in keys if key in lines], axis=0)
        return replace(lines["tax"], key=keys[0], title=title, values=values)

    revenues = [key for key in lines if key.startswith("revenue")]
    fields = [
        lines.get("year", lines["project_year"]),
        lines["tonnes"],
        summed("Net revenue", revenues) if revenues else lines["value"],
        summed("Operating cost", list(OPERATING_COSTS)),
        *(lines[key] for key in _AFTER_COSTS if key in lines),
    ]
    fields = [each for each in fields if not each.adds_up or np.any(each.values)]
    return only_rows(fields, np.any([each.values for each in fields if each.adds_up], axis=0))


def _metal(schedule: Schedule) -> list[Block]:
    if (costs := CashCosts.of(schedule)) is None:
        is_priced = uses_prices(schedule.columns, schedule.scenario.economics)
        return prose("None of the main metal is sold." if is_priced else NO_CASH_COST)
    plots = costs.plots(Periods.of(schedule.scenario, schedule.columns.past))
    return [
        *table(costs.table()),
        *small(" ".join(costs.notes)),
        *pictures((each.up_to(mine_life(schedule.tonnes)) for each in plots), height=125),
    ]
