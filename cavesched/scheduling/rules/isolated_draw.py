"""R22: a drawpoint draws only while `min_active_neighbours` of its neighbours do, or all it has.

It counts drawpoints at both levels. Those of its own cluster draw whenever it does.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from cavesched.scheduling.pairs import CountRows, PairRows, State
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.rules.rule import Allowance, Rule
from cavesched.settings.parts import Parts

_KEY = "curve.min_active_neighbours"


def _rows(problem: Problem, parts: Parts, labels: np.ndarray) -> Iterator[PairRows]:
    if (least := parts.scenario.curve.min_active_neighbours) is None:
        return
    a, b = np.vstack([parts.pairs, parts.pairs[:, ::-1]]).T
    if history := parts.columns.history:
        counts = (history.is_open | ~history.begun)[b]
        a, b = a[counts], b[counts]
    count, inside = len(labels), labels[a] == labels[b]
    needed = np.bincount(a, minlength=count).clip(max=least) - np.bincount(a, inside, count)
    entries = np.ones((~inside).sum()), (a[~inside], labels[b[~inside]])
    rows = np.flatnonzero(needed > 0)
    weights = csr_array(entries, shape=(count, len(problem.units)))[rows]
    # A unit that is enough on its own counts for no more, which makes the linear rows tighter.
    weights.data = np.minimum(weights.data, np.repeat(needed[rows], np.diff(weights.indptr)))
    yield CountRows(
        key=_KEY,
        unit=labels[rows],
        state=State.ACTIVE,
        neighbour_state=State.ACTIVE,
        needed=needed[rows],
        weights=weights,
    )


def _eased(problem: Problem) -> list[float]:
    least = problem.units.curves.settings.min_active_neighbours or 0
    return list(range(min(least - 1, 6), 0, -1))


RULE = Rule("R22", pair_rows=_rows, allowances=lambda _: [Allowance.of_pairs(_KEY, _eased)])
