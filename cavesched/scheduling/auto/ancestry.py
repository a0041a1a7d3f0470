"""Which units must open no later than which, directly or through others."""

from collections.abc import Iterator

import numpy as np

from cavesched.scheduling.auto.kernel import kernel
from cavesched.scheduling.units import Units

_MOST_UNITS = 40_000  # beyond this, the bit matrix (units² / 8 bytes) is not kept
_MOST_DENSE = 4_000


class Ancestry:
    """The order of R5, R16 and R18. Every unit counts among its own ancestors and descendants.

    `arcs` are R5's. By R16, each unit `waits` for so many of the first of its sector, and so many
    of the last are its `followers`.
    """

    def __init__(self, units: Units) -> None:
        self.count, self.order = len(units), units.order
        self.arcs, self.rank, self.waits = units.arcs, units.rank, units.waits
        self._units, self.followers = units, np.zeros(self.count, np.int64)
        for line in units.by_sector:
            free = np.searchsorted(self.waits[line], np.arange(len(line)), side="right")
            self.followers[line] = len(line) - free
        self.known = self.count <= _MOST_UNITS
        self._dense: np.ndarray | None = None
        if self.known:
            self._bits = self._close(*lists(units.arcs[:, ::-1], self.count))
            if self.count <= _MOST_DENSE:
                self._dense = np.vstack([block for _, block in self._blocks()])
        self.before = lists(self.arcs[:, ::-1], self.count)
        self.after = lists(self.arcs, self.count)

    @property
    def is_dense(self) -> bool:
        return self._dense is not None

    def _close(self, first: np.ndarray, before: np.ndarray) -> np.ndarray:
        """Build the bit matrix, and drop the arcs that others imply."""
        bits = np.zeros((self.count, (self.count + 7) // 8), np.uint8)
        needed = np.ones(len(before), bool)
        for line, after in zip(self._units.by_sector, self._units.fronts.after, strict=True):
            awaited, size = np.packbits(after[self._units.sector]), 0
            for unit in line:
                for other in line[size : (size := self.waits[unit])]:
                    awaited[other >> 3] |= 128 >> (other & 7)
                span = slice(first[unit], first[unit + 1])
                byte, bit = before[span] >> 3, (128 >> (before[span] & 7)).astype(np.uint8)
                bits[unit] = np.bitwise_or.reduce(bits[before[span]], axis=0) | awaited
                needed[span] = (bits[unit, byte] & bit) == 0
                np.bitwise_or.at(bits[unit], byte, bit)
        own = np.arange(self.count)
        bits[own, own >> 3] |= (128 >> (own & 7)).astype(np.uint8)
        self.arcs = np.column_stack([before, np.repeat(own, np.diff(first))])[needed]
        return bits

    def _blocks(self) -> Iterator[tuple[slice, np.ndarray]]:
        if self._dense is not None:
            yield slice(None), self._dense
            return
        for top in range(0, self.count, 256):
            rows = slice(top, top + 256)
            yield rows, np.unpackbits(self._bits[rows], axis=1, count=self.count).astype(np.float32)

    def over_ancestors(self, amounts: np.ndarray) -> np.ndarray:
        """Sum each column of `amounts` over each unit's ancestors, in single precision.

        Without the bit matrix only the unit itself counts, which is weaker but still valid.
        """
        if not self.known:
            return amounts
        amounts = amounts.astype(np.float32)
        return np.vstack([block @ amounts for _, block in self._blocks()])

    def over_descendants(self, amounts: np.ndarray) -> np.ndarray:
        if not self.known:
            return amounts
        amounts = amounts.astype(np.float32)
        return np.asarray(sum(block.T @ amounts[rows] for rows, block in self._blocks()))

    def between(self, amount: np.ndarray) -> np.ndarray:
        """[u, v] sums `amount` from ancestor v to u, both included. Only if `is_dense`."""
        assert self._dense is not None
        return (self._dense * amount.astype(np.float32)) @ self._dense

    def waiting(self, among: np.ndarray) -> np.ndarray:
        """[i, j] says that of these units, R16 or R18 makes j wait for i."""
        units = self._units
        sector = units.sector[among]
        behind = (self.rank[among] - units.bounds[sector])[:, None] < self.waits[among]
        return (behind & (sector[:, None] == sector)) | units.fronts.after[sector, sector[:, None]]

    def no_earlier(self, starts: np.ndarray) -> np.ndarray:
        """Raise each entry to the largest among the unit's ancestors."""
        raised, units = starts.astype(float), self._units
        for line, after in zip(units.by_sector, units.fronts.after, strict=True):
            least = raised.max(where=after[units.sector], initial=-np.inf)
            _spread(line, *self.before, self.waits, least, raised)
        return raised.astype(starts.dtype)

    def no_later(self, starts: np.ndarray) -> np.ndarray:
        """Lower each entry to the smallest among the unit's descendants."""
        lowered, units = -starts.astype(float), self._units
        for line, waiting in zip(units.by_sector[::-1], units.fronts.after.T[::-1], strict=True):
            least = lowered.max(where=waiting[units.sector], initial=-np.inf)
            _spread(line[::-1].copy(), *self.after, self.followers, least, lowered)
        return (-lowered).astype(starts.dtype)


def lists(pairs: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Adjacency lists: the partners of i are `partners[first[i]:first[i + 1]]`."""
    first = np.r_[0, np.cumsum(np.bincount(pairs[:, 0], minlength=count))]
    return first, np.ascontiguousarray(pairs[np.argsort(pairs[:, 0], kind="stable"), 1])


@kernel
def _spread(
    order: np.ndarray,
    first: np.ndarray,
    others: np.ndarray,
    waits: np.ndarray,
    least: float,
    values: np.ndarray,
) -> None:
    highest, size = least, 0
    for unit in order:
        while size < waits[unit]:
            highest, size = max(highest, values[order[size]]), size + 1
        values[unit] = max(values[unit], highest)
        for arc in range(first[unit], first[unit + 1]):
            values[unit] = max(values[unit], values[others[arc]])
