"""The thin last years that a mine has when it costs nothing to keep open."""

import math

import numpy as np

from cavesched.common.measures import counted, duration, mass, money, rounded
from cavesched.scheduling.draws import mine_life
from cavesched.scheduling.schedule import Schedule

_THIN = 0.2  # of the peak production
_LEAST_YEARS, _LEAST_PERIODS = 2, 2  # any mine may end on one period that is partly filled


def tail_warnings(schedule: Schedule) -> list[str]:
    economics, length = schedule.scenario.economics, schedule.scenario.production.period_years
    end = mine_life(schedule.planned)
    tonnes = schedule.planned.sum(axis=0)[:end]
    if economics.fixed_cost or not end:
        return []
    first = int(np.flatnonzero(tonnes >= _THIN * tonnes.max())[-1]) + 1
    if end - first < _LEAST_PERIODS or (years := (end - first) * length) < _LEAST_YEARS:
        return []
    last = counted(int((schedule.planned[:, end - 1] > 0).sum()), "drawpoint")
    text = (
        f"The mine ends in a thin tail. Its last {duration(round(years, 1))} draw only "
        f"{mass(tonnes[first:].sum())}, and its last period {mass(tonnes[-1])} from {last}. That "
        "is because there is no fixed cost, so the mine stays open for free."
    )
    cost = rounded(float(schedule.audit.cash[first:end].max()) / length, 2, math.ceil)
    above = f" At {money(cost, economics.currency)} a year or more, none of those years pays."
    hint = f" (--set economics.fixed_cost={cost:.0f})" * (cost > 0)
    return [f"{text} To end the tail, enter the site's fixed cost{hint}." + above * (cost > 0)]
