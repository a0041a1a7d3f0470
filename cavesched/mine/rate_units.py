"""The units in which planners state draw rates and development."""

import numpy as np

from cavesched.common.errors import InputError
from cavesched.mine.columns import DrawColumns

# Each unit, and how it is written.
RATE_UNITS = {"t/period": "t/period", "t/day": "t/day", "t/m2/day": "t/m²/day", "mm/day": "mm/day"}
BY_GROUND = ("t/m2/day", "mm/day")  # these do not grow with the number of drawpoints
AREA_UNITS = ("m²/period", "m²/month", "drawpoints/month")


def has_heights(columns: DrawColumns) -> bool:
    return columns.height is not None and bool((columns.height > 0).all())


def usable_units(columns: DrawColumns) -> list[str]:
    return [unit for unit in RATE_UNITS if unit != "mm/day" or has_heights(columns)]


def known_heights(columns: DrawColumns) -> np.ndarray:
    if columns.height is None or not has_heights(columns):
        raise InputError(
            "Rates by height or in mm/day need a height above 0 for every column. Add a height "
            "column or slices to the data, or give the rates by share, in t/m² a day."
        )
    return columns.height


def tonnes_per_rate(columns: DrawColumns, unit: str, days: float) -> np.ndarray:
    """What each drawpoint gives in a period of `days` at a rate of 1.

    Heights convert at the column's mean tonnes per metre.
    """
    if unit == "mm/day":
        return columns.tonnes / known_heights(columns) / 1000 * days
    if unit == "t/m2/day":
        return columns.areas * days
    return np.full(len(columns), days if unit == "t/day" else 1.0)


def area_per_rate(columns: DrawColumns, unit: str, years: float) -> float:
    """The m² opened in a period of `years` at a rate of 1. A drawpoint has the mean area."""
    if unit == "m²/period":
        return 1.0
    return 12 * years * (float(columns.areas.mean()) if unit == "drawpoints/month" else 1.0)
