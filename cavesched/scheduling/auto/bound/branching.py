"""Where to split a node, other than on the starts and ends that pseudocosts choose."""

import numpy as np

from cavesched.scheduling.auto.bound.estimate import PrimalEstimate, starts_and_lives
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.windows import Windows
from cavesched.scheduling.auto.subproblem.records import SLACK

_TIME = 1e-4  # an estimate whose time is off may well keep R14, so value and metal come first


def split_mine_life(
    model: Model,
    windows: Windows,
    estimate: PrimalEstimate,
    least: float,
) -> tuple[Windows, ...]:
    """Branch on the mine's life, if the estimate evades more than `least` of the fixed cost."""
    if not model.problem.fixed_cost:
        return ()
    periods = np.arange(model.periods)
    starts, lives = starts_and_lives(estimate.solutions)
    lasts = (starts + lives).max(where=lives > 0, initial=0)
    pays = np.array([each.pays for each in estimate.solutions])
    unpaid = estimate.weights @ (pays[:, None] <= periods)
    evaded = (np.diff(model.problem.fixed_costs) * unpaid * (periods < lasts)).cumsum()
    if not evaded[-1] > max(least, 1e-12 * model.problem.typical_cash):
        return ()
    return _split_lasts(windows, int(np.searchsorted(evaded, evaded[-1] / 2)))


def _split_lasts(windows: Windows, periods: int) -> tuple[Windows, ...]:
    return windows.lasting(0, periods), windows.lasting(periods + 1, windows.lasts[1])


def split_draws(model: Model, windows: Windows, estimate: PrimalEstimate) -> tuple[Windows, ...]:
    """Once starts and lives are settled, branch where the estimate is furthest from true.

    A mean of draws that end in different slices does not hold the mean of their metal, or of their
    time. Returns nothing if each draw ends in one straight piece of its profile in all solutions.
    """
    profiles, solution = model.problem.units.profiles, estimate.heaviest
    if profiles is None:
        return ()
    unit, age = np.nonzero(np.arange(model.max_life) < solution.life[:, None])
    drawn = np.array(
        [each.drawn[unit, age] for each in estimate.solutions if each.drawn is not None]
    )
    weights = estimate.weights / estimate.weights.sum()
    mean = weights @ drawn
    # The points that lie strictly within the spread of the solutions.
    lowest = profiles.point_before(unit, drawn.min(axis=0) + 4 * SLACK) + 1
    highest = profiles.point_before(unit, drawn.max(axis=0) - 4 * SLACK)
    (values, metals), (value, metal) = profiles.at(unit, drawn), profiles.at(unit, mean)
    off = np.abs(weights @ values - value) / (profiles.stake.sum() or 1)
    if clock := model.problem.units.curves.clock:
        late = weights @ clock.time_at(unit, drawn) - clock.time_at(unit, mean)
        off += _TIME * np.abs(late) / clock.time[clock.last].sum()
    whole = profiles.metal[profiles.last].sum(axis=0)
    off += np.abs(np.tensordot(weights, metals, 1) - metal) @ (1 / np.where(whole, whole, 1))
    score = np.where(lowest <= highest, off * model.period_weight[solution.start[unit] + age], 0)
    if not score.max(initial=0) > 1e-13:
        return ()
    k = int(score.argmax())
    shares = profiles.share[lowest[k] : highest[k] + 1]
    share = float(shares[np.abs(shares - mean[k]).argmin()])
    u = int(unit[k])
    return _pinned(
        model, windows, u, int(solution.start[u]), int(solution.life[u])
    ) or windows.split_draw(u, int(age[k]), share)


def _pinned(
    model: Model, windows: Windows, unit: int, start: int, life: int
) -> tuple[Windows, ...]:
    """A step towards fixing a unit at this start and life. Returns nothing once it is fixed."""
    if windows.earliest[unit] < windows.latest[unit]:
        return windows.split_start(unit, start if start < windows.latest[unit] else start - 1)
    soonest, latest = (each[unit] for each in _ends(model, windows))
    end = start + life - 1
    return windows.split_end(unit, end if end < latest else end - 1) if soonest < latest else ()


def split_pair(model: Model, windows: Windows, estimate: PrimalEstimate) -> tuple[Windows, ...]:
    """Once starts and lives are settled, fix those of a unit in a pair row that is still broken."""
    if not model.has_pairs:
        return ()
    top, pairs = estimate.heaviest, model.problem.pairs
    found = pairs.breaches(model.draw(estimate.mean(model)))
    worst = np.argsort(-found.excess * model.period_weight[found.period], kind="stable")
    for unit in pairs.terms(found.cell[worst]).unit.tolist():
        if children := _pinned(model, windows, unit, int(top.start[unit]), int(top.life[unit])):
            return children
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
