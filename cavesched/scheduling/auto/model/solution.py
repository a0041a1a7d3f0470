"""A schedule as the fast method holds it, and what suggests one."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Solution:
    """Each unit's start and life, and the share of its tonnes that it gives at each age."""

    start: np.ndarray
    life: np.ndarray
    shares: np.ndarray

    @property
    def lasts(self) -> int:
        """The periods up to the last with a draw."""
        return int((self.start + self.life).max(where=self.life > 0, initial=0))


@dataclass(frozen=True, eq=False)
class Candidate:
    """A solution with the row multipliers that suit it, and how far it breaks each row.

    `pair_breach` is by pair rule and period, in typical periods' tonnes.
    """

    solution: Solution
    multipliers: np.ndarray
    npv: float
    breach: np.ndarray
    pair_breach: np.ndarray

    @property
    def valid(self) -> bool:
        return not (self.breach.any() or self.pair_breach.any())

    @property
    def missed(self) -> np.ndarray:
        """As in a Finding."""
        return np.vstack([self.breach, self.pair_breach]) > 0


@dataclass(frozen=True, eq=False)
class Guide:
    """What a relaxation suggests to the search: expected starts and lives, and row multipliers."""

    start: np.ndarray
    life: np.ndarray
    multipliers: np.ndarray


@dataclass(frozen=True, eq=False)
class Moves:
    """Rows of (unit, start, life), sorted by unit. Units not listed keep their draw."""

    unit: np.ndarray
    start: np.ndarray
    life: np.ndarray

    @property
    def cells(self) -> tuple[np.ndarray, np.ndarray]:
        """Each choice's index, once for each age of its life, and those ages."""
        choice, age = np.nonzero(np.arange(self.life.max(initial=0)) < self.life[:, None])
        return choice, age
