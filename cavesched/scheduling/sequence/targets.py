"""Which ground the conventional schedule opens, in what order, and how far it draws each unit."""

import numpy as np

from cavesched.scheduling.adjacency import lists
from cavesched.scheduling.auto.bound.closure import Closure
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.search.construction import side_by_side
from cavesched.scheduling.pairs import Amount, DrawRows
from cavesched.scheduling.profiles import Profiles
from cavesched.scheduling.units import Units


def orders(units: Units, net: np.ndarray) -> list[np.ndarray]:
    """The sectors side by side, and with the richest first wherever they compete."""
    count = len(units.by_sector)
    held = np.bincount(units.sector, units.tonnes, count)
    worth = np.bincount(units.sector, net, count) / np.where(held > 0, held, 1)
    for sector, waiting in reversed(list(enumerate(units.fronts.after.T))):
        worth[sector] = worth.max(where=waiting, initial=worth[sector])
    return [side_by_side(units), np.lexsort((units.rank, -worth[units.sector]))]


def break_even(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """The share at which each unit's value peaks, within R12 and its life; and that value."""
    units, curves = model.problem.units, model.problem.units.curves
    profiles = units.profiles or Profiles.uniform(units.value, 0 * units.grades)
    least, most = (each / curves.tonnes for each in (curves.required, curves.reach[:, -1]))
    share = np.clip(profiles.share, least[profiles.unit], most[profiles.unit])
    value = profiles.at(profiles.unit, share)[0]
    best = np.lexsort((value, profiles.unit))[profiles.last]
    return share[best], value[best]


def worth_opening(model: Model, net: np.ndarray) -> np.ndarray:
    """The ground of the highest undiscounted value that the order allows, as for a final pit.

    Minimum limits may need more, so with any of those it is all of the ground. What has a
    latest date is part of it, whatever it is worth.
    """
    problem, (last, arcs) = model.problem, model.gates
    if problem.open_all or (model.rows.most < 0).any():
        return np.ones(model.count, bool)
    nodes = model.count + len(last)
    first, needs = lists(np.vstack([model.ancestry.arcs, arcs])[:, ::-1], nodes)
    closure = Closure(first, needs.astype(np.int32))
    is_due = (problem.latest < model.periods) & problem.units.waiting
    net = np.where(is_due, 1 + np.abs(net).sum(), net)
    return closure.solve(np.r_[net, np.zeros(len(last))])[0][: model.count]


def smoothed(model: Model, target: np.ndarray, opens: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The shares that the units must reach, and their targets, under the rows on what is drawn.

    A unit must go far enough for its neighbours to keep R12, with a minimum draw to spare.
    """
    curves = model.problem.units.curves
    rules = [
        rows
        for rows in model.problem.pairs.rules
        if isinstance(rows, DrawRows) and rows.amount == Amount.DRAWN and rows.state.trail < 0
    ]
    least, top, wanted = curves.required.copy(), curves.reach[:, -1].copy(), target * curves.tonnes
    for rows in rules:
        both = opens[rows.unit] & opens[rows.neighbour]
        a, b, factor = rows.unit[both], rows.neighbour[both], rows.factor[both]
        offset = rows.offset[both]
        spare = np.minimum(curves.low[a], offset / 2).clip(0)
        for _ in range(model.count):
            before = np.array([least, top, wanted])
            np.minimum.at(top, a, factor * top[b] + offset)
            np.minimum.at(wanted, a, factor * wanted[b] + offset)
            np.maximum.at(least, b, (least[a] + spare - offset) / factor)
            if np.allclose(before, [least, top, wanted], 1e-12, 0):
                break
        least = np.maximum(np.minimum(least, top), curves.required)
    least = least / curves.tonnes
    return least, np.maximum(wanted / curves.tonnes, least) if rules else target
