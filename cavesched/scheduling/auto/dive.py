"""A diving heuristic: follow the better branch until the primal estimate is nearly integral.

Annealing cannot change the pace of a whole front, which is what the branches decide. A dive works
within a focus, and so proves nothing.
"""

from collections.abc import Generator

import numpy as np

from cavesched.scheduling.auto.bound.branching import split_mine_life
from cavesched.scheduling.auto.bound.bundle import Bundle
from cavesched.scheduling.auto.bound.estimate import PrimalEstimate, RelaxedSolution
from cavesched.scheduling.auto.bound.focus import focused
from cavesched.scheduling.auto.bound.node import Node
from cavesched.scheduling.auto.bound.pseudocosts import Pseudocosts, best_branches
from cavesched.scheduling.auto.bound.relaxation import Multipliers, Relaxation
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Candidate
from cavesched.scheduling.auto.model.windows import Windows
from cavesched.scheduling.auto.runtime.scheduler import Steps
from cavesched.scheduling.auto.search.operators import polish
from cavesched.scheduling.auto.search.search import Search
from cavesched.scheduling.auto.subproblem.sketch import TOLERANCES


class Dive:
    """Looks below `node` for a schedule worth more than `npv`. It ends up as `best`."""

    def __init__(self, model: Model, windows: Windows, node: Node, npv: float) -> None:
        self.model, self.node, self.npv = model, node, npv
        self._windows, self._parameters = windows, model.parameters.dive
        self.best: Candidate | None = None

    def run(self) -> Steps:
        model, node, last = self.model, self.node, None
        assert node.multipliers is not None
        options, multipliers, solutions = [node.windows], node.multipliers, node.solutions
        for _ in range(self._parameters.depth):
            tried = []
            for windows in filter(None, map(model.propagator.settle, options)):
                tried.append((windows, (yield from self._solved(windows, multipliers, solutions))))
            if not tried:
                break
            windows, last = max(tried, key=lambda each: each[1].bound)
            estimate = last.estimate
            multipliers, solutions = last.multipliers, estimate.solutions
            if last.bound < self.npv or self._spread(estimate) < self._parameters.agreed:
                break
            yield 0.2 * model.propagator.seconds
            unpaid = model.parameters.tree.unpaid * (last.bound - self.npv)
            if not (options := list(split_mine_life(model, windows, estimate, unpaid))):
                branches = best_branches(model, estimate, Pseudocosts.unknown(model))
                options = [branch.within(windows) for branch in branches]
        if last:
            search = Search(model, self._windows)
            yield from polish(search, last.guide)
            self.best = search.best

    def _solved(
        self, windows: Windows, multipliers: Multipliers, solutions: list[RelaxedSolution]
    ) -> Generator[float, None, Bundle]:
        near, gap = focused(self.model, windows, solutions), self.node.bound - self.npv
        bundle = Bundle(Relaxation(self.model, near, TOLERANCES[0]), multipliers, solutions)
        for _ in range(self._parameters.bundle_steps):
            yield bundle.seconds
            is_close = bundle.predicted_decrease < self._parameters.tolerance * gap
            if is_close or bundle.bound < self.npv - gap:
                break
            bundle.step()
        return bundle

    def _spread(self, estimate: PrimalEstimate) -> float:
        """The periods by which the solutions' starts differ, on a discounted average."""
        starts = np.array([each.start for each in estimate.solutions])
        usual = np.round(estimate.weights @ starts).astype(np.int64)
        counts = self.model.period_weight[np.minimum(usual, self.model.periods - 1)]
        return float(estimate.weights @ np.abs(starts - usual) @ counts / counts.sum())
