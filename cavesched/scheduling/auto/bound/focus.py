"""Narrow windows around some relaxed, in which multipliers are far quicker to try.

A large mine's windows span most of its periods, but the relaxed that matter differ by one or two.
What is found within a focus is no bound: only the node's own windows give one.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.bound.relaxation import RelaxedSolution
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.windows import Windows

_LEAST_STARTS = 6_000  # with fewer to choose from, a focus saves less than it costs


class Timing(NamedTuple):
    """Each unit's start and life in a guess at a solution, which may break any rule."""

    start: np.ndarray
    life: np.ndarray


def starts_and_lives(relaxed: Sequence[RelaxedSolution | Timing]) -> np.ndarray:
    """Each by solution and unit."""
    return np.array([(each.start, each.life) for each in relaxed], np.int64).swapaxes(0, 1)


def needs_focus(windows: Windows) -> bool:
    return int((windows.latest - windows.earliest).sum()) >= _LEAST_STARTS


def focused(
    model: Model, windows: Windows, relaxed: Sequence[RelaxedSolution | Timing], margin: int = 1
) -> Windows:
    """The starts of these relaxed, give or take `margin` periods, within settled `windows`.

    Each life of a sliced unit is dear to price, so there the ends are kept near the relaxed' too.
    """
    starts, lives = starts_and_lives(relaxed)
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
