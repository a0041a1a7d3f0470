"""R24: a drawpoint opens only after the last draw of those above it, in the sectors it is `under`.

So once it has opened, none of them is active. One that never opens holds nothing up.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cavesched.scheduling.draws import spans
from cavesched.scheduling.pairs import CountRows, PairRows
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.rules.rule import Allowance, Rule
from cavesched.settings.parts import Parts


def _key(name: str) -> str:
    return f"sectors.{name}.under"


def _rows(problem: Problem, parts: Parts, labels: np.ndarray) -> Iterator[PairRows]:
    units, waits = problem.units, np.unique(labels[parts.stacked], axis=0)
    waits = waits[units.curves.yields[waits[:, 0]] > 0]
    for sector, name in enumerate(parts.names):
        if (own := units.sector[waits[:, 1]] == sector).any():
            yield CountRows.of_waits(_key(name), waits[own], len(units))


def _follows_at_once(key: str, problem: Problem, draw: np.ndarray) -> np.ndarray:
    """The periods in which a unit opens right after the last draw of one above it."""
    (start, life), binds = spans(draw), np.zeros(problem.periods + 1, bool)
    for rows in (each for each in problem.pairs.rules if each.key == key):
        upper, lower = rows.waits.T
        binds[start[lower[(life[upper] > 0) & (start[lower] == (start + life)[upper])]]] = True
    return binds[:-1] & (np.arange(problem.periods) > problem.past)


def _allowances(parts: Parts) -> Iterator[Allowance]:
    for key in map(_key, parts.names):
        yield Allowance(key, partial(_follows_at_once, key), lambda _: [])


RULE = Rule("R24", pair_rows=_rows, allowances=_allowances)
