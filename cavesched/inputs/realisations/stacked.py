"""Realisations that follow one another in a file, folded into one row for each block.

Such a file may be too long to hold as text, so it is read piece by piece.
"""

from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.inputs import numbers
from cavesched.inputs.options import OnProgress
from cavesched.inputs.roles import Roles
from cavesched.inputs.table import Folded, Table, texts_of
from cavesched.settings.reading import REALISATION, ReadOptions

_MIXER = np.uint64(0x9E3779B97F4A7C15)


def check_size(realisations: int, grades: int) -> None:
    """`grades` counts each block's in each realisation, for each metal."""
    for count, most, what in (
        (realisations, ceilings.REALISATIONS, "realisations"),
        (grades, ceilings.SIMULATED_GRADES, "simulated grades (blocks × realisations × metals)"),
    ):
        if count > most:
            raise InputError(
                f"The file has more than {most:,} {what}, which is the limit. Export fewer "
                "realisations, or only the blocks around the cave."
            )


def folded(
    table: Table, roles: Roles, options: ReadOptions, progress: OnProgress, blocks: int = 0
) -> Table:
    """The first row of each block, with the figures of all its realisations beside the table.

    The rows are told apart by their position and their realisation's column. In a grid of so many
    `blocks`, their order is all that counts.
    """
    fold = _Fold(table, roles, options, blocks)
    for piece in chain([table], table.rest(progress) if table.rest else ()):
        fold.add(piece)
    return fold.table()


class _Coded(NamedTuple):
    """A column as its `distinct` entries, and the `place` of each row's among them."""

    distinct: np.ndarray
    place: np.ndarray

    @property
    def by_row(self) -> np.ndarray:
        return self.distinct[self.place]


class _Lines(NamedTuple):
    """Some rows of the file, as it has them."""

    cells: list[pa.Array]
    lines: np.ndarray
    widths: np.ndarray

    @classmethod
    def of(cls, piece: Table, rows: np.ndarray) -> "_Lines":
        cells = [piece.spare_column(at).take(rows) for at in range(len(piece.names))]
        return cls(cells, piece.lines[rows], piece.widths[rows])


class _Fold:
    """Rows without a position, such as notes, follow the blocks, and are reported from there."""

    def __init__(self, first: Table, roles: Roles, options: ReadOptions, blocks: int) -> None:
        self._first, self._roles, self._blocks, at = first, roles, blocks, roles.columns
        self._needed = [at[role] for role in ("grade", "tonnes", "density") if role in at]
        self._varying = [*self._needed, *(at[role] for role in roles.by_products.values())]
        others = (i for role, i in at.items() if role not in (*"xyz", REALISATION))
        self._fixed = {i: np.zeros(0, np.uint64) for i in others if i not in self._varying}
        seen = {i: numbers.decimal_evidence(first.column(i))[0] for i in at.values()}
        usual = next(filter(None, seen.values()), "point")
        self._marks = {i: options.decimal or mark or usual for i, mark in seen.items()}
        self._names: dict[str, int] = {}
        self._known = pd.Index([], dtype=np.uint64)
        self._differing: set[int] = set()
        self._figures: list[tuple[np.ndarray, np.ndarray, list[_Coded]]] = []
        self._firsts: list[_Lines] = []
        self._unplaced: list[_Lines] = []
        self._count = 0

    def add(self, piece: Table) -> None:
        rows = np.flatnonzero(piece.widths)
        if self._blocks:
            realisation, keys = np.divmod(self._count + np.arange(len(rows)), self._blocks)
            self._names |= {str(each + 1): each for each in np.unique(realisation).tolist()}
        else:
            rows, keys = self._placed(piece, rows)
            realisation = self._realisations(piece, rows)
        self._count += len(rows)
        check_size(len(self._names), self._count * (1 + len(self._roles.by_products)))
        self._check_widths(piece, rows)
        block, is_first = self._numbered(keys.astype(np.uint64))
        if is_first.any():
            self._firsts.append(_Lines.of(piece, rows[is_first]))
        for column, known in self._fixed.items():
            texts, index = _texts(piece, column, rows)
            own = pd.util.hash_array(texts, categorize=False)[index]
            self._fixed[column] = known = np.r_[known, own[is_first]]
            self._differing |= {column} if (known[block] != own).any() else set()
        figures = [self._parsed(piece, at, rows, at in self._needed) for at in self._varying]
        self._figures.append((realisation.astype(np.int16), block.astype(np.int32), figures))

    def table(self) -> Table:
        if not self._firsts:
            raise InputError("No row of the file holds a block. Check the choice of columns.")
        kept = [*self._firsts, *self._unplaced]
        lines = np.concatenate([each.lines for each in kept])
        check_size(0, len(self._names) * len(lines) * (1 + len(self._roles.by_products)))
        counts = np.zeros((len(self._names), len(lines)), np.int32)
        figures = {column: np.full(counts.shape, np.nan) for column in self._varying}
        while self._figures:
            realisation, block, coded = self._figures.pop()
            np.add.at(counts, (realisation, block), 1)
            for column, each in zip(self._varying, coded, strict=True):
                figures[column][realisation, block] = each.by_row
        cells = [pa.concat_arrays(each) for each in zip(*(e.cells for e in kept), strict=True)]
        return replace(
            self._first,
            column=cells.__getitem__,
            peek=lambda column, at: cells[column].take(at),
            lines=lines,
            widths=np.concatenate([each.widths for each in kept]),
            rest=None,
            folded=Folded(tuple(self._names), counts, figures, tuple(sorted(self._differing))),
        )

    def _placed(self, piece: Table, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows that have a position, and a hash of it."""
        keys, is_placed = np.zeros(len(rows), np.uint64), np.ones(len(rows), bool)
        for axis in "xyz":
            figures, index = self._parsed(piece, self._roles.columns[axis], rows)
            keys = keys * _MIXER + pd.util.hash_array(figures + 0.0)[index]
            is_placed &= np.isfinite(figures)[index]
        if not is_placed.all():
            self._unplaced.append(_Lines.of(piece, rows[~is_placed]))
        return rows[is_placed], keys[is_placed]

    def _realisations(self, piece: Table, rows: np.ndarray) -> np.ndarray:
        column = self._roles.columns[REALISATION]
        texts, index = _texts(piece, column, rows)
        found = np.zeros(len(texts), np.int64)
        for at in pd.unique(index).tolist():
            if (name := texts[at].removesuffix(".0")[:60]) in ("", "nan"):
                row = rows[(index == at).argmax()]
                raise _fault(piece, row, column, "the realisation is missing. Fill it in.")
            found[at] = self._names.setdefault(name, len(self._names))
            check_size(len(self._names), 0)
        return found[index]

    def _numbered(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each row's block, in the order in which they first come, and whether it is that first."""
        block = self._known.get_indexer(keys)
        is_first = np.zeros(len(keys), bool)
        if len(new := np.flatnonzero(block < 0)):
            index, distinct = pd.factorize(keys[new])
            block[new] = len(self._known) + index
            is_first[new[np.unique(index, return_index=True)[1]]] = True
            self._known = self._known.append(pd.Index(distinct))
        return block, is_first

    def _parsed(self, piece: Table, column: int, rows: np.ndarray, strict: bool = False) -> _Coded:
        coded = piece.column(column).dictionary_encode(null_encoding="encode")
        figures, is_text = numbers.parse(coded.dictionary, self._marks[column])
        index = coded.indices.to_numpy()[rows]
        if strict and (bad := is_text[index]).any():
            cell = piece.text(column, rows[bad][:1])[0]
            problem = f"'{cell[:40]}' is not a number. Correct it."
            raise _fault(piece, rows[bad][0], column, problem)
        return _Coded(figures, index.astype(np.min_scalar_type(len(figures))))

    def _check_widths(self, piece: Table, rows: np.ndarray) -> None:
        if len(wrong := rows[piece.is_ragged(rows)]):
            raise InputError(
                f"The cells on line {piece.lines[wrong[0]]} do not match the table's "
                f"{len(piece.names)} columns. Remove any stray separator and fill any gap."
            )


def _texts(piece: Table, column: int, rows: np.ndarray) -> _Coded:
    coded = piece.column(column).dictionary_encode(null_encoding="encode")
    return _Coded(np.array(texts_of(coded.dictionary), object), coded.indices.to_numpy()[rows])


def _fault(piece: Table, row: int, column: int, problem: str) -> InputError:
    place = f"{piece.row_word.title()} {piece.lines[row]}, column '{piece.names[column]}'"
    return InputError(f"{place}: {problem}")
