"""The stages of a suggestion that differ under draw control."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from cavesched.common import ceilings
from cavesched.common.measures import rounded
from cavesched.common.period_lists import NO_AMOUNT_LIMIT, by_period
from cavesched.mine.columns import DrawColumns
from cavesched.settings import shape, stages
from cavesched.settings.clustering import completed
from cavesched.settings.scenario import Scenario
from cavesched.settings.stages import Stage
from cavesched.settings.undercut import Undercut

_CLUSTERS_A_YEAR = 16


def curve(columns: DrawColumns, scenario: Scenario, given: Mapping[str, Any]) -> dict[str, Any]:
    """Even draw holds a column to its neighbours' pace, so it gets longer to empty."""
    changes = stages.curve(columns, scenario, given)
    life = min(math.ceil(1.25 * changes["curve.max_life"]), ceilings.LIFE)
    return changes | {"curve.max_life": life}


def clustering(
    columns: DrawColumns, scenario: Scenario, given: Mapping[str, Any]
) -> dict[str, Any]:
    """Enough clusters for a front that keeps its shape, and an area that can be held steady.

    They are of like tonnes, as R13 draws a tall column faster than a short one in its cluster.
    """
    undercut = Undercut(columns, scenario)
    years = undercut.area / undercut.usual_rate * scenario.production.period_years
    finer = completed(scenario.clustering, len(columns), math.ceil(_CLUSTERS_A_YEAR * years))
    alike = (
        scenario.clustering.attributes
        or ("distance", *["tonnes"] * 5)[: len(finer.attributes or ())]
    )
    changes = {"clustering": finer.updated({"attributes": alike}).to_dict()}
    return stages.clustering(columns, scenario, given) | changes


def capacity(columns: DrawColumns, scenario: Scenario, given: Mapping[str, Any]) -> dict[str, Any]:
    undercut = Undercut(columns, scenario)
    rate = _given_rate(scenario, given) or undercut.usual_rate
    return stages.with_room(columns, scenario, given, undercut.capacity(min(rate, undercut.area)))


def _given_rate(scenario: Scenario, given: Mapping[str, Any]) -> float:
    """The planner's own undercut rate in m² a period, or 0."""
    most = stages.given_list(scenario, given, "production.max_new_area")
    return float(most[most < NO_AMOUNT_LIMIT].max(initial=0))


def _owed(columns: DrawColumns, scenario: Scenario, given: Mapping[str, Any]) -> float:
    """The m² a period that the first minimum tonnes need, or opening all in the periods given."""
    production, curves, area = scenario.production, scenario.curves(columns), columns.areas.sum()
    first = by_period(production.min_tonnes, 0, 1)[0] / curves.opening.sum()
    periods = given.get("production.periods") if production.open_all else None
    in_time = 1 / max(production.periods - curves.shortest_life.max() - 1, 1) if periods else 0
    return float(min(1.25 * max(first, in_time), 1) * area)


def control(columns: DrawColumns, scenario: Scenario, given: Mapping[str, Any]) -> dict[str, Any]:
    """R15 to R17, R21 and R22, no finer than the level's units allow."""
    undercut, cell = Undercut(columns, scenario), float(columns.areas.max())
    mean, largest = (
        stages.cluster_sizes(columns, scenario, 3) if scenario.solver.level == "cluster" else (1, 1)
    )
    rate = undercut.rate(stages.steady_capacity(columns, scenario))
    if scenario.production.max_tonnes is None:
        rate = undercut.usual_rate
    least = stages.given_list(scenario, given, "production.min_new_area")
    rate = _given_rate(scenario, given) or max(
        rate, 2 * largest * cell, 1.25 * least.max(), _owed(columns, scenario, given)
    )
    # A lead that is no multiple of the spacing leaves no row of drawpoints exactly at the limit.
    lead = columns.spacing * max(1.75, 0.55 * math.sqrt(mean))
    change = max(0.2 * rate, max(largest, 2) * cell)
    return {
        # The drawpoints of two clusters differ by more than the clusters do.
        "curve.max_draw_ratio": 1.7 if mean > 1 else 2.0,
        "advance.max_lead": rounded(lead),
        "production.max_new_area": rounded(rate, 2, math.ceil),
        "production.max_area_change": rounded(change, 2, math.ceil),
        "curve.max_height_step": shape.step(undercut, mean, rate),
        "curve.min_active_neighbours": shape.neighbours(columns, scenario, rate),
    }


def _developed_periods(
    columns: DrawColumns, scenario: Scenario, given: Mapping[str, Any]
) -> dict[str, Any]:
    """Also enough to open all the ground, to taper off, and to draw the last of it."""
    undercut = Undercut(columns, scenario)
    most = by_period(scenario.production.max_new_area, undercut.area, ceilings.PERIODS)
    opening = undercut.area / max(0.85 * float(np.median(most)), 1e-9)
    periods = max(
        stages.periods(columns, scenario, given)["production.periods"],
        opening + 2 + undercut.life + stages.waits_for_lifts(scenario),
    )
    return {"production.periods": math.ceil(min(periods, ceilings.PERIODS))}


# Under draw control the area sets the pace, so the counts are wider.
FOLLOWERS: tuple[Stage, ...] = (control, _developed_periods, partial(stages.counts, spare=1.3))
