"""The Lagrangian relaxation. Any multipliers of 0 or more give an upper bound.

R15 is left out, but for the windows' pairs, which are priced rows too.
"""

from dataclasses import replace

import numpy as np

from cavesched.scheduling.auto.bound.closure import Closure
from cavesched.scheduling.auto.bound.estimate import RelaxedSolution
from cavesched.scheduling.auto.model.ancestry import lists
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Solution
from cavesched.scheduling.auto.model.windows import Windows
from cavesched.scheduling.auto.runtime.arrays import RecordGrid, records
from cavesched.scheduling.auto.subproblem import pricing
from cavesched.scheduling.auto.subproblem.buffers import Buffers
from cavesched.scheduling.auto.subproblem.records import Cost, Span
from cavesched.scheduling.scopes import CHANGE

_ROUNDING = 1e-10  # added to each bound, as a share of the amounts that were summed


class Relaxation:
    """The best solution within settled `windows`, at any multipliers.

    Starts come from a maximum closure over the nodes 'unit u has opened by period t'. With a
    `tolerance`, profiles are sketched, and the last bound lies `looseness` above its solution.
    The rows are the live ones and then the windows' pairs; `periods` gives that of each.
    """

    def __init__(self, model: Model, windows: Windows, tolerance: float = 0.0) -> None:
        self.model, self.windows, self.tolerance = model, windows, tolerance
        sketch = model.sketch(tolerance)
        self._sketch = sketch._replace(ranges=windows.ranges(sketch.ranges))
        self._is_exact, self.looseness, self._corners = sketch is model.exact, 0.0, 0
        periods, count = model.problem.periods, model.count
        self._first = windows.earliest
        self._last = model.propagator.last_start(windows)
        self._nodes = np.maximum(np.minimum(windows.latest - 1, self._last) - self._first + 1, 0)
        self._offset = np.cumsum(self._nodes) - self._nodes
        self._unit = np.repeat(np.arange(count), self._nodes)
        period = np.arange(len(self._unit)) - self._offset[self._unit] + self._first[self._unit]
        self._cell = self._unit * (periods + 1) + period
        self._closure = Closure(*self._graph(period))
        self._value = np.zeros((count, periods + 1))
        self._lives = np.zeros((count, periods + 1), np.int64)
        self._buffers = Buffers.fitting(sketch, periods)
        self._spans = records(
            Span,
            count,
            first_start=self._first,
            last_start=self._last,
            first_end=windows.ends[0],
            last_end=windows.ends[1],
        )
        (a, b, t), area = windows.pairs.T, model.problem.units.area
        self.periods = np.r_[np.nonzero(model.rows.live)[1], t]
        self._allows = model.problem.ratio * area[a] / area[b]
        paired = np.unique(np.r_[a, b])
        self._spans["costs"][paired] = len(model.problem.scopes) + np.arange(len(paired))
        self._shares = np.zeros((count, model.max_life))
        lives = model.problem.units.curves.longest_life * (1 - sketch.units["sliced"])
        self._pricing_steps = int(((self._nodes + lives) * lives * (lives + 8)).sum())

    def _graph(self, period: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The units' nodes come first, and then those of the gates, which have no value."""
        model, windows, node = self.model, self.windows, np.arange(len(period))
        (last, arcs), units = model.gates, model.problem.units
        apart = units.sector * (model.periods + 1)  # so that each sector's maximum begins anew
        soonest, due = (
            np.maximum.accumulate((each + apart)[units.order])[units.rank[last]] - apart[last]
            for each in (windows.earliest, windows.latest)
        )
        first, latest = np.r_[self._first, soonest], np.r_[windows.latest, due]
        nodes = np.r_[self._nodes, due - soonest]
        offset, owner = np.cumsum(nodes) - nodes, np.repeat(np.arange(len(nodes)), nodes)

        def needs(tail: np.ndarray, other: np.ndarray, by: np.ndarray) -> np.ndarray:
            by = np.maximum(by, first[other])
            unsure = (by < latest[other]) & (nodes[other] > 0)
            tail, other, by = tail[unsure], other[unsure], by[unsure]
            return np.array([tail, offset[other] + np.minimum(by - first[other], nodes[other] - 1)])

        stays_open = node[period < (self._first + self._nodes - 1)[self._unit]]
        lagged, before, deadline = model.lags
        tail, arc = _each_arc(lagged, self._unit)
        parts = [
            np.array([stays_open, stays_open + 1]),
            needs(tail, before[arc], deadline[arc, period[tail]]),
        ]
        if len(last):
            gated, before = lists(arcs[:, ::-1], len(nodes))
            tail, arc = _each_arc(gated, owner)
            parts.append(needs(tail, before[arc], tail - (offset - first)[owner[tail]]))
        tails, heads = np.hstack(parts)
        starts = np.r_[0, np.cumsum(np.bincount(tails, minlength=len(owner)))]
        return starts, heads[np.argsort(tails, kind="stable")].astype(np.int32)

    def _scope_costs(self, multipliers: np.ndarray) -> RecordGrid[Cost]:
        """The scopes' scope_costs, and then that of each unit in a priced pair."""
        model, (a, b, t) = self.model, self.windows.pairs.T
        scope_costs = model.scope_costs(model.rows.spread(multipliers))
        if len(t):
            pays, own = self._spans["costs"], multipliers[len(multipliers) - len(t) :]
            scope_costs = np.r_[
                scope_costs, np.repeat(scope_costs[:1], pays.max() + 1 - len(scope_costs), axis=0)
            ]
            np.add.at(scope_costs["tonnes"], (pays[a], t), own / model.problem.typical_tonnes)
            np.add.at(
                scope_costs["tonnes"],
                (pays[b], t),
                -own * self._allows / model.problem.typical_tonnes,
            )
        return scope_costs

    def with_pairs(self, solution: RelaxedSolution) -> RelaxedSolution:
        """The solution with its slack in each of the windows' pairs."""
        problem, (a, b, t) = self.model.problem, self.windows.pairs.T
        if solution.drawn is None or len(solution.slack) == len(self.periods):
            return solution
        own, other = (
            (
                solution.drawn[u, t - solution.start[u]]
                - solution.drawn[u, t - solution.start[u] - 1]
            )
            * problem.units.tonnes[u]
            for u in (a, b)
        )
        slack = (self._allows * other - own) / problem.typical_tonnes
        return replace(solution, slack=np.r_[solution.slack[: len(self.periods) - len(t)], slack])

    @property
    def seconds(self) -> float:
        """Roughly what the next evaluation takes, from counts alone so that it is repeatable."""
        nodes = len(self._closure.first)
        step = 2e-8 * min(1 + nodes / 30_000, 2.5)  # a large graph falls out of the cache
        multipliers = 1.5e-9 * self._pricing_steps + 1.5e-8 * self._corners
        return 4e-4 + multipliers + 7e-8 * nodes + step * (self._closure.steps or nodes**1.3)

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

    def evaluate(self, multipliers: np.ndarray) -> tuple[RelaxedSolution, float]:
        """The best solution and the bound at `multipliers` on the rows."""
        model, rows = self.model, self.model.rows
        sketch, costs = self._sketch, self._scope_costs(multipliers)
        value, lives, buffers = self._value, self._lives, self._buffers
        self._corners = pricing.price_starts(sketch, costs, self._spans, buffers, value, lives)
        # Past a unit's last start the table holds 0, the value of never opening.
        cells = value.ravel()
        weight = np.zeros(len(self._closure.first) - 1)
        weight[: len(self._cell)] = cells[self._cell] - cells[self._cell + 1]
        closed, gain = self._closure.solve(weight)
        units = np.arange(model.count)
        slowest = value[units, self._first + self._nodes]
        opened = np.bincount(self._unit[closed[: len(self._unit)]], minlength=model.count)
        start = self._first + self._nodes - opened
        start[start > self._last] = model.problem.periods
        life = lives[units, start]

        self._shares[:] = 0
        own = self._spans["costs"].copy()
        pricing.best_draws(sketch, costs, own, (units, start, life), buffers, self._shares)
        npv, usage = model.tally(model.exact, Solution(start, life, self._shares))
        pays, lapsed = self._mine_life(by_row := rows.spread(multipliers))
        fixed = model.problem.fixed_costs[pays]
        allowance, npv = (by_row * (rows.most - lapsed))[rows.live], npv - fixed
        summed = np.abs(weight).sum() + np.abs(slowest).sum() + np.abs(allowance).sum() + fixed
        bound = slowest.sum() + gain + allowance.sum() - fixed + _ROUNDING * summed
        slack = -(rows.excess(usage) + lapsed)[rows.live]
        drawn = self._shares.cumsum(axis=1) if model.sliced or model.even else None
        solution = self.with_pairs(
            RelaxedSolution(start.astype(np.int16), life.astype(np.int8), npv, slack, pays, drawn)
        )
        if not self._is_exact:
            self.looseness = max(float(bound - npv - solution.slack @ multipliers), 0.0)
        return solution, float(bound)


def _each_arc(first: np.ndarray, owner: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each node once for every entry in its owner's adjacency list, and those entries."""
    degree = np.diff(first)[owner]
    node = np.repeat(np.arange(len(owner)), degree)
    within = np.arange(len(node)) - np.repeat(np.cumsum(degree) - degree, degree)
    return node, first[owner[node]] + within
