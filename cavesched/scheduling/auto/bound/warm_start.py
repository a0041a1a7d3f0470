"""Multipliers for the root of a large mine's tree, from its aggregate model."""

from collections.abc import Generator

import numpy as np

from cavesched.scheduling.auto.bound.bundle import Bundle
from cavesched.scheduling.auto.bound.focus import Timing
from cavesched.scheduling.auto.bound.relaxation import Relaxation
from cavesched.scheduling.auto.model.aggregation import Aggregation
from cavesched.scheduling.auto.model.model import Model

_STEPS = 150
_ROUGH = 4e-3  # the sketch's tolerance; a guess needs no finer


def first_guess(model: Model) -> Generator[float, None, tuple[np.ndarray, list[Timing]]]:
    """Row multipliers to start from, and the timing of the relaxed that they estimate.

    Pseudocosts estimated seconds. A small problem starts from multipliers of 0.
    """
    none = np.zeros(model.rows.live.shape), list[Timing]()
    if (aggregation := Aggregation.of(model)) is None:
        return none
    small, patch = aggregation.small, aggregation.patch
    windows = small.propagator.narrow(small.propagator.widest())
    if windows is None:
        return none
    bundle = Bundle(Relaxation(small, windows, _ROUGH))
    for _ in range(_STEPS):
        if bundle.bound < -small.problem.units.stake.sum() - small.problem.typical_cash:
            return none  # the aggregation has no schedule, so its multipliers run away
        if bundle.predicted_decrease < 3e-4 * abs(bundle.bound):
            break
        yield bundle.seconds
        bundle.step()
    timings = [
        Timing(solution.start[patch], solution.life[patch])
        for solution in bundle.primal_estimate()[0]
    ]
    return aggregation.multipliers(small.rows.spread(bundle.multipliers)), timings
