"""Mends the pair rows on the tonnes drawn so far, for all units at once.

Single moves cannot: a column that is too high for one neighbour may be held up by another.

For given starts and lives, the higher of two draws that keep such rows keeps them too, and so does
the lower. So there is a lowest draw, and under any draw there is a highest. Passing the limits on
from neighbour to neighbour finds each.
"""

import numpy as np

from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Solution
from cavesched.scheduling.auto.runtime.kernel import helper, kernel
from cavesched.scheduling.auto.search.state import AnnealingState
from cavesched.scheduling.auto.search.ties import draw_penalty
from cavesched.scheduling.auto.search.waits import longest_lives
from cavesched.scheduling.auto.subproblem.bends import fit
from cavesched.scheduling.pairs import DrawRows

_PASSES = 60
_STILL = 1e-11  # of a unit's tonnes


def levelled(model: Model, state: AnnealingState) -> tuple[Solution, int]:
    """The highest draw under the state's own that keeps the rows; and the units that were visited.

    Where even the lowest draw breaks a row, two neighbours close too far apart. Their lives change.
    """
    place, everyone, visits = state.place, np.ones(model.count, bool), 0
    state = state._replace(place=(place := place.copy()))
    for turn in range(model.parameters.annealing.life_repairs, -1, -1):
        lowest = np.zeros_like(state.shares)
        visits += _pass_on(state, lowest, lowest.copy(), True, everyone.copy())
        floor = Solution(place["start"].copy(), place["life"].copy(), lowest)
        place["life"] = _closer_lives(model, floor, state.horizon) if turn else floor.life
        if (place["life"] == floor.life).all():
            break
    own = model.fitted(Solution(floor.start, floor.life, state.shares))
    least = lowest.cumsum(axis=1)
    shares = np.diff(np.maximum(own.shares.cumsum(axis=1), least), prepend=0)
    visits += _pass_on(state, shares, least, False, everyone)
    return Solution(floor.start, floor.life, shares), visits


def _closer_lives(model: Model, solution: Solution, horizon: int) -> np.ndarray:
    """A unit that stands too high above a closed one ends sooner, or else that one ends later.

    One that ends without company ends sooner too.
    """
    problem, life = model.problem, solution.life.copy()
    curves, end, draw = problem.units.curves, solution.start + life, model.draw(solution)
    longest = longest_lives(model, solution.start, horizon)
    for rows in problem.pairs.rules:
        if isinstance(rows, DrawRows) and rows.is_lasting:
            row, t, _ = rows.loads(curves, draw, problem.past)
            row = row[t >= end[rows.neighbour[row]] - 1]
            high, low = rows.unit[row], rows.neighbour[row]
            can_stop = solution.life[high] > curves.shortest_life[high]
            life[high[can_stop]] -= 1
            low = low[~can_stop & (life[low] < longest[low])]
            life[low] += 1
        elif rows.needs_company:
            row, t, _ = rows.loads(curves, draw, problem.past)
            alone = rows.unit[row[t == end[rows.unit[row]] - 1]]
            life[alone] = np.maximum(solution.life - 1, curves.shortest_life)[alone]
    return life


def within_capacity(model: Model, solution: Solution) -> Solution | None:
    """With all draws of an overfull period cut alike, as none can go far below its neighbours."""
    problem, draw = model.problem, model.draw(solution)
    spare = np.maximum(draw - problem.units.curves.low[:, None], 0) * problem.planned
    excess = problem.scopes.tonnes @ draw - problem.by_scope("max_tonnes")
    cuts = (1.01 * excess / (problem.scopes.tonnes @ spare).clip(1e-9)).clip(0, 1)
    if not cuts.any():
        return None
    for scope in np.flatnonzero(cuts.any(axis=1)):
        taken = spare * np.outer(problem.scopes.tonnes[scope] > 0, cuts[scope])
        draw, spare = draw - taken, spare - taken
    ages = (solution.start[:, None] + np.arange(model.max_life)).clip(max=model.periods - 1)
    shares = np.take_along_axis(draw, ages, axis=1) / problem.units.tonnes[:, None]
    return model.fitted(Solution(solution.start, solution.life, shares))


@kernel
def _pass_on(
    state: AnnealingState, shares: np.ndarray, floor: np.ndarray, up: bool, waiting: np.ndarray
) -> int:
    """Raise the units as far as their neighbours ask; or else lower them, down to the `floor`."""
    ties, count, visits = state.ties, len(waiting), 0
    for turn in range(_PASSES):
        before = visits
        for k in range(count):
            u = state.order.by_rank[count - 1 - k if turn % 2 else k]
            if waiting[u]:
                waiting[u], visits = False, visits + 1
                if _moves(state, u, shares, floor, up):
                    for tie in range(ties.first[u], ties.first[u + 1]):
                        waiting[ties.ties[tie].other] = True
        if visits == before:
            break
    return visits


@helper
def _moves(state: AnnealingState, u: int, shares: np.ndarray, floor: np.ndarray, up: bool) -> bool:
    life, band, was = state.place[u].life, state.band, state.best
    draw_penalty(u, state.place, shares, state.ties, state.ledger, band)
    for age in range(life):
        now, was[age] = band[age], shares[u, age]
        now.least, now.most = 0.0, 1.0
        if up:
            now.most_drawn = 1.0
        else:
            now.least_drawn = floor[u, age]
    fit(state.sketch.units[u], state.sketch.bends, life, band, shares[u])
    change = 0.0
    for age in range(life):
        change += abs(shares[u, age] - was[age])
    return change > _STILL
