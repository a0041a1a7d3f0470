"""cavesched flow."""

from pathlib import Path

from cavesched.api.evaluating import evaluated
from cavesched.api.files import check_outputs, save_rock_left
from cavesched.api.flowing import flow_of
from cavesched.api.mines import deposit_behind
from cavesched.api.request import Request
from cavesched.cli.evaluating import mine_for
from cavesched.cli.files import say, tell_of
from cavesched.cli.solving import INTERRUPTED, interruptible, print_table, print_warnings
from cavesched.common.errors import InputError
from cavesched.inputs.options import Stopped, stoppable
from cavesched.reports.flow import files, tables
from cavesched.reports.flow.report import FlowReport
from cavesched.reports.tables import shortened
from cavesched.settings.flow import LEAST_SPREAD, MOST_SPREAD


def replay_file(
    request: Request, path: Path, out: Path, spreads: str | None, rock_left: Path | None
) -> int:
    """Returns the exit status."""
    others = _spreads(spreads) if spreads is not None else []
    files.prepare(out, [request.file, path])
    mine, options = mine_for(request, path)
    plan = evaluated(mine, path, options, say, request.progress).comparison.given
    if rock_left:
        check_outputs([*plan.columns.files, *(out / name for name in files.NAMES)], rock_left, None)
    with interruptible() as cancel:
        try:
            found = flow_of(plan, deposit_behind(mine.columns), stoppable(request.progress, cancel))
        except Stopped:
            say("Stopped. Nothing was written.")
            return INTERRUPTED
        try:
            found = found.with_spreads(others, on_progress=request.progress, cancel=cancel)
        finally:  # a spread that is refused does not take the replay with it
            _print(found.report)
            tell_of(swap := files.save(found.report, out))
            print(f"The replay is in {swap.folder}")
    if rock_left:
        tell_of(swap := save_rock_left(found, rock_left))
        print(f"The rock that is left is in {swap.folder / rock_left.name}")
    return INTERRUPTED if cancel.is_set() else 0


def _spreads(text: str) -> list[float]:
    try:
        spreads = [float(each) for each in text.split(",")]
    except ValueError:
        spreads = [0]
    if not all(LEAST_SPREAD <= each <= MOST_SPREAD for each in spreads):
        raise InputError(
            f"Give --spreads as metres from {LEAST_SPREAD:g} to {MOST_SPREAD:g}, with decimal "
            "points and separated by commas, such as 0.25,1."
        )
    return spreads


def _print(report: FlowReport) -> None:
    print(f"{report.verdict} {report.limits_held}".strip())
    for title, text in report.figures().items():
        print(f"  {title + ':':<34}{text}")
    notes = report.notes
    if report.study.facts.trials:
        print_table(shortened(tables.in_per_cent(tables.spread_table(report))))
    else:
        notes.append("flow.spread is your own figure. To see how much it matters: --spreads 0.25,1")
    print_warnings([*report.limit_notes, *report.warnings], report.plan.columns)
    for note in notes:
        print(f"Note: {note}")
