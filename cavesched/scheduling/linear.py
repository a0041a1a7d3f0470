"""Linear models that maximise, filled from arrays and solved by OR-Tools."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from ortools.linear_solver.python import model_builder_helper as builder
from scipy.sparse import csr_matrix

_DUST = 1e-13  # a coefficient this small is what rounding left of a 0, and GLOP fails on it
# Neighbourhoods are small and start from a good schedule, so effort at the root does not pay.
_QUICK_SCIP = """
separating/maxroundsroot = 0
separating/maxrounds = 0
presolving/maxrounds = 2
presolving/maxrestarts = 0
propagating/probing/maxprerounds = 0
branching/pscost/priority = 100000
heuristics/alns/freq = -1
heuristics/crossover/freq = -1
heuristics/feaspump/freq = -1
heuristics/gins/freq = -1
heuristics/rens/freq = -1
heuristics/rins/freq = -1
"""


@dataclass(frozen=True, eq=False)
class LinearSolution:
    """`seconds` estimates an LP's time from its size alone, so that it is repeatable."""

    values: np.ndarray | None
    duals: np.ndarray | None
    seconds: float
    is_infeasible: bool = False  # that is proven


class LinearModel:
    """Variables and constraints come in batches, and are known by their indices."""

    def __init__(self) -> None:
        self.width = self.height = 0
        self._variables: list[np.ndarray] = []
        self._bounds: list[np.ndarray] = []
        self._entries: list[list[np.ndarray]] = []

    def variables(
        self, count: int, least: ArrayLike, most: ArrayLike, gain: ArrayLike, whole: bool = False
    ) -> np.ndarray:
        self._variables.append(_table(count, least, most, gain, whole))
        self.width += count
        return np.arange(self.width - count, self.width)

    def sums(
        self,
        count: int,
        entries: Sequence[tuple[ArrayLike, ArrayLike, ArrayLike]],
        least: ArrayLike,
        most: ArrayLike,
    ) -> np.ndarray:
        """Add `count` constraints from (constraint, variable, coefficient) arrays."""
        for entry in entries:
            row, column, value = (np.ravel(part) for part in np.broadcast_arrays(*entry))
            kept = value != 0
            self._entries.append([row[kept] + self.height, column[kept], value[kept]])
        self._bounds.append(_table(count, least, most))
        self.height += count
        return np.arange(self.height - count, self.height)

    def each(
        self, terms: Sequence[tuple[np.ndarray, ArrayLike]], least: ArrayLike, most: ArrayLike
    ) -> None:
        """Add one constraint for each position of the (variable, coefficient) arrays."""
        row = np.arange(terms[0][0].size).reshape(terms[0][0].shape)
        self.sums(row.size, [(row, column, value) for column, value in terms], least, most)

    def arrays(self) -> tuple[np.ndarray, np.ndarray, csr_matrix]:
        """Variables as rows of least, most, gain and whole; constraint bounds; the matrix."""
        row, column, value = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = csr_matrix((value.astype(float), (row, column)), (self.height, self.width))
        matrix.data[np.abs(matrix.data) < _DUST] = 0
        matrix.eliminate_zeros()
        return np.hstack(self._variables), np.hstack(self._bounds), matrix

    def solve(
        self,
        nodes: int = 0,
        hint: np.ndarray | None = None,
        fixed: np.ndarray | None = None,
    ) -> LinearSolution:
        """Solve an LP by GLOP, or a MILP by SCIP within a limit on nodes.

        `hint` and `fixed` hold a value for every variable. The whole ones keep that of `fixed`.
        """
        variables, bounds, matrix = self.arrays()
        least, most, _, whole = variables
        if fixed is not None:
            least[whole > 0] = most[whole > 0] = np.round(fixed[whole > 0])
            whole[:] = 0
        if whole.any():
            settings = f"{_QUICK_SCIP}limits/totalnodes = {nodes}"
            solution = _solved(variables, bounds, matrix, hint, settings)
        elif (solution := _solved(variables, bounds, matrix, hint, "")).values is None:
            # Presolving can end imprecise where two rows leave a variable only one value.
            solution = _solved(variables, bounds, matrix, hint, "use_preprocessing: false")
        return replace(solution, seconds=2e-3 + 8e-9 * self.width * self.height)


def _solved(
    variables: np.ndarray,
    bounds: np.ndarray,
    matrix: csr_matrix,
    hint: np.ndarray | None,
    settings: str,
) -> LinearSolution:
    """By the helper under OR-Tools' model builder, which is not public but takes whole arrays.

    `test_libraries.py` fails if it changes.
    """
    (least, most, gain, whole), model = variables, builder.ModelBuilderHelper()
    model.fill_model_from_sparse_data(least, most, gain, bounds[0], bounds[1], matrix)
    model.set_maximize(True)
    for index in np.flatnonzero(whole).tolist():
        model.set_var_integrality(index, True)
    for index, value in enumerate(() if hint is None else hint.tolist()):
        model.add_hint(index, value)
    solver = builder.ModelSolverHelper("scip" if whole.any() else "glop")
    solver.set_solver_specific_parameters(settings)
    solver.solve(model)
    if not solver.has_solution():
        return LinearSolution(None, None, 0.0, solver.status() == builder.SolveStatus.INFEASIBLE)
    duals = None if whole.any() else np.array(solver.dual_values())
    return LinearSolution(np.array(solver.variable_values()), duals, 0.0)


def _table(count: int, *rows: ArrayLike) -> np.ndarray:
    return np.array([np.broadcast_to(np.ravel(row), count) for row in rows], float)
