"""Which units must open no later than which, directly or through others.

The units are strung on chains, along which each follows the one before. A unit's ancestors are
then the first so many of each chain, so a sum over them takes one term for each chain.
"""

import numpy as np
from scipy.sparse import csr_array

from cavesched.scheduling.adjacency import lists
from cavesched.scheduling.auto.runtime.kernel import kernel
from cavesched.scheduling.units import Units


class Ancestry:
    """The order of R5, R16 and R18. Every unit counts among its own ancestors and descendants.

    `arcs` are R5's. By R16, each unit `waits` for so many of the first of its sector, and so many
    of the last are its `followers`.
    """

    def __init__(self, units: Units, most_cells: int) -> None:
        self.count, self.order = len(units), units.order
        self.arcs, self.rank, self.waits = units.arcs, units.rank, units.waits
        self._units, self.followers = units, np.zeros(self.count, np.int64)
        for line in units.by_sector:
            free = np.searchsorted(self.waits[line], np.arange(len(line)), side="right")
            self.followers[line] = len(line) - free
        first, before = lists(units.arcs[:, ::-1], self.count)
        chain = self._chains(first, before)
        # The units, chain after chain, and where in that string each one's chain begins and ends.
        self._string = np.lexsort((self.rank, chain))
        strung = chain[self._string]
        self._begins, self._ends = (np.searchsorted(strung, strung, s) for s in ("left", "right"))
        self._tips = csr_array((self.count, self.count))
        if self.count * (chain.max() + 1) <= most_cells:
            self._tips = self._close(first, before, chain)
        self.before = lists(self.arcs[:, ::-1], self.count)
        self.after = lists(self.arcs, self.count)

    def _chains(self, first: np.ndarray, before: np.ndarray) -> np.ndarray:
        """Each unit's chain. Those that nothing waits for are left together in the first."""
        units, starts, behind = self._units, first.tolist(), before.tolist()
        awaited = (self.followers > 0) | units.fronts.after[:, units.sector].any(axis=0)
        awaited[before] = True
        chain, tips, count = np.zeros(self.count, np.int64), set[int](), 0
        for unit in self.order[awaited[self.order]].tolist():
            if free := tips.intersection(behind[starts[unit] : starts[unit + 1]]):
                tips.remove(tip := min(free, key=self.rank.item))
                chain[unit] = chain[tip]
            else:
                chain[unit] = count = count + 1
            tips.add(unit)
        return chain

    def _close(self, first: np.ndarray, before: np.ndarray, chain: np.ndarray) -> csr_array:
        """Mark in the string each unit's last ancestor on each chain, and drop implied arcs."""
        units, place = self._units, (np.argsort(self._string) + 1).astype(np.int32)
        last = np.zeros((self.count, chain.max() + 1), np.int32)  # a place, or 0 for none
        needed = np.ones(len(before), bool)
        for line, after in zip(units.by_sector, units.fronts.after, strict=True):
            awaited, size = np.zeros(last.shape[1], np.int32), 0
            np.maximum.at(awaited, chain[after[units.sector]], place[after[units.sector]])
            for unit in line:
                for other in line[size : (size := self.waits[unit])]:
                    awaited[chain[other]] = place[other]
                direct = before[span := slice(first[unit], first[unit + 1])]
                own = np.maximum(last[direct].max(axis=0, initial=0), awaited, out=last[unit])
                needed[span] = own[chain[direct]] < place[direct]
                np.maximum.at(own, chain[direct], place[direct])
        ahead = np.repeat(np.arange(self.count), np.diff(first))
        self.arcs = np.column_stack([before, ahead])[needed]
        rows = np.r_[0, np.count_nonzero(last, axis=1).cumsum()]
        return csr_array((np.ones(rows[-1]), last[last > 0] - 1, rows), (self.count, self.count))

    def over_ancestors(self, amounts: np.ndarray) -> np.ndarray:
        """Sum each column of `amounts` over each unit's ancestors.

        In a mine with too many chains only the unit itself counts, which is weaker but still valid.
        """
        so_far = _running(amounts[self._string])
        return np.asarray(amounts + self._tips @ (so_far[1:] - so_far[self._begins]))

    def over_descendants(self, amounts: np.ndarray) -> np.ndarray:
        so_far, sums = _running(self._tips.T @ amounts), amounts.astype(float)
        sums[self._string] += so_far[self._ends] - so_far[:-1]
        return sums

    def arcs_among(self, chosen: np.ndarray) -> np.ndarray:
        """Pairs of indices into `chosen`: an ancestor, and its descendant."""
        place = np.argsort(self._string)[chosen]
        onward = self._ends[place] - place
        index = np.repeat(np.arange(len(chosen)), onward)
        tip = np.arange(len(index)) + (place - (onward.cumsum() - onward))[index]
        leads_to = csr_array((np.ones(len(tip)), (tip, index)), (self.count, len(chosen)))
        return np.column_stack((self._tips[chosen] @ leads_to).nonzero()[::-1]).astype(np.int64)

    def between(self, amounts: list[np.ndarray]) -> list[np.ndarray]:
        """For each amount, [u, v] sums it from ancestor v to u, in single precision.

        Both are included. It takes units³ operations.
        """
        dense = self.over_ancestors(np.eye(self.count)).astype(np.float32)
        return [(dense * amount.astype(np.float32)) @ dense for amount in amounts]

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


def _running(values: np.ndarray) -> np.ndarray:
    """The sums of the first 0, 1, 2, … rows."""
    sums = np.zeros((len(values) + 1, values.shape[1]))
    np.cumsum(values, axis=0, out=sums[1:])
    return sums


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
