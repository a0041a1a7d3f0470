"""Finds the pair rows that a primal estimate breaks, so that they can be given multipliers."""

import numpy as np

from cavesched.scheduling.auto.bound.estimate import PrimalEstimate
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.subproblem.pair_costs import PricedCells

_ROUNDING = 1e-9  # of a typical period's tonnes


def broken_cells(
    model: Model, estimate: PrimalEstimate, known: np.ndarray
) -> tuple[np.ndarray, float]:
    """Such cells beyond the `known` ones, and an estimate of the seconds that the search took.

    A mean of solutions breaks a linear row only if one of them does, so the heaviest are searched
    first.
    """
    pairs, seconds, cells = model.problem.pairs, 0.0, np.zeros(0, np.int64)
    solutions = [estimate.solutions[j] for j in np.argsort(-estimate.weights, kind="stable")]
    sample = model.parameters.bundle.separated_solutions
    for some in (solutions[:sample], solutions[sample:]):
        if (
            len(cells)
            or not some
            or (len(known) > model.parameters.bundle.exact_cells and some[0] is not solutions[0])
        ):
            break
        found = [pairs.breaches(model.draw(each.with_shares())).cell for each in some]
        priced = PricedCells.of(model.problem, np.setdiff1d(np.concatenate(found), known))
        slacks = [priced.slack(each.start, each.life, each.drawn) for each in estimate.solutions]
        cells = priced.cells[estimate.weights @ np.array(slacks) < -_ROUNDING]
        seconds += len(some) * (2e-4 + 6e-9 * len(pairs) * model.periods)
        seconds += len(priced.cells) * (1.5e-6 + 3e-8 * len(slacks))
    return cells, seconds
