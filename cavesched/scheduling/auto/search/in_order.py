"""Open each sector's units strictly in order, as soon as the limits leave room for their life."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.runtime.arrays import (
    Record,
    RecordGrid,
    Records,
    record_grid,
    records,
)
from cavesched.scheduling.auto.runtime.kernel import helper, kernel
from cavesched.scheduling.auto.subproblem.records import Link
from cavesched.scheduling.problem import Problem

_ROUNDING = 1 + 1e-9


class Turn(Record):
    """A unit in the line."""

    start: int  # the result
    earliest: int  # the start that it wishes for
    needs: int  # the periods that R12 takes
    life: int  # the periods that it books
    begun: int  # it opens whatever the limits
    area: float
    low: float  # its minimum rate in tonnes
    sector: int
    next: int  # the next of its sector in the line
    first_link: int
    end_link: int


class Booking(Record):
    """A scope's limits in a period, and what is booked against them."""

    capacity: float  # the minimum rates must fit this
    most_tonnes: float  # and this may be booked
    least_tonnes: float
    most_active: float
    least_active: float
    most_new: float
    least_new: float
    most_area: float
    least_area: float
    later_new: float  # what the minimum limits of later periods still need
    later_area: float
    tonnes: float
    low: float
    active: float
    new: float
    area: float


class Queue(Record):
    """A sector's part of the line."""

    head: int  # its next turn
    left: int  # its units that are still to open
    first_period: int
    stuck: int  # its head does not fit into this period


class Wishes(NamedTuple):
    """By unit: as in Turn, and the tonnes that it books by age."""

    earliest: np.ndarray
    needs: np.ndarray
    life: np.ndarray
    draws: np.ndarray


class _Waiting(NamedTuple):
    turns: Records[Turn]
    draws: np.ndarray
    links: Records[Link]
    queues: Records[Queue]
    after: np.ndarray


def bookings(
    problem: Problem, most_tonnes: ArrayLike = np.inf, least_tonnes: ArrayLike = 0
) -> RecordGrid[Booking]:
    """Empty scopes × periods under the problem's limits, with these on the tonnes booked."""
    limit = problem.by_scope
    least_new, least_area, area = limit("min_new"), limit("min_new_area"), limit("max_new_area")
    area[0] = problem.most_area
    return record_grid(
        Booking,
        area.shape,
        capacity=limit("max_tonnes"),
        most_tonnes=most_tonnes,
        least_tonnes=least_tonnes,
        most_active=limit("max_active"),
        least_active=limit("min_active"),
        most_new=limit("max_new"),
        least_new=least_new,
        most_area=area,
        least_area=least_area,
        later_new=least_new[0].sum() - least_new[0].cumsum(),
        later_area=least_area[0].sum() - least_area[0].cumsum(),
    )


def starts_in_order(
    model: Model, line: np.ndarray, wishes: Wishes, book: RecordGrid[Booking], horizon: int
) -> np.ndarray:
    """Where sectors compete for room, the unit that is further up the `line` has it first."""
    units, table = model.problem.units, model.exact.units
    own = {"area": units.area, "low": units.curves.low, "sector": units.sector}
    own |= {"earliest": wishes.earliest, "needs": wishes.needs, "life": wishes.life}
    own |= {name: table[name] for name in ("begun", "first_link", "end_link")}
    turns = records(Turn, model.count, **own)[line]
    queues = records(
        Queue, len(units.by_sector), left=np.diff(units.bounds), first_period=units.fronts.first
    )
    for sector, queue in enumerate(queues):
        places = np.r_[np.flatnonzero(turns["sector"] == sector), len(line)]
        queue["head"], turns["next"][places[:-1]] = places[0], places[1:]
    waiting = _Waiting(turns, wishes.draws[line], model.exact.links, queues, units.fronts.after)
    change = float(model.problem.limits["max_area_change"][-1])
    past, opened = model.problem.past, np.zeros(len(line), np.int64)
    _open_in_order(waiting, book, change, past, horizon, opened)
    start = np.full(model.count, model.periods)
    start[line] = turns["start"]
    return start


@helper
def _part(turn: Turn, link: int, links: Records[Link]) -> tuple[int, float, float, float]:
    """The scope, and its tonnes, count and area of a unit. Before the first link is the mine."""
    if link < turn.first_link:
        return 0, 1.0, 1.0, turn.area
    return links[link].scope, links[link].tonnes, links[link].active, links[link].area


@helper
def _book(k: int, sign: int, line: _Waiting, book: RecordGrid[Booking], horizon: int) -> None:
    turn = line.turns[k]
    line.queues[turn.sector].head = turn.next if sign > 0 else k
    line.queues[turn.sector].left -= sign
    for link in range(turn.first_link - 1, turn.end_link):
        scope, part, count, area = _part(turn, link, line.links)
        book[scope, turn.start].new += sign
        book[scope, turn.start].area += sign * area
        for age in range(min(turn.life, horizon - turn.start)):
            then = book[scope, turn.start + age]
            then.tonnes += sign * part * line.draws[k, age]
            then.low += sign * part * turn.low
            then.active += sign * count


@helper
def _fits(
    k: int, t: int, spare: bool, line: _Waiting, book: RecordGrid[Booking], horizon: int
) -> bool:
    """A minimum limit that is not met yet overrides the capacity, and what is saved for later."""
    turn, owed = line.turns[k], False
    if t + turn.needs > horizon:
        return False
    for link in range(turn.first_link - 1, turn.end_link):
        now = book[_part(turn, link, line.links)[0], t]
        owed = owed or now.new < now.least_new or now.tonnes < now.least_tonnes
        owed = owed or now.area * _ROUNDING < now.least_area or now.active < now.least_active
    for link in range(turn.first_link - 1, turn.end_link):
        scope, part, count, area = _part(turn, link, line.links)
        now = book[scope, t]
        if now.new + 1 > now.most_new or now.area + area > now.most_area * _ROUNDING:
            return False
        for age in range(min(turn.life, horizon - t)):
            then = book[scope, t + age]
            full = then.tonnes + part * line.draws[k, age] > then.most_tonnes * _ROUNDING
            if then.active + count > then.most_active or (full and not owed):
                return False
            if then.low + part * turn.low > then.capacity * _ROUNDING:
                return False
    return owed or (spare and t >= turn.earliest)


@helper
def _next(t: int, line: _Waiting) -> int:
    """The first in line among the sectors that may go on in this period."""
    first = len(line.turns)
    for sector in range(len(line.queues)):
        queue = line.queues[sector]
        free = not queue.stuck and t >= queue.first_period
        for other in range(sector):
            free = free and not (line.after[sector, other] and line.queues[other].left > 0)
        if free:
            first = min(first, queue.head)
    return first


@kernel
def _open_in_order(
    line: _Waiting,
    book: RecordGrid[Booking],
    change: float,
    past: int,
    horizon: int,
    opened: np.ndarray,
) -> None:
    """Fill in the starts, and list the turns in the order in which they have `opened`.

    Where the area opened would fall by more than `change`, the period before is done again with a
    lower limit. Limits only fall, so that ends.
    """
    turns, mine, area_left = line.turns, book[0], 0.0
    for k in range(len(turns)):
        turns[k].start = len(mine)
        area_left += turns[k].area
    count = t = 0
    while t < len(mine):
        now = mine[t]
        most = mine[t - 1].area + change if t > past else np.inf
        for sector in range(len(line.queues)):
            line.queues[sector].stuck = 0
        k = _next(t, line)
        while k < len(turns):
            turn = turns[k]
            spare = len(turns) - count > now.later_new
            spare = spare and (area_left - turn.area) * _ROUNDING >= now.later_area
            steady = now.area + turn.area <= most * _ROUNDING
            if turn.begun or (steady and _fits(k, t, spare, line, book, horizon)):
                turn.start, opened[count] = t, k
                _book(k, 1, line, book, horizon)
                count, area_left = count + 1, area_left - turn.area
            else:
                line.queues[turn.sector].stuck = 1
            k = _next(t, line)
        too_much = mine[t - 1].area - now.area - change if t > past else 0.0
        if not (too_much > 1e-9 * mine[t - 1].area and mine[t - 1].new > 0):
            t += 1
            continue
        t -= 1
        mine[t].most_area = mine[t].area - max(too_much / 3, 1e-6 * mine[t].area)
        while count > 0 and turns[opened[count - 1]].start >= t:
            count -= 1
            _book(opened[count], -1, line, book, horizon)
            turns[opened[count]].start = len(mine)
            area_left += turns[opened[count]].area
