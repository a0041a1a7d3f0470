"""The best of the conventional schedules that a planner would try.

Each opens the ground that pays in order along the advance, and draws every column to its
break-even height. They differ in the draw rate that is booked for a new unit, which sets the pace
of opening, and in how the capacity is filled.
"""

from collections.abc import Iterator

import numpy as np

from cavesched.scheduling.adjacency import lists
from cavesched.scheduling.auto.bound.closure import Closure
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Candidate, Solution
from cavesched.scheduling.auto.runtime.arrays import records
from cavesched.scheduling.auto.search.construction import best_life, side_by_side
from cavesched.scheduling.auto.search.in_order import Wishes, bookings, starts_in_order
from cavesched.scheduling.auto.search.ties import Ties
from cavesched.scheduling.auto.subproblem import pricing
from cavesched.scheduling.auto.subproblem.bends import free_band
from cavesched.scheduling.auto.subproblem.records import SLACK
from cavesched.scheduling.profiles import Profiles
from cavesched.scheduling.sequence.filling import Filling, Room, fill
from cavesched.scheduling.units import Units

_THROTTLES = (1.0, 0.8, 0.65, 0.5, 0.35)  # booked rates, as shares of the highest
# Neighbours are seldom all at their booked rates at once, so the capacity may be overbooked.
_BOOKINGS = (1.0, 1.1, 1.25, 1.5)
_DEPTHS = (1.0, 0.8, 0.6, 0.3)  # where a limit on grade is in the way, the columns stop lower
_SPREADS = (0.96, 0.92, 0.88)  # of the ore, to be drawn by the last period with minimum tonnes


def conventional(model: Model) -> Candidate | None:
    """The best valid attempt, or else the one that breaks the limits least, if there is any.

    It proves nothing: a schedule may exist where this finds none. Where the last periods do not
    earn their fixed cost, it is planned again without them.
    """
    best = _best_within(model, model.periods, None)
    if best and model.problem.fixed_cost:
        lasts = best_life(model, best.solution)
        best = _best_within(model, lasts, best) if 0 < lasts < best.solution.lasts else best
    return best


def _best_within(model: Model, horizon: int, best: Candidate | None) -> Candidate | None:
    multipliers = np.zeros(model.rows.live.shape)
    on_grade = [limit.measure.is_mean for limit in model.problem.row_limits]
    for depth in _DEPTHS:
        off_grade = -np.inf  # the highest NPV that a limit on grade has ruled out
        for solution in _Planner(model, depth, horizon).solutions():
            npv, usage = model.tally(model.exact, solution)
            npv -= model.problem.fixed_costs[solution.lasts]
            excess = np.maximum(model.rows.excess(usage) - 1e-7, 0)
            off_grade = max(off_grade, npv) if excess[on_grade].any() else off_grade
            if best is None or (-excess.sum(), npv) > _rank(best):
                best = max(filter(None, (best, model.evaluate(solution, multipliers))), key=_rank)
        if off_grade <= (best.npv if best and best.valid else -np.inf):
            break
    return best


def _rank(candidate: Candidate) -> tuple[float, float]:
    return -candidate.breach.sum() - candidate.pair_breach.sum(), candidate.npv


class _Planner:
    """`depth` is how far the targets lie from R12's least draw to the break-even heights."""

    def __init__(self, model: Model, depth: float, horizon: int) -> None:
        self.model, self.problem, self.units = model, model.problem, model.problem.units
        self.ties, self.horizon = Ties.of(model.problem), horizon
        self.most_tonnes = self.problem.by_scope("max_tonnes")
        best, value = _break_even(model)
        self.target = best - (1 - depth) * (best - model.exact.units["required"])
        net = value - self.problem.opening_cost
        self.opens = _worth_opening(model, net) | ~self.units.waiting
        orders = {each.tobytes(): each for each in _orders(self.units, net * self.opens)}
        self.lines = [order[self.opens[order]] for order in orders.values()]

    def solutions(self) -> Iterator[Solution]:
        """Those that keep each unit's own rules."""
        for throttle in _THROTTLES:
            life, shares = self._booked(throttle)
            for capacity in self._capacities():
                tried = (
                    self._starts(line, life, shares, capacity, each)
                    for line in self.lines
                    for each in _BOOKINGS
                )
                for start in {each.tobytes(): each for each in tried}.values():
                    for oldest_first in (False, True):
                        solution = self._filled(start, start + life - 1, capacity, oldest_first)
                        if self._sound(solution):
                            yield solution

    def _capacities(self) -> list[np.ndarray]:
        """The capacity, less what must be saved for the minimum tonnes of later periods."""
        least, most = self.problem.limits["min_tonnes"], self.problem.limits["max_tonnes"]
        ore = self.target[self.opens] @ self.units.tonnes[self.opens]
        ore, room = ore - self.units.curves.so_far.sum(), self.problem.room("max_tonnes")
        last = np.flatnonzero(np.r_[1, least])[-1]
        saving = []
        for share in _SPREADS if last else ():
            so_far = np.minimum(
                np.minimum(room, ore).cumsum(), share * ore - (least.sum() - least.cumsum())
            )
            saves = self.problem.planned & (np.arange(len(most)) < last)
            saving.append(np.where(saves, np.clip(np.diff(so_far, prepend=0), least, most), most))
        return [most, *(each for each in saving if (each < most).any())]

    def _booked(self, throttle: float) -> tuple[np.ndarray, np.ndarray]:
        """Lives and shares that reach the targets at this share of the highest rate, or in time."""
        model, curves, table = self.model, self.units.curves, self.model.exact.units.copy()
        step, drawn = np.maximum(throttle * table["high"], table["low"]), [table["first_most"]]
        drawn[0] = np.minimum(drawn[0], np.maximum(step, table["first_least"]))
        for _ in range(1, model.max_life):
            most = curves.furthest((drawn[-1] * curves.tonnes)[:, None])[:, 0] / curves.tonnes
            drawn.append(np.minimum(drawn[-1] + step, most))
        so_far, target = np.column_stack(drawn), self.target[:, None]
        life = np.minimum(1 + (so_far < target - SLACK).sum(axis=1), curves.longest_life)
        shares = np.diff(np.minimum(so_far, target), prepend=0)
        table["required"] = self.target
        band = free_band(model.max_life)
        pricing.fit_all(model.exact._replace(units=table), life, band, shares)
        return life, shares * (np.arange(model.max_life) < life[:, None])

    def _starts(
        self,
        line: np.ndarray,
        life: np.ndarray,
        shares: np.ndarray,
        capacity: np.ndarray,
        booking: float,
    ) -> np.ndarray:
        short = shares.cumsum(axis=1) < self.model.exact.units["required"][:, None] - 2 * SLACK
        needs = np.minimum(1 + short.sum(axis=1), life)
        wishes = Wishes(0 * life, 0 * life, needs, life, shares * self.units.tonnes[:, None])
        bookable = booking * np.vstack([capacity, self.most_tonnes[1:]])
        book = bookings(self.problem, bookable, self.problem.by_scope("min_tonnes"))
        return starts_in_order(self.model, line, wishes, book, self.horizon)

    def _filled(
        self, start: np.ndarray, due: np.ndarray, capacity: np.ndarray, oldest_first: bool
    ) -> Solution:
        model, units, limits = self.model, self.units, self.problem.limits
        density = units.tonnes / (units.area if units.area.any() else units.size)
        state = records(
            Filling,
            model.count,
            target=self.target,
            density=density,
            start=start,
            due=due,
            opens=start < model.periods,
        )
        shares = np.zeros((model.count, model.max_life))
        line = np.lexsort((units.rank, start))[: (start < model.periods).sum()]
        room = Room.of(
            capacity[: self.horizon], self.most_tonnes, limits["max_active"], model.count
        )
        fill(model.exact, self.ties, line, state, room, oldest_first, shares)
        return Solution(start, state["life"].copy(), shares)

    def _sound(self, solution: Solution) -> bool:
        """Even draw or a lack of capacity can keep a unit from R12, and time can run out."""
        must = self.problem.latest < self.model.periods
        if (must & (solution.life < self.units.curves.shortest_life)).any():
            return False
        return bool(np.abs(self.model.fitted(solution).shares - solution.shares).max() < 1e-8)


def _orders(units: Units, net: np.ndarray) -> list[np.ndarray]:
    """The sectors side by side, and with the richest first wherever they compete."""
    count = len(units.by_sector)
    held = np.bincount(units.sector, units.tonnes, count)
    worth = np.bincount(units.sector, net, count) / np.where(held > 0, held, 1)
    for sector, waiting in reversed(list(enumerate(units.fronts.after.T))):
        worth[sector] = worth.max(where=waiting, initial=worth[sector])
    return [side_by_side(units), np.lexsort((units.rank, -worth[units.sector]))]


def _break_even(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """The share at which each unit's value peaks, within R12 and its life; and that value."""
    units, curves = model.problem.units, model.problem.units.curves
    profiles = units.profiles or Profiles.uniform(units.value, 0 * units.grades)
    least, most = (each / curves.tonnes for each in (curves.required, curves.reach[:, -1]))
    share = np.clip(profiles.share, least[profiles.unit], most[profiles.unit])
    value = profiles.at(profiles.unit, share)[0]
    best = np.lexsort((value, profiles.unit))[profiles.last]
    return share[best], value[best]


def _worth_opening(model: Model, net: np.ndarray) -> np.ndarray:
    """The ground of the highest undiscounted value that the order allows, as for a final pit.

    Minimum limits may need more, so with any of those it is all of the ground.
    """
    problem, (last, arcs) = model.problem, model.gates
    if problem.open_all or (model.rows.most < 0).any():
        return np.ones(model.count, bool)
    nodes = model.count + len(last)
    first, needs = lists(np.vstack([model.ancestry.arcs, arcs])[:, ::-1], nodes)
    closure = Closure(first, needs.astype(np.int32))
    return closure.solve(np.r_[net, np.zeros(len(last))])[0][: model.count]
