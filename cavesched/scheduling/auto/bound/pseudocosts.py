"""The choice among the branching candidates 'has this unit opened, or closed, by period t?'.

Each branch moves some of the primal estimate's tonnes. A pseudocost is the fall of the bound for
each tonne moved, and is learnt from the nodes that have been solved.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.bound.estimate import PrimalEstimate, starts_and_lives
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.windows import Windows

OPENED, CLOSED = 0, 1
_SURE = 1e-6


class Branch(NamedTuple):
    """The unit's `event` has happened by the end of the period, or is `later`.

    That would move so much of the estimate, in discounted shares of all the tonnes.
    """

    event: int
    later: int
    unit: int
    period: int
    moved: float

    def within(self, windows: Windows) -> Windows:
        split = windows.split_start if self.event == OPENED else windows.split_end
        return split(self.unit, self.period)[self.later]


@dataclass(frozen=True, eq=False)
class Pseudocosts:
    """Sums of the falls of the bound for each share moved, and their counts, in the last axis.

    `by_period` is by event, branch and period. `by_unit` is keyed by event, branch, unit, period.
    """

    by_period: np.ndarray
    by_unit: dict[tuple[int, int, int, int], tuple[float, int]] = field(default_factory=dict)

    @classmethod
    def unknown(cls, model: Model) -> "Pseudocosts":
        return cls(np.zeros((2, 2, model.periods, 2)))

    def after(self, branch: Branch, fall: float) -> "Pseudocosts":
        by_period, rate = self.by_period.copy(), fall / branch.moved
        by_period[branch.event, branch.later, branch.period] += rate, 1
        total, seen = self.by_unit.get(key := branch[:4], (0.0, 0))
        return replace(
            self, by_period=by_period, by_unit=self.by_unit | {key: (total + rate, seen + 1)}
        )

    def by(self, patch: np.ndarray) -> "Pseudocosts":
        """The same, with each unit's learnt for its `patch`."""
        own = {(e, k, int(patch[u]), t): each for (e, k, u, t), each in self.by_unit.items()}
        return replace(self, by_unit=own)

    def expected(self, count: int) -> np.ndarray:
        """By event, branch, unit and period. Each mean begins from the wider one around it."""
        total, seen = self.by_period[..., 0], self.by_period[..., 1]
        overall = total.sum() / seen.sum() if total.any() else 1.0
        by_period = (total + overall) / (seen + 1)
        rates = np.repeat(by_period[:, :, None], count, axis=2)
        if self.by_unit:
            cells = tuple(np.array(list(self.by_unit)).T)
            total, seen = np.array(list(self.by_unit.values())).T
            rates[cells] = (total + rates[cells]) / (seen + 1)
        return rates


def best_branches(
    model: Model, estimate: PrimalEstimate, pseudocosts: Pseudocosts
) -> tuple[Branch, ...]:
    """The two branches of the best candidate, by the product rule. None if all are integral."""
    periods, tonnes = model.periods, model.problem.units.tonnes
    (starts, lives), weights = starts_and_lives(estimate.solutions), estimate.weights
    opened = _share_by(starts, weights, periods)
    closed = _share_by(np.where(lives > 0, starts + lives - 1, periods), weights, periods)
    stake = tonnes[:, None] / tonnes.sum() * model.period_weight
    # A start takes the units behind it along, or holds up those ahead.
    late = (stake * (1 - opened))[:, ::-1].cumsum(axis=1)[:, ::-1]
    hurried = model.ancestry.over_ancestors(late)
    delayed = model.ancestry.over_descendants((stake * opened).cumsum(axis=1))
    moved = np.array([[hurried, delayed], [stake * (1 - closed), stake * closed]])
    undecided = np.array([_is_unsure(opened), _is_unsure(closed)])
    undecided[CLOSED] &= ~undecided[OPENED].any(axis=1, keepdims=True) & (opened[:, -1:] > 0.5)
    if not undecided.any():
        return ()
    score = np.where(undecided, (moved * pseudocosts.expected(model.count)).prod(axis=1), -1.0)
    event, unit, t = map(int, np.unravel_index(score.argmax(), score.shape))
    return tuple(Branch(event, k, unit, t, float(moved[event, k, unit, t])) for k in (0, 1))


def _is_unsure(share: np.ndarray) -> np.ndarray:
    return (share > _SURE) & (share < 1 - _SURE)


def _share_by(events: np.ndarray, weights: np.ndarray, periods: int) -> np.ndarray:
    """Units × periods: the weight of the solutions in which the unit's event has happened."""
    units = events.shape[1]
    cells = (np.arange(units) * (periods + 1) + events).ravel()
    happens = np.bincount(cells, np.repeat(weights, units), units * (periods + 1))
    return happens.reshape(units, -1).cumsum(axis=1)[:, :-1]
