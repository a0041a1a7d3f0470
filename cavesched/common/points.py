"""Functions of the share drawn, for many units at once, as one list of points."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

_DIGITS = 12  # shares that agree this far are one point


@dataclass(frozen=True, eq=False)
class Points:
    """Sorted by `unit` and `share`. Each unit's points run from a share of 0 to 1."""

    unit: np.ndarray
    share: np.ndarray

    @cached_property
    def first(self) -> np.ndarray:
        """The index of each unit's first point."""
        return np.flatnonzero(self.share == 0)

    @cached_property
    def last(self) -> np.ndarray:
        return np.flatnonzero(self.share == 1)

    @cached_property
    def _keys(self) -> np.ndarray:
        return 2.0 * self.unit + self.share

    def point_before(self, unit: np.ndarray, share: np.ndarray) -> np.ndarray:
        """The point at which the straight piece that holds each share begins."""
        return self._search(self._keys, unit, share)

    def _search(self, keys: np.ndarray, unit: np.ndarray, part: np.ndarray) -> np.ndarray:
        """`keys` are twice the unit, plus a part that rises from 0 to 1 along its points."""
        point = np.searchsorted(keys, 2.0 * unit + part, side="right") - 1
        return np.clip(point, self.first[unit], self.last[unit] - 1)

    def _joined(
        self, labels: np.ndarray, slopes: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The points of units joined by label, and how much their summed `slopes` turn at each."""
        unit, share = labels[self.unit], self.share.round(_DIGITS)
        order = np.lexsort((share, unit))
        unit, share, turns = unit[order], share[order], np.diff(slopes, axis=0, prepend=0)[order]
        heads = np.flatnonzero((np.diff(unit, prepend=-1) != 0) | (np.diff(share, prepend=-1) != 0))
        return unit[heads], share[heads], np.add.reduceat(turns, heads)


def running(amounts: np.ndarray, unit: np.ndarray) -> np.ndarray:
    """Running totals within each unit. One long sum would lose a small unit beside a large one."""
    parts = np.split(amounts, np.flatnonzero(np.diff(unit)) + 1)
    return np.concatenate([part.cumsum(axis=0) for part in parts])
