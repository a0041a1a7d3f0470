"""The schedule under audit, and the record of where it breaks a rule."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from cavesched.common.period_lists import by_period
from cavesched.mine.columns import DrawColumns
from cavesched.scheduling.audit.values import Contents
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import Scenario

NOWHERE = -1
OF_DRAWPOINTS = ("R13", "R22", "R23", "R24")  # these count drawpoints at both levels


class Places(NamedTuple):
    """Where a rule is broken in one way: what was `found` and what is `allowed`, in `measure`.

    Each place has a `period` from 0, a `unit`, and an `other` unit that it is held against; any of
    them may be NOWHERE. Under the rules in OF_DRAWPOINTS, both are drawpoints. `group` names a
    group of R19.
    """

    rule: str
    what: str
    measure: str
    group: str
    found: np.ndarray
    allowed: np.ndarray
    period: np.ndarray
    unit: np.ndarray
    other: np.ndarray


class Ledger:
    """`tonnes` is drawpoints × periods, past ones included. `labels` gives each drawpoint's unit.

    The `tolerance` is a share of a limit, or of a unit's tonnes.
    """

    def __init__(
        self,
        columns: DrawColumns,
        scenario: Scenario,
        labels: np.ndarray,
        tonnes: np.ndarray,
        tolerance: float,
    ) -> None:
        self.columns, self.scenario, self.labels, self.tonnes = columns, scenario, labels, tonnes
        self.tolerance, self.parts = tolerance, Parts(columns, scenario)
        self.contents = Contents(columns, tonnes)
        self.member = csr_array((np.ones(len(labels)), (labels, np.arange(len(labels)))))
        self.draw, self.held = self.member @ tonnes, self.member @ columns.tonnes
        self.active = self.draw > 0
        self.age = self.active.cumsum(axis=1)
        self.opens = self.active & (self.age == 1)
        self.planned = np.arange(tonnes.shape[1]) >= columns.past
        self.rules: set[str] = set()
        self.places: list[Places] = []

    @cached_property
    def near(self) -> np.ndarray:
        """Each pair of drawpoints within the adjacency radius once, whatever their sectors."""
        radius = self.scenario.advance.adjacency_radius
        return KDTree(self.columns.xy).query_pairs(radius, output_type="ndarray")

    @cached_property
    def neighbours(self) -> np.ndarray:
        """Each pair of units once."""
        near, sector = self.near, self.parts.sector
        a, b = np.sort(self.labels[near[sector[near[:, 0]] == sector[near[:, 1]]]], axis=1).T
        count = len(self.held)
        return np.column_stack(np.divmod(np.unique((a * count + b)[a != b]), count))

    def note(
        self,
        rule: str,
        what: str,
        measure: str,
        broken: np.ndarray,
        found: ArrayLike,
        allowed: ArrayLike,
        *,
        period: ArrayLike = NOWHERE,
        unit: ArrayLike = NOWHERE,
        other: ArrayLike = NOWHERE,
        group: str = "",
    ) -> None:
        """The rule is in force, and `broken` at these places. All else has or takes its shape."""
        self.rules.add(rule)
        if broken.any():
            figures = (found, allowed, period, unit, other)
            picked = (np.broadcast_to(each, broken.shape)[broken] for each in figures)
            self.places.append(Places(rule, what, measure, group, *picked))

    def by_period(
        self,
        rule: str,
        what: str,
        measure: str,
        values: np.ndarray,
        least: Any,
        most: Any,
        group: str = "",
    ) -> None:
        """`least` and `most` are settings. A value that is NaN keeps any limit."""
        period = np.arange(len(values))
        low, high = by_period(least, 0, len(values)), by_period(most, np.inf, len(values))
        for side, allowed, broken in (
            ("below the minimum", low, values < low * (1 - self.tolerance)),
            ("above the maximum", high, values > high * (1 + self.tolerance)),
        ):
            facts = rule, f"{what} {side}", measure, broken & self.planned, values, allowed
            self.note(*facts, period=period, group=group)

    def by_draw(
        self, rule: str, what: str, broken: np.ndarray, found: ArrayLike, allowed: ArrayLike
    ) -> None:
        """For tonnes by unit and period."""
        unit, period = np.arange(len(broken))[:, None], np.arange(len(self.planned))
        self.note(rule, what, "t", broken & self.planned, found, allowed, period=period, unit=unit)

    def by_unit(
        self,
        rule: str,
        what: str,
        measure: str,
        broken: np.ndarray,
        found: ArrayLike,
        allowed: ArrayLike,
    ) -> None:
        """`broken` is units × periods. Each unit counts once, in its first such period."""
        broken = broken & self.planned
        facts = rule, what, measure, broken.any(axis=1), found, allowed
        self.note(*facts, period=broken.argmax(axis=1), unit=np.arange(len(broken)))
