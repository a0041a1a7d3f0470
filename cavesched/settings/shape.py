"""The suggested shape of a cave: R21 and R22."""

import math

import numpy as np

from cavesched.common import ceilings
from cavesched.common.measures import rounded
from cavesched.common.period_lists import by_period
from cavesched.mine import geometry
from cavesched.mine.columns import DrawColumns
from cavesched.mine.rate_units import has_heights, known_heights
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import Scenario
from cavesched.settings.stages import steady_capacity
from cavesched.settings.undercut import Undercut

_LEAST_STEP = 0.8  # in years of a tall column's draw at full rate; less costs much more NPV
_LEAST_ROW = 10  # drawpoints; in a smaller cave, two active neighbours cost too much


def step(undercut: Undercut, size: float, rate: float) -> float | None:
    """What a tall column draws while the front, at this `rate`, moves on by a unit of this `size`.

    It is wider where R12 could not be kept beside a short column.
    """
    columns, scenario = undercut.columns, undercut.scenario
    if not has_heights(columns):
        return None
    parts, curves, height = (
        Parts(columns, scenario),
        scenario.curves(columns),
        known_heights(columns),
    )
    rise, owed, reach = (
        np.minimum(each / columns.tonnes, 1) * height
        for each in (curves.high, curves.required, curves.reach[:, -1])
    )
    periods = columns.spacing * math.sqrt(size) / _slowest_front(undercut, parts, rate)
    least = _LEAST_STEP / min(scenario.production.period_years, 1)
    metres = float(np.quantile(rise, 0.9)) * max(periods, least)
    while metres < height.max():
        metres = rounded(metres, 2, math.ceil)
        move = metres / math.sqrt(size)  # between clusters, a step bridges several drawpoints
        trimmed, within = (geometry.trimmed(each, parts.pairs, move) for each in (height, reach))
        if (np.minimum(owed, trimmed) <= within + 1e-6).all():
            break
        metres *= 1.04
    return min(rounded(min(metres, float(height.max())), 2, math.ceil), 3000)


def _slowest_front(undercut: Undercut, parts: Parts, rate: float) -> float:
    """Metres in a period, in the whole mine or a limited group. Each is taken as a square."""
    columns = parts.columns
    areas = np.bincount(parts.sector, columns.areas)[[not each.after for each in parts.settings]]
    width = max(float(np.sqrt(areas).sum()), math.sqrt(undercut.area))
    speeds = [min(rate, undercut.used(steady_capacity(columns, parts.scenario))) / width]
    for members in parts.groups:
        tonnes, area = (
            float(by_period(each, np.inf, ceilings.PERIODS)[-1])
            for each in (members.group.max_tonnes, members.group.max_new_area)
        )
        if most := min(undercut.used(tonnes), area):
            speeds.append(most / math.sqrt(columns.areas[members.inside].sum()))
    return max(min(speeds), 1e-9)


def neighbours(columns: DrawColumns, scenario: Scenario, rate: float) -> int:
    """Two can need two whole rows of a flat front to open at once, so a slow cave gets one."""
    length = max(float(np.ptp(columns.xy, axis=0).max()), _LEAST_ROW * columns.spacing)
    opening = scenario.curves(columns).low.mean() / columns.areas.mean()
    capacity = by_period(scenario.production.max_tonnes, np.inf, 1)[0]
    is_held_back = scenario.groups or scenario.sectors or columns.openings
    return (
        2
        if not is_held_back and 2 * columns.spacing * length <= min(rate, capacity / opening)
        else 1
    )
