"""The Lagrangian relaxation. Any multipliers of 0 or more give an upper bound.

It relaxes the limits by period and the pair rules. docs/algorithm.md has the formulas.
"""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.bound.estimate import RelaxedSolution
from cavesched.scheduling.auto.bound.starts import StartGraph
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Solution
from cavesched.scheduling.auto.model.windows import Windows
from cavesched.scheduling.auto.runtime.arrays import records
from cavesched.scheduling.auto.subproblem import pricing
from cavesched.scheduling.auto.subproblem.buffers import Buffers
from cavesched.scheduling.auto.subproblem.pair_costs import PricedCells
from cavesched.scheduling.auto.subproblem.records import Span
from cavesched.scheduling.scopes import CHANGE

_ROUNDING = 1e-10  # added to each bound, as a share of the amounts that were summed


class Multipliers(NamedTuple):
    """Those of the live `rows`, and of some `cells` of the pair rules. All other cells have 0.

    Each is in money for a typical period's worth of its row.
    """

    rows: np.ndarray
    cells: np.ndarray = np.zeros(0, np.int64)
    pairs: np.ndarray = np.zeros(0)


class Relaxation:
    """The best solution within settled `windows`, at any multipliers.

    With a `tolerance`, profiles are sketched, and the last bound lies `looseness` above the value
    of its solution. `pair_slack` is what that solution leaves of each cell.
    """

    def __init__(self, model: Model, windows: Windows, tolerance: float = 0.0) -> None:
        self.model, self.windows, self.tolerance = model, windows, tolerance
        sketch = model.sketch(tolerance)
        self._sketch = sketch._replace(ranges=windows.ranges(sketch.ranges))
        self._is_exact, self.looseness, self._corners = sketch is model.exact, 0.0, 0
        self._graph = graph = StartGraph(model, windows)
        self._value = np.zeros((model.count, model.periods + 1))
        self._lives = np.zeros(self._value.shape, np.int64)
        self._buffers = Buffers.fitting(sketch, model.periods)
        ends = {"first_end": windows.ends[0], "last_end": windows.ends[1]}
        self._spans = records(
            Span, model.count, first_start=graph.first, last_start=graph.last, **ends
        )
        lives = model.problem.units.curves.longest_life * (1 - sketch.units["sliced"])
        self._pricing_steps = int(((graph.nodes + lives) * lives * (lives + 8)).sum())
        self._priced, self.pair_slack = model.no_cells, np.zeros(0)

    @property
    def seconds(self) -> float:
        """Roughly what the next evaluation takes, from counts alone so that it is repeatable."""
        subproblems = 1.5e-9 * self._pricing_steps + 2.5e-8 * self._corners
        return 4e-4 + subproblems + self._graph.seconds + 2e-7 * len(self.pair_slack)

    def priced(self, cells: np.ndarray) -> PricedCells:
        if cells is not self._priced.cells and len(cells) + len(self._priced.cells):
            self._priced = PricedCells.of(self.model.problem, cells)
        return self._priced

    def evaluate(self, multipliers: Multipliers) -> tuple[RelaxedSolution, float]:
        """The best solution, and the value of the dual function."""
        model, rows, sketch, buffers = self.model, self.model.rows, self._sketch, self._buffers
        by_row, priced = rows.spread(multipliers.rows), self.priced(multipliers.cells)
        costs, pairs = (
            model.scope_costs(by_row),
            priced.costs._replace(multipliers=multipliers.pairs),
        )
        value, lives, units = self._value, self._lives, np.arange(model.count)
        self._corners = pricing.price_starts(
            sketch, costs, pairs, self._spans, buffers, value, lives
        )
        start, total, summed = self._graph.best(value)
        life, shares = lives[units, start], np.zeros((model.count, model.max_life))
        pricing.best_draws(sketch, costs, pairs, (units, start, life), buffers, shares)

        npv, usage = model.tally(model.exact, Solution(start, life, shares))
        pays, lapsed = self._mine_life(by_row)
        fixed = model.problem.fixed_costs[pays]
        sides = np.r_[(by_row * (rows.most - lapsed))[rows.live], multipliers.pairs * priced.side]
        bound = total + sides.sum() - fixed + _ROUNDING * (summed + np.abs(sides).sum() + fixed)
        slack, npv = -(rows.excess(usage) + lapsed)[rows.live], npv - fixed
        drawn = shares.cumsum(axis=1) if model.sliced or model.has_pairs else None
        solution = RelaxedSolution(
            start.astype(np.int16), life.astype(np.int8), npv, slack, pays, drawn
        )
        self.pair_slack = priced.slack(solution.start, solution.life, drawn)
        if not self._is_exact:
            earned = slack @ multipliers.rows + self.pair_slack @ multipliers.pairs
            self.looseness = max(float(bound - npv - earned), 0.0)
        return solution, float(bound)

    def _mine_life(self, multipliers: np.ndarray) -> tuple[int, np.ndarray]:
        """The periods for which it pays to stay open, and what then lapses of each row's side.

        A closed mine uses nothing, so a maximum is 0 there. The change in area is the exception.
        """
        model, rows, (least, most) = self.model, self.model.rows, self.windows.lasts
        if not model.problem.fixed_cost:
            return most, np.zeros(rows.most.shape)
        room = np.maximum(rows.most, 0) * (rows.weight[:, CHANGE] == 0)
        worth = np.r_[0, (multipliers * room).sum(axis=0).cumsum()] - model.problem.fixed_costs
        pays = least + int(worth[least : most + 1].argmax())
        return pays, room * (np.arange(model.periods) >= pays)
