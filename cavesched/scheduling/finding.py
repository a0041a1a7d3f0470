"""What a method knows at some moment."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cavesched.scheduling.statistics import Statistics

# Bounds and NPVs this close, as a share, count as equal: it is the solvers' own precision.
PRECISION = 1e-7


@dataclass(frozen=True, eq=False)
class Finding:
    """The best `draw` so far, if any, and a bound on every schedule's NPV.

    The bound is as the method worked it out, never raised to `npv`, so that a false one shows.
    A bound of −∞ proves that no schedule exists. `prices` are those of the problem's rows.
    While there is no draw, `missed` marks the rows that the nearest attempt broke, and then the
    pair rules.
    """

    draw: np.ndarray | None = None
    npv: float = -np.inf
    bound: float = np.inf
    prices: np.ndarray | None = None
    missed: np.ndarray | None = None
    statistics: Statistics | None = None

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


def disproves(npv: float, bound: float, cash: float) -> bool:
    """Whether a schedule beats a bound by more than rounding, where a period moves `cash`."""
    return npv > -np.inf and bound < npv - 1e-6 * max(abs(npv), cash, 1.0)


def closes(npv: float, bound: float, gap: float) -> bool:
    return relative_gap(npv, bound) <= max(gap, PRECISION)
