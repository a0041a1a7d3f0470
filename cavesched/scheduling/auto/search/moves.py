"""The moves of the annealer, compiled.

R5 to R14, R16 and R18 hold at all times. The limits by period have the costs of `penalties.py`. A
moved unit keeps within the pair rules where it can, and pays a penalty where it cannot.
"""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.parameters import MoveParameters
from cavesched.scheduling.auto.runtime.kernel import inlined, kernel, part
from cavesched.scheduling.auto.search.order import allowed, free_periods, put_at
from cavesched.scheduling.auto.search.penalties import (
    marginal_costs,
    scope_cost,
    update_multipliers,
)
from cavesched.scheduling.auto.search.state import AnnealingState, Journal
from cavesched.scheduling.auto.search.ties import count_penalty, draw_penalty
from cavesched.scheduling.auto.subproblem import by_slices
from cavesched.scheduling.auto.subproblem.bends import fit
from cavesched.scheduling.auto.subproblem.ledger import enter
from cavesched.scheduling.auto.subproblem.mean_grade import share_worth
from cavesched.scheduling.auto.subproblem.pricing import best_shares
from cavesched.scheduling.auto.subproblem.sketch import Sketch


class Movable(NamedTuple):
    units: np.ndarray  # in order of their starts
    starting: np.ndarray  # by period, the index of the first that starts in it


@kernel
def sweep(state: AnnealingState, movable: Movable, odds: MoveParameters, sweeps: int) -> int:
    """Try one move for each movable unit, then correct the multipliers; do so `sweeps` times.

    Returns the corners that the sliced units took.
    """
    ledger, move, seed = state.ledger, state.journal.move[0], state.seed
    move.work = 0
    for _ in range(sweeps):
        for scope in range(len(ledger)):
            for t in range(ledger.shape[1]):
                ledger[scope, t].cost = scope_cost(state.limits, ledger, scope, t)
        for _ in range(len(movable.units)):
            u = movable.units[int(_random(seed) * len(movable.units))]
            kind = _random(seed)
            _make_move(state, movable, odds, u, kind)
            if move.count:
                for k in range(move.count):
                    _retune(state, state.journal.moved[k].unit)
                if not _accepted(state, kind < odds.reshape):
                    _undo(state)
        update_multipliers(state.limits, ledger, odds.multiplier_rate)
    return move.work


@inlined
def _random(seed: np.ndarray) -> float:
    """Uniform in [0, 1), from a linear congruential generator's high bits."""
    seed[0] = seed[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(seed[0] >> np.uint64(11)) / 9007199254740992.0


@part
def _make_move(
    state: AnnealingState, movable: Movable, odds: MoveParameters, u: int, kind: float
) -> None:
    """Change unit u's start or life, and perhaps a second unit's the opposite way."""
    move, seed, periods = state.journal.move[0], state.seed, state.ledger.shape[1]
    shift = longer = 0
    if kind < odds.shift:
        shift = 1 if _random(seed) < 0.5 else -1
        longer = 0 if _random(seed) < 0.5 else -1 if shift > 0 else 1
    elif kind < odds.reshape:
        longer = 1 if _random(seed) < 0.5 else -1
    wanted = 2 if kind < odds.reshape and _random(seed) < odds.swap else 1
    move.count, move.gain, move.first, move.end = 0, 0.0, periods, 0
    while True:
        was = state.place[u].start
        if not _change(state, u, shift, longer) or move.count == wanted:
            return
        start = state.place[u].start
        count = movable.starting[start + 1] - movable.starting[start]
        if count == 0:
            return
        other = movable.units[movable.starting[start] + int(_random(seed) * count)]
        if other == u:
            return
        u, shift = other, was - start
        longer = -longer if shift == 0 or _random(seed) < 0.5 else 0


@part
def _change(state: AnnealingState, u: int, shift: int, longer: int) -> bool:
    """Shift a unit's start and lengthen its life. Returns whether the order allowed it."""
    unit, place, periods = state.sketch.units[u], state.place[u], state.ledger.shape[1]
    start = min(place.start + shift, periods)
    if shift != 0 and start > state.horizon - unit.shortest:
        start = periods if shift > 0 else state.horizon - unit.shortest
    if start != place.start and not allowed(u, start, state.place, state.order):
        return False
    life = min(max(place.life + longer, unit.shortest), unit.longest, max(state.horizon - start, 0))
    if life == 0 and place.life == 0:
        return False
    first, end = free_periods(u, state.place, state.order, state.horizon)
    if life and start < min(first, place.start):
        return False
    if life and start + life > max(end, place.start + place.life if place.life else 0):
        life = end - start
        if life < unit.shortest:
            return False
    _note(state, u, start, life)
    _put(state, u, start, life)
    return True


@part
def _note(state: AnnealingState, u: int, start: int, life: int) -> None:
    """Note in the journal that a unit is about to get this start and life."""
    journal, place, periods = state.journal, state.place[u], state.ledger.shape[1]
    move = journal.move[0]
    was = journal.moved[move.count]
    was.unit, was.start, was.life = u, place.start, place.life
    for age in range(place.life):
        journal.shares[move.count, age] = state.shares[u, age]
    move.count += 1
    move.first = min(move.first, start, place.start)
    # The change in area reaches into the period after an opening.
    if life:
        move.end = max(move.end, start + life, min(start + 2, periods))
    if place.life:
        move.end = max(move.end, place.start + place.life, min(place.start + 2, periods))


@inlined
def _put(state: AnnealingState, u: int, start: int, life: int) -> None:
    """A unit keeps its rates by age, unless its life changes."""
    sketch, place, shares, move = (
        state.sketch,
        state.place[u],
        state.shares[u],
        state.journal.move[0],
    )
    costs, replanned = state.buffers.costs, life != place.life and life > 0
    move.gain += _draw_penalty(state, u) + _count_penalty(state, u)
    if replanned:
        _set_costs(state, u, start, life)
    move.gain += enter(sketch, u, place.start, place.life, shares, -1.0, state.ledger)
    if replanned:
        move.work += best_shares(sketch, u, start, life, costs, state.buffers, shares)
    put_at(u, start, life, state.place, state.order)
    move.gain -= _count_penalty(state, u)
    if _draw_penalty(state, u) > 0:
        fit(sketch.units[u], sketch.bends, life, state.band, shares)
        move.gain -= _draw_penalty(state, u)
    move.gain += enter(sketch, u, start, life, shares, 1.0, state.ledger)


@inlined
def _set_costs(state: AnnealingState, u: int, start: int, life: int) -> None:
    unit, links, costs = state.sketch.units[u], state.sketch.links, state.buffers.costs
    marginal_costs(unit, links, start, life, state.limits, state.ledger, costs)


@inlined
def _draw_penalty(state: AnnealingState, u: int) -> float:
    """What unit u pays for its draws. It leaves in the band the draws that would cost nothing."""
    if state.ties.first[u] == state.ties.first[u + 1]:
        return 0.0
    return draw_penalty(u, state.place, state.shares, state.ties, state.ledger, state.band)


@inlined
def _count_penalty(state: AnnealingState, u: int) -> float:
    if not len(state.ties.quorums):
        return 0.0
    return count_penalty(u, state.place, state.ties, state.ledger)


@inlined
def _retune(state: AnnealingState, u: int) -> None:
    """Move a unit's rates towards the best at the marginal prices."""
    sketch, place, move = state.sketch, state.place[u], state.journal.move[0]
    unit, costs = sketch.units[u], state.buffers.costs
    if place.life <= (0 if unit.first_most > unit.first_least else 1):
        return
    _set_costs(state, u, place.start, place.life)
    move.work += best_shares(sketch, u, place.start, place.life, costs, state.buffers, state.best)
    before = _draw_penalty(state, u)
    if state.ties.first[u] < state.ties.first[u + 1]:
        fit(unit, sketch.bends, place.life, state.band, state.best)
    move.gain += _line_search(state, u)
    move.gain += before - _draw_penalty(state, u)


@part
def _line_search(state: AnnealingState, u: int) -> float:
    """Go from unit u's shares towards its best, as far as pays. Returns the change in NPV."""
    sketch, ledger, shares, best = state.sketch, state.ledger, state.shares[u], state.best
    start, life = state.place[u].start, state.place[u].life
    before = _slope(state, u)
    if before <= 1e-9:
        return 0.0
    npv = enter(sketch, u, start, life, shares, -1.0, ledger)
    npv += enter(sketch, u, start, life, best, 1.0, ledger)
    _set_costs(state, u, start, life)
    after = _slope(state, u)
    if after >= 0:
        for age in range(life):
            shares[age] = best[age]
        return npv
    for age in range(life):
        shares[age] += before / (before - after) * (best[age] - shares[age])
    if sketch.units[u].timed:  # a mean of two valid draws can be too fast for a rate table
        fit(sketch.units[u], sketch.bends, life, state.band, shares)
    npv += enter(sketch, u, start, life, best, -1.0, ledger)
    return npv + enter(sketch, u, start, life, shares, 1.0, ledger)


@inlined
def _slope(state: AnnealingState, u: int) -> float:
    """What going from unit u's shares to its best earns at its present costs."""
    unit, points, costs = state.sketch.units[u], state.sketch.points, state.buffers.costs
    start, life, shares, best = (
        state.place[u].start,
        state.place[u].life,
        state.shares[u],
        state.best,
    )
    if unit.sliced:
        after = by_slices.earnings(unit, points, start, life, costs, best)
        return after - by_slices.earnings(unit, points, start, life, costs, shares)
    gain = 0.0
    for age in range(life):
        gain += share_worth(unit, costs[0, start + age]) * (best[age] - shares[age])
    return gain


@part
def _accepted(state: AnnealingState, may_lose: bool) -> bool:
    """The Metropolis test, once the rows' costs are counted in."""
    ledger, move = state.ledger, state.journal.move[0]
    scopes = state.journal.scopes[: _touched(state.sketch, state.journal)]
    for scope in scopes:
        for t in range(move.first, move.end):
            ledger[scope, t].new_cost = scope_cost(state.limits, ledger, scope, t)
            move.gain += ledger[scope, t].cost - ledger[scope, t].new_cost
    temperature = ledger[0, move.first].temperature
    if move.gain >= 0 or (
        may_lose and move.gain > temperature * np.log(_random(state.seed) + 1e-300)
    ):
        for scope in scopes:
            for t in range(move.first, move.end):
                ledger[scope, t].cost = ledger[scope, t].new_cost
        return True
    return False


@inlined
def _touched(sketch: Sketch, journal: Journal) -> int:
    """List the scopes of the moved units once each, after the whole mine. Returns their count."""
    count, scopes = 1, journal.scopes
    for k in range(journal.move[0].count):
        unit = sketch.units[journal.moved[k].unit]
        for link in range(unit.first_link, unit.end_link):
            scopes[count], at = sketch.links[link].scope, 1
            while scopes[at] != scopes[count]:
                at += 1
            count += at == count
    return count


@part
def _undo(state: AnnealingState) -> None:
    for k in range(state.journal.move[0].count):
        was = state.journal.moved[k]
        place, shares = state.place[was.unit], state.shares[was.unit]
        enter(state.sketch, was.unit, place.start, place.life, shares, -1.0, state.ledger)
        put_at(was.unit, was.start, was.life, state.place, state.order)
        for age in range(was.life):
            shares[age] = state.journal.shares[k, age]
        enter(state.sketch, was.unit, was.start, was.life, shares, 1.0, state.ledger)
