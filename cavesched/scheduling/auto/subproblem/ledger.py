"""Adds a unit's draw to the usage of each scope and period, or takes it off, compiled."""

import numpy as np

from cavesched.scheduling.auto.runtime.arrays import RecordGrid
from cavesched.scheduling.auto.runtime.kernel import helper, inlined, kernel
from cavesched.scheduling.auto.subproblem import by_slices
from cavesched.scheduling.auto.subproblem.records import Link, Usage
from cavesched.scheduling.auto.subproblem.sketch import Sketch


@helper
def _enter_link(
    sketch: Sketch,
    u: int,
    link: Link,
    start: int,
    life: int,
    shares: np.ndarray,
    sign: float,
    ledger: RecordGrid[Usage],
) -> float:
    """As `enter`, for one further scope. Returns the premium that the draw earns there."""
    unit, premium = sketch.units[u], 0.0
    ledger[link.scope, start].area += sign * link.area
    point, drawn, before = unit.first, 0.0, 0.0
    for age in range(life):
        period, tonnes = ledger[link.scope, start + age], shares[age] * unit.tonnes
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
    ledger: RecordGrid[Usage],
) -> float:
    """Add unit u's draw to the `ledger`, or take it off.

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
        period, tonnes = ledger[0, start + age], shares[age] * unit.tonnes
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
    sketch: Sketch,
    start: np.ndarray,
    life: np.ndarray,
    shares: np.ndarray,
    ledger: RecordGrid[Usage],
) -> float:
    """Add every unit's draw to `ledger`, and return the NPV before the fixed cost."""
    npv = 0.0
    for u in range(len(start)):
        npv += enter(sketch, u, start[u], life[u], shares[u], 1.0, ledger)
    return npv
