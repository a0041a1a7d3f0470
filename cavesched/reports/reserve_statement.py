"""The reserve statement: what a plan draws, by the resource category that the rock came from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cavesched.mine.makeup import (
    CATEGORIES,
    DILUTION,
    INDICATED,
    INFERRED,
    MEASURED,
    OUTSIDE,
    UNCLASSIFIED,
    has_categories,
    has_mixing,
)
from cavesched.mine.reserves import OF_A_RESERVE, UNSET
from cavesched.reports import colours
from cavesched.reports.contents import Content, DrawnPlan, sold_first, tonnes_from
from cavesched.reports.once import once
from cavesched.reports.parts import by_sector, has_sectors
from cavesched.reports.plots.plot import Periods, Plot, Series
from cavesched.reports.reserves import MILL_FEED, grade_name
from cavesched.reports.tables import Field, metal_fields, recovered_field, text_field

RESERVE = "Total reserve"
TOTALS = (RESERVE, MILL_FEED)
_ORIGINS = (*CATEGORIES, OUTSIDE)
_NAMES = {name: name.title() for name in CATEGORIES} | {OUTSIDE: "Outside the model"}
_SHADES = (colours.BLUE, colours.SKY, colours.ORANGE, colours.YELLOW, colours.GREY)

# Tonnes, and then each metal's tonnes × grade, contained and recovered; by sector and period.
_Amounts = np.ndarray


def has_statement(schedule: DrawnPlan) -> bool:
    return has_categories(schedule.columns.makeup)


@once
def _drawn(schedule: DrawnPlan) -> dict[str, _Amounts]:
    """Of each origin, and of the dilution. The periods of a history have none."""
    columns, reserves = schedule.columns, schedule.scenario.reserves or UNSET
    planned = np.arange(schedule.tonnes.shape[1]) >= columns.past

    def amounts(sources: list[str]) -> _Amounts:
        contents: list[Content] = [tonnes_from(columns, sources)]
        for metal in sold_first(schedule):
            contents += metal.contained(columns, sources), metal.recovered(columns, sources)
        held = [by_sector(schedule, each.in_draws(schedule.tonnes)) for each in contents]
        return np.array(held).clip(0) * planned

    found = {name: amounts(reserves.sources_of(columns.makeup, [name])) for name in _ORIGINS}
    return found | ({DILUTION: amounts([DILUTION])} if has_mixing(columns.makeup) else {})


def _lines(schedule: DrawnPlan) -> dict[str, _Amounts]:
    drawn = _drawn(schedule)
    measured = (schedule.scenario.get("report.measured_as") or "probable").title()
    lines = {
        f"{measured}, from Measured": drawn[MEASURED],
        "Probable, from Indicated": drawn[INDICATED],
        RESERVE: np.sum([drawn[each] for each in OF_A_RESERVE], axis=0),
        **{_NAMES[each]: drawn[each] for each in (INFERRED, UNCLASSIFIED, OUTSIDE)},
        MILL_FEED: np.sum([drawn[each] for each in _ORIGINS], axis=0),
    }
    return lines | ({"Of it, dilution": drawn[DILUTION]} if DILUTION in drawn else {})


def _figures(schedule: DrawnPlan, rows: Sequence[np.ndarray]) -> list[Field]:
    """Each row has the amounts of one line."""
    tonnes, *held = np.reshape(rows, (len(rows), 1 + 2 * len(sold_first(schedule)))).T
    fields = [Field("tonnes", "Ore", tonnes, "t")]
    for metal, contained, recovered in zip(
        sold_first(schedule), held[::2], held[1::2], strict=True
    ):
        fields += metal_fields(metal, contained, tonnes, grade_name(metal.name))
        fields += [] if metal.recovery is None else [recovered_field(metal, recovered)]
    return fields


def category_table(schedule: DrawnPlan) -> list[Field]:
    """The five origins, which add up to the mill feed."""
    rows = [_drawn(schedule)[name].sum(axis=(1, 2)) for name in _ORIGINS]
    return [text_field("category", "Category", list(_ORIGINS)), *_figures(schedule, rows)]


def statement_table(schedule: DrawnPlan) -> list[Field]:
    """Of the whole mine."""
    lines = _lines(schedule)
    rows = [each.sum(axis=(1, 2)) for each in lines.values()]
    return [text_field("line", "Category", list(lines)), *_figures(schedule, rows)]


def sector_table(schedule: DrawnPlan) -> list[Field]:
    lines = {name: each.sum(axis=2) for name, each in _lines(schedule).items()}
    return _repeated(schedule, text_field("sector", "Sector", schedule.parts.names), lines)


def period_table(schedule: DrawnPlan) -> list[Field]:
    """Of the planned periods that draw."""
    periods = np.flatnonzero(schedule.planned.any(axis=0))
    lines = {name: each.sum(axis=1)[:, periods] for name, each in _lines(schedule).items()}
    return _repeated(schedule, Field("period", "Period", periods + 1), lines)


def _repeated(schedule: DrawnPlan, parts: Field, lines: dict[str, np.ndarray]) -> list[Field]:
    """All lines for each of the `parts`."""
    count = len(parts.values)
    rows = [amounts[:, at] for at in range(count) for amounts in lines.values()]
    return [
        replace(parts, values=np.repeat(parts.values, len(lines))),
        text_field("line", "Category", list(lines) * count),
        *_figures(schedule, rows),
    ]


def reserve_by_period(schedule: DrawnPlan) -> list[Field]:
    """The reserve's tonnes and main grade in every period. Those of a history have none."""
    tonnes, grade, *_ = _figures(schedule, list(_lines(schedule)[RESERVE].sum(axis=1).T))
    planned = np.where(np.arange(len(tonnes.values)) < schedule.columns.past, np.nan, 1)
    return [
        Field("reserve", "Reserve in the ore", tonnes.values * planned, "t", adds_up=True),
        replace(
            grade, key="reserve_grade", title=f"Reserve, {grade.title}".replace(", Grade", " grade")
        ),
    ]


def further_tables(schedule: DrawnPlan) -> dict[str, list[Field]]:
    """By title, the statement for each sector, if there are several, and for each period."""
    sectors = {"By sector": sector_table(schedule)} if has_sectors(schedule) else {}
    return sectors | {"By period": period_table(schedule)}


def category_plot(schedule: DrawnPlan) -> Plot:
    bars = [
        Series(_NAMES[name], _drawn(schedule)[name][0].sum(axis=0), shade, "bar")
        for name, shade in zip(_ORIGINS, _SHADES, strict=True)
    ]
    periods = Periods.of(schedule.scenario, schedule.columns.past)
    return Plot("Mill feed by category", "Ore", "t", periods, bars, stacked=True).shortened()
