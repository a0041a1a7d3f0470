"""cavesched risk."""

from pathlib import Path
from typing import NamedTuple

from cavesched.api.evaluating import evaluated
from cavesched.api.mines import deposit_behind
from cavesched.api.request import Request
from cavesched.api.risking import risk_of
from cavesched.cli.evaluating import mine_for
from cavesched.cli.files import say, tell_of
from cavesched.cli.solving import INTERRUPTED, interruptible, print_table, print_warnings
from cavesched.common.errors import InputError
from cavesched.inputs.options import Stopped
from cavesched.reports.risk import files, tables
from cavesched.reports.risk.report import RiskReport
from cavesched.reports.tables import shortened


class RiskOptions(NamedTuple):
    against: list[Path]
    suggest_ranges: bool
    solve: bool
    workers: int | None
    scheduler: str | None


def study_risk(request: Request, path: Path, out: Path, wanted: RiskOptions) -> int:
    """Returns the exit status."""
    if not wanted.solve and (wanted.workers is not None or wanted.scheduler):
        raise InputError("--workers and --scheduler are for --solve-realisations. Add that.")
    files.prepare(out, [request.file, path, *wanted.against])
    mine, options = mine_for(request, path, *wanted.against)
    plan, *others = (
        evaluated(mine, each, options, say, request.progress).comparison.given
        for each in (path, *wanted.against)
    )
    named = dict(zip(map(str, wanted.against), others, strict=True))
    deposit = deposit_behind(mine.columns)
    with interruptible() as cancel:
        try:
            found = risk_of(plan, deposit, wanted.suggest_ranges, named, request.progress, cancel)
        except Stopped:
            say("Stopped. Nothing was written.")
            return INTERRUPTED
        try:
            if wanted.solve:
                found = found.solved(
                    workers=wanted.workers,
                    scheduler=wanted.scheduler,
                    on_progress=request.progress,
                    cancel=cancel,
                )
        finally:  # a solve that fails does not take the study with it
            _print(found.report, wanted)
            tell_of(swap := files.save(found.report, out))
            print(f"The study is in {swap.folder}")
    return INTERRUPTED if cancel.is_set() else 0


def _print(report: RiskReport, wanted: RiskOptions) -> None:
    study = report.study
    print(report.verdict)
    for title, text in report.figures().items():
        print(f"  {title + ':':<24}{text}")
    if study.settings.ranges:
        print_table(tables.range_table(report))
    if study.contenders:
        print_table(shortened(tables.plan_table(report)))
    for note in filter(
        None, [report.downside_note, *report.limit_notes, *report.information_notes]
    ):
        print(note)
    print_warnings(report.warnings, report.plan.columns)
    notes = report.notes
    if not study.inputs:
        notes.append("Give ranges in a [risk] table, or start from ours (--suggest-ranges).")
    if study.realisations and not wanted.solve:
        notes.append("To see what knowing the grades is worth, add --solve-realisations.")
    for note in notes:
        print(f"Note: {note}")
