"""Share each period's capacity among the open units, evenly or oldest first.

All draws are shares of a unit's tonnes. The least or the most of two even draws is even, and so is
any blend of them. So once the floors and the ceilings keep the pair rules on
draws, every draw made from them does.
"""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.runtime.arrays import RecordList
from cavesched.scheduling.auto.runtime.kernel import helper, kernel
from cavesched.scheduling.auto.search.ties import Ties
from cavesched.scheduling.auto.subproblem.bends import furthest, least_before
from cavesched.scheduling.auto.subproblem.records import SLACK, Bend, Unit
from cavesched.scheduling.auto.subproblem.sketch import Sketch
from cavesched.scheduling.sequence.neighbours import (
    Filling,
    even_out,
    held_back,
    is_alone,
    lower_targets,
)


class DrawLimits(NamedTuple):
    """By unit: what the rules demand, what the target asks for, and what it allows.

    Where a neighbour's minimum rate needs it, a unit goes beyond that, up to what it `can`.
    """

    must: np.ndarray
    should: np.ndarray
    may: np.ndarray
    can: np.ndarray
    trial: np.ndarray


class Room(NamedTuple):
    """The limits by period, and the arrays to work in."""

    capacity: np.ndarray
    most_tonnes: np.ndarray  # of each scope
    most_active: np.ndarray
    most_drawn: np.ndarray  # by unit and age
    draws: DrawLimits
    listed: np.ndarray  # units
    totals: np.ndarray  # two for each scope

    @classmethod
    def of(
        cls,
        capacity: np.ndarray,
        most_tonnes: np.ndarray,
        most_active: np.ndarray,
        most_drawn: np.ndarray,
    ) -> "Room":
        units = len(most_drawn)
        arrays = (
            DrawLimits(*np.zeros((5, units))),
            np.zeros(units, np.int64),
            np.zeros((2, len(most_tonnes))),
        )
        return cls(capacity, np.ascontiguousarray(most_tonnes), most_active, most_drawn, *arrays)


@helper
def _by_now(unit: Unit, bends: RecordList[Bend], share: float, periods_left: int) -> float:
    """What must be drawn by now to reach `share` in so many more periods."""
    for _ in range(periods_left):
        share = least_before(unit, bends, share) if share > 0 else 0.0
    return share


@helper
def _clear_of_dead_ends(
    unit: Unit, bends: RecordList[Bend], drawn: float, least: float, most: float
) -> tuple[float, float]:
    """Narrow a draw's range, so that it leaves the minimum rate for each period that R12 needs."""
    needed, periods = unit.required - SLACK, 0
    while needed > drawn + most + SLACK and periods < unit.longest:
        needed, periods = least_before(unit, bends, needed), periods + 1
    most = max(min(most, 1 - periods * unit.low - drawn), least)
    if needed > 1 - (periods + 1) * unit.low:
        least = min(max(least, needed - drawn), most)
    return least, most


@helper
def _tonnes(sketch: Sketch, active: np.ndarray, draw: np.ndarray) -> float:
    total = 0.0
    for u in active:
        total += draw[u] * sketch.units[u].tonnes
    return total


@helper
def _blend(
    sketch: Sketch, active: np.ndarray, draw: np.ndarray, more: np.ndarray, capacity: float
) -> bool:
    """Move `draw` towards `more` as far as the capacity allows. Returns whether it got there."""
    least, most = _tonnes(sketch, active, draw), _tonnes(sketch, active, more)
    part = 1.0 if most <= max(capacity, least) else max(capacity - least, 0.0) / (most - least)
    for u in active:
        draw[u] += part * (more[u] - draw[u])
    return part == 1


@helper
def _within_groups(
    sketch: Sketch, active: np.ndarray, least: np.ndarray, draw: np.ndarray, room: Room, t: int
) -> None:
    """Move `draw` towards `least`, as far as the fullest of each unit's groups asks."""
    most, lowest, wished = room.most_tonnes[:, t], room.totals[0], room.totals[1]
    for scope in range(len(most)):
        lowest[scope] = wished[scope] = 0.0
    for u in active:
        unit = sketch.units[u]
        for link in sketch.links[unit.first_link : unit.end_link]:
            lowest[link.scope] += link.tonnes * unit.tonnes * least[u]
            wished[link.scope] += link.tonnes * unit.tonnes * draw[u]
    for u in active:
        unit, part = sketch.units[u], 1.0
        for link in sketch.links[unit.first_link : unit.end_link]:
            if wished[link.scope] > max(most[link.scope], lowest[link.scope]):
                spare = max(most[link.scope] - lowest[link.scope], 0.0)
                part = min(part, spare / (wished[link.scope] - lowest[link.scope]))
        draw[u] -= (1 - part) * (draw[u] - least[u])


@helper
def _ranges(
    sketch: Sketch,
    active: np.ndarray,
    state: RecordList[Filling],
    ties: Ties,
    t: int,
    room: Room,
) -> None:
    draws = room.draws
    must, should, may = draws.must, draws.should, draws.may
    for u in active:
        unit, own = sketch.units[u], state[u]
        periods_left, own.full = max(own.last - t, 0), 0
        if unit.begun and t == own.start:
            must[u] = should[u] = may[u] = draws.can[u] = unit.first_least
            worth_it = own.target - unit.first_least > unit.low - SLACK
            own.open = periods_left > 0 and (worth_it or unit.shortest > 1 or own.hold > t)
            continue
        limit = furthest(unit, sketch.bends, own.drawn) if t > own.start else unit.first_most
        needed = _by_now(unit, sketch.bends, unit.required - SLACK, periods_left)
        wished = _by_now(unit, sketch.bends, own.target, min(own.due - t, periods_left))
        must[u] = max(needed - own.drawn, unit.low)
        limit = min(limit, room.most_drawn[u, own.life])
        draws.can[u] = limit - own.drawn
        limit = min(limit, own.target, held_back(u, t, unit.low, state, ties))
        may[u] = max(limit - own.drawn, must[u])
        must[u], may[u] = _clear_of_dead_ends(unit, sketch.bends, own.drawn, must[u], may[u])
        should[u] = min(max(wished - own.drawn, must[u]), may[u])
        own.open = periods_left > 0


@helper
def _closings(
    sketch: Sketch,
    active: np.ndarray,
    state: RecordList[Filling],
    t: int,
    capacity: float,
    draws: DrawLimits,
) -> None:
    """A unit that can reach its target closes now if there is room, or else leaves enough."""
    must, should, may = draws.must, draws.should, draws.may
    for u in active:
        should[u] = min(should[u], may[u])
    room = capacity - _tonnes(sketch, active, should)
    for u in active:
        unit, own = sketch.units[u], state[u]
        left, extra = own.target - own.drawn, (may[u] - should[u]) * unit.tonnes
        is_free = own.open and own.hold <= t and not (unit.begun and t == own.start)
        if is_free and may[u] > left - unit.low:
            can_close = may[u] >= left - SLACK or own.drawn + may[u] >= unit.required - SLACK
            if can_close and (
                must[u] > left - unit.low or (may[u] >= left - SLACK and extra <= room)
            ):
                must[u] = max(must[u], min(unit.required - own.drawn, may[u]))
                should[u], own.open, room = may[u], 0, room - extra
            else:
                may[u] = max(left - unit.low, must[u])
                should[u] = min(should[u], may[u])
        own.full = own.open and t > own.start


@helper
def _evenly(
    sketch: Sketch,
    active: np.ndarray,
    state: RecordList[Filling],
    ties: Ties,
    capacity: float,
    draws: DrawLimits,
) -> None:
    """The same t/m² for all, within each one's range. The level is found by halving."""
    least, most = 0.0, 0.0
    for u in active:
        most = max(most, draws.may[u] * state[u].density)
    for turn in range(22):
        level = (least + most) / 2 if turn < 21 else most
        for u in active:
            draws.trial[u] = min(max(level / state[u].density, draws.must[u]), draws.may[u])
        if _tonnes(sketch, active, draws.trial) > capacity:
            most = level
        else:
            least = level
    even_out(active, state, ties, draws.trial, False)
    _blend(sketch, active, draws.must, draws.trial, capacity)


@helper
def _still_open(
    sketch: Sketch, opened: np.ndarray, state: RecordList[Filling], most: float, active: np.ndarray
) -> int:
    """List in `active` those of the `opened` units that draw now, and return their count."""
    count = size = 0
    for u in opened:
        count += state[u].open
    for u in opened:
        own = state[u]
        if own.open and count > most and own.drawn >= sketch.units[u].required - SLACK:
            own.open, count = 0, count - 1  # one that is late makes way for a new one
        elif own.open:
            active[size], size, own.active = u, size + 1, 1
    return size


@helper
def _able_to_go_on(
    sketch: Sketch, active: np.ndarray, state: RecordList[Filling], ties: Ties, can: np.ndarray
) -> int:
    """Close those that their neighbours stop, if R12 lets them. Returns the count of the others."""
    size = 0
    for u in active:
        unit, own = sketch.units[u], state[u]
        may_close = own.life > 0 and own.drawn >= unit.required - SLACK
        if may_close and (can[u] < unit.low - SLACK or is_alone(u, state, ties)):
            own.open = own.active = own.full = 0
        else:
            active[size], size = u, size + 1
    return size


@helper
def _oldest_first(
    sketch: Sketch,
    active: np.ndarray,
    state: RecordList[Filling],
    ties: Ties,
    capacity: float,
    draws: DrawLimits,
) -> None:
    """Each period's openings in turn draw all that they may, for as long as there is room."""
    spare, served = True, 0
    while spare and served < len(active):
        start = state[active[served]].start
        while served < len(active) and state[active[served]].start == start:
            draws.trial[active[served]], served = draws.may[active[served]], served + 1
        even_out(active, state, ties, draws.trial, True)
        spare = _blend(sketch, active, draws.must, draws.trial, capacity)


@kernel
def fill(
    sketch: Sketch,
    ties: Ties,
    line: np.ndarray,
    state: RecordList[Filling],
    room: Room,
    oldest_first: bool,
    shares: np.ndarray,
) -> None:
    """Fill in `shares` by age, and the lives. `line` holds the units in the order of opening."""
    capacity, draws, listed = room.capacity, room.draws, room.listed
    must, should, may, can, trial = draws
    oldest = opened = 0
    for t in range(len(capacity)):
        while opened < len(line) and state[line[opened]].start == t:
            state[line[opened]].open, opened = 1, opened + 1
        while oldest < opened and not state[line[oldest]].open:
            oldest += 1
        active = listed[
            : _still_open(sketch, line[oldest:opened], state, room.most_active[t], listed)
        ]
        for u in active:
            can[u] = 1.0
        active = active[: _able_to_go_on(sketch, active, state, ties, can)]
        before = -1
        while len(active) != before:
            before = len(active)
            lower_targets(active, state, ties)
            _ranges(sketch, active, state, ties, t, room)
            even_out(active, state, ties, may, False)
            _closings(sketch, active, state, t, capacity[t], draws)
            even_out(active, state, ties, may, False)
            even_out(active, state, ties, can, False)
            active = active[: _able_to_go_on(sketch, active, state, ties, can)]
        even_out(active, state, ties, must, True)
        even_out(active, state, ties, should, True)
        for u in active:
            unit = sketch.units[u]
            least = unit.low if t > state[u].start else unit.first_least
            must[u] = max(min(must[u], can[u]), least)
            may[u] = max(may[u], must[u])
            trial[u] = max(min(should[u], may[u]), must[u])
        if len(room.most_tonnes) > 1:
            for floor, draw in ((must, trial), (trial, may)):
                _within_groups(sketch, active, floor, draw, room, t)
                even_out(active, state, ties, draw, False)
        behind = _tonnes(sketch, active, trial) > capacity[t]
        for u in active:  # the targets come first, and are all that is shared if they do not fit
            must[u], may[u] = (must[u], trial[u]) if behind else (trial[u], may[u])
            trial[u] = must[u]
        if oldest_first:
            _oldest_first(sketch, active, state, ties, capacity[t], draws)
        else:
            _evenly(sketch, active, state, ties, capacity[t], draws)
        for u in active:
            own = state[u]
            shares[u, own.life] = must[u]
            own.drawn, own.life = own.drawn + must[u], own.life + 1
            own.active = own.full = 0
