"""A schedule's headline figures, and what must be said beside them."""

import math
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from cavesched import __version__
from cavesched.common.measures import (
    amount_text,
    counted,
    duration,
    grade_text,
    mass,
    money,
    period_list,
)
from cavesched.mine.columns import DrawColumns
from cavesched.mine.draw_zones import spacing_warnings
from cavesched.mine.money import describe_terms, uses_prices
from cavesched.mine.pricing_doubts import Unpriced, unpriced_of, value_doubts
from cavesched.mine.terms import CONTAMINANTS
from cavesched.reports.contents import drawn_by, metals
from cavesched.reports.finance import statement
from cavesched.reports.gains import gain_notes
from cavesched.reports.lifts import lift_warnings
from cavesched.reports.limits import sag_note
from cavesched.reports.minability.findings import caving_warnings
from cavesched.reports.minability.survey import survey
from cavesched.reports.once import once
from cavesched.reports.opening_dates import date_doubts
from cavesched.reports.past import history_doubts, history_note
from cavesched.reports.provenance import Provenance
from cavesched.reports.remedies import diagnosis_summary
from cavesched.reports.shortfalls import shortfalls
from cavesched.reports.tables import life_years, off_curve
from cavesched.reports.tail import tail_warnings
from cavesched.scheduling.audit.values import Contents, cash_of, npv_of
from cavesched.scheduling.checks import bottleneck, too_large_to_open
from cavesched.scheduling.endings import is_far_from_target, why_nothing_is_mined
from cavesched.scheduling.part_doubts import part_doubts
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import Scenario
from cavesched.settings.scenario_file import of_finished_columns

STATUS_TEXT = {
    "within_gap": "Within the target gap",
    "feasible": "Valid, but outside the target gap",
    "infeasible": "No schedule is possible",
    "unknown": "No schedule found",
    "error": "Could not run",
}


@dataclass(frozen=True)
class Figure:
    """`value` is in `unit`; `text` is the same figure, rounded for reading."""

    title: str
    value: float | None
    unit: str
    text: str
    decimals: int = 0


def percent_up(share: float) -> str:
    """A gap in per cent, rounded up so that it never claims more than the bound shows."""
    return (
        f"{math.ceil(round(share * 1e4, 3)) / 100:.2f} %" if math.isfinite(share) else "not known"
    )


def status_text(schedule: Schedule) -> str:
    by_rules = schedule.found and schedule.scenario.solver.method == "sequence"
    if schedule.from_file:
        return f"Made elsewhere. {STATUS_TEXT[schedule.status]}"
    if is_far_from_target(schedule):
        return "Valid, but the gap is far above its target"
    return "Valid" if by_rules else STATUS_TEXT[schedule.status]


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _finance_figures(schedule: Schedule) -> dict[str, Figure]:
    """Without capital there is nothing to pay back."""
    if schedule.scenario.finance is None:
        return {}
    appraisal, currency = statement.appraised(schedule), schedule.scenario.economics.currency
    npv, irr, years = appraisal.npv, appraisal.irr, appraisal.payback_years
    figures = {"finance_npv": Figure(statement.AFTER, npv, currency, money(npv, currency))}
    if appraisal.has_returns:
        rate, text = (None, "none") if irr is None else (100 * irr, f"{100 * irr:.1f} %")
        figures["finance_irr"] = Figure("IRR", rate, "%", text, 1)
        text = f"project year {years}" if years else "never"
        figures["finance_payback"] = Figure("Payback", years, "years", text)
    return figures


def npv_title(scenario: Scenario) -> str:
    """Of the objective, where another NPV stands beside it."""
    return statement.BEFORE if scenario.finance else "NPV"


def bound_note(scenario: Scenario) -> str:
    return (
        f"No schedule that obeys these settings has an {npv_title(scenario)} above the bound. The "
        "gap is the difference between the two, as a share of the bound."
    )


def key_figures(schedule: Schedule) -> dict[str, Figure]:
    """With a history, the tonnes, the life, the openings and the metal are those of the plan."""
    scenario, tonnes, history = schedule.scenario, schedule.planned, schedule.columns.history
    currency, drawn = scenario.economics.currency, drawn_by(schedule)
    mined, held = float(tonnes.sum()), float(schedule.columns.tonnes.sum())
    left, years = max(held - float(drawn.sum()), 0.0), life_years(scenario, tonnes.sum(axis=0))
    waiting = ~history.begun if history else np.ones(len(drawn), bool)
    titles = ("Ore mined", "Mine life", "Drawpoints opened")
    titles = ("Ore planned", "Life left", "Drawpoints newly opened") if history else titles
    bound, opened = finite(schedule.bound), int((drawn[waiting] > 0).sum())
    figures = {
        **_finance_figures(schedule),
        "npv": Figure(npv_title(scenario), schedule.npv, currency, money(schedule.npv, currency)),
        "bound": Figure(
            "Upper bound",
            bound,
            currency,
            "none" if bound is None else money(bound, currency),
        ),
        "gap": Figure("Gap", finite(100 * schedule.gap), "%", percent_up(schedule.gap), 3),
        "tonnes_mined": Figure(titles[0], mined, "t", mass(mined)),
        "tonnes_left": Figure("Ore left", left, "t", f"{mass(left)} ({100 * left / held:.1f} %)"),
        "life_years": Figure(titles[1], years, "years", duration(years), 1),
        "drawpoints_opened": Figure(
            titles[2], opened, "drawpoints", f"{opened:,} of {waiting.sum():,}"
        ),
    }
    if history:
        past = float(history.drawn.sum())
        figures["tonnes_past"] = Figure("Ore in the history", past, "t", mass(past))
    before = drawn_by(schedule, schedule.columns.past)
    for metal in metals(schedule):
        total = float((metal.in_lowest(drawn) - metal.in_lowest(before)).sum())
        grade = total / mined if mined else None
        text = "none" if grade is None else grade_text(grade, metal.unit)
        figures[f"grade{metal.suffix}"] = Figure(
            f"Mean {metal.name or 'head'} grade", grade, metal.unit, text, 3
        )
        if metal.weight:
            contained, weight = total * metal.weight[0], metal.weight[1]
            figures[f"metal{metal.suffix}"] = Figure(
                f"Contained {metal.name or 'metal'}",
                contained,
                weight,
                amount_text(contained, weight),
            )
    return figures


def off_curve_note(schedule: Schedule) -> str:
    strays = off_curve(schedule)
    return (
        f"Equal shares within clusters put {int((strays > 0).sum()):,} of "
        f"{int(schedule.planned.any(axis=1).sum()):,} drawpoints "
        f"off their own draw curve, {int((strays > 0.1).sum()):,} of them by more than 10 %."
    )


def grades_note(columns: DrawColumns) -> str:
    if columns.slices is None:
        return "Mean grades are used: every tonne of a column has that column's mean grade."
    return (
        "Grades follow the height of draw: each column is drawn slice by slice, from the bottom "
        "up. They do not allow for rock that flows in from neighbouring drawpoints."
    )


@once
def unpriced(schedule: Schedule) -> list[Unpriced]:
    """What the metal that earns nothing would add to this very schedule."""
    columns = schedule.columns
    contents = Contents(columns, schedule.tonnes)

    def worth(scenario: Scenario) -> float:
        return npv_of(cash_of(contents, scenario), scenario, columns.past)

    measure = f"this schedule's {npv_title(schedule.scenario)}"
    return unpriced_of(columns, schedule.scenario, schedule.npv, measure, worth)


def uncharged(schedule: Schedule) -> list[str]:
    """The contaminants in the data that cost nothing."""
    columns, economics = schedule.columns, schedule.scenario.economics
    if not uses_prices(columns, economics):
        return []
    priced = {each.metal for each in economics.further}
    return [name for name in columns.by_products if name in CONTAMINANTS and name not in priced]


def _by_product_notes(schedule: Schedule) -> list[str]:
    columns, economics = schedule.columns, schedule.scenario.economics
    if not uses_prices(columns, economics):
        return []
    priced = {each.metal: each.grade_unit for each in economics.further}
    notes = [
        f"The data gives no unit for {name}; it is priced as {unit}."
        for name, unit in priced.items()
        if name not in columns.by_product_units
    ]
    idle = unpriced(schedule)
    notes += [each.describe(economics) for each in idle if not each.is_large]
    told = {*priced, *(each.terms.metal for each in idle if each.terms)}
    rest = [name for name in columns.by_products if name not in told]
    if names := " or ".join(uncharged(schedule)):
        notes.append(
            f"No penalty is charged for {names}. If a contaminant costs money, give it a penalty "
            "among the prices and costs."
        )
    if names := ", ".join(name for name in rest if name not in CONTAMINANTS):
        notes.append(
            f"Reported but not priced: {names}. If it is sold, add it to the by-products; if it "
            "costs money, give it a penalty."
        )
    return notes


def doubts(schedule: Schedule) -> list[str]:
    """What could make the headline wrong, or leaves the plan hard to mine."""
    columns, rules = schedule.columns, (schedule.problem, schedule.scenario)
    held_back = too_large_to_open(*rules) or sag_note(schedule) or bottleneck(*rules)
    return [
        *([] if schedule.planned.any() else [why_nothing_is_mined(schedule)]),
        *part_doubts(schedule.parts, schedule.problem),
        *value_doubts(columns, schedule.scenario),
        *columns.doubts,
        *spacing_warnings(columns, schedule.scenario.spread)
        * ("layout" in (columns.origin.design or {})),
        *history_doubts(columns, schedule.scenario),
        *date_doubts(columns, schedule.scenario),
        *schedule.parts.area_doubts(),
        *lift_warnings(schedule.parts, schedule.tonnes),
        *(
            statement.finance_doubts(statement.appraised(schedule))
            if schedule.scenario.finance
            else ()
        ),
        *filter(None, [held_back]),
        *caving_warnings(survey(schedule)),
        *tail_warnings(schedule),
    ]


def warnings(schedule: Schedule) -> list[str]:
    """What belongs beside the headline."""
    idle, economics = unpriced(schedule), schedule.scenario.economics
    return [*(each.describe(economics) for each in idle if each.is_large), *doubts(schedule)]


def caveats(schedule: Schedule) -> list[str]:
    """What else a reader needs to know before relying on the figures."""
    return [*assumptions(schedule), *schedule_notes(schedule)]


def schedule_notes(schedule: Schedule) -> list[str]:
    """Where the schedule is not what its settings suggest."""
    scenario, columns, notes = schedule.scenario, schedule.columns, []
    if (
        schedule.planned.any()
        and scenario.curve.min_depletion == 0
        and not scenario.curve.min_height
    ):
        notes.append(
            "No minimum depletion is set, so lean ground may be skimmed and abandoned. "
            "See the ore left; 80 % is a usual minimum."
        )
    notes += [each.note for each in shortfalls(schedule)]
    if idle := int(schedule.tonnes[:, columns.past :].any(axis=0).argmax()):
        periods = list(range(columns.past + 1, columns.past + idle + 1))
        notes.append(
            f"Nothing is drawn in {period_list(periods)}. Check the limits "
            "there: the first rock within reach may be too lean or too rich for them."
        )
    if schedule.by_cluster:
        notes.append(
            f"{off_curve_note(schedule)} The bound holds for these "
            f"{counted(len(schedule.unit_names), 'cluster')}, not for single drawpoints."
        )
    notes += schedule.clusters.notes if schedule.clusters and schedule.by_cluster else ()
    return notes + schedule.parts.layout_warnings()


def assumptions(schedule: Schedule) -> list[str]:
    """What the grades and the money rest on."""
    scenario, columns = schedule.scenario, schedule.columns
    economics, from_file = scenario.economics, "Values are taken from the file."
    if economics.royalty or isinstance(economics.price, tuple):
        from_file += " So the price path and the royalty play no part."
    fixed = f" a fixed cost of {scenario.written('economics.fixed_cost')}," * bool(
        economics.fixed_cost
    )
    return [
        *([history_note(columns, scenario)] if columns.history else ()),
        describe_terms(scenario, columns.makeup)
        if uses_prices(columns, scenario.economics)
        else from_file,
        *_by_product_notes(schedule),
        grades_note(columns),
        f"The {npv_title(scenario)} takes in the opening cost of "
        f"{money(economics.opening_cost, economics.currency)} for each drawpoint,{fixed} and no "
        "other capital cost and no tax.",
        *(statement.finance_notes(statement.appraised(schedule)) if scenario.finance else ()),
    ]


@cache
def versions() -> dict[str, str]:
    libraries = ("ortools", "numba", "numpy", "scipy")
    return {"cavesched": __version__, **{name: version(name) for name in libraries}}


def _format_of(columns: DrawColumns) -> int:
    return 3 if columns.makeup else 2 if columns.slices or columns.history else 1


def summary(schedule: Schedule) -> dict[str, Any]:
    """The content of summary.json."""
    scenario = schedule.scenario
    written = of_finished_columns(scenario)
    content: dict[str, Any] = {
        "format": max(written.format, _format_of(schedule.columns)),
        "name": scenario.name,
        "status": schedule.status,
        "npv": finite(schedule.npv),
        "bound": finite(schedule.bound),
        "gap": finite(schedule.gap),
        "seconds": round(schedule.seconds, 3),
        "first_schedule_seconds": schedule.first_seconds and round(schedule.first_seconds, 3),
        "ending": schedule.ending,
        "message": schedule.message,
        "level": scenario.solver.level,
        "method": scenario.solver.method,
        "currency": scenario.economics.currency,
        "grade_unit": scenario.economics.grade_unit,
        "slices": schedule.columns.slices.count if schedule.columns.slices else 0,
    }
    if schedule.columns.history:
        content["past_periods"] = schedule.columns.past
    if schedule.found:
        figures = key_figures(schedule)
        content = {k: e.value for k, e in figures.items() if not k.startswith("finance")} | content
        appraisal = statement.appraised(schedule)
        content["payback_period"] = statement.payback_period(appraisal)
        if scenario.finance:
            content["finance"] = statement.finance_summary(appraisal)
        content["units"] = len(schedule.unit_names)
        content["drawpoints_off_curve"] = int((off_curve(schedule) > 0).sum())
        content["audit"] = schedule.audit.breaches
        content["shortfalls"] = {each.key: each.places for each in shortfalls(schedule)}
        content["warnings"] = warnings(schedule)
        content["notes"] = [*content["warnings"], *caveats(schedule), *gain_notes(schedule)]
        rival = None if schedule.conventional is None else finite(schedule.conventional)
        content["conventional_npv"] = rival
        content["gain_over_conventional"] = None if rival is None else schedule.npv - rival
        if free := schedule.uncontrolled:
            npv = max(free[0], schedule.npv)
            content["without_draw_control"] = {"npv": npv, "bound": finite(max(free[1], npv))}
            content["draw_control_cost"] = npv - schedule.npv
    if schedule.diagnosis:
        content["diagnosis"] = diagnosis_summary(schedule)
    content |= Provenance.of(schedule.columns, scenario).summary()
    hashes = {"input_sha256": schedule.columns.fingerprint, "run_key": schedule.key}
    return content | hashes | {"versions": versions()}


def made_with(columns: DrawColumns) -> str:
    made_with = ", ".join(f"{name} {number}" for name, number in versions().items())
    data = "draw columns" + " and their history" * bool(columns.history)
    return f"Made with {made_with}. SHA-256 of the {data}: {columns.fingerprint}"
