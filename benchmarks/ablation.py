"""Switch each special case of the fast method off in turn, and see what the gap becomes.

Every run has the same effort in estimated seconds, so a busy machine gives the same figures.
"""

import argparse
import os
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import chain, product
from multiprocessing import get_context
from typing import Any, NamedTuple

import numpy as np

from benchmarks import deposits
from benchmarks.headline import Case
from benchmarks.measuring import heading, problem_of, row
from cavesched import suggest
from cavesched.mine.columns import DrawColumns
from cavesched.mine.synthetic import synthetic_columns
from cavesched.scheduling.auto.method import solve_auto
from cavesched.scheduling.auto.parameters import Parameters
from cavesched.scheduling.finding import relative_gap
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.processes import ONE_THREAD
from cavesched.scheduling.sequence.method import conventional

_WORST = 0.5  # a wider gap, or no schedule, counts as this


class Mines(NamedTuple):
    """Mines of one kind, and the effort that they need for the search and the tree to get going."""

    effort: float
    names: tuple[str, ...]


PACKED = Mines(6, ("tight-counts-cluster", "narrow-band-cluster", "life-3-cluster"))
LEAN_START = Mines(14, ("lean-start-drawpoint",))
PLAIN = Mines(20, ("small-sharp-v-drawpoint", "suggested-1300"))
GRADED = Mines(12, ("rich-1", "rich-2", "rich-3"))
EVEN = Mines(6, ("control-tight-ratio-drawpoint", "control-800"))
STEADY = Mines(6, ("control-diluted-cluster", "control-much-waste-cluster", "control-800"))
SHAPED = Mines(12, ("control-two-bodies-drawpoint", "control-much-waste-cluster"))
PROJECTS = Mines(20, ("drives-across-the-front-cluster", "crushers-and-arsenic-cluster"))


def _without(strategy: str) -> dict[str, Any]:
    return {"search.disabled": frozenset([strategy])}


# By name: the parameters that switch a special case off, and the mines in which it acts.
SWITCHES: dict[str, tuple[dict[str, Any], Mines]] = {
    "margin": ({"annealing.margin": 0}, EVEN),
    "swaps": ({"moves.swap": 0}, STEADY),
    "step penalty": ({"annealing.step_penalty": 0}, PROJECTS),
    "front repair while cooling": ({"annealing.front_repair": (2, 2)}, PROJECTS),
    "overtaking": ({"annealing.overtaking": False}, PROJECTS),
    "cuts": ({"annealing.cuts": 0}, GRADED),
    "repair the opening": (_without("repair the opening"), LEAN_START),
    "feasibility": (_without("feasibility"), GRADED),
    "follow the tree": (_without("follow the tree"), STEADY),
    "reheat the tail": (_without("reheat the tail"), PACKED),
    "neighbourhoods": ({"search.milp_share": 0}, GRADED),
    "low temperature": ({"search.interlocked_units": 10**9}, EVEN),
    "search pace under pair rules": ({"sharing.pairs_pace": False}, EVEN),
    "around breaches": ({"linear.around_breaches": 0}, EVEN),
    "edges": ({"linear.edges": False}, GRADED),
    "lags": ({"propagation.most_lagged_units": 0}, PACKED),
    "row steps": ({"bundle.row_growth": (1, 1)}, EVEN),
    "early guide": ({"tree.early_guide": False}, EVEN),
    "unsettled": ({"tree.unsettled": 1e9}, PLAIN),
    "early branch on the mine's life": ({"tree.unpaid": 1e9}, PROJECTS),
    "shut-offs": ({"annealing.shut_offs": 0}, SHAPED),
    "life repairs": ({"annealing.life_repairs": 0}, SHAPED),
    "dives": ({"dive.first_node": 10**9}, PLAIN),
}


def _small_mines() -> Iterator[Case]:
    """Mines by drawpoints that a few seconds can solve."""
    table = {"curve.table": deposits.BY_SHARE, "curve.max_draw_ratio": 1.2, "advance.azimuth": 60}

    def rich(seed: int, azimuth: float, grade: float) -> tuple[DrawColumns, dict[str, Any], bool]:
        columns = synthetic_columns(300, seed, slices=8, mean_grade=0.7, profile="falling")
        return columns, {"advance.azimuth": azimuth, "production.min_grade": grade}, True

    for name, columns, given, control in (
        ("suggested-1300", synthetic_columns(1300, 2), {"curve.max_life": 5}, False),
        ("control-800", synthetic_columns(800, 7, slices=8, mean_grade=0.9), table, True),
        ("rich-1", *rich(63, 180, 0.8)),
        ("rich-2", *rich(64, 300, 0.9)),
        ("rich-3", *rich(61, 0, 0.9)),
    ):
        own = given | {"name": name, "solver.level": "drawpoint"}
        yield columns, suggest(columns, own, draw_control=control)


@cache
def _problem(name: str) -> Problem:
    varied = deposits.varied(deposits.DEPOSITS | deposits.SLICED)
    cases = chain(
        _small_mines(),
        varied,
        deposits.controlled(),
        deposits.projects(),
        [deposits.scaled(1, "drawpoint")],
    )
    return problem_of(*next(case for case in cases if case[1].name == name))


def _gap(switch: str | None, mine: str, effort: float, seed: int) -> float:
    parameters = Parameters(seed).updated(SWITCHES[switch][0] if switch else {})
    found = solve_auto(
        _problem(mine),
        0,
        np.inf,
        threads=1,
        effort=effort,
        rival=conventional,
        parameters=parameters,
    )
    return 100 * min(relative_gap(found.npv, found.bound), _WORST)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"default: all, which are {', '.join(SWITCHES)}")
    parser.add_argument("--seeds", type=int, default=3, help="default: %(default)s")
    options = parser.parse_args()
    os.environ.update(ONE_THREAD)
    heading("switched off", "runs", "mean gap with it", "without it", "difference ± standard error")
    usual: dict[tuple[str, float, int], float] = {}
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for name in options.names or SWITCHES:
            runs = list(
                product((mines := SWITCHES[name][1]).names, [mines.effort], range(options.seeds))
            )
            new = {run: pool.submit(_gap, None, *run) for run in runs if run not in usual}
            off = [pool.submit(_gap, name, *run) for run in runs]
            usual |= {run: each.result() for run, each in new.items()}
            before, after = (
                np.array([usual[run] for run in runs]),
                np.array([e.result() for e in off]),
            )
            change, error = (after - before).mean(), (after - before).std(ddof=1) / len(runs) ** 0.5
            means = (f"{each.mean():.2f} %" for each in (before, after))
            row(name, len(runs), *means, f"{change:+.2f} ± {error:.2f}")


if __name__ == "__main__":
    main()
