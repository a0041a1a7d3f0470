"""The moves of the annealer, compiled.

R5 to R14, R16 and R18 hold at all times. A moved unit keeps within R15 where it can, and is fined
where it cannot. The limits by period cost an augmented Lagrangian: a row with excess e charges
the marginal price `clip(price + penalty · e, 0, cap)`, and its cost is that price's integral.
The penalty stands in for the other units, which could make room by changing their rates. A
row that no rate can mend may also have a step_penalty, for breaking it however slightly.
"""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.runtime.kernel import helper, inlined, kernel
from cavesched.scheduling.auto.search.order import Ties, allowed, is_bound, put_at, unevenness
from cavesched.scheduling.auto.subproblem import by_slices
from cavesched.scheduling.auto.subproblem.bends import fit
from cavesched.scheduling.auto.subproblem.buffers import Room, Scratch
from cavesched.scheduling.auto.subproblem.mean_grade import share_worth
from cavesched.scheduling.auto.subproblem.pricing import best_shares, enter, pay
from cavesched.scheduling.auto.subproblem.records import Record, record
from cavesched.scheduling.auto.subproblem.sketch import Sketch

# One row in one period: its weight on each use, its side, and the terms of its cost.
ROW = record("tonnes metal active new area change most price penalty cap step_penalty")
MOVED = record(whole="unit start life")


class Limits(NamedTuple):
    """ROW records by period. A scope's run from its entry in `first` up to the next."""

    rows: np.ndarray
    first: np.ndarray


class Spare(NamedTuple):
    """Room for a move: the `scopes` that it touches, a `best` draw, a `band`, and what it undid."""

    scopes: np.ndarray
    best: np.ndarray
    band: np.ndarray
    moved: np.ndarray
    moved_shares: np.ndarray


@helper
def _random(seed: np.ndarray) -> float:
    """Uniform in [0, 1), from a linear congruential generator's high bits."""
    seed[0] = seed[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(seed[0] >> np.uint64(11)) / 9007199254740992.0


@helper
def _excess(row: Record, period: Record) -> float:
    total = -row.most
    total += row.tonnes * period.tonnes
    total += row.metal * period.metal
    total += row.active * period.active
    total += row.new * period.new
    total += row.area * period.area
    total += row.change * period.change
    return total


@inlined
def _cost(limits: Limits, ledger: np.ndarray, scope: int, t: int) -> float:
    total = 0.0
    for r in range(limits.first[scope], limits.first[scope + 1]):
        row = limits.rows[t, r]
        excess = _excess(row, ledger[scope, t])
        total += row.step_penalty if excess > 1e-9 else 0.0
        wanted = row.price + row.penalty * excess
        if wanted > 0:
            price = min(wanted, row.cap)
            total += price * (wanted - 0.5 * price) / row.penalty
    return total


@inlined
def _charges(limits: Limits, ledger: np.ndarray, scope: int, t: int) -> tuple[float, float]:
    """A scope's present marginal multipliers on tonnes and on metal."""
    period = ledger[scope, t]
    tonnes, metal = 0.0, -period.premium
    for r in range(limits.first[scope], limits.first[scope + 1]):
        row = limits.rows[t, r]
        price = min(max(row.price + row.penalty * _excess(row, period), 0.0), row.cap)
        tonnes += price * row.tonnes
        metal += price * row.metal
    return tonnes, metal


@helper
def _margins(
    sketch: Sketch,
    u: int,
    start: int,
    life: int,
    limits: Limits,
    ledger: np.ndarray,
    costs: np.ndarray,
) -> None:
    """Set unit u's costs in these periods to the present marginal multipliers."""
    unit = sketch.units[u]
    for t in range(start, start + life):
        own = costs[0, t]
        own.discount = ledger[0, t].discount
        own.tonnes, own.metal = _charges(limits, ledger, 0, t)
        for stream in range(1, len(costs)):
            costs[stream, t].metal = 0.0
        for k in range(unit.first_link, unit.end_link):
            tonnes, metal = _charges(limits, ledger, sketch.links[k].scope, t)
            pay(unit, sketch.links[k], tonnes, metal, t, costs)


@inlined
def _gain(
    sketch: Sketch, u: int, place: Record, shares: np.ndarray, best: np.ndarray, costs: np.ndarray
) -> float:
    """What changing from `shares` to `best` earns at this costs."""
    unit = sketch.units[u]
    if unit.sliced:
        after = by_slices.earnings(unit, sketch.points, place.start, place.life, costs, best)
        return after - by_slices.earnings(
            unit, sketch.points, place.start, place.life, costs, shares
        )
    gain = 0.0
    for age in range(place.life):
        gain += share_worth(unit, costs[0, place.start + age]) * (best[age] - shares[age])
    return gain


@inlined
def _retune(
    sketch: Sketch,
    u: int,
    place: Record,
    shares: np.ndarray,
    limits: Limits,
    ledger: np.ndarray,
    costs: np.ndarray,
    best: np.ndarray,
    band: np.ndarray,
) -> float:
    """Move the rates towards the `best` at this costs, as far as pays. Returns the NPV change."""
    start, life = place.start, place.life
    before = _gain(sketch, u, place, shares, best, costs)
    if before <= 1e-9:
        return 0.0
    npv = enter(sketch, u, start, life, shares, -1.0, ledger)
    npv += enter(sketch, u, start, life, best, 1.0, ledger)
    _margins(sketch, u, start, life, limits, ledger, costs)
    after = _gain(sketch, u, place, shares, best, costs)
    if after >= 0:
        for age in range(life):
            shares[age] = best[age]
        return npv
    for age in range(life):
        shares[age] += before / (before - after) * (best[age] - shares[age])
    if sketch.units[u].timed:  # a blend of two valid draws can be too fast for a rate table
        fit(sketch.units[u], sketch.bends, life, band, shares)
    npv += enter(sketch, u, start, life, best, -1.0, ledger)
    return npv + enter(sketch, u, start, life, shares, 1.0, ledger)


@helper
def _touched(sketch: Sketch, moved: int, spare: Spare) -> int:
    """List the scopes of the moved units once each, after the first. Returns their count."""
    count = 1
    for k in range(moved):
        unit = sketch.units[spare.moved[k].unit]
        for link in range(unit.first_link, unit.end_link):
            spare.scopes[count], at = sketch.links[link].scope, 1
            while spare.scopes[at] != spare.scopes[count]:
                at += 1
            count += at == count
    return count


@helper
def _learn(limits: Limits, ledger: np.ndarray, learning: float) -> None:
    for scope in range(len(ledger)):
        for t in range(ledger.shape[1]):
            for r in range(limits.first[scope], limits.first[scope + 1]):
                row = limits.rows[t, r]
                step = learning * row.penalty * _excess(row, ledger[scope, t])
                row.price = min(max(row.price + step, 0.0), row.cap)


@kernel
def sweep(
    sketch: Sketch,
    ties: Ties,
    ratio: float,
    place: np.ndarray,
    shares: np.ndarray,
    limits: Limits,
    ledger: np.ndarray,
    horizon: int,
    movable: np.ndarray,
    starting: np.ndarray,
    sweeps: int,
    learning: float,
    seed: np.ndarray,
    spare: Spare,
    scratch: Scratch,
    room: Room,
) -> int:
    """Try one move for each movable unit, then correct the multipliers; do so `sweeps` times.

    A move changes one unit's start or life, and may change a second unit the opposite way.
    `movable` is sorted by start, and `starting[t]` is the index of the first that starts in t.
    Nothing draws beyond the `horizon`. Returns the corners that the sliced units took.
    """
    periods, work, costs, band = ledger.shape[1], 0, scratch.costs, spare.band
    for _ in range(sweeps):
        for scope in range(len(ledger)):
            for t in range(periods):
                ledger[scope, t].cost = _cost(limits, ledger, scope, t)
        for _ in range(len(movable)):
            u = movable[int(_random(seed) * len(movable))]
            kind = _random(seed)
            shift = longer = 0
            if kind < 0.6:
                shift = 1 if _random(seed) < 0.5 else -1
                if _random(seed) < 0.1:
                    shift *= 2 + int(_random(seed) ** 3 * periods)
                longer = 0 if _random(seed) < 0.5 else -1 if shift > 0 else 1
            elif kind < 0.8:
                longer = 1 if _random(seed) < 0.5 else -1
            wanted = 2 if kind < 0.8 and _random(seed) < 0.4 else 1
            moved, gain, low, high = 0, 0.0, periods, 0
            while moved < wanted:
                unit, was_start, was_life = sketch.units[u], place[u].start, place[u].life
                shortest = unit.shortest
                start = min(was_start + shift, periods)
                if shift != 0 and start > horizon - shortest:
                    start = periods if shift > 0 else horizon - shortest
                if start != was_start and not allowed(u, start, place, ties):
                    break
                life = min(max(was_life + longer, shortest), unit.longest, max(horizon - start, 0))
                if life == 0 and was_life == 0:
                    break
                was = spare.moved[moved]
                was.unit, was.start, was.life = u, was_start, was_life
                for age in range(was_life):
                    spare.moved_shares[moved, age] = shares[u, age]
                moved += 1
                low = min(low, start, was_start)
                # The change in area reaches into the period after an opening.
                if life:
                    high = max(high, start + life, min(start + 2, periods))
                if was_life:
                    high = max(high, was_start + was_life, min(was_start + 2, periods))
                if is_bound(u, ties):
                    gain += unevenness(u, place, shares, ties, ratio, ledger, band)
                if life != was_life and life > 0:
                    _margins(sketch, u, start, life, limits, ledger, costs)
                gain += enter(sketch, u, was_start, was_life, shares[u], -1.0, ledger)
                if life != was_life and life > 0:
                    work += best_shares(sketch, u, start, life, costs, scratch, room, shares[u])
                put_at(u, start, life, place, ties)
                if (
                    is_bound(u, ties)
                    and unevenness(u, place, shares, ties, ratio, ledger, band) > 0
                ):
                    fit(unit, sketch.bends, life, band, shares[u])
                    gain -= unevenness(u, place, shares, ties, ratio, ledger, band)
                gain += enter(sketch, u, start, life, shares[u], 1.0, ledger)
                if moved < wanted:
                    count = starting[start + 1] - starting[start]
                    if count == 0:
                        break
                    other = movable[starting[start] + int(_random(seed) * count)]
                    if other == u:
                        break
                    u, shift = other, was_start - start
                    longer = -longer if shift == 0 or _random(seed) < 0.5 else 0
            if moved == 0:
                continue
            for k in range(moved):
                u = spare.moved[k].unit
                unit = sketch.units[u]
                if place[u].life > (0 if unit.first_most > unit.first_least else 1):
                    start, life, best = place[u].start, place[u].life, spare.best
                    _margins(sketch, u, start, life, limits, ledger, costs)
                    work += best_shares(sketch, u, start, life, costs, scratch, room, best)
                    pair_penalty = 0.0
                    if is_bound(u, ties):
                        pair_penalty = unevenness(u, place, shares, ties, ratio, ledger, band)
                        fit(unit, sketch.bends, life, band, best)
                    gain += _retune(
                        sketch, u, place[u], shares[u], limits, ledger, costs, best, band
                    )
                    if is_bound(u, ties):
                        gain += pair_penalty - unevenness(
                            u, place, shares, ties, ratio, ledger, band
                        )
            touched = _touched(sketch, moved, spare)
            for scope in spare.scopes[:touched]:
                for t in range(low, high):
                    ledger[scope, t].new_cost = _cost(limits, ledger, scope, t)
                    gain += ledger[scope, t].cost - ledger[scope, t].new_cost
            temperature = ledger[0, low].temperature
            if gain >= 0 or (kind < 0.8 and gain > temperature * np.log(_random(seed) + 1e-300)):
                for scope in spare.scopes[:touched]:
                    for t in range(low, high):
                        ledger[scope, t].cost = ledger[scope, t].new_cost
                continue
            for k in range(moved):
                u = spare.moved[k].unit
                enter(sketch, u, place[u].start, place[u].life, shares[u], -1.0, ledger)
                put_at(u, spare.moved[k].start, spare.moved[k].life, place, ties)
                for age in range(place[u].life):
                    shares[u, age] = spare.moved_shares[k, age]
                enter(sketch, u, place[u].start, place[u].life, shares[u], 1.0, ledger)
        _learn(limits, ledger, learning)
    return work
