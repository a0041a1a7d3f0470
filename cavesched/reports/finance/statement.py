"""A schedule's financial statement: its lines by period and by year, and what it assumes."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from cavesched.common.measures import counted, mass, money
from cavesched.common.period_lists import by_period
from cavesched.mine.makeup import Graded, as_share
from cavesched.mine.money import Sale, penalties_on, sale_of, sold_per_grade, uses_prices
from cavesched.reports.contents import Content
from cavesched.reports.finance.appraisal import Appraisal
from cavesched.reports.once import once
from cavesched.reports.tables import Field, text_field
from cavesched.scheduling.draws import openings
from cavesched.scheduling.evaluation import Evaluation
from cavesched.scheduling.schedule import Schedule

BEFORE, AFTER = "NPV before capital and tax", "NPV after capital and tax"
OPERATING_COSTS = ("fixed_cost", "mining_cost", "processing_cost", "penalties")
WHICH_NPV = (
    f"The schedule is optimised for the {BEFORE}, discounted to the start of period 1. The bound "
    f"and the gap are for that NPV alone. The {AFTER} is discounted to the start of construction, "
    "and has no bound."
)
_AFTER_A_HISTORY = (
    f"The bound and the gap are for the {BEFORE} alone. Both NPVs are those of the plan, at the "
    "end of the history. Capital until then is sunk, but the rest of its depreciation saves tax. "
    "No loss is brought forward from the past, and there is no IRR or payback."
)


@once
def appraised(schedule: Schedule) -> Appraisal:
    assert schedule.draw is not None
    cash = schedule.problem.cash_flow(schedule.draw) * schedule.problem.planned
    tonnes, past = schedule.planned.sum(axis=0), schedule.columns.past
    return Appraisal(schedule.scenario, cash, tonnes, past=past)


def appraisal_of(plan: Evaluation | Schedule) -> Appraisal:
    """From the audit's cash, which a schedule that breaks rules has too."""
    planned = np.arange(plan.tonnes.shape[1]) >= plan.columns.past
    cash, tonnes = plan.audit.cash * planned, plan.tonnes.sum(axis=0) * planned
    return Appraisal(plan.scenario, cash, tonnes, past=plan.columns.past)


def opened(schedule: Schedule) -> np.ndarray:
    """The drawpoints that the plan opens, by period."""
    return openings(schedule.tonnes).sum(axis=0) * schedule.problem.planned


def head_grade(schedule: Schedule, per_tonne: Callable[[Graded], np.ndarray]) -> np.ndarray:
    """By period; 0 without a draw."""
    held = Content.of(schedule.columns, per_tonne).in_draws(schedule.tonnes)
    return as_share(held.sum(axis=0), schedule.tonnes.sum(axis=0))


def sale_by_period(schedule: Schedule, metal: str) -> Sale:
    scenario = schedule.scenario
    grade = head_grade(schedule, lambda rock: sale_of(rock, scenario, metal).grade)
    return Sale(sale_of(schedule.columns, scenario, metal).terms, grade)


def period_lines(schedule: Schedule) -> tuple[list[Field], list[Field]]:
    """What comes in by period, and what goes out."""
    economics, production = schedule.scenario.economics, schedule.scenario.production
    tonnes = (appraisal := appraised(schedule)).tonnes
    is_open = (np.arange(production.periods) < appraisal.periods) & schedule.problem.planned
    fixed = (economics.fixed_cost or 0) * production.period_years * is_open
    development = economics.opening_cost * opened(schedule)
    income, costs = [("value", "Value of the ore", appraisal.cash + fixed + development)], []
    if uses_prices(schedule.columns, economics):
        income = []
        for name in economics.by_metal:
            terms, grade = sale_by_period(schedule, name)
            net = by_period(terms.price, 0, production.periods) - terms.selling_cost
            key = f"revenue_{name}" if name else "revenue"
            title = f"Net revenue, {terms.metal}".removesuffix(", ")
            income.append((key, title, tonnes * grade * sold_per_grade(terms) * net))
        costs = [
            (
                "royalty",
                "Royalty",
                (economics.royalty or 0) * np.sum([each[2] for each in income], 0),
            ),
            ("mining_cost", "Mining", economics.mining_cost * tonnes),
            ("processing_cost", "Processing", economics.processing_cost * tonnes),
        ]
        if economics.penalties:
            paid = head_grade(schedule, lambda rock: penalties_on(rock, economics))
            costs.append(("penalties", "Penalties", paid * tonnes))
    costs += [("fixed_cost", "Fixed cost", fixed), ("development", "Development", development)]
    return (
        [Field(*each, economics.currency, adds_up=True) for each in income],
        [Field(*each, economics.currency, adds_up=True) for each in costs],
    )


def finance_table(schedule: Schedule, appraisal: Appraisal | None = None) -> list[Field]:
    """The years that are past are left out, unless the `appraisal` is given."""
    whole, appraisal = appraisal is not None, appraisal or appraised(schedule)
    currency = schedule.scenario.economics.currency
    income, costs = period_lines(schedule)
    fields = [Field("project_year", "Project year", appraisal.years)]
    if first := schedule.scenario.get("report.start_year"):
        calendar = first - appraisal.finance.construction_years + appraisal.years - 1
        fields.append(text_field("year", "Year", calendar.astype(str).tolist()))
    fields.append(Field("tonnes", "Ore", appraisal.by_year(appraisal.tonnes), "t", adds_up=True))
    lines = [
        *((e.key, e.title, appraisal.by_year(np.asarray(e.values))) for e in (*income, *costs)),
        ("operating_cash_flow", "Operating cash flow", appraisal.operating),
        ("capital", "Capital", appraisal.capital),
        ("depreciation", "Depreciation", appraisal.depreciation),
        ("losses", "Losses carried forward", appraisal.losses),
        ("taxable_profit", "Taxable profit", appraisal.taxable),
        ("tax", "Tax", appraisal.tax),
        ("cash_flow", "Cash flow after tax", appraisal.net),
        ("cumulative_cash_flow", "Cumulative cash flow", appraisal.net.cumsum()),
        ("discounted_cash_flow", "Discounted cash flow", appraisal.discounted),
    ]
    balances = ("losses", "cumulative_cash_flow")
    fields += [Field(*each, currency, adds_up=each[0] not in balances) for each in lines]
    first = 0 if whole else int((appraisal.ahead > 0).argmax())
    return [replace(each, values=each.values[first:]) for each in fields]


def payback_period(appraisal: Appraisal) -> int | None:
    """The period of production that ends with or after the year of payback."""
    if (year := appraisal.payback_years) is None:
        return None
    years = year - appraisal.finance.construction_years
    return max(math.ceil(round(years / appraisal.scenario.production.period_years, 6)), 1)


def finance_summary(appraisal: Appraisal) -> dict[str, Any]:
    """As in summary.json."""
    totals = {"capital": float(appraisal.capital.sum()), "tax": float(appraisal.tax.sum())}
    figures = {"npv": appraisal.npv, "irr": appraisal.irr, "payback_years": appraisal.payback_years}
    return figures | totals


def finance_notes(appraisal: Appraisal) -> list[str]:
    finance, currency = appraisal.finance, appraisal.scenario.economics.currency
    notes = [
        _AFTER_A_HISTORY if appraisal.past else WHICH_NPV,
        "Each year's cash falls at its end, in constant money. Development is expensed as it is "
        f"paid. Capital is depreciated over {counted(finance.depreciation_years, 'year')} once "
        "production has begun, and the last year writes off the rest. Losses are carried forward "
        "without limit. There is no working capital, debt or salvage value.",
    ]
    if not (finance.has_capital or appraisal.past):
        notes.append("No capital is entered, so there is no IRR and no payback.")
    elif finance.capital_capacity and appraisal.scaling != 1:
        notes.append(
            f"The capital is entered for {mass(finance.capital_capacity)} a year. At "
            f"{mass(appraisal.capacity)} a year it is {appraisal.scaling:.3g} times that, or "
            f"{money(appraisal.whole_capital.sum(), currency)}."
        )
    return notes


def finance_doubts(appraisal: Appraisal) -> list[str]:
    """Capital or tax that is probably not meant as it stands."""
    finance, currency, doubts = appraisal.finance, appraisal.scenario.economics.currency, []
    if late := appraisal.capital[appraisal.last_year + 1 :].sum() if appraisal.periods else 0:
        doubts.append(
            f"Capital of {money(late, currency)} falls more than a year after production ends in "
            f"project year {appraisal.last_year}. It is counted. Remove it if it is not spent."
        )
    if finance.has_capital and sum(finance.capital) < 1e-4 * np.abs(appraisal.cash).sum():
        doubts.append(
            f"The capital adds up to only {money(sum(finance.capital), currency)}. If you meant "
            "millions, correct it."
        )
    if 0 < finance.tax_rate < 0.01:
        doubts.append(
            f"The tax rate is only {100 * finance.tax_rate:g} %. If you meant "
            f"{1e4 * finance.tax_rate:g} %, correct it."
        )
    return doubts
