"""The state of a search, and the steps that its strategies share."""

from collections.abc import Callable, Generator, Iterator
from functools import cached_property

import numpy as np

from cavesched.scheduling.auto.lp.opening import Opening
from cavesched.scheduling.auto.lp.rates import best_rates
from cavesched.scheduling.auto.model.aggregation import Aggregation, stride_of
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Candidate, Guide, Solution
from cavesched.scheduling.auto.model.windows import Windows
from cavesched.scheduling.auto.parameters import Ends
from cavesched.scheduling.auto.runtime.scheduler import Steps
from cavesched.scheduling.auto.search.annealer import UNRESTRICTED, Annealer, Cooling, Restriction
from cavesched.scheduling.auto.search.construction import best_life, ended, within
from cavesched.scheduling.statistics import Statistics

Outcome = tuple[Solution, np.ndarray]  # of the annealer: a solution and its multipliers
Incumbents = Iterator[tuple[float, Candidate | None]]  # estimated seconds, and the best so far


class Search:
    """Holds the `best` candidate. Set `guide` to steer the strategies.

    Until a candidate is valid, `best` is the one that breaks the rows least. Rows with a finite
    `cap` may stay broken, at that price. The `solver` is for the aggregate model.
    """

    def __init__(
        self,
        model: Model,
        windows: Windows,
        cap: np.ndarray | None = None,
        solver: Callable[[Model], Incumbents] | None = None,
    ) -> None:
        self._solver = solver
        self.model, self.windows, self.cap = model, windows, cap
        self.parameters = parameters = model.parameters.search
        self.best: Candidate | None = None
        self.guide: Guide | None = None
        self.statistics = Statistics()
        self.annealer = Annealer(model, windows, cap)
        self.random = np.random.default_rng(model.parameters.seed)
        units = model.problem.units
        self.is_vast = model.count >= parameters.vast_units
        self.stride = stride_of(model)
        is_interlocked = model.has_pairs and model.count >= parameters.interlocked_units
        self.stays_cool = self.is_vast or is_interlocked or self.stride > 1
        self.has_few_units = model.count < parameters.few_units and self.stride == 1
        # Single moves are too small to change the pace of rival sectors, or in short periods.
        sectors = np.unique(units.sector[units.waiting])
        in_turn = units.fronts.after[sectors][:, sectors].sum() == sum(range(len(sectors)))
        self.needs_aggregate = not in_turn or self.stride > 1
        self._price = np.full(model.rows.live.shape, np.inf) if cap is None else cap
        self.firm = np.isinf(self._price)  # the rows that may not stay broken
        weight = model.period_weight * model.problem.planned
        self.period_odds = weight / weight.sum()
        self.aggregate_best: Candidate | None = None

    @property
    def has_schedule(self) -> bool:
        return self.best is not None and self._rank(self.best)[0] == 0

    @property
    def npv(self) -> float:
        return self.best.npv if self.best and self.has_schedule else -np.inf

    @cached_property
    def aggregate(self) -> tuple[Aggregation, Incumbents] | None:
        """The aggregate model and its solve, if the search has a use for them."""
        if not (self._solver and self.cap is None and (self.needs_aggregate or self.is_vast)):
            return None
        aggregation = Aggregation.of(self.model)
        return aggregation and (aggregation, self._solver(aggregation.small))

    @cached_property
    def opening(self) -> Opening:
        return Opening(self.model, self.windows)

    def _rank(self, candidate: Candidate) -> tuple[float, float]:
        cost = candidate.breach[~self.firm] @ self._price[~self.firm]
        return -candidate.breach[
            self.firm
        ].sum() - candidate.pair_breach.sum(), candidate.npv - cost

    def offer(self, candidate: Candidate) -> None:
        if self.best is None or self._rank(candidate) > self._rank(self.best):
            self.best = candidate

    def drawn_from(self, ends: Ends) -> float:
        """At random, evenly on a logarithmic scale."""
        return float(ends[0] * (ends[1] / ends[0]) ** self.random.random())

    def mild(self, sweeps: int) -> Cooling:
        """For a solution that is good already."""
        parameters = self.parameters
        ends = parameters.low_temperature if self.stays_cool else parameters.temperature
        return Cooling(sweeps, self.drawn_from(ends), self.drawn_from(parameters.penalty))

    def anneal(
        self,
        solution: Solution,
        multipliers: np.ndarray,
        cooling: Cooling,
        restriction: Restriction = UNRESTRICTED,
    ) -> Steps:
        """Anneal a solution, set its rates by an LP, and offer it.

        Single moves cannot see the fixed cost, so a tail that does not pay is cut off after. Of the
        outcomes the best is offered first, as a solve may end with the first that is.
        """
        model = self.model

        def worth(outcome: Outcome) -> float:
            return model.problem.npv(model.draw(outcome[0]))

        self.annealer.load(solution, multipliers, restriction)
        outcomes = [(yield from self._annealed(cooling, restriction.horizon))]
        for _ in range(model.parameters.annealing.cuts if model.problem.fixed_cost else 0):
            solution, multipliers = outcomes[-1]
            lasts = max(best_life(model, solution), self.windows.lasts[0])
            shorter = (
                ended(model, self.windows, solution, lasts) if lasts < solution.lasts else None
            )
            if shorter is None:
                break
            self.annealer.load(shorter, multipliers, Restriction(horizon=lasts))
            brief = Cooling(cooling.sweeps // 2 + 1, min(cooling.temperature, 0.3))
            outcomes.append((yield from self._annealed(brief, lasts)))
            if worth(outcomes[-1]) < worth(outcomes[-2]):
                break
        for turn, outcome in enumerate(sorted(outcomes, key=worth, reverse=True)):
            if turn and self.npv >= worth(outcome):
                break
            yield from self.settle(*outcome)

    def settle(self, solution: Solution, multipliers: np.ndarray) -> Steps:
        """Set a solution's rates by an LP, and offer it."""
        if (own := self.model.evaluate(solution, multipliers)).valid:
            self.offer(own)
            if self.stride > 1:  # in short periods an LP takes long, and gains next to nothing
                return
        chosen = best_rates(self.model, solution, self.cap)
        if chosen.solution is not None:
            self.offer(self.model.evaluate(chosen.solution, multipliers))
        elif self.best is None:
            self.offer(own)
        yield chosen.seconds

    def _annealed(self, cooling: Cooling, horizon: int | None) -> Generator[float, None, Outcome]:
        """What the loaded solution becomes."""
        annealer = self.annealer
        yield from annealer.cool(cooling)
        multipliers = annealer.multipliers
        yield from annealer.freeze()
        for _ in range(self.model.parameters.annealing.cuts):
            if not annealer.cut_tail():
                break
            yield from annealer.freeze()
        solution = yield from self._without_pauses(annealer.solution, multipliers, horizon)
        return solution, multipliers

    def _without_pauses(
        self, solution: Solution, multipliers: np.ndarray, horizon: int | None
    ) -> Generator[float, None, Solution]:
        """Where development is to be steady, bring forward or give up what opens after a pause.

        Late ground is worth too little for annealing to sort out, and single moves cannot.
        """
        model, annealer, periods = self.model, self.annealer, self.model.periods
        parameters = model.parameters.annealing
        if np.isinf(model.problem.limits["max_area_change"][-1]) or self.cap is not None:
            return solution
        for _ in range(parameters.cuts):
            opens = np.unique(solution.start[solution.life > 0])
            if not len(pauses := np.flatnonzero(np.diff(opens) > 1)):
                break
            last, trials = opens[pauses[0]], []
            late = (solution.start > last) & (solution.life > 0)
            for moved in (last + np.searchsorted(opens[opens > last], solution.start) + 1, periods):
                start = np.where(late, moved, solution.start)
                if (within(model, self.windows, start) == start).all():
                    trial = Solution(start, solution.life * (start < periods), solution.shares)
                    annealer.load(trial, annealer.multipliers, Restriction(horizon=horizon))
                    yield from annealer.freeze()
                    trials.append(model.evaluate(annealer.solution, multipliers))
            keeps, npv = self._rank(model.evaluate(solution, multipliers))
            best = max(trials, key=self._rank, default=None)
            if best is None or self._rank(best) < (keeps, npv - parameters.pause_cost * abs(npv)):
                break
            solution = best.solution
        return solution
