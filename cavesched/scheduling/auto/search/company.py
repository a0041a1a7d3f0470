"""Openings that need company: count rows which ask for neighbours that have opened too.

To give a unit one more, all the ground before that neighbour must open sooner as well. Single moves
cannot do that.
"""

from collections.abc import Iterator

import numpy as np

from cavesched.scheduling.adjacency import expanded, lists
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.pairs import CountRows


def accompanied(model: Model, start: np.ndarray, never: int) -> np.ndarray:
    """Bring neighbours forward until no unit opens alone. `start` may also be places in a line."""
    while wanted := list(_companions(model, start, never)):
        sooner = start.copy()
        for companion, when in wanted:
            np.minimum.at(sooner, companion, when)
        start = model.ancestry.no_later(sooner)
    return start


def _companions(
    model: Model, start: np.ndarray, never: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each unit that opens alone, a neighbour and the start that it needs.

    It is the one that would have the most company itself, so that it calls for no others.
    """
    units = model.problem.units
    for rows in model.problem.pairs.rules:
        if not (isinstance(rows, CountRows) and rows.needs_company):
            continue
        entries, when = rows.weights.tocoo(), start[rows.unit]
        row, other = entries.coords
        there = start[other] <= when[row]
        alone = np.bincount(row, entries.data * there, len(rows)) < rows.needed
        free = (alone & (when < never) & units.waiting[rows.unit])[row] & ~there
        if not free.any():
            continue
        row, other = row[free], other[free]
        first, beside = lists(np.vstack([units.adjacent, units.adjacent[:, ::-1]]), model.count)
        index, entry = expanded(first, other)
        company = np.bincount(index, start[beside[entry]] <= when[row[index]], len(row))
        order = np.lexsort((units.rank[other], start[other], -company))
        best = order[np.unique(row[order], return_index=True)[1]]
        yield other[best], when[row[best]]
