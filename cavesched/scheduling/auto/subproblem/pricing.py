"""The best draw of each unit on its own, at the Lagrangian costs of each period."""

import numpy as np

from cavesched.scheduling.auto.runtime.arrays import RecordGrid, RecordList
from cavesched.scheduling.auto.runtime.kernel import helper, inlined, kernel
from cavesched.scheduling.auto.subproblem import by_slices, mean_grade
from cavesched.scheduling.auto.subproblem.bends import fit
from cavesched.scheduling.auto.subproblem.buffers import Buffers
from cavesched.scheduling.auto.subproblem.pair_costs import PairCosts, charge_life, gather_charges
from cavesched.scheduling.auto.subproblem.records import Band, Cost, Link, Span, Unit
from cavesched.scheduling.auto.subproblem.sketch import Sketch


@inlined
def pay(
    unit: Unit, link: Link, tonnes: float, metal: float, t: int, costs: RecordGrid[Cost]
) -> None:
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
    scope_costs: RecordGrid[Cost],
    first: int,
    end: int,
    costs: RecordGrid[Cost],
) -> None:
    """From period `first` up to `end`: the whole mine's costs, and those of unit u's links."""
    unit = sketch.units[u]
    for t in range(first, end):
        own, common = costs[0, t], scope_costs[0, t]
        own.discount, own.tonnes, own.metal = common.discount, common.tonnes, common.metal
        own.active, own.change = common.active, common.change
        own.new, own.full, own.rebate = common.new + unit.area * common.area, 0.0, 0.0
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
    scope_costs: RecordGrid[Cost],
    pairs: PairCosts,
    spans: RecordList[Span],
    buffers: Buffers,
    value: np.ndarray,
    lives: np.ndarray,
) -> int:
    """Fill in each unit's best value and life for every start that its span allows.

    Returns the corners that the sliced units took.
    """
    work, earned, costs, own = 0, buffers.earned, buffers.costs, buffers.costs[0]
    for u in range(len(spans)):
        unit, span = sketch.units[u], spans[u]
        until = min(span.last_start + unit.longest + 1, len(own))
        _unit_costs(sketch, u, scope_costs, span.first_start, until, costs)
        is_paired = gather_charges(u, pairs, own, buffers.charges, span.first_start, until)
        for start in range(span.first_start, span.last_start + 1):
            value[u, start] = -np.inf
        soonest = max(span.first_start + unit.shortest - 1, span.first_end)
        for end in range(soonest, min(span.last_start + unit.longest - 1, span.last_end) + 1):
            earliest = max(span.first_start, end - unit.longest + 1)
            latest = min(span.last_start, end - unit.shortest + 1)
            if is_paired:
                charge_life(unit, buffers.charges, earliest, end, own)
            if unit.sliced:
                starts = earliest, latest
                work += by_slices.price_lives(sketch, u, costs, starts, end, buffers.sliced, earned)
            else:
                mean_grade.price_lives(unit, own, earliest, end, buffers.mean, earned)
            rent = 0.0
            for start in range(end, earliest - 1, -1):
                rent += own[start].active
                total = earned[start] - rent - _opening_cost(unit, own, start)
                if start <= latest and total > value[u, start]:
                    value[u, start], lives[u, start] = total, end - start + 1
                rent += own[start].full
    return work


@inlined
def _opening_cost(unit: Unit, costs: RecordList[Cost], start: int) -> float:
    total = costs[start].discount * unit.opening + costs[start].new
    total += unit.area * costs[start].change
    if start + 1 < len(costs):
        total -= unit.area * costs[start + 1].change
    return total


@inlined
def best_shares(
    sketch: Sketch,
    u: int,
    start: int,
    life: int,
    costs: RecordGrid[Cost],
    buffers: Buffers,
    shares: np.ndarray,
) -> int:
    """Fill `shares` with unit u's best draws by age. Returns the corners that slices took."""
    unit = sketch.units[u]
    if unit.sliced:
        return by_slices.best_shares(sketch, u, start, life, costs, buffers.sliced, shares)
    mean_grade.best_shares(unit, start, life, costs[0], buffers.mean, shares)
    return 0


@kernel
def best_draws(
    sketch: Sketch,
    scope_costs: RecordGrid[Cost],
    pairs: PairCosts,
    lives: tuple[np.ndarray, np.ndarray, np.ndarray],
    buffers: Buffers,
    shares: np.ndarray,
) -> None:
    """Fill in the best `shares` by age for these `lives`: units, starts and lengths."""
    units, start, life = lives
    for k in range(len(units)):
        if life[k] > 0:
            u, costs, end = units[k], buffers.costs, start[k] + life[k]
            _unit_costs(sketch, u, scope_costs, start[k], end, costs)
            if gather_charges(u, pairs, costs[0], buffers.charges, start[k], end):
                charge_life(sketch.units[u], buffers.charges, start[k], end - 1, costs[0])
            best_shares(sketch, u, start[k], life[k], costs, buffers, shares[k])


@kernel
def fit_all(sketch: Sketch, life: np.ndarray, band: RecordList[Band], shares: np.ndarray) -> None:
    for u in range(len(life)):
        fit(sketch.units[u], sketch.bends, life[u], band, shares[u])
