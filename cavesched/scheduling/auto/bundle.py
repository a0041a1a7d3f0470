"""The search for the prices that give the lowest bound: a proximal bundle method.

Each plan found so far is a plane below the bound as a function of prices. The next prices minimise
the highest plane plus a penalty for straying from the best prices yet. The weights that this puts
on the plans blend them into the relaxed problem's fractional solution.
"""

from collections.abc import Sequence

import numpy as np

from cavesched.scheduling.auto.kernel import helper, kernel
from cavesched.scheduling.auto.model import Guide
from cavesched.scheduling.auto.relaxation import Plan, Relaxation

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
        work = _master(heights, self._slack * scale, centre, self.weights, point, free, scratch)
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


@helper
def _solve_face(gram: np.ndarray, size: int, first: np.ndarray, second: np.ndarray) -> None:
    """Solve a positive definite system for two right-hand sides in place, by Cholesky."""
    for a in range(size):
        for b in range(a + 1):
            total = gram[a, b]
            for c in range(b):
                total -= gram[a, c] * gram[b, c]
            gram[a, b] = total / gram[b, b] if b < a else np.sqrt(max(total, 1e-13))
        for b in range(a):
            first[a] -= gram[a, b] * first[b]
            second[a] -= gram[a, b] * second[b]
        first[a] /= gram[a, a]
        second[a] /= gram[a, a]
    for a in range(size - 1, -1, -1):
        first[a] /= gram[a, a]
        second[a] /= gram[a, a]
        for b in range(a):
            first[b] -= gram[a, b] * first[a]
            second[b] -= gram[a, b] * second[a]


@kernel
def _master(
    height: np.ndarray,
    slope: np.ndarray,
    centre: np.ndarray,
    weights: np.ndarray,
    point: np.ndarray,
    free: np.ndarray,
    scratch: np.ndarray,
) -> int:
    """Minimise `max_j (height_j + slope_j · z) + ½‖z − centre‖²` over z ≥ 0, into `point`.

    This is an active-set method on the dual, whose unknowns are `weights` on the simplex, with
    `z = max(0, centre − Σ weight · slope)`. A face fixes which weights are free and which prices
    are above 0; its optimum solves one linear system. Walk towards that optimum until a weight
    reaches 0 or a held price wants to rise; on arrival, hold the prices that went below 0, or free
    the highest plane. The bound never depends on this being exact. Returns a count of operations.
    """
    planes, rows = slope.shape
    gram, masked = scratch[:planes], scratch[planes : 2 * planes]
    goal, ones, rising, moved = scratch[-1], scratch[-2], scratch[-3], scratch[-4]
    size = work = 0
    for i in range(rows):
        point[i] = centre[i]
    for j in range(planes):
        if weights[j] > 0:
            free[size] = j
            size += 1
            for i in range(rows):
                point[i] -= weights[j] * slope[j, i]
    for i in range(rows):
        rising[i] = 1.0 if point[i] > 0 else 0.0
    for _ in range(60 + rows):
        work += size * size * (rows + size // 3) + 8 * size * rows
        for a in range(size):
            total = height[free[a]]
            for i in range(rows):
                masked[a, i] = slope[free[a], i] * rising[i]
                total += masked[a, i] * centre[i]
            goal[a], ones[a] = total, 1.0
            for b in range(a + 1):
                total = 1e-3  # a constant on the simplex; it keeps the matrix definite
                for i in range(rows):
                    total += masked[a, i] * masked[b, i]
                gram[a, b] = total
            gram[a, a] *= 1 + 1e-11
        _solve_face(gram, size, goal, ones)
        excess, unit = -1.0, 0.0
        for a in range(size):
            excess += goal[a]
            unit += ones[a]
        for i in range(rows):
            moved[i] = centre[i]
        step, leaving, freed = 1.0, -1, -1
        for a in range(size):
            goal[a] -= excess / unit * ones[a]
            for i in range(rows):
                moved[i] -= goal[a] * slope[free[a], i]
            if goal[a] < 0 and weights[free[a]] < step * (weights[free[a]] - goal[a]):
                step, leaving = weights[free[a]] / (weights[free[a]] - goal[a]), a
        for i in range(rows):
            if rising[i] == 0 and moved[i] > 1e-12 and -point[i] < step * (moved[i] - point[i]):
                step, leaving, freed = max(-point[i] / (moved[i] - point[i]), 0.0), -1, i
        for a in range(size):
            weights[free[a]] = max(weights[free[a]] + step * (goal[a] - weights[free[a]]), 0.0)
        for i in range(rows):
            point[i] += step * (moved[i] - point[i])
        if freed >= 0:
            rising[freed] = 1.0
            continue
        if leaving >= 0:
            weights[free[leaving]] = 0.0
            size -= 1
            free[leaving] = free[size]
            continue
        held = False
        for i in range(rows):
            if rising[i] == 1 and point[i] < -1e-12:
                rising[i], held = 0.0, True
        if held:
            continue
        level, highest, entering = -np.inf, -np.inf, -1
        work += 2 * planes * rows
        for j in range(planes):
            total = height[j]
            for i in range(rows):
                total += slope[j, i] * point[i] * rising[i]
            if weights[j] > 0:
                level = max(level, total)
            elif total > highest:
                highest, entering = total, j
        for a in range(size):
            if free[a] == entering:
                entering = -1
        if entering < 0 or highest <= level + 1e-10:
            break
        free[size] = entering
        size += 1
    return work
