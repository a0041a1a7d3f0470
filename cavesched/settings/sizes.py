"""The size limits that a scenario can exceed, as far as they are known before clustering."""

import math

import numpy as np

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.common.messages import Key, Message
from cavesched.mine.columns import DrawColumns
from cavesched.settings.clustering import completed
from cavesched.settings.scenario import Scenario, uses_own_clusters


def check_plan_size(columns: DrawColumns, scenario: Scenario) -> None:
    most, periods = ceilings.DRAWPOINT_PERIODS, scenario.production.periods
    if len(columns) * periods > most:
        raise InputError(
            Message(
                f"Drawpoints × periods may not exceed {most:,}, and this plan has "
                f"{len(columns):,} × {periods}. Set ",
                Key("production.periods"),
                f" to {most // len(columns)} or fewer, and make them longer if need be.",
            )
        )


def check_milp_size(units: int, periods: int, slices: int = 0) -> None:
    if (units * periods + 32 * slices) * periods > 32 * ceilings.MILP_UNIT_PERIODS:
        raise InputError(
            "This plan is too large for the paper's model as printed. "
            "Choose the fast method (--set solver.method=auto), or use fewer units or periods."
        )


def check_solve_size(columns: DrawColumns, scenario: Scenario) -> None:
    """A MILP is judged by the fewest units that it could have, and again once it has them."""
    check_plan_size(columns, scenario)
    if scenario.solver.method == "milp":
        check_milp_size(_fewest_units(columns, scenario), scenario.production.periods)


def _fewest_units(columns: DrawColumns, scenario: Scenario) -> int:
    if scenario.solver.level == "drawpoint":
        return len(columns)
    if columns.cluster is not None and uses_own_clusters(columns, scenario):
        return len(np.unique(columns.cluster))
    largest = completed(scenario.clustering, len(columns)).max_columns
    assert largest
    return math.ceil(len(columns) / min(largest))
