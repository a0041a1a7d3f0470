"""The problem with prices in place of R1 to R4. Any prices of 0 or more give an upper bound."""

from dataclasses import dataclass

import numpy as np

from cavesched.scheduling.auto import pricing, records
from cavesched.scheduling.auto.closure import Closure
from cavesched.scheduling.auto.model import Model
from cavesched.scheduling.auto.windows import Windows

_ROUNDING = 1e-10  # added to each bound, as a share of the amounts that were summed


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
        self._scratch = pricing.Scratch.lasting(model.max_life)
        self._spans = records.filled(
            records.SPAN,
            count,
            first_start=self._first,
            last_start=self._last,
            first_end=windows.ends[0],
            last_end=windows.ends[1],
        )
        self._shares = np.zeros((count, model.max_life))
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
        step = 2e-8 * min(1 + nodes / 30_000, 2.5)  # a large graph falls out of the cache
        return 2e-4 + 1.5e-9 * self._pricing_steps + 7e-8 * nodes + step * self._closure.steps

    def evaluate(self, prices: np.ndarray) -> tuple[Plan, float]:
        """The best plan and the bound at `prices` on the live rows."""
        model, rows = self.model, self.model.rows
        table, tariff = model.table, model.tariffs(rows.spread(prices))
        value, lives = self._value, self._lives
        pricing.price_starts(table, tariff, self._spans, self._scratch, value, lives)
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

        usage = np.zeros(model.periods, records.USAGE)
        self._shares[:] = 0
        npv = pricing.draw_at_prices(table, tariff, start, life, self._scratch, self._shares, usage)
        allowance = prices * rows.most[rows.live]
        summed = np.abs(weight).sum() + np.abs(slowest).sum() + np.abs(allowance).sum()
        bound = slowest.sum() + gain + allowance.sum() + _ROUNDING * summed
        plan = Plan(
            start.astype(np.int16),
            life.astype(np.int8),
            npv,
            -rows.excess(records.usage_array(usage))[rows.live],
        )
        return plan, float(bound)


def unconstrained_bound(model: Model, windows: Windows) -> float:
    """A first, loose bound: every unit gives all its value as soon as it can open, or nothing."""
    problem = model.problem
    discount = np.r_[problem.discount, 0][windows.earliest]
    return float(np.maximum(problem.units.value, 0) @ discount)
