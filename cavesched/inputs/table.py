"""Named columns, and the file's line number for each row."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cavesched.common.errors import InputError
from cavesched.inputs.grid import TRUE_NUMBER
from cavesched.inputs.options import OnProgress

StatedGrid = dict[str, tuple[float, ...]]  # by the reading options that would say the same


class Folded(NamedTuple):
    """Stacked realisations, as arrays of their `names` × the rows of a table.

    `counts` says how often each block came, and `figures` are by column. The `differing` columns
    are others that are not the same in all realisations.
    """

    names: tuple[str, ...]
    counts: np.ndarray
    figures: dict[int, np.ndarray]
    differing: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Table:
    """`column(i)` is text, or numbers where the file's format has types.

    `widths` counts each row's cells up to the last that holds something. `separator` is None
    unless the file is text. `notes` says what was assumed. `peek(i, rows)` is a few cells of a
    column, without the time and memory that all of it takes. `part` is the sheet or element that
    was read, of the file's `parts`. `rotation` is given where the columns describe a whole grid.
    `unread` names what the file holds beside these columns. A GSLIB file has a `grid`, which is
    what its header says of one. In a table that was rearranged, `heading(i, row)` is what stands
    over a cell in the file.

    Of a long file of stacked realisations, this is the first piece, and `rest` reads the others.
    They are then `folded` into one table.
    """

    names: list[str]
    has_header: bool
    column: Callable[[int], pa.Array]
    peek: Callable[[int, np.ndarray], pa.Array]
    lines: np.ndarray
    widths: np.ndarray
    separator: str | None
    notes: list[str]
    warnings: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    parts: tuple[str, ...] = ()
    part: str | None = None
    rotation: float | None = None
    unread: tuple[str, ...] = ()
    grid: StatedGrid | None = None
    heading: Callable[[int, int], str] | None = None
    rest: Callable[[OnProgress], Iterator["Table"]] | None = None
    folded: Folded | None = None

    @property
    def row_word(self) -> str:
        return "line" if self.separator else "row"

    def is_ragged(self, rows: np.ndarray) -> np.ndarray:
        """Whether the cells of these lines of text fail to match the columns."""
        widths, expected = self.widths[rows], len(self.names)
        if self.separator is None:
            return np.zeros(len(rows), bool)
        return widths != expected if self.separator == "space" else widths > expected

    def spare_column(self, index: int) -> pa.Array:
        """A column that has no role may hold anything. One that cannot be read is empty."""
        try:
            return self.column(index)
        except InputError:
            return pa.repeat(pa.scalar("", pa.large_string()), len(self.lines))

    def text(self, index: int, rows: np.ndarray) -> list[str]:
        return texts_of(self.column(index).take(rows))

    def coded(
        self, index: int, rows: np.ndarray, tidy: Callable[[pa.Array], pa.Array] | None = None
    ) -> tuple[np.ndarray, list[str]]:
        """For many rows with few texts: which of the distinct texts each has, and those texts."""
        cells = self.column(index).take(rows).cast(pa.large_string()).fill_null("")
        coded = (tidy(cells) if tidy else cells).dictionary_encode()
        return coded.indices.to_numpy().astype(np.int64), texts_of(coded.dictionary)

    def first_rows(self, count: int, most_columns: int) -> tuple[np.ndarray, dict[str, list[str]]]:
        """Their lines, and their cells by each column's position and name."""
        rows = np.flatnonzero(self.widths[:10_000])[:count]
        names = self.names[:most_columns]
        cells = {f"{i + 1}: {name}": texts_of(self.peek(i, rows)) for i, name in enumerate(names)}
        return self.lines[rows], cells

    @property
    def listing(self) -> str:
        """The columns, for an error that asks the user to choose among them."""
        if not self.has_header:
            return f"The file has no header, and {len(self.names)} columns."
        listed = ", ".join(f"'{name}'" for name in self.names[:60])
        return f"The columns are {listed}{' and more' * (len(self.names) > 60)}."


def texts_of(cells: pa.Array) -> list[str]:
    return pc.ascii_ltrim(cells.cast(pa.large_string()).fill_null(""), TRUE_NUMBER).to_pylist()
