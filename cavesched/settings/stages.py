"""The stages of a suggestion under the paper's rules. Each builds on the scenario so far."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cavesched.common import ceilings
from cavesched.common.measures import rounded
from cavesched.common.period_lists import by_period, shortest_list
from cavesched.mine import geometry
from cavesched.mine.columns import SECTOR, DrawColumns
from cavesched.settings.clustering import completed
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import Scenario, uses_own_clusters
from cavesched.settings.sectors import WAITS, Sector

Stage = Callable[[DrawColumns, Scenario, Mapping[str, Any]], dict[str, Any]]

_DRAW_PER_AREA = 220.0  # t/m² in a year of steady draw, which is 0.6 t/m² a day
_MIN_TO_MAX_RATE = 0.3
_RAMP_YEARS = 4
_LONGEST_YEARS = 60  # a plan is not lengthened beyond this for one group
# With slices the schedule chooses each shut-off, and the minimum height keeps short columns whole.
_DEPLETION, _DEPLETION_BY_SLICES = 0.8, 0.5


def carried_counts(
    scenario: Scenario, size: float, used: Mapping[str, np.ndarray] | None = None
) -> dict[str, Any]:
    """The cluster count limits, in drawpoints, for clusters of a mean `size`.

    `used` holds a cluster schedule's active and new drawpoints by period, which stay allowed.
    """
    changes: dict[str, Any] = {}
    for name in ("max_active", "max_new", "min_new"):
        limit = getattr(scenario.production.clusters, name)
        if limit is not None:
            each = by_period(limit, 0, scenario.production.periods) * size
            each = np.floor(each) if name == "min_new" else np.ceil(each - 1e-9)
            if used is not None and name in used:
                seen = used[name].astype(float)
                if name == "max_new" and not isinstance(limit, tuple):
                    seen[0] = 0
                each = np.minimum(each, seen) if name == "min_new" else np.maximum(each, seen)
            extreme = int(each.min() if name == "min_new" else each.max())
            limit = shortest_list(each.astype(int)) if isinstance(limit, tuple) else extreme
        changes[f"production.drawpoints.{name}"] = limit
    return changes


def _number(given: Mapping[str, Any], key: str, otherwise: float) -> float:
    """A given number; one that cannot serve is left for validation to report."""
    value = given.get(key)
    return value if isinstance(value, int | float) and 0 < value < 1e15 else otherwise


def curve(columns: DrawColumns, scenario: Scenario, given: Mapping[str, Any]) -> dict[str, Any]:
    """Rates at which a tall column lasts 4 to 10 years, and a life that lets it empty."""
    years, tall = scenario.production.period_years, float(np.quantile(columns.tonnes, 0.9))
    by_area = _DRAW_PER_AREA * geometry.spacing(columns.xy) ** 2
    life = _number(given, "curve.max_life", np.clip(tall / (0.7 * by_area), 4, 10) / years)
    low = _number(given, "curve.min_rate", 0)
    high = _number(given, "curve.max_rate", max(rounded(tall / (0.7 * life)), low, 0.01))
    up = _number(given, "curve.ramp_up_end", min(0.4, _number(given, "curve.ramp_down_start", 1)))
    changes: dict[str, Any] = {
        "curve.min_rate": low or rounded(_MIN_TO_MAX_RATE * high),
        "curve.max_rate": high,
        "curve.ramp_up_end": up,
        "curve.ramp_down_start": _number(given, "curve.ramp_down_start", max(0.85, up)),
        "curve.max_life": ceilings.LIFE,
        "curve.min_depletion": _DEPLETION if columns.slices is None else _DEPLETION_BY_SLICES,
        "curve.min_height": columns.min_height,
    }
    table = {key: value for key, value in given.items() if key.startswith("curve.table")}
    scenario = scenario.updated({**changes, **table, "curve.min_height": None})
    one = columns.at_mean_grades().only(nearest := np.abs(columns.tonnes - tall).argsort()[:1])
    area = columns.areas[nearest] if scenario.curve.table else None
    curves = scenario.curves(replace(one, tonnes=np.array([tall]), area=area))
    changes["curve.max_life"] = int(curves.fastest_life[0])
    return changes


def clustering(columns: DrawColumns, scenario: Scenario, _: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "clustering": completed(scenario.clustering, len(columns)).to_dict(),
        "advance.adjacency_radius": rounded(1.5 * columns.spacing, 3),
    }


def cluster_sizes(
    columns: DrawColumns, scenario: Scenario, spread: float = 2
) -> tuple[float, float]:
    """The mean and the largest size that clusters will have: at most `spread` times the mean."""
    if columns.cluster is not None and uses_own_clusters(columns, scenario):
        sizes = np.unique(columns.cluster, return_counts=True)[1]
        return sizes.mean(), sizes.max()
    settings = completed(scenario.clustering, len(columns))
    assert settings.max_clusters and settings.max_columns
    mean = min(max(len(columns) / settings.max_clusters[-1], 1), *settings.max_columns)
    return mean, min(spread * mean, *settings.max_columns)


def taylors_capacity(tonnes: float) -> float:
    """Tonnes a year, for a life of 0.2 · tonnes^¼ years."""
    return float(tonnes / (0.2 * tonnes**0.25))


def capacity(columns: DrawColumns, scenario: Scenario, given: Mapping[str, Any]) -> dict[str, Any]:
    total, years = columns.tonnes.sum(), scenario.production.period_years
    steps = math.ceil(_RAMP_YEARS / years)
    steady = taylors_capacity(total) * years
    return with_room(columns, scenario, given, steady * np.arange(1, steps + 1) / steps)


def with_room(
    columns: DrawColumns, scenario: Scenario, given: Mapping[str, Any], ramp: np.ndarray
) -> dict[str, Any]:
    """A capacity that ramps up like this, but has room for the largest cluster and any minimum."""
    curves, largest = scenario.curves(columns), cluster_sizes(columns, scenario)[1]
    ramp = ramp * max(1, 1.5 * largest * curves.high.max() / ramp[-1])
    ramp = np.maximum(ramp, 2 * largest * curves.low.max())
    tonnes = np.array([rounded(each, 2, math.ceil) for each in ramp[: ceilings.PERIODS]])
    if given.get("production.min_tonnes") is not None:
        floor = given_list(scenario, given, "production.min_tonnes")
        tonnes = np.maximum(by_period(tuple(tonnes), 0, ceilings.PERIODS), floor)
    return {"production.max_tonnes": shortest_list(tonnes), "production.open_all": False}


def given_list(scenario: Scenario, given: Mapping[str, Any], key: str) -> np.ndarray:
    """A given limit by period, once it is validated; 0 where there is none."""
    alone = scenario.updated({"production": {"periods": 1}, key: given.get(key)})
    return by_period(alone.get(key), 0, ceilings.PERIODS)


def steady_capacity(columns: DrawColumns, scenario: Scenario) -> float:
    tonnes = by_period(scenario.production.max_tonnes, np.inf, ceilings.PERIODS)
    total = float(columns.tonnes.sum())
    return float(np.clip(np.median(tonnes), total / ceilings.PERIODS, total))


def _held_back(columns: DrawColumns, scenario: Scenario) -> float:
    """The periods that a late sector or date needs at the capacity, or a group at its own limit."""
    parts, needed = Parts(columns, scenario), [0.0]
    capacity = steady_capacity(columns, scenario)
    for (rows, _), sector in zip(parts.fronts, parts.settings, strict=True):
        needed.append((sector.first_period or 1) - 1 + columns.tonnes[rows].sum() / capacity)
    if columns.openings:  # all that a date holds back is still to be mined then
        earliest = columns.openings.earliest(scenario.production.period_years)
        needed += [
            each - 1 + columns.tonnes[earliest >= each].sum() / capacity
            for each in np.unique(earliest).tolist()
        ]
    longest = _LONGEST_YEARS / scenario.production.period_years
    for members in parts.groups:
        if (most := by_period(members.group.max_tonnes, np.inf, ceilings.PERIODS)[-1]) > 0:
            needed.append(min(columns.tonnes[members.inside].sum() / most, longest))
    return max(needed)


def waits_for_lifts(scenario: Scenario) -> int:
    """The periods for which the lowest lift may stand idle: a life for each lift above it."""
    table = scenario.sectors or {}

    def depth(name: str) -> int:
        return max((1 + depth(each) for each in table.get(name, Sector()).under or ()), default=0)

    return max(map(depth, table), default=0) * scenario.curve.max_life


def periods(columns: DrawColumns, scenario: Scenario, _: Mapping[str, Any]) -> dict[str, Any]:
    at_capacity = columns.tonnes.sum() / steady_capacity(columns, scenario)
    at_capacity = max(at_capacity, _held_back(columns, scenario))
    ramp = 0.5 * _RAMP_YEARS / scenario.production.period_years
    count = math.ceil(1.05 * at_capacity + ramp + 0.7 * scenario.curve.max_life)
    count += waits_for_lifts(scenario)
    if history := columns.history:  # the past may have been slower than the capacity
        left = np.where(history.begun & ~history.is_open, 0, columns.tonnes - history.drawn)
        rest = left.clip(0).sum() / steady_capacity(columns, scenario)
        count = max(count, history.periods + math.ceil(1.05 * rest + scenario.curve.max_life))
    return {"production.periods": min(count, ceilings.PERIODS)}


def counts(
    columns: DrawColumns, scenario: Scenario, given: Mapping[str, Any], spare: float = 1
) -> dict[str, Any]:
    """Enough openings and active units to fill the capacity, with some to spare."""
    curves, size = scenario.curves(columns), cluster_sizes(columns, scenario)[0]
    new = spare * steady_capacity(columns, scenario) / curves.reach[:, -1].mean() / size
    life = curves.fastest_life.mean()
    changes = {
        "production.clusters.max_active": math.ceil(1.2 * new * life) + 1,
        "production.clusters.max_new": math.ceil(1.5 * new) + 1,
    }
    if scenario.solver.level == "drawpoint":
        own = {key: value for key, value in given.items() if key.startswith("production.clusters")}
        return changes | carried_counts(scenario.updated(changes | own), size)
    return changes


def sectors(columns: DrawColumns, scenario: Scenario, _: Mapping[str, Any]) -> dict[str, Any]:
    """Caves with undercuts of their own are sectors, and a lift waits for those above it."""
    named = Parts(columns, scenario).labels.get(SECTOR)
    if named is None or not (columns.layer.any() or columns.undercut is not None):
        return {}
    if SECTOR not in columns.labels or not all(named) or len(set(named)) > ceilings.SECTORS:
        return {}
    return {"sectors": waiting_for_lifts(columns, named)}


def waiting_for_lifts(columns: DrawColumns, named: np.ndarray) -> dict[str, dict[str, Any]]:
    """A table of the sectors so `named`, in which each waits for those above it."""
    above = np.unique(named[columns.stacked_pairs], axis=0).tolist()
    names = np.unique(named).tolist()
    return {
        name: {wait: [a for a, b in above if b == name != a] for wait in WAITS} for name in names
    }
