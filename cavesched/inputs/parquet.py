"""A Parquet file as a table. Only the columns that are read count against the limits."""

import io
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.inputs import packing
from cavesched.inputs.grid import check_shape
from cavesched.inputs.options import OnProgress, quietly
from cavesched.inputs.table import Table

_PIECE_ROWS = 250_000
_DAMAGED = "The Parquet file is damaged or cut short. Export it again."
_FAULTS = (pa.ArrowException, OSError, ValueError, IndexError)


def parquet_table(data: bytes, notes: list[str], in_pieces: Callable[[Table, int], bool]) -> Table:
    """`in_pieces` is asked about a table of so many rows, before any of them are read."""
    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        names, rows = file.schema_arrow.names, file.metadata.num_rows
        sizes = Counter[str]()
        for group in map(file.metadata.row_group, range(file.num_row_groups)):
            for part in map(group.column, range(group.num_columns)):
                sizes[part.path_in_schema] += part.total_uncompressed_size
    except _FAULTS:
        raise InputError(_DAMAGED) from None
    check_shape(0, len(names))
    unpacked: dict[int, int] = {}
    if rows < 1 or not names:
        raise InputError("The file has no rows. Give one row for each column or block.")

    def whole(index: int) -> pa.Array:
        if pa.types.is_nested(file.schema_arrow.field(index).type):
            raise ValueError("nested")
        cells = file.read([names[index]]).column(0).combine_chunks()
        if len(cells) != rows:
            raise ValueError("cut short")
        return cells

    def cells_of(index: int) -> pa.Array:
        check_shape(rows, len(unpacked) + 1)
        size = sum(unpacked.values()) + sizes[names[index]]
        packing.check_size(size, ceilings.UNPACKED_BYTES, "Unpacked, the file")
        return _cells(whole, names, index)

    @cache
    def column(index: int) -> pa.Array:
        cells = cells_of(index)
        unpacked[index] = sizes[names[index]]
        return cells

    def any_column(index: int) -> pa.Array:
        return (column if index in unpacked else cells_of)(index)

    if rows > _PIECE_ROWS and in_pieces(_table(names, notes, range(0), column, any_column), rows):
        packing.check_size(sum(sizes.values()), ceilings.UNPACKED_BYTES, "Unpacked, the file")
        pieces = partial(_pieces, data, notes)
        return replace(next(pieces(quietly)), rest=lambda tell: islice(pieces(tell), 1, None))
    check_shape(rows, len(names), most_cells=2**62)
    return _table(names, notes, range(rows), column, any_column)


def _pieces(data: bytes, notes: list[str], progress: OnProgress) -> Iterator[Table]:
    file, done = pyarrow.parquet.ParquetFile(io.BytesIO(data)), 0
    names = file.schema_arrow.names
    try:
        for batch in file.iter_batches(_PIECE_ROWS):
            progress(done / file.metadata.num_rows, f"Reading row {done + 1:,}")
            column = partial(_cells, batch.column, names)
            yield _table(names, notes, range(done, done + len(batch)), column, column)
            done += len(batch)
    except _FAULTS:
        raise InputError(_DAMAGED) from None


def _cells(read: Callable[[int], pa.Array], names: list[str], index: int) -> pa.Array:
    try:
        (cells := read(index)).validate(full=True)
        if pa.types.is_floating(cells.type) or pa.types.is_decimal(cells.type):
            return cells.cast(pa.float64())
        return pc.utf8_trim_whitespace(cells.cast(pa.large_string())).fill_null("")
    except _FAULTS:
        raise InputError(
            f"Column '{names[index]}' of the Parquet file is damaged, or holds neither numbers "
            "nor text. Export it again."
        ) from None


def _table(
    names: list[str],
    notes: list[str],
    rows: range,
    column: Callable[[int], pa.Array],
    any_column: Callable[[int], pa.Array],
) -> Table:
    """`any_column` reads one without keeping it."""

    def peek(index: int, at: np.ndarray) -> pa.Array:
        try:
            return any_column(index).take(at)
        except InputError:  # a column that nobody uses may hold anything
            return pa.array([""] * len(at), pa.large_string())

    lines, widths = np.arange(rows.start, rows.stop) + 1, np.full(len(rows), len(names))
    return Table(names, True, column, peek, lines, widths, None, notes)
