"""Narrow windows around some solutions, in which multipliers are far quicker to try.

A large mine's windows span most of its periods, but the solutions that matter differ by one or two.
What is found within a focus is no bound: only the node's own windows give one.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cavesched.scheduling.auto.bound.estimate import RelaxedSolution, Timing, starts_and_lives
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.windows import Windows


def needs_focus(model: Model, windows: Windows) -> bool:
    return int((windows.latest - windows.earliest).sum()) >= model.parameters.focus.least_starts


def focused(
    model: Model, windows: Windows, solutions: Sequence[RelaxedSolution | Timing], margin: int = 1
) -> Windows:
    """The starts of these solutions, give or take `margin` periods, within settled `windows`.

    Each life of a sliced unit is dear to price, so there the ends are kept near theirs too.
    """
    starts, lives = starts_and_lives(solutions)
    earliest = np.clip(starts.min(axis=0) - margin, windows.earliest, windows.latest)
    latest = np.clip(starts.max(axis=0) + margin, windows.earliest, windows.latest)
    near = replace(windows, earliest=earliest, latest=latest)
    if model.sliced:
        opens = lives.any(axis=0)
        shortest = np.where(lives > 0, lives, model.max_life).min(axis=0) * opens
        longest = np.where(opens, lives.max(axis=0), model.max_life)
        ends = earliest + shortest - 1 - margin, latest + longest - 2 + margin
        near = replace(near, ends=np.clip(ends, *windows.ends))
    return model.propagator.settle(near) or windows
