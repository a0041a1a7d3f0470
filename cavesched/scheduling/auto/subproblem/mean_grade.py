"""The best draw of a unit that has one grade throughout and the paper's curve, at given costs.

All amounts here are shares of the unit's tonnes. R9 to R11 say that the share D drawn by the end
of a period lies between `D_before + low` and `g(D_before)`, where g is the least of three rising
lines. For a fixed last period, let W(D) be the best that the present period and the later ones
earn if the present one ends at D, counting its draw from 0. W is concave and piecewise linear,
so it has one peak, the period's *target*, and the best D is the target clipped to the allowed
range. Seen from the period before, W's rising part is therefore reached through g, its falling
part through `+ low`, and the peak widens into a plateau between the two. That maps corners to
corners exactly, adding g's two kinks. R8 and R12 are the ends of W's domain in the last period.
W does not depend on the start, so one backward pass prices every life that ends there.
"""

import numpy as np

from cavesched.scheduling.auto.runtime.arrays import RecordList
from cavesched.scheduling.auto.runtime.kernel import helper, inlined
from cavesched.scheduling.auto.subproblem.buffers import MeanBuffers
from cavesched.scheduling.auto.subproblem.records import SLACK, Corner, Cost, Unit


@helper
def _furthest(unit: Unit, drawn: float) -> float:
    """g, which is quicker from its three lines than from its bends."""
    rising = unit.up_slope * drawn + unit.up_base
    falling = unit.down_slope * drawn + unit.down_base
    return min(min(rising, falling), min(drawn + unit.high, 1.0))


@helper
def _least_before(unit: Unit, drawn: float) -> float:
    """The inverse of g."""
    rising = (drawn - unit.up_base) / unit.up_slope
    falling = (drawn - unit.down_base) / unit.down_slope
    return max(max(rising, falling), drawn - unit.high)


@inlined
def _last_period(unit: Unit, after: RecordList[Corner]) -> int:
    after[0].share, after[1].share = max(unit.required - SLACK, unit.first_least), 1.0
    after[0].value = after[1].value = 0.0
    return 2


@inlined
def _step_back(unit: Unit, worth: float, buffers: MeanBuffers, count: int, age: int) -> int:
    """Turn the value to go after a period into that before it, and note the period's target.

    The function is `count` corners in `buffers.after`. Returns the new count: 0 if nothing is left.
    """
    after, before, low, peak = buffers.after, buffers.before, unit.low, 0
    for i in range(count):
        after[i].value += worth * after[i].share
        if after[i].value > after[peak].value:
            peak = i
    buffers.targets[age] = after[peak].share
    new = 0
    for i in range(peak + 1):
        for kink in (unit.kink_up, unit.kink_down):
            if i > 0 and after[i - 1].share < kink < after[i].share:
                left, right = after[i - 1], after[i]
                part = (kink - left.share) / (right.share - left.share)
                before[new].share = _least_before(unit, kink)
                before[new].value = left.value + part * (right.value - left.value)
                new += 1
        before[new].share, before[new].value = _least_before(unit, after[i].share), after[i].value
        new += 1
    for i in range(peak, count):
        before[new].share, before[new].value = after[i].share - low, after[i].value
        new += 1
    least = unit.first_least  # no period ends below it, so cut the domain there
    if before[new - 1].share < least - SLACK:
        return 0
    first = 0
    while first + 1 < new and before[first + 1].share <= least:
        first += 1
    if before[first].share < least:
        if first + 1 < new:
            left, right = before[first], before[first + 1]
            part = (least - left.share) / (right.share - left.share)
            left.value += part * (right.value - left.value)
        before[first].share = least
    for i in range(first, new):
        after[i - first].share = before[i].share
        after[i - first].value = before[i].value - worth * before[i].share
    return new - first


@helper
def share_worth(unit: Unit, cost: Cost) -> float:
    """What drawing the whole unit in one period would earn, after charges."""
    return unit.tonnes * (cost.discount * unit.worth - cost.tonnes - cost.metal * unit.grade)


@inlined
def best_shares(
    unit: Unit,
    start: int,
    life: int,
    costs: RecordList[Cost],
    buffers: MeanBuffers,
    shares: np.ndarray,
) -> None:
    """Fill `shares` with the best draws, by age, over `life` periods from `start`."""
    count = _last_period(unit, buffers.after)
    for age in range(life - 1, 0, -1):
        count = _step_back(unit, share_worth(unit, costs[start + age]), buffers, count, age)
    drawn = shares[0] = unit.first_least
    for age in range(1, life):
        after = max(min(buffers.targets[age], _furthest(unit, drawn)), drawn + unit.low)
        shares[age] = after - drawn
        drawn = after


@inlined
def price_lives(
    unit: Unit,
    costs: RecordList[Cost],
    earliest: int,
    end: int,
    buffers: MeanBuffers,
    earned: np.ndarray,
) -> None:
    """Put into `earned[start]` what the best draw from each start to `end` earns."""
    count = _last_period(unit, buffers.after)
    for start in range(end, earliest - 1, -1):
        worth = share_worth(unit, costs[start])
        earned[start] = buffers.after[0].value + (worth + costs[start].rebate) * unit.first_least
        if start > earliest:
            count = _step_back(unit, worth, buffers, count, end - start)
