"""Round numbers for an axis."""

import math
from typing import NamedTuple

import numpy as np

_STEPS = 6  # at most, before the ends are rounded outward


class Scale(NamedTuple):
    """From `low` to `high`, which are whole multiples of the `step`."""

    low: float
    high: float
    step: float

    @classmethod
    def around(cls, values: np.ndarray, from_zero: bool = True, whole: bool = False) -> "Scale":
        known = np.r_[values[np.isfinite(values)], [0] * from_zero]
        low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 0.0)
        if high - low <= 1e-6 * abs(high):  # a level line gets some room
            room = abs(high) / 10
            low, high = low - room, high + (room or 1)
        least = max((high - low) / _STEPS, whole)
        decade = 10.0 ** math.floor(math.log10(least))
        step = next(each * decade for each in (1, 2, 5, 10) if each * decade >= least * (1 - 1e-9))
        first, last = math.floor(round(low / step, 4)), math.ceil(round(high / step, 4))
        return cls(first * step, max(last, first + 1) * step, step)

    @property
    def decimals(self) -> int:
        return max(-math.floor(math.log10(self.step) + 1e-9), 0)

    def ticks(self) -> list[tuple[float, str]]:
        numbers = range(round(self.low / self.step), round(self.high / self.step) + 1)
        values = (number * self.step for number in numbers)
        return [(each, f"{each:,.{self.decimals}f}".replace("-", "−")) for each in values]

    def placed(self, values: np.ndarray | float, start: float, end: float) -> np.ndarray:
        """On a line that has `low` at `start` and `high` at `end`."""
        share = (np.asarray(values) - self.low) / (self.high - self.low)
        return (start + share * (end - start)).round(1)
