"""R21: a unit is drawn no more than `max_height_step` higher than any neighbour that ever opens.

A unit's height drawn is its tonnes drawn over its tonnes for each metre.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cavesched.common.measures import rounded
from cavesched.mine import geometry
from cavesched.mine.curves import Curves
from cavesched.scheduling.pairs import Amount, DrawRows, PairRows, State
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.rules.rule import Allowance, Rule
from cavesched.settings.parts import Parts

KEY = "curve.max_height_step"


def _per_metre(parts: Parts, labels: np.ndarray) -> np.ndarray:
    assert parts.columns.height is not None
    return np.bincount(labels, parts.columns.tonnes / parts.columns.height)


def with_trimmed_heights(
    curves: Curves, parts: Parts, labels: np.ndarray, adjacent: np.ndarray
) -> Curves:
    """So that R12 asks a tall unit for no more than its short neighbours leave it."""
    if (step := parts.scenario.curve.max_height_step) is None:
        return curves
    per_metre = _per_metre(parts, labels)
    height = geometry.trimmed(curves.tonnes / per_metre, adjacent, step)
    return replace(curves, trimmed=height * per_metre)


def _rows(problem: Problem, parts: Parts, labels: np.ndarray) -> Iterator[PairRows]:
    """The rows hold from a unit's opening on, as a step cannot grow once it has closed."""
    if (step := parts.scenario.curve.max_height_step) is None:
        return
    units, per_metre = problem.units, _per_metre(parts, labels)
    a, b = np.vstack([units.adjacent, units.adjacent[:, ::-1]]).T
    allowed = np.full(len(a), step)
    if history := parts.columns.history:
        is_wall = history.begun & ~history.is_open
        counts = ~is_wall[b] & (units.curves.yields[a] > 0)
        a, b, height = a[counts], b[counts], history.drawn / per_metre
        # The curves' own past differs from the history's where a drawpoint is nearly or all spent.
        hidden = height - units.curves.so_far / per_metre
        allowed = np.maximum(step, height[a] - height[b]) - hidden[a] + hidden[b]
    yield DrawRows(
        key=KEY,
        amount=Amount.DRAWN,
        unit=a,
        state=State.OPENED,
        neighbour=b,
        neighbour_state=State.OPENS,
        factor=per_metre[a] / per_metre[b],
        offset=allowed * per_metre[a],
    )


def _eased(problem: Problem) -> list[float]:
    step = problem.units.curves.settings.max_height_step or np.inf
    steps = (rounded(step * more) for more in (1.1, 1.25, 1.5, 2, 3, 5))
    return [each for each in steps if step < each <= 3000]


RULE = Rule("R21", pair_rows=_rows, allowances=lambda _: [Allowance.of_pairs(KEY, _eased)])
