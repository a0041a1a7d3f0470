"""Moves the starts that no change of rates or lives can mend under the pair rules."""

import numpy as np

from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Solution
from cavesched.scheduling.auto.search.company import accompanied, outlasting
from cavesched.scheduling.auto.search.waits import longest_lives
from cavesched.scheduling.totals import Totals


def regrouped(
    model: Model, solution: Solution, window: tuple[np.ndarray, np.ndarray], horizon: int
) -> Solution | None:
    """The nearest such solution with its starts in this `window`. None if nothing is to change."""
    old, curves, ancestry = solution.start, model.problem.units.curves, model.ancestry
    early, late, wait = _long_waits(model, old)
    sooner, later = old.copy(), old.copy()
    np.minimum.at(sooner, late, old[early] + wait)
    np.maximum.at(later, early, old[late] - wait)
    trials = ancestry.no_later(sooner), ancestry.no_earlier(later)
    for start in sorted(trials, key=lambda each: int((each != old).sum())):
        alone = outlasting(model, start)
        start[alone.unit] -= alone.periods
        start = accompanied(model, ancestry.no_later(start), model.periods)
        opens, longest = start < model.periods, longest_lives(model, start, horizon)
        life = np.minimum(np.maximum(solution.life, curves.shortest_life), longest) * opens
        is_within = (start == old) | ((window[0] <= start) & (start <= window[1]))
        if (start != old).any() and (is_within & (life >= curves.shortest_life * opens)).all():
            return model.fitted(Solution(start, life, solution.shares))
    return None


def _long_waits(model: Model, start: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Units whose minimum rate takes them too high before a neighbour opens.

    With each come that neighbour, and the periods that it can wait.
    """
    curves = model.problem.units.curves
    a, b, _, offset = Totals.of(model.problem).among(start < model.periods)
    wait = 1 + np.floor((offset - curves.least_opening[a]) / curves.low[a] + 1e-9).astype(np.int64)
    too_long = (start[b] - start[a] > wait) & (curves.required[a] > offset) & (wait >= 0)
    return a[too_long], b[too_long], wait[too_long]
