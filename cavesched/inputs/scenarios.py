"""Read a scenario file, and the data that it names."""

import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from cavesched.common.dotted import merged
from cavesched.common.errors import InputError
from cavesched.inputs.draws.loading import with_history_file
from cavesched.inputs.loading import columns_of, suggest_heights, with_slice_file
from cavesched.inputs.options import OnProgress, quietly
from cavesched.inputs.origins import from_files
from cavesched.inputs.reading import Reading, file_bytes, read
from cavesched.inputs.slice_file import SliceFile
from cavesched.inputs.text import decode
from cavesched.mine.columns import DrawColumns
from cavesched.settings.reading import ReadOptions
from cavesched.settings.replanning import check_replan, dated
from cavesched.settings.scenario import Scenario
from cavesched.settings.scenario_file import fitted, with_one_direction

_MOST_BYTES = 2**20


_WITH_BACKSLASH = re.compile(r'[^#"]*=\s*"[^"]*\\[^"]*"')


_ESCAPED_PATH = re.compile(r'(?:draw_columns|slices|history)\s*=\s*"(?:[^"\\]|\\.)*\\[bfnrte]')


def parse_toml(data: bytes) -> dict[str, Any]:
    """A scenario file's content, not yet validated."""
    if len(data) > _MOST_BYTES:
        raise InputError("This file is too large to be a scenario. Give a .toml scenario file.")
    text = decode(data)[0]
    try:
        values = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        _refuse_backslashes(text, lambda number, _: bool(place and number == int(place[1])))
        raise InputError(f"The scenario is not valid TOML: {error}. Correct that line.") from None
    # "data\new.csv" is valid TOML, for a name with a line break in it.
    _refuse_backslashes(text, lambda _, line: bool(_ESCAPED_PATH.search(line)))
    return values


def _refuse_backslashes(text: str, suspect: Callable[[int, str], bool]) -> None:
    """Explain a Windows path in double quotes, on a line that is `suspect` by number and text."""
    for number, line in enumerate(text.split("\n"), 1):
        quoted = _WITH_BACKSLASH.match(line)
        if quoted and suspect(number, line):
            raise InputError(
                f"Line {number} of the scenario has a backslash within double quotes, where TOML "
                "takes it for the start of a code. Use forward slashes, which Windows takes too: "
                + quoted[0].strip().replace("\\", "/")
            )


def scenario_values(path: Path, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The content of the file at `path`, with `changes` by dotted key."""
    Scenario.check_keys(changes)
    try:
        with path.open("rb") as file:
            return merged(parse_toml(file.read(_MOST_BYTES + 1)), with_one_direction(changes))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def load_scenario(
    path: str | Path, changes: Mapping[str, Any] | None = None
) -> tuple[DrawColumns, Scenario]:
    """Read a scenario file, with `changes` by dotted key, and the data that it names."""
    return read_scenario(Path(path), changes or {}, ReadOptions())[:2]


def read_scenario(
    path: Path, changes: Mapping[str, Any], options: ReadOptions, progress: OnProgress = quietly
) -> tuple[DrawColumns, Scenario, Reading]:
    """Slices on their own end at their best heights by the scenario's prices, unless marked."""
    values = scenario_values(path, changes)
    data = Scenario.from_dict(values).data
    files = [path.parent / name for name in (data.draw_columns, data.slices) if name is not None]
    if not files:
        raise InputError(f'{path} names no data. Add draw_columns = "FILE.csv" under [data].')
    own = options.updated({"kind": "slices"}) if data.draw_columns is None else options
    reading, heights = read(file_bytes(files[0]), own, progress), None
    if len(files) > 1:
        reading = with_slice_file(reading, files[1], options, progress)
    if isinstance(file := reading.data, SliceFile) and file.drawn is None:
        scenario = fitted(values, file.whole)
        given = {"economics": scenario.economics.to_dict(), "min_height": scenario.curve.min_height}
        heights = suggest_heights(file).updated({k: v for k, v in given.items() if v is not None})
        reading = replace(reading, assumptions=[*reading.assumptions, heights.describe()])
    columns = from_files(columns_of(reading, heights).read_from(path), *files)
    scenario = fitted(values, columns)
    if data.history is not None:
        columns, reading = with_history_file(
            columns, reading, path.parent / data.history, scenario, progress
        )
        if "level" not in values.get("solver", {}) and not scenario.counts.to_dict():
            scenario = scenario.updated({"solver.level": "drawpoint"})
        check_replan(columns, scenario := dated(scenario, columns.history))
    return columns, scenario, reading
