"""The problem with prices in place of R1 to R4: an upper bound for any prices that are not negative."""

from dataclasses import dataclass

import numpy as np

from cavesched.scheduling.auto import pricing
from cavesched.scheduling.auto.closure import Closure
from cavesched.scheduling.auto.lags import lagged_arcs
from cavesched.scheduling.auto.windows import Narrower, Windows
from cavesched.scheduling.problem import Problem

_ROUNDING = 1e-10  # added to each bound, as a share of the amounts that were summed


class Model:
    """A problem with what the fast method derives from it once."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.rows = problem, problem.rows
        self.table = pricing.unit_table(problem)
        self.narrower = Narrower(problem)
        self.ancestry = self.narrower.ancestry
        self.lags = lagged_arcs(self.narrower)
        self.max_life = int(problem.units.curves.longest_life.max())
        # Late limits can be dear however little their periods earn, so the weight has a floor.
        self.period_weight = np.maximum(problem.discount, 0.01 * problem.discount[0])

    def draw(self, start: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """Tonnes by period, from shares by age."""
        draw = np.zeros((len(start), self.problem.periods))
        unit, age = np.nonzero(shares)
        draw[unit, start[unit] + age] = shares[unit, age] * self.problem.units.tonnes[unit]
        return draw


@dataclass(frozen=True, eq=False)
class Plan:
    """A schedule that obeys all but R1 to R4. `slack` is what it leaves of each live row."""

    start: np.ndarray
    life: np.ndarray
    npv: float
    slack: np.ndarray


class Relaxation:
    """The best plan within settled `windows`, at any prices.

    Starts come from a maximum closure over the nodes 'unit u has opened by period t'.
    """

    def __init__(self, model: Model, windows: Windows) -> None:
        self.model, self.windows = model, windows
        periods, count = model.problem.periods, len(model.table)
        self._first = windows.earliest
        self._last = model.narrower.last_start(windows)
        self._nodes = np.maximum(np.minimum(windows.latest - 1, self._last) - self._first + 1, 0)
        self._offset = np.cumsum(self._nodes) - self._nodes
        self._unit = np.repeat(np.arange(count), self._nodes)
        period = np.arange(len(self._unit)) - self._offset[self._unit] + self._first[self._unit]
        self._cell = self._unit * (periods + 1) + period
        self._closure = Closure(*self._graph(period))
        self._value = np.zeros((count, periods + 1))
        self._lives = np.zeros((count, periods + 1), np.int64)
        self._work = pricing.workspace(model.max_life)
        self._ends = np.ascontiguousarray(windows.ends)
        self.shares = np.zeros((count, model.max_life))
        lives = model.problem.units.curves.longest_life
        self._pricing_steps = int(((self._nodes + lives) * lives * (lives + 8)).sum())

    def _graph(self, period: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        node = np.arange(len(period))
        stays_open = node[period < (self._first + self._nodes - 1)[self._unit]]
        first, before, deadline = self.model.lags
        degree = np.diff(first)[self._unit]
        tail = np.repeat(node, degree)
        within = np.arange(len(tail)) - np.repeat(np.cumsum(degree) - degree, degree)
        arc = first[self._unit[tail]] + within
        other = before[arc]
        by = np.maximum(deadline[arc, period[tail]], self._first[other])
        unsure = (by < self.windows.latest[other]) & (self._nodes[other] > 0)
        tail, other, by = tail[unsure], other[unsure], by[unsure]
        step = np.minimum(by - self._first[other], self._nodes[other] - 1)
        tails, heads = np.r_[stays_open, tail], np.r_[stays_open + 1, self._offset[other] + step]
        starts = np.r_[0, np.cumsum(np.bincount(tails, minlength=len(node)))]
        return starts, heads[np.argsort(tails, kind="stable")].astype(np.int32)

    @property
    def seconds(self) -> float:
        """Roughly what the last evaluation took, from counts alone so that it is repeatable."""
        nodes = len(self._unit)
        return 2e-4 + 1.2e-9 * self._pricing_steps + 5e-8 * nodes + 2e-8 * self._closure.steps

    def evaluate(self, prices: np.ndarray, worth: float = 1.0) -> tuple[Plan, float]:
        """The best plan and the bound at `prices` on the live rows.

        With `worth` 0 the NPV is left out, and a bound below 0 proves that no schedule exists.
        """
        model, rows = self.model, self.model.rows
        table, discount = model.table, worth * model.problem.discount
        full = np.zeros(rows.live.shape)
        full[rows.live] = prices
        charge = rows.charges(full)
        value, lives = self._value, self._lives
        pricing.price_starts(
            table, discount, charge, self._first, self._last, self._ends, self._work, value, lives
        )
        # Past a unit's last start the table holds 0, the value of never opening.
        cells = value.ravel()
        weight = cells[self._cell] - cells[self._cell + 1]
        closed, gain = self._closure.solve(weight)
        units = np.arange(len(table))
        slowest = value[units, self._first + self._nodes]
        opened = np.bincount(self._unit[closed], minlength=len(table))
        start = self._first + self._nodes - opened
        start[start > self._last] = model.problem.periods
        life = lives[units, start]

        usage = np.zeros(charge.shape)
        self.shares[:] = 0
        scratch = np.zeros(model.max_life)
        npv = pricing.draw_at_prices(
            table, discount, charge, start, life, self._work, scratch, self.shares, usage
        )
        allowance = prices * rows.most[rows.live]
        summed = np.abs(weight).sum() + np.abs(slowest).sum() + np.abs(allowance).sum()
        bound = slowest.sum() + gain + allowance.sum() + _ROUNDING * summed
        plan = Plan(start.astype(np.int16), life.astype(np.int8), npv, -rows.excess(usage)[rows.live])
        return plan, float(bound)
