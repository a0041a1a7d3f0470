"""Scenarios as TOML files."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from cavesched.columns import DrawColumns
from cavesched.economics import check_metal, typical_terms
from cavesched.errors import InputError
from cavesched.inputs.text import decode
from cavesched.measures import usual_unit
from cavesched.scenario import Scenario
from cavesched.settings import merged

_MOST_BYTES = 2**20


def parse_toml(data: bytes) -> dict[str, Any]:
    """A scenario file's content, not yet validated."""
    if len(data) > _MOST_BYTES:
        raise InputError("This file is too large to be a scenario. Give a .toml scenario file.")
    try:
        return tomllib.loads(decode(data)[0])
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"The scenario is not valid TOML: {error}. Correct that line.") from None


def scenario_values(path: Path, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The content of the file at `path`, with `changes` by dotted key."""
    Scenario.check_keys(changes)
    try:
        with path.open("rb") as file:
            return merged(parse_toml(file.read(_MOST_BYTES + 1)), with_one_direction(changes))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def with_one_direction(changes: Mapping[str, Any]) -> dict[str, Any]:
    """A new azimuth also removes the start and end points, which would override it."""
    points = {"advance.start": None, "advance.end": None} if "advance.azimuth" in changes else {}
    return {**points, **changes}


def fitted(values: Mapping[str, Any], columns: DrawColumns) -> Scenario:
    """Validate a file's values. Where they leave out the metal or its terms, follow the columns."""
    Scenario.from_dict(values)
    given = values["economics"]
    unit = given.get("grade_unit", columns.grade_unit or usual_unit(columns.metal))
    terms = typical_terms(given.get("metal", columns.metal), unit)
    if given.get("price_unit", terms["price_unit"]) != terms["price_unit"]:
        terms["selling_cost"] = 0.0  # the typical one is for another amount of metal
    scenario = Scenario.from_dict({**values, "economics": {**terms, **given}})
    check_metal(columns.metal, columns.grade_unit, scenario.economics)
    return scenario


def load_scenario(
    path: str | Path, changes: Mapping[str, Any] | None = None
) -> tuple[DrawColumns, Scenario]:
    """Read a scenario file, with `changes` by dotted key, and the draw columns that it names."""
    from cavesched.inputs.reading import read_columns

    values = scenario_values(Path(path), changes or {})
    columns = read_columns(data_path(Path(path), values)).read_from(path)
    return columns, fitted(values, columns)


def data_path(path: Path, values: Mapping[str, Any]) -> Path:
    source = Scenario.from_dict(values).data.draw_columns
    if source is None:
        raise InputError(f'{path} names no data. Add draw_columns = "FILE.csv" under [data].')
    return path.parent / source


def scenario_text(scenario: Scenario, data: str = "draw_columns.csv") -> str:
    """The scenario as TOML, with every default written out, for columns in the file `data`."""
    return tomli_w.dumps(scenario.updated({"data.draw_columns": data}).to_dict())
