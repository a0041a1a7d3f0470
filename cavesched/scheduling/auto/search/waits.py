"""Units that open only after another's last draw. The annealer keeps that as it keeps the order."""

import numpy as np

from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Solution


def longest_lives(model: Model, start: np.ndarray, horizon: int) -> np.ndarray:
    """With these starts: to the horizon at most, and until a unit opens that waits for the end."""
    end = np.minimum(start + model.problem.units.curves.longest_life, horizon)
    first, then = model.problem.pairs.waits.T
    np.minimum.at(end, first, start[then])
    return np.asarray(end - start)


def waiting(model: Model, solution: Solution, latest: np.ndarray, horizon: int) -> Solution:
    """With each opening put off until those that it waits for have closed.

    Where that is past its `latest` start, they close as soon as they can. If even that is too late,
    the solution stays as it is.
    """
    shortest, (first, then) = model.problem.units.curves.shortest_life, model.problem.pairs.waits.T
    for life in (solution.life, np.minimum(solution.life, shortest)):
        start = solution.start
        while True:
            later = start.copy()
            np.maximum.at(later, then, ((start + life) * (start < model.periods))[first])
            too_late = (later > solution.start) & (later + shortest > horizon)
            later = model.ancestry.no_earlier(np.where(too_late, model.periods, later))
            if (later == start).all():
                break
            start = later
        if (start <= np.maximum(latest, solution.start)).all():
            fits = np.minimum(solution.life, longest_lives(model, start, model.periods))
            fits = np.where(start > solution.start, np.minimum(fits, horizon - start), fits)
            fits = np.maximum(fits, shortest) * (start < model.periods)
            is_same = (start == solution.start).all() and (fits == solution.life).all()
            return solution if is_same else model.fitted(Solution(start, fits, solution.shares))
    return solution
