"""From the file on the command line to draw columns and their scenario."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from cavesched.cli.building import footprint_of, tell_of_footprint
from cavesched.cli.files import description, parse_changes, read_options, say, slow_progress
from cavesched.common.errors import InputError
from cavesched.common.measures import counted, mass
from cavesched.inputs.draws.loading import with_history_file
from cavesched.inputs.loading import check_placed, columns_of, suggest_heights, with_slice_file
from cavesched.inputs.origins import from_files
from cavesched.inputs.reading import Reading, file_bytes, read
from cavesched.inputs.scenarios import read_scenario
from cavesched.inputs.slice_file import SliceFile
from cavesched.mine.blocks import BlockModel
from cavesched.mine.columns import DrawColumns
from cavesched.mine.economics import Economics
from cavesched.mine.money import FIXED_VALUES, PRICE_KEYS, uses_prices
from cavesched.scheduling.period_length import NOT_CONVERTED, PERIOD_YEARS
from cavesched.settings.replanning import dated
from cavesched.settings.scenario import DRAW_CONTROL, Scenario
from cavesched.settings.suggestions import controlled, suggest, unsuggested

_FOOTPRINT = "footprint."
_CONTROL = {
    True: "with draw control (--no-draw-control leaves it out)",
    False: "without draw control (--draw-control adds even draw and a steady front)",
}


@dataclass(frozen=True)
class Request:
    """The file to schedule, the entries of --set, the reading options, and the further files."""

    file: Path
    changes: list[str]
    reading: dict[str, Any]
    slices: Path | None = None
    drawpoints: Path | None = None
    draw_control: bool | None = None  # None leaves it to the kind of file
    history: Path | None = None


class Loaded(NamedTuple):
    """`given` holds the keys that were not suggested, where draw control was; else it is None."""

    columns: DrawColumns
    scenario: Scenario
    given: list[str] | None


def load(request: Request) -> Loaded:
    """A scenario file with its data, or a file of data with suggested settings."""
    changes, options = parse_changes(request.changes), read_options(request.reading)
    settings = {key: value for key, value in changes.items() if not key.startswith(_FOOTPRINT)}
    design = {key.removeprefix(_FOOTPRINT): changes[key] for key in changes if key not in settings}
    Scenario.check_keys(settings)
    if request.file.suffix.lower() == ".toml":
        _refuse_footprint(request, design, "a scenario file names finished draw columns")
        if request.slices:
            settings["data.slices"] = str(request.slices.absolute())
        if request.history:
            settings["data.history"] = str(request.history.absolute())
        columns, scenario, reading = read_scenario(request.file, settings, options, slow_progress())
        say(description(reading))
        if set(settings) & set(PRICE_KEYS) and scenario.data.draw_columns:
            say(
                "Note: New prices revalue the same columns. Their tops stay where the data has "
                "them."
            )
        if PERIOD_YEARS in settings:
            say(f"Note: {NOT_CONVERTED}")
        scenario, given = _controlled(columns, scenario, request.draw_control, settings), None
    else:
        named = settings.pop("data.slices", None)
        request = replace(request, slices=request.slices or (Path(str(named)) if named else None))
        reading = read(file_bytes(request.file), options, slow_progress())
        if request.slices:
            reading = with_slice_file(reading, request.slices, options, slow_progress())
        say(description(reading))
        columns, terms = _columns(request, reading, design, settings)
        columns = from_files(columns, request.file, request.slices, request.drawpoints)
        shared = (
            {f"economics.{key}": value for key, value in terms.to_dict().items()} if terms else {}
        )
        control = (
            columns.slices is not None if request.draw_control is None else request.draw_control
        )
        fixed = {"name": request.file.stem[:200], **shared, **settings}
        if past := request.history or fixed.pop("data.history", None):
            columns = _with_history(columns, reading, Path(past), fixed)
        scenario = dated(suggest(columns, fixed, draw_control=control), columns.history)
        given = list(fixed) if control else None
        say(
            f"Settings are suggested from the data, {_CONTROL[control]}; scenario.toml in the "
            "results lists them."
        )
    if not uses_prices(columns, scenario.economics) and set(settings) & set(PRICE_KEYS):
        raise InputError(FIXED_VALUES)
    if not columns.history and any(key.startswith("history.") for key in settings):
        raise InputError("--set history.KEY has no effect without a history. Add --history FILE.")
    return Loaded(columns, scenario, given)


def _with_history(
    columns: DrawColumns, reading: Reading, path: Path, fixed: dict[str, Any]
) -> DrawColumns:
    """The `fixed` settings say how long a period is, and how to read the file."""
    silent = replace(reading, assumptions=[], warnings=[])
    scenario = unsuggested(columns, fixed)[0]
    columns, told = with_history_file(columns, silent, path, scenario, slow_progress())
    say(
        "\n".join(
            [*(f"  {e}" for e in told.assumptions), *(f"Warning: {e}" for e in told.warnings)]
        )
    )
    return columns


def _controlled(
    columns: DrawColumns, scenario: Scenario, wanted: bool | None, settings: dict[str, Any]
) -> Scenario:
    """A scenario file's settings, with draw control removed, or suggested where it has none."""
    free = [key for key in DRAW_CONTROL if key not in settings]
    if not wanted:
        removed = [key for key in scenario.control_keys if key not in settings]
        return scenario if wanted is None else scenario.updated(dict.fromkeys(removed))
    kept = [key for key in scenario.fields() if key not in free or scenario.get(key) is not None]
    return controlled(columns, scenario, kept)


def _columns(
    request: Request, reading: Reading, design: dict[str, Any], settings: dict[str, Any]
) -> tuple[DrawColumns, Economics | None]:
    """The columns, and any economics that shaped them. A price is the footprint's too."""
    given = {k: v for k, v in settings.items() if k.startswith("economics.")} | design
    if (least := settings.get("curve.min_height")) is not None:
        given.setdefault("min_height", least)
    data = reading.data
    if isinstance(data, BlockModel):
        footprint = footprint_of(reading, given, request.drawpoints)
        tell_of_footprint(
            footprint,
            reading.warnings,
            request.drawpoints is not None,
            "--set footprint.KEY=VALUE",
            say,
        )
        return footprint.columns, footprint.design.economics
    if isinstance(data, DrawColumns):
        _refuse_footprint(request, design, "this file holds finished draw columns")
        return data, None
    assert isinstance(data, SliceFile)
    check_placed(data)
    heights = None
    if data.drawn is None:
        _refuse_footprint(request, {}, "this file holds slices")
        heights = suggest_heights(data, given)
        say(f"{heights.describe()} --set footprint.min_height and max_height change that.")
    else:
        _refuse_footprint(
            request, design, "this file marks its slices as drawn (--map drawn=none ignores that)"
        )
    columns = columns_of(reading, heights)
    size = f"{counted(len(columns), 'drawpoint')} with {mass(columns.tonnes.sum())}"
    say(f"Up to their heights of draw, the slices give {size}.")
    return columns, heights.economics if heights else None


def _refuse_footprint(request: Request, design: dict[str, Any], why: str) -> None:
    options = [f"--set {_FOOTPRINT}{key}" for key in design]
    if idle := options + ["--drawpoints"] * (request.drawpoints is not None):
        raise InputError(f"{idle[0]} has no effect, as {why}. Leave it out, or give a block model.")
