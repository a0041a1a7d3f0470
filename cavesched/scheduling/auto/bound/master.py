"""The master problem of the bundle method, compiled."""

import numpy as np

from cavesched.scheduling.auto.runtime.kernel import helper, kernel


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
def solve_master(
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
    `z = max(0, centre − Σ weight · slope)`. A face fixes which weights are free and which
    multipliers are above 0; its optimum solves one linear system. Walk towards that optimum until a
    weight reaches 0 or a held price wants to rise; on arrival, hold the multipliers that went below
    0, or free the highest plane. The bound never depends on this being exact. Returns a count of
    operations.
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
