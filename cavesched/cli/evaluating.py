"""cavesched evaluate."""

from dataclasses import replace
from pathlib import Path

from cavesched.cli.files import parse_changes, say, slow_progress, tell_of
from cavesched.cli.loading import Request, load
from cavesched.cli.solving import Ticker, interruptible, print_warnings
from cavesched.clustering.steps import cluster
from cavesched.inputs.draws.loading import as_settings, options_of, plan_of, read_draws
from cavesched.inputs.reading import file_bytes
from cavesched.reports.evaluation import files
from cavesched.reports.evaluation.breaches import rule_table
from cavesched.reports.evaluation.comparison import Comparison
from cavesched.reports.folder import save_results
from cavesched.reports.readiness import Readiness
from cavesched.scheduling.evaluation import Evaluation
from cavesched.scheduling.job import Job
from cavesched.settings.draw_files import ScheduleOptions

_SCHEDULE = "schedule."


def evaluate_file(request: Request, path: Path, out: Path, improve: bool) -> None:
    own = [each for each in request.changes if each.strip().startswith(_SCHEDULE)]
    changes = {key.removeprefix(_SCHEDULE): value for key, value in parse_changes(own).items()}
    ScheduleOptions.check_keys(changes)
    options, data = ScheduleOptions().updated(changes), file_bytes(path)
    columns, scenario, _ = load(
        replace(request, changes=[c for c in request.changes if c not in own])
    )
    if scenario.solver.method == "sequence":
        say("Note: The conventional method has no bound, so the fast one (auto) is used.")
        scenario = scenario.updated({"solver.method": "auto"})
    with options_of("schedule", path):
        plan = plan_of(columns, scenario, read_draws(data, options, slow_progress()), options)
    warnings = [as_settings("schedule", each) for each in plan.warnings]
    for note in plan.notes:
        say(f"  Schedule: {as_settings('schedule', note)}")
    columns = columns.read_from(path)
    clusters = cluster(columns, scenario)
    given = Evaluation(path.name, columns, scenario, clusters, plan.tonnes, tuple(warnings))
    files.prepare(out, columns.files)
    ticker, ready = Ticker(scenario.economics.currency), Readiness(columns, scenario)
    with interruptible() as cancel:
        ours = Job(columns, scenario, improve=given if improve else None).run(ticker.show, cancel)
        comparison = Comparison(given, ours)
        _print(comparison, improve)
        copies = ready.copies()
        tell_of(swap := files.save(comparison, out))
        tell_of(result := save_results(ours, out / files.OPTIMISED, copies=copies))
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
