"""The interface for rules that tie a unit to its neighbours.

Such a rule gives `DrawRows` or `CountRows`, once. The annealer, the LPs, the bound, the
conventional schedule and the paper's MILP all take them from here. Each row holds in every planned
period in which its unit is in a given state.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from enum import Enum, IntEnum
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array

from cavesched.mine.curves import Curves

_EVER = -1_000_000
_ROUNDING = 1e-7  # of a unit's tonnes


class State(Enum):
    """A run of periods: from `lead` after a unit opens until `trail` before it has closed.

    A unit that never opens is in no state.
    """

    ACTIVE = 0, 0
    FULL_DRAW = 1, 1  # it is active, and not for the first or the last time
    OPENED = 0, _EVER
    OPENS = _EVER, _EVER  # it opens at some time

    def __init__(self, lead: int, trail: int) -> None:
        self.lead, self.trail = lead, trail

    def holds(self, draw: np.ndarray) -> np.ndarray:
        """By unit and period."""
        active, periods = draw > 0, np.arange(draw.shape[1])
        start, end = active.argmax(axis=1), len(periods) - active[:, ::-1].argmax(axis=1)
        within = (periods >= start[:, None] + self.lead) & (periods < end[:, None] - self.trail)
        return np.asarray(within & active.any(axis=1, keepdims=True))


class Amount(IntEnum):
    """What a row counts of a unit in a period."""

    DRAW = 0  # its tonnes in that period
    DRAWN = 1  # its tonnes up to and including that period
    COUNT = 2  # 1, for being in the state


class Loads(NamedTuple):
    """Rows in some periods, and the tonnes by which each is broken there. That may be below 0."""

    row: np.ndarray
    period: np.ndarray
    excess: np.ndarray

    @classmethod
    def above(
        cls, excess: np.ndarray, least: np.ndarray, applies: np.ndarray, past: int
    ) -> "Loads":
        """From arrays of rows × periods."""
        applies[:, :past] = False
        row, t = np.divmod(np.flatnonzero(applies & (excess > least)), applies.shape[1])
        return cls(row, t, excess[row, t])


class Terms(NamedTuple):
    """Terms of linear rows: `weight` times a unit's `amount` if it is in `state`, and else 0."""

    amount: Amount
    state: State
    row: np.ndarray
    unit: np.ndarray
    weight: np.ndarray


@dataclass(frozen=True, eq=False, kw_only=True)
class PairRows(ABC):
    """One row for each entry of `unit`. `key` is the dotted key of the rule's setting."""

    key: str
    unit: np.ndarray
    state: State
    neighbour_state: State

    def __len__(self) -> int:
        return len(self.unit)

    @property
    def is_lasting(self) -> bool:
        """Whether the rows are on the tonnes drawn so far, and hold to the plan's end."""
        return False

    @property
    def needs_company(self) -> bool:
        """Whether a unit can open only once enough of the others have."""
        return False

    @property
    def waits(self) -> np.ndarray:
        """Pairs of units of which the second opens only after any last draw of the first."""
        return np.zeros((0, 2), np.int64)

    @abstractmethod
    def that_can_bind(self, curves: Curves) -> Self: ...

    @abstractmethod
    def loads(self, curves: Curves, draw: np.ndarray, past: int, nearly: float = 1.0) -> Loads:
        """Where a draw breaks the rows; or where it uses this share of one at least."""

    def _least_excess(self, curves: Curves, room: np.ndarray, nearly: float) -> np.ndarray:
        rounding = _ROUNDING * curves.tonnes[self.unit, None]
        return rounding if nearly == 1 else -rounding - (1 - nearly) * np.abs(room)

    @abstractmethod
    def linearised(self, curves: Curves) -> tuple[list[Terms], np.ndarray]:
        """The rows as `Σ terms ≤ side`, which hold in every period exactly if the rule does."""


@dataclass(frozen=True, eq=False, kw_only=True)
class DrawRows(PairRows):
    """While both are in their states: `amount of unit ≤ factor · amount of neighbour + offset`.

    The amount is DRAW or DRAWN. `factor` is above 0, and `offset` is in tonnes.
    """

    amount: Amount
    neighbour: np.ndarray
    factor: np.ndarray
    offset: np.ndarray

    def most(self, curves: Curves) -> np.ndarray:
        """The largest amount that each row's unit can have."""
        return (curves.high if self.amount == Amount.DRAW else curves.reach[:, -1])[self.unit]

    def _least_allowed(self, curves: Curves) -> np.ndarray:
        state, is_draw = self.neighbour_state, self.amount == Amount.DRAW
        has_drawn = state.trail >= 0 if is_draw else state.lead >= 0
        least = curves.low if is_draw else curves.least_opening
        return self.factor * least[self.neighbour] * has_drawn + self.offset

    def that_can_bind(self, curves: Curves) -> Self:
        keep = self.most(curves) > self._least_allowed(curves)
        for units, state in ((self.unit, self.state), (self.neighbour, self.neighbour_state)):
            keep &= curves.longest_life[units] > state.lead + state.trail
        names = "unit", "neighbour", "factor", "offset"
        return replace(self, **{name: getattr(self, name)[keep] for name in names})

    @property
    def is_lasting(self) -> bool:
        return self.amount == Amount.DRAWN and max(self.state.trail, self.neighbour_state.trail) < 0

    def loads(self, curves: Curves, draw: np.ndarray, past: int, nearly: float = 1.0) -> Loads:
        """A lasting row is left out once both units have closed, as it stays what it was."""
        a, b = self.unit, self.neighbour
        applies = self.state.holds(draw)[a] & self.neighbour_state.holds(draw)[b]
        if self.is_lasting:
            goes_on = np.logical_or.accumulate(draw[:, ::-1] > 0, axis=1)[:, ::-1]
            goes_on[:, past] = True
            applies &= goes_on[a] | goes_on[b]
        amount, offset = draw if self.amount == Amount.DRAW else draw.cumsum(axis=1), self.offset
        allowed = amount[b]
        allowed *= self.factor[:, None]
        allowed += offset[:, None]
        least = self._least_excess(curves, offset[:, None] if self.is_lasting else allowed, nearly)
        return Loads.above(amount[a] - allowed, least, applies, past)

    def linearised(self, curves: Curves) -> tuple[list[Terms], np.ndarray]:
        """With F for 'is in its state', and x for the amount times F:

            x_a − factor · x_b − least_allowed · F_a + (most − offset) · F_b ≤ most − least_allowed.

        That is the row itself if both F are 1, and follows from the amounts' ranges if not.
        """
        row, most, least = np.arange(len(self)), self.most(curves), self._least_allowed(curves)
        terms = [
            Terms(self.amount, self.state, row, self.unit, np.ones(len(row))),
            Terms(self.amount, self.neighbour_state, row, self.neighbour, -self.factor),
            Terms(Amount.COUNT, self.state, row, self.unit, -least),
            Terms(Amount.COUNT, self.neighbour_state, row, self.neighbour, most - self.offset),
        ]
        return terms, most - least


@dataclass(frozen=True, eq=False, kw_only=True)
class CountRows(PairRows):
    """While the unit is in its state: `needed ≤ Σ weights of the units that are in theirs`.

    `weights` is rows × units, and of either sign. Where a breach must be weighed against tonnes,
    a weight of 1 stands for the unit's highest rate.
    """

    needed: np.ndarray
    weights: csr_array

    @property
    def lowest(self) -> np.ndarray:
        """The least that each row's sum can be."""
        return np.asarray(self.weights.minimum(0).sum(axis=1))

    @property
    def needs_company(self) -> bool:
        at_opening = self.state.lead == 0 and self.state.trail <= 0
        return at_opening and self.neighbour_state.lead >= 0 and not self.lowest.any()

    @classmethod
    def of_waits(cls, key: str, waits: np.ndarray, units: int) -> Self:
        """Of each pair, the second opens only after any last draw of the first."""
        (first, then), count = waits.T, len(waits)
        weights = csr_array((-np.ones(count), (np.arange(count), first)), shape=(count, units))
        states = {"state": State.OPENED, "neighbour_state": State.ACTIVE}
        return cls(key=key, unit=then, needed=np.zeros(count), weights=weights, **states)

    @property
    def waits(self) -> np.ndarray:
        if (self.state, self.neighbour_state) != (State.OPENED, State.ACTIVE):
            return super().waits
        entries, highest = self.weights.tocoo(), self.weights.maximum(0).sum(axis=1)
        row, neighbour = entries.coords
        excludes = (entries.data < 0) & (highest[row] + entries.data < self.needed[row])
        return np.column_stack([neighbour, self.unit[row]])[excludes].astype(np.int64)

    def that_can_bind(self, curves: Curves) -> Self:
        keep = np.flatnonzero(self.needed > self.lowest)
        return replace(
            self, unit=self.unit[keep], needed=self.needed[keep], weights=self.weights[keep]
        )

    def loads(self, curves: Curves, draw: np.ndarray, past: int, nearly: float = 1.0) -> Loads:
        tonnes, needed = curves.high[self.unit, None], self.needed[:, None]
        sums = self.weights @ self.neighbour_state.holds(draw)
        least = self._least_excess(curves, sums * tonnes, nearly)
        return Loads.above((needed - sums) * tonnes, least, self.state.holds(draw)[self.unit], past)

    def linearised(self, curves: Curves) -> tuple[list[Terms], np.ndarray]:
        """`(needed − lowest) · F_a − Σ weight · F_b ≤ −lowest`."""
        tonnes, entries, lowest = curves.high[self.unit], self.weights.tocoo(), self.lowest
        (row, neighbour), own = entries.coords, (self.needed - lowest) * tonnes
        terms = [
            Terms(Amount.COUNT, self.state, np.arange(len(self)), self.unit, own),
            Terms(Amount.COUNT, self.neighbour_state, row, neighbour, -entries.data * tonnes[row]),
        ]
        return terms, -lowest * tonnes
