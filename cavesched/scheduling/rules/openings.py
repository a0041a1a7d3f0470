"""R4, [17] and [18]: min_new ≤ Σ Z ≤ max_new in each period."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cavesched.common.measures import counted, period_list
from cavesched.common.period_lists import shortest_list
from cavesched.scheduling.limit import LEAST, MOST, Count, Limit
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.problem_data import ProblemData
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.rules.budget import Budget, run_sums
from cavesched.scheduling.rules.rule import Rule, periods_in
from cavesched.scheduling.scopes import NEW
from cavesched.settings import retiming
from cavesched.settings.scenario import Scenario


class _New(Count):
    name, title = "new", "New"
    use = NEW

    def span(self, problem: ProblemData) -> tuple[float, np.ndarray]:
        return 0, np.minimum(problem.limits["max_active"], len(problem.units))

    def size(self, problem: ProblemData) -> float:
        return 2 * max(1.0, problem.typical_tonnes / problem.units.curves.reach[:, -1].mean())


class _MostNew(Limit):
    """[18]: a single number leaves period 1 to max_active. A list binds it too."""

    def values(self, scenario: Scenario, periods: int | None = None) -> np.ndarray:
        values = super().values(scenario, periods)
        if not isinstance(scenario.counts.max_new, tuple):
            values[0] = np.inf
        return values

    def setting(self, values: np.ndarray) -> Any:
        listed = np.atleast_1d(super().setting(values)).tolist()
        return listed[1] if len(listed) == 2 and listed[0] == self.unlimited else listed

    def eased_setting(self, values: np.ndarray, was: Any) -> Any:
        listed = shortest_list(np.minimum(values, self.unlimited).astype(int))
        return listed if isinstance(was, tuple) else max(listed[1:] or listed)


def _budgets(problem: Problem) -> Iterator[Budget]:
    waiting, least = problem.units.waiting, run_sums(problem.limits["min_new"])
    spare = waiting.sum() - (least[0, -1] - least)
    yield Budget(waiting.astype(float), np.minimum(run_sums(problem.most_new), spare))


def _openings(problem: Problem, scenario: Scenario) -> Iterator[Remedy]:
    least, key = problem.limits["min_new"], _LEAST.key(scenario)
    count = int(problem.units.waiting.sum())
    units = counted(count, scenario.solver.level) + problem.after_history
    if periods := periods_in(least.cumsum() > count):
        yield Remedy(
            key,
            periods,
            f"The minimum openings add up to {least.sum():,.0f}, but there are only {units}. "
            f"Lower the minimum in {period_list(periods)}.",
        )
    elif periods := periods_in(least > problem.most_new):
        yield Remedy(
            key,
            periods,
            f"In {period_list(periods)} more must open than may open or be active. "
            "Lower the minimum, or raise those limits.",
        )


_MEASURE = _New()
_LEAST = Limit(_MEASURE, LEAST, retiming.least_in_turns)
RULE = Rule(
    "R4",
    limits=(_MostNew(_MEASURE, MOST, retiming.most_in_turns), _LEAST),
    budgets=_budgets,
    proofs=(_openings,),
)
