"""The arrays in which the subproblem's kernels work, as they may not allocate."""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.subproblem.records import CORNER, COST
from cavesched.scheduling.auto.subproblem.sketch import Sketch
from cavesched.scheduling.problem import Problem

_MOST_CORNERS = 20_000


class Scratch(NamedTuple):
    """W's corners around a step back, targets by age, earnings by start, a unit's costs."""

    after: np.ndarray
    before: np.ndarray
    targets: np.ndarray
    earned: np.ndarray
    costs: np.ndarray

    @classmethod
    def fitting(cls, problem: Problem) -> "Scratch":
        max_life, periods = int(problem.units.curves.longest_life.max()), problem.periods
        costs = np.zeros((problem.units.grades.shape[1], periods), COST)
        corners = np.zeros(3 * max_life + 8, CORNER)
        return cls(corners, corners.copy(), np.zeros(max_life), np.zeros(periods), costs)


class Room(NamedTuple):
    """For sliced units: W by age with its `counts` of corners, and two functions on the way.

    `on_metal` is a stage's weight on each stream. A W with more than `most_corners` is thinned,
    from above.
    """

    stages: np.ndarray
    counts: np.ndarray
    hill: np.ndarray
    best: np.ndarray
    on_metal: np.ndarray
    most_corners: int

    @classmethod
    def holding(cls, sketch: Sketch, most_corners: int = _MOST_CORNERS) -> "Room":
        units, on_metal = sketch.units, np.zeros(len(sketch.points))
        each = units["last"] - units["first"] + units["last_bend"] - units["first_bend"]
        points, life = int(each.max()), int(units["longest"].max())
        most = min(4 * (points + 2) * life, most_corners)
        corners = np.zeros((life + 2, 3 * most + points + 8), CORNER)
        return cls(
            corners[:life], np.zeros(life, np.int64), corners[-2], corners[-1], on_metal, most
        )
