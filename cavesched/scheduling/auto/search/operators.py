"""The ways in which a search looks for a better schedule. `strategies.py` chooses among them."""

import numpy as np

from cavesched.scheduling.auto.lp import choices
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Guide
from cavesched.scheduling.auto.runtime.scheduler import Steps
from cavesched.scheduling.auto.search.annealer import Cooling, Restriction
from cavesched.scheduling.auto.search.construction import ended, paced_starts, within
from cavesched.scheduling.auto.search.search import Outcome, Search


def restart(search: Search, sweeps: int, starts: np.ndarray | None = None) -> Steps:
    """Anneal from these starts, or from a steady advance."""
    model, parameters = search.model, search.parameters
    starts = paced_starts(model, search.windows) if starts is None else starts
    cooling = Cooling(sweeps)
    if search.best is not None:
        temperature = search.drawn_from(parameters.restart_temperature)
        cooling = Cooling(sweeps, temperature, search.drawn_from(parameters.penalty))
    yield from search.anneal(*_at_full_life(model, within(model, search.windows, starts)), cooling)


def follow(search: Search, guide: Guide, cooling: Cooling) -> Steps:
    """Round a guide, and anneal it."""
    model = search.model
    start = within(model, search.windows, np.floor(guide.start + 0.5).astype(np.int64))
    solution = model.solution_at(start, np.round(guide.life), guide.multipliers)
    yield from search.anneal(solution, guide.multipliers, cooling)


def follow_tree(search: Search, sweeps: int) -> Steps:
    assert search.guide
    return follow(search, search.guide, search.mild(sweeps))


def follow_aggregate(search: Search, sweeps: int) -> Steps:
    """Go on solving the aggregate model, and anneal its best."""
    assert search.aggregate
    (aggregation, progress), model, spent = search.aggregate, search.model, 0.0
    for seconds, search.aggregate_best in progress:
        yield seconds
        if (
            spent := spent + seconds
        ) > model.parameters.aggregation.search_seconds and search.aggregate_best:
            break
    if (own := search.aggregate_best) is None:
        yield from restart(search, sweeps)
        return
    start = within(model, search.windows, aggregation.starts(own.solution.start))
    solution, multipliers = (
        aggregation.solution(own.solution, start),
        aggregation.multipliers(own.multipliers),
    )
    # Single units start a little later than their patches, so they get a period to spare.
    lasts = int(aggregation.edges[min(own.solution.lasts + 1, aggregation.small.periods)])
    shorter = ended(model, search.windows, solution, lasts) if model.problem.fixed_cost else None
    restriction = Restriction(horizon=lasts if shorter else None)
    yield from search.anneal(shorter or solution, multipliers, search.mild(sweeps), restriction)


def polish(search: Search, guide: Guide) -> Steps:
    """Make a schedule of a guide that is nearly one, and change it little."""
    parameters = search.parameters
    cooling = Cooling(parameters.polish_sweeps, parameters.low_temperature[0])
    return follow(search, guide, cooling)


def reheat(search: Search, sweeps: int, since: int = 0) -> Steps:
    """Anneal the best candidate again, from period `since` on.

    Under a fixed cost, the mine may last a period more or less.
    """
    assert search.best is not None
    model, cooling = search.model, search.mild(sweeps)
    if not search.has_schedule:
        cooling = Cooling(sweeps, 3 * cooling.temperature, 5 * cooling.penalty)
    cooling = cooling._replace(is_free=not search.has_schedule)
    solution, horizon = search.best.solution, None
    if model.problem.fixed_cost and search.has_schedule:
        horizon = min(solution.lasts + int(search.random.integers(-1, 2)), model.periods)
        if (shorter := ended(model, search.windows, solution, max(horizon, 0))) is None:
            horizon = solution.lasts
        solution = shorter or solution
    restriction = Restriction(since=since, horizon=horizon)
    yield from search.anneal(solution, search.best.multipliers, cooling, restriction)


def reheat_tail(search: Search, sweeps: int) -> Steps:
    """The same from a random period on, which leaves the early and dearer choices alone."""
    return reheat(search, sweeps, search.random.choice(search.model.periods, p=search.period_odds))


def repair_opening(search: Search, sweeps: int) -> Steps:
    """Let a MILP choose the units that open the mine, and anneal the rest around them."""
    assert search.best is not None
    model, (best, t) = search.model, (search.best, int(search.windows.earliest.min()))
    old = best.solution
    first, seconds = search.opening.nearest(
        t, old.start, search.drawn_from(search.parameters.opening_care)
    )
    yield seconds
    if first is not None:
        start = within(model, search.windows, np.where(first, t, np.maximum(old.start, t + 1)))
        solution = model.solution_at(start, old.life, best.multipliers)
        yield from search.anneal(
            solution, best.multipliers, search.mild(sweeps), Restriction(first=first)
        )


def seek_feasibility(search: Search, sweeps: int) -> Steps:
    """Forget the NPV, which may be what pulls the search away from a narrow way through."""
    assert search.best is not None
    annealer = search.annealer
    annealer.load(search.best.solution, 0 * search.best.multipliers, for_npv=False)
    temperature, penalty = search.drawn_from((0.05, 1)), search.drawn_from((0.5, 5))
    yield from annealer.cool(Cooling(sweeps, temperature, penalty))
    yield from annealer.freeze()
    yield from search.settle(annealer.solution, search.best.multipliers)


def solve_neighbourhood(search: Search, turn: int) -> Steps:
    """Let a MILP move the units around one period: a broken one, or else a valuable one."""
    assert search.best is not None
    model, best, parameters = search.model, search.best, search.parameters
    solution = best.solution
    odds = (best.breach * search.firm).sum(axis=0) + best.pair_breach.sum(axis=0)
    odds = odds if odds.any() else search.period_odds
    period = search.random.choice(model.periods, p=odds / odds.sum())
    end = solution.start + solution.life - 1
    distance = np.maximum(np.maximum(solution.start - period, period - end), 0)
    order = np.argsort(distance + 2 * search.random.random(model.count), kind="stable")
    reach = 1 if search.has_schedule else 1 + turn % 2
    order = order[model.can_draw[order]] if model.can_draw.any() else order
    draws = (2 * reach + 1) * 2 * np.maximum(solution.life[order], 1)
    units = np.sort(order[: max(int(np.searchsorted(draws.cumsum(), parameters.milp_draws)), 2)])
    ones = np.ones(len(units), np.int64)
    nearby = choices.nearby_spans(model, solution, units, reach * ones, ones)
    yield choices.milp_seconds(nearby)
    lines = choices.lines_for(model, best, nearby)
    chosen = choices.choose(model, solution, nearby, parameters.milp_nodes, search.cap, lines)
    if chosen.solution is not None:
        yield from search.settle(chosen.solution, best.multipliers)


def _at_full_life(model: Model, starts: np.ndarray) -> Outcome:
    multipliers = np.zeros(model.rows.live.shape)
    return model.solution_at(starts, np.full(model.count, model.max_life), multipliers), multipliers
