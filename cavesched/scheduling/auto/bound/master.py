"""The master problem of the bundle method, compiled.

It minimises `max_j (height_j + slope_j · z) + ½‖z − centre‖²` over z ≥ 0, by an active-set method
on the dual. The dual's unknowns are weights on the simplex, with
`z = max(0, centre − Σ weight · slope)`. A face fixes which weights are free and which multipliers
are above 0, and its optimum solves one linear system. No bound depends on this being exact.
"""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.runtime.kernel import helper, kernel


class _Master(NamedTuple):
    height: np.ndarray  # by plane
    slope: np.ndarray  # by plane and row
    centre: np.ndarray
    fixed: np.ndarray  # the Gram matrix of the further rows whose multipliers are above 0
    weights: np.ndarray
    point: np.ndarray  # z, before it is cut off at 0
    free: np.ndarray  # the planes of the face come first
    rising: np.ndarray  # 1 for the rows whose multiplier is above 0 on the face
    goal: np.ndarray  # the free weights at the face's optimum
    moved: np.ndarray  # the point there
    gram: np.ndarray  # these three hold the face's linear system
    masked: np.ndarray
    ones: np.ndarray


def solve_master(
    height: np.ndarray, slope: np.ndarray, centre: np.ndarray, weights: np.ndarray, exact: int
) -> tuple[np.ndarray, int]:
    """The best z, and a count of operations. The `weights` to start from become the best ones.

    Only the first `exact` rows take part in the active-set method. Each further multiplier is taken
    to stay above 0, or at 0, as it is at the given weights.
    """
    planes, further = len(slope), slope[:, exact:]
    rises = centre[exact:] - weights @ further > 0
    fixed = further[:, rises]
    own = height + fixed @ centre[exact:][rises], slope[:, :exact].copy(), centre[:exact].copy()
    (point, rising, moved), (goal, ones) = np.zeros((3, len(own[2]))), np.zeros((2, planes))
    face = np.zeros(planes, np.int64), rising, goal, moved
    system = np.zeros((planes, planes)), np.zeros(own[1].shape), ones
    work = _solve(_Master(*own, fixed @ fixed.T, weights, point, *face, *system))
    point = np.r_[point, centre[exact:] - weights @ further]
    work += planes * (8 * further.shape[1] + planes * fixed.shape[1] // 6)
    return np.where(np.isfinite(point) & (point > 0), point, 0), work


@kernel
def _solve(m: _Master) -> int:
    """Walk towards the face's optimum until a weight reaches 0 or a held multiplier wants to rise.

    On arrival, hold the multipliers that went below 0, or else free the highest plane.
    """
    planes, rows = m.slope.shape
    size, work = _first_face(m), 0
    for _ in range(60 + rows):
        work += size * size * (rows + size // 3) + 8 * size * rows
        _face_optimum(m, size)
        leaving, freed = _walk(m, size)
        if freed >= 0:
            m.rising[freed] = 1.0
        elif leaving >= 0:
            m.weights[m.free[leaving]] = 0.0
            size -= 1
            m.free[leaving] = m.free[size]
        elif not _hold_negatives(m):
            work += 2 * planes * rows
            entering = _highest_plane(m, size)
            if entering < 0:
                break
            m.free[size] = entering
            size += 1
    return work


@helper
def _first_face(m: _Master) -> int:
    """The face of the given weights. Returns its count of planes."""
    (planes, rows), size = m.slope.shape, 0
    for i in range(rows):
        m.point[i] = m.centre[i]
    for j in range(planes):
        if m.weights[j] > 0:
            m.free[size] = j
            size += 1
            for i in range(rows):
                m.point[i] -= m.weights[j] * m.slope[j, i]
    for i in range(rows):
        m.rising[i] = 1.0 if m.point[i] > 0 else 0.0
    return size


@helper
def _face_optimum(m: _Master, size: int) -> None:
    rows, goal, ones = len(m.centre), m.goal, m.ones
    for a in range(size):
        total = m.height[m.free[a]]
        for i in range(rows):
            m.masked[a, i] = m.slope[m.free[a], i] * m.rising[i]
            total += m.masked[a, i] * m.centre[i]
        goal[a], ones[a] = total, 1.0
        for b in range(a + 1):
            total = 1e-3  # a constant on the simplex; it keeps the matrix definite
            total += m.fixed[m.free[a], m.free[b]]
            for i in range(rows):
                total += m.masked[a, i] * m.masked[b, i]
            m.gram[a, b] = total
        m.gram[a, a] *= 1 + 1e-11
    _cholesky_solve(m.gram, size, goal, ones)
    excess, unit = -1.0, 0.0
    for a in range(size):
        excess += goal[a]
        unit += ones[a]
    for i in range(rows):
        m.moved[i] = m.centre[i]
    for a in range(size):
        goal[a] -= excess / unit * ones[a]
        for i in range(rows):
            m.moved[i] -= goal[a] * m.slope[m.free[a], i]


@helper
def _walk(m: _Master, size: int) -> tuple[int, int]:
    """Returns what ends the walk: the place of a weight, or else a held row. The other is −1."""
    weights, goal, point, moved = m.weights, m.goal, m.point, m.moved
    step, leaving, freed = 1.0, -1, -1
    for a in range(size):
        weight = weights[m.free[a]]
        if goal[a] < 0 and weight < step * (weight - goal[a]):
            step, leaving = weight / (weight - goal[a]), a
    for i in range(len(point)):
        if m.rising[i] == 0 and moved[i] > 1e-12 and -point[i] < step * (moved[i] - point[i]):
            step, leaving, freed = max(-point[i] / (moved[i] - point[i]), 0.0), -1, i
    for a in range(size):
        weights[m.free[a]] = max(weights[m.free[a]] + step * (goal[a] - weights[m.free[a]]), 0.0)
    for i in range(len(point)):
        point[i] += step * (moved[i] - point[i])
    return leaving, freed


@helper
def _hold_negatives(m: _Master) -> bool:
    held = False
    for i in range(len(m.point)):
        if m.rising[i] == 1 and m.point[i] < -1e-12:
            m.rising[i], held = 0.0, True
    return held


@helper
def _highest_plane(m: _Master, size: int) -> int:
    """The plane that lies highest above those of the face, or −1."""
    level, highest, entering = -np.inf, -np.inf, -1
    for j in range(len(m.height)):
        total = m.height[j]
        for a in range(size):
            total -= m.fixed[j, m.free[a]] * m.weights[m.free[a]]
        for i in range(len(m.point)):
            total += m.slope[j, i] * m.point[i] * m.rising[i]
        if m.weights[j] > 0:
            level = max(level, total)
        elif total > highest:
            highest, entering = total, j
    for a in range(size):
        if m.free[a] == entering:
            return -1
    return -1 if highest <= level + 1e-10 else entering


@helper
def _cholesky_solve(gram: np.ndarray, size: int, first: np.ndarray, second: np.ndarray) -> None:
    """Solve a positive definite system for two right-hand sides, in place."""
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
