"""Multipliers for the root of a large mine's tree, from its aggregate model."""

from collections.abc import Generator

import numpy as np

from cavesched.scheduling.auto.bound.bundle import Bundle
from cavesched.scheduling.auto.bound.estimate import Timing
from cavesched.scheduling.auto.bound.relaxation import Multipliers, Relaxation
from cavesched.scheduling.auto.model.aggregation import Aggregation
from cavesched.scheduling.auto.model.model import Model


def first_guess(model: Model) -> Generator[float, None, tuple[Multipliers, list[Timing]]]:
    """Multipliers to start from, and the timing of the solutions that go with them.

    It yields estimated seconds. A small problem starts from multipliers of 0.
    """
    none, parameters = (
        (Multipliers(np.zeros(model.rows.live.sum())), list[Timing]()),
        model.parameters.aggregation,
    )
    if (aggregation := Aggregation.of(model)) is None:
        return none
    small, patch = aggregation.small, aggregation.patch
    windows = small.propagator.narrow(small.propagator.widest())
    if windows is None:
        return none
    bundle = Bundle(Relaxation(small, windows, parameters.sketch))
    for _ in range(parameters.bundle_steps):
        if bundle.bound < -small.problem.units.stake.sum() - small.problem.typical_cash:
            return none  # the aggregate model has no schedule, so its multipliers run away
        if bundle.predicted_decrease < parameters.tolerance * abs(bundle.bound):
            break
        yield bundle.seconds
        bundle.step()
    timings = [Timing(each.start[patch], each.life[patch]) for each in bundle.estimate.solutions]
    by_row = aggregation.multipliers(small.rows.spread(bundle.multipliers.rows))
    return Multipliers(by_row[model.rows.live]), timings
