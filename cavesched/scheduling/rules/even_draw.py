"""R15: of two neighbours in full draw, d / area of one ≤ max_draw_ratio · d / area of the other."""

from collections.abc import Iterator

import numpy as np

from cavesched.common.measures import rounded
from cavesched.scheduling.pairs import Amount, DrawRows, PairRows, State
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.rules.rule import Allowance, Rule
from cavesched.settings.parts import Parts

_KEY = "curve.max_draw_ratio"


def _rows(problem: Problem, parts: Parts, labels: np.ndarray) -> Iterator[PairRows]:
    if (ratio := parts.scenario.curve.max_draw_ratio) is not None:
        area, adjacent = problem.units.area, problem.units.adjacent
        a, b = np.vstack([adjacent, adjacent[:, ::-1]]).T
        yield DrawRows(
            key=_KEY,
            amount=Amount.DRAW,
            unit=a,
            state=State.FULL_DRAW,
            neighbour=b,
            neighbour_state=State.FULL_DRAW,
            factor=ratio * area[a] / area[b],
            offset=np.zeros(len(a)),
        )


def _eased(problem: Problem) -> list[float]:
    ratio = problem.units.curves.settings.max_draw_ratio or np.inf
    steps = (rounded(ratio * more, 3) for more in (1.1, 1.25, 1.5, 2, 3, 5))
    return [each for each in steps if each <= 1000]


RULE = Rule("R15", pair_rows=_rows, allowances=lambda _: [Allowance.of_pairs(_KEY, _eased)])
