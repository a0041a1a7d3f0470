"""Budgets: how much the units that open within a run of periods can add up to.

The units of a history open in no such run, so their amount is 0.
"""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.problem import Problem


class Budget(NamedTuple):
    """Each unit's `amount`, and in `most[a, b]` the limit for those that open from a to b."""

    amount: np.ndarray
    most: np.ndarray


def run_sums(values: np.ndarray) -> np.ndarray:
    """[a, b] is the sum of values[a] to values[b]."""
    total = np.r_[0, np.cumsum(values)]
    return np.maximum(total[None, 1:] - total[:-1, None], 0)


def paid_off(problem: Problem, amount: np.ndarray, pace: np.ndarray, limit: np.ndarray) -> Budget:
    """Each unit uses up its `amount` of a `limit`, by at least `pace` in each active period.

    Count the room up to `wait` periods past the run, and add the most that can then be owed.
    What a unit owes is the sum of what it pays off at each later age, and only so many units
    can be that young.
    """
    periods, life = problem.periods, problem.units.curves.settings.max_life
    amount = amount * problem.units.waiting
    room, opened = run_sums(limit), run_sums(problem.most_new)
    owed = np.maximum(amount[:, None] - pace[:, None] * np.arange(1, life + 1), 0)
    payments = owed - np.c_[owed[:, 1:], np.zeros(len(owed))]
    largest = np.vstack([np.zeros(life), np.cumsum(-np.sort(-payments, axis=0), axis=0)])
    first, last = np.indices(room.shape)
    best = np.full(room.shape, np.inf)
    for wait in range(min(life, 12)):
        arrears = np.zeros(room.shape)
        for age in range(wait, life):
            young = opened[np.maximum(first, last - (age - wait)), last]
            arrears += largest[np.minimum(young, len(owed)).astype(int), age]
        until = np.minimum(last + wait, periods - 1)
        best = np.minimum(best, room[first, until] + np.where(until < periods - 1, arrears, 0))
    return Budget(amount, best)
