"""A problem with what the fast method derives from it once."""

from functools import cached_property

import numpy as np

from cavesched.scheduling.auto.model.lags import lagged_arcs
from cavesched.scheduling.auto.model.solution import Candidate, Solution
from cavesched.scheduling.auto.model.windows import Propagator
from cavesched.scheduling.auto.parameters import DEFAULTS, Parameters
from cavesched.scheduling.auto.runtime.arrays import copied
from cavesched.scheduling.auto.subproblem import pricing
from cavesched.scheduling.auto.subproblem.bends import free_band
from cavesched.scheduling.auto.subproblem.buffers import Buffers
from cavesched.scheduling.auto.subproblem.ledger import tally
from cavesched.scheduling.auto.subproblem.pair_costs import PricedCells
from cavesched.scheduling.auto.subproblem.sketch import TOLERANCES, Sketch, sketched
from cavesched.scheduling.auto.subproblem.uses import LagrangianCosts, empty_ledger, usage_array
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.rules.gates import Gates, gates


class Model:
    def __init__(self, problem: Problem, parameters: Parameters = DEFAULTS) -> None:
        self.problem, self.rows, self.parameters = problem, problem.rows, parameters
        self.count, self.periods = len(problem.units), problem.periods
        self.sliced = problem.units.profiles is not None
        self.can_draw = problem.units.curves.yields > 0
        self.has_pairs = bool(problem.pairs)
        # Under R16 and R18 few single moves are allowed, so a search needs a good front to start.
        self.moves_as_one = bool(problem.units.waits.any() or problem.units.fronts.after.any())
        self.below_all = problem.worst_npv - 1e-3 * problem.typical_cash  # no NPV is as low
        self.scope_costs, self._ledger = (
            LagrangianCosts(problem),
            empty_ledger(problem),
        )
        self._sketches: dict[float, Sketch] = {}
        self.no_cells = PricedCells.of(problem, np.zeros(0, np.int64))
        self.exact = self.sketch(0.0)
        self.propagator = Propagator(problem, parameters.propagation)
        self.ancestry = self.propagator.ancestry
        self.max_life = int(problem.units.curves.longest_life.max())
        # Late limits can be dear however little their periods earn, so the weight has a floor.
        first = problem.discount[problem.past]
        self.period_weight = np.where(problem.planned, problem.discount.clip(0.01 * first), first)

    def sketch(self, tolerance: float) -> Sketch:
        if (tolerance := tolerance * self.sliced) not in self._sketches:
            self._sketches[tolerance] = sketched(self.problem, tolerance)
        return self._sketches[tolerance]

    @cached_property
    def lags(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return lagged_arcs(self.propagator, self.parameters.propagation)

    @cached_property
    def gates(self) -> Gates:
        return gates(self.problem.units)

    def draw(self, solution: Solution) -> np.ndarray:
        """Tonnes by period."""
        draw = np.zeros((self.count, self.periods))
        unit, age = np.nonzero(np.arange(self.max_life) < solution.life[:, None])
        tonnes = self.problem.units.tonnes[unit]
        draw[unit, solution.start[unit] + age] = solution.shares[unit, age] * tonnes
        return draw

    def fitted(self, solution: Solution) -> Solution:
        """Within each unit's own rules. Under a rate table, a mean of valid draws may not be."""
        shares, life = solution.shares.copy(), solution.life.astype(np.int64)
        pricing.fit_all(self.exact, life, free_band(self.max_life), shares)
        return Solution(solution.start, life, shares)

    def solution_at(self, start: np.ndarray, life: np.ndarray, multipliers: np.ndarray) -> Solution:
        """Given starts, lives brought within their range, and the best rates at row multipliers."""
        curves = self.problem.units.curves
        start = start.astype(np.int64)
        life = np.clip(life, curves.shortest_life, curves.longest_life)
        life = np.minimum(life, self.periods - start).astype(np.int64)
        return Solution(
            start, life, self.best_shares(np.arange(self.count), start, life, multipliers)
        )

    def best_shares(
        self, units: np.ndarray, start: np.ndarray, life: np.ndarray, multipliers: np.ndarray
    ) -> np.ndarray:
        """The best shares by age of each of `units`, with this start and life."""
        sketch, shares = self.sketch(TOLERANCES[0]), np.zeros((len(units), self.max_life))
        buffers = Buffers.fitting(sketch, self.periods)
        units, start, life = (np.ascontiguousarray(each, np.int64) for each in (units, start, life))
        costs = self.scope_costs(multipliers)
        pricing.best_draws(
            sketch, costs, self.no_cells.costs, (units, start, life), buffers, shares
        )
        return shares

    def tally(self, sketch: Sketch, solution: Solution) -> tuple[float, np.ndarray]:
        """The NPV before the fixed cost, and the usage, by this sketch of the profiles."""
        ledger = copied(self._ledger)
        npv = tally(sketch, solution.start, solution.life, solution.shares, ledger)
        return npv, usage_array(ledger)

    def evaluate(self, solution: Solution, multipliers: np.ndarray) -> Candidate:
        draw = self.draw(solution)
        usage = self.problem.usage(draw)
        excess = self.rows.excess(usage)
        # Each row's tolerance is a share of its own two sides, as in the audit but tighter.
        sides = np.abs(self.rows.weight * usage[self.rows.scope]).sum(axis=1) + np.abs(
            self.rows.most
        )
        breach = np.where(excess > 5e-8 * sides, excess, 0.0)
        pairs = self.problem.pairs
        found, pair_breach = pairs.breaches(draw), np.zeros((len(pairs.rules), self.periods))
        np.add.at(
            pair_breach, (found.rule, found.period), found.excess / self.problem.typical_tonnes
        )
        return Candidate(solution, multipliers, self.problem.npv(draw), breach, pair_breach)
