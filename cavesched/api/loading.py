"""From a scenario file, or a file of data, to draw columns and their scenario."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from cavesched.api.cutting import Cutter
from cavesched.api.openings import with_openings_file
from cavesched.api.request import Loaded, Request
from cavesched.api.suggesting import suggested, with_dates, with_past
from cavesched.api.telling import description, size_of_slices
from cavesched.common.dotted import merged, under
from cavesched.common.errors import InputError
from cavesched.footprint.deposit import deposit_of
from cavesched.inputs.draws.loading import with_history_file
from cavesched.inputs.loading import check_placed, columns_of, suggest_heights, with_slice_file
from cavesched.inputs.origins import from_files
from cavesched.inputs.reading import Reading, file_bytes, read
from cavesched.inputs.scenarios import scenario_values
from cavesched.inputs.slice_file import SliceFile
from cavesched.mine.columns import DrawColumns
from cavesched.mine.economics import Valuation
from cavesched.mine.makeup import has_categories
from cavesched.mine.money import FIXED_VALUES, PRICE_KEYS, uses_prices
from cavesched.mine.reserves import COUNT_INFERRED, RESERVES
from cavesched.mine.terms import PENALTIES
from cavesched.scheduling.period_length import NOT_CONVERTED, PERIOD_YEARS
from cavesched.settings.footprint import FOOTPRINT
from cavesched.settings.reading import ReadOptions
from cavesched.settings.replanning import replanned
from cavesched.settings.scenario import Scenario
from cavesched.settings.scenario_file import (
    Sources,
    fitted,
    given_in,
    shared_terms,
    with_one_direction,
)
from cavesched.settings.suggestions import with_draw_control

_OF_A_MODEL = ("drawpoints", "ids", "suggest")
_BESIDE = ("slices", "history", "openings", "drawpoints")  # files that a request may name


def load_scenario(
    path: str | Path,
    changes: Mapping[str, Any] | None = None,
    *,
    draw_control: bool | None = None,
) -> tuple[DrawColumns, Scenario]:
    """Read a scenario file, with `changes` by dotted key, and the data that it names.

    A block model is cut into its footprint, and what the file leaves out is suggested for that.
    """
    return from_scenario(Request(Path(path), changes or {}, draw_control=draw_control))[:2]


def load(request: Request) -> Loaded:
    """For the commands, which also refuse a setting that would have no effect."""
    loaded = (from_scenario if request.is_scenario else _from_data)(request)
    columns, scenario, changes = loaded.columns, loaded.scenario, request.changes
    if not uses_prices(columns, scenario.economics) and _reprices(changes):
        raise InputError(FIXED_VALUES)
    if not has_categories(columns.makeup) and any(under(RESERVES, changes).values()):
        raise InputError(
            "--set reserves.KEY has no effect without resource categories. Choose their column "
            "(--map category=NAME)."
        )
    if not columns.history and under("history", changes):
        raise InputError("--set history.KEY has no effect without a history. Add --history FILE.")
    if not columns.openings and under("openings", changes):
        raise InputError("--set openings.KEY has no effect without dates. Add --openings FILE.")
    return loaded


def _reprices(changes: Mapping[str, Any]) -> bool:
    return any(key in (*PRICE_KEYS, COUNT_INFERRED) or key.startswith(PENALTIES) for key in changes)


def from_scenario(request: Request) -> Loaded:
    path, changes = request.file, with_one_direction(request.changes)
    Scenario.check_keys(shared_terms(changes))
    for name in _BESIDE:
        if file := getattr(request, name):
            changes[f"data.{name}"] = str(file.absolute())
    own = scenario_values(path)
    values = merged(own, changes)
    sources = Sources.of(values)
    options = _options(sources, request.reading)
    if sources.data.block_model is not None:
        Scenario.check_keys(shared_terms(given_in(values)))
        reading = _block_model(request, path.parent / sources.data.block_model, options)
        loaded = Cutter.for_scenario(request, reading, sources.data).scenario(own, changes)
    else:
        _refuse_footprint(request, values, sources)
        loaded = _from_columns(request, values, sources, options)
        if _reprices(changes) and sources.data.draw_columns:
            request.tell(
                "Note: New prices revalue the same columns. Their tops stay where the data has "
                "them."
            )
    if PERIOD_YEARS in changes:
        request.tell(f"Note: {NOT_CONVERTED}")
    return loaded


def _options(sources: Sources, given: ReadOptions) -> ReadOptions:
    """The file's reading options, under those that were `given` beside it."""
    return (sources.reading or ReadOptions()).overridden_by(given)


def _block_model(request: Request, path: Path, options: ReadOptions) -> Reading:
    if not path.is_file():
        raise InputError(
            f"The block model {path} is not there. Correct data.block_model in "
            f"{request.file.name}; its path counts from the folder of that file."
        )
    options = options.updated({"kind": "block_model"})
    request.tell(description(reading := read(file_bytes(path), options, request.progress)))
    return reading


def _refuse_footprint(request: Request, values: Mapping[str, Any], sources: Sources) -> None:
    """In a scenario without a block model."""
    keys = [f"data.{name}" for name in _OF_A_MODEL if sources.data.get(name) is not None]
    keys += Scenario.dotted({FOOTPRINT: values.get(FOOTPRINT, {})})
    if not (sources.data.draw_columns or sources.data.slices):
        raise InputError(
            f'{request.file} names no data. Under [data], add block_model = "FILE.csv" or '
            'draw_columns = "FILE.csv".'
        )
    if keys:
        key = (
            "--drawpoints"
            if request.drawpoints
            else "--set " * (keys[0] in request.changes) + keys[0]
        )
        raise InputError(
            f"{key} has no effect, as the scenario file names finished draw columns or slices. "
            "Leave it out, or name a block model as data.block_model in their place."
        )


def _from_columns(
    request: Request, values: dict[str, Any], sources: Sources, options: ReadOptions
) -> Loaded:
    """Slices on their own end at their best heights by the scenario's prices, unless marked."""
    try:
        Scenario.from_dict(values)
    except InputError as error:
        hint = "If the data is a block model, name it as data.block_model, and these are suggested."
        is_short = not {"advance", "curve"} & set(values)
        raise InputError([*error.faults, *[hint] * is_short]) from None
    path, data, progress = request.file, sources.data, request.progress
    files = [path.parent / name for name in (data.draw_columns, data.slices) if name is not None]
    own = options.updated({"kind": "slices"}) if data.draw_columns is None else options
    reading, heights = read(file_bytes(files[0]), own, progress), None
    if len(files) > 1:
        reading = with_slice_file(reading, files[1], options, progress)
    if isinstance(file := reading.data, SliceFile) and file.drawn is None:
        scenario = fitted(values, file.whole)
        given = scenario.picked(Valuation.model_fields) | {"min_height": scenario.curve.min_height}
        heights = suggest_heights(file).updated({k: v for k, v in given.items() if v is not None})
        reading = replace(reading, assumptions=[*reading.assumptions, heights.describe()])
    columns = from_files(columns_of(reading, heights).read_from(path), *files)
    scenario = fitted(values, columns)
    if data.history is not None:
        history = path.parent / data.history
        columns, reading = with_history_file(columns, reading, history, scenario, progress)
        scenario = replanned(columns, scenario, "level" in values.get("solver", {}))
    request.tell(description(reading))
    if data.openings is not None:
        columns = with_openings_file(request, columns, path.parent / data.openings, scenario)
    scenario = with_draw_control(columns, scenario, request.draw_control, request.changes)
    return Loaded(columns, scenario, list(Scenario.dotted(values)))


def _from_data(request: Request) -> Loaded:
    """With suggested settings."""
    given = {"name": request.file.stem[:200], **shared_terms(request.changes)}
    Scenario.check_keys(given)
    files: dict[str, Any] = {}
    for name in _BESIDE:
        named = given.pop(f"data.{name}", None)
        files[name] = getattr(request, name) or (Path(str(named)) if named else None)
    request = replace(request, **files)
    if idle := [key for key in ("data.block_model", "data.suggest") if key in given]:
        raise InputError(f"--set {idle[0]} is for a scenario file. Leave it out.")
    options = _options(Sources.of(merged({}, given)), request.reading)
    reading = read(file_bytes(request.file), options, request.progress)
    if request.slices:
        reading = with_slice_file(reading, request.slices, options, request.progress)
    request.tell(description(reading))
    if isinstance(reading.data, SliceFile):
        check_placed(reading.data)
    if reading.kind != "block_model" and (request.drawpoints or "data.ids" in given):
        _refuse(reading, "--drawpoints" if request.drawpoints else "--set data.ids")
    if deposit_of(reading.data):
        return Cutter.for_data(request, reading, given.get("data.ids")).suggested(given)
    if keys := [key for key in request.changes if key.startswith(f"{FOOTPRINT}.")]:
        _refuse(reading, f"--set {keys[0]}")
    columns = from_files(columns_of(reading), request.file, request.slices)
    if reading.kind == "slices":
        request.tell(size_of_slices(columns))
    columns = with_past(request, columns, request.history, given)
    return suggested(request, with_dates(request, columns, request.openings, given), given)


def _refuse(reading: Reading, option: str) -> None:
    why = "this file holds finished draw columns"
    if isinstance(reading.data, SliceFile):
        why = "this file holds slices"
        if option.startswith(f"--set {FOOTPRINT}"):
            why = "this file marks its slices as drawn (--map drawn=none ignores that)"
    raise InputError(f"{option} has no effect, as {why}. Leave it out, or give a block model.")
