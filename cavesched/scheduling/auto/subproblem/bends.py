"""g: the most that a unit can have drawn by the end of a period, from its share at the start.

It is rising and piecewise linear. Each Bend record starts a piece; a unit's first piece also holds
below it. The paper's curve makes g concave, but a rate table whose rates rise does not.
"""

from typing import cast

import numpy as np

from cavesched.mine.curves import Curves
from cavesched.mine.rate_table import Clock
from cavesched.scheduling.auto.runtime.arrays import RecordList, record_grid, records
from cavesched.scheduling.auto.runtime.kernel import helper
from cavesched.scheduling.auto.subproblem.records import SLACK, Band, Bend, Unit


def bend_table(curves: Curves) -> tuple[RecordList[Bend], np.ndarray]:
    """The Bend records of all units, and each one's unit."""
    if curves.clock:
        return _of_clock(curves.clock)
    (slope, intercept), (_, up, down) = curves.lines, curves.settings.corners
    after = np.array([0, up, down])
    before = (after - intercept / curves.tonnes[:, None]) / slope
    bends = record_grid(Bend, slope.shape, before=before, after=after, slope=slope, back=1 / slope)
    return cast(RecordList[Bend], bends.ravel()), np.repeat(np.arange(len(slope)), 3)


def _of_clock(clock: Clock) -> tuple[RecordList[Bend], np.ndarray]:
    """g bends where a period ends at the start of a step, and where it begins at one."""
    unit, after = np.tile(clock.unit, 2), np.r_[clock.share, clock.later(clock.unit, clock.share)]
    order = np.lexsort((after, unit))
    order = order[after[order] < 1]
    unit, after = unit[order], after[order]
    middle = (after + np.where(np.diff(unit, append=-1), 1, np.roll(after, -1))) / 2
    ends, begins = (clock.point_before(unit, at) for at in (middle, clock.later(unit, middle, -1)))
    slope, before = clock.slope[begins] / clock.slope[ends], clock.later(unit, after, -1)
    return records(Bend, len(unit), before=before, after=after, slope=slope, back=1 / slope), unit


def free_band(life: int) -> RecordList[Band]:
    return records(Band, life, most=1, most_drawn=1)


@helper
def before_on(bend: Bend, after: float) -> float:
    return bend.before + (after - bend.after) * bend.back


@helper
def furthest(unit: Unit, bends: RecordList[Bend], drawn: float) -> float:
    """g, up to the whole unit."""
    k = unit.first_bend
    while k < unit.last_bend and bends[k + 1].before <= drawn:
        k += 1
    return min(bends[k].after + (drawn - bends[k].before) * bends[k].slope, 1.0)


@helper
def least_before(unit: Unit, bends: RecordList[Bend], drawn: float) -> float:
    """The inverse of g."""
    k = unit.first_bend
    while k < unit.last_bend and bends[k + 1].after <= drawn:
        k += 1
    return before_on(bends[k], drawn)


@helper
def fit(
    unit: Unit, bends: RecordList[Bend], life: int, band: RecordList[Band], shares: np.ndarray
) -> None:
    """Bring `shares` within the unit's own rules and, as far as those allow, within `band`.

    `band` has a Band record for each age. The share drawn so far stays as near as it can to what
    it was, so a draw that is held back is made up later.
    """
    needed = wanted = unit.required - SLACK
    most = 1.0
    for age in range(life - 1, -1, -1):
        now = band[age]
        wanted, most = max(wanted, now.least_drawn), min(most, now.most_drawn)
        now.needed, now.lower, now.upper = needed, wanted, most
        needed = least_before(unit, bends, needed)
        wanted = max(least_before(unit, bends, wanted), wanted - now.most)
        most -= max(now.least, unit.low)
    drawn = was = 0.0
    for age in range(life):
        now = band[age]
        was += shares[age]
        after = max(min(was, now.upper), now.lower)
        after = min(max(after, drawn + now.least), drawn + now.most)
        limit = furthest(unit, bends, drawn) if age else unit.first_most
        after = min(max(after, now.needed), limit, 1 - (life - 1 - age) * unit.low)
        shares[age] = max(after - drawn, unit.low if age else unit.first_least)
        drawn += shares[age]
