"""Read the text of a scenario file."""

import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cavesched.common.errors import InputError
from cavesched.inputs.text import decode

_MOST_BYTES = 2**20


_WITH_BACKSLASH = re.compile(r'[^#"]*=\s*"[^"]*\\[^"]*"')


_ESCAPED_PATH = re.compile(
    r"(?:draw_columns|slices|history|openings|block_model|drawpoints|ids)"
    r'\s*=\s*"(?:[^"\\]|\\.)*\\[bfnrte]'
)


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


def scenario_values(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            return parse_toml(file.read(_MOST_BYTES + 1))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
