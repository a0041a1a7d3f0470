"""What the multipliers of pair rows charge one unit, compiled.

Some charges depend on when its life ends, or spare its opening period. A backward pass has one end,
so they become ordinary costs for that pass, with a rebate on the opening draw.
"""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.adjacency import lists
from cavesched.scheduling.auto.runtime.arrays import Record, RecordList, records
from cavesched.scheduling.auto.runtime.kernel import helper, inlined, kernel
from cavesched.scheduling.auto.subproblem.records import Charge, Cost, Unit
from cavesched.scheduling.pairs import Amount
from cavesched.scheduling.problem import Problem

_DRAW, _DRAWN = int(Amount.DRAW), int(Amount.DRAWN)


class Term(Record):
    """A unit's part in a row that has a multiplier, as in `CellTerms`."""

    row: int
    period: int
    amount: int
    lead: int
    trail: int
    weight: float


class PairCosts(NamedTuple):
    first: np.ndarray  # by unit, into `terms`
    terms: RecordList[Term]
    multipliers: np.ndarray


class PricedCells(NamedTuple):
    """The linear rows of some cells, divided by a typical period's tonnes."""

    cells: np.ndarray
    side: np.ndarray
    costs: PairCosts  # with multipliers of 0

    @classmethod
    def of(cls, problem: Problem, cells: np.ndarray) -> "PricedCells":
        terms, scale = problem.pairs.terms(cells), problem.typical_tonnes
        first, order = lists(np.c_[terms.unit, np.arange(len(terms.unit))], len(problem.units))
        table = records(
            Term, len(order), **{k: getattr(terms, k)[order] for k in Term.__annotations__}
        )
        table["weight"] /= scale
        return cls(cells, terms.side / scale, PairCosts(first, table, np.zeros(len(cells))))

    def slack(self, start: np.ndarray, life: np.ndarray, drawn: np.ndarray | None) -> np.ndarray:
        """By cell. `drawn` is the share that each unit has drawn by the end of each age."""
        slack = self.side.copy()
        if drawn is not None and len(slack):
            _take_off(self.costs, start.astype(np.int64), life.astype(np.int64), drawn, slack)
        return slack


@kernel
def _take_off(
    pairs: PairCosts, start: np.ndarray, life: np.ndarray, drawn: np.ndarray, slack: np.ndarray
) -> None:
    for u in range(len(life)):
        for k in range(pairs.first[u], pairs.first[u + 1] if life[u] else 0):
            term = pairs.terms[k]
            age, last, value = term.period - start[u], life[u] - 1, 1.0
            if term.lead <= age <= last - term.trail:
                if term.amount <= _DRAWN:
                    value = drawn[u, min(age, last)] if age >= 0 else 0.0
                if term.amount == _DRAW and age > 0:
                    value -= drawn[u, min(age - 1, last)]
                slack[term.row] -= term.weight * value


@helper
def gather_charges(
    u: int,
    pairs: PairCosts,
    costs: RecordList[Cost],
    charges: RecordList[Charge],
    first: int,
    end: int,
) -> bool:
    """Sum unit u's terms into `charges`, from period `first` up to `end`. False if it has none.

    Its `costs` take what does not depend on the end of its life, and lend the rest their base.
    """
    if pairs.first[u] == pairs.first[u + 1]:
        return False
    for t in range(first, end):
        now = charges[t]
        now.draw = now.full_draw = now.drawn = now.full_drawn = now.full = 0.0
        now.tonnes = costs[t].tonnes
    for k in range(pairs.first[u], pairs.first[u + 1]):
        term = pairs.terms[k]
        charge, t = term.weight * pairs.multipliers[term.row], term.period
        if term.trail < 0 and term.amount != _DRAW:  # it counts any draw or opening up to then
            is_any_opening = term.lead < 0 and term.amount != _DRAWN
            for s in range(first, end if is_any_opening else min(t + 1, end)):
                charges[s].draw += charge * (term.amount == _DRAWN)
                costs[s].new += charge * (term.amount != _DRAWN)
        elif first <= t < end:
            _add(term, charge, charges[t], costs[t])
    return True


@inlined
def _add(term: Term, charge: float, now: Charge, cost: Cost) -> None:
    if term.lead > 0:
        now.full_draw += charge * (term.amount == _DRAW)
        now.full_drawn += charge * (term.amount == _DRAWN)
        now.full += charge * (term.amount > _DRAWN)
    else:
        now.draw += charge * (term.amount == _DRAW)
        now.drawn += charge * (term.amount == _DRAWN)
        cost.active += charge * (term.amount > _DRAWN)


@helper
def charge_life(
    unit: Unit, charges: RecordList[Charge], first: int, last: int, costs: RecordList[Cost]
) -> None:
    """Set the unit's costs for any life from period `first` on that ends in `last`."""
    later = 0.0  # what a share drawn now is charged in this period and the later ones
    for t in range(last, first - 1, -1):
        now, cost, is_full = charges[t], costs[t], 1.0 if t < last else 0.0
        later += now.drawn + is_full * now.full_drawn
        cost.tonnes = now.tonnes + (now.draw + is_full * now.full_draw + later) / unit.tonnes
        cost.rebate = is_full * (now.full_draw + now.full_drawn)
        cost.full = is_full * now.full
