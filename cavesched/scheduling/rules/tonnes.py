"""R1, [7]: min_tonnes ≤ Σ d ≤ max_tonnes in each period."""

from collections.abc import Iterator

import numpy as np

from cavesched.common.measures import mass, period_list
from cavesched.scheduling.limit import LEAST, MOST, Limit, Measure, Terms
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.problem_data import ProblemData
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.rules.budget import Budget, paid_off, run_sums
from cavesched.scheduling.rules.rule import SURE, Rule, periods_in
from cavesched.scheduling.scopes import TONNES
from cavesched.settings import retiming
from cavesched.settings.scenario import Scenario


class Tonnes(Measure):
    name, title = "tonnes", "Ore"
    typed_in = 1e6

    def of(self, usage: np.ndarray) -> np.ndarray:
        return usage[TONNES]

    def terms(self, most: np.ndarray) -> Terms:
        return {TONNES: 1}, most

    def span(self, problem: ProblemData) -> tuple[float, float]:
        return 0, (problem.scopes.tonnes[self.scope] * problem.units.curves.high).sum()

    def size(self, problem: ProblemData) -> float:
        return problem.typical_tonnes

    def lump(self, problem: ProblemData) -> float:
        low = problem.scopes.tonnes[self.scope] * problem.units.curves.low
        return float(np.median(low[low > 0]))

    def unit(self, scenario: Scenario) -> str:
        return "t"

    def written(self, value: float, scenario: Scenario) -> str:
        return mass(value)


def _budgets(problem: Problem) -> Iterator[Budget]:
    curves, periods = problem.units.curves, problem.periods
    # What opens outside a run must supply the periods that the run's units cannot reach.
    least, reach = run_sums(problem.limits["min_tonnes"]), curves.yields
    while_active = np.minimum(np.arange(periods) + curves.settings.max_life - 1, periods - 1)
    yield Budget(reach * ~curves.begun, reach.sum() - (least[0, -1] - least[:, while_active]))
    if np.isfinite(most := problem.room("max_tonnes")).all():
        yield paid_off(problem, curves.required, curves.low, most)


def _largest(values: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The sum of the largest `counts` of the values."""
    sums = np.r_[0, np.sort(values)[::-1].cumsum()]
    return sums[np.minimum(counts, len(values)).astype(int)]


def _output(problem: Problem, scenario: Scenario) -> Iterator[Remedy]:
    """A period cannot yield more than the units that can be open give at their highest rates."""
    curves, least = problem.units.curves, problem.limits["min_tonnes"]
    waiting, age = problem.units.waiting, np.arange(problem.periods) - problem.past + 2
    by_openings = _largest(curves.opening[waiting], problem.most_new)
    by_openings += np.minimum(curves.high, curves.yields) @ (
        curves.begun[:, None] & (age <= curves.longest_life[:, None])
    )
    for lag in range(1, min(curves.settings.max_life, problem.periods)):
        by_openings[lag:] += _largest(curves.high[waiting], problem.most_new[:-lag])
    most = np.minimum(by_openings, _largest(curves.high, problem.limits["max_active"]))
    if periods := periods_in(least > most * SURE):
        t = periods[0] - 1
        yield Remedy(
            "production.min_tonnes",
            periods,
            f"The minimum tonnes are out of reach in {period_list(periods)}. In period {t + 1} "
            f"the {scenario.solver.level}s that may be open{problem.after_history} give at most "
            f"{mass(most[t])}, "
            f"{mass(least[t] - most[t])} short of {mass(least[t])}. Lower the minimum there, or "
            "raise the count limits or the draw rates.",
        )


def _reserves(problem: Problem, scenario: Scenario) -> Iterator[Remedy]:
    needed, held = problem.limits["min_tonnes"].cumsum(), problem.units.curves.yields.sum()
    if periods := periods_in(needed > held * SURE):
        yield Remedy(
            "production.min_tonnes",
            periods,
            f"The minimum tonnes add up to {mass(needed[-1])}, but only {mass(held)} can be drawn"
            f"{problem.after_history}, so the ore runs out in period {periods[0]}. Lower the "
            "minimum or use fewer periods.",
        )


_MEASURE = Tonnes()
RULE = Rule(
    "R1",
    limits=(
        Limit(_MEASURE, MOST, retiming.shared_out),
        Limit(_MEASURE, LEAST, retiming.shared_out),
    ),
    budgets=_budgets,
    proofs=(_output, _reserves),
)
