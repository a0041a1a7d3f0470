"""What a working cave has drawn already (R20)."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

CLOSED, UNSTATED, OPEN = -1, 0, 1


@dataclass(frozen=True, eq=False)
class History:
    """`tonnes` is drawpoints × past periods, each of so many `years`.

    A drawpoint's `status` is CLOSED or OPEN where the planner overrides what the last period
    implies. Period 1 `begins` on this ISO date, if the records had dates. `source` names their
    file, and `doubts` belong beside every result. The records cover a `recorded` share of the last
    period. Tonnes `to_date` stand in that period, whenever they were drawn.
    """

    tonnes: np.ndarray
    status: np.ndarray
    years: float = 1.0
    begins: str | None = None
    source: str = ""
    doubts: tuple[str, ...] = ()
    recorded: float = 1.0
    to_date: bool = False

    @property
    def periods(self) -> int:
        return self.tonnes.shape[1]

    @cached_property
    def drawn(self) -> np.ndarray:
        return self.tonnes.sum(axis=1)

    @cached_property
    def lived(self) -> np.ndarray:
        """Each drawpoint's active periods."""
        return (self.tonnes > 0).sum(axis=1)

    @cached_property
    def begun(self) -> np.ndarray:
        """The drawpoints that no plan opens: they have opened, or are closed without a draw."""
        return (self.lived > 0) | (self.status == CLOSED)

    @cached_property
    def is_open(self) -> np.ndarray:
        """Those that may go on, for as long as their ore and their life last."""
        stated = (self.status == OPEN) & (self.lived > 0)
        return np.where(self.status == UNSTATED, self.tonnes[:, -1] > 0, stated)

    def named(self, source: str) -> "History":
        return replace(self, source=source)

    def only(self, rows: np.ndarray) -> "History":
        return replace(self, tonnes=self.tonnes[rows], status=self.status[rows])

    def moved(self, rows: np.ndarray, count: int) -> "History":
        """For `count` other drawpoints, among which these have their `rows`, or −1."""
        tonnes, status = np.zeros((count, self.periods)), np.zeros(count, self.status.dtype)
        np.add.at(tonnes, rows[rows >= 0], self.tonnes[rows >= 0])
        status[rows[rows >= 0]] = self.status[rows >= 0]
        return replace(self, tonnes=tonnes, status=status)

    @cached_property
    def signature(self) -> str:
        """Of the draws alone, so it is the same in any footprint that has their drawpoints."""
        draws = np.column_stack([self.tonnes, self.is_open])[self.drawn > 0].astype("<f8")
        return hashlib.sha256(draws[np.lexsort(draws.T)].tobytes()).hexdigest()

    @cached_property
    def fingerprint(self) -> bytes:
        """The same in whatever layout the records came."""
        figures = np.column_stack([self.tonnes, self.begun, self.is_open]).astype("<f8")
        return hashlib.sha256(figures.tobytes()).digest()
