"""Draw columns, ready to schedule: from a column file, a slice file, or one of each."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from cavesched.common.dotted import merged
from cavesched.common.errors import InputError
from cavesched.common.messages import Either, Message
from cavesched.inputs.options import OnProgress, quietly
from cavesched.inputs.origins import from_files
from cavesched.inputs.reading import Reading, file_bytes, read
from cavesched.inputs.slice_file import SliceFile
from cavesched.inputs.stacking import joined
from cavesched.mine.blocks import BlockModel
from cavesched.mine.columns import DrawColumns
from cavesched.mine.heights import Heights, at_best_heights
from cavesched.mine.terms import completed
from cavesched.settings.reading import OF_SLICES, ReadOptions
from cavesched.settings.suggestions import suggested_economics


def read_columns(path: str | Path, slices: str | Path | None = None, **options: Any) -> DrawColumns:
    """Read draw columns, with the file of their `slices`, or read a slice file on its own.

    `options` are the reading options of docs/formats.md.
    """
    given = ReadOptions.from_dict(options)
    reading = read(file_bytes(path), given)
    if slices is None:
        return from_files(columns_of(reading), Path(path))
    reading = with_slice_file(reading, Path(slices), given)
    return from_files(columns_of(reading), Path(path), Path(slices))


def with_slice_file(
    reading: Reading, path: Path, options: ReadOptions, progress: OnProgress = quietly
) -> Reading:
    """`options` are those that `reading` was made with."""
    data = file_bytes(path)
    try:
        beside = read(data, options.for_slices(), progress)
    except InputError as error:
        faults = (
            _of_slices(each).replace("--sheet NAME", "put 'slices' in its name")
            for each in error.faults
        )
        raise InputError([f"The slices in {path.name} cannot be used.", *faults]) from None
    return with_slices(reading, beside)


def with_slices(reading: Reading, beside: Reading) -> Reading:
    """Draw columns with the slices of another file, and all that was assumed about either."""
    if not isinstance(reading.data, DrawColumns):
        raise InputError(
            "A slice file goes beside draw columns, which have one row for each drawpoint. Give "
            "those, or leave the slice file out."
        )
    assert isinstance(beside.data, SliceFile)
    if "id" not in beside.mapping:
        raise InputError("Slices beside draw columns need their drawpoints' ids. Add an id column.")
    sliced = replace(beside.data.whole, doubts=tuple(map(_of_slices, beside.data.whole.doubts)))
    columns, warnings = joined(reading.data, sliced, beside.data.drawn)
    assumed = [_told(each) for each in beside.assumptions if each not in reading.assumptions]
    suspects = [each._replace(role=OF_SLICES + each.role) for each in beside.suspects]
    own = [each for each in reading.warnings if "as the slices" not in each]
    return replace(
        reading,
        data=columns.named(columns.source, beside.data.whole.source),
        mapping=reading.mapping | {f"slices.{role}": name for role, name in beside.mapping.items()},
        assumptions=[*reading.assumptions, *assumed],
        unused=[*reading.unused, *beside.unused],
        warnings=[*own, *map(_told, beside.warnings), *warnings],
        suspects=[*reading.suspects, *suspects],
    )


def _of_slices(message: str) -> str:
    """With the options that reach a slice file beside draw columns."""
    return re.sub(r'--map "?', lambda option: option[0] + OF_SLICES, message)


def _told(message: str) -> str:
    return f"Slices: {_of_slices(message)}"


def suggest_heights(file: SliceFile, given: Mapping[str, Any] | None = None) -> Heights:
    """Typical economics, and any limits on height that the file states."""
    given = completed(given or {}, file.whole.likely_units)
    Heights.check_keys(given)
    values = {
        "economics": suggested_economics(file.whole, given),
        "min_height": file.whole.min_height or 0,
        "max_height": file.max_height,
    }
    return Heights.from_dict(merged(values, given))


def columns_of(reading: Reading, heights: Heights | None = None) -> DrawColumns:
    """`heights` says where a slice file's columns end, unless it marks that itself."""
    data = reading.data
    if isinstance(data, BlockModel):
        raise InputError(
            Message(
                "This file is a block model. ",
                Either(
                    "Give it to cavesched run by itself, or build its draw columns first: "
                    "cavesched columns MODEL --out columns.csv --slices slices.csv.",
                    "Upload it by itself.",
                ),
            )
        )
    if isinstance(data, DrawColumns):
        return data
    check_placed(data)
    if data.drawn is not None:
        return data.marked
    return at_best_heights(data.whole, heights or suggest_heights(data))


def check_placed(file: SliceFile) -> None:
    if not file.has_positions:
        raise InputError(
            "These slices have no x and y. Add those, or give the draw columns first and the "
            "slices beside them (--slices FILE)."
        )
