"""The augmented Lagrangian by which the annealer keeps the limits by period, compiled.

A row with excess e charges the marginal price `clip(multiplier + penalty · e, 0, cap)`, and its
cost is the integral of that price. The penalty stands in for the other units, which could make room
by changing their rates. A row that no change of rates can mend also has a step penalty, for
breaking it however slightly.
"""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.runtime.arrays import Record, RecordGrid, RecordList
from cavesched.scheduling.auto.runtime.kernel import helper, inlined
from cavesched.scheduling.auto.subproblem.pricing import pay
from cavesched.scheduling.auto.subproblem.records import Cost, Link, Unit, Usage


class LimitRow(Record):
    """One limit in one period: its weight on each use, its side, and the terms of its cost."""

    tonnes: float
    metal: float
    active: float
    new: float
    area: float
    change: float
    most: float
    multiplier: float
    penalty: float
    cap: float
    step_penalty: float


class Limits(NamedTuple):
    rows: RecordGrid[LimitRow]  # by period
    first: np.ndarray  # each scope's first row, and then the count of rows


@helper
def _excess(row: LimitRow, usage: Usage) -> float:
    total = -row.most
    total += row.tonnes * usage.tonnes
    total += row.metal * usage.metal
    total += row.active * usage.active
    total += row.new * usage.new
    total += row.area * usage.area
    total += row.change * usage.change
    return total


@inlined
def scope_cost(limits: Limits, ledger: RecordGrid[Usage], scope: int, t: int) -> float:
    total = 0.0
    for r in range(limits.first[scope], limits.first[scope + 1]):
        row = limits.rows[t, r]
        excess = _excess(row, ledger[scope, t])
        total += row.step_penalty if excess > 1e-9 else 0.0
        wanted = row.multiplier + row.penalty * excess
        if wanted > 0:
            price = min(wanted, row.cap)
            total += price * (wanted - 0.5 * price) / row.penalty
    return total


@inlined
def _prices(limits: Limits, ledger: RecordGrid[Usage], scope: int, t: int) -> tuple[float, float]:
    """A scope's present marginal prices on tonnes and on metal."""
    usage = ledger[scope, t]
    tonnes, metal = 0.0, -usage.premium
    for r in range(limits.first[scope], limits.first[scope + 1]):
        row = limits.rows[t, r]
        price = min(max(row.multiplier + row.penalty * _excess(row, usage), 0.0), row.cap)
        tonnes += price * row.tonnes
        metal += price * row.metal
    return tonnes, metal


@helper
def marginal_costs(
    unit: Unit,
    links: RecordList[Link],
    start: int,
    life: int,
    limits: Limits,
    ledger: RecordGrid[Usage],
    costs: RecordGrid[Cost],
) -> None:
    """Set the unit's `costs` in these periods to the present marginal prices."""
    for t in range(start, start + life):
        own = costs[0, t]
        own.discount = ledger[0, t].discount
        own.tonnes, own.metal = _prices(limits, ledger, 0, t)
        for stream in range(1, len(costs)):
            costs[stream, t].metal = 0.0
        for k in range(unit.first_link, unit.end_link):
            tonnes, metal = _prices(limits, ledger, links[k].scope, t)
            pay(unit, links[k], tonnes, metal, t, costs)


@helper
def update_multipliers(limits: Limits, ledger: RecordGrid[Usage], rate: float) -> None:
    """A step of the method of multipliers, damped to this `rate`."""
    for scope in range(len(ledger)):
        for t in range(ledger.shape[1]):
            for r in range(limits.first[scope], limits.first[scope + 1]):
                row = limits.rows[t, r]
                step = rate * row.penalty * _excess(row, ledger[scope, t])
                row.multiplier = min(max(row.multiplier + step, 0.0), row.cap)
