"""Which ground the conventional schedule opens, in what order, and how far it draws each unit."""

import numpy as np

from cavesched.scheduling.adjacency import lists
from cavesched.scheduling.auto.model.closure import Closure
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.search.construction import side_by_side
from cavesched.scheduling.profiles import Profiles
from cavesched.scheduling.totals import Totals, short_of_depletion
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
    curves, totals = model.problem.units.curves, Totals.of(model.problem).among(opens)
    spare = np.minimum(curves.low[totals.unit], totals.offset / 2).clip(0)
    least = totals._replace(offset=totals.offset - spare).raised(curves.required)
    least = np.maximum(np.minimum(least, totals.lowered(curves.reach[:, -1])), curves.required)
    wanted = np.maximum(totals.lowered(target * curves.tonnes), least)
    return least / curves.tonnes, wanted / curves.tonnes if len(spare) else target


def able_to_open(model: Model, wanted: np.ndarray) -> np.ndarray:
    """Without any unit that its neighbours would keep from R12, and all that waits for it."""
    totals, waiting = Totals.of(model.problem), model.problem.units.waiting
    shut = ~wanted | (model.propagator.widest().earliest == model.periods)
    wanted = ~model.ancestry.no_earlier(shut & waiting)
    short = short_of_depletion(model.problem, totals.among(wanted))
    return wanted & ~model.ancestry.no_earlier(short & waiting)
