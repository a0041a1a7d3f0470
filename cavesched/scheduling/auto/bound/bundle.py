"""The search for the multipliers that give the lowest bound: a proximal bundle method.

Each solution found so far is a plane below the bound as a function of multipliers. The next
multipliers minimise the highest plane plus a penalty for straying from the best multipliers yet.
The weights that this puts on the relaxed estimate them into the relaxed problem's fractional
solution.
"""

from collections.abc import Sequence

import numpy as np

from cavesched.scheduling.auto.bound.master import solve_master
from cavesched.scheduling.auto.bound.relaxation import Relaxation, RelaxedSolution
from cavesched.scheduling.auto.model.solution import Guide

_IDLE_PLANS = 40  # unweighted relaxed kept, newest first
_FIRST_STEP_SIZE = 0.1


class Bundle:
    """Improves `multipliers` and `bound` by one evaluation for each call of `step`.

    Of the `relaxed` to begin with, those outside the relaxation's windows are left out.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        multipliers: np.ndarray | None = None,
        relaxed: Sequence[RelaxedSolution] = (),
    ) -> None:
        model = relaxation.model
        self.relaxation = relaxation
        self._cash = model.problem.typical_cash
        self._metric = np.sqrt(model.period_weight[relaxation.periods])
        self.multipliers = np.zeros(len(self._metric))
        if multipliers is not None:  # rows that are new since then start from 0
            self.multipliers[: len(multipliers)] = multipliers
        solution, self.bound = relaxation.evaluate(self.multipliers)
        relaxed = [each for each in relaxed if each.lies_in(relaxation.windows)]
        self.relaxed = [solution, *map(relaxation.with_pairs, relaxed)]
        self.weights = np.r_[1.0, np.zeros(len(relaxed))]
        self._npv = np.array([solution.npv for solution in self.relaxed])
        self._slack = np.array([solution.slack for solution in self.relaxed])
        # The search goes by the relaxed' own heights, as the planes do.
        self.looseness = relaxation.looseness
        self._centre, self._centre_bound = self.multipliers, self.bound - self.looseness
        self._step_size, self._misses = _FIRST_STEP_SIZE, 0
        self.predicted_decrease = self.breach = np.inf
        self.seconds = relaxation.seconds
        self._propose()

    def _propose(self) -> None:
        """Solve the master problem for the next multipliers, and predict the decrease.

        `breach` is the most by which their estimate breaks a row.
        """
        scale = np.sqrt(self._step_size) * self._metric
        centre = self._centre / (self._cash * scale)
        heights = (self._npv - self._centre_bound) / self._cash
        point, work = solve_master(heights, self._slack * scale, centre, self.weights)
        self.seconds += 1.5e-4 + 2e-10 * work
        self._trial = point * scale * self._cash
        self._fall = self._centre_bound - float((self._npv + self._slack @ self._trial).max())
        # Short steps predicted_decrease little, so ask what the estimate's error would allow at a
        # usual reach.
        slack = self.weights @ self._slack
        step = max(self._step_size, _FIRST_STEP_SIZE) * self._cash * self._metric**2 * slack
        self.breach = -float(slack.min(initial=0))
        probe = np.maximum(self._centre - step, 0)
        self.predicted_decrease = self._centre_bound - float(
            self.weights @ self._npv + slack @ probe
        )

    def step(self) -> None:
        solution, bound = self.relaxation.evaluate(self._trial)
        self.seconds = self.relaxation.seconds
        if bound < self.bound:
            self.multipliers, self.bound, self.looseness = (
                self._trial,
                bound,
                self.relaxation.looseness,
            )
        bound -= self.relaxation.looseness
        gained = self._centre_bound - bound
        if gained > 0.05 * self._fall:
            if gained > 0.5 * self._fall:
                self._step_size = min(self._step_size * 2, 1e6)
            self._centre, self._centre_bound, self._misses = self._trial, bound, 0
        else:
            self._misses += 1
            if self._misses % 4 == 0 and gained < -self._fall:
                self._step_size = max(self._step_size * 0.6, 1e-4)
        keep = self.weights > 0
        keep[np.flatnonzero(~keep)[-_IDLE_PLANS:]] = True
        self.relaxed = [old for old, kept in zip(self.relaxed, keep, strict=True) if kept] + [
            solution
        ]
        self.weights = np.append(self.weights[keep], 0.0)
        self._npv = np.append(self._npv[keep], solution.npv)
        self._slack = np.concatenate([self._slack[keep], solution.slack[None]])
        self._propose()

    def primal_estimate(self) -> tuple[list[RelaxedSolution], np.ndarray]:
        """The relaxed that carry weight, and their weights."""
        used = np.flatnonzero(self.weights > 1e-9)
        return [self.relaxed[j] for j in used], self.weights[used] / self.weights[used].sum()

    def guide(self) -> Guide:
        relaxed, weights = self.primal_estimate()
        starts, lives = (
            [solution.start for solution in relaxed],
            [solution.life for solution in relaxed],
        )
        multipliers = self.relaxation.model.rows.spread(self.multipliers)
        return Guide(weights @ starts, weights @ lives, multipliers)
