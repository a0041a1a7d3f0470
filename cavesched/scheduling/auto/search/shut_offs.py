"""Chooses how far every unit is drawn, under rows that tie its total to its neighbours'.

A rich column can go higher only if its lean neighbours do, so whole patches must rise or fall
together. As with a final pit, the best such surface is a maximum closure.
"""

import numpy as np

from cavesched.scheduling.adjacency import lists
from cavesched.scheduling.auto.model.closure import Closure
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Solution
from cavesched.scheduling.auto.search.waits import longest_lives
from cavesched.scheduling.profiles import Profiles
from cavesched.scheduling.totals import Totals

_PACE = 0.7  # of its highest rate, at which a unit is taken to draw beyond its present end


def best_shut_offs(
    model: Model, solution: Solution, multipliers: np.ndarray, horizon: int
) -> tuple[Solution, float]:
    """The solution with its draws cut short or carried on; and estimated seconds.

    It keeps the rows only roughly, as each unit chooses among a few levels.
    """
    curves, opens = model.problem.units.curves, solution.life > 0
    totals, count = Totals.of(model.problem).among(opens), model.parameters.annealing.shut_offs
    drawn = model.draw(solution).cumsum(axis=1)
    longest = longest_lives(model, solution.start, horizon).clip(solution.life)
    pace = np.maximum(_PACE * curves.high, curves.low)
    least = totals.raised(curves.required)
    most = np.minimum(curves.reach[:, -1], drawn[:, -1] + (longest - solution.life + 0.5) * pace)
    most = np.maximum(totals.lowered(most), least)
    levels = np.linspace(least, most, count + 1, axis=1)

    middle = (levels[:, 1:] + levels[:, :-1]) / 2
    period = np.column_stack([(drawn < each[:, None]).sum(axis=1) for each in middle.T])
    beyond = (middle - drawn[:, -1:]) / pace[:, None]
    end = (solution.start + solution.life - 1)[:, None]
    period = np.where(beyond > 0, end + np.ceil(beyond), period).astype(np.int64)
    worth = _worth(model, levels, period.clip(max=model.periods - 1), multipliers)

    first, needs = lists(_arcs(totals, levels), worth.size)
    taken = Closure(first, needs.astype(np.int32)).solve((worth * opens[:, None]).ravel())[0]
    total = levels[np.arange(model.count), taken.reshape(worth.shape).sum(axis=1)]
    is_near = np.abs(total - drawn[:, -1]) <= (most - least) / count / 2
    total = np.where(is_near, drawn[:, -1], total)
    return _ending_at(model, solution, total, pace, longest), 2e-3 + 2e-7 * len(needs)


def _worth(
    model: Model, levels: np.ndarray, period: np.ndarray, multipliers: np.ndarray
) -> np.ndarray:
    """What the rock between two levels earns in its period, after the whole mine's charges."""
    units, costs = model.problem.units, model.scope_costs(multipliers)[0]
    profiles = units.profiles or Profiles.uniform(units.value, units.grades * units.tonnes[:, None])
    share = np.minimum(levels / units.tonnes[:, None], 1)
    value, metal = profiles.at(np.arange(model.count)[:, None], share)
    charged = costs["tonnes"][period] * np.diff(levels) + costs["metal"][period] * np.diff(
        metal[..., 0]
    )
    return np.asarray(costs["discount"][period] * np.diff(value) - charged)


def _arcs(totals: Totals, levels: np.ndarray) -> np.ndarray:
    """Pairs of nodes: one stands for reaching a level, and needs the other."""
    count = levels.shape[1] - 1
    node, (a, b) = np.arange(len(levels) * count).reshape(-1, count), totals[:2]
    asked = (levels[a, 1:] - totals.offset[:, None]) / totals.factor[:, None]
    width = np.maximum(levels[b, 1:2] - levels[b, :1], 1e-9)
    theirs = np.round((asked - levels[b, :1]) / width).clip(0, count).astype(np.int64)
    row, level = np.nonzero(np.diff(theirs, prepend=0))
    beside = node[a[row], level], node[b[row], theirs[row, level] - 1]
    return np.vstack([np.c_[node[:, 1:].ravel(), node[:, :-1].ravel()], np.column_stack(beside)])


def _ending_at(
    model: Model, solution: Solution, total: np.ndarray, pace: np.ndarray, longest: np.ndarray
) -> Solution:
    curves, age = model.problem.units.curves, np.arange(model.max_life)
    tonnes, is_past = curves.tonnes[:, None], age < solution.life[:, None]
    drawn = np.where(is_past, solution.shares * tonnes, pace[:, None]).cumsum(axis=1)
    life = 1 + (drawn < (total - curves.low / 2)[:, None]).sum(axis=1)
    life = np.minimum(np.maximum(life, curves.shortest_life), longest) * (solution.life > 0)
    drawn = np.where(age < life[:, None] - 1, np.minimum(drawn, total[:, None]), total[:, None])
    return model.fitted(Solution(solution.start, life, np.diff(drawn, prepend=0) / tonnes))
