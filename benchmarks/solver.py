"""Time the solvers: python -m benchmarks.solver --help."""

import argparse
from collections.abc import Callable, Iterator
from math import inf
from pathlib import Path
from statistics import median, median_high
from typing import NamedTuple

from benchmarks import deposits
from benchmarks.headline import Case, headline, race
from benchmarks.measuring import heading, peak_megabytes, row
from cavesched.api.files import write_results
from cavesched.api.loading import load_scenario
from cavesched.mine.columns import DrawColumns
from cavesched.mine.synthetic import synthetic_columns
from cavesched.reports.figures import percent_up
from cavesched.scheduling import processes
from cavesched.scheduling.job import Job, Progress
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import Scenario
from cavesched.settings.suggestions import suggest

_LEVELS = "cluster", "drawpoint"
_METHODS = {
    "auto": {"solver.method": "auto"},
    "highs": {"solver.method": "milp", "solver.milp_solver": "highs"},
    "scip": {"solver.method": "milp", "solver.milp_solver": "scip"},
    "sequence": {"solver.method": "sequence"},
}


def measure(columns: DrawColumns, scenario: Scenario) -> tuple[Schedule, list[Progress], float]:
    """One solve in a fresh process, so that its start-up counts."""
    processes.end_idle()
    job, history, memory = Job(columns, scenario), [], [0.0]

    def watch(progress: Progress) -> None:
        history.append(progress)
        memory.append(peak_megabytes(job.process.pid) if job.process else 0.0)

    return job.run(watch), history, max(memory)


def _growth() -> Iterator[Case]:
    return (deposits.scaled(times, level) for level in _LEVELS for times in (1, 3, 10))


_SUITES: dict[str, tuple[str, Callable[[], Iterator[Case]]]] = {
    "headline": ("the cases of the headline figures", headline),
    "race": ("three cases on which to compare the methods", race),
    "varied": ("twelve deposits at mean grades", lambda: deposits.varied(deposits.DEPOSITS)),
    "sliced": ("nine deposits with slices", lambda: deposits.varied(deposits.SLICED)),
    "controlled": ("eight deposits under draw control", deposits.controlled),
    "projects": ("three mines with sectors and groups", deposits.projects),
    "replans": ("eight mines with a history", deposits.replans),
    "growth": ("1, 3 and 10 times the paper's size", _growth),
    "largest": (
        "25,000 columns of 30 slices",
        lambda: (deposits.scaled(10, level, slices=30) for level in _LEVELS),
    ),
}


def _cases(options: argparse.Namespace) -> Iterator[tuple[str, Case]]:
    for path in options.scenarios:
        columns, scenario = load_scenario(path)
        yield "files", (columns, scenario.updated({"name": path.stem}))
    for suite, (_, cases) in _SUITES.items():
        if getattr(options, suite):
            yield from (
                (suite, case)
                for case in cases()
                if case[1].name in (options.only or [case[1].name])
            )


def _figures(schedule: Schedule, history: list[Progress], memory: float) -> list[float]:
    """Those of a row, of which more is worse. So the NPV and the gain are negative."""

    def time_to(gap: float) -> float:
        return next((p.seconds for p in history if p.gap is not None and p.gap <= gap), inf)

    rival = schedule.conventional or 0.0
    gain = schedule.npv / rival - 1 if rival > 0 and schedule.found else -inf
    times = schedule.first_seconds or inf, time_to(0.02), time_to(0.01), schedule.seconds
    return [*times, -schedule.npv, schedule.bound, schedule.gap, -gain, memory]


def _report(method: str, schedule: Schedule, runs: list[list[float]]) -> None:
    """With several seeds, each cell has their median and, in brackets, their worst."""
    formats: list[Callable[[float], str]] = [
        *["{:.1f}".format] * 4,
        lambda loss: f"{-loss / 1e6:,.2f}",
        lambda bound: f"{bound / 1e6:,.2f}",
        percent_up,
        lambda loss: f"{-100 * loss:.1f} %",
        "{:,.0f}".format,
    ]
    cells = []
    for written, values in zip(formats, zip(*runs, strict=True), strict=True):
        usual, worst = (
            written(x) if abs(x) < inf else "–" for x in (median_high(values), max(values))
        )
        cells.append(usual if usual == worst else f"{usual} ({worst})")
    size = f"{len(schedule.unit_names):,} × {schedule.scenario.production.periods}"
    row(schedule.scenario.name, method, size, *cells)


class _Outcome(NamedTuple):
    name: str
    reached: bool
    seconds: float
    gap: float


def _summary(outcomes: dict[str, list[_Outcome]]) -> None:
    """The fast method's runs that have a target gap, by suite."""
    heading("suite", "runs", "at their target", "median time (s)", "longest (s)", "the others")
    for suite, runs in outcomes.items():
        times = [run.seconds for run in runs if run.reached]
        missed = (
            f"`{run.name}`: " + (percent_up(run.gap) if run.gap < float("inf") else "no schedule")
            for run in runs
            if not run.reached
        )
        usual = (f"{median(times):.1f}", f"{max(times):.1f}") if times else ("–", "–")
        row(f"`--{suite}`", len(runs), len(times), *usual, "; ".join(missed))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", type=Path, help="scenario files")
    parser.add_argument("--methods", default=",".join(_METHODS), help="default: %(default)s")
    parser.add_argument("--gap", type=float, help="instead of each scenario's own")
    parser.add_argument("--time-limit", type=float, help="seconds, instead of each scenario's own")
    parser.add_argument("--seeds", type=int, default=1, help="run each case with so many")
    parser.add_argument(
        "--only", nargs="+", metavar="NAME", help="of the suites' cases, just these"
    )
    for suite, (what, _) in _SUITES.items():
        parser.add_argument(f"--{suite}", action="store_true", help=f"add {what}")
    parser.add_argument("--out", type=Path, help="keep the result folders here")
    options = parser.parse_args()
    given = {"solver.gap": options.gap, "solver.time_limit": options.time_limit}
    given = {key: value for key, value in given.items() if value is not None}

    toy = synthetic_columns(12)
    measure(toy, suggest(toy, {"solver.gap": 0}))  # compiles the kernels, once for each install
    heading(
        "case", "method", "units × periods", "first schedule (s)", "2 % gap (s)", "1 % gap (s)",
        "time (s)", "NPV (M$)", "bound (M$)", "gap", "gain over sequence", "peak memory (MB)",
    )  # fmt: skip
    outcomes: dict[str, list[_Outcome]] = {}
    for suite, (columns, scenario) in _cases(options):
        for method in options.methods.split(","):
            runs = []
            for seed in range(options.seeds):
                changes = given | _METHODS[method] | ({"solver.seed": seed} if seed else {})
                schedule, history, memory = measure(columns, scenario.updated(changes))
                runs.append(_figures(schedule, history, memory))
                if options.out:
                    name = f"{scenario.name}-{method}" + f"-{seed}" * bool(seed)
                    write_results(schedule, options.out / name, reports=False)
                if method == "auto" and schedule.scenario.solver.gap:
                    reached = schedule.status in ("within_gap", "infeasible")
                    outcome = _Outcome(scenario.name, reached, schedule.seconds, schedule.gap)
                    outcomes.setdefault(suite, []).append(outcome)
            _report(method, schedule, runs)
    if outcomes:
        _summary(outcomes)


if __name__ == "__main__":
    main()
