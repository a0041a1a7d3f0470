"""R15 in the linear model of `choices.py`. Few of its rows bind, so they are added as needed."""

import numpy as np
from scipy.sparse import csr_array, diags_array

from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Moves, Solution
from cavesched.scheduling.linear import LinearModel
from cavesched.scheduling.rules.even_draw import in_full_draw, overdraws


class EvenRows:
    """With x for a unit's share in a period of full draw, and F for 1 in such a period:

        x_a − allows · x_b ≤ high_a · (1 − F_b) + excess.

    Both x and F are a sum over the variables for a unit that chooses, and known for any other.
    """

    def __init__(
        self, model: Model, solution: Solution, choices: Moves, pick: np.ndarray, drawn: np.ndarray
    ) -> None:
        self.model, self._chooses = model, np.isin(np.arange(model.count), choices.unit)
        choice, age = choices.cells
        full = (age > 0) & (age < choices.life[choice] - 1)
        cell = (choices.unit[choice] * model.periods + choices.start[choice] + age)[full]
        shape = model.count * model.periods, max(pick.max(), drawn.max(initial=0)) + 1

        def summing(variables: np.ndarray) -> csr_array:
            return csr_array((np.ones(len(cell)), (cell, variables[full])), shape)

        self._share, self._full = summing(drawn) - summing(drawn - 1), summing(pick[choice])
        kept = model.draw(solution) * ~self._chooses[:, None]
        self._known_full = in_full_draw(kept).ravel()
        self._known = (kept / model.problem.units.tonnes[:, None]).ravel() * self._known_full
        self._added = np.zeros(0, np.int64)
        self.excess = np.zeros(0)  # of the rows last added, in the solution that they came from

    def add(
        self, linear: LinearModel, solution: Solution, price: float, if_broken: bool = False
    ) -> bool:
        """Add the rows that `solution` breaks or nearly does. Returns whether there were any.

        `price` is that of breaking them by a typical period's tonnes.
        """
        model, problem = self.model, self.model.problem
        draw, units = model.draw(solution), problem.units
        cells = overdraws(problem, draw, model.parameters.linear.nearly_tight * problem.ratio)[0]
        codes = (cells[:, 0] * model.count + cells[:, 1]) * model.periods + cells[:, 2]
        new = self._chooses[cells[:, :2]].any(axis=1) & ~np.isin(codes, self._added)
        a, b, t = cells[new].T
        allows = problem.ratio * units.area[a] / units.area[b]
        self.excess = np.maximum(draw[a, t] - allows * draw[b, t], 0) / units.tonnes[a]
        if not len(t) or (if_broken and self.excess.max() <= 1e-8):
            return False
        self._added = np.r_[self._added, codes[new]]
        allows, high = allows * units.tonnes[b] / units.tonnes[a], model.exact.units["high"][a]
        own, other = a * model.periods + t, b * model.periods + t
        matrix = self._share[own] - diags_array(allows) @ self._share[other]
        matrix = (matrix + diags_array(high) @ self._full[other]).tocoo()
        room = high * ~self._known_full[other] - self._known[own] + allows * self._known[other]
        costs = price * units.tonnes[a] / problem.typical_tonnes
        excess = np.arange(len(t)), linear.variables(len(t), 0, np.inf, -costs), -1.0
        linear.sums(len(t), [(*matrix.coords, matrix.data), excess], -np.inf, room)
        return True
