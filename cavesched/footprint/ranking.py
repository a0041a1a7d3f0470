"""Rank undercut elevations by a quick discounted schedule.

The footprint is opened in a straight line, in the best of eight directions and as far as pays. The
undercut rate or the capacity sets the pace, and each column is drawn at one rate.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from cavesched.footprint.cave import Cave, Cut
from cavesched.settings.stages import taylors_capacity
from cavesched.settings.undercut import usual_pace

DRAW_RATE = 180.0  # t/m² a year, or 0.5 a day: a usual mean over a column's life
_BEARINGS = np.radians(np.arange(0, 360, 45))


@dataclass(frozen=True)
class Pace:
    """In tonnes and m² a year. It is the same at every elevation, as its cost is not counted."""

    capacity: float
    undercut_rate: float

    @classmethod
    def suiting(cls, cave: Cave, cut: Cut) -> "Pace":
        capacity = cave.design.capacity or taylors_capacity(max(cut.totals.tonnes, 1.0))
        return cls(capacity, usual_pace(float(cave.stack.drawpoints.areas[cut.chosen].sum())))


def quick_npv(cave: Cave, cut: Cut, pace: Pace) -> float:
    if not cut.chosen.any():
        return 0.0
    economics, drawpoints = cave.design.economics, cave.stack.drawpoints
    (value, tonnes), area = cave.slices_of(cut), drawpoints.areas[cut.chosen]
    kept = 1 / (1 + economics.discount_rate)
    ages = (tonnes.cumsum(axis=1) - tonnes / 2) / (DRAW_RATE * area[:, None])
    at_opening = (value * kept**ages).sum(axis=1) - economics.opening_cost
    held, best = tonnes.sum(axis=1), -np.inf
    life = float((held / (DRAW_RATE * area)) @ held / held.sum())
    for along in np.c_[np.sin(_BEARINGS), np.cos(_BEARINGS)] @ drawpoints.xy[cut.chosen].T:
        order = np.argsort(along.round(3), kind="stable")
        by_capacity = held[order].cumsum() / pace.capacity - life / 2
        opens = np.maximum(area[order].cumsum() / pace.undercut_rate, by_capacity)
        ends = opens + life
        years = (1 - kept**ends) / -np.log(kept) if kept < 1 else ends
        worth = (at_opening[order] * kept**opens).cumsum() - (economics.fixed_cost or 0) * years
        best = max(best, float(worth.max()))
    return best * kept**0.5  # cash counts at the end of its year


def scanned(
    cave: Cave,
    levels: Iterable[int],
    pace: Pace | None = None,
    tell: Callable[[int], None] = lambda level: None,
) -> tuple[list[Cut], Pace]:
    """The footprint at each level. Without a `pace`, that of the most valuable one is taken."""
    cuts = []
    for level in levels:
        tell(level)
        cuts.append(cave.cut(level))
    pace = pace or Pace.suiting(cave, max(cuts, key=lambda each: each.totals.value))
    return [
        replace(each, totals=replace(each.totals, discounted=quick_npv(cave, each, pace)))
        for each in cuts
    ], pace


def merit(cave: Cave, cut: Cut) -> float:
    return cut.totals.discounted if cave.design.discounted else cut.totals.value


def best_of(cave: Cave, cuts: Iterable[Cut]) -> Cut:
    return max(cuts, key=lambda each: (each.totals.drawpoints > 0, merit(cave, each)))
