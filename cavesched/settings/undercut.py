"""What a cave can sustain: its undercut rate, times the tonnes that each m² gives in its life."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cavesched.common.measures import rounded
from cavesched.mine.columns import SECTOR, DrawColumns
from cavesched.settings.scenario import Scenario

_USUAL = 36_000.0  # m² a year, or 3,000 a month
_LEAST_PLATEAU = 5  # years of development beyond the life of the first columns
_MOST_YEARS = 25  # a footprint that would take longer is taken to have several fronts
# The capacity is this share of what the undercut rate could feed. The rest lets the schedule hold
# it through short columns, and shut columns off early.
_FED = 0.72


def usual_pace(area: float) -> float:
    """The m² that are undercut in a year, in a footprint of this area."""
    return max(_USUAL, area / _MOST_YEARS)


@dataclass(frozen=True, eq=False)
class Undercut:
    columns: DrawColumns
    scenario: Scenario

    @cached_property
    def area(self) -> float:
        return float(self.columns.areas.sum())

    @cached_property
    def yields(self) -> np.ndarray:
        """The tonnes that a mean m² has given after 1, 2, … periods at the highest rates.

        Of several caves the largest counts, so that adding a low lift does not shrink the plant.
        """
        columns, rows = self.columns, np.ones(len(self.columns), bool)
        if SECTOR in columns.labels and columns.undercut is not None:
            cave = np.unique(columns.labels[SECTOR], return_inverse=True)[1]
            rows = cave == np.bincount(cave, columns.tonnes).argmax()
        return self.scenario.curves(columns).reach[rows].sum(axis=0) / columns.areas[rows].sum()

    @property
    def life(self) -> int:
        """The periods in which it gives nearly all that it can."""
        return int(np.argmax(self.yields >= 0.95 * self.yields[-1])) + 1

    @property
    def usual_rate(self) -> float:
        """m² a period: a usual pace, or less where that would leave no plateau."""
        years = self.scenario.production.period_years
        for_plateau = self.area / (self.life * years + _LEAST_PLATEAU)
        return min(usual_pace(self.area), for_plateau) * years

    def capacity(self, rate: float) -> np.ndarray:
        """Tonnes by period, up to the steady figure, from opening `rate` m² in every period."""
        steady = _FED * rate * self.yields[-1]
        ramp = np.minimum(0.85 * rate * self.yields, steady)
        return ramp[: int(np.argmax(ramp >= steady)) + 1]

    def used(self, capacity: float) -> float:
        """The m² a period that a steady capacity uses up."""
        return float(capacity / self.yields[-1])

    def rate(self, capacity: float) -> float:
        """The m² a period that feed a steady capacity."""
        return rounded(min(capacity / (_FED * self.yields[-1]), self.area), 2, math.ceil)
