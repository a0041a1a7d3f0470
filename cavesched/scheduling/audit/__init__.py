"""Check a finished schedule against every rule.

The audit starts again from the draw columns and the scenario, and shares no formula with the
solvers, so that a mistake in their model cannot hide itself.
"""

from dataclasses import dataclass

import numpy as np

from cavesched.mine.columns import DrawColumns
from cavesched.scheduling.audit import draws, order, periods, shape
from cavesched.scheduling.audit.ledger import OF_DRAWPOINTS, Ledger, Places
from cavesched.scheduling.audit.values import cash_of, npv_of
from cavesched.settings.scenario import Scenario

__all__ = ["FILE_TOLERANCE", "OF_DRAWPOINTS", "RULES", "TOLERANCE", "Audit", "Places", "audit"]

# As a share of a limit, or of a unit's tonnes. A schedule from a file has been rounded.
TOLERANCE, FILE_TOLERANCE = 1e-6, 1e-5

RULES = {
    "R1": "Each period's tonnes lie within their limits",
    "R2": "Each period's head grade lies within its limits",
    "R3": "No more units are active than allowed",
    "R4": "The number of new units lies within its limits",
    "R5": "No unit opens before its predecessors",
    "R6": "Each unit opens once and draws without a break",
    "R7": "No unit is active for longer than the maximum life",
    "R8": "No unit gives more than it holds",
    "R9": "Each unit keeps to its minimum rate, and to any opening and maximum rate",
    "R10": "Rates rise no faster than the ramp-up allows",
    "R11": "Rates fall as the ramp-down requires",
    "R12": "Each opened unit reaches the minimum depletion, and any minimum height",
    "R13": "The drawpoints of a cluster give equal shares",
    "R14": "No unit draws faster than the rate table allows",
    "R15": "Neighbours in full draw keep within the draw ratio",
    "R16": "No unit opens further ahead of the front than the largest lead",
    "R17": "The area opened lies within its limits, and changes by no more than allowed",
    "R18": "No sector opens before its first period, or before the sectors that it waits for",
    "R19": "Each group's tonnes, grade, new area and active drawpoints lie within its limits",
    "R20": "The past is as the history has it, and no closed drawpoint draws",
    "R21": "No unit is drawn higher above a neighbour than the largest step",
    "R22": "Each drawpoint that draws has enough neighbours that draw too",
    "R23": "Each drawpoint opens within its dates",
    "R24": "No drawpoint opens before the last draw of the lift above it",
}
_CHECKS = (
    periods.check_mine,
    periods.check_area,
    periods.check_groups,
    order.check_order,
    order.check_continuity,
    draws.check_draws,
    draws.check_shares,
    draws.check_even_draw,
    shape.check_height_steps,
    shape.check_active_neighbours,
    shape.check_dates,
    shape.check_lifts,
)


@dataclass(frozen=True, eq=False)
class Audit:
    """`breaches` counts the `places` where each rule in force is broken.

    `npv` is worked out afresh, from each period's undiscounted `cash`.
    """

    breaches: dict[str, int]
    npv: float
    places: list[Places]
    cash: np.ndarray

    @property
    def passed(self) -> bool:
        return not any(self.breaches.values())

    @property
    def faults(self) -> list[str]:
        return [f"{rule} ({count:,} places)" for rule, count in self.breaches.items() if count]


def audit(
    columns: DrawColumns,
    scenario: Scenario,
    labels: np.ndarray,
    tonnes: np.ndarray,
    tolerance: float = TOLERANCE,
) -> Audit:
    """`tonnes` is drawpoints × periods, past ones too. `labels` gives each drawpoint's unit."""
    ledger = Ledger(columns, scenario, labels, tonnes, tolerance)
    for check in _CHECKS:
        check(ledger)
    places = [each for rule in RULES for each in ledger.places if each.rule == rule]
    counts = {
        rule: sum(len(each.found) for each in places if each.rule == rule)
        for rule in RULES
        if rule in ledger.rules
    }
    cash = cash_of(ledger.contents, scenario)
    return Audit(counts, npv_of(cash, scenario, columns.past), places, cash)
