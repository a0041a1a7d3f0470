"""When the annealer changes many units at once, and how. Each step gives a new solution or None."""

import numpy as np

from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Solution
from cavesched.scheduling.auto.search.company import accompanied, in_company
from cavesched.scheduling.auto.search.in_order import Wishes, bookings, starts_in_order
from cavesched.scheduling.auto.search.levelling import within_capacity
from cavesched.scheduling.auto.search.regrouping import regrouped
from cavesched.scheduling.auto.search.state import AnnealingState
from cavesched.scheduling.auto.search.ties import Ties

ROUNDS = 5  # of freezing, in which each way of mending has its turn


def free_ties(model: Model) -> Ties | None:
    """The ties without the rules that hold patches in place. None if the model has no such rule."""
    rules = model.problem.pairs.rules
    others = [each for each in rules if not (each.is_lasting or each.needs_company)]
    return Ties.of(model.problem, others) if len(others) < len(rules) else None


def new_front(
    model: Model, state: AnnealingState, old: Solution, due: np.ndarray
) -> Solution | None:
    """The units opened in their present order, as far as the limits on openings leave room.

    Where every period is full, a unit can only leave one if others leave all the later ones.
    """
    problem, earliest, latest = model.problem, state.place["earliest"], state.place["latest"]
    wished = accompanied(model, old.start, model.periods)
    line = in_company(model, np.lexsort((model.ancestry.rank, wished)))
    needs = problem.units.curves.shortest_life
    life = np.maximum(old.life, needs)
    wishes = Wishes(wished, earliest, due, needs, life, np.zeros_like(old.shares))
    rest = bookings(problem), state.horizon, model.parameters.annealing.overtaking
    start = starts_in_order(model, state.ties, line, wishes, *rest)
    if ((start < earliest) | (start > latest)).any():
        return None
    return model.fitted(Solution(start, np.clip(state.horizon - start, 0, life), old.shares))


def in_turn(model: Model, state: AnnealingState, old: Solution, turn: int) -> Solution | None:
    """For a round of freezing. Regrouped units are held in their `state`, so others make room."""
    place = state.place
    if turn % ROUNDS == 3:
        return within_capacity(model, old)
    window = place["earliest"], place["latest"]
    new = regrouped(model, old, window, state.horizon) if turn % ROUNDS == 1 else None
    if new:
        np.copyto(place["latest"], new.start, where=new.start < old.start)
        np.copyto(place["earliest"], new.start, where=new.start > old.start)
    return new
