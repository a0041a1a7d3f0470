"""Starts that leave a unit without company, under count rows that ask for active neighbours.

To give it one more, all the ground before that neighbour must open sooner as well. Single moves
cannot do that.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cavesched.scheduling.adjacency import expanded, lists
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.pairs import CountRows


class Outlasting(NamedTuple):
    """Each unit's shortest life ends so many `periods` after its neighbour's longest."""

    unit: np.ndarray
    neighbour: np.ndarray
    periods: np.ndarray


def _rules(model: Model) -> Iterator[CountRows]:
    rules = model.problem.pairs.rules
    return (each for each in rules if isinstance(each, CountRows) and each.needs_company)


def _firsts(row: np.ndarray, *keys: np.ndarray) -> np.ndarray:
    """The entry of each row that sorts first by these keys."""
    order = np.lexsort(keys[::-1])
    return order[np.unique(row[order], return_index=True)[1]]


def accompanied(model: Model, start: np.ndarray, never: int) -> np.ndarray:
    """Bring neighbours forward until no unit opens alone. `start` may also be places in a line."""
    while True:
        sooner = start.copy()
        for rows in _rules(model):
            np.minimum.at(sooner, *_companions(model, rows, start, never))
        if (sooner == start).all():
            return start
        start = model.ancestry.no_later(sooner)


def in_company(model: Model, line: np.ndarray) -> np.ndarray:
    """The line, in which a unit that would open alone is followed at once by those it needs."""
    place = np.full(model.count, model.count)
    place[line] = np.arange(len(line))
    place = accompanied(model, place, model.count)
    return np.lexsort((model.ancestry.rank, place))[: (place < model.count).sum()]


def _companions(
    model: Model, rows: CountRows, start: np.ndarray, never: int
) -> tuple[np.ndarray, np.ndarray]:
    """For each unit that opens alone, a neighbour and the start that it needs.

    Of those that may open as soon, it is the one that brings the least other ground forward.
    """
    units, entries, when = model.problem.units, rows.weights.tocoo(), start[rows.unit]
    row, other = entries.coords
    there = start[other] <= when[row]
    alone = np.bincount(row, entries.data * there, len(rows)) < rows.needed
    free = (alone & (when < never) & units.waiting[rows.unit])[row] & ~there
    row, other = row[free], other[free]
    if not len(row):
        return other, when[row]
    times, time = np.unique(when[row], return_inverse=True)
    brings = model.ancestry.over_ancestors((start[:, None] > times).astype(float))[other, time]
    first, beside = lists(np.vstack([units.adjacent, units.adjacent[:, ::-1]]), model.count)
    index, entry = expanded(first, other)
    company = np.bincount(index, start[beside[entry]] <= when[row[index]], len(row))
    lacks = np.maximum(rows.needed[row] - company, 0)
    earliest = model.propagator.widest().earliest
    delay = np.maximum(earliest[other] - earliest[rows.unit[row]], 0)
    best = _firsts(row, delay, brings + lacks, -company, units.rank[other])
    return other[best], when[row[best]]


def outlasting(model: Model, start: np.ndarray) -> Outlasting:
    """The units that would end alone however the lives are set, each with its nearest neighbour."""
    curves, found = model.problem.units.curves, [np.zeros((3, 0), np.int64)]
    for rows in _rules(model):
        entries = rows.weights.tocoo()
        row, other = entries.coords
        unit, opens = rows.unit[row], start < model.periods
        periods = (start + curves.shortest_life)[unit] - (start + curves.longest_life)[other]
        lasts = opens[other] & (periods <= 0)
        alone = np.bincount(row, entries.data * lasts, len(rows)) < rows.needed
        short = np.flatnonzero(alone[row] & opens[unit] & opens[other] & ~lasts)
        found.append(
            np.array([unit, other, periods])[:, short[_firsts(row[short], periods[short])]]
        )
    return Outlasting(*np.hstack(found))
