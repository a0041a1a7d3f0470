"""Where to split a node, other than on the `questions` of starts and ends."""

from dataclasses import replace

import numpy as np

from cavesched.scheduling.auto.bound.relaxation import Plan
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Pattern
from cavesched.scheduling.auto.model.windows import Windows
from cavesched.scheduling.auto.subproblem.records import SLACK
from cavesched.scheduling.rules.even_draw import overdraws

UNPAID = 0.3  # once a blend evades this share of its lead in fixed costs, the end comes first
_TIME = 1e-4  # a blend whose time is off may well keep R14, so value and metal come first
_MOST_PAIRS = 200  # each is one more price to find


def split_mine_life(
    model: Model, windows: Windows, plans: list[Plan], weights: np.ndarray, least: float
) -> tuple[Windows, ...]:
    """Ask when the mine ends, if the blend draws without paying more than `least` of fixed cost."""
    if not model.problem.fixed_cost:
        return ()
    periods = np.arange(model.periods)
    lasts = max((plan.start + plan.life).max(where=plan.life > 0, initial=0) for plan in plans)
    unpaid = weights @ (np.array([plan.pays for plan in plans])[:, None] <= periods)
    evaded = (np.diff(model.problem.fixed_costs) * unpaid * (periods < lasts)).cumsum()
    if not evaded[-1] > max(least, 1e-12 * model.problem.typical_cash):
        return ()
    return _split_lasts(windows, int(np.searchsorted(evaded, evaded[-1] / 2)))


def _split_lasts(windows: Windows, periods: int) -> tuple[Windows, ...]:
    return windows.lasting(0, periods), windows.lasting(periods + 1, windows.lasts[1])


def split_draws(
    model: Model, windows: Windows, plans: list[Plan], weights: np.ndarray
) -> tuple[Windows, ...]:
    """For plans that agree on starts and lives: branch where their blend is furthest from true.

    A blend of draws that end in different slices does not hold the blend of their metal, or of
    their time. Returns nothing if every draw ends in one straight piece of its profile in all the
    plans.
    """
    profiles, plan = model.problem.units.profiles, plans[int(weights.argmax())]
    if profiles is None:
        return ()
    unit, age = np.nonzero(np.arange(model.max_life) < plan.life[:, None])
    drawn = np.array([each.drawn[unit, age] for each in plans if each.drawn is not None])
    weights = weights / weights.sum()
    blend = weights @ drawn
    # The points that lie strictly within the spread of the plans.
    lowest = profiles.point_before(unit, drawn.min(axis=0) + 4 * SLACK) + 1
    highest = profiles.point_before(unit, drawn.max(axis=0) - 4 * SLACK)
    (values, metals), (value, metal) = profiles.at(unit, drawn), profiles.at(unit, blend)
    off = np.abs(weights @ values - value) / (profiles.stake.sum() or 1)
    if clock := model.problem.units.curves.clock:
        late = weights @ clock.time_at(unit, drawn) - clock.time_at(unit, blend)
        off += _TIME * np.abs(late) / clock.time[clock.last].sum()
    whole = profiles.metal[profiles.last].sum(axis=0)
    off += np.abs(np.tensordot(weights, metals, 1) - metal) @ (1 / np.where(whole, whole, 1))
    score = np.where(lowest <= highest, off * model.period_weight[plan.start[unit] + age], 0)
    if not score.max(initial=0) > 1e-13:
        return ()
    k = int(score.argmax())
    shares = profiles.share[lowest[k] : highest[k] + 1]
    share = float(shares[np.abs(shares - blend[k]).argmin()])
    u = int(unit[k])
    return _pinned(model, windows, u, int(plan.start[u]), int(plan.life[u])) or windows.split_draw(
        u, int(age[k]), share
    )


def _pinned(
    model: Model, windows: Windows, unit: int, start: int, life: int
) -> tuple[Windows, ...]:
    """A step towards fixing a unit at this start and life. Returns nothing once it is fixed."""
    if windows.earliest[unit] < windows.latest[unit]:
        return windows.split_start(unit, start if start < windows.latest[unit] else start - 1)
    soonest, latest = (each[unit] for each in _ends(model, windows))
    end = start + life - 1
    return windows.split_end(unit, end if end < latest else end - 1) if soonest < latest else ()


def _overdraws(model: Model, plans: list[Plan], weights: np.ndarray) -> np.ndarray:
    """Where the blend breaks R15, as rows of (unit, neighbour, period), the worst first."""
    draw = np.zeros((model.count, model.periods))
    for plan, weight in zip(plans, weights, strict=True):
        assert plan.drawn is not None
        draw += weight * model.draw(Pattern(plan.start, plan.life, np.diff(plan.drawn, prepend=0)))
    cells, share = overdraws(model.problem, draw)
    return cells[np.argsort(-share * model.period_weight[cells[:, 2]], kind="stable")]


def with_even_pairs(
    model: Model, windows: Windows, plans: list[Plan], weights: np.ndarray
) -> Windows:
    """Add the pairs that are sure to be in full draw where the blend breaks R15."""
    soonest, (a, b) = _ends(model, windows)[0], model.problem.even_pairs.T
    since = np.maximum(windows.latest[a], windows.latest[b]) + 1
    if len(windows.pairs) >= _MOST_PAIRS or not (since < np.minimum(soonest[a], soonest[b])).any():
        return windows
    cells = _overdraws(model, plans, weights)
    units, t = cells[:, :2], cells[:, 2:]
    cells = cells[((windows.latest[units] < t) & (t < soonest[units])).all(axis=1)][:_MOST_PAIRS]
    new = cells[~(cells[:, None] == windows.pairs).all(axis=2).any(axis=1)]
    return replace(windows, pairs=np.vstack([windows.pairs, new])) if len(new) else windows


def split_uneven(
    model: Model, windows: Windows, plans: list[Plan], weights: np.ndarray
) -> tuple[Windows, ...]:
    """For plans that agree on starts and lives: ask if a pair that breaks R15 is in full draw."""
    soonest = _ends(model, windows)[0]
    for *units, t in _overdraws(model, plans, weights).tolist() if model.even else ():
        for unit in units:
            if windows.earliest[unit] < t <= windows.latest[unit]:
                return windows.split_start(unit, t - 1)
            if soonest[unit] <= t < windows.ends[1, unit]:
                return windows.split_end(unit, t)
    return ()


def split_anywhere(model: Model, windows: Windows) -> tuple[Windows, ...]:
    """Branch on any start or end that is still free. Returns nothing if all are fixed."""
    if len(free := np.flatnonzero(windows.earliest < windows.latest)):
        return windows.split_start(int(free[0]), int(windows.earliest[free[0]]))
    soonest, latest = _ends(model, windows)
    if len(free := np.flatnonzero(soonest < latest)):
        return windows.split_end(int(free[0]), int(soonest[free[0]]))
    least, most = windows.lasts
    return _split_lasts(windows, least) if model.problem.fixed_cost and least < most else ()


def _ends(model: Model, windows: Windows) -> tuple[np.ndarray, np.ndarray]:
    """The soonest and the latest last period of each unit whose start is fixed."""
    curves, start = model.problem.units.curves, windows.earliest
    return (
        np.maximum(windows.ends[0], start + curves.shortest_life - 1),
        np.minimum(windows.ends[1], start + curves.longest_life - 1),
    )
