"""The production rate curve: its settings, and what it allows each column or cluster."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from pydantic import model_validator

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.common.fields import Settings, setting
from cavesched.mine.columns import DrawColumns


class Curve(Settings):
    min_rate: float = setting(
        "Minimum draw rate",
        "t/period",
        "A drawpoint opens at this rate, and never draws less while it is active.",
        ge=1e-3,
        le=1e12,
    )
    max_rate: float = setting(
        "Maximum draw rate",
        "t/period",
        "The most that a drawpoint gives in steady draw. Short columns reach less.",
        gt=0,
        le=1e12,
    )
    ramp_up_end: float = setting(
        "End of ramp-up, M",
        "fraction",
        "The depletion at which a drawpoint may reach its maximum rate.",
        gt=0,
        le=1,
    )
    ramp_down_start: float = setting(
        "Start of ramp-down, F",
        "fraction",
        "The depletion from which the rate must fall back towards the minimum.",
        gt=0,
        le=1,
    )
    max_life: int = setting(
        "Maximum life",
        "periods",
        "How long a drawpoint may stay active. A long life risks recompaction and dilution.",
        ge=1,
        le=ceilings.LIFE,
    )
    min_depletion: float = setting(
        "Minimum depletion",
        "fraction",
        "The share of its tonnes that an opened unit must yield, or all that the curve allows if "
        "that is less. Without it the best NPV skims lean ground and abandons it; 80 % is usual.",
        0.0,
        ge=0,
        le=1,
    )
    min_height: float | None = setting(
        "Minimum height of draw",
        "m",
        "An opened drawpoint is drawn at least this high, or to its top, or as far as the curve "
        "allows. Above it and the minimum depletion, the schedule chooses the shut-off.",
        None,
        ge=0,
        le=3000,
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min_rate > self.max_rate:
            raise ValueError("min_rate is above max_rate; lower the one or raise the other")
        if self.ramp_up_end > self.ramp_down_start:
            raise ValueError("ramp_up_end (M) must not be above ramp_down_start (F)")
        return self


@dataclass(frozen=True, eq=False)
class Curves:
    """The production rate curve of each unit, in tonnes and tonnes per period.

    `floor` is the share of each unit that lies under the minimum height.
    """

    settings: Curve
    tonnes: np.ndarray
    low: np.ndarray
    high: np.ndarray
    floor: np.ndarray

    @classmethod
    def of_drawpoints(cls, tonnes: np.ndarray, settings: Curve) -> "Curves":
        """Equation [1] of the paper, kept within the planner's two rates."""
        low = np.minimum(settings.min_rate, tonnes)
        high = np.maximum(low, np.minimum(settings.max_rate, settings.ramp_up_end * tonnes - low))
        return cls(settings, tonnes, low, high, np.zeros(len(tonnes)))

    @classmethod
    def of_columns(cls, columns: DrawColumns, settings: Curve) -> "Curves":
        """With the minimum height, too."""
        curves, height = cls.of_drawpoints(columns.tonnes, settings), settings.min_height
        if not height:
            return curves
        if columns.slices is not None:
            return replace(
                curves, floor=np.minimum(columns.slices.tonnes_below(height) / columns.tonnes, 1)
            )
        if columns.height is None:
            raise InputError(
                "A minimum height of draw needs the columns' heights. Add a height column or "
                "slices to the data, or remove curve.min_height."
            )
        return replace(curves, floor=height / np.maximum(columns.height, height))

    def summed(self, labels: np.ndarray) -> "Curves":
        tonnes, low, high = (
            np.bincount(labels, each) for each in (self.tonnes, self.low, self.high)
        )
        floor = np.zeros(labels.max() + 1)
        np.maximum.at(floor, labels, self.floor)  # R13: the shortest column decides
        return Curves(self.settings, tonnes, low, high, floor)

    def only(self, units: list[int]) -> "Curves":
        arrays = self.tonnes, self.low, self.high, self.floor
        return Curves(self.settings, *(each[units] for each in arrays))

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
        share = np.maximum(self.settings.min_depletion, self.floor)
        wanted = np.minimum(share * self.tonnes, self.reach[:, -1])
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
