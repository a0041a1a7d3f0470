"""The records that kernels read and write. An array of them is an ordinary NumPy array."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cavesched.scheduling.problem import Problem
from cavesched.scheduling.rules.limit import ACTIVE, METAL, NEW, TONNES

Record = Any  # one entry of such an array, whose fields a kernel reads as attributes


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
UNIT = record(
    "low high up_slope up_base down_slope down_base kink_up kink_down required "
    "size grade worth opening",
    "shortest longest",
)
# The periods in which a unit may start and end.
SPAN = record(whole="first_start last_start first_end last_end")
# A period's discount factor, and its charge for each use.
TARIFF = record("discount tonnes metal active new")
USAGE = record("tonnes metal active new")
_USES = {"tonnes": TONNES, "metal": METAL, "active": ACTIVE, "new": NEW}


def unit_table(problem: Problem) -> np.ndarray:
    units, curves = problem.units, problem.units.curves
    slope, intercept = curves.lines
    share = intercept / curves.tonnes[:, None]
    return filled(
        UNIT,
        len(units),
        low=curves.low / curves.tonnes,
        high=share[:, 1],
        up_slope=slope[:, 0],
        up_base=share[:, 0],
        down_slope=slope[:, 2],
        down_base=share[:, 2],
        kink_up=curves.settings.ramp_up_end,
        kink_down=curves.settings.ramp_down_start,
        required=curves.required / curves.tonnes,
        size=curves.tonnes,
        grade=units.grade,
        worth=units.value_per_tonne,
        opening=problem.opening_cost,
        shortest=curves.shortest_life,
        longest=curves.longest_life,
    )


def by_use(array: np.ndarray) -> dict[str, np.ndarray]:
    """The fields of records, from an array whose first axis is the use."""
    return {name: array[use] for name, use in _USES.items()}


def usage_array(records: np.ndarray) -> np.ndarray:
    """The inverse of `by_use`."""
    return np.array([records[name] for name in _USES])


def tariffs(discount: np.ndarray, charge: np.ndarray) -> np.ndarray:
    return filled(TARIFF, len(discount), discount=discount, **by_use(charge))
