"""Settings derived from the draw columns, so that a first run gives a schedule."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cavesched.common import ceilings
from cavesched.common.fields import merged
from cavesched.common.measures import rounded, usual_unit
from cavesched.common.period_lists import NO_AMOUNT_LIMIT, by_period, shortest_list
from cavesched.mine import geometry
from cavesched.mine.columns import DrawColumns
from cavesched.mine.curves import OF_THE_PAPER
from cavesched.mine.money import DISCOUNT_RATE, column_values, typical_terms, usual_by_products
from cavesched.settings.clustering import completed
from cavesched.settings.scenario import Scenario, uses_own_clusters
from cavesched.settings.undercut import Undercut

Stage = Callable[[DrawColumns, Scenario, Mapping[str, Any]], dict[str, Any]]

# Table 1 and section 5 of the paper.
PAPER_PRESET: dict[str, Any] = {
    "economics.discount_rate": 0.12,
    "economics.opening_cost": 0,
    "advance": {"azimuth": 0, "adjacency_radius": 22},
    "clustering.max_clusters": [10, 40, 109],
    "clustering.max_columns": [350, 80, 25],
    "clustering.attributes": ["distance", "draw_rate", "grade"],
    "curve": {
        "min_rate": 30_000,
        "max_rate": 100_000,
        "ramp_up_end": 0.4,
        "ramp_down_start": 0.85,
        "max_life": 5,
    },
    "production": {
        "periods": 32,
        "min_tonnes": 15e6,
        "max_tonnes": 27.5e6,
        "min_grade": 0.3,
        "max_grade": 0.6,
        "clusters": {"max_active": 25, "max_new": 11},
    },
    "solver.level": "cluster",
    "solver.gap": 0.05,
}

_DRAW_PER_AREA = 220.0  # t/m² in a year of steady draw, which is 0.6 t/m² a day
_MIN_TO_MAX_RATE = 0.3
_RAMP_YEARS = 4
_CLUSTERS_A_YEAR = 16
# With slices the schedule chooses each shut-off, and the minimum height keeps short columns whole.
_DEPLETION, _DEPLETION_BY_SLICES = 0.8, 0.5
_LEADERS = (
    "production.max_tonnes", "production.max_new_area", "production.min_new_area",
    "production.days_per_year", "curve.", "solver.level", "clustering.",
)  # fmt: skip


def suggest(
    columns: DrawColumns, given: Mapping[str, Any] | None = None, *, draw_control: bool = False
) -> Scenario:
    """A scenario for these columns. `given` fixes dotted keys, and the rest adapts to them.

    With `draw_control` it has R15 to R17, and a capacity that the undercut can sustain.
    """
    given = dict(given or {})
    Scenario.check_keys(given)
    values: dict[str, Any] = {**_PLACEHOLDERS, "economics": suggested_economics(columns, given)}
    if draw_control:  # the bound leaves R15 out, and a large mine's is slow to tighten
        values["solver"] = {"gap": 0.02 if len(columns) <= 1_000 else 0.025}
    scenario = Scenario.from_dict(merged(values, {k: v for k, v in given.items() if _early(k)}))
    stages: tuple[Stage, ...] = (_curve, _clustering, _capacity, _periods, _counts, _direction)
    if draw_control:
        stages = (_even_curve, _finer_clustering, _sustained_capacity, *_CONTROLLED, _direction)
    return _staged(columns, scenario, given, stages)


def controlled(columns: DrawColumns, scenario: Scenario, edited: Iterable[str]) -> Scenario:
    """With draw control suggested for its capacity and level. The `edited` keys stay."""
    return _staged(columns, scenario, scenario.picked(edited), [_control])


def following(
    columns: DrawColumns,
    scenario: Scenario,
    changed: Collection[str],
    edited: Collection[str],
    draw_control: bool,
) -> Scenario:
    """The scenario, once the suggested limits have followed its `changed` keys.

    A new period length has converted them already, but may be too short for whole clusters.
    """
    if any(key.startswith(_LEADERS) and key != "curve.max_draw_ratio" for key in changed):
        stages = _CONTROLLED if draw_control else (_periods, _counts)
        return _staged(columns, scenario, scenario.picked(edited), stages)
    if draw_control and "production.period_years" in changed:
        return controlled(columns, scenario, edited)
    return scenario


def _staged(
    columns: DrawColumns, scenario: Scenario, given: Mapping[str, Any], stages: Iterable[Stage]
) -> Scenario:
    for stage in stages:
        changes = stage(columns, scenario, given)
        groups = {key.split(".")[0] for key in changes}
        fixed = {key: value for key, value in given.items() if key.split(".")[0] in groups}
        scenario = scenario.updated({**changes, **fixed})
    return scenario


def suggested_ramps(columns: DrawColumns, scenario: Scenario) -> dict[str, Any]:
    """The figures of the paper's curve, for a scenario that has a rate table in their place."""
    changes = _curve(columns, scenario, scenario.picked(["curve.min_rate"]))
    return {f"curve.{name}": changes[f"curve.{name}"] for name in OF_THE_PAPER}


def suggested_table(columns: DrawColumns, scenario: Scenario) -> dict[str, Any]:
    """A rate table to start from, which rises to the highest rate of the paper's curve."""
    most, up, _ = scenario.curve.corners
    daily = most / scenario.production.days / float(np.median(columns.areas))
    return {
        "starts": [0, round(min(up, 0.9) / 2, 3), min(up, 0.9)],
        "rates": [max(rounded(daily * part), 1e-6) for part in (0.5, 0.75, 1)],
        "opening_share": 0.5,
    }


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


_PLACEHOLDERS: dict[str, Any] = {
    "name": "Base case",
    "advance": {"azimuth": 0, "adjacency_radius": 1},
    "curve": {"min_rate": 1, "max_rate": 1, "ramp_up_end": 1, "ramp_down_start": 1, "max_life": 1},
    "production": {"periods": 1},
}


def _early(key: str) -> bool:
    """Whether a setting can be applied before anything has been suggested."""
    of_time = key in ("production.period_years", "production.days_per_year")
    return of_time or not key.startswith(("curve.", "production."))


def suggested_economics(columns: DrawColumns, given: Mapping[str, Any]) -> dict[str, Any]:
    unit = str(given.get("economics.grade_unit", columns.grade_unit or usual_unit(columns.metal)))
    terms = typical_terms(str(given.get("economics.metal", columns.metal)), unit)
    by_products = usual_by_products(columns.by_product_units)
    costs = {"discount_rate": DISCOUNT_RATE, "opening_cost": columns.opening_cost or 0.0}
    return {**terms, **costs, "by_products": by_products}


def _number(given: Mapping[str, Any], key: str, otherwise: float) -> float:
    """A given number; one that cannot serve is left for validation to report."""
    value = given.get(key)
    return value if isinstance(value, int | float) and 0 < value < 1e15 else otherwise


def _curve(columns: DrawColumns, scenario: Scenario, given: Mapping[str, Any]) -> dict[str, Any]:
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
    reach = scenario.curves(replace(one, tonnes=np.array([tall]), area=area)).reach[0]
    changes["curve.max_life"] = int(np.argmax(reach >= 0.999 * reach[-1])) + 1
    return changes


def _even_curve(
    columns: DrawColumns, scenario: Scenario, given: Mapping[str, Any]
) -> dict[str, Any]:
    """Even draw holds a column to its neighbours' pace, so it gets longer to empty."""
    changes = _curve(columns, scenario, given)
    life = min(math.ceil(1.25 * changes["curve.max_life"]), ceilings.LIFE)
    return changes | {"curve.max_life": life}


def _clustering(columns: DrawColumns, scenario: Scenario, _: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "clustering": completed(scenario.clustering, len(columns)).to_dict(),
        "advance.adjacency_radius": rounded(1.5 * geometry.spacing(columns.xy), 3),
    }


def _finer_clustering(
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
    return _clustering(columns, scenario, given) | changes


def _cluster_sizes(columns: DrawColumns, scenario: Scenario) -> tuple[float, float]:
    """The mean and the largest size that clusters will have."""
    if columns.cluster is not None and uses_own_clusters(columns, scenario):
        sizes = np.unique(columns.cluster, return_counts=True)[1]
        return sizes.mean(), sizes.max()
    settings = completed(scenario.clustering, len(columns))
    assert settings.max_clusters and settings.max_columns
    mean = min(max(len(columns) / settings.max_clusters[-1], 1), *settings.max_columns)
    return mean, min(2 * mean, *settings.max_columns)


def _capacity(columns: DrawColumns, scenario: Scenario, given: Mapping[str, Any]) -> dict[str, Any]:
    """Taylor's rule, a life of 0.2 · tonnes^¼ years."""
    total, years = columns.tonnes.sum(), scenario.production.period_years
    steps = math.ceil(_RAMP_YEARS / years)
    steady = total / (0.2 * total**0.25) * years
    return _with_room(columns, scenario, given, steady * np.arange(1, steps + 1) / steps)


def _sustained_capacity(
    columns: DrawColumns, scenario: Scenario, given: Mapping[str, Any]
) -> dict[str, Any]:
    undercut = Undercut(columns, scenario)
    rate = _given_rate(scenario, given) or undercut.usual_rate
    return _with_room(columns, scenario, given, undercut.capacity(min(rate, undercut.area)))


def _with_room(
    columns: DrawColumns, scenario: Scenario, given: Mapping[str, Any], ramp: np.ndarray
) -> dict[str, Any]:
    """A capacity that ramps up like this, but has room for the largest cluster and any minimum."""
    curves, largest = scenario.curves(columns), _cluster_sizes(columns, scenario)[1]
    ramp = ramp * max(1, 1.5 * largest * curves.high.max() / ramp[-1])
    ramp = np.maximum(ramp, 2 * largest * curves.low.max())
    capacity = np.array([rounded(each, 2, math.ceil) for each in ramp[: ceilings.PERIODS]])
    if given.get("production.min_tonnes") is not None:
        floor = _given_list(scenario, given, "production.min_tonnes")
        capacity = np.maximum(by_period(tuple(capacity), 0, ceilings.PERIODS), floor)
    return {"production.max_tonnes": shortest_list(capacity), "production.open_all": False}


def _given_list(scenario: Scenario, given: Mapping[str, Any], key: str) -> np.ndarray:
    """A given limit by period, once it is validated; 0 where there is none."""
    alone = scenario.updated({"production": {"periods": 1}, key: given.get(key)})
    return by_period(alone.get(key), 0, ceilings.PERIODS)


def _given_rate(scenario: Scenario, given: Mapping[str, Any]) -> float:
    """The planner's own undercut rate in m² a period, or 0."""
    most = _given_list(scenario, given, "production.max_new_area")
    return float(most[most < NO_AMOUNT_LIMIT].max(initial=0))


def _steady_capacity(columns: DrawColumns, scenario: Scenario) -> float:
    capacity = by_period(scenario.production.max_tonnes, np.inf, ceilings.PERIODS)
    total = float(columns.tonnes.sum())
    return float(np.clip(np.median(capacity), total / ceilings.PERIODS, total))


def _control(columns: DrawColumns, scenario: Scenario, given: Mapping[str, Any]) -> dict[str, Any]:
    """R15 to R17, no finer than the level's units allow."""
    undercut, cell = Undercut(columns, scenario), float(columns.areas.max())
    mean, largest = (
        _cluster_sizes(columns, scenario) if scenario.solver.level == "cluster" else (1, 1)
    )
    rate = undercut.rate(_steady_capacity(columns, scenario))
    if scenario.production.max_tonnes is None:
        rate = undercut.usual_rate
    least = _given_list(scenario, given, "production.min_new_area")
    rate = _given_rate(scenario, given) or max(rate, 2 * largest * cell, 1.25 * least.max())
    # A lead that is no multiple of the spacing leaves no row of drawpoints exactly at the limit.
    lead = geometry.spacing(columns.xy) * max(1.75, 0.55 * math.sqrt(mean))
    change = max(0.2 * rate, max(largest, 2) * cell, np.abs(np.diff(least)).max())
    return {
        # The drawpoints of two clusters differ by more than the clusters do.
        "curve.max_draw_ratio": 1.7 if mean > 1 else 2.0,
        "advance.max_lead": rounded(lead),
        "production.max_new_area": rounded(rate, 2, math.ceil),
        "production.max_area_change": rounded(change, 2, math.ceil),
    }


def _periods(columns: DrawColumns, scenario: Scenario, _: Mapping[str, Any]) -> dict[str, Any]:
    at_capacity = columns.tonnes.sum() / _steady_capacity(columns, scenario)
    ramp = 0.5 * _RAMP_YEARS / scenario.production.period_years
    periods = math.ceil(1.05 * at_capacity + ramp + 0.7 * scenario.curve.max_life)
    return {"production.periods": min(periods, ceilings.PERIODS)}


def _developed_periods(
    columns: DrawColumns, scenario: Scenario, given: Mapping[str, Any]
) -> dict[str, Any]:
    """Also enough to open all the ground, to taper off, and to draw the last of it."""
    undercut = Undercut(columns, scenario)
    most = by_period(scenario.production.max_new_area, undercut.area, ceilings.PERIODS)
    opening = undercut.area / max(0.85 * float(np.median(most)), 1e-9)
    periods = max(
        _periods(columns, scenario, given)["production.periods"], opening + 2 + undercut.life
    )
    return {"production.periods": math.ceil(min(periods, ceilings.PERIODS))}


def _counts(
    columns: DrawColumns, scenario: Scenario, given: Mapping[str, Any], spare: float = 1
) -> dict[str, Any]:
    """Enough openings and active units to fill the capacity, with some to spare."""
    curves, size = scenario.curves(columns), _cluster_sizes(columns, scenario)[0]
    new = spare * _steady_capacity(columns, scenario) / curves.reach[:, -1].mean() / size
    life = 1 + (curves.reach < 0.999 * curves.reach[:, -1:]).sum(axis=1).mean()
    changes = {
        "production.clusters.max_active": math.ceil(1.2 * new * life) + 1,
        "production.clusters.max_new": math.ceil(1.5 * new) + 1,
    }
    if scenario.solver.level == "drawpoint":
        own = {key: value for key, value in given.items() if key.startswith("production.clusters")}
        return changes | carried_counts(scenario.updated(changes | own), size)
    return changes


# Under draw control the area sets the pace, so the counts are wider.
_CONTROLLED: tuple[Stage, ...] = (_control, _developed_periods, partial(_counts, spare=1.3))


def _direction(columns: DrawColumns, scenario: Scenario, _: Mapping[str, Any]) -> dict[str, Any]:
    """The bearing at which mining the columns in order, at capacity, is worth most."""
    value = column_values(columns, scenario.economics) - scenario.economics.opening_cost
    per_year = _steady_capacity(columns, scenario) / scenario.production.period_years

    def worth(azimuth: int) -> float:
        advance = scenario.advance.updated({"azimuth": azimuth, "start": None, "end": None})
        position = geometry.positions(columns.xy, advance).round(3)
        order = np.lexsort((columns.x, columns.y, position))
        years = columns.tonnes[order].cumsum() / per_year
        return float(
            (value[order] * (1 + scenario.economics.discount_rate) ** -years).cumsum().max()
        )

    return {"advance.azimuth": max(range(0, 360, 15), key=worth)}
