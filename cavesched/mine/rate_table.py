"""The rate table: the highest draw rate as a step function of what has been drawn (R14)."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from cavesched.common.fields import Settings, setting
from cavesched.common.points import Points, running
from cavesched.mine.columns import DrawColumns
from cavesched.mine.rate_units import known_heights, tonnes_per_rate

RateUnit = Literal["t/m2/day", "mm/day", "t/day"]
MOST_STEPS = 20


class RateTable(Settings):
    by: Literal["share", "height"] = setting(
        "Steps go by", "", "The share of its column that a drawpoint has given, or the height.",
        "share",
    )  # fmt: skip
    unit: RateUnit = setting("Unit of the table's rates", "", "For one drawpoint.", "t/m2/day")
    starts: tuple[Annotated[float, Field(ge=0, le=1e4)], ...] = setting(
        "Steps start at", "step", "What has been drawn when each rate begins. The first is 0.",
        min_length=1, max_length=MOST_STEPS,
    )  # fmt: skip
    rates: tuple[Annotated[float, Field(ge=1e-6, le=1e9)], ...] = setting(
        "Rates of the steps", "rate", "The highest rate from each start on.",
        min_length=1, max_length=MOST_STEPS,
    )  # fmt: skip
    opening_share: float = setting(
        "Part of the opening period in draw",
        "fraction",
        "Drawpoints open throughout a period, so on average they draw for about half of it.",
        1.0,
        ge=0.01,
        le=1,
    )

    @model_validator(mode="after")
    def _steps_in_order(self) -> Self:
        if len(self.starts) != len(self.rates):
            raise ValueError("give one rate for each start")
        if self.starts[0] != 0 or any(a >= b for a, b in pairwise(self.starts)):
            raise ValueError("the starts must begin at 0 and rise from step to step")
        if self.by == "share" and self.starts[-1] >= 1:
            raise ValueError(
                "every share must be below 1, which is 100 %; for metres, let the steps go by "
                "height"
            )
        if self.by == "height" and 0 < self.starts[-1] < 1:
            raise ValueError(
                "steps by height start at so many metres; for shares, let them go by share"
            )
        return self

    def steps(self, columns: DrawColumns, days: float) -> tuple[np.ndarray, np.ndarray]:
        """Drawpoints × steps: the share at which each starts, and its tonnes in `days`."""
        starts = np.array(self.starts) / (
            known_heights(columns)[:, None] if self.by == "height" else 1
        )
        rates = np.outer(tonnes_per_rate(columns, self.unit, days), self.rates)
        return np.broadcast_to(starts, rates.shape), rates


@dataclass(frozen=True, eq=False)
class Clock(Points):
    """How many periods each unit needs to give a share of its tonnes, at its highest rates.

    `rate` is the tonnes a period from a point on; the last point's is 0. `tonnes` is by unit.
    """

    rate: np.ndarray
    tonnes: np.ndarray

    @classmethod
    def of_steps(cls, starts: np.ndarray, rates: np.ndarray, tonnes: np.ndarray) -> "Clock":
        ones = np.ones((len(tonnes), 1))
        unit, _ = at = np.nonzero(np.hstack([starts < 1 - 1e-9, ones]))
        return cls(unit, np.hstack([starts, ones])[at], np.hstack([rates, 0 * ones])[at], tonnes)

    def summed(self, labels: np.ndarray) -> "Clock":
        """Units joined by label. At any share drawn, their rates add up."""
        unit, share, turns = self._joined(labels, self.rate)
        rate = running(turns, unit) * (share < 1)
        return Clock(unit, share, rate, np.bincount(labels, self.tonnes))

    def only(self, unit: int) -> "Clock":
        own = self.unit == unit
        return Clock(0 * self.unit[own], self.share[own], self.rate[own], self.tonnes[[unit]])

    @cached_property
    def slope(self) -> np.ndarray:
        """The periods that the whole unit would need at each point's rate."""
        return self.tonnes[self.unit] / np.where(self.share < 1, self.rate, np.inf)

    @cached_property
    def time(self) -> np.ndarray:
        """The periods needed to reach each point."""
        return running(np.r_[0, self.slope[:-1] * np.diff(self.share)], self.unit)

    @cached_property
    def _time_keys(self) -> np.ndarray:
        return 2.0 * self.unit + self.time / self.time[self.last][self.unit]

    def time_at(self, unit: np.ndarray, share: np.ndarray) -> np.ndarray:
        """The first and the last step go on beyond the unit's ends; so in `share_at`."""
        point = self.point_before(unit, share)
        return self.time[point] + (share - self.share[point]) * self.slope[point]

    def share_at(self, unit: np.ndarray, time: np.ndarray) -> np.ndarray:
        point = self._search(self._time_keys, unit, time / self.time[self.last[unit]])
        return self.share[point] + (time - self.time[point]) / self.slope[point]

    def later(self, unit: np.ndarray, share: np.ndarray, periods: float = 1) -> np.ndarray:
        """The share reached so many periods after `share`."""
        return self.share_at(unit, self.time_at(unit, share) + periods)
