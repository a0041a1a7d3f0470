"""The best rates for given starts and lives.

With mean grades that is one LP. With slices, an LP on secants moves the draws within a trust
region, and LPs on the profiles' own pieces then make every limit hold exactly.
"""

import numpy as np

from cavesched.scheduling.auto.lp.choices import Chosen, choose
from cavesched.scheduling.auto.lp.lines import Linearisation, pieces, secants
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Candidate, Moves, Solution
from cavesched.scheduling.profiles import Profiles


def best_rates(
    model: Model, solution: Solution, cap: np.ndarray | None = None, near: bool = False
) -> Chosen:
    """Keep every start and life. `near` says that the rates are close to the best already.

    In a large mine an even sample of the units is enough to take up what the others leave.
    """
    units = np.flatnonzero(solution.life > model.problem.units.curves.begun)
    if not len(units):
        return Chosen(solution, np.zeros(model.rows.live.shape), 1e-4)
    units = units[np.lexsort((model.problem.units.grade[units], solution.start[units]))]
    parameters = model.parameters.linear
    most = max(parameters.draws, parameters.draws_per_period * model.periods)
    if model.has_pairs:  # each pair of neighbours in the sample may need rows
        most = max(
            parameters.draws_with_pairs, parameters.draws_per_period_with_pairs * model.periods
        )
    stride = int(np.ceil(solution.life[units].sum() / most))
    # Each period's leanest and richest units stay in, unless that is much of the mine.
    edge = np.diff(solution.start[units], prepend=-1, append=-1) != 0
    sample, edge = np.arange(len(units)) % stride == 0, edge[1:] | edge[:-1]
    sample |= (
        parameters.edges & edge & (solution.life[units[edge]].sum() <= parameters.draws + most)
    )
    needed = _around_breaches(model, solution) | _in_broken_groups(model, solution)
    units = np.sort(units[sample | needed[units]])
    choices = Moves(units, solution.start[units], solution.life[units])
    if (profiles := model.problem.units.profiles) is None:
        return choose(model, solution, choices, cap=cap)
    steps = _Steps(model, profiles, solution, choices, cap)
    if not near:
        steps.along_secants(parameters.trust_region)
    return steps.along_pieces(thorough=stride == 1)


def _around_breaches(model: Model, solution: Solution) -> np.ndarray:
    """The units that break a pair rule and, while they are few, their neighbours too."""
    pairs, most = model.problem.pairs, model.parameters.linear.around_breaches
    if not pairs:
        return np.zeros(model.count, bool)
    return pairs.around(pairs.breaches(model.draw(solution)).cell[:most], 3, most)


def _in_broken_groups(model: Model, solution: Solution) -> np.ndarray:
    """Some of the units that draw where a group's limit is broken, as a sample may hold none."""
    inside, scopes = np.zeros(model.count, bool), model.problem.scopes
    if len(scopes) > 1:
        breach = model.evaluate(solution, np.zeros(model.rows.live.shape)).breach
        broken = np.argwhere(breach * (model.rows.scope > 0)[:, None])
        for row, t in broken[: model.parameters.linear.around_breaches]:
            draws = (solution.start < t) & (t < solution.start + solution.life)
            units = np.flatnonzero(draws & (scopes.tonnes[model.rows.scope[row]] > 0))
            inside[units[:: len(units) // model.parameters.linear.of_a_group + 1]] = True
    return inside


class _Steps:
    def __init__(
        self,
        model: Model,
        profiles: Profiles,
        solution: Solution,
        choices: Moves,
        cap: np.ndarray | None,
    ) -> None:
        self.model, self.profiles, self.choices, self.cap = model, profiles, choices, cap
        choice, self.age = choices.cells
        self.unit, self.seconds = choices.unit[choice], 0.0
        self.now = model.evaluate(solution, np.zeros(model.rows.live.shape))

    @property
    def drawn(self) -> np.ndarray:
        return self.now.solution.shares.cumsum(axis=1)[self.unit, self.age]

    def _solved(self, lines: Linearisation, lean: np.ndarray | int) -> Candidate | None:
        lines = lines.timed(self.model.problem.units.curves.clock, self.unit, self.drawn, lean)
        chosen = choose(self.model, self.now.solution, self.choices, cap=self.cap, lines=lines)
        self.seconds += 7e-3 + 0.2 * chosen.seconds  # narrow bounds make an LP quick
        if chosen.solution is None or chosen.multipliers is None:
            return None
        return self.model.evaluate(chosen.solution, chosen.multipliers)

    def _gain(self, new: Candidate) -> float:
        """What `new` adds, counting a broken row at what the LP says that mending it costs."""
        mended = float(((self.now.breach - new.breach) * new.multipliers).sum())
        evened = (
            float((self.now.pair_breach - new.pair_breach).sum()) * self.model.problem.typical_cash
        )
        return new.npv - self.now.npv + mended + self.model.parameters.linear.breach_cost * evened

    def along_secants(self, reach: float) -> None:
        new = self._solved(secants(self.profiles, self.unit, self.drawn, reach), 1)
        if new is not None and self._gain(new) > 0:
            self.now = new

    def along_pieces(self, thorough: bool) -> Chosen:
        """A draw that ends a round at one end of its piece goes on along the next."""
        lean, multipliers = np.ones(len(self.unit)), None
        for _ in range(self.model.parameters.linear.exact_rounds):
            lines = pieces(self.profiles, self.unit, self.drawn, lean)
            if (new := self._solved(lines, lean)) is None:
                break
            gain, first = self._gain(new), multipliers is None
            self.now, multipliers = new, new.multipliers
            lean = np.where(self.drawn > (lines.least + lines.most) / 2, 1, -1)
            stalled = gain < 1e-5 * self.model.problem.typical_cash and not first
            if stalled or (new.valid and not thorough):
                break
        return Chosen(None if multipliers is None else self.now.solution, multipliers, self.seconds)
