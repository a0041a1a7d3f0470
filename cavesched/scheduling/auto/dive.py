"""A diving heuristic: follow the better branch until the primal estimate is nearly integral.

Annealing cannot change the pace of a whole front, which is what the branches decide. A dive works
within a focus, and so proves nothing.
"""

from collections.abc import Generator

import numpy as np

from cavesched.scheduling.auto.bound.branching import UNPAID, split_mine_life
from cavesched.scheduling.auto.bound.bundle import Bundle
from cavesched.scheduling.auto.bound.focus import focused
from cavesched.scheduling.auto.bound.node import Node
from cavesched.scheduling.auto.bound.pseudocosts import Pseudocosts, best_branches
from cavesched.scheduling.auto.bound.relaxation import Relaxation, RelaxedSolution
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Candidate
from cavesched.scheduling.auto.model.windows import Windows
from cavesched.scheduling.auto.runtime.scheduler import Steps
from cavesched.scheduling.auto.search.search import Search
from cavesched.scheduling.auto.subproblem.sketch import TOLERANCES

_DEEPEST = 40
_MOST_STEPS = 60
_TOLERANCE = 0.02  # of the node's lead over the best schedule
_AGREED = 0.06  # the periods by which the relaxed' starts may still differ, on a discounted average


class Dive:
    """Looks below `node` for a schedule worth more than `npv`. It ends up as `best`."""

    def __init__(self, model: Model, windows: Windows, node: Node, npv: float) -> None:
        self.model, self.node, self.npv = model, node, npv
        self._windows = windows
        self.best: Candidate | None = None

    def run(self) -> Steps:
        model, node, last = self.model, self.node, None
        assert node.multipliers is not None
        options, multipliers, relaxed = [node.windows], node.multipliers, node.relaxed
        for _ in range(_DEEPEST):
            tried = []
            for windows in filter(None, map(model.propagator.settle, options)):
                tried.append((windows, (yield from self._priced(windows, multipliers, relaxed))))
            if not tried:
                break
            windows, last = max(tried, key=lambda each: each[1].bound)
            multipliers, (relaxed, weights) = last.multipliers, last.primal_estimate()
            if last.bound < self.npv or self._spread(relaxed, weights) < _AGREED:
                break
            yield 0.2 * model.propagator.seconds
            branches = best_branches(model, relaxed, weights, Pseudocosts.unknown(model))
            options = [
                *split_mine_life(model, windows, relaxed, weights, UNPAID * (last.bound - self.npv))
            ] or [branch.within(windows) for branch in branches]
        if last:
            search = Search(model, self._windows)
            yield from search.polish(last.guide())
            self.best = search.best

    def _priced(
        self, windows: Windows, multipliers: np.ndarray, relaxed: list[RelaxedSolution]
    ) -> Generator[float, None, Bundle]:
        near, lead = focused(self.model, windows, relaxed), self.node.bound - self.npv
        bundle = Bundle(Relaxation(self.model, near, TOLERANCES[0]), multipliers, relaxed)
        for _ in range(_MOST_STEPS):
            yield bundle.seconds
            if bundle.predicted_decrease < _TOLERANCE * lead or bundle.bound < self.npv - lead:
                break
            bundle.step()
        return bundle

    def _spread(self, relaxed: list[RelaxedSolution], weights: np.ndarray) -> float:
        starts = np.array([solution.start for solution in relaxed])
        usual = np.round(weights @ starts).astype(np.int64)
        counts = self.model.period_weight[np.minimum(usual, self.model.periods - 1)]
        return float(weights @ np.abs(starts - usual) @ counts / counts.sum())
