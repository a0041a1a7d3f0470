"""All the pair rules of a problem, with their rows numbered as one table."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cavesched.mine.curves import Curves
from cavesched.scheduling.adjacency import expanded
from cavesched.scheduling.pairs import Amount, PairRows


class Breaches(NamedTuple):
    """`cell` is `row · periods + period`, and `rule` indexes the table's rules."""

    cell: np.ndarray
    period: np.ndarray
    rule: np.ndarray
    excess: np.ndarray  # in tonnes


class CellTerms(NamedTuple):
    """The linear rows of some cells: for each, `Σ weight · value of the term ≤ side`.

    Here amounts are shares of the unit's tonnes, and rows are in tonnes.
    """

    side: np.ndarray
    row: np.ndarray  # the place of the term's cell among those that were asked for
    unit: np.ndarray
    period: np.ndarray
    amount: np.ndarray
    lead: np.ndarray  # those of the term's state
    trail: np.ndarray
    weight: np.ndarray

    def in_state(self, age: np.ndarray, life: np.ndarray) -> np.ndarray:
        """Whether each term counts, for its unit's age and life."""
        return (life > 0) & (age >= self.lead) & (age < life - self.trail)

    def taken(self, terms: np.ndarray) -> "CellTerms":
        return CellTerms(self.side, *(each[terms] for each in self[1:]))


@dataclass(frozen=True, eq=False)
class PairTable:
    """It is empty, and so false, if no pair rule can bind."""

    rules: tuple[PairRows, ...]
    curves: Curves
    periods: int
    past: int

    def __len__(self) -> int:
        return sum(map(len, self.rules))

    def breaches(self, draw: np.ndarray, nearly: float = 1.0) -> Breaches:
        """The cells that a draw breaks; or those of which it uses this share at least."""
        found, first = [(*np.zeros((3, 0), np.int64), np.zeros(0))], 0
        for number, rule in enumerate(self.rules):
            row, t, excess = rule.loads(self.curves, draw, self.past, nearly)
            found.append(((first + row) * self.periods + t, t, np.full(len(t), number), excess))
            first += len(rule)
        return Breaches(*map(np.concatenate, zip(*found, strict=True)))

    def terms(self, cells: np.ndarray) -> CellTerms:
        (row, period), (first, terms) = np.divmod(cells, self.periods), self._terms
        index, term = expanded(first, row)
        own = terms.taken(term)
        return own._replace(side=terms.side[row], row=index, period=period[index])

    @cached_property
    def _terms(self) -> tuple[np.ndarray, CellTerms]:
        """Those of all rows in order, and where each row's begin."""
        sides, columns, first = [np.zeros(0)], [(*np.zeros((6, 0), np.int64), np.zeros(0))], 0
        for rule in self.rules:
            parts, side = rule.linearised(self.curves)
            for amount, state, row, unit, weight in parts:
                weight = weight if amount == Amount.COUNT else weight * self.curves.tonnes[unit]
                alike = (np.full(len(row), each) for each in (0, amount, state.lead, state.trail))
                columns.append((first + row, unit, *alike, weight))
            sides.append(side)
            first += len(rule)
        terms = CellTerms(np.concatenate(sides), *map(np.concatenate, zip(*columns, strict=True)))
        terms = terms.taken(np.argsort(terms.row, kind="stable"))
        return np.searchsorted(terms.row, np.arange(len(self) + 1)), terms

    @cached_property
    def neighbours(self) -> np.ndarray:
        """Pairs of units that share a row, each at least once."""
        first, terms = self._terms
        pairs = np.column_stack([terms.unit[first[terms.row]], terms.unit])
        return np.unique(pairs[pairs[:, 0] != pairs[:, 1]], axis=0)

    @cached_property
    def waits(self) -> np.ndarray:
        """As in PairRows, of all the rules."""
        return np.vstack([np.zeros((0, 2), np.int64), *(each.waits for each in self.rules)])

    def around(self, cells: np.ndarray, moves: int, most: float = np.inf) -> np.ndarray:
        """A mask of these cells' units, grown by so many moves while it has fewer than `most`."""
        around, (a, b) = np.zeros(len(self.curves.tonnes), bool), self.neighbours.T
        around[self.terms(cells).unit] = True
        for _ in range(moves):
            if 0 < around.sum() < most:
                around[np.r_[a[around[b]], b[around[a]]]] = True
        return around
