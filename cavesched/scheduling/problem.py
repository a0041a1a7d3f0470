"""The optimisation problem that both methods solve: its data, with its limits as rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cavesched.scheduling.limit import Limit
from cavesched.scheduling.pair_table import PairTable
from cavesched.scheduling.pairs import PairRows
from cavesched.scheduling.problem_data import ProblemData
from cavesched.scheduling.scopes import (
    USES,
)


@dataclass(frozen=True, eq=False)
class Rows:
    """The limits, as `Σ_q weight[limit, q, t] · usage[scope[limit], q, t] ≤ most[limit, t]`.

    Each row is divided by `scale`, its size in a typical period. A row that cannot bind has
    no weights and is not `live`.
    """

    weight: np.ndarray
    most: np.ndarray
    scale: np.ndarray
    live: np.ndarray
    scope: np.ndarray

    def excess(self, usage: np.ndarray) -> np.ndarray:
        return (self.weight * usage[self.scope]).sum(axis=1) - self.most

    def spread(self, prices: np.ndarray) -> np.ndarray:
        """Prices of the live rows alone, as an array of all rows."""
        full = np.zeros(self.live.shape)
        full[self.live] = prices
        return full


@dataclass(frozen=True, eq=False)
class Problem(ProblemData):
    """`row_limits` are the rules' limits by period, and `pair_rows` their ties between units."""

    row_limits: tuple[Limit, ...]
    pair_rows: tuple[PairRows, ...] = ()

    @cached_property
    def pairs(self) -> PairTable:
        rules = (each.that_can_bind(self.units.curves) for each in self.pair_rows)
        return PairTable(tuple(filter(len, rules)), self.units.curves, self.periods, self.past)

    def by_scope(self, name: str) -> np.ndarray:
        """Scopes × periods: the values of one kind of limit, such as 'max_tonnes'."""
        values = np.full((len(self.scopes), self.periods), np.inf if "max" in name else 0.0)
        for limit in (each for each in self.row_limits if each.name == name):
            values[limit.measure.scope] = self.limits[limit.id]
        return values

    @cached_property
    def rows(self) -> Rows:
        limits = self.row_limits
        live = np.array([limit.can_bind(self) for limit in limits])
        scale = np.array([limit.measure.scale(self) for limit in limits])
        weight, most = np.zeros((len(limits), len(USES), self.periods)), np.zeros(live.shape)
        for row, limit in enumerate(limits):
            allowed = np.where(live[row], self.limits[limit.id], 0.0)
            weights, side = limit.measure.terms(limit.measure.attainable(self, allowed, limit.sign))
            for use, each in weights.items():
                weight[row, use] = limit.sign * each * (-1 if limit.mirrored else 1)
            most[row] = limit.sign * side
        weight *= (live / scale[:, None])[:, None, :]
        scope = np.array([limit.measure.scope for limit in limits])
        return Rows(weight, most / scale[:, None], scale, live, scope)
