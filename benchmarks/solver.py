"""Time the solvers: python -m benchmarks.solver --help."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from benchmarks import deposits
from benchmarks.measuring import heading, peak_megabytes, row
from cavesched.inputs.scenarios import load_scenario
from cavesched.mine.columns import DrawColumns
from cavesched.mine.synthetic import synthetic_columns
from cavesched.reports.figures import percent_up
from cavesched.reports.folder import write_results
from cavesched.scheduling import processes
from cavesched.scheduling.job import Job, Progress
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import Scenario
from cavesched.settings.suggestions import suggest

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


def _cases(options: argparse.Namespace) -> Iterator[tuple[DrawColumns, Scenario]]:
    for path in options.scenarios:
        columns, scenario = load_scenario(path)
        yield columns, scenario.updated({"name": path.stem})
    if options.varied:
        yield from deposits.varied(deposits.DEPOSITS)
    if options.sliced:
        yield from deposits.varied(deposits.SLICED)
    if options.controlled:
        yield from deposits.controlled()
    if options.projects:
        yield from deposits.projects()
    if options.replans:
        yield from deposits.replans()
    for level in ("cluster", "drawpoint") if options.growth else ():
        for times in (1, 3, 10):
            yield deposits.scaled(times, level)
    for level in ("cluster", "drawpoint") if options.largest else ():
        yield deposits.scaled(10, level, slices=30)


def _report(method: str, schedule: Schedule, history: list[Progress], memory: float) -> None:
    def millions(amount: float) -> str:
        return f"{amount / 1e6:,.2f}" if abs(amount) < float("inf") else "none"

    rival = schedule.conventional or 0.0
    proven = schedule.status in ("within_gap", "infeasible")
    to_five = next(
        (f"{p.seconds:.1f}" for p in history if p.gap is not None and p.gap <= 0.05), "–"
    )
    row(
        schedule.scenario.name,
        method,
        f"{len(schedule.unit_names):,} × {schedule.scenario.production.periods}",
        f"{schedule.first_seconds:.1f}" if schedule.first_seconds else "–",
        to_five,
        f"{100 * schedule.scenario.solver.gap:g} %",
        f"{schedule.seconds:.1f}" if proven else f"not in {schedule.seconds:.0f}",
        millions(schedule.npv),
        millions(schedule.bound),
        percent_up(schedule.gap) if schedule.found else schedule.status,
        f"{100 * (schedule.npv / rival - 1):.1f} %" if rival > 0 and schedule.found else "–",
        f"{memory:,.0f}",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", type=Path, help="scenario files")
    parser.add_argument("--methods", default="auto,highs,scip", help="default: %(default)s")
    parser.add_argument("--gap", type=float, help="instead of each scenario's own")
    parser.add_argument("--time-limit", type=float, help="seconds, instead of each scenario's own")
    parser.add_argument("--varied", action="store_true", help="add twelve synthetic deposits")
    parser.add_argument(
        "--growth", action="store_true", help="add 1, 3 and 10 times the paper's size"
    )
    parser.add_argument("--sliced", action="store_true", help="add nine deposits with slices")
    parser.add_argument("--controlled", action="store_true", help="add eight under draw control")
    parser.add_argument("--projects", action="store_true", help="add three with sectors and groups")
    parser.add_argument("--replans", action="store_true", help="add eight with a history")
    parser.add_argument("--largest", action="store_true", help="add 25,000 columns of 30 slices")
    parser.add_argument("--out", type=Path, help="keep the result folders here")
    options = parser.parse_args()
    given = {"solver.gap": options.gap, "solver.time_limit": options.time_limit}
    given = {key: value for key, value in given.items() if value is not None}

    toy = synthetic_columns(12)
    measure(toy, suggest(toy, {"solver.gap": 0}))  # compiles the kernels, once for each install
    heading(
        "case", "method", "units × periods", "first schedule (s)", "5 % gap (s)", "target",
        "target gap (s)", "NPV (M$)", "bound (M$)", "gap", "gain over sequence", "peak memory (MB)",
    )  # fmt: skip
    races = []
    for columns, scenario in _cases(options):
        fast: list[Progress] = []
        for method in options.methods.split(","):
            schedule, history, memory = measure(columns, scenario.updated(given | _METHODS[method]))
            _report(method, schedule, history, memory)
            if options.out:
                write_results(schedule, options.out / f"{scenario.name}-{method}", reports=False)
            if method == "auto":
                fast = history
            elif fast and schedule.found:
                floor = schedule.npv - 1e-7 * abs(schedule.npv)
                when = next((p.seconds for p in fast if p.npv is not None and p.npv >= floor), None)
                verdict = (
                    f"in {when:.1f} s, {schedule.seconds / when:.0f} times sooner"
                    if when
                    else "never"
                )
                races.append(f"{scenario.name}: auto reaches {method}'s final NPV {verdict}.")
    print("", *races, sep="\n")


if __name__ == "__main__":
    main()
