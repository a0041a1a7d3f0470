"""A schedule by sector and by group."""

from collections.abc import Callable

import numpy as np

from cavesched.reports.contents import DrawnPlan, drawn_by, metals
from cavesched.reports.tables import Field, basis_fields, metal_fields, text_field
from cavesched.scheduling.draws import openings
from cavesched.scheduling.schedule import Schedule


def by_sector(schedule: DrawnPlan, amounts: np.ndarray) -> np.ndarray:
    """Amounts by drawpoint, and by anything else, added up for each sector."""
    return np.array([amounts[rows].sum(axis=0) for rows, _ in schedule.parts.fronts])


def has_sectors(schedule: DrawnPlan) -> bool:
    return len(schedule.parts.names) > 1


def part_tables(schedule: Schedule) -> dict[str, Callable[[Schedule], list[Field]]]:
    """By title, what makes each of the tables that this schedule has."""
    sectors = {"Sectors": sector_table, "Sectors by period": sector_period_table}
    groups = {"Groups by period": group_table} if schedule.parts.groups else {}
    return {**(sectors if has_sectors(schedule) else {}), **groups}


def _grades(schedule: Schedule, tonnes: np.ndarray, whole: bool) -> list[Field]:
    fields = []
    for metal in metals(schedule):
        held = by_sector(schedule, metal.in_draws(schedule.tonnes))
        title = f"Head grade, {metal.name}".removesuffix(", ")
        fields += metal_fields(
            metal, held.sum(axis=1) if whole else held.ravel(), tonnes, title, True
        )
    return fields


def sector_table(schedule: Schedule) -> list[Field]:
    parts, tonnes = schedule.parts, by_sector(schedule, schedule.tonnes)
    drawing = np.where(tonnes > 0, np.arange(1, tonnes.shape[1] + 1), np.nan)
    opened = by_sector(schedule, schedule.tonnes.sum(axis=1) > 0)
    left = by_sector(schedule, schedule.columns.tonnes - drawn_by(schedule))
    before = tonnes[:, : schedule.columns.past].sum(axis=1)
    return [
        text_field("sector", "Sector", parts.names),
        Field("azimuth", "Towards", np.array([each.bearing for _, each in parts.fronts]), "°"),
        Field("start_period", "Start period", np.fmin.reduce(drawing, axis=1)),
        Field("end_period", "End period", np.fmax.reduce(drawing, axis=1)),
        Field("drawpoints", "Drawpoints", np.bincount(parts.sector), adds_up=True),
        Field("opened", "Opened", opened, adds_up=True),
        Field("tonnes_drawn", "Drawn", tonnes.sum(axis=1), "t", adds_up=True),
        *[Field("tonnes_past", "Of it in the history", before, "t", 0, True)]
        * bool(schedule.columns.past),
        Field("tonnes_left", "Left", left, "t", adds_up=True),
        *_grades(schedule, tonnes.sum(axis=1), whole=True),
    ]


def sector_period_table(schedule: Schedule) -> list[Field]:
    tonnes, opens = by_sector(schedule, schedule.tonnes), openings(schedule.tonnes)
    sector, period = np.indices(tonnes.shape).reshape(2, -1)
    area = by_sector(schedule, opens * schedule.columns.areas[:, None])
    return [
        text_field("sector", "Sector", np.array(schedule.parts.names)[sector]),
        Field("period", "Period", period + 1),
        *basis_fields(schedule.columns, period),
        Field("tonnes", "Ore", tonnes.ravel(), "t", adds_up=True),
        *_grades(schedule, tonnes.ravel(), whole=False),
        Field(
            "active_drawpoints",
            "Active drawpoints",
            by_sector(schedule, schedule.tonnes > 0).ravel(),
        ),
        Field("new_drawpoints", "New drawpoints", by_sector(schedule, opens).ravel(), adds_up=True),
        Field("new_area", "Area opened", area.ravel(), "m²", adds_up=True),
    ]


def group_table(schedule: Schedule) -> list[Field]:
    """A row for each limit of each group, in each period in which it is set."""
    assert schedule.draw is not None
    problem, scenario, rows = schedule.problem, schedule.scenario, []
    usage = problem.usage(schedule.draw)
    for limit in (each for each in problem.row_limits if each.measure.members):
        allowed, reached = problem.limits[limit.id], limit.reached(usage)
        texts = limit.label(scenario), limit.measure.unit(scenario)
        rows += [
            (*texts, t + 1, allowed[t], reached[t]) for t in np.flatnonzero(allowed != limit.absent)
        ]
    name, unit, period, most, figure = ([row[at] for row in rows] for at in range(5))
    return [
        text_field("limit", "Limit", name),
        Field("period", "Period", np.array(period)),
        Field("allowed", "Set at", np.array(most), decimals=3),
        Field("reached", "Reached", np.array(figure), decimals=3),
        text_field("unit", "Unit", unit),
    ]
