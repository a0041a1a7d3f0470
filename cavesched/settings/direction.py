"""The suggested direction of advance, of the whole mine and of each sector."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from cavesched.mine import geometry
from cavesched.mine.columns import DrawColumns
from cavesched.mine.money import column_values
from cavesched.mine.pacing import waiting_front
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import Scenario
from cavesched.settings.stages import steady_capacity

_BEARINGS = range(0, 360, 15)


def direction(columns: DrawColumns, scenario: Scenario, given: Mapping[str, Any]) -> dict[str, Any]:
    """The bearing at which mining the columns in order, at capacity, is worth most.

    Sectors that were suggested get their own, unless one is given for the whole mine. A lift that
    lies under one other sector gets its bearing together with that one.
    """
    trial = _Trial(columns, scenario)
    changes: dict[str, Any] = {"advance.azimuth": trial.best(np.arange(len(columns)))}
    if scenario.sectors and not {"advance.azimuth", "advance.start", "sectors"} & set(given):
        parts = Parts(columns, scenario)
        rows = {name: each for name, (each, _) in zip(parts.names, parts.fronts, strict=True)}
        bearings: dict[str, float] = {name: trial.best(rows[name]) for name in parts.names}
        settled = set[str]()
        for name, own in zip(parts.names, parts.settings, strict=True):
            if own.under and len(own.under) == 1:
                above = own.under[0]
                stated = given.get(f"sectors.{above}.azimuth", bearings[above])
                is_free = above not in settled and f"sectors.{above}.azimuth" not in given
                upper = rows[above], _BEARINGS if is_free or stated is None else [stated]
                bearings[above], bearings[name] = trial.best_pair(*upper, rows[name], parts.stacked)
                settled |= {above, name}
        for name, own in zip(parts.names, parts.settings, strict=True):
            if name in scenario.sectors and own.start is None:
                changes[f"sectors.{name}.azimuth"] = bearings[name]
    return changes


class _Trial:
    """Mines some drawpoints one after another, at the capacity. Times are in years."""

    def __init__(self, columns: DrawColumns, scenario: Scenario) -> None:
        self.columns, self.scenario, years = columns, scenario, scenario.production.period_years
        self.value = column_values(columns, scenario) - scenario.economics.opening_cost
        self.lasts = columns.tonnes / steady_capacity(columns, scenario) * years

    def _order(self, rows: np.ndarray, azimuth: float) -> np.ndarray:
        columns = self.columns
        advance = self.scenario.advance.updated({"azimuth": azimuth, "start": None, "end": None})
        position = geometry.positions(columns.xy[rows], advance).round(3)
        return rows[np.lexsort((columns.x[rows], columns.y[rows], position))]

    def _worth(self, order: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Of the first so many."""
        return (self.value[order] * (1 + self.scenario.economics.discount_rate) ** -times).cumsum()

    def _merit(self, rows: np.ndarray, azimuth: float) -> tuple[float, float]:
        """How few opening dates it contradicts, and then its worth."""
        order = self._order(rows, azimuth)
        times, late = self.lasts[order].cumsum(), 0
        if dates := self.columns.openings:
            times = waiting_front(times, dates.not_before[order])
            late = int((np.maximum.accumulate(dates.not_before[order]) >= dates.by[order]).sum())
        return -late, float(self._worth(order, times).max())

    def best(self, rows: np.ndarray) -> int:
        return max(_BEARINGS, key=lambda azimuth: self._merit(rows, azimuth))

    def best_pair(
        self, upper: np.ndarray, bearings: Sequence[float], lower: np.ndarray, stacked: np.ndarray
    ) -> tuple[float, float]:
        """The lower lift follows once the upper is opened, and waits for each column above it."""
        scenario = self.scenario
        life = scenario.curves(self.columns).fastest_life * scenario.production.period_years
        above, below = stacked[np.isin(stacked[:, 0], upper)].T
        first, free = {}, {}
        for azimuth in bearings:
            order, ends = self._order(upper, azimuth), np.zeros(len(self.columns))
            ends[order] = (times := self.lasts[order].cumsum()) + life[order]
            first[azimuth], free[azimuth] = self._worth(order, times)[-1], 0 * ends + times[-1]
            np.maximum.at(free[azimuth], below, ends[above])
        orders: dict[float, np.ndarray] = {
            azimuth: self._order(lower, azimuth) for azimuth in _BEARINGS
        }

        def worth(pair: tuple[float, float]) -> float:
            order = orders[pair[1]]
            times = waiting_front(self.lasts[order].cumsum(), free[pair[0]][order])
            return float(first[pair[0]] + self._worth(order, times).max())

        return max(product(bearings, _BEARINGS), key=worth)
