"""Minimises the dual function over the multipliers, by a proximal bundle method.

Each relaxed solution gives a cutting plane under the dual function. The next multipliers minimise
the highest plane plus a quadratic term around the stability centre. The weights that this master
problem puts on the planes give the primal estimate.
"""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from cavesched.scheduling.auto.bound.estimate import PrimalEstimate, RelaxedSolution
from cavesched.scheduling.auto.bound.master import solve_master
from cavesched.scheduling.auto.bound.relaxation import Multipliers, Relaxation
from cavesched.scheduling.auto.bound.separation import broken_cells
from cavesched.scheduling.auto.model.solution import Guide


class Bundle:
    """Improves `multipliers` and `bound` by one evaluation for each call of `step`.

    Of the `solutions` to begin with, those outside the relaxation's windows are left out.
    `seconds` estimates the next step.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        multipliers: Multipliers | None = None,
        solutions: Sequence[RelaxedSolution] = (),
    ) -> None:
        model = relaxation.model
        self.relaxation, self._parameters = relaxation, model.parameters.bundle
        self._cash, self._limits = model.problem.typical_cash, int(model.rows.live.sum())
        self.multipliers = multipliers or Multipliers(np.zeros(self._limits))
        first, self.bound = relaxation.evaluate(self.multipliers)
        self._solutions = [first, *(each for each in solutions if each.lies_in(relaxation.windows))]
        self._weights = np.r_[1.0, np.zeros(len(self._solutions) - 1)]
        self._npv = np.array([each.npv for each in self._solutions])
        # A sketch lifts the bound above its plane. Steps are judged by the planes' own heights.
        self.looseness = relaxation.looseness
        self._centre = np.r_[self.multipliers.rows, self.multipliers.pairs]
        self._steps = (
            np.ones(len(self._centre))  # each row's factor on the step size
        )
        self._heading = np.zeros(len(self._centre))  # of each multiplier's last move
        self._centre_value = self.bound - self.looseness
        self._step_size, self._null_steps = self._parameters.first_step, 0
        self.predicted_decrease = self.breach = np.inf
        self.seconds = relaxation.seconds
        self._use(self.multipliers.cells)

    def step(self) -> None:
        relaxation, (rows, pairs) = self.relaxation, np.split(self._trial, [self._limits])
        solution, bound = relaxation.evaluate(trial := Multipliers(rows, self._cells, pairs))
        self.seconds = relaxation.seconds
        if bound < self.bound:
            self.multipliers, self.bound, self.looseness = trial, bound, relaxation.looseness
        self._move_centre(bound - relaxation.looseness)
        self._add(solution)
        self._propose()

    def separate(self) -> bool:
        """Give multipliers to the pair rows that the estimate breaks. False if there are none.

        The cells that it keeps, and whose multipliers are 0, are dropped.
        """
        model, own = self.relaxation.model, slice(self._limits, None)
        new, seconds = broken_cells(model, self.estimate, self._cells)
        self.seconds += seconds
        if not len(new):
            return False
        keep = (self._centre[own] > 0) | (self._weights @ self._slack[:, own] < 0)
        rows = np.r_[np.ones(self._limits, bool), keep]
        self._centre, self._heading, self._steps = (
            np.r_[each[rows], np.full(len(new), first)]
            for each, first in ((self._centre, 0.0), (self._heading, 0.0), (self._steps, 1.0))
        )
        self._use(np.r_[self._cells[keep], new])
        return True

    def _use(self, cells: np.ndarray) -> None:
        """From now on, these cells have multipliers."""
        model, priced, self._cells = self.relaxation.model, self.relaxation.priced(cells), cells
        slacks = (
            np.r_[each.slack, priced.slack(each.start, each.life, each.drawn)]
            for each in self._solutions
        )
        self._slack = np.array(list(slacks))
        self.seconds += len(cells) * (1.5e-6 + 3e-8 * len(self._solutions))
        # A pair row is on the scale of one unit's draw, and a limit on that of a period's.
        finer = (
            self._parameters.pair_step
            * model.problem.typical_tonnes
            / model.problem.units.curves.high.mean()
        )
        limits, pairs = np.nonzero(model.rows.live)[1], cells % model.periods
        self._metric = np.r_[model.period_weight[limits], model.period_weight[pairs] * finer]
        self._propose()

    @property
    def estimate(self) -> PrimalEstimate:
        used = np.flatnonzero(self._weights > 1e-9)
        weights = self._weights[used]
        return PrimalEstimate([self._solutions[j] for j in used], weights / weights.sum())

    @property
    def guide(self) -> Guide:
        return self.estimate.guide(self.relaxation.model.rows.spread(self.multipliers.rows))

    def _move_centre(self, value: float) -> None:
        """A serious step if the trial's `value` is low enough, and else a null step."""
        parameters, decrease = self._parameters, self._centre_value - value
        least, most = parameters.step_range
        if decrease > parameters.serious * self._expected:
            if decrease > parameters.good * self._expected:
                self._step_size = min(self._step_size * parameters.growth, most)
            self._adapt_rows(np.sign(self._trial - self._centre))
            self._centre, self._centre_value, self._null_steps = self._trial, value, 0
        else:
            self._null_steps += 1
            if self._null_steps % parameters.patience == 0 and decrease < -self._expected:
                self._step_size = max(self._step_size * parameters.shrinkage, least)

    def _adapt_rows(self, heading: np.ndarray) -> None:
        """As in Rprop. Some multipliers must travel a hundred times as far as others."""
        (shrinks, grows), agrees = self._parameters.row_growth, heading * self._heading
        factor = np.where(agrees > 0, grows, np.where(agrees < 0, shrinks, 1))
        self._steps = np.clip(self._steps * factor, *self._parameters.row_range)
        self._heading = np.where(heading, heading, self._heading) * (agrees >= 0)

    def _add(self, solution: RelaxedSolution) -> None:
        keep = self._weights > 0
        keep[np.flatnonzero(~keep)[-self._parameters.idle_planes :]] = True
        self._solutions = [*compress(self._solutions, keep), solution]
        self._weights = np.append(self._weights[keep], 0.0)
        self._npv = np.append(self._npv[keep], solution.npv)
        self._slack = np.concatenate(
            [self._slack[keep], [np.r_[solution.slack, self.relaxation.pair_slack]]]
        )

    def _propose(self) -> None:
        """Solve the master problem for the next trial, and predict how far the bound can fall.

        `breach` is the most by which the primal estimate breaks a limit.
        """
        metric = self._metric * self._steps
        scale = np.sqrt(self._step_size * metric)
        centre = self._centre / (self._cash * scale)
        heights = (self._npv - self._centre_value) / self._cash
        exact = self._limits + len(self._cells) * (len(self._cells) <= self._parameters.exact_cells)
        point, work = solve_master(heights, self._slack * scale, centre, self._weights, exact)
        self.seconds += 1.5e-4 + 2e-10 * work
        self._trial = point * scale * self._cash
        self._expected = self._centre_value - float((self._npv + self._slack @ self._trial).max())
        # A short step expects little, so predict from the aggregate plane at a usual step size.
        slack = self._weights @ self._slack
        size = max(self._step_size, self._parameters.first_step)
        probe = np.maximum(self._centre - size * self._cash * metric * slack, 0)
        self.breach = -float(slack[: self._limits].min(initial=0))
        aggregate = float(self._weights @ self._npv + slack @ probe)
        self.predicted_decrease = self._centre_value - aggregate
