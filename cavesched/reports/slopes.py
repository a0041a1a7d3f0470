"""A step in height as a slope, and how it compares with a period's draw."""

from typing import NamedTuple

import numpy as np

from cavesched.mine.columns import DrawColumns
from cavesched.mine.rate_units import known_heights
from cavesched.settings.scenario import Scenario

STEP_KEY = "curve.max_height_step"


def slope_of(step: np.ndarray | float, spacing: float) -> np.ndarray:
    """In degrees. It is always over the spacing, so that one step has one slope."""
    return np.degrees(np.arctan(np.asarray(step) / spacing))


def step_of(slope: float, spacing: float) -> float:
    return float(spacing * np.tan(np.radians(slope)))


def step_and_slope(step: float, spacing: float) -> str:
    return f"{step:,.{0 if step >= 10 else 1}f} m ({slope_of(step, spacing):.0f}°)"


class Rise(NamedTuple):
    """The metres that the median column draws in one period, at its `least` and `full` rates."""

    least: float
    full: float

    @classmethod
    def of(cls, columns: DrawColumns, scenario: Scenario) -> "Rise":
        curves, height = scenario.curves(columns), known_heights(columns)
        shares = (np.minimum(rate / columns.tonnes, 1) for rate in (curves.low, curves.high))
        return cls(*(float(np.median(share * height)) for share in shares))
