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

import numpy as np

from cavesched.scheduling.auto.kernel import helper, kernel
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.rules.limit import ACTIVE, METAL, NEW, TONNES

# The columns of the table of units that the kernels read.
LOW, HIGH, UP_SLOPE, UP_BASE, DOWN_SLOPE, DOWN_BASE, KINK_UP, KINK_DOWN = range(8)
REQUIRED, SIZE, GRADE, WORTH, OPENING, SHORTEST, LONGEST = range(8, 15)
SLACK = 1e-9


def unit_table(problem: Problem) -> np.ndarray:
    units, curves = problem.units, problem.units.curves
    slope, intercept = curves.lines
    share = intercept / curves.tonnes[:, None]
    kinks = curves.settings.ramp_up_end, curves.settings.ramp_down_start
    return np.column_stack(
        [
            curves.low / curves.tonnes,
            share[:, 1],
            slope[:, 0],
            share[:, 0],
            slope[:, 2],
            share[:, 2],
            np.tile(kinks, (len(units), 1)),
            curves.required / curves.tonnes,
            curves.tonnes,
            units.grade,
            units.value_per_tonne,
            problem.opening_cost,
            curves.shortest_life,
            curves.longest_life,
        ]
    )


def workspace(max_life: int) -> np.ndarray:
    """Scratch rows for the kernels: two functions' breakpoints, the targets, two spare."""
    return np.zeros((7, 3 * max_life + 8))


@helper
def furthest(unit: np.ndarray, drawn: float) -> float:
    """g: the most that can be drawn by the end of the next period."""
    rising = unit[UP_SLOPE] * drawn + unit[UP_BASE]
    falling = unit[DOWN_SLOPE] * drawn + unit[DOWN_BASE]
    return min(min(rising, falling), min(drawn + unit[HIGH], 1.0))


@helper
def least_before(unit: np.ndarray, drawn: float) -> float:
    """The inverse of g."""
    rising = (drawn - unit[UP_BASE]) / unit[UP_SLOPE]
    falling = (drawn - unit[DOWN_BASE]) / unit[DOWN_SLOPE]
    return max(max(rising, falling), drawn - unit[HIGH])


@helper
def _last_period(unit: np.ndarray, work: np.ndarray) -> int:
    work[0, 0], work[0, 1] = max(unit[REQUIRED] - SLACK, unit[LOW]), 1.0
    work[1, 0] = work[1, 1] = 0.0
    return 2


@helper
def _step_back(unit: np.ndarray, worth: float, work: np.ndarray, count: int, age: int) -> int:
    """Turn the value to go after a period into that before it, and note the period's target.

    The function is `count` points in rows 0 and 1. Returns the new count: 0 if nothing is left.
    """
    low, peak = unit[LOW], 0
    for i in range(count):
        work[1, i] += worth * work[0, i]
        if work[1, i] > work[1, peak]:
            peak = i
    work[4, age] = work[0, peak]
    new = 0
    for i in range(peak + 1):
        for column in range(KINK_UP, KINK_DOWN + 1):
            kink = unit[column]
            if i > 0 and work[0, i - 1] < kink < work[0, i]:
                part = (kink - work[0, i - 1]) / (work[0, i] - work[0, i - 1])
                work[2, new] = least_before(unit, kink)
                work[3, new] = work[1, i - 1] + part * (work[1, i] - work[1, i - 1])
                new += 1
        work[2, new], work[3, new] = least_before(unit, work[0, i]), work[1, i]
        new += 1
    for i in range(peak, count):
        work[2, new], work[3, new] = work[0, i] - low, work[1, i]
        new += 1
    if work[2, new - 1] < low - SLACK:
        return 0
    first = 0  # no period ends below `low`, so cut the domain there
    while first + 1 < new and work[2, first + 1] <= low:
        first += 1
    if work[2, first] < low:
        if first + 1 < new:
            part = (low - work[2, first]) / (work[2, first + 1] - work[2, first])
            work[3, first] += part * (work[3, first + 1] - work[3, first])
        work[2, first] = low
    for i in range(first, new):
        work[0, i - first], work[1, i - first] = work[2, i], work[3, i] - worth * work[2, i]
    return new - first


@helper
def best_shares(
    unit: np.ndarray, worth: np.ndarray, life: int, work: np.ndarray, shares: np.ndarray
) -> None:
    """Fill `shares` with the best draws over `life` periods; `worth` is by age too."""
    count = _last_period(unit, work)
    for age in range(life - 1, 0, -1):
        count = _step_back(unit, worth[age], work, count, age)
    drawn = shares[0] = unit[LOW]
    for age in range(1, life):
        after = max(min(work[4, age], furthest(unit, drawn)), drawn + unit[LOW])
        shares[age] = after - drawn
        drawn = after


@helper
def share_worth(unit: np.ndarray, discount: np.ndarray, charge: np.ndarray, t: int) -> float:
    """What drawing the whole unit in period t would earn, after charges."""
    earned = discount[t] * unit[WORTH] - charge[TONNES, t] - charge[METAL, t] * unit[GRADE]
    return unit[SIZE] * earned


@kernel
def price_starts(
    table: np.ndarray,
    discount: np.ndarray,
    charge: np.ndarray,
    first: np.ndarray,
    last: np.ndarray,
    ends: np.ndarray,
    work: np.ndarray,
    value: np.ndarray,
    lives: np.ndarray,
) -> None:
    """Fill in each unit's best value and life for every start from `first` to `last`.

    The two rows of `ends` hold each unit's earliest and latest last period.
    """
    for u in range(len(table)):
        unit = table[u]
        shortest, longest = int(unit[SHORTEST]), int(unit[LONGEST])
        for start in range(first[u], last[u] + 1):
            value[u, start] = -np.inf
        soonest = max(first[u] + shortest - 1, ends[0, u])
        for end in range(soonest, min(last[u] + longest - 1, ends[1, u]) + 1):
            count = _last_period(unit, work)
            rent = 0.0
            earliest = max(first[u], end - longest + 1)
            for start in range(end, earliest - 1, -1):
                worth = share_worth(unit, discount, charge, start)
                rent += charge[ACTIVE, start]
                if start <= last[u] and end - start + 1 >= shortest:
                    opening = discount[start] * unit[OPENING] + charge[NEW, start]
                    total = work[1, 0] + worth * unit[LOW] - rent - opening
                    if total > value[u, start]:
                        value[u, start], lives[u, start] = total, end - start + 1
                if start > earliest:
                    count = _step_back(unit, worth, work, count, end - start)


@kernel
def draw_at_prices(
    table: np.ndarray,
    discount: np.ndarray,
    charge: np.ndarray,
    start: np.ndarray,
    life: np.ndarray,
    work: np.ndarray,
    worth: np.ndarray,
    shares: np.ndarray,
    usage: np.ndarray,
) -> float:
    """Fill in the best `shares` by age for given starts and lives; add up `usage` and the NPV."""
    npv = 0.0
    for u in range(len(table)):
        if life[u] == 0:
            continue
        unit = table[u]
        for age in range(life[u]):
            worth[age] = share_worth(unit, discount, charge, start[u] + age)
        best_shares(unit, worth, life[u], work, shares[u])
        usage[NEW, start[u]] += 1
        npv -= discount[start[u]] * unit[OPENING]
        for age in range(life[u]):
            t, tonnes = start[u] + age, shares[u, age] * unit[SIZE]
            usage[TONNES, t] += tonnes
            usage[METAL, t] += tonnes * unit[GRADE]
            usage[ACTIVE, t] += 1
            npv += discount[t] * unit[WORTH] * tonnes
    return npv
