"""The best draw of each unit on its own, at the Lagrangian costs of each period."""

import numpy as np

from cavesched.scheduling.auto.runtime.arrays import RecordGrid, Records
from cavesched.scheduling.auto.runtime.kernel import helper, inlined, kernel
from cavesched.scheduling.auto.subproblem import by_slices, mean_grade
from cavesched.scheduling.auto.subproblem.bends import fit
from cavesched.scheduling.auto.subproblem.buffers import Buffers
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
    pays: int,
    first: int,
    end: int,
    costs: RecordGrid[Cost],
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
    scope_costs: RecordGrid[Cost],
    spans: Records[Span],
    buffers: Buffers,
    value: np.ndarray,
    lives: np.ndarray,
) -> int:
    """Fill in each unit's best value and life for every start that its span allows.

    `scope_costs` are the scopes', and any others that spans name.
    Returns the corners that the sliced units took.
    """
    work, earned, costs, own = 0, buffers.earned, buffers.costs, buffers.costs[0]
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
                work += by_slices.price_lives(
                    sketch, u, costs, (earliest, latest), end, buffers.sliced, earned
                )
            else:
                mean_grade.price_lives(unit, own, earliest, end, buffers.mean, earned)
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
    pays: np.ndarray,
    lives: tuple[np.ndarray, np.ndarray, np.ndarray],
    buffers: Buffers,
    shares: np.ndarray,
) -> None:
    """Fill in the best `shares` by age for these `lives`: units, starts and lengths."""
    units, start, life = lives
    for k in range(len(units)):
        if life[k] > 0:
            costs = buffers.costs
            _unit_costs(sketch, units[k], scope_costs, pays[k], start[k], start[k] + life[k], costs)
            best_shares(sketch, units[k], start[k], life[k], costs, buffers, shares[k])


@kernel
def fit_all(sketch: Sketch, life: np.ndarray, band: Records[Band], shares: np.ndarray) -> None:
    for u in range(len(life)):
        fit(sketch.units[u], sketch.bends, life[u], band, shares[u])
