"""The best starts for given values, as a maximum closure over 'unit u has opened by period t'."""

import numpy as np

from cavesched.scheduling.adjacency import expanded, lists
from cavesched.scheduling.auto.model.closure import Closure
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.windows import Windows


class StartGraph:
    """The closure's graph within settled `windows`. A unit has a node for each undecided period."""

    def __init__(self, model: Model, windows: Windows) -> None:
        self._periods, self.first = model.periods, windows.earliest
        self.last = model.propagator.last_start(windows)
        self.nodes = np.maximum(np.minimum(windows.latest - 1, self.last) - self.first + 1, 0)
        self._unit = np.repeat(np.arange(model.count), self.nodes)
        offset = np.cumsum(self.nodes) - self.nodes
        period = np.arange(len(self._unit)) - offset[self._unit] + self.first[self._unit]
        self._cell = self._unit * (model.periods + 1) + period
        self._closure = Closure(*self._arcs(model, windows, period))

    @property
    def seconds(self) -> float:
        """Roughly what the next call of `best` takes."""
        nodes = len(self._closure.first)
        step = 2e-8 * min(1 + nodes / 30_000, 2.5)  # a large graph falls out of the cache
        return 7e-8 * nodes + step * (self._closure.steps or nodes**1.3)

    def best(self, value: np.ndarray) -> tuple[np.ndarray, float, float]:
        """The starts, a bound on their total value, and the size of the amounts in that sum.

        `value` is by unit and start. Past a unit's last start it is 0, the value of never opening.
        """
        cells, count = value.ravel(), len(value)
        weight = np.zeros(len(self._closure.first) - 1)
        weight[: len(self._cell)] = cells[self._cell] - cells[self._cell + 1]
        closed, gain = self._closure.solve(weight)
        slowest = value[np.arange(count), self.first + self.nodes]
        opened = np.bincount(self._unit[closed[: len(self._unit)]], minlength=count)
        start = self.first + self.nodes - opened
        start[start > self.last] = self._periods
        return start, slowest.sum() + gain, np.abs(weight).sum() + np.abs(slowest).sum()

    def _arcs(
        self, model: Model, windows: Windows, period: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The units' nodes come first, and then those of the gates, which have no value."""
        node = np.arange(len(period))
        (last, arcs), units = model.gates, model.problem.units
        apart = units.sector * (model.periods + 1)  # so that each sector's maximum begins anew
        soonest, due = (
            np.maximum.accumulate((each + apart)[units.order])[units.rank[last]] - apart[last]
            for each in (windows.earliest, windows.latest)
        )
        first, latest = np.r_[self.first, soonest], np.r_[windows.latest, due]
        nodes = np.r_[self.nodes, due - soonest]
        offset, owner = np.cumsum(nodes) - nodes, np.repeat(np.arange(len(nodes)), nodes)

        def needs(tail: np.ndarray, other: np.ndarray, by: np.ndarray) -> np.ndarray:
            by = np.maximum(by, first[other])
            unsure = (by < latest[other]) & (nodes[other] > 0)
            tail, other, by = tail[unsure], other[unsure], by[unsure]
            return np.array([tail, offset[other] + np.minimum(by - first[other], nodes[other] - 1)])

        stays_open = node[period < (self.first + self.nodes - 1)[self._unit]]
        lagged, before, deadline = model.lags
        tail, arc = expanded(lagged, self._unit)
        parts = [
            np.array([stays_open, stays_open + 1]),
            needs(tail, before[arc], deadline[arc, period[tail]]),
        ]
        if len(last):
            gated, before = lists(arcs[:, ::-1], len(nodes))
            tail, arc = expanded(gated, owner)
            parts.append(needs(tail, before[arc], tail - (offset - first)[owner[tail]]))
        tails, heads = np.hstack(parts)
        starts = np.r_[0, np.cumsum(np.bincount(tails, minlength=len(owner)))]
        return starts, heads[np.argsort(tails, kind="stable")].astype(np.int32)
