"""Units: the clusters or drawpoints that a schedule opens and draws."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cavesched.mine.curves import Curves
from cavesched.scheduling.profiles import Profiles


@dataclass(frozen=True, eq=False)
class Units:
    """Clusters or drawpoints. `arcs` holds (predecessor, successor) pairs.

    `grade` and `value` are those of the whole unit. Without `profiles`, every tonne has them.
    `adjacent` holds each pair of neighbours once, and `lead` is R16's. Where no rule needs it,
    `area` is 0.
    """

    curves: Curves
    grade: np.ndarray
    value: np.ndarray
    size: np.ndarray
    position: np.ndarray
    arcs: np.ndarray
    adjacent: np.ndarray
    area: np.ndarray
    profiles: Profiles | None = None
    lead: float = np.inf

    def __len__(self) -> int:
        return len(self.size)

    @property
    def tonnes(self) -> np.ndarray:
        return self.curves.tonnes

    @cached_property
    def value_per_tonne(self) -> np.ndarray:
        return self.value / self.tonnes

    def content(self, draw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The value and the metal that a draw holds in each period."""
        if self.profiles is None:
            return self.value_per_tonne @ draw, self.grade @ draw
        unit, period = np.nonzero(draw)
        after = draw.cumsum(axis=1)[unit, period] / self.tonnes[unit]
        value, metal = (
            np.bincount(
                period,
                np.where(np.diff(unit, prepend=-1), each, np.diff(each, prepend=0)),
                draw.shape[1],
            )
            for each in self.profiles.at(unit, after)
        )
        return value.astype(float), metal.astype(float)

    @cached_property
    def value_span(self) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most that each unit is worth, drawn to any height or not at all."""
        if (profiles := self.profiles) is None:
            return np.minimum(self.value, 0), np.maximum(self.value, 0)
        value, first = profiles.value, profiles.first
        return np.minimum.reduceat(value, first), np.maximum.reduceat(value, first)

    @cached_property
    def grade_span(self) -> tuple[float, float]:
        """The grades of the leanest and the richest tonne that any unit can give."""
        grade = self.grade
        if (profiles := self.profiles) is not None:
            reach = self.curves.reach[:, -1] / self.tonnes
            within = (profiles.share < 1) & (profiles.share < reach[profiles.unit])
            grade = (profiles.metal_slope / self.tonnes[profiles.unit])[within]
        return float(grade.min()), float(grade.max())

    @property
    def stake(self) -> np.ndarray:
        """Each unit's gains and losses, added up without their signs."""
        return np.abs(self.value) if self.profiles is None else self.profiles.stake

    def worthless(self) -> "Units":
        profiles = self.profiles and self.profiles.worthless()
        return replace(self, value=0 * self.value, profiles=profiles)

    @cached_property
    def order(self) -> np.ndarray:
        """The units along the advance, so that predecessors come first."""
        return np.argsort(self.position, kind="stable")

    @cached_property
    def rank(self) -> np.ndarray:
        """Each unit's place in `order`."""
        return np.argsort(self.order)

    @cached_property
    def waits(self) -> np.ndarray:
        """For each unit, how many of the first in `order` must open no later than it, by R16."""
        return np.searchsorted(self.position[self.order], self.position - self.lead)
