"""Straight lines that stand in for units' profiles in a linear model."""

from typing import NamedTuple

import numpy as np

from cavesched.mine.rate_table import Clock
from cavesched.scheduling.auto.subproblem.records import SLACK
from cavesched.scheduling.profiles import Profiles
from cavesched.scheduling.units import Units


class Linearisation(NamedTuple):
    """From `least` to `most`, a share D holds `value + value_slope · D`; so for each metal.

    Under a rate table, it takes `time + time_slope · D` periods to reach.
    """

    least: np.ndarray
    most: np.ndarray
    value: np.ndarray
    value_slope: np.ndarray
    metal: np.ndarray
    metal_slope: np.ndarray
    time: np.ndarray | None = None
    time_slope: np.ndarray | None = None

    def timed(
        self, clock: Clock | None, unit: np.ndarray, share: np.ndarray, lean: np.ndarray | int = 1
    ) -> "Linearisation":
        """Kept to the step of any rate table that holds `share`, where the time is exact."""
        if clock is None:
            return self
        point = clock.point_before(unit, share + lean * SLACK)
        begins, slope = clock.share[point], clock.slope[point]
        return self._replace(
            least=np.maximum(self.least, np.minimum(begins, share)),
            most=np.minimum(self.most, np.maximum(clock.share[point + 1], share)),
            time=clock.time[point] - slope * begins,
            time_slope=slope,
        )


def mean_lines(units: Units, unit: np.ndarray) -> Linearisation:
    """For units that have one grade throughout. These lines are exact."""
    zero, metal = np.zeros(len(unit)), (units.grades * units.tonnes[:, None])[unit]
    return Linearisation(zero, zero + 1, zero, units.value[unit], 0 * metal, metal)


def secants(profiles: Profiles, unit: np.ndarray, share: np.ndarray, reach: float) -> Linearisation:
    """Lines that are true at `share`, with the mean slope within `reach` of it."""
    least, most = np.maximum(share - reach, 0), np.minimum(share + reach, 1)
    (value, metal), low, high = (profiles.at(unit, each) for each in (share, least, most))
    value_slope = (high[0] - low[0]) / (most - least)
    metal_slope = (high[1] - low[1]) / (most - least)[:, None]
    value, metal = value - value_slope * share, metal - metal_slope * share[:, None]
    return Linearisation(least, most, value, value_slope, metal, metal_slope)


def pieces(
    profiles: Profiles, unit: np.ndarray, share: np.ndarray, lean: np.ndarray
) -> Linearisation:
    """The profiles' own pieces, which are exact. At a point, `lean` (±1) picks the side."""
    point = profiles.point_before(unit, share + lean * SLACK)
    begins = profiles.share[point]
    value_slope, metal_slope = profiles.value_slope[point], profiles.metal_slope[point]
    return Linearisation(
        np.minimum(begins, share),
        np.maximum(profiles.share[point + 1], share),
        profiles.value[point] - value_slope * begins,
        value_slope,
        profiles.metal[point] - metal_slope * begins[:, None],
        metal_slope,
    )
