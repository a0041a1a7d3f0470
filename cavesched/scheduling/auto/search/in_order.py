"""List scheduling: open the units in a given order, as soon as the limits leave room for them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.runtime.arrays import (
    Record,
    RecordGrid,
    RecordList,
    record_grid,
    records,
)
from cavesched.scheduling.auto.runtime.kernel import helper, kernel
from cavesched.scheduling.auto.search.order import Order
from cavesched.scheduling.auto.search.ties import Quorum, Ties
from cavesched.scheduling.auto.subproblem.records import Link
from cavesched.scheduling.problem import Problem

_ROUNDING = 1 + 1e-9


class Turn(Record):
    """A unit that waits to open."""

    start: int  # the result
    wished: int  # the start that it wishes for
    earliest: int  # the first that it may have
    latest: int  # and the period from which it is overdue
    needs: int  # the periods that R12 takes
    life: int  # the periods that it books
    begun: int  # it opens whatever the limits
    area: float
    low: float  # its minimum rate in tonnes
    sector: int
    rank: int  # as in `Place`
    waits: int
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
    wished_area: float  # what the units that wish for this period add up to
    later_new: float  # what the minimum limits of later periods still need
    later_area: float
    tonnes: float
    low: float
    active: float
    new: float
    area: float


class Queue(Record):
    """A sector's part of the line."""

    rear: int  # all its units below this rank have opened
    left: int  # its units that are still to open
    first_period: int
    stuck: int  # no more of its units open in this period


class Wishes(NamedTuple):
    """By unit: as in Turn, and the tonnes that it books by age."""

    wished: np.ndarray
    earliest: np.ndarray
    latest: np.ndarray
    needs: np.ndarray
    life: np.ndarray
    draws: np.ndarray


class _Waiting(NamedTuple):
    line: np.ndarray  # the units, in the order of their priority
    turns: RecordList[Turn]  # by unit
    draws: np.ndarray
    links: RecordList[Link]
    queues: RecordList[Queue]
    order: Order
    ties: Ties
    horizon: int
    may_overtake: bool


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
    model: Model,
    ties: Ties,
    line: np.ndarray,
    wishes: Wishes,
    book: RecordGrid[Booking],
    horizon: int,
    may_overtake: bool = False,
) -> np.ndarray:
    """A unit that is further up the `line` has the room first, and holds up its sector.

    If others `may_overtake` it, it holds up only those that the rules make wait for it. Units that
    wish for the next period then take its place, so that the delay does not spread.
    """
    units, table, order = model.problem.units, model.exact.units, Order.of(model)
    own = {"area": units.area, "low": units.curves.low, "sector": units.sector, "rank": units.rank}
    own |= {name: getattr(wishes, name) for name in Wishes._fields[:-1]}
    own |= {name: table[name] for name in ("begun", "first_link", "end_link")}
    turns = records(
        Turn,
        model.count,
        start=model.periods,
        waits=units.bounds[units.sector] + units.waits,
        **own,
    )
    left = np.diff(units.bounds)
    queues = records(
        Queue, len(left), rear=units.bounds[:-1], left=left, first_period=units.fronts.first
    )
    if may_overtake:
        book[0]["wished_area"][:] = np.bincount(wishes.wished, units.area, model.periods + 1)[:-1]
    waiting = _Waiting(
        line, turns, wishes.draws, model.exact.links, queues, order, ties, horizon, may_overtake
    )
    change = float(model.problem.limits["max_area_change"][-1])
    _open_in_order(waiting, book, change, model.problem.past, np.zeros(len(line), np.int64))
    return turns["start"].copy()


@helper
def _part(turn: Turn, link: int, links: RecordList[Link]) -> tuple[int, float, float, float]:
    """The scope, and its tonnes, count and area of a unit. Before the first link is the mine."""
    if link < turn.first_link:
        return 0, 1.0, 1.0, turn.area
    return links[link].scope, links[link].tonnes, links[link].active, links[link].area


@helper
def _book(u: int, sign: int, waiting: _Waiting, book: RecordGrid[Booking]) -> None:
    turn = waiting.turns[u]
    waiting.queues[turn.sector].left -= sign
    for link in range(turn.first_link - 1, turn.end_link):
        scope, part, count, area = _part(turn, link, waiting.links)
        book[scope, turn.start].new += sign
        book[scope, turn.start].area += sign * area
        for age in range(min(turn.life, waiting.horizon - turn.start)):
            then = book[scope, turn.start + age]
            then.tonnes += sign * part * waiting.draws[u, age]
            then.low += sign * part * turn.low
            then.active += sign * count


@helper
def _opens_alone(row: Quorum, t: int, waiting: _Waiting) -> bool:
    """Whether the row's unit has opened in period t, and lacks company so far."""
    ties, turns = waiting.ties, waiting.turns
    if not row.needs_company or turns[row.unit].start != t or turns[row.unit].begun:
        return False
    missing = row.needed
    for entry in range(row.first, row.end):
        missing -= ties.weights[entry] * (turns[ties.neighbours[entry]].start <= t)
    return missing > 0


@helper
def _fits(u: int, t: int, spare: bool, waiting: _Waiting, book: RecordGrid[Booking]) -> bool:
    """What is owed overrides the capacity, and what is saved for later.

    That is an opening on its date, company for another, or a minimum limit that is not met yet.
    """
    turn = waiting.turns[u]
    owed = t >= turn.latest
    for k in range(waiting.ties.first_quorum[u], waiting.ties.first_quorum[u + 1]):
        owed = owed or _opens_alone(waiting.ties.quorums[k], t, waiting)
    if t < turn.earliest or t + turn.needs > waiting.horizon:
        return False
    for link in range(turn.first_link - 1, turn.end_link):
        now = book[_part(turn, link, waiting.links)[0], t]
        owed = owed or now.new < now.least_new or now.tonnes < now.least_tonnes
        owed = owed or now.area * _ROUNDING < now.least_area or now.active < now.least_active
    stands_in = book[0, t].area + turn.area <= book[0, t].wished_area * _ROUNDING
    if not (owed or (spare and t + (waiting.may_overtake and stands_in) >= turn.wished)):
        return False
    for link in range(turn.first_link - 1, turn.end_link):
        scope, part, count, area = _part(turn, link, waiting.links)
        now = book[scope, t]
        if now.new + 1 > now.most_new or now.area + area > now.most_area * _ROUNDING:
            return False
        for age in range(min(turn.life, waiting.horizon - t)):
            then = book[scope, t + age]
            full = then.tonnes + part * waiting.draws[u, age] > then.most_tonnes * _ROUNDING
            if then.active + count > then.most_active or (full and not owed):
                return False
            if then.low + part * turn.low > then.capacity * _ROUNDING:
                return False
    return True


@helper
def _is_free(u: int, t: int, waiting: _Waiting) -> bool:
    """Whether its sector may go on in this period, and all that it waits for have opened."""
    turns, order = waiting.turns, waiting.order
    turn = turns[u]
    queue = waiting.queues[turn.sector]
    if queue.stuck or t < queue.first_period:
        return False
    for other in range(turn.sector):
        if order.after[turn.sector, other] and waiting.queues[other].left > 0:
            return False
    for upper in order.waits[order.first_wait[2 * u] : order.first_wait[2 * u + 1]]:
        if turns[upper].wished < waiting.horizon and turns[upper].start + turns[upper].life > t:
            queue.stuck = not waiting.may_overtake
            return False
    if not waiting.may_overtake:
        return True
    while queue.rear < turn.waits and turns[order.by_rank[queue.rear]].start <= t:
        queue.rear += 1
    for arc in range(order.first[2 * u], order.first[2 * u + 1]):
        if turns[order.others[arc]].start > t:
            return False
    return queue.rear >= turn.waits


@helper
def _puts_off_lone_openings(opened: np.ndarray, t: int, waiting: _Waiting) -> bool:
    """Whether any of period t's openings lacks company. Those may open only later."""
    ties, found = waiting.ties, False
    for u in opened[::-1]:
        if waiting.turns[u].start < t:
            break
        for k in range(ties.first_quorum[u], ties.first_quorum[u + 1]):
            row = ties.quorums[k]
            if row.unit == u and _opens_alone(row, t, waiting):
                waiting.turns[u].earliest, found = t + 1, True
    return found


@kernel
def _open_in_order(
    waiting: _Waiting, book: RecordGrid[Booking], change: float, past: int, opened: np.ndarray
) -> None:
    """Fill in the starts, and list the units in the order in which they have `opened`.

    Where the area opened would fall by more than `change`, the period before is done again with a
    lower limit. A period is also done again without any unit that would open alone. Limits only
    fall, so that ends.
    """
    turns, mine, area_left = waiting.turns, book[0], 0.0
    for u in waiting.line:
        area_left += turns[u].area
    count = t = 0
    while t < len(mine):
        now = mine[t]
        most = mine[t - 1].area + change if t > past else np.inf
        for sector in range(len(waiting.queues)):
            waiting.queues[sector].stuck = 0
        for u in waiting.line:
            turn = turns[u]
            if turn.start < len(mine) or not _is_free(u, t, waiting):
                continue
            spare = len(opened) - count > now.later_new
            spare = spare and (area_left - turn.area) * _ROUNDING >= now.later_area
            steady = now.area + turn.area <= most * _ROUNDING
            if turn.begun or (steady and _fits(u, t, spare, waiting, book)):
                turn.start, opened[count] = t, u
                _book(u, 1, waiting, book)
                count, area_left = count + 1, area_left - turn.area
            else:
                waiting.queues[turn.sector].stuck = not waiting.may_overtake
        too_much = mine[t - 1].area - now.area - change if t > past else 0.0
        if not _puts_off_lone_openings(opened[:count], t, waiting):
            if not (too_much > 1e-9 * mine[t - 1].area and mine[t - 1].new > 0):
                t += 1
                continue
            t -= 1
            mine[t].most_area = mine[t].area - max(too_much / 3, 1e-6 * mine[t].area)
        while count > 0 and turns[opened[count - 1]].start >= t:
            count -= 1
            turn = turns[opened[count]]
            _book(opened[count], -1, waiting, book)
            queue = waiting.queues[turn.sector]
            turn.start, queue.rear = len(mine), min(queue.rear, turn.rank)
            area_left += turn.area
