"""The tables that the CSV files, the workbook, the page and the dashboard all show."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cavesched.common.measures import decimals_for
from cavesched.mine.columns import DrawColumns
from cavesched.mine.curves import OF_THE_PAPER
from cavesched.mine.makeup import MAIN, has_recovery, has_unrated, origins
from cavesched.mine.money import PRICE_KEYS, describe_metal, uses_prices
from cavesched.mine.terms import BY_PRODUCTS
from cavesched.reports.contents import Content, ReportedMetal, drawn_by, height_drawn, metals
from cavesched.reports.once import once
from cavesched.reports.plots.plot import scaled
from cavesched.reports.shortfalls import shortfalls
from cavesched.scheduling.audit import RULES
from cavesched.scheduling.building import discount_factors
from cavesched.scheduling.draws import openings, spans
from cavesched.scheduling.evaluation import Evaluation
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import ON_THE_COVER, Scenario, uses_own_clusters

_NO_AMOUNTS = ("", "m", "m²", "°", "%", "s", "years", "periods", "drawpoints", "kt", "Mt")


@dataclass(frozen=True)
class Field:
    """`key` names the column in CSV files. Text has no `decimals`."""

    key: str
    title: str
    values: np.ndarray | list
    unit: str = ""
    decimals: int | None = 0
    adds_up: bool = False

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title

    def written(self, value: Any) -> str:
        if self.decimals is None:
            return str(value)
        return f"{value:z,.{self.decimals}f}" if math.isfinite(value) else ""

    @property
    def texts(self) -> list[str]:
        return [self.written(value) for value in self.values]


def frame(fields: list[Field]) -> pd.DataFrame:
    return pd.DataFrame({field.key: field.values for field in fields})


def text_field(key: str, title: str, values: np.ndarray | list) -> Field:
    return Field(key, title, values, decimals=None)


def shortened(fields: list[Field]) -> list[Field]:
    """Ore, metal and money in the millions or thousands that suit them, rounded for reading.

    Columns with the same unit get the same scale and decimals, so that they can be compared.
    """
    amounts = [each for each in fields if each.decimals == 0 and is_amount(each.unit)]
    largest: dict[str, float] = {}
    for each in amounts:
        sizes = np.nan_to_num(np.abs(np.asarray(each.values, float)), posinf=0)
        largest[_kind(each)] = max(largest.get(_kind(each), 0), sizes.max(initial=0))

    def short(field: Field) -> Field:
        most, is_metal = largest[_kind(field)], _kind(field) != field.unit
        divisor, unit = scaled(1e5 if is_metal and 1e6 <= most < 1e7 else most, field.unit)
        decimals = decimals_for(most / divisor, 4 if field.unit == "t" else 3) * (divisor > 1)
        return replace(field, values=np.divide(field.values, divisor), unit=unit, decimals=decimals)

    return [short(each) if any(each is own for own in amounts) else each for each in fields]


def is_amount(unit: str) -> bool:
    """Whether a k or an M can stand before it: not so for a count, a length or a rate."""
    return unit not in _NO_AMOUNTS and "/" not in unit


def _kind(field: Field) -> str:
    """Tonnes of a metal are far fewer than those of ore."""
    is_metal = any(word in field.key.split("_") for word in ("metal", "recovered"))
    return (
        f"{field.unit} of {field.title.partition(',')[0].split()[-1]}" if is_metal else field.unit
    )


def _ratio(amount: np.ndarray, tonnes: np.ndarray) -> np.ndarray:
    return amount / np.where(tonnes != 0, tonnes, np.nan)


def metal_fields(
    metal: ReportedMetal, held: np.ndarray, tonnes: np.ndarray, title: str, adds_up: bool = False
) -> list[Field]:
    """The grade and the contained metal of rock that holds `held` tonnes × grade."""
    fields = [Field(f"grade{metal.suffix}", title, _ratio(held, tonnes), metal.unit, 3)]
    if metal.weight:
        (factor, unit), name = metal.weight, f"Contained {metal.name or 'metal'}"
        fields.append(Field(f"metal{metal.suffix}", name, held * factor, unit, 0, adds_up))
    return fields


def recovered_field(metal: ReportedMetal, held: np.ndarray, adds_up: bool = False) -> Field:
    """`held` is the tonnes × grade that are recovered, of a metal that is sold."""
    assert metal.weight is not None
    (factor, unit), name = metal.weight, f"Recovered {metal.name or 'metal'}"
    return Field(f"recovered{metal.suffix}", name, held * factor, unit, 0, adds_up)


def recovered_in(columns: DrawColumns, metal: ReportedMetal) -> Content | None:
    """For a metal that is sold, from rock whose makeup is known."""
    is_known = columns.makeup and metal.recovery is not None
    return metal.recovered(columns, origins(columns.makeup)) if is_known else None


def _grade_field(key: str, title: str, metal: ReportedMetal, grade: np.ndarray) -> Field:
    title = f"{title}, {metal.name}" if metal.name else title
    return Field(key + metal.suffix, title, grade, metal.unit, 3)


def period_fields(scenario: Scenario) -> list[Field]:
    """The periods, and their years where the plan has a start year."""
    numbers, years = np.arange(1, scenario.production.periods + 1), scenario.calendar()
    return [
        Field("period", "Period", numbers),
        *([text_field("year", "Year", years)] if years else []),
    ]


def basis_fields(columns: DrawColumns, period: np.ndarray) -> list[Field]:
    """With a history: whether each of these periods, from 0, is actual or planned."""
    basis = np.where(period < columns.past, "actual", "planned")
    return [text_field("basis", "Basis", basis)] if columns.history else []


def past_remark(columns: DrawColumns) -> str:
    """For a table by period, whose totals differ from the summary's."""
    return "Totals of ore, metal and openings include the history." * bool(columns.history)


@once
def period_table(schedule: Schedule) -> list[Field]:
    assert schedule.draw is not None
    scenario, columns, tonnes = schedule.scenario, schedule.columns, schedule.tonnes
    total, level = tonnes.sum(axis=0), f"{scenario.solver.level}s"
    fields = [
        *period_fields(scenario),
        *basis_fields(columns, np.arange(len(total))),
        Field("tonnes", "Ore", total, "t", adds_up=True),
    ]
    for metal in metals(schedule):
        title = f"Head grade, {metal.name}" if metal.name else "Head grade"
        fields += metal_fields(metal, metal.in_draws(tonnes).sum(axis=0), total, title, True)
        if recovered := recovered_in(columns, metal):
            fields.append(recovered_field(metal, recovered.in_draws(tonnes).sum(axis=0), True))
    *counts, area = ground_fields(columns, tonnes)
    return [
        *fields,
        *cash_fields(scenario, columns.past, schedule.problem.cash_flow(schedule.draw)),
        Field("active", f"Active {level}", (schedule.draw > 0).sum(axis=0)),
        Field("new", f"New {level}", openings(schedule.draw).sum(axis=0), adds_up=True),
        *(counts if schedule.by_cluster else ()),
        area,
    ]


def cash_fields(scenario: Scenario, past: int, cash: np.ndarray) -> list[Field]:
    """The cash by period, the same discounted, and the NPV so far. `past` periods have none."""
    planned, money = np.where(np.arange(len(cash)) < past, np.nan, 1), scenario.economics.currency
    discounted = cash * planned * discount_factors(scenario, past)
    return [
        Field("cash_flow", "Cash flow", cash * planned, money, adds_up=True),
        Field("discounted_cash_flow", "Discounted cash flow", discounted, money, adds_up=True),
        Field("cumulative_npv", "Cumulative NPV", np.nancumsum(discounted) * planned, money),
    ]


def ground_fields(columns: DrawColumns, tonnes: np.ndarray) -> list[Field]:
    """By period: the active drawpoints, the new ones, and their area."""
    opens = openings(tonnes)
    return [
        Field("active_drawpoints", "Active drawpoints", (tonnes > 0).sum(axis=0)),
        Field("new_drawpoints", "New drawpoints", opens.sum(axis=0), adds_up=True),
        Field("new_area", "Area opened", columns.areas @ opens, "m²", adds_up=True),
    ]


def life_years(scenario: Scenario, by_period: np.ndarray) -> float:
    """From the first period with a draw to the last."""
    drawing = np.flatnonzero(by_period)
    return float(np.ptp(drawing) + 1 if len(drawing) else 0) * scenario.production.period_years


def _draw_fields(draw: np.ndarray, held: np.ndarray, past: int) -> list[Field]:
    before = Field("tonnes_past", "Of it in the history", draw[:, :past].sum(axis=1), "t", 0, True)
    start, drawn = spans(draw)[0], draw.sum(axis=1)
    opened, end = drawn > 0, draw.shape[1] - (draw > 0)[:, ::-1].argmax(axis=1)
    return [
        Field("start_period", "Start period", np.where(opened, start + 1, np.nan)),
        Field("end_period", "End period", np.where(opened, end, np.nan)),
        Field("tonnes", "In place", held, "t", adds_up=True),
        Field("tonnes_drawn", "Drawn", drawn, "t", adds_up=True),
        *[before] * bool(past),
        Field("tonnes_left", "Left", np.maximum(held - drawn, 0), "t", adds_up=True),
        Field("depletion", "Depletion", 100 * drawn / held, "%", 1),
    ]


def drawpoint_table(schedule: Schedule) -> list[Field]:
    assert schedule.clusters is not None
    columns, clusters = schedule.columns, schedule.clusters
    sectors = np.array(schedule.parts.names)[schedule.parts.sector]
    return [
        text_field("id", "Drawpoint", columns.ids),
        Field("x", "East", columns.x, "m", 1),
        Field("y", "North", columns.y, "m", 1),
        text_field("cluster", "Cluster", clusters.names[clusters.labels]),
        *(
            [text_field("sector", "Sector", sectors)]
            if schedule.scenario.sectors is not None
            else []
        ),
        *_draw_fields(schedule.tonnes, columns.tonnes, columns.past),
        *(_grade_field("grade", "Column grade", each, each.grade) for each in metals(schedule)),
        Field("off_curve", "Off its curve by", 100 * off_curve(schedule), "%", 1),
        *(_shut_off_fields(schedule) if columns.slices else ()),
    ]


def _shut_off_fields(schedule: Schedule) -> list[Field]:
    drawn, height = drawn_by(schedule), schedule.columns.height
    assert height is not None
    fields = [
        Field("height", "Column height", height, "m", 1),
        Field("height_drawn", "Height drawn", height_drawn(schedule), "m", 1),
    ]
    for metal in metals(schedule):
        mean = _ratio(metal.in_lowest(drawn), drawn)
        fields += [
            _grade_field("shut_off_grade", "Shut-off grade", metal, metal.at(drawn)),
            _grade_field("drawn_grade", "Grade drawn", metal, mean),
        ]
    return fields


def one_drawpoint_table(schedule: Schedule, index: int) -> list[Field]:
    """The draws of one drawpoint with slices."""
    slices, tonnes = schedule.columns.slices, schedule.tonnes[index]
    assert slices is not None
    periods, own = np.flatnonzero(tonnes), slices.only(np.array([index]))
    drawn = np.minimum(np.r_[0, tonnes[periods].cumsum()], own.held)[None]
    height = own.height_at(drawn)[0]
    fields = [
        Field("period", "Period", periods + 1),
        *basis_fields(schedule.columns, periods),
        Field("from_height", "From", height[:-1], "m"),
        Field("to_height", "To", height[1:], "m"),
        Field("tonnes", "Drawn", tonnes[periods], "t"),
    ]
    for metal in metals(schedule):
        assert metal.by_slice is not None
        held = np.diff(own.content(metal.by_slice[[index]], drawn)[0])
        fields.append(_grade_field("grade", "Grade", metal, held / tonnes[periods]))
    return fields


def cluster_table(schedule: Schedule) -> list[Field]:
    assert schedule.clusters is not None
    columns, labels = schedule.columns, schedule.clusters.labels
    held = np.bincount(labels, columns.tonnes)
    draw = np.column_stack([np.bincount(labels, period) for period in schedule.tonnes.T])
    grade = np.bincount(labels, columns.tonnes * columns.grade) / held
    return [
        text_field("cluster", "Cluster", schedule.clusters.names),
        Field("drawpoints", "Drawpoints", schedule.clusters.sizes, adds_up=True),
        *_draw_fields(draw, held, columns.past),
        Field("grade", "Grade in place", grade, schedule.scenario.economics.grade_unit, 3),
    ]


def draw_table(schedule: Schedule) -> list[Field]:
    """One row for each drawpoint and planned period with a draw."""
    row, period = np.nonzero(schedule.planned)
    return [
        text_field("id", "Drawpoint", schedule.columns.ids[row]),
        Field("period", "Period", period + 1),
        Field("tonnes", "Drawn", schedule.tonnes[row, period], "t", adds_up=True),
    ]


def wide_table(schedule: Schedule) -> list[Field]:
    """One row for each drawpoint, and a column for each planned period. z is 0 unless known."""
    columns = schedule.columns
    z = np.zeros(len(columns)) if columns.undercut is None else columns.undercut
    draws = list(enumerate(schedule.tonnes.T, 1))[columns.past :]
    return [
        text_field("id", "Drawpoint", columns.ids),
        *(
            Field(key, key, each, "m", 1)
            for key, each in zip("xyz", (*columns.xy.T, z), strict=True)
        ),
        *(Field(f"period_{t}", f"Period {t}", tonnes, "t") for t, tonnes in draws),
    ]


@once
def off_curve(schedule: Schedule) -> np.ndarray:
    """For each drawpoint, the most that its rate strays from its own curve, as a share.

    Equal shares within a cluster (R13) overdraw tall columns and underdraw short ones.
    """
    tonnes = schedule.tonnes
    curves, drawn = schedule.scenario.curves(schedule.columns), tonnes.cumsum(axis=1)
    low, before = curves.low[:, None], drawn - tonnes
    most = curves.furthest(before) - before if curves.clock else curves.ceiling(drawn)
    most = np.where(openings(tonnes), curves.opening[:, None], np.maximum(most, low))
    beyond = np.where(schedule.planned > 0, np.maximum(tonnes - most, low - tonnes), 0)
    return np.where(
        beyond > 1e-6 * curves.tonnes[:, None], beyond / np.where(tonnes > most, most, low), 0
    ).max(axis=1)


def settings_table(plan: Schedule | Evaluation) -> list[Field]:
    """The settings that had a bearing on this schedule."""
    return listed_settings(
        plan.scenario, settings_in_force(plan.scenario, plan.columns), plan.columns
    )


def written_for(columns: DrawColumns | None, scenario: Scenario, key: str) -> str:
    """A setting's value, where the columns' own recoveries may take its place."""
    economics, parts = scenario.economics, columns.makeup if columns else {}
    if key == BY_PRODUCTS and economics.by_products:
        return "; ".join(describe_metal(economics, parts, e.metal) for e in economics.by_products)
    if key == "economics.recovery" and has_recovery(parts, MAIN):
        return "as the data says" + f", or else {scenario.written(key)}" * has_unrated(parts, MAIN)
    return scenario.written(key)


def listed_settings(
    scenario: Scenario, keys: list[str], columns: DrawColumns | None = None
) -> list[Field]:
    return [
        text_field("setting", "Setting", [scenario.label(key) for key in keys]),
        text_field("value", "Value", [written_for(columns, scenario, key) for key in keys]),
        text_field("key", "Key in the scenario file", keys),
    ]


def settings_in_force(scenario: Scenario, columns: DrawColumns | None = None) -> list[str]:
    """Without the columns, those that the data may override are listed too."""
    by_cluster = scenario.solver.level == "cluster"
    idle = ["format", "name", "data.", "economics.value_from", "clustering.use_file", "history."]
    idle += ["reading.", "footprint.", "risk.", "flow."]  # the last three have tables of their own
    idle += ON_THE_COVER
    idle.append("production.drawpoints." if by_cluster else "production.clusters.")
    if columns and not uses_prices(columns, scenario.economics):
        idle += PRICE_KEYS
    if columns and uses_own_clusters(columns, scenario):
        idle.append("clustering.")
    if scenario.solver.method != "milp":
        idle.append("solver.milp_solver")
    if scenario.solver.method == "sequence":
        idle += ["solver.gap", "solver.seed"]
    if scenario.curve.table:
        idle += [f"curve.{name}" for name in OF_THE_PAPER]
    if scenario.advance.start is not None:
        idle.append("advance.azimuth")
    if not scenario.get("finance.capital_capacity"):
        idle.append("finance.capital_exponent")
    keys = [key for key in scenario.all_keys() if not key.startswith(tuple(idle))]
    return [key for key in keys if scenario.get(key) not in (None, "", ())]


def audit_table(schedule: Schedule) -> list[Field]:
    breaches = schedule.audit.breaches
    short = shortfalls(schedule)
    results = [
        f"broken in {count:,} places"
        if count
        else "; ".join(
            ["holds", *(f"{e.finding}, which it allows" for e in short if e.rule == rule)]
        )
        for rule, count in breaches.items()
    ]
    return [
        text_field("rule", "Rule", list(breaches)),
        text_field("meaning", "What it demands", [RULES[rule] for rule in breaches]),
        text_field("result", "Result", results),
    ]
