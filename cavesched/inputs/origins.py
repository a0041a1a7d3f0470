"""The names of the files that data came from, also by way of an earlier result's copies."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from cavesched.mine.columns import DrawColumns
from cavesched.mine.history import History
from cavesched.mine.origin import Origin

SUMMARY = "summary.json"
_MOST_BYTES = 2**24
# Another program's summary.json may hold anything.
_NOT_OURS = (OSError, ValueError, KeyError, TypeError, RecursionError)


def from_files(
    columns: DrawColumns, path: Path, slices: Path | None = None, layout: Path | None = None
) -> DrawColumns:
    """A result folder's unchanged copy keeps the source and the design of that result."""
    columns = columns.read_from(*filter(None, (path, slices, layout)))
    with suppress(*_NOT_OURS):
        earlier = _summary_of({"columns_file": path, "slices_file": slices})
        source, footprint = earlier["source"], earlier["footprint"]
        # Format 2 kept a column named Z or Elevation as text only.
        own = (each.ground_fingerprint for each in (columns, replace(columns, undercut=None)))
        if footprint["sha256"] in own and source["file"]:
            origin = Origin(
                str(source["slices"] or ""),
                str(source["drawpoints"] or "") if footprint["own_layout"] else None,
                footprint["design"] and dict(footprint["design"]),
                columns.ground_fingerprint,
            )
            return replace(columns, source=str(source["file"]), origin=origin)
    return columns.named(path.name, slices.name if slices else "", layout.name if layout else "")


def history_from(history: History, path: Path) -> History:
    return history.named(first_name("history", history.fingerprint, path))


def first_name(kind: str, fingerprint: bytes, path: Path) -> str:
    """The file's name, or the one that it had in the result whose unchanged copy it is."""
    with suppress(*_NOT_OURS):
        source = _summary_of({f"{kind}_file": path})["source"]
        if source[f"{kind}_sha256"] == fingerprint.hex() and source[kind]:
            return str(source[kind])
    return path.name


def _summary_of(files: dict[str, Path | None]) -> Any:
    """That of the result which names these files as its copies, under these keys; or nothing."""
    given = {key: path for key, path in files.items() if path}
    folder = next(iter(given.values())).parent
    with (folder / SUMMARY).open("rb") as file:
        summary = json.loads(file.read(_MOST_BYTES))
    return summary if all(folder / summary[key] == path for key, path in given.items()) else {}
