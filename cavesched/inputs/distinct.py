"""A column by its distinct entries, which is quick for flags and codes in millions of rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cavesched.common.measures import counted
from cavesched.inputs.records import Records
from cavesched.inputs.table import texts_of

MOST_WORDS = 1_000
_SAMPLE = 200_000  # rows


@dataclass(frozen=True, eq=False)
class Distinct:
    """The distinct `cells`, and the `index` of each record's among them.

    `figures` has NaN where a cell holds no number. Such a cell `is_text` unless it is empty or NA.
    Of a sample, `index` is for the `picked` records alone.
    """

    records: Records
    cells: pa.Array
    index: np.ndarray
    figures: np.ndarray
    is_text: np.ndarray
    picked: np.ndarray | slice

    @classmethod
    def of(cls, records: Records, column: pa.Array, sampled: bool = False) -> "Distinct":
        """A sample is quicker for measurements, which are nearly all distinct. It names no rows."""
        picked: np.ndarray | slice = slice(None)
        if sampled and len(records) > _SAMPLE:
            picked = np.random.default_rng(0).integers(len(records), size=_SAMPLE)
        if len(rows := records.rows[picked]) < len(column):
            column = column.take(rows)
        coded = pc.dictionary_encode(column, null_encoding="encode")
        cells = coded.dictionary
        return cls(records, cells, coded.indices.to_numpy(), *records.parsed(cells), picked)

    def __len__(self) -> int:
        return len(self.cells)

    @cached_property
    def counts(self) -> np.ndarray:
        return self.summed()

    def summed(self, amounts: np.ndarray | None = None) -> np.ndarray:
        """For each entry, the amounts of its records."""
        return np.bincount(self.index, None if amounts is None else amounts[self.picked], len(self))

    @cached_property
    def words(self) -> dict[int, str]:
        """The first of the entries that are text, by their places."""
        at = np.flatnonzero(self.is_text)[:MOST_WORDS]
        return dict(zip(at.tolist(), texts_of(self.cells.take(at)), strict=True))

    def rows(self, mask: np.ndarray, most: int = 8) -> str:
        """For a mask over the entries, as in '3 rows (lines 3–4, 9)'."""
        count = int(self.counts[mask].sum())
        return f"{counted(count, 'row')} ({self.records.where(mask[self.index], most)})"

    def shown(self, mask: np.ndarray) -> str:
        """The first of these entries, as the file has them."""
        texts = texts_of(self.cells.take(np.flatnonzero(mask)[:4]))
        named = (f"'{each[:40]}'" if each not in ("", "nan") else "an empty cell" for each in texts)
        return ", ".join(named) + " and others" * int(mask.sum() > len(texts))
