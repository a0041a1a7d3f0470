"""Rank undercut elevations by a quick discounted schedule.

The footprint is opened in a straight line, in the best of eight directions and as far as pays. The
undercut rate or the capacity sets the pace, and each column is drawn at one rate.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cavesched.footprint.cave import Cave, Cut
from cavesched.mine.pacing import waiting_front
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


class _Front(NamedTuple):
    """A footprint's columns in their `order` of opening, and the year in which each `opens`."""

    order: np.ndarray
    opens: np.ndarray


class _QuickSchedule:
    """Of one footprint that is not empty, with a front for each bearing."""

    def __init__(self, cave: Cave, cut: Cut, pace: Pace) -> None:
        economics, drawpoints = cave.design.economics, cave.stack.drawpoints
        (value, tonnes), area = cave.slices_of(cut), drawpoints.areas[cut.chosen]
        self._kept, self._fixed_cost = 1 / (1 + economics.discount_rate), economics.fixed_cost or 0
        ages = (tonnes.cumsum(axis=1) - tonnes / 2) / (DRAW_RATE * area[:, None])
        self._at_opening = (value * self._kept**ages).sum(axis=1) - economics.opening_cost
        held, self.fronts = tonnes.sum(axis=1), []
        self.lives = held / (DRAW_RATE * area)
        self._life = float(self.lives @ held / held.sum())
        for along in np.c_[np.sin(_BEARINGS), np.cos(_BEARINGS)] @ drawpoints.xy[cut.chosen].T:
            order = np.argsort(along.round(3), kind="stable")
            by_capacity = held[order].cumsum() / pace.capacity - self._life / 2
            opens = np.maximum(area[order].cumsum() / pace.undercut_rate, by_capacity)
            self.fronts.append(_Front(order, opens))

    def earned(self, front: _Front) -> np.ndarray:
        """By the first so many columns. Cash counts at the end of its year."""
        return np.asarray(
            (self._at_opening[front.order] * self._kept ** (front.opens + 0.5)).cumsum()
        )

    def npv(self, front: _Front) -> float:
        """As far as pays, after the fixed cost."""
        kept, ends = self._kept, front.opens + self._life
        years = (1 - kept**ends) / -np.log(kept) if kept < 1 else ends
        return float((self.earned(front) - self._fixed_cost * years * kept**0.5).max())


def quick_npv(cave: Cave, cut: Cut, pace: Pace) -> float:
    if not cut.chosen.any():
        return 0.0
    schedule = _QuickSchedule(cave, cut, pace)
    return max(map(schedule.npv, schedule.fronts))


def pair_merit(upper: tuple[Cave, Cut], lower: tuple[Cave, Cut], pace: Pace) -> float:
    """The lower lift follows once the upper is opened, and waits for each column above it."""
    cave, above = upper
    if not cave.design.discounted:
        return above.totals.value + lower[1].totals.value
    first, second = _QuickSchedule(*upper, pace), _QuickSchedule(*lower, pace)
    beside = cave.stack.drawpoints.around[lower[1].chosen][:, above.chosen]
    best = -np.inf
    for front in first.fronts:
        ends = first.lives + front.opens[np.argsort(front.order)]
        free = np.maximum(
            (beside.astype(bool) * ends).max(axis=1).toarray(), front.opens[-1]
        ).ravel()
        for order, opens in second.fronts:
            follows = _Front(order, waiting_front(opens, free[order]))
            best = max(best, first.earned(front)[-1] + second.npv(follows))
    return float(best)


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
