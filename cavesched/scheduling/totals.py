"""What the pair rules allow of the tonnes that each unit gives in all."""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.pairs import DrawRows
from cavesched.scheduling.problem import Problem

_MARGIN = 1e-5  # of a unit's tonnes: wider than the audit's tolerance


class Totals(NamedTuple):
    """If both open: `total of unit ≤ factor · total of neighbour + offset`."""

    unit: np.ndarray
    neighbour: np.ndarray
    factor: np.ndarray
    offset: np.ndarray

    @classmethod
    def of(cls, problem: Problem) -> "Totals":
        rows = [
            (each.unit, each.neighbour, each.factor, each.offset)
            for each in problem.pairs.rules
            if isinstance(each, DrawRows) and each.is_lasting
        ]
        none = *np.zeros((2, 0), np.int64), *np.zeros((2, 0))
        return cls(*map(np.concatenate, zip(none, *rows, strict=True)))

    def only(self, rows: np.ndarray) -> "Totals":
        return Totals(*(each[rows] for each in self))

    def among(self, opens: np.ndarray) -> "Totals":
        return self.only(opens[self.unit] & opens[self.neighbour])

    def lowered(self, total: np.ndarray) -> np.ndarray:
        """The highest totals under these that keep the rows."""
        total = total.copy()
        for _ in range(len(total)):
            most = self.factor * total[self.neighbour] + self.offset
            if not (above := total[self.unit] > most + 1e-12 * np.abs(most)).any():
                break
            np.minimum.at(total, self.unit[above], most[above])
        return total

    def raised(self, total: np.ndarray) -> np.ndarray:
        """The lowest totals over these that keep the rows."""
        mirrored = Totals(self.neighbour, self.unit, 1 / self.factor, self.offset / self.factor)
        return -mirrored.lowered(-total)


def short_of_depletion(problem: Problem, totals: Totals) -> np.ndarray:
    """The units that these rows keep from R12, as their neighbours cannot be drawn far enough."""
    curves = problem.units.curves
    return curves.required > totals.lowered(curves.reach[:, -1]) + _MARGIN * curves.tonnes


def unable_to_open(problem: Problem) -> np.ndarray:
    """The units that cannot keep R12 together with the ground that must open before them."""
    units, totals = problem.units, Totals.of(problem)
    curves, arcs = units.curves, units.arcs @ (len(units), 1)

    def implies(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return curves.begun[other] | np.isin(other * len(units) + one, arcs)

    too_tall = short_of_depletion(problem, totals.only(implies(totals.unit, totals.neighbour)))
    needed = totals.only(implies(totals.neighbour, totals.unit)).raised(curves.required)
    return too_tall | (needed > curves.reach[:, -1] + _MARGIN * curves.tonnes)
