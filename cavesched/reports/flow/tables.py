"""The tables of a replay."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from cavesched.mine.draw_zones import meeting_height
from cavesched.mine.makeup import CATEGORIES, has_categories
from cavesched.mine.reserves import UNSET
from cavesched.reports import reserve_statement
from cavesched.reports.contents import tonnes_from
from cavesched.reports.flow.report import FlowReport
from cavesched.reports.tables import Field, basis_fields, metal_fields, period_fields, text_field
from cavesched.scheduling.audit.values import npv_of
from cavesched.scheduling.draws import mine_life
from cavesched.scheduling.flow_study import ABOVE, BEYOND, OTHERS, OWN

SOURCE_NAMES = {
    OWN: "Own column",
    OTHERS: "Other columns",
    ABOVE: "Above the columns",
    BEYOND: "Outside the model",
}
FRACTION = "fraction"
_Pick = Callable[[np.ndarray], np.ndarray]  # from drawpoints × periods, a figure for each row


def in_per_cent(fields: list[Field]) -> list[Field]:
    """Files have shares as fractions, and readers have them in per cent."""
    return [
        replace(each, values=100 * np.asarray(each.values), unit="%", decimals=1)
        if each.unit == FRACTION
        else each
        for each in fields
    ]


def _share(key: str, title: str, amount: Any, whole: Any) -> Field:
    return Field(key, title, amount / np.where(whole != 0, np.abs(whole), np.nan), FRACTION, 4)


def _contents(report: FlowReport, pick: _Pick) -> list[Field]:
    """The ore, and each metal with flow beside the planned."""
    flowed, planned = report.flowed, report.planned
    fields = [Field("tonnes", "Ore", pick(flowed.tonnes), "t")]
    for metal in report.metals:
        title = f"{metal.name} grade" if metal.name else "Grade"
        both = (
            metal_fields(metal, pick(each.held(metal.key, True)), pick(each.tonnes), title)
            for each in (flowed, planned)
        )
        for new, old in zip(*both, strict=True):
            fields.append(replace(new, title=f"{new.title}, with flow"))
            fields.append(replace(old, key=f"planned_{old.key}", title=f"{old.title}, planned"))
    return fields


def categories(report: FlowReport) -> dict[str, np.ndarray]:
    """The tonnes of each resource category in each draw, if the data has categories."""
    columns, reserves = report.flowed.columns, report.plan.scenario.reserves or UNSET
    return {
        name: tonnes_from(columns, reserves.sources_of(columns.makeup, [name]))
        .in_draws(report.flowed.tonnes)
        .clip(0)
        for name in CATEGORIES * has_categories(columns.makeup)
    }


def _origins(report: FlowReport, pick: _Pick) -> list[Field]:
    tonnes, sources = pick(report.study.tonnes), report.study.sources
    named = {name: (title, sources[name]) for name, title in SOURCE_NAMES.items()}
    named |= {name: (name.title(), each) for name, each in categories(report).items()}
    return [_share(f"share_{k}", title, pick(each), tonnes) for k, (title, each) in named.items()]


def period_table(report: FlowReport) -> list[Field]:
    scenario, columns, life = (
        report.plan.scenario,
        report.plan.columns,
        mine_life(report.plan.tonnes),
    )

    def total(amounts: np.ndarray) -> np.ndarray:
        return amounts.sum(axis=0)

    past = np.where(report.flowed.is_planned, 0, np.nan)
    fields = [
        *period_fields(scenario),
        *basis_fields(columns, np.arange(len(past))),
        *_contents(report, total),
        Field("cash_flow", "Cash flow, with flow", report.flowed.cash + past, report.currency),
        Field(
            "planned_cash_flow", "Cash flow, planned", report.planned.cash + past, report.currency
        ),
        *_origins(report, total),
    ]
    return [replace(each, values=each.values[:life]) for each in fields]


def draw_table(report: FlowReport, row: int | None = None) -> list[Field]:
    """Each draw of the plan and of any history, or those of one drawpoint."""
    columns, draws = report.plan.columns, report.plan.tonnes > 0
    at = np.nonzero(draws if row is None else draws & (np.arange(len(draws)) == row)[:, None])

    def each_draw(amounts: np.ndarray) -> np.ndarray:
        return amounts[at]

    contents = [e for e in _contents(report, each_draw) if "metal" not in e.key.split("_")[:2]]
    return [
        text_field("id", "Drawpoint", columns.ids[at[0]]),
        Field("period", "Period", at[1] + 1),
        *basis_fields(columns, at[1]),
        *contents,
        *_origins(report, each_draw),
        Field(
            "start_height", "Mean height that it began at", report.study.start_height[at], "m", 1
        ),
    ]


def drawpoint_table(report: FlowReport) -> list[Field]:
    """Of the planned periods. The waste may have arrived in a history."""
    columns, flowed, planned = report.plan.columns, report.flowed, report.planned
    entry = report.study.waste_entry

    def total(amounts: np.ndarray) -> np.ndarray:
        return amounts @ flowed.is_planned

    return [
        text_field("id", "Drawpoint", columns.ids),
        Field("x", "East", columns.x, "m", 1),
        Field("y", "North", columns.y, "m", 1),
        *_contents(report, total),
        Field("npv_change", "Change in NPV", flowed.values - planned.values, report.currency),
        Field("waste_period", "Waste arrives in period", report.waste_period),
        _share("waste_entry", "Share of the column drawn by then", entry, columns.tonnes),
        *_origins(report, total),
    ]


def limit_table(report: FlowReport) -> list[Field]:
    """A row for each period in which a limit on grade is broken with flow."""
    rows = [
        (limit.title, t + 1, limit.unit, limit.limit[t], planned[t], grade[t])
        for limit, periods, planned, grade in report.broken_limits
        for t in periods
    ]
    title, period, unit, limit, planned, grade = map(np.array, zip(*rows, strict=True))
    return [
        text_field("limit", "Limit", title),
        Field("period", "Period", period),
        text_field("unit", "Unit", unit),
        Field("allowed", "Allowed", limit, "", 4),
        Field("planned_grade", "Planned", planned, "", 4),
        Field("grade", "With flow", grade, "", 4),
    ]


def spacing_table(report: FlowReport) -> list[Field]:
    trials, spread = report.study.facts.spacings, report.study.facts.settings.spread
    meet = np.array([meeting_height(each, spread) for each in trials.spacing])
    layout = np.where(np.arange(len(meet)) == trials.own, "This mine", "")
    metal = f"{report.metals[0].name or 'Metal'}, of the planned"
    return [
        Field("spacing", "Spacing", trials.spacing, "m", 1),
        text_field("layout", "Layout", layout),
        Field("drawpoints", "Drawpoints", trials.drawpoints.round()),
        Field("meeting_height", "Draw zones meet at", meet, "m"),
        Field("ore_recovery", "Ore recovered", trials.ore, FRACTION, 4),
        Field("metal_recovery", metal, trials.metal, FRACTION, 4),
        Field("net_value", "Undiscounted net value", trials.value, report.currency),
    ]


def spread_table(report: FlowReport) -> list[Field]:
    """The replay's own spread, and any others that were tried."""
    trials, flowed, planned = report.trials, report.flowed, report.planned
    tonnes, held = flowed.planned.sum(), planned.held().sum()
    npv = np.array([npv_of(e.cash, flowed.scenario, flowed.columns.past) for e in trials])
    metal, waste = np.array([(each.metal, each.waste) for each in trials]).T
    fields = [
        Field("spread", "Spread", np.array([each.spread for each in trials]), "m", 2),
        Field("npv", "NPV with flow", npv, report.currency),
        _share("npv_change", "Change in NPV", npv - planned.npv, planned.npv),
        _share("metal_change", f"Change in {report.metals[0].name or 'metal'}", metal - held, held),
        _share("share_waste", "Waste in the draw", waste, tonnes),
    ]
    if report.after_tax:
        after = np.array([flowed.appraisal(each.cash).npv for each in trials])
        fields.append(Field("finance_npv", "NPV after capital and tax", after, report.currency))
    return fields


def reserve_table(report: FlowReport) -> list[Field]:
    """The reserve statement with flow, and the planned ore beside it."""
    planned = reserve_statement.statement_table(report.planned)
    by_line = dict(zip(planned[0].values, planned[1].values, strict=True))
    line, ore, *others = reserve_statement.statement_table(report.flowed)
    before = np.array([by_line.get(each, np.nan) for each in line.values])
    return [line, ore, *others, Field("planned_tonnes", "Ore as planned", before, "t")]


def flow_tables(report: FlowReport) -> dict[str, Callable[[FlowReport], list[Field]]]:
    """Those that it has, by name."""
    has_statement = reserve_statement.has_statement(report.flowed)
    return {
        "periods": period_table,
        "drawpoints": drawpoint_table,
        "draws": draw_table,
        **({"limits": limit_table} if report.broken_limits else {}),
        **({"reserves": reserve_table} if has_statement else {}),
        "spacing": spacing_table,
        "spreads": spread_table,
    }
