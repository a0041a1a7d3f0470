"""The reserve statement, or without resource categories the ore that is drawn and left."""

from dataclasses import replace

import numpy as np

from cavesched.reports import parts, reserve_statement, reserves
from cavesched.reports.documents.blocks import (
    Block,
    Chapter,
    Subheading,
    facts,
    only_rows,
    pictures,
    prose,
    small,
    table,
)
from cavesched.reports.reserve_basis import DISCLAIMER, basis_facts
from cavesched.reports.tables import Field
from cavesched.scheduling.draws import mine_life
from cavesched.scheduling.schedule import Schedule

_NO_CATEGORIES = (
    "No resource categories were read from the data, so no reserve can be stated. All the rock "
    "below counts as ore, whatever its category."
)
_SUMS = (*reserve_statement.TOTALS, *reserves.BRIDGE_TOTALS)


def reserve_chapter(schedule: Schedule) -> Chapter:
    if not reserve_statement.has_statement(schedule):
        ore = table(reserves.reserve_table(schedule), [reserves.FOOTPRINT])
        return Chapter("Ore inventory", [*prose(_NO_CATEGORIES), *ore, *small(reserves.NOTE)], True)
    blocks: list[Block] = [
        *table(_statement(schedule), _SUMS),
        facts(basis_facts(schedule)),
        *small(DISCLAIMER),
        Subheading("From the rock in place to the mill feed"),
        *table(reserves.bridge_table(schedule), _SUMS),
        *small(reserves.bridge_note(schedule.columns)),
    ]
    if parts.has_sectors(schedule):
        sectors = _with_ore(reserve_statement.sector_table(schedule))
        blocks += [Subheading("Reserve by sector"), *table(sectors, _SUMS, named_by=2)]
    if life := mine_life(schedule.planned):
        plot = reserve_statement.category_plot(schedule).up_to(life)
        plot = replace(plot, series=[each for each in plot.series if each.values.any()])
        blocks += pictures([plot], 1, 130)
    return Chapter("Reserve statement", blocks, on_a_new_page=True)


def _with_ore(fields: list[Field]) -> list[Field]:
    tonnes = next(each for each in fields if each.key == "tonnes")
    return only_rows(fields, np.asarray(tonnes.values) > 0)


def _statement(schedule: Schedule) -> list[Field]:
    """Without any line that has no ore, unless it is a total."""
    lines, tonnes, *_ = fields = reserve_statement.statement_table(schedule)
    return only_rows(fields, (np.asarray(tonnes.values) > 0) | np.isin(lines.values, _SUMS))
