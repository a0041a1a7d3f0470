"""cavesched sweep."""

from pathlib import Path
from typing import NamedTuple

from cavesched.api.loading import load
from cavesched.api.request import Request
from cavesched.api.sweeping import sweep
from cavesched.cli.files import pairs, say
from cavesched.cli.solving import INTERRUPTED, interruptible
from cavesched.common.errors import InputError
from cavesched.studies.sweep_folder import PAGE, TABLE


class SweepOptions(NamedTuple):
    """The options that say what is varied, and what goes with it. None leaves it to the file."""

    vary: list[str]
    sensitivity: float | None
    hold_footprint: bool | None
    limits_follow: bool | None


def run_sweep(
    request: Request, plan: SweepOptions, out: Path, workers: int | None, scheduler: str | None
) -> int:
    """Returns the exit status."""
    vary, percent, holds, follow = plan
    if bool(vary) == (percent is not None):
        raise InputError("Give either --vary KEY=A,B,C or --sensitivity PERCENT.")
    if percent is not None and not 0 < percent < 100:
        raise InputError("--sensitivity must be above 0 and below 100.")
    if workers is not None and workers < 1:
        raise InputError("--workers must be at least 1.")
    if len(texts := pairs(vary, "--vary", "KEY=A,B,C")) < len(vary):
        raise InputError("A key is varied twice. List all its values in one --vary.")
    columns, scenario, given = load(request)
    if follow is None:
        follow = scenario.has_draw_control and not request.is_scenario
    with interruptible() as cancel:
        done = sweep(
            columns,
            scenario,
            texts,
            sensitivity=percent and percent / 100,
            hold_footprint=not request.is_scenario if holds is None else holds,
            limits_follow=follow and given,
            folder=out,
            workers=workers,
            scheduler=scheduler,
            on_note=say,
            cancel=cancel,
        )
    if cancel.is_set() or done.folder is None:
        say("Stopped. Run the same command again to resume.")
        return INTERRUPTED
    if all(trial.status == "error" for trial in done.study.trials):
        raise InputError(f"No run could be made. {done.study.trials[0].message}")
    for note in done.notes:
        say(f"Note: {note}")
    print(f"Wrote {done.folder / TABLE} and {done.folder / PAGE}")
    return 0
