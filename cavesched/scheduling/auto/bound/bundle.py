"""The search for the prices that give the lowest bound: a proximal bundle method.

Each plan found so far is a plane below the bound as a function of prices. The next prices minimise
the highest plane plus a penalty for straying from the best prices yet. The weights that this puts
on the plans blend them into the relaxed problem's fractional solution.
"""

from collections.abc import Sequence

import numpy as np

from cavesched.scheduling.auto.bound.master import solve_master
from cavesched.scheduling.auto.bound.relaxation import Plan, Relaxation
from cavesched.scheduling.auto.model.solution import Guide

_IDLE_PLANS = 40  # unweighted plans kept, newest first
_FIRST_REACH = 0.1


class Bundle:
    """Improves `prices` and `bound` by one evaluation for each call of `step`.

    Of the `plans` to begin with, those outside the relaxation's windows are left out.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        prices: np.ndarray | None = None,
        plans: Sequence[Plan] = (),
    ) -> None:
        model = relaxation.model
        self.relaxation = relaxation
        self._cash = model.problem.typical_cash
        self._metric = np.sqrt(model.period_weight[relaxation.periods])
        self.prices = np.zeros(len(self._metric))
        if prices is not None:  # rows that are new since then start from 0
            self.prices[: len(prices)] = prices
        plan, self.bound = relaxation.evaluate(self.prices)
        plans = [each for each in plans if each.lies_in(relaxation.windows)]
        self.plans = [plan, *map(relaxation.with_pairs, plans)]
        self.weights = np.r_[1.0, np.zeros(len(plans))]
        self._npv = np.array([plan.npv for plan in self.plans])
        self._slack = np.array([plan.slack for plan in self.plans])
        # The search goes by the plans' own heights, as the planes do.
        self.looseness = relaxation.looseness
        self._centre, self._centre_bound = self.prices, self.bound - self.looseness
        self._reach, self._misses = _FIRST_REACH, 0
        self.promise = self.breach = np.inf
        self.seconds = relaxation.seconds
        self._propose()

    def _propose(self) -> None:
        """Find the next prices, and `promise`: how far the planes say that the bound can fall.

        `breach` is the most by which their blend breaks a row.
        """
        scale = np.sqrt(self._reach) * self._metric
        centre = self._centre / (self._cash * scale)
        heights = (self._npv - self._centre_bound) / self._cash
        size = len(self.plans)
        point, scratch = np.zeros(len(scale)), np.zeros((2 * size + 4, max(size, len(scale))))
        free = np.zeros(size, np.int64)
        work = solve_master(
            heights, self._slack * scale, centre, self.weights, point, free, scratch
        )
        self.seconds += 1.5e-4 + 2e-10 * work
        self._trial = np.where(np.isfinite(point) & (point > 0), point, 0) * scale * self._cash
        self._fall = self._centre_bound - float((self._npv + self._slack @ self._trial).max())
        # Short steps promise little, so ask what the blend's error would allow at a usual reach.
        slack = self.weights @ self._slack
        step = max(self._reach, _FIRST_REACH) * self._cash * self._metric**2 * slack
        self.breach = -float(slack.min(initial=0))
        probe = np.maximum(self._centre - step, 0)
        self.promise = self._centre_bound - float(self.weights @ self._npv + slack @ probe)

    def step(self) -> None:
        plan, bound = self.relaxation.evaluate(self._trial)
        self.seconds = self.relaxation.seconds
        if bound < self.bound:
            self.prices, self.bound, self.looseness = self._trial, bound, self.relaxation.looseness
        bound -= self.relaxation.looseness
        gained = self._centre_bound - bound
        if gained > 0.05 * self._fall:
            if gained > 0.5 * self._fall:
                self._reach = min(self._reach * 2, 1e6)
            self._centre, self._centre_bound, self._misses = self._trial, bound, 0
        else:
            self._misses += 1
            if self._misses % 4 == 0 and gained < -self._fall:
                self._reach = max(self._reach * 0.6, 1e-4)
        keep = self.weights > 0
        keep[np.flatnonzero(~keep)[-_IDLE_PLANS:]] = True
        self.plans = [old for old, kept in zip(self.plans, keep, strict=True) if kept] + [plan]
        self.weights = np.append(self.weights[keep], 0.0)
        self._npv = np.append(self._npv[keep], plan.npv)
        self._slack = np.concatenate([self._slack[keep], plan.slack[None]])
        self._propose()

    def blend(self) -> tuple[list[Plan], np.ndarray]:
        """The plans that carry weight, and their weights."""
        used = np.flatnonzero(self.weights > 1e-9)
        return [self.plans[j] for j in used], self.weights[used] / self.weights[used].sum()

    def guide(self) -> Guide:
        plans, weights = self.blend()
        starts, lives = [plan.start for plan in plans], [plan.life for plan in plans]
        prices = self.relaxation.model.rows.spread(self.prices)
        return Guide(weights @ starts, weights @ lives, prices)
