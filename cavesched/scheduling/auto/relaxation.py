"""The problem with prices in place of R1 to R4. Any prices of 0 or more give an upper bound."""

from dataclasses import dataclass

import numpy as np

from cavesched.scheduling.auto import pricing, records
from cavesched.scheduling.auto.closure import Closure
from cavesched.scheduling.auto.model import Model, Pattern
from cavesched.scheduling.auto.records import Room, Scratch
from cavesched.scheduling.auto.windows import Windows

_ROUNDING = 1e-10  # added to each bound, as a share of the amounts that were summed


@dataclass(frozen=True, eq=False)
class Plan:
    """A schedule that obeys all but R1 to R4. `slack` is what it leaves of each live row.

    `drawn` is the share drawn by the end of each age. Only units with slices need it.
    """

    start: np.ndarray
    life: np.ndarray
    npv: float
    slack: np.ndarray
    drawn: np.ndarray | None = None


class Relaxation:
    """The best plan within settled `windows`, at any prices.

    Starts come from a maximum closure over the nodes 'unit u has opened by period t'. With a
    `tolerance`, profiles are sketched, and the last bound lies `looseness` above its plan.
    """

    def __init__(self, model: Model, windows: Windows, tolerance: float = 0.0) -> None:
        self.model, self.windows = model, windows
        sketch = model.sketch(tolerance)
        self._sketch = sketch._replace(ranges=windows.ranges(sketch.ranges))
        self._is_exact, self.looseness, self._corners = sketch is model.exact, 0.0, 0
        periods, count = model.problem.periods, model.count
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
        self._scratch = Scratch.lasting(model.max_life, periods)
        self._room = Room.holding(sketch.units)
        self._spans = records.filled(
            records.SPAN,
            count,
            first_start=self._first,
            last_start=self._last,
            first_end=windows.ends[0],
            last_end=windows.ends[1],
        )
        self._shares = np.zeros((count, model.max_life))
        lives = model.problem.units.curves.longest_life * (1 - sketch.units["sliced"])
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
        prices = 1.5e-9 * self._pricing_steps + 1.5e-8 * self._corners
        return 2e-4 + prices + 7e-8 * nodes + step * self._closure.steps

    def evaluate(self, prices: np.ndarray) -> tuple[Plan, float]:
        """The best plan and the bound at `prices` on the live rows."""
        model, rows = self.model, self.model.rows
        sketch, tariff = self._sketch, model.tariffs(rows.spread(prices))
        value, lives, scratch, room = self._value, self._lives, self._scratch, self._room
        self._corners = pricing.price_starts(
            sketch, tariff, self._spans, scratch, room, value, lives
        )
        # Past a unit's last start the table holds 0, the value of never opening.
        cells = value.ravel()
        weight = cells[self._cell] - cells[self._cell + 1]
        closed, gain = self._closure.solve(weight)
        units = np.arange(model.count)
        slowest = value[units, self._first + self._nodes]
        opened = np.bincount(self._unit[closed], minlength=model.count)
        start = self._first + self._nodes - opened
        start[start > self._last] = model.problem.periods
        life = lives[units, start]

        self._shares[:] = 0
        pricing.draw_at_prices(sketch, tariff, units, start, life, scratch, room, self._shares)
        npv, usage = model.tally(model.exact, Pattern(start, life, self._shares))
        allowance = prices * rows.most[rows.live]
        summed = np.abs(weight).sum() + np.abs(slowest).sum() + np.abs(allowance).sum()
        bound = slowest.sum() + gain + allowance.sum() + _ROUNDING * summed
        slack = -rows.excess(usage)[rows.live]
        if not self._is_exact:
            self.looseness = max(float(bound - npv - slack @ prices), 0.0)
        drawn = self._shares.cumsum(axis=1) if model.sliced else None
        return Plan(start.astype(np.int16), life.astype(np.int8), npv, slack, drawn), float(bound)


def unconstrained_bound(model: Model, windows: Windows) -> float:
    """A first, loose bound: every unit gives the most that it can as soon as it can open."""
    problem = model.problem
    discount = np.r_[problem.discount, 0][windows.earliest]
    return float(problem.units.value_span[1] @ discount)
