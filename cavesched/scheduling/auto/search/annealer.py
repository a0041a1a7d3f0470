"""Simulated annealing on starts, lives and rates, while the multipliers of the limits adapt."""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Solution
from cavesched.scheduling.auto.model.windows import Windows
from cavesched.scheduling.auto.runtime.arrays import record_grid
from cavesched.scheduling.auto.runtime.scheduler import Steps
from cavesched.scheduling.auto.search import mending
from cavesched.scheduling.auto.search.levelling import levelled
from cavesched.scheduling.auto.search.moves import Movable, sweep
from cavesched.scheduling.auto.search.penalties import LimitRow, Limits
from cavesched.scheduling.auto.search.shut_offs import best_shut_offs
from cavesched.scheduling.auto.search.state import AnnealingState
from cavesched.scheduling.auto.search.waits import waiting
from cavesched.scheduling.auto.subproblem.uses import by_use, empty_ledger, usage_array

_SECONDS_PER_CORNER = 2e-8
_SEED_STRIDE = 0x9E3779B97F4A7C15  # it sets the random numbers of neighbouring seeds far apart


class Cooling(NamedTuple):
    """The length of a run, and its first temperature and penalty as multiples of the usual ones.

    One that `is_free` begins without the pair rules that hold patches in place.
    """

    sweeps: int
    temperature: float = 1.0
    penalty: float = 1.0
    is_free: bool = True


class Restriction(NamedTuple):
    """What a run may not change."""

    since: int = 0  # units that start before it stay as they are
    first: np.ndarray | None = None  # a mask of the units that open the mine, and alone do so
    horizon: int | None = None  # none draws beyond so many


UNRESTRICTED = Restriction()


class Annealer:
    """`load` a solution, `cool` it, `freeze` it, and read `solution` and `multipliers`.

    `cap` limits each row's multiplier, so that a row can be broken where keeping it is dear.
    """

    def __init__(self, model: Model, windows: Windows, cap: np.ndarray | None = None) -> None:
        self.model, self._windows = model, windows
        self._parameters = parameters = model.parameters.annealing
        problem, seed = model.problem, (1 + _SEED_STRIDE * model.parameters.seed) % 2**64
        self._used = np.flatnonzero(model.rows.live.any(axis=1))
        self._rows = record_grid(
            LimitRow,
            (model.periods, len(self._used)),
            most=model.rows.most[self._used].T,
            cap=np.inf if cap is None else cap[self._used].T,
            **by_use(model.rows.weight[self._used].T),
        )
        first = np.searchsorted(model.rows.scope[self._used], np.arange(len(problem.scopes) + 1))
        self._state = state = AnnealingState.empty(model, windows, Limits(self._rows, first), seed)
        self._place, self._shares, self._ledger = state.place, state.shares, state.ledger
        self._cash = np.zeros(model.periods)
        # A unit's share of a period's production sets how much one move can matter.
        grain = min(problem.units.curves.reach[:, -1].mean() / problem.typical_tonnes, 1.0)
        self._unit_temperature = parameters.temperature * grain**0.5
        # Multipliers converge on the limit from outside, so aim a little inside those on tonnes. On
        # a grade, that is so much for each tonne, so that an idle period keeps within it.
        self._on_grade, margin = self._rows["metal"] != 0, parameters.margin * grain
        self._rigid = self._rigid_rows()
        # A rigid row that is just met would pay its step penalty for the margin, and then
        # nothing more for a breach.
        on_tonnes = (self._rows["tonnes"] != 0) & ~self._on_grade & ~self._rigid
        self._rows["most"] -= margin * on_tonnes
        self._rows["tonnes"] += margin / problem.typical_tonnes * self._on_grade
        self._movable, self._cap = np.arange(model.count), cap
        self._window = np.array([windows.earliest, windows.latest])
        self._seconds_per_move = 1.5e-7 + 7e-8 * model.max_life * (1 + model.has_pairs)
        self._seconds_per_move *= 1 + 0.25 * len(self._state.sketch.links) / model.count
        self._ties, self._free_ties, self._is_tied = state.ties, mending.free_ties(model), False

    def _rigid_rows(self) -> np.ndarray:
        """Under R17, the rows that no change of rates can mend. Without it, multipliers do well."""
        rows, curves = self._rows, self.model.problem.units.curves
        on_area = (rows["area"] != 0) | (rows["change"] != 0)
        rigid = on_area | (rows["active"] != 0) | (rows["new"] != 0)
        rigid[0] |= (rows["tonnes"][0] > 0) & ~self._on_grade[0] & (curves.clock is None)
        return rigid & np.isinf(rows["cap"]) & on_area.any()

    @property
    def solution(self) -> Solution:
        start, life = self._place["start"], self._place["life"]
        return Solution(start.copy(), life.copy(), self._shares.copy())

    @property
    def multipliers(self) -> np.ndarray:
        multipliers = np.zeros(self.model.rows.live.shape)
        multipliers[self._used] = self._rows["multiplier"].T
        return multipliers

    def load(
        self,
        solution: Solution,
        multipliers: np.ndarray,
        restriction: Restriction = UNRESTRICTED,
        for_npv: bool = True,
    ) -> None:
        """Without `for_npv` only the rows count, and those of every period equally."""
        model, (since, first, horizon) = self.model, restriction
        self._state = self._state._replace(horizon=model.periods if horizon is None else horizon)
        for name in ("discount", "premium"):
            self._ledger[name] = empty_ledger(model.problem)[name] * for_npv
        self._cash[:] = model.problem.typical_cash * (model.period_weight if for_npv else 1)
        curves = model.problem.units.curves
        self._movable = np.flatnonzero(model.can_draw & (solution.start + curves.begun >= since))
        self._place["earliest"] = self._windows.earliest
        self._place["latest"] = self._windows.latest
        if first is not None:
            t = solution.start[first].min()
            self._place["earliest"] = np.maximum(self._windows.earliest, t + ~first)
            self._place["latest"][first] = t
        self._rows["multiplier"] = np.minimum(multipliers[self._used].T, self._rows["cap"])
        self._window = np.array([self._place["earliest"], self._place["latest"]])
        if len(model.problem.pairs.waits):
            solution = waiting(model, solution, self._window[1], self._state.horizon)
        self._put(solution)

    def cool(self, cooling: Cooling) -> Steps:
        """Lower the temperature and raise the penalties, stage by stage."""
        parameters, cash, sweeps = self._parameters, self._cash, cooling.sweeps
        stages = sweeps * self.model.count // parameters.moves_per_stage
        stages = min(max(parameters.stages, stages), sweeps)
        repair_at, repair_after = parameters.front_repair
        (level_at, level_after), was_free = parameters.levelling, False
        for progress in np.linspace(0, 1, stages):
            self._tie(progress >= parameters.levelling[0] or not cooling.is_free)
            temperature = cooling.temperature * self._unit_temperature * cash
            self._ledger["temperature"] = temperature * parameters.cooling**progress
            penalty = cooling.penalty * parameters.penalty_growth**progress * cash[:, None]
            self._rows["penalty"] = penalty
            step_penalty = progress**2 * parameters.step_penalty * self._unit_temperature * cash
            self._rows["step_penalty"] = step_penalty[:, None] * self._rigid
            pair_penalty = parameters.pair_penalty * parameters.pair_penalty_growth**progress
            pair_penalty *= parameters.once_levelled if self._is_tied else 1
            self._ledger["pair_penalty"] = pair_penalty * self._cash_per_tonne
            if progress >= repair_at and self._repair_front():
                repair_at = progress + repair_after
            if self._is_tied and was_free:
                yield self._choose_shut_offs()
            if self._is_tied and progress >= level_at:
                level_at = progress + level_after
                yield self._level()
            was_free = not self._is_tied
            yield self._sweep(sweeps // stages)

    def freeze(self) -> Steps:
        """Raise the penalties of the rows that are still broken, until they hold."""
        parameters, penalty, cash = self._parameters, self._rows["penalty"], self._cash
        self._tie(True)
        self._repair_front()
        self._rows["step_penalty"] = 1e6 * cash[0] * self._rigid
        for turn in range(parameters.freeze_rounds):
            broken, pairs_broken = self._breach() > 0, self._pairs_broken()
            if not (broken.any() or pairs_broken.any()):
                break
            growth = np.take(parameters.pair_freeze_growth, pairs_broken)
            pair_penalty = self._ledger["pair_penalty"][0] * growth
            self._ledger["pair_penalty"] = np.minimum(pair_penalty, 1e6 * self._cash_per_tonne[0])
            most = np.where(self._on_grade, 1e12, 1e6) * cash[0]
            penalty[:] = np.minimum(penalty * np.take(parameters.freeze_growth, broken), most)
            if self._is_tied:
                yield self._mend(turn, bool(pairs_broken.any()))
            if broken.any() or not self._is_tied:
                yield self._sweep(3 + 600 // self.model.count)
            else:
                yield self._sweep(parameters.local_sweeps, self._around_breaches())

    def cut_tail(self) -> bool:
        """If a limit on grade is broken late in the plan, leave the last units unopened.

        They hold one another in place, as each can leave only after those ahead of it. Returns
        whether there was such a tail.
        """
        model, solution, tonnes = self.model, self.solution, self._ledger["tonnes"][0]
        off_grade = np.flatnonzero(((self._breach() > 0) & self._on_grade).any(axis=1))
        later = tonnes[::-1].cumsum()[::-1] / (tonnes.sum() or 1)
        if model.problem.open_all or not len(off_grade) or later[off_grade[-1]] > 0.5:
            return False
        if later[off_grade[0]] <= self._parameters.tail:
            late = solution.start + solution.life > off_grade[0]
        else:  # too much lean ground has been spread over the whole plan
            opened = solution.start[solution.life > 0]
            late = solution.start >= np.quantile(
                opened, 1 - self._parameters.lean_share, method="higher"
            )
        late &= model.problem.units.waiting
        if (
            model.rows.most[
                :, max(off_grade[0], solution.start.min(where=late, initial=model.periods)) :
            ]
            < 0
        ).any():
            return False
        start = model.ancestry.no_earlier(np.where(late, model.periods, solution.start))
        if (start > self._place["latest"]).any():
            return False
        self._put(Solution(start, solution.life * (start < model.periods), solution.shares))
        return True

    def _repair_front(self) -> bool:
        """If a rigid row is broken. Returns whether the front was moved."""
        if self._rigid.any() and ((self._breach()[self._rigid] > 0).any() or self._is_crowded()):
            due = self._windows.latest
            return self._take(mending.new_front(self.model, self._state, self.solution, due))
        return False

    def _mend(self, turn: int, pairs_broken: bool) -> float:
        """Each cycle of turns lets go of the units that the last one held."""
        if turn and turn % mending.ROUNDS == 0:
            self._place["earliest"], self._place["latest"] = self._window
            is_changed = self._repair_front()
        else:
            new = mending.in_turn(self.model, self._state, self.solution, turn)
            is_changed = self._take(new if pairs_broken or self._cap is None else None)
        return self._level() if pairs_broken or is_changed else 0.0

    def _choose_shut_offs(self) -> float:
        if not (self._parameters.shut_offs and self._ties.ties["carry"].any()):
            return 0.0
        state = self.solution, self.multipliers, self._state.horizon
        solution, seconds = best_shut_offs(self.model, *state)
        self._put(solution)
        return seconds

    def _level(self) -> float:
        solution, visits = levelled(self.model, self._state)
        self._put(solution)
        return 5e-4 + visits * self._seconds_per_move

    def _take(self, solution: Solution | None) -> bool:
        if solution:
            self._put(solution)
        return solution is not None

    def _tie(self, fully: bool) -> None:
        """With all pair rules, or without any that hold patches in place."""
        self._is_tied = fully and self._free_ties is not None
        self._state = self._state._replace(
            ties=self._ties if fully else self._free_ties or self._ties
        )

    def _is_crowded(self) -> bool:
        """Whether the minimum rates alone are more than some capacity."""
        problem = self.model.problem
        least = problem.units.curves.low[:, None] * (self.model.draw(self.solution) > 0)
        return bool(
            (problem.scopes.tonnes @ least > problem.by_scope("max_tonnes") * (1 + 1e-9)).any()
        )

    def _breach(self) -> np.ndarray:
        """By period and row: how far those are broken that may not be."""
        excess = self.model.rows.excess(usage_array(self._ledger))[self._used].T
        return np.where((excess > 1e-9) & np.isinf(self._rows["cap"]), excess, 0)

    def _pairs_broken(self) -> np.ndarray:
        """By period."""
        pairs, broken = self.model.problem.pairs, np.zeros(self.model.periods, bool)
        if pairs:
            broken[pairs.breaches(self.model.draw(self.solution)).period] = True
        return broken

    @property
    def _cash_per_tonne(self) -> np.ndarray:
        return self._cash / self.model.problem.typical_tonnes

    def _put(self, solution: Solution) -> None:
        self._place["start"], self._place["life"] = solution.start, solution.life
        self._shares[:] = solution.shares
        self._state.order.forget_edges()
        for use, amounts in by_use(self.model.tally(self._state.sketch, solution)[1]).items():
            self._ledger[use] = amounts

    def _around_breaches(self) -> np.ndarray:
        pairs = self.model.problem.pairs
        cells = pairs.breaches(self.model.draw(self.solution)).cell
        return self._movable[pairs.around(cells, 2)[self._movable]]

    def _sweep(self, sweeps: int, units: np.ndarray | None = None) -> float:
        """Of all the movable units, or of these."""
        start, units = self._place["start"], self._movable if units is None else units
        order = units[np.argsort(start[units], kind="stable")]
        starting = np.searchsorted(start[order], np.arange(self.model.periods + 2))
        corners = sweep(self._state, Movable(order, starting), self.model.parameters.moves, sweeps)
        moves = sweeps * len(order) * (1 + self._is_tied)
        moving = moves * self._seconds_per_move + _SECONDS_PER_CORNER * corners
        return 2e-4 + 5e-8 * len(start) + moving
