"""Rows of cells as a file holds them, before anything is known about their meaning."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cavesched.common import ceilings
from cavesched.common.errors import InputError

# Starts a cell that a workbook stores as a number, so that no decimal mark is in doubt.
TRUE_NUMBER = "\x01"
_BLANKS = " \t\xa0\u200b\u202f\ufeff\n"
Head = dict[int, list[str]]  # the first rows that hold something, by their index


@dataclass(frozen=True, eq=False)
class Grid:
    """Row i holds `cells[offsets[i]:offsets[i + 1]]`, and begins on line `lines[i]` of the file."""

    cells: pa.ChunkedArray
    offsets: np.ndarray
    lines: np.ndarray

    @classmethod
    def of(cls, batches: Iterable[tuple[pa.Array, Sequence[int] | np.ndarray]]) -> "Grid":
        """Join batches of (lists of cells, line numbers), trimming each cell."""
        cells, lengths, lines = [], [np.zeros(1, np.int64)], [np.zeros(0, np.int64)]
        for rows, numbers in batches:
            cells.append(pc.utf8_trim(rows.flatten(), _BLANKS).cast(pa.string()))
            lengths.append(pc.list_value_length(rows).to_numpy().astype(np.int64))
            lines.append(np.asarray(numbers, np.int64))
        offsets = np.concatenate(lengths).cumsum()
        return cls(pa.chunked_array(cells, pa.string()), offsets, np.concatenate(lines))

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> list[str]:
        """The cells up to the last that holds something."""
        first = self.offsets[index]
        cells = self.cells.slice(first, min(self.offsets[index + 1] - first, 20_000)).to_pylist()
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def widths(self) -> np.ndarray:
        """For each row, the count of cells up to the last that holds something."""
        widths = np.zeros(len(self), np.int64)
        for rows, chunk, starts in self._chunks():
            filled = pc.binary_length(chunk).to_numpy() > 0
            last = np.r_[
                0, np.maximum.accumulate(np.where(filled, np.arange(1, len(chunk) + 1), 0))
            ]
            widths[rows] = np.maximum(last[starts[1:]] - starts[:-1], 0)
        return widths

    def column(self, index: int) -> pa.Array:
        """One cell of every row; an empty one where the row is too short."""
        parts = [pa.array([], pa.large_string())]
        for _, chunk, starts in self._chunks():
            at = starts[:-1] + index
            taken = chunk.take(pa.array(at, mask=at >= starts[1:]))
            parts.append(taken.fill_null("").cast(pa.large_string()))
        return pa.concat_arrays(parts)

    def _chunks(self) -> Iterable[tuple[slice, pa.Array, np.ndarray]]:
        """Each batch's rows, its cells, and the rows' offsets within it."""
        row = cell = 0
        for chunk in self.cells.chunks:
            end = int(np.searchsorted(self.offsets, cell + len(chunk), side="right")) - 1
            yield slice(row, end), chunk, self.offsets[row : end + 1] - cell
            row, cell = end, cell + len(chunk)


def check_shape(rows: int, columns: int, most_cells: int = ceilings.CELLS) -> None:
    for count, most, what in (
        (rows, ceilings.ROWS, "rows"),
        (columns, ceilings.COLUMNS, "columns"),
        (rows * columns, most_cells, "cells"),
    ):
        if count > most:
            raise InputError(
                f"The file has {count:,} {what}; the limit is {most:,}. Export only the blocks "
                "around the cave, and only the fields that are needed."
            )
