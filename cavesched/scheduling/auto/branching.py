"""Where to split a node whose blend of plans is not yet one schedule."""

import numpy as np

from cavesched.scheduling.auto.model import Model
from cavesched.scheduling.auto.relaxation import Plan
from cavesched.scheduling.auto.windows import Windows

_SURE = 1e-6


def split_blend(
    model: Model, windows: Windows, plans: list[Plan], weights: np.ndarray
) -> tuple[Windows, ...]:
    """Branch where both answers would move the most discounted tonnes of the blend.

    Starts come before ends. Returns nothing if the plans agree on both.
    """
    periods, tonnes = model.periods, model.problem.units.tonnes
    starts = np.array([plan.start for plan in plans], np.int64)
    opened = _share_by(starts, weights, periods)
    stake = tonnes[:, None] / tonnes.sum() * model.period_weight
    undecided = (opened > _SURE) & (opened < 1 - _SURE)
    if undecided.any():
        late = (stake * (1 - opened))[:, ::-1].cumsum(axis=1)[:, ::-1]
        hurried = model.ancestry.over_ancestors(late)
        delayed = model.ancestry.over_descendants((stake * opened).cumsum(axis=1))
        score = np.where(undecided, hurried * delayed * model.period_weight, -1.0)
        return windows.split_start(*divmod(int(score.argmax()), periods))
    ends = np.minimum(starts + [plan.life for plan in plans] - 1, periods)
    closed = _share_by(ends, weights, periods)
    opens = starts[weights.argmax()] < periods
    undecided = (closed > _SURE) & (closed < 1 - _SURE) & opens[:, None]
    if undecided.any():
        score = np.where(undecided, stake * closed * (1 - closed), -1.0)
        return windows.split_end(*divmod(int(score.argmax()), periods))
    return ()


def split_anywhere(model: Model, windows: Windows) -> tuple[Windows, ...]:
    """Branch on any start or end that is still free. Returns nothing if all are fixed."""
    curves, start = model.problem.units.curves, windows.earliest
    if len(free := np.flatnonzero(start < windows.latest)):
        return windows.split_start(int(free[0]), int(start[free[0]]))
    soonest = np.maximum(windows.ends[0], start + curves.shortest_life - 1)
    latest = np.minimum(windows.ends[1], start + curves.longest_life - 1)
    if len(free := np.flatnonzero(soonest < latest)):
        return windows.split_end(int(free[0]), int(soonest[free[0]]))
    return ()


def _share_by(events: np.ndarray, weights: np.ndarray, periods: int) -> np.ndarray:
    """Units × periods: the weight of the plans in which the unit's event has happened."""
    units = events.shape[1]
    cells = (np.arange(units) * (periods + 1) + events).ravel()
    happens = np.bincount(cells, np.repeat(weights, units), units * (periods + 1))
    return happens.reshape(units, -1).cumsum(axis=1)[:, :-1]
