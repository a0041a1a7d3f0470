"""The history, opening dates and suggested settings of draw columns that have been loaded."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cavesched.api.openings import with_openings_file
from cavesched.api.request import Loaded, Request
from cavesched.inputs.draws.loading import with_history_file
from cavesched.inputs.reading import Reading
from cavesched.mine.columns import DrawColumns
from cavesched.settings.replanning import dated
from cavesched.settings.suggestions import suggest, unsuggested
from cavesched.studies.site import Site

_CONTROL = {
    True: "with draw control (--no-draw-control leaves it out)",
    False: "without draw control (--draw-control adds even draw and a steady front)",
}


def with_past(
    request: Request, columns: DrawColumns, path: Path | None, given: Mapping[str, Any]
) -> DrawColumns:
    """With any history at `path`. The settings say how long a period is, and how to read it."""
    if path is None:
        return columns
    scenario, silent = unsuggested(columns, given)[0], Reading(columns, {}, [], [], "m")
    columns, told = with_history_file(columns, silent, path, scenario, request.progress)
    lines = [*(f"  {e}" for e in told.assumptions), *(f"Warning: {e}" for e in told.warnings)]
    request.tell("\n".join(lines))
    return columns


def with_dates(
    request: Request,
    columns: DrawColumns,
    path: Path | None,
    given: Mapping[str, Any],
    site: Site | None = None,
) -> DrawColumns:
    """The same for opening dates, which count from the beginning of any history."""
    if path is None:
        return columns
    return with_openings_file(request, columns, path, unsuggested(columns, given)[0], site)


def suggested(request: Request, columns: DrawColumns, given: Mapping[str, Any]) -> Loaded:
    control = columns.slices is not None if request.draw_control is None else request.draw_control
    scenario = dated(suggest(columns, given, draw_control=control), columns.history)
    what = "Settings that the file leaves out" if request.is_scenario else "Settings"
    request.tell(
        f"{what} are suggested from the data, {_CONTROL[control]}; scenario.toml in the results "
        "lists them."
    )
    return Loaded(columns, scenario, list(given))
