"""What units hold by depth of draw: their value and metal against the share drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cavesched.common.points import Points, running
from cavesched.mine.slices import Slices


@dataclass(frozen=True, eq=False)
class Profiles(Points):
    """Piecewise linear functions. Metal is tonnes × grade, in several streams, the main one first.

    The slopes hold from a point to the next, and are what the whole unit would hold at that rate;
    the last point's are 0.
    """

    value_slope: np.ndarray
    metal_slope: np.ndarray

    @classmethod
    def of_slices(
        cls, slices: Slices, value: np.ndarray, grades: Sequence[np.ndarray], labels: np.ndarray
    ) -> "Profiles":
        """`value` and `grades` are those of a slice's tonne. `labels` gives drawpoints' units."""
        row, level = np.nonzero(np.column_stack([slices.tonnes > 0, np.ones(len(labels), bool)]))

        def listed(each: np.ndarray, at_top: float) -> np.ndarray:
            return np.column_stack([each, np.full(len(each), at_top)])[row, level]

        held = slices.held[:, None]
        share = listed(slices.below / held, 1)
        metal = np.column_stack([listed(each * held, 0) for each in grades])
        drawpoints = cls(row, share, listed(value * held, 0), metal)
        return drawpoints.summed(labels)

    @classmethod
    def uniform(cls, value: np.ndarray, metal: np.ndarray) -> "Profiles":
        """Units that hold the same in every tonne."""
        unit, share = np.divmod(np.arange(2 * len(value)), 2)
        slopes = value[unit] * (1 - share), metal[unit] * (1 - share)[:, None]
        return cls(unit, share.astype(float), *slopes)

    def with_points(self, unit: np.ndarray, share: np.ndarray) -> "Profiles":
        """The same lines, with these points too."""
        unit, share = np.r_[self.unit, unit], np.r_[self.share, share]
        order = np.lexsort((share, unit))
        unit, share, own = unit[order], share[order], order < len(self.unit)
        point = np.cumsum(own) - 1
        new = (np.diff(unit, prepend=-1) != 0) | (np.diff(share, prepend=-1) != 0)
        slopes = self.value_slope[point[new]], self.metal_slope[point[new]]
        return Profiles(unit[new], share[new], *slopes)

    def summed(self, labels: np.ndarray) -> "Profiles":
        """Units joined by label, each giving the same share (R13). Needless points are dropped."""
        slopes = np.column_stack([self.value_slope, self.metal_slope])
        unit, share, turns = self._joined(labels, slopes)
        needed = turns.any(axis=1) | (share == 0) | (share == 1)
        unit, share = unit[needed], share[needed]
        slopes = running(turns[needed], unit) * (share < 1)[:, None]
        return Profiles(unit, share, slopes[:, 0].copy(), np.maximum(slopes[:, 1:], 0))

    def through(self, kept: np.ndarray) -> "Profiles":
        """Straight lines through the `kept` points, which include each unit's first and last."""
        share = self.share[kept]
        width = np.where(share < 1, np.diff(share, append=0), np.inf)
        value = np.diff(self.value[kept], append=0) / width
        metal = np.diff(self.metal[kept], axis=0, append=0) / width[:, None]
        return Profiles(self.unit[kept], share, value, metal)

    def worthless(self) -> "Profiles":
        return replace(self, value_slope=0 * self.value_slope)

    @cached_property
    def width(self) -> np.ndarray:
        """The share from each point to the next."""
        return np.where(self.share < 1, np.diff(self.share, append=0), 0)

    @cached_property
    def value(self) -> np.ndarray:
        """The value below each point."""
        return self._below(self.value_slope * self.width)

    @cached_property
    def metal(self) -> np.ndarray:
        return self._below(self.metal_slope * self.width[:, None])

    def _below(self, pieces: np.ndarray) -> np.ndarray:
        return running(np.roll(pieces, 1, axis=0), self.unit)  # each unit's last piece is empty

    @cached_property
    def stake(self) -> np.ndarray:
        """Each unit's gains and losses, added up without their signs."""
        return np.bincount(self.unit, np.abs(self.value_slope) * self.width)

    def at(self, unit: np.ndarray, share: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The value and the metal below these shares."""
        point = self.point_before(unit, share)
        beyond = share - self.share[point]
        return (
            self.value[point] + self.value_slope[point] * beyond,
            self.metal[point] + self.metal_slope[point] * beyond[..., None],
        )


def in_stream(amounts: np.ndarray, stream: np.ndarray) -> np.ndarray:
    """From each row of amounts by stream, that of its `stream`; 0 for −1. It may be any × rows."""
    return amounts[np.arange(len(amounts)), stream] * (stream >= 0)
