"""cavesched columns."""

from pathlib import Path
from typing import Any

from cavesched.api.files import check_outputs, save_columns
from cavesched.api.mines import cut_model, model_in
from cavesched.api.telling import description, tell_of_footprint
from cavesched.cli.files import parse_changes, read_options, say, slow_progress, tell_of
from cavesched.mine.draw_zones import spacing_warnings
from cavesched.settings.flow import FlowSettings


def build_columns(
    path: Path,
    out: Path,
    slices: Path | None,
    drawpoints: Path | None,
    changes: list[str],
    given: dict[str, Any],
) -> None:
    check_outputs([each for each in (path, drawpoints) if each], out, slices)
    settings = parse_changes(changes)
    model, reading = model_in(path, read_options(given), slow_progress())
    say(description(reading))
    footprint = cut_model(model, settings, drawpoints, slow_progress())
    swaps = save_columns(footprint.columns, out, slices, footprint)
    for swap in swaps:
        tell_of(swap)
    tell_of_footprint(footprint, reading.warnings, "--set", say, print)
    for text in spacing_warnings(footprint.columns, FlowSettings().spread):
        say(f"Warning: {text}")
    out = swaps[0].folder / out.name
    if slices:
        slices = swaps[1].folder / slices.name
        print(
            f"Wrote {out} and {slices}. Give cavesched run the slices, alone or with the columns."
        )
    else:
        print(f"Wrote {out}, which has mean grades only. --slices also writes the grade by height.")
