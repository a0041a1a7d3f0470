"""Time the solvers: python -m benchmarks.solver --help."""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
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
            yield from ((suite, case) for case in cases())


def _report(method: str, schedule: Schedule, history: list[Progress], memory: float) -> None:
    def millions(amount: float) -> str:
        return f"{amount / 1e6:,.2f}" if abs(amount) < float("inf") else "none"

    def time_to(gap: float) -> str:
        return next(
            (f"{p.seconds:.1f}" for p in history if p.gap is not None and p.gap <= gap), "–"
        )

    rival = schedule.conventional or 0.0
    row(
        schedule.scenario.name,
        method,
        f"{len(schedule.unit_names):,} × {schedule.scenario.production.periods}",
        f"{schedule.first_seconds:.1f}" if schedule.first_seconds else "–",
        time_to(0.02),
        time_to(0.01),
        f"{schedule.seconds:.1f}",
        millions(schedule.npv),
        millions(schedule.bound),
        percent_up(schedule.gap) if schedule.gap < float("inf") else "–",
        f"{100 * (schedule.npv / rival - 1):.1f} %" if rival > 0 and schedule.found else "–",
        f"{memory:,.0f}",
    )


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
            schedule, history, memory = measure(columns, scenario.updated(given | _METHODS[method]))
            _report(method, schedule, history, memory)
            if options.out:
                write_results(schedule, options.out / f"{scenario.name}-{method}", reports=False)
            if method == "auto" and schedule.scenario.solver.gap:
                reached = schedule.status in ("within_gap", "infeasible")
                outcome = _Outcome(scenario.name, reached, schedule.seconds, schedule.gap)
                outcomes.setdefault(suite, []).append(outcome)
    if outcomes:
        _summary(outcomes)


if __name__ == "__main__":
    main()
