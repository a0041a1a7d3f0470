"""A risk study's tables, which the page, the CSV files and the workbook share."""

import re
from collections.abc import Callable

import numpy as np

from cavesched.reports.finance.statement import AFTER, BEFORE
from cavesched.reports.risk.report import RiskReport, Spread
from cavesched.reports.risk.wording import input_title, input_unit
from cavesched.reports.tables import Field, text_field
from cavesched.scheduling.risk_study import PERCENTILES, Npvs
from cavesched.settings.reading import REALISATION
from cavesched.settings.risk import DELAY, PRICE_OF

DOWNSIDE = "Downside case"
_WAYS = {"+": "up ", "−": "down "}  # to a spreadsheet, a sign begins a formula


def _npv_fields(report: RiskReport, npvs: Npvs) -> list[Field]:
    if npvs.after is None:
        return [Field("npv", "NPV", npvs.before, report.currency)]
    return [
        Field("npv", BEFORE, npvs.before, report.currency),
        Field("finance_npv", AFTER, npvs.after, report.currency),
    ]


def range_table(report: RiskReport) -> list[Field]:
    ranges, economics = report.study.settings.ranges, report.plan.scenario.economics
    units = [input_unit(key) for key in ranges]
    figures = np.reshape(list(ranges.values()), (-1, 3)).T * [scale for scale, _ in units]
    return [
        text_field("input", "Input", [input_title(key, economics) for key in ranges]),
        *(
            Field(title.lower(), title, each, "", 1)
            for title, each in zip(("Least", "Likeliest", "Most"), figures, strict=True)
        ),
        text_field("unit", "Unit", [unit for _, unit in units]),
    ]


def sample_table(report: RiskReport) -> list[Field]:
    """The inputs are as in the scenario file: changes and entry points are fractions."""
    study, economics = report.study, report.plan.scenario.economics
    fields = [Field("sample", "Sample", np.arange(1, report.count + 1))]
    for key, values in study.inputs.items():
        if key == REALISATION:
            names = np.array(study.realisations)[values.astype(int)]
            fields.append(text_field(key, "Realisation", names))
        else:
            unit = "years" if key == DELAY else input_unit(key)[1].replace("%", "fraction")
            own = key.replace(PRICE_OF, "price_"), input_title(key, economics)
            fields.append(
                Field(*own, values, unit.replace("fraction change", "relative change"), 4)
            )
    return [*fields, *_npv_fields(report, study.samples)]


def period_table(report: RiskReport) -> list[Field]:
    bands = report.study.bands
    shown = np.isfinite([each.planned for each in bands]).any(axis=0)
    fields = [Field("period", "Period", np.flatnonzero(shown) + 1)]
    if years := report.plan.scenario.calendar():
        fields.append(text_field("year", "Year", np.array(years)[shown]))
    for band in bands:
        decimals = 3 * band.key.startswith("grade")
        fields.append(
            Field(band.key, f"{band.title}, planned", band.planned[shown], band.unit, decimals)
        )
        fields += [
            Field(f"{band.key}_p{n}", f"{band.title}, P{n}", each[shown], band.unit, decimals)
            for n, each in zip(PERCENTILES, band.percentiles, strict=True)
        ]
    return fields


def limit_table(report: RiskReport) -> list[Field]:
    rows = [(e, at) for e in report.study.limits for at in np.flatnonzero(np.isfinite(e.chance))]
    return [
        text_field("limit", "Limit", [each.title for each, _ in rows]),
        Field("period", "Period", np.array([at + 1 for _, at in rows], int)),
        Field("grade", "Grade", np.array([each.limit[at] for each, at in rows]), "", 3),
        text_field("unit", "Unit", [each.unit for each, _ in rows]),
        Field(
            "percent_broken",
            "Chance of breaking it",
            np.array([100 * each.chance[at] for each, at in rows]),
            "%",
            1,
        ),
    ]


def tornado_table(report: RiskReport) -> list[Field]:
    study = report.study
    rows = [(e.title, *end) for e in study.swings for end in (e.low, e.high) if end]
    rows += [(DOWNSIDE, "all at once", study.downside[1])] if study.downside else []
    outcomes = np.array([each[2] for each in rows])
    return [
        text_field("input", "Input", [each[0] for each in rows]),
        text_field("value", "Value", [re.sub("^[+−]", lambda e: _WAYS[e[0]], e[1]) for e in rows]),
        Field("outcome", report.npv_title, outcomes, report.currency),
        Field("change", "Change", outcomes - study.outcome, report.currency),
    ]


def drawpoint_table(report: RiskReport) -> list[Field]:
    columns, study, title = report.plan.columns, report.study, "Standard deviation of value"
    fields = [
        text_field("id", "Drawpoint", columns.ids),
        *(Field(key, key, each, "m", 1) for key, each in zip("xy", columns.xy.T, strict=True)),
        Field("deviation", f"{title}, all inputs", study.spread, report.currency),
    ]
    if (own := study.ground_spread) is not None:
        fields.append(Field("grade_deviation", f"{title}, realisations", own, report.currency))
    return fields


def realisation_table(report: RiskReport) -> list[Field]:
    study, currency = report.study, report.currency
    assert study.realised is not None
    fields = [
        text_field(REALISATION, "Realisation", list(study.realisations)),
        *_npv_fields(report, study.realised),
    ]
    if resolves := study.resolves:
        bound = np.where(np.isfinite(resolves.bound), resolves.bound, np.nan)
        holds = [{1: "yes", 0: "no"}.get(each, "") for each in resolves.holds.tolist()]
        fields += [
            text_field("plan_is_valid", "Plan is valid", holds),
            Field("solved_npv", "Solved for it", resolves.npv, currency),
            Field("bound", "Upper bound", bound, currency),
        ]
    return fields


def plan_outcomes(report: RiskReport) -> dict[str, np.ndarray]:
    """By name. The study's own plan comes first."""
    others = {each.name: each.outcomes for each in report.study.contenders}
    name = report.name + " (this plan)" * (report.name in others)
    return {name: report.study.samples.outcomes} | others


def plan_table(report: RiskReport) -> list[Field]:
    """Plans that tie share a sample's win."""
    study, plans = report.study, plan_outcomes(report)
    outcomes = np.array(list(plans.values()))
    is_best = outcomes >= outcomes.max(axis=0) - 1e-9 * np.abs(outcomes).max()
    mean, *percentiles, loss = np.array([Spread.of(each) for each in outcomes]).T
    planned = np.array([study.outcome, *(each.planned for each in study.contenders)])
    return [
        text_field("plan", "Plan", list(plans)),
        Field(
            "percent_best",
            "Best in",
            100 * (is_best / is_best.sum(axis=0)).mean(axis=1),
            "% of samples",
            1,
        ),
        Field("planned", "As planned", planned, report.currency),
        Field("mean", "Mean", mean, report.currency),
        *(
            Field(f"p{n}", f"P{n}", each, report.currency)
            for n, each in zip(PERCENTILES, percentiles, strict=True)
        ),
        Field("percent_loss", "Chance of a loss", 100 * loss, "%", 1),
    ]


def risk_tables(report: RiskReport) -> dict[str, Callable[[RiskReport], list[Field]]]:
    """Those that this study has, by what they are of."""
    study = report.study
    tables = {
        "samples": (sample_table, True),
        "tornado": (tornado_table, True),
        "periods": (period_table, True),
        "limits": (limit_table, study.limits),
        "drawpoints": (drawpoint_table, True),
        "realisations": (realisation_table, study.realisations),
        "plans": (plan_table, study.contenders),
    }
    return {name: table for name, (table, has) in tables.items() if has}
