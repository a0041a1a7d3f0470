"""What a method knows at some moment."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

# Bounds and NPVs this close, as a share, count as equal: it is the solvers' own precision.
PRECISION = 1e-7


@dataclass(frozen=True, eq=False)
class Finding:
    """The best `draw` so far, if any, and a bound on every schedule's NPV.

    A bound of −∞ proves that no schedule exists. `prices` are those of the problem's rows.
    While there is no draw, `missed` marks the rows that the nearest attempt broke.
    """

    draw: np.ndarray | None = None
    npv: float = -np.inf
    bound: float = np.inf
    prices: np.ndarray | None = None
    missed: np.ndarray | None = None

    @property
    def infeasible(self) -> bool:
        return self.draw is None and self.bound == -np.inf


Report = Callable[[Finding], None]


def relative_gap(npv: float, bound: float) -> float:
    if not np.isfinite(npv) or bound == np.inf:
        return np.inf
    if bound <= npv:
        return 0.0
    return (bound - npv) / abs(bound) if bound else np.inf


def closes(npv: float, bound: float, gap: float) -> bool:
    return relative_gap(npv, bound) <= max(gap, PRECISION)
