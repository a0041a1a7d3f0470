"""Synthetic deposits and limits that differ from the paper's, for the solver benchmark."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from cavesched.api.solving import solve
from cavesched.mine.columns import DrawColumns
from cavesched.mine.history import History
from cavesched.mine.synthetic import synthetic_columns
from cavesched.scheduling.draws import mine_life
from cavesched.settings.scenario import Scenario
from cavesched.settings.stages import carried_counts
from cavesched.settings.suggestions import suggest

_ALL = {"production.open_all": True}

# Each entry: the generator's arguments, then settings. The rest are suggested.
Deposits = dict[str, tuple[dict[str, Any], dict[str, Any]]]
DEPOSITS: Deposits = {
    "suggested": ({"seed": 1}, {}),
    "life-3": ({"seed": 2, "count": 1500}, {"curve.max_life": 3, "advance.azimuth": 90, **_ALL}),
    "life-15": (
        {"seed": 3, "count": 1200, "mean_tonnes": 500_000},
        {"curve.max_life": 15, "advance.azimuth": 200, **_ALL},
    ),
    "much-waste": (
        {"seed": 4, "waste_share": 0.35},
        {"advance.azimuth": 180, "curve.max_life": 6, "economics.opening_cost": 200_000},
    ),
    "waste-forced": (
        {"seed": 5, "count": 1800, "waste_share": 0.2},
        {"advance.azimuth": 315, "curve.max_life": 7, **_ALL},
    ),
    "two-bodies": (
        {"seed": 6, "bodies": 2},
        {"advance.azimuth": 0, "curve.max_life": 5, "curve.min_depletion": 0, **_ALL},
    ),
    "three-bodies-v": (
        {"seed": 7, "count": 2000, "bodies": 3},
        {"advance.azimuth": 60, "advance.front_angle": 120, "curve.max_life": 8},
    ),
    "tight-grade": (
        {"seed": 8, "elongation": 0.6},
        {
            "advance.azimuth": 0,
            "curve.max_life": 6,
            "production.min_grade": [0.3, 0.3, 0.33],
            "production.max_grade": 0.39,
        },
    ),
    "tight-counts": (
        {"seed": 9},
        {
            "advance.azimuth": 20,
            "curve.max_life": 5,
            "production.periods": 38,
            "production.clusters.max_active": 13,
            "production.clusters.max_new": [6, 3],
            **_ALL,
        },
    ),
    "narrow-band": (
        {"seed": 10, "count": 2000},
        {
            "advance.azimuth": 180,
            "curve.max_life": 5,
            "production.periods": 30,
            "production.min_tonnes": [4e6, 8e6, 14e6, 19e6],
            "production.max_tonnes": [8e6, 14e6, 20e6, 22e6],
            "production.clusters.max_active": 22,
            "production.clusters.min_new": [1] * 26 + [0],
            **_ALL,
        },
    ),
    "small-sharp-v": (
        {"seed": 11, "count": 400, "mean_tonnes": 200_000},
        {"advance.azimuth": 135, "advance.front_angle": 90, "curve.max_life": 10},
    ),
    "half-years": (
        {"seed": 12, "count": 800},
        {"production.period_years": 0.5, "curve.max_life": 12, "economics.discount_rate": 0.15},
    ),
}


# The same, with grade by height.
SLICED: Deposits = {
    "diluted": ({"seed": 31, "slices": 20}, {}),
    "falling": (
        {"seed": 32, "count": 1500, "slices": 15, "profile": "falling"},
        {"advance.azimuth": 90, "curve.min_depletion": 0.3, "economics.opening_cost": 200_000},
    ),
    "rising-all-open": (
        {"seed": 33, "count": 1800, "slices": 20, "profile": "rising", "mean_grade": 0.6},
        {"advance.azimuth": 200, "curve.max_life": 6, **_ALL},
    ),
    "band-above-waste": (
        {"seed": 34, "count": 2000, "slices": 25, "profile": "band", "mean_grade": 0.6},
        {"advance.azimuth": 0, "advance.front_angle": 140, "curve.max_life": 6},
    ),
    "layered-two-bodies": (
        {"seed": 35, "count": 1600, "bodies": 2, "slices": 30, "profile": "layered"},
        {"advance.azimuth": 60, "curve.max_life": 8},
    ),
    "metal-unwelcome": (
        {"seed": 36, "count": 2000, "slices": 20, "profile": "falling"},
        {"advance.azimuth": 0, "curve.max_life": 6, "production.max_grade": [0.7, 0.6, 0.5, 0.42]},
    ),
    "grade-floor": (
        {"seed": 37, "slices": 20, "waste_share": 0.2},
        {"advance.azimuth": 180, "curve.max_life": 5, "production.min_grade": [0, 0, 0.39]},
    ),
    "lean-start": (
        {"seed": 37, "slices": 20, "waste_share": 0.2},
        {"advance.azimuth": 180, "curve.max_life": 5, "production.min_grade": [0.3, 0.3, 0.39]},
    ),
    "sliced-half-years": (
        {"seed": 38, "count": 800, "slices": 20},
        {"production.period_years": 0.5, "curve.max_life": 14, "curve.min_height": 200},
    ),
}


_BY_HEIGHT = {"by": "height", "unit": "mm/day", "starts": [0, 60, 150], "rates": [130, 200, 300]}
BY_SHARE = {"starts": [0, 0.3, 0.7], "rates": [0.3, 0.45, 0.6], "opening_share": 0.5}
# The same, under suggested draw control.
CONTROLLED: Deposits = {
    "diluted": ({"seed": 41, "slices": 20}, {}),
    "mean-grades-v": ({"seed": 42, "count": 1500}, {"advance.front_angle": 140}),
    "table-by-share": (
        {"seed": 43, "count": 900, "slices": 15, "profile": "falling", "mean_grade": 0.6},
        {"curve.table": BY_SHARE, "economics.opening_cost": 200_000},
    ),
    "table-by-height": (
        {"seed": 44, "count": 2000, "slices": 20, "profile": "band", "mean_grade": 0.6},
        {"curve.table": _BY_HEIGHT, "advance.front_angle": 120},
    ),
    "two-bodies": (
        {"seed": 45, "count": 1200, "bodies": 2, "slices": 20, "profile": "layered"},
        {},
    ),
    "much-waste": (
        {"seed": 46, "count": 1500, "waste_share": 0.3},
        {"economics.opening_cost": 200_000},
    ),
    "tight-ratio": (
        {"seed": 47, "count": 600, "slices": 15, "profile": "rising", "mean_tonnes": 220_000},
        {"curve.table": BY_SHARE, "curve.max_draw_ratio": 1.3},
    ),
    "half-years": ({"seed": 48, "count": 700, "slices": 15}, {"production.period_years": 0.5}),
}


def controlled() -> Iterator[tuple[DrawColumns, Scenario]]:
    """Each deposit at both levels, to 2 %: in 60 s as clusters, and in 120 s as drawpoints."""
    for name, (shape, given) in CONTROLLED.items():
        columns = synthetic_columns(**shape)
        for level, seconds in (("cluster", 60), ("drawpoint", 120)):
            solver = {"solver.level": level, "solver.gap": 0.02, "solver.time_limit": seconds}
            own = {**given, **solver, "name": f"control-{name}-{level}"}
            yield columns, suggest(columns, own, draw_control=True)


def in_parts(seed: int, count: int = 2_487, drives: int = 40, **shape: Any) -> DrawColumns:
    """Three sectors from south to north, with drives across them, four crushers and arsenic."""
    columns = synthetic_columns(count, seed, slices=20, mean_grade=0.5, **shape)
    slices, rows = columns.slices, np.unique(columns.y, return_inverse=True)[1]
    assert slices is not None
    # Arsenic rises towards the east and with the height.
    east = (columns.x - columns.x.min()) / np.ptp(columns.x)
    arsenic = (80 + 160 * east)[:, None] * np.linspace(0.7, 1.3, slices.top.shape[1])
    columns = columns.with_slices(replace(slices, value=None, by_products={"As": arsenic.round()}))
    third = np.searchsorted(np.quantile(columns.y, [1 / 3, 2 / 3]), columns.y)
    labels = {
        "sector": np.array(["South", "Middle", "North"])[third],
        "drive": (1 + rows * drives // (rows.max() + 1)).astype(str),
        "crusher": (1 + (east > 0.5) + 2 * (columns.y > np.median(columns.y))).astype(str),
    }
    return replace(columns, labels=labels, by_product_units={"As": "ppm"})


MONEY = {
    "economics.price": [4.6, 4.4, 4.2, 4.0],
    "economics.royalty": 0.03,
    "economics.fixed_cost": 40e6,
    "economics.opening_cost": 250_000,
    "economics.mining_cost": 5,
    "economics.processing_cost": 7,
}
_WAITING: dict[str, dict[str, Any]] = {
    "South": {"azimuth": 90},
    "Middle": {"azimuth": 270, "after": ["South"]},
    "North": {"azimuth": 90, "front_angle": 140, "first_period": 3},
}
PROJECTS: Deposits = {
    "three-sectors-40-drives": (
        {"seed": 51},
        {"sectors": _WAITING, "groups": [{"column": "drive", "max_tonnes": 1.5e6}]},
    ),
    "drives-across-the-front": (
        {"seed": 52},
        {
            "sectors": {n: own | {"azimuth": 0} for n, own in _WAITING.items()},
            "groups": [{"column": "drive", "max_tonnes": 3e6, "max_new_area": 12_000}],
            "curve.table": _BY_HEIGHT,
        },
    ),
    "crushers-and-arsenic": (
        {"seed": 53, "count": 1500, "profile": "falling"},
        {
            "sectors": {"South": {"azimuth": 90}, "North": {"azimuth": 270}},
            "groups": [{"column": "crusher", "max_tonnes": 7e6}, {"metal": "As", "max_grade": 175}],
        },
    ),
}


def projects() -> Iterator[tuple[DrawColumns, Scenario]]:
    """Each at both levels, under suggested draw control, to 3 % in 120 s."""
    for name, (shape, given) in PROJECTS.items():
        columns = in_parts(**shape)
        for level in ("cluster", "drawpoint"):
            solver = {"solver.level": level, "solver.gap": 0.03, "solver.time_limit": 120}
            own = {**MONEY, **given, **solver, "name": f"{name}-{level}"}
            yield columns, suggest(columns, own, draw_control=True)


_REPLANNED = (
    "suggested", "much-waste", "control-diluted", "control-table-by-height", "control-tight-ratio",
    "control-half-years", "three-sectors-40-drives", "crushers-and-arsenic",
)  # fmt: skip


def replans() -> Iterator[tuple[DrawColumns, Scenario]]:
    """Some of the others by drawpoints, after a quarter of their conventional schedule.

    It was drawn at 70 to 110 % of plan, and one open drawpoint in 25 was lost in the last period.
    """
    for columns, scenario in (*varied(DEPOSITS), *controlled(), *projects()):
        if scenario.name not in (f"{name}-drawpoint" for name in _REPLANNED):
            continue
        plan = solve(columns, scenario.updated({"solver.method": "sequence"})).tonnes
        random, past = np.random.default_rng(0), plan[:, : mine_life(plan) // 4]
        past = past * random.uniform(0.7, 1.1, past.shape)
        past[:, -1] *= random.random(len(past)) > 0.04
        history = History(past, np.zeros(len(past), np.int8), scenario.production.period_years)
        name = f"replan-{scenario.name.removesuffix('-drawpoint')}"
        yield columns.with_history(history), scenario.updated({"name": name})


def varied(deposits: Deposits) -> Iterator[tuple[DrawColumns, Scenario]]:
    """Each deposit as clusters, to 1 % in 60 s, and as drawpoints, to 2 % in 120 s."""
    for name, (shape, given) in deposits.items():
        columns = synthetic_columns(**shape)
        scenario = suggest(columns, given | {"name": f"{name}-cluster"})
        yield columns, scenario
        assert scenario.clustering.max_clusters
        counts = carried_counts(scenario, len(columns) / scenario.clustering.max_clusters[-1])
        solver = {"level": "drawpoint", "gap": 0.02, "time_limit": 120}
        yield columns, scenario.updated({"name": f"{name}-drawpoint", "solver": solver, **counts})


def scaled(times: int, level: str, slices: int = 0) -> tuple[DrawColumns, Scenario]:
    """The paper's size and limits, multiplied. Clusters hold about 25 columns."""
    count = 2_500 * times
    columns = synthetic_columns(count, seed=20, slices=slices)
    per = {"cluster": 1, "drawpoint": 25}[level] * times
    given = {
        "name": f"size-{times}x-{level}" + f"-{slices}-slices" * bool(slices),
        "economics.discount_rate": 0.12,
        "advance.azimuth": 0,
        "curve.min_rate": 30_000,
        "curve.max_rate": 100_000,
        "curve.max_life": 5,
        "production.periods": 35,
        "production.max_tonnes": (np.array([6e6, 14e6, 22e6, 27.5e6]) * times).tolist(),
        "production.min_grade": 0.25,
        f"production.{level}s.max_active": 24 * per,
        f"production.{level}s.max_new": 7 * per,
        "solver.level": level,
        "solver.gap": 0.01 if level == "cluster" else 0.02,
        "solver.time_limit": 60 if level == "cluster" else 300 if times >= 10 else 120,
        **_ALL,
    }
    return columns, suggest(columns, given)
