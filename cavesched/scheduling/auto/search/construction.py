"""A first guess at the starts: open units in a given order, at a pace that the limits allow."""

import numpy as np

from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Solution
from cavesched.scheduling.auto.model.windows import Windows
from cavesched.scheduling.draws import spans
from cavesched.scheduling.units import Units


def paced_starts(model: Model, windows: Windows) -> np.ndarray:
    """Advance as fast as capacity and counts allow, but last as long as the minimum limits do.

    Here the periods count from the end of any history.
    """
    problem, past, waiting = model.problem, model.problem.past, model.problem.units.waiting
    curves, periods, count = problem.units.curves, model.periods - past, int(waiting.sum())
    if not count:
        return windows.earliest
    limits = {name: each[past:] for name, each in problem.limits.items()}
    order, most_new = side_by_side(problem.units), problem.most_new[past:]
    life = max(round(float(curves.longest_life[waiting].mean())), 1)
    full = curves.reach[waiting, -1]
    middle = np.minimum(np.arange(periods) + life // 2, periods - 1)
    area = problem.units.area.mean() or 1.0
    fastest = np.minimum.reduce(
        [
            limits["max_tonnes"][middle] / full.mean(),
            limits["max_active"][middle] / life,
            most_new,
            problem.most_area[past:] / area,
        ]
    )
    slowest = np.maximum(limits["min_tonnes"][middle] / full.mean(), limits["min_new"])
    slowest = np.maximum(slowest, limits["min_new_area"] / area)
    opening = np.minimum(
        np.minimum(most_new[0], limits["max_tonnes"][0] / curves.low.mean()),
        np.maximum(limits["min_tonnes"][0] / curves.low.mean(), 2 * fastest[0]),
    )
    if not (model.can_draw & ~waiting).any():  # all of the first period's ore is from openings
        fastest[0] = opening
        slowest[0] = max(slowest[0], limits["min_tonnes"][0] / curves.low.mean())
    last = max(periods - int(np.ceil(curves.shortest_life[waiting].mean())), 0)
    last = min(last, max(periods - (life + 1) // 2, 0))
    fastest, slowest = np.maximum(fastest, slowest)[: last + 1], slowest[: last + 1]
    still_needed = slowest.sum() - np.cumsum(slowest)
    opened = np.minimum(np.cumsum(fastest), count - still_needed)
    if slowest.sum() > count:
        opened = np.cumsum(slowest) * count / slowest.sum()
    if opened[-1] < count and problem.open_all:
        opened = opened + (count - opened[-1]) * np.arange(1, last + 2) / (last + 1)
    start = np.zeros(model.count, np.int64)
    start[order[waiting[order]]] = np.searchsorted(opened, np.arange(count) + 0.5)
    return within(model, windows, past + np.where(start > last, periods, start))


def side_by_side(units: Units) -> np.ndarray:
    """The units in an order in which sectors advance together, unless they wait for each other."""
    stage = np.zeros(len(units.by_sector))
    for sector, after in enumerate(units.fronts.after):
        stage[sector] = stage.max(where=after, initial=-1) + 1
    done = (units.rank - units.bounds[units.sector]) / np.diff(units.bounds)[units.sector]
    return np.argsort(stage[units.sector] + done, kind="stable")


def within(model: Model, windows: Windows, start: np.ndarray) -> np.ndarray:
    """Bring starts inside settled windows, in time for R12, and in the order of the rules."""
    last = model.propagator.last_start(windows)
    start = model.ancestry.no_earlier(np.clip(start, windows.earliest, windows.latest))
    opens = (start < model.periods) & (windows.earliest <= last)
    start = np.where(opens, np.minimum(start, last), model.periods)
    return model.ancestry.no_later(start)


def nearest(model: Model, windows: Windows, draw: np.ndarray) -> Solution:
    """Any draw, with its breaks closed up, brought within the order and each unit's own rules."""
    curves, past, draw = (
        model.problem.units.curves,
        model.problem.past,
        draw * model.problem.planned,
    )
    if past:
        draw[:, past - 1] = curves.so_far
    start, life = spans(draw)
    start = within(model, windows, start)
    life = np.minimum(life.clip(curves.shortest_life, curves.longest_life), model.periods - start)
    by_age = np.take_along_axis(draw, np.argsort(draw <= 0, axis=1, kind="stable"), axis=1)
    shares = np.pad(by_age, [(0, 0), (0, model.max_life)])[:, : model.max_life]
    return model.fitted(Solution(start, life, shares / curves.tonnes[:, None]))


def ended(model: Model, windows: Windows, solution: Solution, horizon: int) -> Solution | None:
    """The solution within so many periods. What is then too late stays shut, or opens sooner."""
    shorter = model.propagator.settle(windows.lasting(0, horizon))
    if shorter is None:
        return None
    too_late = solution.start > model.propagator.last_start(shorter)
    start = within(model, shorter, np.where(too_late, model.periods, solution.start))
    life = np.maximum(solution.life, model.problem.units.curves.shortest_life)
    return model.fitted(Solution(start, np.clip(horizon - start, 0, life), solution.shares))


def best_life(model: Model, solution: Solution) -> int:
    """The periods after which the rest of this solution no longer pays its fixed cost."""
    problem = model.problem
    so_far = np.r_[0, (problem.cash_flow(model.draw(solution)) * problem.discount).cumsum()]
    return int(so_far[: solution.lasts + 1].argmax())
