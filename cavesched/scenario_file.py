"""Scenarios as TOML files."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from cavesched.errors import InputError
from cavesched.inputs.text import decode
from cavesched.scenario import Scenario
from cavesched.settings import merged

_MOST_BYTES = 2**20


def parse_scenario(data: bytes, changes: Mapping[str, Any] | None = None) -> Scenario:
    """Read a scenario file's content, with `changes` by dotted key."""
    if len(data) > _MOST_BYTES:
        raise InputError("This file is too large to be a scenario. Give a .toml scenario file.")
    try:
        values = tomllib.loads(decode(data)[0])
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"The scenario is not valid TOML: {error}. Correct that line.") from None
    Scenario.check_keys(changes or {})
    return Scenario.from_dict(merged(values, with_one_direction(changes or {})))


def with_one_direction(changes: Mapping[str, Any]) -> dict[str, Any]:
    """A new azimuth also removes the start and end points, which would override it."""
    points = {"advance.start": None, "advance.end": None} if "advance.azimuth" in changes else {}
    return {**points, **changes}


def load_scenario(path: str | Path, changes: Mapping[str, Any] | None = None) -> Scenario:
    """Read a scenario file. The path of its draw columns becomes absolute."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            scenario = parse_scenario(file.read(_MOST_BYTES + 1), changes)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if scenario.data.draw_columns is None:
        return scenario
    source = (path.parent / scenario.data.draw_columns).absolute()
    return scenario.updated({"data.draw_columns": str(source)})


def scenario_text(scenario: Scenario, draw_columns: str = "draw_columns.csv") -> str:
    """The scenario as TOML, with every default written out, for data in the file `draw_columns`."""
    return tomli_w.dumps(scenario.updated({"data.draw_columns": draw_columns}).to_dict())
