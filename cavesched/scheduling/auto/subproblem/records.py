"""The records that kernels read and write. An array of them is an ordinary NumPy array."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cavesched.scheduling.problem import Problem
from cavesched.scheduling.scopes import ACTIVE, AREA, CHANGE, METAL, NEW, TONNES

Record = Any  # one entry of such an array, whose fields a kernel reads as attributes
SLACK = 1e-9  # of a unit's tonnes, for rounding


def record(floats: str = "", whole: str = "") -> np.dtype:
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in whole.split()]
    return np.dtype(fields, align=True)


def filled(kind: np.dtype, shape: int | tuple[int, ...], **fields: ArrayLike) -> np.ndarray:
    """Records with these fields, and 0 in the others."""
    array = np.zeros(shape, kind)
    for name, values in fields.items():
        array[name] = values
    return array


# A unit. Its curve is in shares of its `size` in tonnes; `worth` is the value of a mean tonne.
# It opens with `first_least` to `first_most`: for one that has `begun`, all of its past. It is
# `timed` under a rate table.
# A `sliced` one has a profile from point `first` to `last`. Its true value lies at most
# `value_error` above that. Each step back through its life may add `step_error`, before
# discounting. Its links run from `first_link` up to `end_link`.
UNIT = record(
    "low high up_slope up_base down_slope down_base kink_up kink_down required "
    "first_least first_most size area grade worth opening value_error step_error",
    "shortest longest begun timed sliced first last first_bend last_bend first_link end_link",
)
# Points come by stream, and differ only in their metal. The true metal lies within `error` of it.
POINT = record("share value metal value_slope metal_slope error")
# What a scope other than the first counts of a unit, as in Scopes. `grade` is its stream's mean.
LINK = record("tonnes active area grade", "scope stream")
RANGE = record("least most")  # of the share drawn by the end of some age
CORNER = record("share value")
# From a share `before` a period on, the most `after` it rises at `slope`. `back` is 1 / slope.
BEND = record("before after slope back")
# For one age: the range wished for its draw and for the share drawn by then, and the share
# `needed`.
BAND = record("least most least_drawn most_drawn needed")
# The periods in which a unit may start and end, and which costs it pays.
SPAN = record(whole="first_start last_start first_end last_end costs")
# A period's discount factor, and its charge for each use. A scope has one for each period. So has
# a unit, for each of its streams, of which the further ones only charge for metal.
COST = record("discount tonnes metal active new area change")
# A scope's usage in a period, with the discount factor and the discounted premium on its metal. In
# annealing, also the temperature, what its rows cost before and after a move, and the pair_penalty
# for each t/m² of uneven draw.
PERIOD = record(
    "tonnes metal active new area change discount premium temperature cost new_cost pair_penalty"
)
_USES = {
    "tonnes": TONNES, "metal": METAL, "active": ACTIVE, "new": NEW, "area": AREA, "change": CHANGE,
}  # fmt: skip
# By use, the place of its field among the record's.
_IN_COST, _IN_PERIOD = (
    np.array([list(kind.names or ()).index(name) for name in sorted(_USES, key=_USES.__getitem__)])
    for kind in (COST, PERIOD)
)


def unit_table(problem: Problem) -> np.ndarray:
    units, curves = problem.units, problem.units.curves
    table = filled(
        UNIT,
        len(units),
        low=curves.low / curves.tonnes,
        high=curves.high / curves.tonnes,
        first_least=curves.least_opening / curves.tonnes,
        first_most=curves.opening / curves.tonnes,
        begun=curves.begun,
        required=curves.required / curves.tonnes,
        size=curves.tonnes,
        area=units.area,
        grade=units.grade,
        worth=units.value_per_tonne,
        opening=problem.opening_cost,
        timed=curves.clock is not None,
        shortest=curves.shortest_life,
        longest=curves.longest_life,
    )
    if curves.clock is None:
        slope, intercept = curves.lines
        table["up_slope"], _, table["down_slope"] = slope.T
        table["up_base"], _, table["down_base"] = intercept.T / curves.tonnes
        _, table["kink_up"], table["kink_down"] = curves.settings.corners
    return table


def link_table(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """The LINK records in order of unit, and where each unit's begin."""
    scopes = problem.scopes
    unit, scope = np.nonzero(((scopes.tonnes > 0) | (scopes.stream >= 0))[1:].T)
    fields = {name: getattr(scopes, name) for name in ("tonnes", "active", "area", "stream")}
    fields["grade"] = problem.units.grade_in(scopes.stream)
    own = {name: each[scope + 1, unit] for name, each in fields.items()}
    links = filled(LINK, len(unit), scope=scope + 1, **own)
    return links, np.searchsorted(unit, np.arange(len(problem.units) + 1))


def empty_ledger(problem: Problem) -> np.ndarray:
    """PERIOD records, scopes × periods."""
    premium = problem.scopes.premium * problem.discount
    return filled(PERIOD, premium.shape, discount=problem.discount, premium=premium)


def by_use(array: np.ndarray) -> dict[str, np.ndarray]:
    """The fields of records, from an array whose second axis is the use."""
    return {name: array[:, use] for name, use in _USES.items()}


def usage_array(records: np.ndarray) -> np.ndarray:
    """The inverse of `by_use`, for PERIOD records."""
    return records.view(float).reshape(*records.shape, -1).swapaxes(1, 2).take(_IN_PERIOD, axis=1)


class LagrangianCosts:
    """What row multipliers charge each scope. A premium is a negative charge on metal."""

    def __init__(self, problem: Problem) -> None:
        rows, on_metal = problem.rows, -problem.scopes.premium * problem.discount
        self._free = filled(COST, on_metal.shape, discount=problem.discount, metal=on_metal)
        row, use, t = np.nonzero(rows.weight)
        self._weight, self._price = rows.weight[row, use, t], row * problem.periods + t
        self._cell = (rows.scope[row] * problem.periods + t) * (COST.itemsize // 8) + _IN_COST[use]

    def __call__(self, multipliers: np.ndarray) -> np.ndarray:
        flat = self._free.view(float).ravel()
        charges = np.bincount(self._cell, self._weight * multipliers.take(self._price), len(flat))
        return (flat + charges).view(COST).reshape(self._free.shape)
