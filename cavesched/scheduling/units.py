"""Units: the clusters or drawpoints that a schedule opens and draws."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cavesched.mine import geometry
from cavesched.settings.scenario import Curve


@dataclass(frozen=True, eq=False)
class Curves:
    """The production rate curve of each unit, in tonnes and tonnes per period."""

    settings: Curve
    tonnes: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def of_drawpoints(cls, tonnes: np.ndarray, settings: Curve) -> "Curves":
        """Equation [1] of the paper, kept within the planner's two rates."""
        low = np.minimum(settings.min_rate, tonnes)
        high = np.maximum(low, np.minimum(settings.max_rate, settings.ramp_up_end * tonnes - low))
        return cls(settings, tonnes, low, high)

    def summed(self, labels: np.ndarray) -> "Curves":
        sums = (np.bincount(labels, each) for each in (self.tonnes, self.low, self.high))
        return Curves(self.settings, *sums)

    def only(self, units: list[int]) -> "Curves":
        return Curves(self.settings, self.tonnes[units], self.low[units], self.high[units])

    @cached_property
    def ramps_up(self) -> np.ndarray:
        return self.settings.ramp_up_end * self.tonnes > self.high

    @cached_property
    def up(self) -> np.ndarray:
        """R10's rise in rate for each tonne drawn; 0 where the rule is dropped."""
        span = self.settings.ramp_up_end * self.tonnes - self.low
        return np.divide(self.high - self.low, span, np.zeros_like(span), where=self.ramps_up)

    @cached_property
    def down(self) -> np.ndarray:
        """R11's fall in rate for each tonne drawn."""
        span = (1 - self.settings.ramp_down_start) * self.tonnes
        return np.divide(self.high - self.low, span, np.zeros_like(span), where=span > 0)

    @cached_property
    def lines(self) -> tuple[np.ndarray, np.ndarray]:
        """R9 to R11 solved for D, as `D ≤ slope · D_before + intercept`; both are units × 3."""
        knee = self.settings.ramp_down_start * self.tonnes
        slope = [1 / (1 - self.up), np.ones_like(knee), 1 / (1 + self.down)]
        intercept = [
            np.where(self.ramps_up, self.low, self.high),
            self.high,
            (self.high + self.down * knee) / (1 + self.down),
        ]
        return np.column_stack(slope), np.column_stack(intercept)

    @cached_property
    def reach(self) -> np.ndarray:
        """The most tonnes that each unit can have given after 1, 2, … `max_life` periods."""
        slope, intercept = self.lines
        reach = [self.low]
        for age in range(2, self.settings.max_life + 1):
            step = np.minimum((slope * reach[-1][:, None] + intercept).min(axis=1), self.tonnes)
            reach.append(np.where(age * self.low <= self.tonnes, step, reach[-1]))
        return np.column_stack(reach)

    @cached_property
    def required(self) -> np.ndarray:
        """R12: the least tonnes that an opened unit yields."""
        wanted = np.minimum(self.settings.min_depletion * self.tonnes, self.reach[:, -1])
        return np.maximum(wanted, self.low)

    @cached_property
    def shortest_life(self) -> np.ndarray:
        return 1 + (self.reach < (self.required - 1e-10 * self.tonnes)[:, None]).sum(axis=1)

    @cached_property
    def longest_life(self) -> np.ndarray:
        lasts = np.floor(self.tonnes / self.low + 1e-12)
        return np.minimum(lasts, self.settings.max_life).astype(np.int64)

    def ceiling(self, drawn: np.ndarray) -> np.ndarray:
        """The highest rate allowed in a period that ends with `drawn` tonnes; units × any."""
        low, high = self.low[:, None], self.high[:, None]
        rising = np.where(self.ramps_up[:, None], low + self.up[:, None] * (drawn - low), high)
        knee = self.settings.ramp_down_start * self.tonnes[:, None]
        return np.minimum(np.minimum(rising, high), high - self.down[:, None] * (drawn - knee))


@dataclass(frozen=True, eq=False)
class Units:
    """Clusters or drawpoints. `arcs` holds (predecessor, successor) pairs."""

    curves: Curves
    grade: np.ndarray
    value: np.ndarray
    size: np.ndarray
    position: np.ndarray
    arcs: np.ndarray

    def __len__(self) -> int:
        return len(self.size)

    @property
    def tonnes(self) -> np.ndarray:
        return self.curves.tonnes

    @cached_property
    def value_per_tonne(self) -> np.ndarray:
        """What a unit's draw is worth: the same for every tonne of the column."""
        return self.value / self.tonnes

    @cached_property
    def order(self) -> np.ndarray:
        """The units along the advance, so that predecessors come first."""
        return np.argsort(self.position, kind="stable")


def precedence(position: np.ndarray, adjacent: np.ndarray) -> np.ndarray:
    """The (predecessor, successor) pairs among adjacent units."""
    both = np.vstack([adjacent, adjacent[:, ::-1]])
    ahead = both[position[both[:, 0]] < position[both[:, 1]] - geometry.ABREAST]
    codes = np.unique(ahead[:, 0] * len(position) + ahead[:, 1])
    return np.column_stack(np.divmod(codes, len(position)))
