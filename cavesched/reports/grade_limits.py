"""The limits on grade that a plan is under: the mine's, and those of its groups."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cavesched.common.period_lists import NO_AMOUNT_LIMIT, by_period
from cavesched.mine.makeup import MAIN
from cavesched.reports.contents import DrawnPlan
from cavesched.scheduling.audit import FILE_TOLERANCE
from cavesched.settings import wording


class GradeLimit(NamedTuple):
    """On a `metal` of the drawpoints `inside`, which give these planned `tonnes` by period.

    `group` counts from 1, and is 0 for the mine. `sign` is 1 for a maximum and -1 for a minimum.
    The `limit` is NaN in periods where it does not apply.
    """

    title: str
    unit: str
    group: int
    metal: str
    inside: np.ndarray | slice
    tonnes: np.ndarray
    sign: int
    limit: np.ndarray

    def is_broken(self, held: np.ndarray) -> np.ndarray:
        """By draws that hold these tonnes × grade."""
        allowed = self.limit * self.tonnes
        return self.sign * (held - allowed) > FILE_TOLERANCE * allowed


def grade_limits(plan: DrawnPlan) -> Iterator[GradeLimit]:
    scenario = plan.scenario
    scopes: list[tuple[str, str | None, str, str, np.ndarray | slice]] = [
        ("production", None, scenario.economics.grade_unit, MAIN, slice(None))
    ]
    for each in plan.parts.groups:
        metal = each.metal or MAIN
        scopes.append((f"groups.{each.number}", each.name, each.grade_unit, metal, each.inside))
    for group, (table, name, unit, metal, inside) in enumerate(scopes):
        tonnes = plan.planned[inside].sum(axis=0)
        for side, sign in (("min", -1), ("max", 1)):
            if (given := scenario.get(key := f"{table}.{side}_grade")) is None:
                continue
            limit = by_period(given, 0, len(tonnes))
            applies = (tonnes > 0) & (limit < NO_AMOUNT_LIMIT) & ((limit > 0) | (sign > 0))
            title, limit = wording.label(scenario, key, name), np.where(applies, limit, np.nan)
            yield GradeLimit(title, unit, group, metal, inside, tonnes, sign, limit)
