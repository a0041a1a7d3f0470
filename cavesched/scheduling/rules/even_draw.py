"""R15: of two neighbours in full draw, d / area of one ≤ max_draw_ratio · d / area of the other.

A unit is in full draw in its active periods but the first and the last.
"""

import numpy as np

from cavesched.common.measures import rounded
from cavesched.scheduling.printed import PrintedModel
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.rules.rule import Allowance, Rule


def in_full_draw(draw: np.ndarray) -> np.ndarray:
    active, full = draw > 0, np.zeros(draw.shape, bool)
    full[:, :-1] = active[:, :-1] & active[:, 1:]
    full[np.arange(len(draw)), active.argmax(axis=1)] = False
    return full


def overdraws(
    problem: Problem, draw: np.ndarray, ratio: float | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Rows of (unit, neighbour, period) that break the rule, and the unit's share too much."""
    units, (a, b) = problem.units, problem.even_pairs.T
    full = in_full_draw(draw) & problem.planned
    pair, t = np.nonzero(full[a] & full[b])
    a, b = a[pair], b[pair]
    allowed = (ratio or problem.ratio) * draw[b, t] * units.area[a] / units.area[b]
    excess = (draw[a, t] - allowed) / units.tonnes[a]
    broken = excess > 1e-7
    return np.column_stack([a, b, t])[broken], excess[broken]


def _printed(m: PrintedModel) -> None:
    """As a share of the most that a can give: U_a − ratio · U_b ≤ 2 − F_a − F_b.

    F(t) = A(t + 1) − Z(t + 1) − Z(t) is 1 in full draw, and otherwise 0 or less.
    """
    problem, (a, b) = m.problem, m.problem.even_pairs.T
    if not len(a) or problem.periods < 3:
        return
    area, most = problem.units.area, np.minimum(problem.units.curves.high, m.drawable)[a]
    own, other = m.drawable[a] / most, problem.ratio * m.drawable[b] * area[a] / area[b] / most
    terms = [(m.u[a, 1:-1], own[:, None]), (m.u[b, 1:-1], -other[:, None])]
    full = [
        term
        for unit in (a, b)
        for term in ((m.a[unit, 2:], 1), (m.z[unit, 2:], -1), (m.z[unit, 1:-1], -1))
    ]
    m.linear.each([*terms, *full], -np.inf, m.unless_past(2)[a, 1:-1])


def _binds(problem: Problem, draw: np.ndarray) -> np.ndarray:
    near = overdraws(problem, draw, problem.ratio * (1 - 2e-3))[0]
    return np.bincount(near[:, 2], minlength=problem.periods) > 0


def _eased(problem: Problem) -> list[float]:
    steps = (rounded(problem.ratio * more, 3) for more in (1.1, 1.25, 1.5, 2, 3, 5))
    return [each for each in steps if each <= 1000]


_RATIO = Allowance("curve.max_draw_ratio", _binds, _eased)
RULE = Rule("R15", printed=_printed, allowances=lambda _: [_RATIO])
