"""The best draw of a unit with grade by height or a rate table, at given costs.

Let E_t(D) be what the lowest share D would earn in period t, after charges. A life from s to e
that has drawn D_t by the end of t earns Σ E_t(D_t) − E_t(D_(t−1)). Gathering the terms in each D_t
gives the recursion

    W_e(D) = E_e(D),    W_t(D) = E_t(D) − E_(t+1)(D) + max of W_(t+1) from D + low to g(D),

and the life is worth the most of W_s over the draws that it may open with. W is piecewise linear
but may have any shape, so each step keeps all its corners (`piecewise.py`). It is needed only over
the shares that the unit can have reached at its age. W does not depend on the start, so one
backward pass prices every life that ends in e.

The values are exact for an exact sketch. For a coarser one they are too high, never too low.
"""

import numpy as np

from cavesched.scheduling.auto.runtime.arrays import RecordGrid, RecordList
from cavesched.scheduling.auto.runtime.kernel import helper, inlined
from cavesched.scheduling.auto.subproblem.bends import furthest
from cavesched.scheduling.auto.subproblem.buffers import SliceBuffers
from cavesched.scheduling.auto.subproblem.piecewise import (
    best_reachable,
    between,
    highest_within,
    put,
    thinned,
)
from cavesched.scheduling.auto.subproblem.records import SLACK, Bend, Corner, Cost, Point, Unit
from cavesched.scheduling.auto.subproblem.sketch import Sketch

_FEW_CORNERS = 24  # thinning fewer takes longer than it saves


@helper
def onward(unit: Unit, points: RecordGrid[Point], point: int, share: float) -> int:
    """From `point` on, the one at which the straight piece that holds `share` begins."""
    while point + 1 < unit.last and points[0, point + 1].share <= share:
        point += 1
    return point


@helper
def content(point: Point, share: float) -> tuple[float, float]:
    """The value and the metal below a share on this point's piece."""
    beyond = share - point.share
    return point.value + point.value_slope * beyond, point.metal + point.metal_slope * beyond


@helper
def earnings(
    unit: Unit,
    points: RecordGrid[Point],
    start: int,
    life: int,
    costs: RecordGrid[Cost],
    shares: np.ndarray,
) -> float:
    """What these draws earn, after the charges on tonnes and metal."""
    total = 0.0
    for stream in range(len(points)):
        point, drawn, value_before, metal_before = unit.first, 0.0, 0.0, 0.0
        for age in range(life):
            now = costs[stream, start + age]
            drawn += shares[age]
            point = onward(unit, points, point, drawn)
            value, metal = content(points[stream, point], drawn)
            total += now.discount * (value - value_before) - now.metal * (metal - metal_before)
            total -= now.tonnes * unit.tonnes * shares[age]
            value_before, metal_before = value, metal
    return total


@helper
def _stage(
    unit: Unit,
    points: RecordGrid[Point],
    bends: RecordList[Bend],
    costs: RecordGrid[Cost],
    t: int,
    within: tuple[float, float],
    later: tuple[RecordList[Corner], int],
    stage: RecordList[Corner],
    buffers: SliceBuffers,
) -> int:
    """Put W_t, `within` these shares, into `stage`, and return its count of corners.

    `later` is W_(t+1) and its count of corners. In the last period it has none.
    """
    (least, most), count = within, later[1]
    best, now = buffers.best, costs[0, t]
    on_value, on_share, on_metal = now.discount, -now.tonnes * unit.tonnes, -now.metal
    if count:
        size = best_reachable(unit, bends, later[0], count, buffers.hill, best)
        on_value -= costs[0, t + 1].discount
        on_share += costs[0, t + 1].tonnes * unit.tonnes
        on_metal += costs[0, t + 1].metal
    else:
        size = put(best, put(best, 0, unit.required - SLACK, 0.0), 1.0, 0.0)
    lift = abs(on_value) * unit.value_error + abs(on_metal) * points[0, unit.first].error
    for stream in range(1, len(points)):
        on_later = costs[stream, t + 1].metal if count else 0.0
        buffers.on_metal[stream] = on_later - costs[stream, t].metal
        lift += abs(buffers.on_metal[stream]) * points[stream, unit.first].error
    share = max(least, best[0].share)
    most = min(most, best[size - 1].share)
    point, j, count = unit.first, 0, 0
    while True:
        point = onward(unit, points, point, share)
        while j + 2 < size and best[j + 1].share <= share:
            j += 1
        value, metal = content(points[0, point], share)
        own = lift + on_value * value + on_share * share + on_metal * metal
        for stream in range(1, len(points)):
            own += buffers.on_metal[stream] * content(points[stream, point], share)[1]
        count = put(stage, count, share, own + between(best[j], best[j + 1], share))
        if not share < most:
            break
        share = min(most, points[0, point + 1].share, best[j + 1].share)
    return _thinned(stage, count, now.discount * unit.step_error, buffers.most_corners)


@inlined
def _thinned(stage: RecordList[Corner], count: int, error: float, most_corners: int) -> int:
    """Within `error` of the function, or within more if it has too many corners."""
    if count > _FEW_CORNERS and error > 0:
        count = thinned(stage, count, error)
    while count > most_corners:
        error = max(4 * error, 1e-12 * (abs(stage[0].value) + abs(stage[count - 1].value)), 1e-12)
        count = thinned(stage, count, error)
    return count


@inlined
def price_lives(
    sketch: Sketch,
    u: int,
    costs: RecordGrid[Cost],
    starts: tuple[int, int],
    end: int,
    buffers: SliceBuffers,
    earned: np.ndarray,
) -> int:
    """Put into `earned[start]` what the best draw from each of these starts to `end` earns.

    Returns the corners that it took.
    """
    unit, points, bends, ranges = sketch.units[u], sketch.points, sketch.bends, sketch.ranges[u]
    count = work = 0
    stage, (earliest, latest) = buffers.stages[0], starts
    for t in range(end, earliest - 1, -1):
        within = ranges[max(t - latest, 0)].least, ranges[t - earliest].most
        count = _stage(unit, points, bends, costs, t, within, (stage, count), stage, buffers)
        earned[t] = highest_within(
            stage, count, ranges[0].least, ranges[0].most, costs[0, t].rebate
        )[1]
        work += count + 4
    return work


@inlined
def best_shares(
    sketch: Sketch,
    u: int,
    start: int,
    life: int,
    costs: RecordGrid[Cost],
    buffers: SliceBuffers,
    shares: np.ndarray,
) -> int:
    """Fill `shares` with the best draws by age. Returns the corners that it took."""
    unit, points, bends, ranges = sketch.units[u], sketch.points, sketch.bends, sketch.ranges[u]
    count = work = 0
    first = 0 if unit.first_most > unit.first_least else 1  # the first age with a choice
    for age in range(life - 1, first - 1, -1):
        within = ranges[age].least, ranges[age].most
        stage, later = buffers.stages[age], buffers.stages[min(age + 1, life - 1)]
        count = _stage(
            unit, points, bends, costs, start + age, within, (later, count), stage, buffers
        )
        buffers.counts[age] = count
        work += count + 4
    drawn = shares[0] = first * unit.first_least
    for age in range(first, life):
        least = drawn + unit.low if age else unit.first_least
        most = furthest(unit, bends, drawn) if age else unit.first_most
        tilt = 0.0 if age else costs[0, start].rebate
        after = highest_within(buffers.stages[age], buffers.counts[age], least, most, tilt)[0]
        shares[age] = max(min(after, most), least) - drawn
        drawn += shares[age]
    return work
