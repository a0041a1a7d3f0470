"""When the units of the conventional schedule close, where their neighbours have a say."""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Solution
from cavesched.scheduling.pairs import CountRows


class Lives(NamedTuple):
    """By unit: it draws until period `hold` at least, and until period `last` at most."""

    hold: np.ndarray
    last: np.ndarray

    @classmethod
    def of(cls, model: Model, start: np.ndarray, horizon: int) -> "Lives":
        """A unit closes before any opens that waits for its last draw."""
        last = np.minimum(start + model.problem.units.curves.longest_life, horizon) - 1
        first, then = model.problem.pairs.waits.T
        np.minimum.at(last, first, start[then] - 1)
        return cls(start.copy(), last)

    def learn(self, model: Model, solution: Solution) -> bool:
        """Where a row is broken, hold neighbours open for company, or else close its unit sooner.

        Returns whether that changed anything.
        """
        problem, before = model.problem, np.array(self)
        draw, end = model.draw(solution), solution.start + solution.life - 1
        soonest = solution.start + problem.units.curves.shortest_life - 1
        for rows in problem.pairs.rules:
            row, period, load, allowed = rows.loads(problem.units.curves, draw, problem.past)
            broken = load - allowed > 1e-7 * problem.units.tonnes[rows.unit[row]]
            for each, t in zip(row[broken].tolist(), period[broken].tolist(), strict=True):
                unit, closed = rows.unit[each], np.zeros(0, np.int64)
                if isinstance(rows, CountRows) and rows.needs_company:
                    closed = rows.weights[[each]].indices
                    closed = closed[(end[closed] < t) & (self.last[closed] >= t)]
                    closed = closed[(solution.life[closed] > 0) & (self.hold[closed] < t)]
                if len(closed):
                    self.hold[closed[end[closed].argmax()]] = t
                elif soonest[unit] < t:
                    self.last[unit] = min(self.last[unit], t - 1)
        return bool((before != np.array(self)).any())
