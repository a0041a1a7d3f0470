"""cavesched evaluate."""

from dataclasses import replace
from pathlib import Path

from cavesched.api.evaluating import evaluated
from cavesched.api.files import save_evaluation
from cavesched.api.loading import load
from cavesched.api.request import Request
from cavesched.cli.files import say, tell_of
from cavesched.cli.solving import Ticker, interruptible, print_warnings
from cavesched.common.dotted import under
from cavesched.inputs.reading import file_bytes
from cavesched.reports.evaluation import files
from cavesched.reports.evaluation.breaches import rule_table
from cavesched.reports.evaluation.comparison import Comparison
from cavesched.reports.readiness import Readiness
from cavesched.settings.draw_files import ScheduleOptions
from cavesched.studies.site import Mine

_SCHEDULE = "schedule"


def mine_for(request: Request, *schedules: Path) -> tuple[Mine, ScheduleOptions]:
    """The mine on which these files are judged, and how to read them."""
    ScheduleOptions.check_keys(own := under(_SCHEDULE, request.changes))
    options = ScheduleOptions().updated(own)
    for path in schedules:
        file_bytes(path)  # a wrong path is reported before the mine is read
    changes = {k: v for k, v in request.changes.items() if not k.startswith(f"{_SCHEDULE}.")}
    return Mine(*load(replace(request, changes=changes))[:2]), options


def evaluate_file(request: Request, path: Path, out: Path, improve: bool) -> None:
    mine, options = mine_for(request, path)
    if mine.scenario.solver.method == "sequence":
        say("Note: The conventional method has no bound, so the fast one (auto) is used.")
    given = evaluated(mine, path, options, say, request.progress)
    files.prepare(out, given.columns.files)
    ticker, ready = (
        Ticker(given.scenario.economics.currency),
        Readiness(given.columns, given.scenario),
    )
    with interruptible() as cancel:
        both = given.solved(improve=improve, on_progress=ticker.show, cancel=cancel)
        _print(both.comparison, improve)
        swap, result = save_evaluation(both, out, copies=ready.copies())
        tell_of(swap)
        tell_of(result)
    print(f"The evaluation is in {swap.folder}, and our own result in {result.folder}")


def _print(comparison: Comparison, improved: bool) -> None:
    print(comparison.verdict)
    table = (field.texts for field in rule_table(comparison.given))
    for rule, what, count, periods, worst in zip(*table, strict=True):
        print(f"  {rule:<4}{what}: {count}{f', in {periods}' * bool(periods)}. The worst: {worst}.")
    print(comparison.beside)
    ours, given = comparison.ours, comparison.given
    if given.valid and not improved and ours and not ours.npv >= given.npv - 1e-7 * abs(given.npv):
        print("To search on from the given schedule, add --improve.")
    print_warnings(comparison.warnings, given.columns)
