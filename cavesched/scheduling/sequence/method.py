"""The best of the conventional schedules that a planner would try.

Each opens the ground that pays in order along the advance, and draws every column to its
break-even height. They differ in the draw rate that is booked for a new unit, which sets the pace
of opening, and in how the capacity is filled.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Candidate, Solution
from cavesched.scheduling.auto.runtime.arrays import records
from cavesched.scheduling.auto.search.company import in_company, outlasting
from cavesched.scheduling.auto.search.construction import best_life
from cavesched.scheduling.auto.search.in_order import Wishes, bookings, starts_in_order
from cavesched.scheduling.auto.search.ties import Ties
from cavesched.scheduling.auto.subproblem import pricing
from cavesched.scheduling.auto.subproblem.bends import free_band
from cavesched.scheduling.auto.subproblem.records import SLACK
from cavesched.scheduling.sequence.filling import Room, fill
from cavesched.scheduling.sequence.lives import Lives
from cavesched.scheduling.sequence.neighbours import Filling
from cavesched.scheduling.sequence.targets import (
    able_to_open,
    break_even,
    orders,
    smoothed,
    worth_opening,
)

_THROTTLES = (1.0, 0.8, 0.65, 0.5, 0.35)  # booked rates, as shares of the highest
# Neighbours are seldom all at their booked rates at once, so the capacity may be overbooked.
_BOOKINGS = (1.0, 1.1, 1.25, 1.5)
_DEPTHS = (1.0, 0.8, 0.6, 0.3)  # where a limit on grade is in the way, the columns stop lower
_SPREADS = (0.96, 0.92, 0.88)  # of the ore, to be drawn by the last period with minimum tonnes
_MENDED, _MENDINGS = 6, 12  # the best attempts that break only pair rules are redone so many times


class _Attempt(NamedTuple):
    start: np.ndarray
    due: np.ndarray
    capacity: np.ndarray
    oldest_first: bool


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
    for depth in _DEPTHS:
        planner = _Planner(model, depth, horizon)
        trials, off_grade = _trials(model, planner)
        mendings = _MENDED
        for excess, npv, attempt in trials:
            if best and (-excess, npv) <= _rank(best):
                break
            is_mended = excess == 0 and (mendings := mendings - 1) >= 0
            for solution in planner.solutions(attempt, _MENDINGS * is_mended):
                best = _better(best, model.evaluate(solution, np.zeros(model.rows.live.shape)))
        if off_grade <= (best.npv if best and best.valid else -np.inf):
            break
    return best


def _trials(model: Model, planner: "_Planner") -> tuple[list[tuple[float, float, _Attempt]], float]:
    """Each attempt's excess over the limits and its NPV, the best first.

    Also the highest NPV that a limit on grade rules out.
    """
    on_grade = [limit.measure.is_mean for limit in model.problem.row_limits]
    trials, off_grade = [], -np.inf
    for attempt in planner.attempts():
        solution = planner.filled(attempt)
        if model.has_pairs or planner.is_sound(solution):  # pair rules may yet be mended
            npv, usage = model.tally(model.exact, solution)
            npv -= model.problem.fixed_costs[solution.lasts]
            excess = np.maximum(model.rows.excess(usage) - 1e-7, 0)
            off_grade = max(off_grade, npv) if excess[on_grade].any() else off_grade
            trials.append((float(excess.sum()), npv, attempt))
    return sorted(trials, key=lambda each: (each[0], -each[1])), off_grade


def _better(best: Candidate | None, other: Candidate) -> Candidate:
    return max(best or other, other, key=_rank)


def _rank(candidate: Candidate) -> tuple[float, float]:
    return -candidate.breach.sum() - candidate.pair_breach.sum(), candidate.npv


class _Planner:
    """`depth` is how far the targets lie from R12's least draw to the break-even heights."""

    def __init__(self, model: Model, depth: float, horizon: int) -> None:
        self.model, self.problem, self.units = model, model.problem, model.problem.units
        self.ties, self.horizon = Ties.of(model.problem), horizon
        self.most_tonnes = self.problem.by_scope("max_tonnes")
        best, value = break_even(model)
        net = value - self.problem.opening_cost
        pays = worth_opening(model, net) | ~self.units.waiting
        distinct = {each.tobytes(): each for each in orders(self.units, net * pays)}
        lines = [in_company(model, order[pays[order]]) for order in distinct.values()]
        self.opens = able_to_open(model, np.isin(np.arange(model.count), np.concatenate(lines)))
        self.lines = [line[self.opens[line]] for line in lines]
        target = best - (1 - depth) * (best - model.exact.units["required"])
        table = model.exact.units.copy()
        table["required"], self.target = smoothed(model, target, self.opens)
        self.sketch = model.exact._replace(units=table)
        self.earliest = model.ancestry.no_earlier(model.propagator.widest().earliest)
        dates = self.units.dates
        self.latest = (
            model.ancestry.no_later(dates.latest) if dates else np.full(model.count, horizon)
        )

    def attempts(self) -> Iterator[_Attempt]:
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
                        yield _Attempt(start, start + life - 1, capacity, oldest_first)

    def solutions(self, attempt: _Attempt, mendings: int) -> Iterator[Solution]:
        """The attempt, and again wherever it broke a pair rule. Only sound ones are given."""
        lives = Lives.of(self.model, attempt.start, self.horizon)
        for turn in range(mendings, -1, -1):
            if self.is_sound(solution := self.filled(attempt, lives)):
                yield solution
            if not (turn and lives.learn(self.model, solution)):
                break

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
        wished, draws = np.full(len(life), self.horizon), shares * self.units.tonnes[:, None]
        wished[line] = 0
        bookable = booking * np.vstack([capacity, self.most_tonnes[1:]])

        def starts(line: np.ndarray, earliest: np.ndarray, latest: np.ndarray) -> np.ndarray:
            book = bookings(self.problem, bookable, self.problem.by_scope("min_tonnes"))
            wishes = Wishes(wished, earliest, latest, needs, life, draws)
            return starts_in_order(self.model, self.ties, line, wishes, book, self.horizon)

        if self.units.dates:  # a unit takes its place in the line among those of its date
            undated = starts(line, 0 * life, 0 * life + self.horizon)
            dated = undated.clip(self.earliest, self.latest)
            line = in_company(self.model, line[np.argsort(dated[line], kind="stable")])
        earliest = self.earliest.copy()
        for _ in range(_MENDINGS):
            late = outlasting(self.model, start := starts(line, earliest, self.latest))
            if not len(late.unit):
                break
            first = start[late.unit] == start[late.unit].min()  # a delay moves all that follows
            np.maximum.at(
                earliest, late.neighbour[first], (start[late.neighbour] + late.periods)[first]
            )
        return start

    def filled(self, attempt: _Attempt, lives: Lives | None = None) -> Solution:
        start, due, capacity, oldest_first = attempt
        lives = lives or Lives.of(self.model, start, self.horizon)
        model, units, limits = self.model, self.units, self.problem.limits
        density = units.tonnes / (units.area if units.area.any() else units.size)
        state = records(
            Filling,
            model.count,
            target=self.target,
            opening=self.sketch.units["first_most"],
            density=density,
            start=start,
            due=due,
            hold=lives.hold,
            last=lives.last,
            opens=start < model.periods,
        )
        shares = np.zeros((model.count, model.max_life))
        line = np.lexsort((units.rank, start))[: (start < model.periods).sum()]
        room = Room.of(capacity[: self.horizon], self.most_tonnes, limits["max_active"], lives.most)
        fill(self.sketch, self.ties, line, state, room, oldest_first, shares)
        return Solution(start, state["life"].copy(), shares)

    def is_sound(self, solution: Solution) -> bool:
        """Whether it keeps each unit's own rules. Neighbours, the capacity or time may bar that."""
        must = self.problem.latest < self.model.periods
        short = solution.life < self.units.curves.shortest_life
        if (must & (short | (solution.start > self.problem.latest))).any():
            return False
        return bool(np.abs(self.model.fitted(solution).shares - solution.shares).max() < 1e-8)
