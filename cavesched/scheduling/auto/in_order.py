"""Open the units strictly in order, each as soon as the limits leave room for its whole life."""

import numpy as np
from numpy.typing import ArrayLike

from cavesched.scheduling.auto.kernel import helper, kernel
from cavesched.scheduling.auto.records import filled, record
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.rules.area import most_area

# A unit in the line: its area, its minimum rate, the start that it wishes for at the `earliest`,
# the periods that it `needs` for R12, and its booked `life`.
TURN = record("area low", "start earliest needs life")
# A period's limits, what the later minimum limits still need, and what is booked in it.
# `most_tonnes` may be booked, but the minimum rates must fit the `capacity`.
BOOKING = record(
    "capacity most_tonnes least_tonnes most_active most_new least_new most_area least_area "
    "later_new later_area tonnes low active new area"
)
_ROUNDING = 1 + 1e-9


def bookings(
    problem: Problem, most_tonnes: ArrayLike = np.inf, least_tonnes: ArrayLike = 0
) -> np.ndarray:
    """Empty periods under the problem's limits, with these on the tonnes that are booked."""
    least_new, least_area = problem.limits["min_new"], problem.limits["min_new_area"]
    return filled(
        BOOKING,
        problem.periods,
        capacity=problem.limits["max_tonnes"],
        most_tonnes=most_tonnes,
        least_tonnes=least_tonnes,
        most_active=problem.limits["max_active"],
        most_new=problem.limits["max_new"],
        least_new=least_new,
        most_area=most_area(problem),
        least_area=least_area,
        later_new=least_new.sum() - least_new.cumsum(),
        later_area=least_area.sum() - least_area.cumsum(),
    )


@helper
def _book(k: int, sign: int, line: np.ndarray, draws: np.ndarray, book: np.ndarray) -> None:
    turn = line[k]
    book[turn.start].new += sign
    book[turn.start].area += sign * turn.area
    for age in range(min(turn.life, len(book) - turn.start)):
        book[turn.start + age].tonnes += sign * draws[k, age]
        book[turn.start + age].low += sign * turn.low
        book[turn.start + age].active += sign


@helper
def _fits(
    k: int, t: int, area_left: float, line: np.ndarray, draws: np.ndarray, book: np.ndarray
) -> bool:
    """A minimum limit that is not met yet overrides the capacity, and what is saved for later."""
    turn, now = line[k], book[t]
    if t + turn.needs > len(book) or now.new + 1 > now.most_new:
        return False
    owed = now.new < now.least_new or now.tonnes < now.least_tonnes
    owed = owed or now.area * _ROUNDING < now.least_area
    for age in range(min(turn.life, len(book) - t)):
        then = book[t + age]
        full = then.tonnes + draws[k, age] > then.most_tonnes * _ROUNDING
        if then.active + 1 > then.most_active or (full and not owed):
            return False
        if then.low + turn.low > then.capacity * _ROUNDING:
            return False
    spare = len(line) - k > now.later_new and area_left * _ROUNDING >= now.later_area
    return owed or (spare and t >= turn.earliest)


@kernel
def open_in_order(line: np.ndarray, draws: np.ndarray, book: np.ndarray, change: float) -> None:
    """Fill in the starts. `draws` are the tonnes that each unit books, by age.

    Where the area opened would fall by more than `change`, the period before is done again with a
    lower limit. Limits only fall, so that ends.
    """
    area_left = 0.0
    for k in range(len(line)):
        line[k].start = len(book)
        area_left += line[k].area
    k = t = 0
    while t < len(book):
        most = min(book[t].most_area, book[t - 1].area + change) if t else book[t].most_area
        while (
            k < len(line)
            and book[t].area + line[k].area <= most * _ROUNDING
            and _fits(k, t, area_left - line[k].area, line, draws, book)
        ):
            line[k].start = t
            _book(k, 1, line, draws, book)
            k, area_left = k + 1, area_left - line[k].area
        too_much = book[t - 1].area - book[t].area - change if t else 0.0
        if not (too_much > 1e-9 * book[t - 1].area and book[t - 1].new > 0):
            t += 1
            continue
        t -= 1
        book[t].most_area = book[t].area - max(too_much / 3, 1e-6 * book[t].area)
        while k > 0 and line[k - 1].start >= t:
            k -= 1
            _book(k, -1, line, draws, book)
            line[k].start, area_left = len(book), area_left + line[k].area
