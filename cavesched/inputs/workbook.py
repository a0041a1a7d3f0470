"""An xlsx workbook to one grid for each sheet."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineWorkbook

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.inputs.grid import TRUE_NUMBER, Grid, check_shape
from cavesched.inputs.options import OnProgress
from cavesched.inputs.packing import check_size

_BATCH_ROWS = 20_000
_CELL_ADDRESS = re.compile(rb"""\sr=["']([A-Za-z]*)(\d+)""")


def sheets(data: bytes, progress: OnProgress) -> dict[str, Grid]:
    try:
        _check_extent(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {}
        for number, name in enumerate(book.sheet_names):
            progress(number / len(book.sheet_names), f"Reading sheet {number + 1}")
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            grids[name] = Grid.of(_batches(rows))
        return grids
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError("The workbook cannot be read. Save it again as xlsx or CSV.") from None


def _check_extent(data: bytes) -> None:
    """The reader fills in every cell up to the furthest, so one stray cell could exhaust memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError("Only xlsx workbooks can be read. Save this one as xlsx or CSV.")
        size = sum(info.file_size for info in archive.infolist())
        check_size(size, ceilings.WORKBOOK_UNPACKED_BYTES, "Unpacked, the workbook")
        for name in archive.namelist():
            rows, letters, tail = 0, {b""}, b""
            with archive.open(name) as file:
                while name.endswith(".xml") and (chunk := file.read(2**24)):
                    if found := _CELL_ADDRESS.findall(tail + chunk):
                        across, down = zip(*found, strict=True)
                        letters.update(across)
                        rows = max(rows, *map(int, set(down)))
                    tail = chunk[-40:]
            columns = 0
            for letter in max(letters, key=lambda each: (len(each), each.upper())).upper():
                columns = 26 * columns + letter - ord("A") + 1
            check_shape(rows, columns, ceilings.WORKBOOK_CELLS)


def _batches(rows: list[list[Any]]) -> Iterator[tuple[pa.Array, np.ndarray]]:
    for first in range(0, len(rows), _BATCH_ROWS):
        part = [[_text(cell) for cell in row] or [""] for row in rows[first : first + _BATCH_ROWS]]
        yield pa.array(part, pa.list_(pa.string())), first + 1 + np.arange(len(part))


def _text(cell: Any) -> str:
    if type(cell) in (int, float):
        return TRUE_NUMBER + repr(cell).removesuffix(".0")
    return str(cell)
