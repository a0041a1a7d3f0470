"""The synthetic cases behind the headline figures, and those on which the methods race."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks import deposits
from cavesched.mine.columns import DrawColumns
from cavesched.mine.synthetic import synthetic_columns
from cavesched.settings.scenario import SHAPE, Scenario
from cavesched.settings.suggestions import PAPER_PRESET, suggest

Case = tuple[DrawColumns, Scenario]

_BY_DRAWPOINTS = {"solver.level": "drawpoint"}


def _published(level: str) -> Case:
    """The paper's size and limits. A cluster's counts go to its 23 drawpoints."""
    columns = synthetic_columns(seed=1)
    counts = {"production.drawpoints": {"max_active": 25 * 23, "max_new": 11 * 23}}
    own = {"name": f"published-{level}", "solver.level": level, **counts}
    return columns, suggest(columns).updated(PAPER_PRESET).updated(own)


def _controlled(name: str, columns: DrawColumns, given: dict[str, Any] | None = None) -> Case:
    """Without the rules of shape, unless they are `given`."""
    own = {"name": name, **_BY_DRAWPOINTS, **dict.fromkeys(SHAPE), **(given or {})}
    return columns, suggest(columns, own, draw_control=True)


def _two_sectors() -> Case:
    columns = deposits.in_parts(seed=54)
    side = np.where(columns.y > np.median(columns.y), "North", "South")
    given = {
        **deposits.MONEY,
        "sectors": {"North": {"azimuth": 0}, "South": {"azimuth": 180, "first_period": 3}},
        "groups": [{"column": "crusher", "max_tonnes": 12e6}],
    }
    return _controlled(
        "two-sectors", replace(columns, labels=columns.labels | {"sector": side}), given
    )


def _until(seconds: float, case: Case) -> Case:
    return case[0], case[1].updated({"solver.gap": 0, "solver.time_limit": seconds})


def headline() -> Iterator[Case]:
    """Each runs to its time limit."""
    for level in ("cluster", "drawpoint"):
        yield _until(60, _published(level))
        yield _until(60, deposits.scaled(1, level))
    yield _until(120, _controlled("draw-control", synthetic_columns(seed=1, slices=20)))
    shape = dict(zip(SHAPE, (80, 2), strict=True))
    yield _until(120, _controlled("shape", synthetic_columns(seed=1, slices=20), shape))
    yield _until(120, _two_sectors())
    yield _until(120, deposits.scaled(10, "drawpoint"))
    yield _until(120, _controlled("draw-control-10x", synthetic_columns(25_000, 3, slices=10)))


def race() -> Iterator[Case]:
    """From a mine that a MILP solver can finish, to the paper's."""
    columns = synthetic_columns(14, seed=5)
    tiny = {"name": "tiny", **_BY_DRAWPOINTS, "curve.max_life": 4, "production.periods": 9}
    yield _until(60, (columns, suggest(columns, tiny)))
    yield _until(60, _published("cluster"))
    yield _until(60, _controlled("draw-control-300", synthetic_columns(300, seed=2, slices=10)))
