"""What the relaxation gives: solutions that may break the limits, and weighted means of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Guide, Solution
from cavesched.scheduling.auto.model.windows import Windows


@dataclass(frozen=True, eq=False)
class RelaxedSolution:
    """A schedule that obeys all rules but the relaxed ones. `slack` is that of each live limit.

    `drawn` is the share drawn by the end of each age. Only slices and pair rules need it. It
    `pays` the fixed cost of so many periods, and has their capacity alone, but may draw for longer.
    """

    start: np.ndarray
    life: np.ndarray
    npv: float
    slack: np.ndarray
    pays: int
    drawn: np.ndarray | None = None

    def with_shares(self) -> Solution:
        assert self.drawn is not None
        return Solution(self.start, self.life, np.diff(self.drawn, prepend=0))

    def lies_in(self, windows: Windows) -> bool:
        least, most = windows.lasts
        return least <= self.pays <= most and windows.admits(self.start, self.life, self.drawn)


class PrimalEstimate(NamedTuple):
    """A convex combination of relaxed solutions. It takes the place of an LP's solution."""

    solutions: list[RelaxedSolution]
    weights: np.ndarray

    @property
    def heaviest(self) -> RelaxedSolution:
        return self.solutions[int(self.weights.argmax())]

    @property
    def slack(self) -> np.ndarray:
        return np.asarray(self.weights @ np.array([each.slack for each in self.solutions]))

    def guide(self, multipliers: np.ndarray) -> Guide:
        starts = [each.start for each in self.solutions]
        lives = [each.life for each in self.solutions]
        return Guide(self.weights @ starts, self.weights @ lives, multipliers)

    def mean(self, model: Model) -> Solution:
        """The starts and lives of the heaviest solution, with the mean rates of those like it."""
        top = self.heaviest
        alike = [
            each.drawn if (each.life == top.life).all() else top.drawn for each in self.solutions
        ]
        shares = np.diff(np.tensordot(self.weights, np.array(alike), 1), prepend=0)
        return model.fitted(Solution(top.start.astype(np.int64), top.life, shares))

    def rounded(self, model: Model, multipliers: np.ndarray) -> Solution:
        """The same, or with the best rates at these multipliers if the solutions hold none."""
        top = self.heaviest
        if top.drawn is None:
            return model.solution_at(top.start, top.life, multipliers)
        return self.mean(model)


class Timing(NamedTuple):
    """Each unit's start and life in a guess at a solution, which may break any rule."""

    start: np.ndarray
    life: np.ndarray


def starts_and_lives(solutions: Sequence[RelaxedSolution | Timing]) -> np.ndarray:
    """Each by solution and unit."""
    return np.array([(each.start, each.life) for each in solutions], np.int64).swapaxes(0, 1)
