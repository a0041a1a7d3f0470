"""The schedule: annealing proposes starts and lives, and OR-Tools settles and improves them."""

from collections.abc import Generator
from functools import cached_property
from itertools import count

import numpy as np

from cavesched.scheduling.auto.lp import choices
from cavesched.scheduling.auto.lp.rates import best_rates
from cavesched.scheduling.auto.model.aggregation import Aggregation
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Candidate, Guide, Solution
from cavesched.scheduling.auto.model.windows import Windows
from cavesched.scheduling.auto.runtime.scheduler import Steps
from cavesched.scheduling.auto.search.annealer import Annealer
from cavesched.scheduling.auto.search.construction import (
    best_life,
    ended,
    nearest,
    paced_starts,
    within,
)

_MOST_SWEEPS = 6_000
_VAST = 5_000  # units; there is no time to cool so many from a great temperature
# Under R15 so many units hold each other in place, and temperature undoes more than cooling
# restores.
_INTERLOCKED, _GENTLE = 600, (0.03, 0.2)
_POLISH_SWEEPS = 200
_MOST_CUTS = 4
_IN_AGGREGATION = 5.0  # estimated seconds at a time
_STEADY = 1e-3  # of the NPV, which a search gives up rather than let development pause
_MILP_DRAWS = 1_200  # draw variables in one neighbourhood


class Search:
    """Improves `best` for as long as `run` is iterated. Set `guide` to steer it.

    Until a candidate is valid, `best` is the one that breaks the rows least. Rows with a
    finite `cap` may stay broken, at that price.
    """

    def __init__(
        self,
        model: Model,
        windows: Windows,
        hint: np.ndarray | None = None,
        cap: np.ndarray | None = None,
        known: Candidate | None = None,
        given: np.ndarray | None = None,
    ) -> None:
        self.model, self.windows, self.cap = model, windows, cap
        self.best: Candidate | None = None
        self.guide: Guide | None = None
        units = model.problem.units
        self._vast = model.count >= _VAST
        self._interlocked = model.even and model.count >= _INTERLOCKED
        self._competing = len(np.unique(units.sector[units.waiting])) > 1
        self._hint, self._known, self._given = hint, known, given
        self._annealer = Annealer(model, windows, cap)
        self._random = np.random.default_rng(0)
        self._price = np.full(model.rows.live.shape, np.inf) if cap is None else cap
        self._firm = np.isinf(self._price)
        weight = model.period_weight * model.problem.planned
        self._chance = weight / weight.sum()

    @property
    def has_schedule(self) -> bool:
        return self.best is not None and self._rank(self.best)[0] == 0

    def _rank(self, candidate: Candidate) -> tuple[float, float]:
        cost = candidate.breach[~self._firm] @ self._price[~self._firm]
        return -candidate.breach[self._firm].sum() - candidate.uneven.sum(), candidate.npv - cost

    def offer(self, candidate: Candidate) -> None:
        if self.best is None or self._rank(candidate) > self._rank(self.best):
            self.best = candidate

    def run(self) -> Steps:
        """Share the time among three methods, and anneal for longer as the rounds go by."""
        sweeps = int(np.clip(300_000 / self.model.count, 120, 1_500))
        known = self._known if self._known and self._known.valid and self._known.npv > 0 else None
        if self._given is not None:
            solution = nearest(self.model, self.windows, self._given)
            yield from self._settle(solution, multipliers := np.zeros(self.model.rows.live.shape))
            yield from self._anneal(solution, multipliers, sweeps, 0.5, 1.0)
        elif known and self._hint is None and self.model.moves_as_one and not self._competing:
            temperature = _GENTLE[0] if self._interlocked else 1.0
            yield from self._anneal(
                known.solution, known.multipliers, sweeps // (1 + 2 * self._vast), temperature, 1.0
            )
        elif self._hint is None and self._aggregation:
            yield from self._from_aggregation(sweeps)
        else:
            yield from self._afresh(sweeps, self._hint)
        if known:
            self.offer(known)
        spent, rounds = dict.fromkeys(("whole", "tail", "milp"), 0.0), 0
        for turn in count():
            # With few units each choice weighs more, so luck and exact search matter more.
            few = sweeps > 500
            share = 0.6 if not self.has_schedule else 0.4 if few else 0.05
            if self.model.even and self.has_schedule:  # the MILP sees too little of R15
                share = min(share, 0.1)
            if turn > 1 and spent["milp"] < share * (spent["whole"] + spent["tail"]):
                method, steps = "milp", self._neighbourhood(turn)
            elif few and self.has_schedule and spent["tail"] < spent["whole"]:
                since = self._random.choice(self.model.periods, p=self._chance)
                method, steps = "tail", self._reheat(sweeps, since)
            else:
                rounds += 1
                method, steps = "whole", self._round(rounds, sweeps)
            for seconds in steps:
                spent[method] += seconds
                yield seconds

    def _round(self, number: int, sweeps: int) -> Steps:
        growth = 1.3 ** min(number, 20) if self.has_schedule else 1 + number // 4
        sweeps = min(int(sweeps * growth), _MOST_SWEEPS)
        if number % 2 and self._starts_off_grade():
            return self._start_boldly(sweeps, number // 2)
        if not self.has_schedule and number % 3 != 0:
            return self._comply(sweeps)
        if number % 2 == 0:
            return self._reheat(sweeps)
        unguided = self.guide is None or self._vast or number % 4 == 1
        if self.has_schedule and unguided and self._aggregation:
            return self._from_aggregation(sweeps)
        if self.guide is not None and number % 6 != 5:
            return self._follow(self.guide, sweeps)
        return self._afresh(sweeps, None)

    @cached_property
    def _aggregation(self) -> tuple[Aggregation, "Search", Steps] | None:
        """Single units hardly change the pace of a vast mine's front, or of competing sectors'."""
        if not (self._competing or self._vast) or self.cap is not None:
            return None
        if (aggregation := Aggregation.of(self.model)) is None:
            return None
        propagator = aggregation.small.propagator
        if (windows := propagator.settle(propagator.widest())) is None:
            return None
        search = Search(aggregation.small, windows)
        return aggregation, search, search.run()

    def _from_aggregation(self, sweeps: int) -> Steps:
        """Search on in the aggregation, and follow its best."""
        assert self._aggregation
        aggregation, search, steps = self._aggregation
        spent = 0.0
        while search.best is None or spent < _IN_AGGREGATION:
            spent += (seconds := next(steps))
            yield seconds
        solution, patch = search.best.solution, aggregation.patch
        multipliers = aggregation.multipliers(search.best.multipliers)
        # Single units start a little later than their patches, so they get a period to spare.
        lasts = (
            min(solution.lasts + 1, self.model.periods) if self.model.problem.fixed_cost else None
        )
        guide = Guide(aggregation.starts(solution.start), solution.life[patch], multipliers)
        yield from self._follow(guide, sweeps, lasts)

    def _temper(self, least: float, most: float) -> float:
        return float(least * (most / least) ** self._random.random())

    def _mild(self) -> tuple[float, float]:
        """A temperature and a penalty for a solution that is good already."""
        temperatures = _GENTLE if self._interlocked else (0.1, 0.4 if self._vast else 1.5)
        return self._temper(*temperatures), self._temper(0.4, 3)

    def _afresh(self, sweeps: int, hint: np.ndarray | None) -> Steps:
        model = self.model
        start = paced_starts(model, self.windows) if hint is None else hint
        multipliers = np.zeros(model.rows.live.shape)
        solution = model.solution_at(
            within(model, self.windows, start), np.full(model.count, model.max_life), multipliers
        )
        first = self.best is None
        temperature = 1.0 if first else self._temper(0.3, 3)
        yield from self._anneal(
            solution, multipliers, sweeps, temperature, 1.0 if first else self._temper(0.4, 3)
        )

    def polish(self, guide: Guide) -> Steps:
        """Make a schedule of a guide that is nearly one, and change it little."""
        return self._follow(guide, _POLISH_SWEEPS, temper=(0.03, 1.0))

    def _follow(
        self,
        guide: Guide,
        sweeps: int,
        lasts: int | None = None,
        temper: tuple[float, float] | None = None,
    ) -> Steps:
        model = self.model
        start = within(model, self.windows, np.floor(guide.start + 0.5).astype(np.int64))
        solution = model.solution_at(start, np.round(guide.life), guide.multipliers)
        temperature, penalty = temper or self._mild()
        shorter = ended(model, self.windows, solution, lasts) if lasts else None
        horizon = lasts if shorter else None
        yield from self._anneal(
            shorter or solution, guide.multipliers, sweeps, temperature, penalty, horizon=horizon
        )

    def _reheat(self, sweeps: int, since: int = 0) -> Steps:
        assert self.best is not None
        temperature, penalty = self._mild()
        if not self.has_schedule:
            temperature, penalty = 3 * temperature, 5 * penalty
        solution, horizon = self.best.solution, None
        if self.model.problem.fixed_cost and self.has_schedule:
            horizon = min(solution.lasts + int(self._random.integers(-1, 2)), self.model.periods)
            if (shorter := ended(self.model, self.windows, solution, max(horizon, 0))) is None:
                horizon = solution.lasts
            solution = shorter or solution
        yield from self._anneal(
            solution, self.best.multipliers, sweeps, temperature, penalty, since, 0, horizon
        )

    def _starts_off_grade(self) -> bool:
        """Whether the nearest attempt breaks a limit on grade in its first period with a draw."""
        if self.has_schedule or self.best is None:
            return False
        first = max(int(self.best.solution.start.min()), self.model.problem.past)
        means = [each.measure.is_mean for each in self.model.problem.row_limits]
        return bool(self.best.breach[means, first : first + 1].any())

    def _start_boldly(self, sweeps: int, turn: int) -> Steps:
        """Open all that the first period takes, to reach better rock; or wait for a later one.

        Single moves find neither, as each of them makes the first grade worse.
        """
        model, multipliers = self.model, np.zeros(self.model.rows.live.shape)
        past = model.problem.past
        may_idle = np.r_[model.rows.most[:, past:-1].min(axis=0) >= 0, False].argmin()
        idle = turn % (min(int(may_idle), 3) + 1)
        start = paced_starts(model, self.windows, idle, bold=True)
        solution = model.solution_at(start, np.full(model.count, model.max_life), multipliers)
        yield from self._anneal(
            solution, multipliers, sweeps, self._temper(0.2, 1), 1.0, idle=past + idle
        )

    def _comply(self, sweeps: int) -> Steps:
        """Forget the NPV, which may be what pulls the search away from a narrow way through."""
        assert self.best is not None
        annealer = self._annealer
        annealer.load(self.best.solution, 0 * self.best.multipliers, for_npv=False)
        yield from annealer.cool(sweeps, self._temper(0.05, 1), self._temper(0.5, 5))
        yield from annealer.freeze(40)
        yield from self._settle(annealer.solution, self.best.multipliers)

    def _anneal(
        self,
        solution: Solution,
        multipliers: np.ndarray,
        sweeps: int,
        temperature: float,
        penalty: float,
        since: int = 0,
        idle: int = 0,
        horizon: int | None = None,
    ) -> Steps:
        """Single moves cannot see the fixed cost, so a tail that does not pay is cut off after.

        Of the outcomes the best is offered first, as a solve may end with the first that is.
        """
        model = self.model

        def worth(outcome: tuple[Solution, np.ndarray]) -> float:
            return model.problem.npv(model.draw(outcome[0]))

        self._annealer.load(solution, multipliers, since, idle=idle, horizon=horizon)
        outcomes = [(yield from self._annealed(sweeps, temperature, penalty, horizon))]
        for _ in range(_MOST_CUTS if model.problem.fixed_cost else 0):
            solution, multipliers = outcomes[-1]
            lasts = max(best_life(model, solution), self.windows.lasts[0])
            if lasts >= solution.lasts or not (
                shorter := ended(model, self.windows, solution, lasts)
            ):
                break
            self._annealer.load(shorter, multipliers, idle=idle, horizon=lasts)
            outcomes.append((yield from self._annealed(sweeps // 2 + 1, 0.3, 1, lasts)))
            if worth(outcomes[-1]) < worth(outcomes[-2]):
                break
        for turn, outcome in enumerate(sorted(outcomes, key=worth, reverse=True)):
            if turn and self.best and self.has_schedule and self.best.npv >= worth(outcome):
                break
            yield from self._settle(*outcome)

    def _annealed(
        self, sweeps: int, temperature: float, penalty: float, horizon: int | None
    ) -> Generator[float, None, tuple[Solution, np.ndarray]]:
        """What the loaded solution becomes, and its multipliers."""
        annealer = self._annealer
        yield from annealer.cool(sweeps, temperature, penalty)
        multipliers = annealer.multipliers
        yield from annealer.freeze(40)
        for _ in range(_MOST_CUTS):
            if not annealer.cut_tail():
                break
            yield from annealer.freeze(40)
        return (
            yield from self._without_stalls(annealer.solution, multipliers, horizon)
        ), multipliers

    def _without_stalls(
        self, solution: Solution, multipliers: np.ndarray, horizon: int | None
    ) -> Generator[float, None, Solution]:
        """Where development is to be steady, bring forward or give up what opens after a pause.

        Late ground is worth too little for annealing to sort out, and single moves cannot.
        """
        model, annealer, periods = self.model, self._annealer, self.model.periods
        if np.isinf(model.problem.limits["max_area_change"][-1]) or self.cap is not None:
            return solution
        for _ in range(_MOST_CUTS):
            opens = np.unique(solution.start[solution.life > 0])
            if not len(pauses := np.flatnonzero(np.diff(opens) > 1)):
                break
            last, trials = opens[pauses[0]], []
            late = (solution.start > last) & (solution.life > 0)
            for moved in (last + np.searchsorted(opens[opens > last], solution.start) + 1, periods):
                start = np.where(late, moved, solution.start)
                if (within(model, self.windows, start) == start).all():
                    trial = Solution(start, solution.life * (start < periods), solution.shares)
                    annealer.load(trial, annealer.multipliers, horizon=horizon)
                    yield from annealer.freeze(40)
                    trials.append(model.evaluate(annealer.solution, multipliers))
            was = self._rank(model.evaluate(solution, multipliers))
            best = max(trials, key=self._rank, default=None)
            if best is None or self._rank(best) < (was[0], was[1] - _STEADY * abs(was[1])):
                break
            solution = best.solution
        return solution

    def _settle(self, solution: Solution, multipliers: np.ndarray) -> Steps:
        if self.model.even and (own := self.model.evaluate(solution, multipliers)).valid:
            self.offer(own)
        chosen = best_rates(self.model, solution, self.cap)
        if chosen.solution is not None:
            self.offer(candidate := self.model.evaluate(chosen.solution, multipliers))
            self._annealer.learn((candidate.breach > 0) & self._firm)
        elif self.best is None:
            self.offer(self.model.evaluate(solution, multipliers))
        yield chosen.seconds

    def _neighbourhood(self, turn: int) -> Steps:
        """Let a MILP move the units around one period: a broken one, or else a valuable one."""
        assert self.best is not None
        model, best = self.model, self.best
        solution = best.solution
        chance = (best.breach * self._firm).sum(axis=0) + best.uneven
        chance = chance if chance.any() else self._chance
        period = self._random.choice(model.periods, p=chance / chance.sum())
        end = solution.start + solution.life - 1
        distance = np.maximum(np.maximum(solution.start - period, period - end), 0)
        order = np.argsort(distance + 2 * self._random.random(model.count), kind="stable")
        reach = 1 if self.has_schedule else 1 + turn % 2
        order = order[model.can_draw[order]] if model.can_draw.any() else order
        draws = (2 * reach + 1) * 2 * np.maximum(solution.life[order], 1)
        units = np.sort(order[: max(int(np.searchsorted(draws.cumsum(), _MILP_DRAWS)), 2)])
        ones = np.ones(len(units), np.int64)
        nearby = choices.nearby_spans(model, solution, units, reach * ones, ones)
        yield choices.milp_seconds(nearby)
        chosen = choices.choose(
            model, solution, nearby, 30, self.cap, choices.lines_for(model, best, nearby)
        )
        if chosen.solution is not None:
            yield from self._settle(chosen.solution, best.multipliers)
