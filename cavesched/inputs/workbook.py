"""An xlsx workbook, of which only the sheets that are asked for become grids."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa
from python_calamine import CalamineWorkbook

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.inputs.grid import TRUE_NUMBER, Grid, check_shape
from cavesched.inputs.packing import check_size
from cavesched.inputs.sheet_xml import failed_cells, survey

_BATCH_ROWS = 20_000
_INDEX = "xl/workbook.xml"
_MOST_INDEX_BYTES = 2**26


class Workbook:
    """`names` are those of the sheets that hold something."""

    def __init__(self, data: bytes) -> None:
        with _damage_refused():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            if _INDEX not in self._archive.namelist():
                raise InputError("Only xlsx workbooks can be read. Save this one as xlsx or CSV.")
            self._files, self._never_calculated = self._index()
            shared = ("xl/sharedStrings.xml", "xl/styles.xml")
            self._shared_bytes = sum(
                each.file_size for each in self._archive.infolist() if each.filename in shared
            )
            self._check_size(0)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            self.names = [name for name in self._files if self._holds_something(name)]
        self._loaded: tuple[str, Any, dict[tuple[int, int], str]] | None = None

    def grid(self, name: str, most_rows: int | None = None) -> Grid:
        """A failed formula reads as it does in a CSV file, where calamine has an empty cell."""
        with _damage_refused():
            sheet, failed = self._sheet(name)
            rows = sheet.to_python(skip_empty_area=False, nrows=most_rows)
            for (row, column), text in failed.items():
                if most_rows is None or row < most_rows:
                    rows += [[] for _ in range(row + 1 - len(rows))]
                    rows[row] += [""] * (column + 1 - len(rows[row]))
                    rows[row][column] = text
            return Grid.of(_batches(rows))

    def _sheet(self, name: str) -> tuple[Any, dict[tuple[int, int], str]]:
        """calamine fills in every cell up to the furthest, so a stray one could exhaust memory."""
        if self._loaded is None or self._loaded[0] != name:
            self._loaded, path = None, self._files[name]
            self._check_size(self._archive.getinfo(path).file_size)
            with self._archive.open(path) as file:
                found = survey(file, self._never_calculated)
            check_shape(found.rows, found.columns, ceilings.WORKBOOK_CELLS)
            failed = {}
            if found.may_have_failed:
                with self._archive.open(path) as file:
                    failed = failed_cells(file, self._never_calculated)
            self._loaded = name, self._book.get_sheet_by_name(name), failed
        return self._loaded[1:]

    def _check_size(self, sheet_bytes: int) -> None:
        size = self._shared_bytes + sheet_bytes
        check_size(size, ceilings.WORKBOOK_UNPACKED_BYTES, "Unpacked, the sheet")

    def _index(self) -> tuple[dict[str, str], bool]:
        """Each worksheet's file, and whether the writer left the formulas for Excel to work out."""

        def elements(path: str, tag: str) -> list[dict[str, str]]:
            check_size(self._archive.getinfo(path).file_size, _MOST_INDEX_BYTES, "Its index")
            found = ElementTree.fromstring(self._archive.read(path)).iterfind(f".//{{*}}{tag}")
            return [{key.rpartition("}")[2]: text for key, text in e.items()} for e in found]

        targets = {
            each["Id"]: posixpath.normpath(posixpath.join("/xl", each["Target"])).lstrip("/")
            for each in elements("xl/_rels/workbook.xml.rels", "Relationship")
            if each["Type"].endswith("/worksheet")
        }
        paths = {path.lower(): path for path in self._archive.namelist()}
        files = {
            each["name"]: paths[targets[each["id"]].lower()]
            for each in elements(_INDEX, "sheet")
            if each.get("id") in targets
        }
        settings = elements(_INDEX, "calcPr")
        return files, any(each.get("fullCalcOnLoad") in ("1", "true") for each in settings)

    def _holds_something(self, name: str) -> bool:
        with self._archive.open(self._files[name]) as file:
            tail, read = b"", 0
            while read < ceilings.WORKBOOK_UNPACKED_BYTES and (chunk := file.read(2**20)):
                if re.search(rb"<(?:\w+:)?(?:v|is|f)[ >]", tail + chunk):
                    return True
                tail, read = chunk[-40:], read + len(chunk)
        return False


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError("The workbook cannot be read. Save it again as xlsx or CSV.") from None


def _batches(rows: list[list[Any]]) -> Iterator[tuple[pa.Array, np.ndarray]]:
    for first in range(0, len(rows), _BATCH_ROWS):
        part = [[_text(cell) for cell in row] or [""] for row in rows[first : first + _BATCH_ROWS]]
        yield pa.array(part, pa.list_(pa.string())), first + 1 + np.arange(len(part))


def _text(cell: Any) -> str:
    if type(cell) in (int, float):
        return TRUE_NUMBER + repr(cell).removesuffix(".0")
    return str(cell)
