"""The best draw of one unit on its own, when a tonne has a given worth in each period.

All amounts here are shares of the unit's tonnes. R9 to R11 say that the share D drawn by the end
of a period lies between `D_before + low` and `g(D_before)`, where g is the least of three rising
lines. For a fixed last period, let W(D) be the best that the present period and the later ones
earn if the present one ends at D, counting its draw from 0. W is concave and piecewise linear,
so it has one peak, the period's *target*, and the best D is the target clipped to the allowed
range. Seen from the period before, W's rising part is therefore reached through g, its falling
part through `+ low`, and the peak widens into a plateau between the two. That maps breakpoints
to breakpoints exactly, adding g's two kinks. R8 and R12 are the ends of W's domain in the last
period. W does not depend on the start, so one backward pass prices every life that ends there.
"""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.kernel import helper, kernel
from cavesched.scheduling.auto.records import Record, record

SLACK = 1e-9
_CORNER = record("share value")  # a breakpoint of W


class Scratch(NamedTuple):
    """Room for W's corners after and before a step back, and for the targets by age."""

    after: np.ndarray
    before: np.ndarray
    targets: np.ndarray

    @classmethod
    def lasting(cls, max_life: int) -> "Scratch":
        corners = np.zeros(3 * max_life + 8, _CORNER)
        return cls(corners, corners.copy(), np.zeros(max_life))


@helper
def furthest(unit: Record, drawn: float) -> float:
    """g: the most that can be drawn by the end of the next period."""
    rising = unit.up_slope * drawn + unit.up_base
    falling = unit.down_slope * drawn + unit.down_base
    return min(min(rising, falling), min(drawn + unit.high, 1.0))


@helper
def least_before(unit: Record, drawn: float) -> float:
    """The inverse of g."""
    rising = (drawn - unit.up_base) / unit.up_slope
    falling = (drawn - unit.down_base) / unit.down_slope
    return max(max(rising, falling), drawn - unit.high)


@helper
def _last_period(unit: Record, after: np.ndarray) -> int:
    after[0].share, after[1].share = max(unit.required - SLACK, unit.low), 1.0
    after[0].value = after[1].value = 0.0
    return 2


@helper
def _step_back(unit: Record, worth: float, scratch: Scratch, count: int, age: int) -> int:
    """Turn the value to go after a period into that before it, and note the period's target.

    The function is `count` corners in `scratch.after`. Returns the new count: 0 if nothing is left.
    """
    after, before, low, peak = scratch.after, scratch.before, unit.low, 0
    for i in range(count):
        after[i].value += worth * after[i].share
        if after[i].value > after[peak].value:
            peak = i
    scratch.targets[age] = after[peak].share
    new = 0
    for i in range(peak + 1):
        for kink in (unit.kink_up, unit.kink_down):
            if i > 0 and after[i - 1].share < kink < after[i].share:
                left, right = after[i - 1], after[i]
                part = (kink - left.share) / (right.share - left.share)
                before[new].share = least_before(unit, kink)
                before[new].value = left.value + part * (right.value - left.value)
                new += 1
        before[new].share, before[new].value = least_before(unit, after[i].share), after[i].value
        new += 1
    for i in range(peak, count):
        before[new].share, before[new].value = after[i].share - low, after[i].value
        new += 1
    if before[new - 1].share < low - SLACK:
        return 0
    first = 0  # no period ends below `low`, so cut the domain there
    while first + 1 < new and before[first + 1].share <= low:
        first += 1
    if before[first].share < low:
        if first + 1 < new:
            left, right = before[first], before[first + 1]
            part = (low - left.share) / (right.share - left.share)
            left.value += part * (right.value - left.value)
        before[first].share = low
    for i in range(first, new):
        after[i - first].share = before[i].share
        after[i - first].value = before[i].value - worth * before[i].share
    return new - first


@helper
def share_worth(unit: Record, tariff: Record) -> float:
    """What drawing the whole unit in one period would earn, after charges."""
    return unit.size * (tariff.discount * unit.worth - tariff.tonnes - tariff.metal * unit.grade)


@helper
def best_shares(
    unit: Record, start: int, life: int, tariff: np.ndarray, scratch: Scratch, shares: np.ndarray
) -> None:
    """Fill `shares` with the best draws, by age, over `life` periods from `start`."""
    count = _last_period(unit, scratch.after)
    for age in range(life - 1, 0, -1):
        count = _step_back(unit, share_worth(unit, tariff[start + age]), scratch, count, age)
    drawn = shares[0] = unit.low
    for age in range(1, life):
        after = max(min(scratch.targets[age], furthest(unit, drawn)), drawn + unit.low)
        shares[age] = after - drawn
        drawn = after


@kernel
def price_starts(
    table: np.ndarray,
    tariff: np.ndarray,
    spans: np.ndarray,
    scratch: Scratch,
    value: np.ndarray,
    lives: np.ndarray,
) -> None:
    """Fill in each unit's best value and life for every start that its span allows."""
    for u in range(len(table)):
        unit, span = table[u], spans[u]
        for start in range(span.first_start, span.last_start + 1):
            value[u, start] = -np.inf
        soonest = max(span.first_start + unit.shortest - 1, span.first_end)
        for end in range(soonest, min(span.last_start + unit.longest - 1, span.last_end) + 1):
            count = _last_period(unit, scratch.after)
            rent = 0.0
            earliest = max(span.first_start, end - unit.longest + 1)
            for start in range(end, earliest - 1, -1):
                worth = share_worth(unit, tariff[start])
                rent += tariff[start].active
                if start <= span.last_start and end - start + 1 >= unit.shortest:
                    opening = tariff[start].discount * unit.opening + tariff[start].new
                    total = scratch.after[0].value + worth * unit.low - rent - opening
                    if total > value[u, start]:
                        value[u, start], lives[u, start] = total, end - start + 1
                if start > earliest:
                    count = _step_back(unit, worth, scratch, count, end - start)


@kernel
def draw_at_prices(
    table: np.ndarray,
    tariff: np.ndarray,
    start: np.ndarray,
    life: np.ndarray,
    scratch: Scratch,
    shares: np.ndarray,
    usage: np.ndarray,
) -> float:
    """Fill in the best `shares` by age for given starts and lives; add up `usage` and the NPV."""
    npv = 0.0
    for u in range(len(table)):
        if life[u] == 0:
            continue
        unit = table[u]
        best_shares(unit, start[u], life[u], tariff, scratch, shares[u])
        usage[start[u]].new += 1
        npv -= tariff[start[u]].discount * unit.opening
        for age in range(life[u]):
            t, tonnes = start[u] + age, shares[u, age] * unit.size
            usage[t].tonnes += tonnes
            usage[t].metal += tonnes * unit.grade
            usage[t].active += 1
            npv += tariff[t].discount * unit.worth * tonnes
    return npv
