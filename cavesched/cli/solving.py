"""cavesched run."""

import gc
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cavesched.api import solving
from cavesched.api.files import check_outputs, save_rock_left
from cavesched.api.loading import load
from cavesched.api.request import Request
from cavesched.cli.files import say, tell_of
from cavesched.common.fields import typed_value
from cavesched.common.measures import counted, money
from cavesched.mine.columns import DrawColumns
from cavesched.reports import figures
from cavesched.reports.folder import FILES, prepare_folder, save_results
from cavesched.reports.gains import gain_notes
from cavesched.reports.readiness import Readiness
from cavesched.reports.remedies import offers
from cavesched.reports.reserve_statement import has_statement, statement_table
from cavesched.reports.tables import Field, shortened
from cavesched.scheduling.job import Progress
from cavesched.scheduling.schedule import Schedule
from cavesched.studies.control_cost import check_has_control

INTERRUPTED = 130
_EXIT_STATUS = {"within_gap": 0, "feasible": 0, "infeasible": 3, "unknown": 4}


@contextmanager
def interruptible() -> Iterator[threading.Event]:
    """Turn Ctrl-C, or a request to terminate, into an event."""
    cancel, signals = threading.Event(), (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(each, lambda *_: cancel.set()) for each in signals]
    try:
        yield cancel
    finally:
        for each, handler in zip(signals, before, strict=True):
            signal.signal(each, handler)


def run_one(
    request: Request,
    out: Path,
    started: float,
    control_cost: bool = False,
    rock_left: Path | None = None,
) -> int:
    """Returns the exit status."""
    columns, scenario, _ = load(request)
    if control_cost:
        check_has_control(scenario)
    prepare_folder(out, columns.files)
    if rock_left:
        check_outputs([*columns.files, *(out / name for name in FILES)], rock_left, None)
    ticker, ready = Ticker(scenario.economics.currency), Readiness(columns, scenario)
    with interruptible() as cancel:
        schedule = solving.solve(
            columns, scenario, on_progress=ticker.show, cancel=cancel, started=started
        )
        if control_cost and schedule.found and not cancel.is_set():
            say("Solving again without draw control.")
            schedule = solving.control_cost(schedule, on_progress=ticker.show, cancel=cancel)
        gc.disable()  # the process is about to end, and collecting slows the reports
        _print(schedule)
        swap = save_results(schedule, out, copies=ready.copies())
    tell_of(swap)
    print(f"Results are in {swap.folder}")
    if rock_left and schedule.found:
        tell_of(swap := save_rock_left(schedule, rock_left))
        print(f"The rock that is left is in {swap.folder / rock_left.name}")
    is_suggested = not request.is_scenario or request.draw_control or _has_suggestions(columns)
    if is_suggested and any(remedy.changes for remedy in schedule.diagnosis):
        print(
            "To apply just what a remedy lists, give its --set to the scenario.toml there. "
            f"With {request.file.name}, the suggested settings would move too."
        )
    return (
        1 if schedule.ending == "failed" and not schedule.found else _EXIT_STATUS[schedule.status]
    )


def _has_suggestions(columns: DrawColumns) -> bool:
    return bool(columns.site and columns.site.suggested)


class Ticker:
    """Prints any warning, the first schedule, each new phase, and a line every five seconds."""

    def __init__(self, currency: str) -> None:
        self._currency, self._shown = currency, Progress("", -1e9)
        self._warning = ""

    def show(self, progress: Progress) -> None:
        if progress.warning and progress.warning != self._warning:
            say(f"Warning: {progress.warning}")
            self._warning = progress.warning
        first = progress.npv is not None and self._shown.npv is None
        if (
            first
            or progress.phase != self._shown.phase
            or progress.seconds > self._shown.seconds + 5
        ):
            self._shown, parts = progress, [f"{progress.seconds:6.1f} s  {progress.phase}"]
            if progress.npv is not None and progress.bound is not None:
                parts += [
                    f"NPV {money(progress.npv, self._currency)}",
                    f"bound {money(progress.bound, self._currency)}",
                    f"gap {figures.percent_up(progress.gap or 0.0)}",
                ]
            say("  ".join(parts))


def print_warnings(warnings: list[str], columns: DrawColumns) -> None:
    """Those of a history or of dates were given as they were read, with the settings for them."""
    files = {"history": columns.history, "opening dates": columns.openings}
    told = {name: each.doubts for name, each in files.items() if each and each.doubts}
    for text in warnings:
        if not any(text in doubts for doubts in told.values()):
            print(f"Warning: {text}")
    for name, doubts in told.items():
        count = counted(len(doubts), "warning")
        print(f"Warning: Reading the {name} gave {count}; see above, or in summary.json.")


def print_table(fields: list[Field]) -> None:
    cells = [[each.heading, *each.texts] for each in fields]
    widths = [max(map(len, each)) for each in cells]
    for name, *texts in zip(*cells, strict=True):
        aligned = (text.rjust(width) for text, width in zip(texts, widths[1:], strict=True))
        print(" ", name.ljust(widths[0]), *aligned, sep="  ")


def _print(schedule: Schedule) -> None:
    print(f"{figures.status_text(schedule)}. {schedule.message}".strip())
    if schedule.found:
        for figure in figures.key_figures(schedule).values():
            print(f"  {figure.title + ':':<28}{figure.text}")
        if has_statement(schedule):
            # With the first metal's figures. The files have the others'.
            print_table([e for e in shortened(statement_table(schedule)) if "_" not in e.key])
        print_warnings(figures.warnings(schedule), schedule.columns)
        for note in gain_notes(schedule):
            print(note)
        for note in figures.caveats(schedule):
            print(f"Note: {note}")
    for offer in offers(schedule):
        for cause in offer.causes or ["Another remedy."]:
            print(f"- {cause}")
        if values := offer.remedy.changes:
            print("  What changes:", *offer.words, sep="\n    ")
            print(f"  {offer.worth} {offer.caveat}".rstrip())
            # Double quotes are the only kind that cmd.exe, PowerShell and sh all honour.
            sets = (f'--set "{key}={typed_value(new)}"' for key, new in values.items())
            print(f"  To apply it: {' '.join(sets)}")
    sys.stdout.flush()
