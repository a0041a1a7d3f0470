"""The lines of blocks along each axis, which show whether one size explains a model."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Lines:
    """Each block's `place` along the axis, line after line, in blocks. `steps` is NaN at an end."""

    place: np.ndarray
    steps: np.ndarray

    @classmethod
    def of(cls, centres: np.ndarray, size: np.ndarray) -> list["Lines"]:
        """For each axis of the `centres`, which are the model's own."""
        cells, found = (centres - centres[len(centres) // 2]) / size, []
        for axis in range(3):
            across = np.round(np.delete(cells, axis, axis=1) * 4 + 0.13)
            line = across[:, 0] * (np.ptp(across[:, 1]) + 1) + across[:, 1]
            order = np.lexsort((cells[:, axis], line))
            place = cells[order, axis]
            found.append(cls(place, np.where(np.diff(line[order]) == 0, np.diff(place), np.nan)))
        return found

    @property
    def count(self) -> int:
        return int((self.steps > 0.01).sum())

    @property
    def touching(self) -> float:
        """The share of the steps that lead to the very next block."""
        return float(((self.steps > 0.01) & (self.steps < 1.5)).sum() / max(self.count, 1))

    @property
    def broken(self) -> bool:
        """Whether many steps are no whole number of blocks."""
        return bool((np.abs(self.steps - self.steps.round()) > 0.1).sum() > 0.05 * self.count + 6)

    @property
    def split_oddly(self) -> bool:
        """Whether blocks are split in three or five, which leaves those that are whole on the grid.

        The parts come in runs that begin with their parent, and a whole block stands alone in the
        middle of its own. The gaps in a model that holds only ore keep no such step.
        """
        joined = self.steps < 1.5
        before, after = np.r_[False, joined], np.r_[joined, False]
        starts, alone = (self.place[~before & each].round().astype(int) for each in (after, ~after))
        for parts in (3, 5, 7) if len(starts) and len(alone) > 1 else ():
            if np.ptp(self.place) < 2 * parts - 1.5:
                break
            first = np.bincount(starts % parts).argmax()
            in_step = (
                (starts % parts == first).mean(),
                ((alone - first) % parts == parts // 2).mean(),
            )
            if min(in_step) >= (0.7 if len(alone) > 8 else 1):
                return True
        return False
