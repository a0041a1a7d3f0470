"""Reading tables on the command line, and saying what was assumed."""

import json
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cavesched.api.request import Request
from cavesched.api.telling import description
from cavesched.common.errors import InputError
from cavesched.common.fields import parse_value
from cavesched.inputs.options import OnProgress
from cavesched.inputs.packing import is_project
from cavesched.inputs.reading import Reading, file_bytes, read
from cavesched.reports.swap import Swap
from cavesched.settings.data import Data
from cavesched.settings.reading import ReadOptions


def say(text: str) -> None:
    """Tell the user something that is not the command's result."""
    print(text, file=sys.stderr, flush=True)


def tell_of(swap: Swap) -> None:
    if swap.note:
        say(swap.told)


def pairs(entries: list[str], option: str, form: str) -> dict[str, str]:
    if quoted := [entry for entry in entries if entry.startswith("'")]:
        raise InputError(
            f"{option} {quoted[0]}: this shell does not take single quotes. Use double quotes, as "
            f'in {option} "{form}".'
        )
    if wrong := [entry for entry in entries if "=" not in entry]:
        raise InputError(f"{option} {entry}: write it as {form}." for entry in wrong)
    return {key.strip(): value for key, _, value in (entry.partition("=") for entry in entries)}


def parse_changes(entries: list[str]) -> dict[str, Any]:
    """The values of --set. Names stay text even where they look like numbers."""
    texts: tuple[str, ...] = ("name", "economics.metal", "economics.currency", "reading.metal")
    texts += tuple(f"data.{name}" for name in Data.fields() if name != "suggest")

    def value_of(key: str, text: str) -> Any:
        value = parse_value(text)
        if key.removeprefix("footprint.") in texts and not isinstance(value, str):
            return None if value is None and key.startswith("data.") else text
        is_name = key.endswith((".name", ".column", ".within", ".after", ".under"))
        return text if is_name and isinstance(value, int | float) else value

    return {key: value_of(key, text) for key, text in pairs(entries, "--set", "KEY=VALUE").items()}


def slow_progress() -> OnProgress:
    """Print a line every two seconds, so that quick work stays quiet."""
    last = time.monotonic()

    def show(share: float, doing: str) -> None:
        nonlocal last
        if time.monotonic() - last > 2:
            last = time.monotonic()
            say(f"{share:4.0%}  {doing}")

    return show


def read_options(given: dict[str, Any]) -> ReadOptions:
    values = {name: value for name, value in given.items() if value is not None}
    values["map"] = pairs(list(values.get("map", ())), "--map", "ROLE=COLUMN")
    return ReadOptions.from_dict(values)


def request_of(options: Mapping[str, Any], reading: dict[str, Any]) -> Request:
    """From the arguments and `options` that run, evaluate and sweep share."""
    files = {
        name: options[name] and Path(options[name])
        for name in ("slices", "drawpoints", "history", "openings")
    }
    return Request(
        Path(options["file"]),
        parse_changes(list(options["changes"] or ())),
        read_options(reading),
        draw_control=options["draw_control"],
        tell=say,
        progress=slow_progress(),
        **files,
    )


def read_file(path: Path, given: dict[str, Any], data: bytes | None = None) -> Reading:
    return read(data or file_bytes(path), read_options(given), slow_progress())


def inspect_file(path: Path, as_json: bool, given: dict[str, Any]) -> None:
    if is_project(data := file_bytes(path)) or path.suffix.lower() == ".cavesched":
        from cavesched.cli.projects import inspect_project

        inspect_project(data, as_json)
        return
    reading = read_file(path, given, data)
    print(json.dumps(reading.summary(), indent=2) if as_json else description(reading))
    for question in () if as_json else reading.questions:
        print(f"Warning: {question}")
