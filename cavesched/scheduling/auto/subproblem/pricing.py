"""The best draw of each unit on its own, when each period has a costs."""

import numpy as np

from cavesched.scheduling.auto.runtime.kernel import helper, inlined, kernel
from cavesched.scheduling.auto.subproblem import by_slices, mean_grade
from cavesched.scheduling.auto.subproblem.bends import fit
from cavesched.scheduling.auto.subproblem.buffers import Room, Scratch
from cavesched.scheduling.auto.subproblem.records import Record
from cavesched.scheduling.auto.subproblem.sketch import Sketch


@inlined
def pay(unit: Record, link: Record, tonnes: float, metal: float, t: int, costs: np.ndarray) -> None:
    """Add to a unit's costs what a linked scope charges for its tonnes and metal."""
    costs[0, t].tonnes += link.tonnes * tonnes
    if not unit.sliced:
        costs[0, t].tonnes += link.grade * metal
    elif link.stream >= 0:
        costs[link.stream, t].metal += metal


@helper
def _unit_costs(
    sketch: Sketch,
    u: int,
    scope_costs: np.ndarray,
    pays: int,
    first: int,
    end: int,
    costs: np.ndarray,
) -> None:
    """From period `first` up to `end`: the costs that unit u `pays`, and those of its links."""
    unit = sketch.units[u]
    for t in range(first, end):
        own, common = costs[0, t], scope_costs[pays, t]
        own.discount, own.tonnes, own.metal = common.discount, common.tonnes, common.metal
        own.active, own.change = common.active, common.change
        own.new = common.new + unit.area * common.area
        for stream in range(1, len(costs)):
            costs[stream, t].metal = 0.0
        for k in range(unit.first_link, unit.end_link):
            link = sketch.links[k]
            theirs = scope_costs[link.scope, t]
            pay(unit, link, theirs.tonnes, theirs.metal, t, costs)
            own.active += link.active * theirs.active
            own.new += link.area * theirs.area


@kernel
def price_starts(
    sketch: Sketch,
    scope_costs: np.ndarray,
    spans: np.ndarray,
    scratch: Scratch,
    room: Room,
    value: np.ndarray,
    lives: np.ndarray,
) -> int:
    """Fill in each unit's best value and life for every start that its span allows.

    `scope_costs` are the scopes', and any others that spans name.
    Returns the corners that the sliced units took.
    """
    work, earned, costs, own = 0, scratch.earned, scratch.costs, scratch.costs[0]
    for u in range(len(spans)):
        unit, span = sketch.units[u], spans[u]
        until = min(span.last_start + unit.longest + 1, len(own))
        _unit_costs(sketch, u, scope_costs, span.costs, span.first_start, until, costs)
        for start in range(span.first_start, span.last_start + 1):
            value[u, start] = -np.inf
        soonest = max(span.first_start + unit.shortest - 1, span.first_end)
        for end in range(soonest, min(span.last_start + unit.longest - 1, span.last_end) + 1):
            earliest = max(span.first_start, end - unit.longest + 1)
            latest = min(span.last_start, end - unit.shortest + 1)
            if unit.sliced:
                points, bends, ranges = sketch.points, sketch.bends, sketch.ranges[u]
                work += by_slices.price_lives(
                    unit, points, bends, ranges, costs, earliest, latest, end, room, earned
                )
            else:
                mean_grade.price_lives(unit, own, earliest, end, scratch, earned)
            rent = 0.0
            for start in range(end, earliest - 1, -1):
                rent += own[start].active
                opening = own[start].discount * unit.opening + own[start].new
                opening += unit.area * own[start].change
                if start + 1 < len(own):
                    opening -= unit.area * own[start + 1].change
                total = earned[start] - rent - opening
                if start <= latest and total > value[u, start]:
                    value[u, start], lives[u, start] = total, end - start + 1
    return work


@inlined
def best_shares(
    sketch: Sketch,
    u: int,
    start: int,
    life: int,
    costs: np.ndarray,
    scratch: Scratch,
    room: Room,
    shares: np.ndarray,
) -> int:
    """Fill `shares` with unit u's best draws by age. Returns the corners that slices took."""
    unit = sketch.units[u]
    if unit.sliced:
        points, bends, ranges = sketch.points, sketch.bends, sketch.ranges[u]
        return by_slices.best_shares(unit, points, bends, ranges, start, life, costs, room, shares)
    mean_grade.best_shares(unit, start, life, costs[0], scratch, shares)
    return 0


@kernel
def best_draws(
    sketch: Sketch,
    scope_costs: np.ndarray,
    pays: np.ndarray,
    units: np.ndarray,
    start: np.ndarray,
    life: np.ndarray,
    scratch: Scratch,
    room: Room,
    shares: np.ndarray,
) -> None:
    """Fill in the best `shares` by age for each of `units`, with its costs, start and life."""
    for k in range(len(units)):
        if life[k] > 0:
            costs = scratch.costs
            _unit_costs(sketch, units[k], scope_costs, pays[k], start[k], start[k] + life[k], costs)
            best_shares(sketch, units[k], start[k], life[k], costs, scratch, room, shares[k])


@kernel
def fit_all(sketch: Sketch, life: np.ndarray, band: np.ndarray, shares: np.ndarray) -> None:
    for u in range(len(life)):
        fit(sketch.units[u], sketch.bends, life[u], band, shares[u])


@helper
def _enter_link(
    sketch: Sketch,
    u: int,
    link: Record,
    start: int,
    life: int,
    shares: np.ndarray,
    sign: float,
    ledger: np.ndarray,
) -> float:
    """As `enter`, for one further scope. Returns the premium that the draw earns there."""
    unit, premium = sketch.units[u], 0.0
    ledger[link.scope, start].area += sign * link.area
    point, drawn, before = unit.first, 0.0, 0.0
    for age in range(life):
        period, tonnes = ledger[link.scope, start + age], shares[age] * unit.size
        metal = tonnes * link.grade
        if unit.sliced and link.stream >= 0:
            drawn += shares[age]
            point = by_slices.onward(unit, sketch.points, point, drawn)
            below = by_slices.content(sketch.points[link.stream, point], drawn)[1]
            metal, before = below - before, below
        period.tonnes += sign * link.tonnes * tonnes
        period.metal += sign * metal
        period.active += sign * link.active
        premium += period.premium * metal
    return premium


@inlined
def enter(
    sketch: Sketch,
    u: int,
    start: int,
    life: int,
    shares: np.ndarray,
    sign: float,
    ledger: np.ndarray,
) -> float:
    """Add unit u's draw to the PERIOD records of `ledger`, or take it off.

    Returns the change in NPV, leaving the fixed cost aside.
    """
    if life == 0:
        return 0.0
    unit, opening = sketch.units[u], ledger[0, start]
    opening.new += sign
    opening.area += sign * unit.area
    opening.change += sign * unit.area
    if start + 1 < ledger.shape[1]:
        ledger[0, start + 1].change -= sign * unit.area
    npv = -opening.discount * unit.opening
    point, drawn, value_before, metal_before = unit.first, 0.0, 0.0, 0.0
    for age in range(life):
        period, tonnes = ledger[0, start + age], shares[age] * unit.size
        value, metal = tonnes * unit.worth, tonnes * unit.grade
        if unit.sliced:
            drawn += shares[age]
            point = by_slices.onward(unit, sketch.points, point, drawn)
            value_below, metal_below = by_slices.content(sketch.points[0, point], drawn)
            value, metal = value_below - value_before, metal_below - metal_before
            value_before, metal_before = value_below, metal_below
        period.tonnes += sign * tonnes
        period.metal += sign * metal
        period.active += sign
        npv += period.discount * value + period.premium * metal
    for k in range(unit.first_link, unit.end_link):
        npv += _enter_link(sketch, u, sketch.links[k], start, life, shares, sign, ledger)
    return sign * npv


@kernel
def tally(
    sketch: Sketch, start: np.ndarray, life: np.ndarray, shares: np.ndarray, ledger: np.ndarray
) -> float:
    """Add every unit's draw to `ledger`, and return the NPV before the fixed cost."""
    npv = 0.0
    for u in range(len(start)):
        npv += enter(sketch, u, start[u], life[u], shares[u], 1.0, ledger)
    return npv
