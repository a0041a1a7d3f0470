"""Check that a change leaves the solver's results as they were.

Run it before the change, to record the results in a file, and again after it, to compare. Results
depend on the processor and on library versions, so the file is not kept in the repository.
"""

import argparse
import hashlib
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import deposits
from benchmarks.headline import Case
from benchmarks.measuring import problem_of
from cavesched.mine.history import History
from cavesched.mine.synthetic import synthetic_columns
from cavesched.scheduling.auto.method import first_schedule, solve_auto
from cavesched.scheduling.sequence.method import conventional
from cavesched.settings.suggestions import suggest

_DRAWPOINTS = {"solver.level": "drawpoint"}
_TABLE = {"curve.table": {"starts": [0, 0.3, 0.7], "rates": [0.3, 0.45, 0.6], "opening_share": 0.5}}
_NO_RATIO = {"curve.max_draw_ratio": None}
_TINY = _DRAWPOINTS | {"curve.max_life": 4, "production.periods": 7}


def _mine(given: dict[str, Any], control: bool = False, **shape: Any) -> Case:
    columns = synthetic_columns(**shape)
    return columns, suggest(columns, given, draw_control=control)


def _project(count: int, changes: dict[str, Any]) -> Case:
    columns = deposits.in_parts(51, count, drives=8)
    sectors = {"South": {"azimuth": 90}, "Middle": {"after": ["South"]}, "North": {}}
    groups = [{"column": "drive", "max_tonnes": 2e6}, {"metal": "As", "max_grade": 215}]
    given = deposits.MONEY | _DRAWPOINTS | {"sectors": sectors, "groups": groups}
    return columns, suggest(columns, given, draw_control=True).updated(changes)


def _replan() -> Case:
    columns, scenario = _mine(_DRAWPOINTS, count=150, seed=8, slices=6)
    past = np.outer(columns.y < np.quantile(columns.y, 0.2), [3e4, 4e4])
    return columns.with_history(History(past, np.zeros(len(past), np.int8))), scenario


def _cases() -> Iterator[tuple[str, float, Case]]:
    """Names, efforts in estimated seconds, and mines that between them take every path."""
    yield "clusters", 2, _mine({}, count=500, seed=1)
    yield "drawpoints", 5, _mine(_DRAWPOINTS | {"curve.max_life": 4}, count=1300, seed=2)
    yield "vast", 14, _mine(_DRAWPOINTS | {"curve.max_life": 4}, count=5200, seed=3)
    yield "slices", 3, _mine(_DRAWPOINTS | _TABLE, count=120, seed=4, slices=12)
    yield "tiny", 2, _mine(_TINY, count=9, seed=5, slices=4)
    lean = {"advance.azimuth": 180, "curve.max_life": 5, "production.min_grade": [0.3, 0.3, 0.39]}
    yield "lean start", 3, _mine(lean, count=600, seed=37, slices=8, waste_share=0.2)
    yield "history", 2, _replan()
    yield "sectors", 4, _project(200, _NO_RATIO)
    yield "large sectors", 16, _project(1250, _NO_RATIO)
    tight = {"curve.max_draw_ratio": 1.1}
    yield "tiny even draw", 2, _mine(_TINY | tight, count=7, seed=6)
    yield "even draw", 4, _mine(_DRAWPOINTS | _TABLE | tight, True, count=150, seed=7, slices=8)
    yield "large even draw", 4, _mine(_DRAWPOINTS, True, count=700, seed=8)


def _results() -> Iterator[tuple[str, list[str]]]:
    """Each case's NPV and bound to the last digit, and digests of its draws."""
    for name, effort, case in _cases():
        problem = problem_of(*case)
        found = solve_auto(problem, 0, np.inf, threads=1, effort=effort, rival=conventional)
        may_break = np.ones(problem.rows.live.shape)
        eased = first_schedule(problem.indifferent(), 0.3, may_break)
        yield name, [repr(found.npv), repr(found.bound), _digest(found.draw), _digest(eased)]


def _digest(draw: np.ndarray | None) -> str:
    return "none" if draw is None else hashlib.sha256(draw.tobytes()).hexdigest()[:8]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="written if it is missing, and else compared")
    file = parser.parse_args().file
    if not file.exists():
        file.write_text(json.dumps(dict(_results()), indent=1))
        return
    recorded, differs = json.loads(file.read_text()), False
    for name, result in _results():
        same = result == recorded[name]
        print(f"{name}: " + ("same" if same else f"was {recorded[name]}, is {result}"), flush=True)
        differs |= not same
    sys.exit(differs)


if __name__ == "__main__":
    main()
