"""Between arrays by use, as the problem's rows have them, and the kernels' records."""

from typing import cast

import numpy as np

from cavesched.scheduling.auto.runtime.arrays import RecordGrid, dtype, record_grid
from cavesched.scheduling.auto.subproblem.records import Cost, Usage
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.scopes import ACTIVE, AREA, CHANGE, METAL, NEW, TONNES

_USES = {
    "tonnes": TONNES, "metal": METAL, "active": ACTIVE, "new": NEW, "area": AREA, "change": CHANGE,
}  # fmt: skip
# By use, the place of its field among the record's.
_IN_COST, _IN_USAGE = (
    np.array(
        [list(kind.__annotations__).index(name) for name in sorted(_USES, key=_USES.__getitem__)]
    )
    for kind in (Cost, Usage)
)


def empty_ledger(problem: Problem) -> RecordGrid[Usage]:
    premium = problem.scopes.premium * problem.discount
    return record_grid(Usage, premium.shape, discount=problem.discount, premium=premium)


def by_use(array: np.ndarray) -> dict[str, np.ndarray]:
    """The fields of records, from an array whose second axis is the use."""
    return {name: array[:, use] for name, use in _USES.items()}


def usage_array(ledger: RecordGrid[Usage]) -> np.ndarray:
    """The inverse of `by_use`."""
    return ledger.view(float).reshape(*ledger.shape, -1).swapaxes(1, 2).take(_IN_USAGE, axis=1)


class LagrangianCosts:
    """What the multipliers charge each scope in each period. A premium is a negative charge."""

    def __init__(self, problem: Problem) -> None:
        rows, on_metal = problem.rows, -problem.scopes.premium * problem.discount
        self._free = record_grid(Cost, on_metal.shape, discount=problem.discount, metal=on_metal)
        row, use, t = np.nonzero(rows.weight)
        self._weight, self._multiplier = rows.weight[row, use, t], row * problem.periods + t
        fields = len(Cost.__annotations__)
        self._cell = (rows.scope[row] * problem.periods + t) * fields + _IN_COST[use]

    def __call__(self, multipliers: np.ndarray) -> RecordGrid[Cost]:
        flat = self._free.view(float).ravel()
        charges = self._weight * multipliers.take(self._multiplier)
        flat = flat + np.bincount(self._cell, charges, len(flat))
        return cast(RecordGrid[Cost], flat.view(dtype(Cost)).reshape(self._free.shape))
