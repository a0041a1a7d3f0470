"""Multipliers for the root of a large mine's tree, from its aggregate model."""

from collections.abc import Generator

import numpy as np

from cavesched.scheduling.auto.bound.bundle import Bundle
from cavesched.scheduling.auto.bound.focus import Timing
from cavesched.scheduling.auto.bound.relaxation import Relaxation
from cavesched.scheduling.auto.model.aggregation import Miniature
from cavesched.scheduling.auto.model.model import Model

_STEPS = 150
_ROUGH = 4e-3  # the sketch's tolerance; a guess needs no finer


def first_guess(model: Model) -> Generator[float, None, tuple[np.ndarray, list[Timing]]]:
    """Row prices to start from, and the timing of the plans that they blend.

    Yields estimated seconds. A small problem starts from prices of 0.
    """
    none = np.zeros(model.rows.live.shape), list[Timing]()
    if (miniature := Miniature.of(model)) is None:
        return none
    small, patch = miniature.small, miniature.patch
    windows = small.narrower.narrow(small.narrower.widest())
    if windows is None:
        return none
    bundle = Bundle(Relaxation(small, windows, _ROUGH))
    for _ in range(_STEPS):
        if bundle.bound < -small.problem.units.stake.sum() - small.problem.typical_cash:
            return none  # the miniature has no schedule, so its prices run away
        if bundle.promise < 3e-4 * abs(bundle.bound):
            break
        yield bundle.seconds
        bundle.step()
    timings = [Timing(plan.start[patch], plan.life[patch]) for plan in bundle.blend()[0]]
    return miniature.prices(small.rows.spread(bundle.prices)), timings
