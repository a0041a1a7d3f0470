"""What an attempt at the conventional schedule learns from the pair rules that it breaks."""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Solution
from cavesched.scheduling.auto.search.waits import longest_lives
from cavesched.scheduling.auto.subproblem.records import SLACK
from cavesched.scheduling.pairs import CountRows


class Lives(NamedTuple):
    """By unit: it draws until period `hold` at least, and until period `last` at most.

    By each age, it has drawn no more than the share in `most`.
    """

    hold: np.ndarray
    last: np.ndarray
    most: np.ndarray

    @classmethod
    def of(cls, model: Model, start: np.ndarray, horizon: int) -> "Lives":
        last = start + longest_lives(model, start, horizon) - 1
        return cls(start.copy(), last, np.ones((model.count, model.max_life)))

    def learn(self, model: Model, solution: Solution) -> bool:
        """Where a row is broken, hold neighbours open for company, or else close its unit sooner.

        A unit that was left less than its minimum rate draws less in the period before. Returns
        whether any of that changed anything.
        """
        problem, before = model.problem, [each.copy() for each in self]
        low, drawn = model.exact.units["low"][:, None], solution.shares.cumsum(axis=1).clip(max=1)
        slow = (np.diff(drawn, prepend=0) < low - SLACK) & (
            np.arange(model.max_life) < solution.life[:, None]
        )
        np.minimum(self.most[:, :-1], (drawn - low)[:, 1:], self.most[:, :-1], where=slow[:, 1:])
        draw, end = model.draw(solution), solution.start + solution.life - 1
        soonest = solution.start + problem.units.curves.shortest_life - 1
        for rows in problem.pairs.rules:
            row, period, _ = rows.loads(problem.units.curves, draw, problem.past)
            for each, t in zip(row.tolist(), period.tolist(), strict=True):
                unit, closed = rows.unit[each], np.zeros(0, np.int64)
                if isinstance(rows, CountRows) and rows.needs_company:
                    closed = rows.weights[[each]].indices
                    closed = closed[(end[closed] < t) & (self.last[closed] >= t)]
                    closed = closed[(solution.life[closed] > 0) & (self.hold[closed] < t)]
                if len(closed):
                    self.hold[closed[end[closed].argmax()]] = t
                elif soonest[unit] < t:
                    self.last[unit] = min(self.last[unit], t - 1)
        return any((was != now).any() for was, now in zip(before, self, strict=True))
