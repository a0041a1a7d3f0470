"""The shape of the cave as R21 and R22 define it, measured on drawpoints under any rules."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from cavesched.settings.parts import Parts

_ROUNDING = 2e-5  # of a column's height: what the audit forgives a pair in a file


def last_periods(tonnes: np.ndarray) -> np.ndarray:
    """Each drawpoint's last period with a draw, counted from 1; 0 if it has none."""
    return np.asarray(((tonnes > 0) * np.arange(1, tonnes.shape[1] + 1)).max(axis=1))


@dataclass(frozen=True, eq=False)
class CaveShape:
    """Arrays are drawpoints × periods, with NaN where there is nothing to measure.

    `active` marks the planned draws, and `tops` are the columns' full heights.
    """

    parts: Parts
    tonnes: np.ndarray
    active: np.ndarray
    tops: np.ndarray

    @cached_property
    def _neighbours(self) -> np.ndarray:
        """Each drawpoint over each of its neighbours, but for those that a history has closed."""
        pairs = np.vstack([self.parts.pairs, self.parts.pairs[:, ::-1]])
        if history := self.parts.columns.history:
            pairs = pairs[(history.is_open | ~history.begun)[pairs[:, 1]]]
        return pairs.T

    @cached_property
    def _last(self) -> np.ndarray:
        return last_periods(self.tonnes)

    @cached_property
    def _height(self) -> np.ndarray:
        """At each column's mean tonnes per metre, whatever its slices."""
        return self.tonnes.cumsum(axis=1) * (self.tops / self.parts.columns.tonnes)[:, None]

    @cached_property
    def _steps(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The steps to any neighbour and to those with draw to come, and which are too high."""
        (a, b), height, past = self._neighbours, self._height, self.parts.columns.past
        a, b = a[self._last[b] > 0], b[self._last[b] > 0]
        already = height[a, past - 1] - height[b, past - 1] if past else np.zeros(len(a))
        allowed = np.maximum(self.parts.scenario.curve.max_height_step or np.inf, already)
        allowed += _ROUNDING * np.maximum(self.tops[a], self.tops[b])
        to_any, to_live = np.full((2, *height.shape), np.nan)
        beyond = np.zeros(height.shape, bool)
        for t in range(past, height.shape[1]):
            now = np.flatnonzero(self.active[:, t][a])
            own, other = a[now], b[now]
            step, live = np.maximum(height[own, t] - height[other, t], 0), self._last[other] > t + 1
            np.fmax.at(to_any[:, t], own, step)
            np.fmax.at(to_live[:, t], own[live], step[live])
            beyond[own[step > allowed[now]], t] = True
        return to_any, to_live, beyond

    @property
    def step(self) -> np.ndarray:
        """The metres by which a drawpoint that draws ends the period above its lowest neighbour.

        Ground that never opens, or that a history has closed, is a wall and does not count.
        """
        return self._steps[0]

    @property
    def step_to_live(self) -> np.ndarray:
        """The same among the neighbours that are still to be drawn."""
        return self._steps[1]

    @property
    def too_high(self) -> np.ndarray:
        """True for a step above the limit, and above any that a history has left there."""
        return self._steps[2]

    @cached_property
    def outlasts(self) -> np.ndarray:
        """In a drawpoint's last period: the periods since the first of its neighbours closed."""
        (a, b), last = self._neighbours, self._last
        counts = (last[a] > self.parts.columns.past) & (last[b] > 0)
        a, b, gaps = a[counts], b[counts], np.full(self.tonnes.shape, np.nan)
        np.fmax.at(gaps, (a, last[a] - 1), np.maximum(last[a] - last[b], 0.0))
        return gaps

    @cached_property
    def _neighbour_count(self) -> np.ndarray:
        return np.bincount(self._neighbours[0], minlength=len(self.tonnes))

    @cached_property
    def _active_neighbours(self) -> np.ndarray:
        (a, b), count = self._neighbours, len(self.tonnes)
        return np.asarray(csr_array((np.ones(len(a)), (a, b)), (count, count)) @ self.active)

    def short_of(self, least: int) -> np.ndarray:
        """True for a draw with fewer active neighbours than this, and than the drawpoint has."""
        needed = np.minimum(self._neighbour_count, least)[:, None]
        return np.asarray(self.active & (self._active_neighbours < needed))

    @property
    def lone(self) -> np.ndarray:
        """By drawpoint: true if it draws, and has no neighbour that could."""
        return np.asarray(self.active.any(axis=1) & (self._neighbour_count == 0))
