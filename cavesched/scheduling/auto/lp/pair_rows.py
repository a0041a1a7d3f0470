"""The pair rules in the linear model of `choices.py`. Few bind, so rows are added as needed."""

import numpy as np

from cavesched.scheduling.adjacency import expanded
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Moves, Solution
from cavesched.scheduling.auto.subproblem.pair_costs import PricedCells
from cavesched.scheduling.linear import LinearModel
from cavesched.scheduling.pair_table import CellTerms
from cavesched.scheduling.pairs import Amount


class LazyPairRows:
    """A term is a sum over the variables for a unit that chooses, and is known for any other."""

    def __init__(
        self, model: Model, solution: Solution, choices: Moves, pick: np.ndarray, drawn: np.ndarray
    ) -> None:
        self.model, self._choices, self._pick, self._drawn = model, choices, pick, drawn
        self._first = np.searchsorted(choices.unit, np.arange(model.count + 1))
        self._chooses = np.diff(self._first) > 0
        self._kept = solution.start, solution.life * ~self._chooses, solution.shares.cumsum(axis=1)
        self._added = np.zeros(0, np.int64)
        self.excess = np.zeros(0)  # of the rows last added, in the solution that they came from

    def add(self, linear: LinearModel, solution: Solution, if_broken: bool = False) -> bool:
        """Add the rows that `solution` breaks or nearly does. Returns whether there were any."""
        problem, parameters = self.model.problem, self.model.parameters.linear
        near = problem.pairs.breaches(self.model.draw(solution), parameters.nearly_tight)
        terms = problem.pairs.terms(near.cell)
        can_change = np.bincount(terms.row, self._chooses[terms.unit], len(near.cell)) > 0
        new = can_change & ~np.isin(near.cell, self._added)
        terms = problem.pairs.terms(near.cell[new])
        # Each row in shares of its first unit's tonnes, as the model's other rows are.
        row = np.arange(len(terms.side))
        tonnes = problem.units.tonnes[terms.unit[np.searchsorted(terms.row, row)]]
        self.excess = np.maximum(near.excess[new], 0) / tonnes
        if not len(row) or (if_broken and self.excess.max() <= 1e-8):
            return False
        self._added = np.r_[self._added, near.cell[new]]
        costs = parameters.breach_cost * tonnes / problem.typical_tonnes
        excess = row, linear.variables(len(row), 0, np.inf, -costs), -1.0
        entries = self._entries(terms._replace(weight=terms.weight / tonnes[terms.row]))
        room = PricedCells.of(problem, near.cell[new]).slack(*self._kept) * problem.typical_tonnes
        linear.sums(len(row), [*entries, excess], -np.inf, room / tonnes)
        return True

    def _entries(self, terms: CellTerms) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Each term once for each choice of its unit."""
        term, choice = expanded(self._first, terms.unit)
        terms, choices = terms.taken(term), self._choices
        age, life = terms.period - choices.start[choice], choices.life[choice]
        counts, is_count = terms.in_state(age, life), terms.amount == Amount.COUNT
        first_cell = (choices.life.cumsum() - choices.life)[choice]
        entries = [(terms.row, self._pick[choice], terms.weight * (counts & is_count))]
        for back, sign, applies in ((0, 1, ~is_count), (1, -1, terms.amount == Amount.DRAW)):
            own = counts & applies & (age >= back)
            cell = (first_cell + np.minimum(age - back, life - 1))[own]
            entries.append((terms.row[own], self._drawn[cell], sign * terms.weight[own]))
        return entries
