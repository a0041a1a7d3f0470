"""Simulated annealing on starts, lives and rates, while the multipliers of the limits adapt."""

from collections.abc import Generator

import numpy as np

from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Solution
from cavesched.scheduling.auto.model.windows import Windows
from cavesched.scheduling.auto.runtime.arrays import record_grid
from cavesched.scheduling.auto.search.in_order import Wishes, bookings, starts_in_order
from cavesched.scheduling.auto.search.moves import Movable, MoveParameters, sweep
from cavesched.scheduling.auto.search.penalties import Limits, Row
from cavesched.scheduling.auto.search.state import AnnealingState
from cavesched.scheduling.auto.subproblem.uses import by_use, empty_ledger, usage_array
from cavesched.scheduling.rules.even_draw import overdraws

_MOVES_PER_CALL = 30_000
_SECONDS_PER_CORNER = 2e-8
_MARGIN = 2e-3  # of one unit's tonnes
_FEW = 2  # times the margin, for a group: its few units keep less close to a limit
_TAIL = 0.35  # the largest share of a plan's tonnes that counts as its tail
_PAIR_PENALTY = 0.015  # at first, for uneven draw, as a share of what those tonnes are worth
_MENDING = 0.4, 0.15  # how far into the cooling the front is first moved as a whole, and then again


class Annealer:
    """`load` a solution, `cool` it, `freeze` it, and read `solution` and `multipliers`.

    `cap` limits each row's price, so that a row can be broken where keeping it is dear.
    """

    def __init__(self, model: Model, windows: Windows, cap: np.ndarray | None = None) -> None:
        self.model, self._earliest = model, windows.earliest
        problem = model.problem
        self._used = np.flatnonzero(model.rows.live.any(axis=1))
        self._rows = record_grid(
            Row,
            (model.periods, len(self._used)),
            most=model.rows.most[self._used].T,
            cap=np.inf if cap is None else cap[self._used].T,
            **by_use(model.rows.weight[self._used].T),
        )
        first = np.searchsorted(model.rows.scope[self._used], np.arange(len(problem.scopes) + 1))
        self._state = state = AnnealingState.empty(model, windows, Limits(self._rows, first), 1)
        self._place, self._shares, self._ledger = state.place, state.shares, state.ledger
        self._cash = np.zeros(model.periods)
        # A unit's share of a period's production sets how much one move can matter.
        grain = min(problem.units.curves.reach[:, -1].mean() / problem.typical_tonnes, 1.0)
        self._unit_temperature = 0.05 * grain**0.5
        # Multipliers converge on the limit from outside, so aim a little inside those on tonnes. On
        # a grade, that is so much for each tonne, so that an idle period keeps within it.
        self._on_grade, margin = self._rows["metal"] != 0, _MARGIN * grain
        self._rigid = self._rigid_rows()
        of_group = model.rows.scope[self._used] > 0
        wider = np.where(of_group, _FEW * np.abs(self._rows["tonnes"]) * problem.typical_tonnes, 1)
        # A rigid row that is just met would pay its step_penalty for the margin, and then fear no
        # breach.
        on_tonnes = (self._rows["tonnes"] != 0) & ~self._on_grade & ~self._rigid
        self._rows["most"] -= margin * wider * on_tonnes
        self._rows["tonnes"] += margin / problem.typical_tonnes * self._on_grade
        self._movable = np.arange(model.count)
        self._firmness = np.ones(self._rows.shape)
        self._seconds_per_move = 1.5e-7 + 7e-8 * model.max_life * (1 + model.even)
        self._seconds_per_move *= 1 + 0.25 * len(self._state.sketch.links) / model.count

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
        since: int = 0,
        for_npv: bool = True,
        idle: int = 0,
        horizon: int | None = None,
    ) -> None:
        """Units that start before period `since` will stay as they are.

        None will move into the first `idle` periods, or draw beyond a `horizon`. Without `for_npv`
        only the rows count, and those of every period equally.
        """
        model = self.model
        self._state = self._state._replace(horizon=model.periods if horizon is None else horizon)
        for name in ("discount", "premium"):
            self._ledger[name] = empty_ledger(model.problem)[name] * for_npv
        self._cash[:] = model.problem.typical_cash * (model.period_weight if for_npv else 1)
        curves = model.problem.units.curves
        self._movable = np.flatnonzero(model.can_draw & (solution.start + curves.begun >= since))
        self._place["earliest"] = np.maximum(self._earliest, idle * ~curves.begun)
        self._rows["multiplier"] = np.minimum(multipliers[self._used].T, self._rows["cap"])
        self._put(solution)

    def cool(self, sweeps: int, temperature: float, penalty: float) -> Generator[float, None, None]:
        """Lower the temperature a hundredfold and stiffen the rows, yielding estimated seconds."""
        stages = min(max(20, sweeps * self.model.count // _MOVES_PER_CALL), sweeps)
        mend_at = _MENDING[0]
        for progress in np.linspace(0, 1, stages):
            self._ledger["temperature"] = (
                temperature * self._unit_temperature * self._cash * 0.01**progress
            )
            stiff = penalty * 20**progress * self._cash[:, None]
            self._rows["penalty"] = stiff * self._firmness
            step_penalty = progress**2 * self._unit_temperature * self._cash
            self._rows["step_penalty"] = step_penalty[:, None] * self._rigid * self._firmness
            self._ledger["pair_penalty"] = _PAIR_PENALTY * 30**progress * self._cash_per_density
            if progress >= mend_at and self._move_front():
                mend_at = progress + _MENDING[1]
            yield self._sweep(sweeps // stages)

    def freeze(self, rounds: int) -> Generator[float, None, None]:
        """Stiffen the rows that are still broken, until they hold."""
        penalty = self._rows["penalty"]
        self._move_front()
        self._rows["step_penalty"] = 1e6 * self._cash[0] * self._rigid
        for turn in range(rounds):
            breach = self._breach()
            broken, uneven = breach > 0, self._uneven()
            if not (broken.any() or uneven.any()):
                break
            pair_penalty = self._ledger["pair_penalty"][0] * np.where(uneven, 2, 1.2)
            self._ledger["pair_penalty"] = np.minimum(pair_penalty, 1e6 * self._cash_per_density[0])
            penalty *= np.where(broken, 1.6, 1.03)
            most = np.where(self._on_grade, 1e12, 1e6) * self._cash[0]
            # Where rates are rigid, even the least breach of a grade takes a whole unit to mend.
            whole = (
                1e-3
                * 1.5 ** (turn - rounds // 2)
                * self._cash[:, None]
                / np.maximum(breach, 1e-9) ** 2
            )
            late = broken & self._on_grade & (2 * turn >= rounds)
            penalty[:] = np.minimum(np.maximum(penalty, late * whole), most)
            yield self._sweep(3 + 600 // self.model.count)

    def cut_tail(self) -> bool:
        """If a lean or rich tail breaks a limit on grade, leave its units unopened.

        They hold one another in place, as each can leave only after those ahead of it. Returns
        whether there was such a tail.
        """
        model, solution, tonnes = self.model, self.solution, self._ledger["tonnes"][0]
        off_grade = (self._breach() > 0) & self._on_grade
        first = int(off_grade.any(axis=1).argmax())
        if (
            model.problem.open_all
            or not off_grade.any()
            or (model.rows.most[:, first:] < 0).any()
            or tonnes[first:].sum() > _TAIL * tonnes.sum()
        ):
            return False
        late = (solution.start + solution.life > first) & model.problem.units.waiting
        start = model.ancestry.no_earlier(np.where(late, model.periods, solution.start))
        if (start > self._place["latest"]).any():
            return False
        self._put(Solution(start, solution.life * (start < model.periods), solution.shares))
        return True

    def _move_front(self) -> bool:
        """If a rigid row is broken, open the units in their present order so that it holds.

        Where every period is full, a unit can only leave one if others leave all the later ones.
        Returns whether the front was moved.
        """
        if not (self._rigid.any() and (self._breach()[self._rigid] > 0).any()):
            return False
        model, old, problem = self.model, self.solution, self.model.problem
        line = np.lexsort((model.ancestry.rank, old.start))
        needs = problem.units.curves.shortest_life
        life = np.maximum(old.life, needs)
        wishes = Wishes(old.start, needs, life, np.zeros_like(old.shares))
        start = starts_in_order(model, line, wishes, bookings(problem), self._state.horizon)
        if ((start < self._place["earliest"]) | (start > self._place["latest"])).any():
            return False
        life = np.clip(self._state.horizon - start, 0, life)
        self._put(model.fitted(Solution(start, life, old.shares)))
        return True

    def _breach(self) -> np.ndarray:
        """By period and row: how far those are broken that may not be."""
        excess = self.model.rows.excess(usage_array(self._ledger))[self._used].T
        return np.where((excess > 1e-9) & np.isinf(self._rows["cap"]), excess, 0)

    def _uneven(self) -> np.ndarray:
        """The periods in which R15 is broken."""
        model, broken = self.model, np.zeros(self.model.periods, bool)
        if model.even:
            broken[overdraws(model.problem, model.draw(self.solution))[0][:, 2]] = True
        return broken

    @property
    def _cash_per_density(self) -> np.ndarray:
        """By period: what one t/m² of a typical unit is worth."""
        problem = self.model.problem
        return self._cash / problem.typical_tonnes * problem.units.area.mean()

    def _put(self, solution: Solution) -> None:
        self._place["start"], self._place["life"] = solution.start, solution.life
        self._shares[:] = solution.shares
        self._state.ties.forget_edges()
        for use, amounts in by_use(self.model.tally(self._state.sketch, solution)[1]).items():
            self._ledger[use] = amounts

    def learn(self, broken: np.ndarray) -> None:
        """From now on, hold more firmly to the rows that the last outcome broke."""
        self._firmness *= np.where(broken[self._used].T, 3, 0.9)
        np.clip(self._firmness, 1, 100, out=self._firmness)

    def _sweep(self, sweeps: int) -> float:
        start = self._place["start"]
        order = self._movable[np.argsort(start[self._movable], kind="stable")]
        starting = np.searchsorted(start[order], np.arange(self.model.periods + 2))
        corners = sweep(self._state, Movable(order, starting), MoveParameters(), sweeps)
        moving = sweeps * len(order) * self._seconds_per_move + _SECONDS_PER_CORNER * corners
        return 2e-4 + 5e-8 * len(start) + moving
