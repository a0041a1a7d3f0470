"""The schedule: ore, grade and development, period by period."""

from dataclasses import replace

import numpy as np

from cavesched.common.measures import duration
from cavesched.reports import colours, reserve_statement
from cavesched.reports.contents import metals, sold_first
from cavesched.reports.documents.blocks import (
    Chapter,
    Subheading,
    only_rows,
    pictures,
    small,
    table,
)
from cavesched.reports.plots.by_period import entry_of, laid_out, series_marks
from cavesched.reports.plots.diagram import Axis, Diagram
from cavesched.reports.plots.periods import group_plots, production_plots
from cavesched.reports.plots.plot import Periods, Plot, Series
from cavesched.reports.tables import Field, ground_fields, past_remark, period_table, text_field
from cavesched.scheduling.draws import mine_life
from cavesched.scheduling.schedule import Schedule

MOST_PERIODS = 60  # in a table; the workbook has them all


def production_profile(schedule: Schedule) -> Diagram:
    """The ore as bars, and the head grade as a line on an axis of its own."""
    life, metal = max(mine_life(schedule.tonnes), 1), metals(schedule)[0]
    tonnes = schedule.tonnes.sum(axis=0)
    periods = Periods.of(schedule.scenario, schedule.columns.past)
    ore = Plot("Production", "Ore", "t", periods, [Series("Ore", tonnes, colours.SKY, "bar")])
    bars = laid_out(ore.up_to(life).shortened())
    grade = metal.in_draws(schedule.tonnes).sum(axis=0) / np.where(tonnes > 0, tonnes, np.nan)
    second = Axis.in_steps(metal.grade_title, np.nan_to_num(grade).max(), len(bars.y.ticks) - 1)
    line = Series("Head grade", grade[:life] * bars.y.high / second.high, colours.VERMILION)
    marks = series_marks(line, np.array([line.values] * 2), 0)
    key = [entry_of(each) for each in (*ore.series, line)]
    years = schedule.scenario.production.period_years
    note = f"Each period is {duration(years)}" if years > 1 else f"{1 / years:.3g} periods a year"
    note *= years != 1
    return replace(bars, layers=[*bars.layers, *marks], key=key, second=second, note=note)


def production_chapter(schedule: Schedule) -> Chapter:
    life = mine_life(schedule.tonnes)
    active, *developed = ground_fields(schedule.columns, schedule.tonnes)
    periods = Periods.of(schedule.scenario, schedule.columns.past)
    bars = [Series(active.title, np.asarray(active.values), colours.BLUE, "bar")]
    drawing = Plot(active.title, "Active", "drawpoints", periods, bars, whole=True)
    plots = [*production_plots(schedule), drawing, *group_plots(schedule)]
    fields = [*_ore(schedule), *_reserve(schedule), active, *developed]
    is_drawn = schedule.tonnes.sum(axis=0) > 0
    is_long = life > MOST_PERIODS and schedule.scenario.production.period_years < 1
    blocks = [
        *pictures(each.up_to(life) for each in plots),
        Subheading("Production by year" if is_long else "Production by period"),
        *table(_by_year(schedule, fields) if is_long else only_rows(fields, is_drawn)),
        *small(past_remark(schedule.columns)),
    ]
    return Chapter("Schedule", blocks)


def _by_year(schedule: Schedule, fields: list[Field]) -> list[Field]:
    """Each period counts in the year in which it begins. The active drawpoints are the most."""
    scenario, known = schedule.scenario, {e.key: np.asarray(e.values) for e in fields}
    begins = scenario.production.period_years * np.arange(len(known["tonnes"]))
    years, firsts = np.unique(np.floor(begins + 1e-3).astype(int), return_index=True)

    def summed(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(np.nan_to_num(values), firsts)

    def yearly(field: Field) -> np.ndarray:
        if field.adds_up:
            return summed(known[field.key])
        if "grade" not in field.key:
            return np.maximum.reduceat(known[field.key], firsts)
        tonnes = known["reserve" if field.key.startswith("reserve") else "tonnes"]
        return summed(known[field.key] * tonnes) / np.where(summed(tonnes), summed(tonnes), np.nan)

    names = text_field(
        "year", "Year", list(map(str, years + (scenario.get("report.start_year") or 1)))
    )
    figures = [replace(e, values=yearly(e)) for e in fields if e.decimals is not None]
    return only_rows([names, *figures], summed(known["tonnes"]) > 0)


def _ore(schedule: Schedule) -> list[Field]:
    """By period, with every grade, and the main metal that it contains."""
    scenario, known = schedule.scenario, {each.key: each for each in period_table(schedule)}
    names = [scenario.numbered(each) for each in known["period"].values]
    grades = [f"grade{each.suffix}" for each in sold_first(schedule)]
    keys = "basis", "tonnes", *grades, "metal"
    return [text_field("period", "Period", names), *(known[key] for key in keys if key in known)]


def _reserve(schedule: Schedule) -> list[Field]:
    if not reserve_statement.has_statement(schedule):
        return []
    return reserve_statement.reserve_by_period(schedule)
