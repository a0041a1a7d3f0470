"""R3, [12]: Σ A ≤ max_active in each period."""

from collections.abc import Iterator

import numpy as np

from cavesched.scheduling.limit import MOST, Count, Limit
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.problem_data import ProblemData
from cavesched.scheduling.rules.budget import Budget, paid_off
from cavesched.scheduling.rules.rule import Rule
from cavesched.scheduling.scopes import ACTIVE
from cavesched.settings import retiming


class Active(Count):
    name, title = "active", "Active"
    use = ACTIVE

    def span(self, problem: ProblemData) -> tuple[float, float]:
        return 0, problem.scopes.active[self.scope].sum()

    def size(self, problem: ProblemData) -> float:
        units = max(1.0, problem.typical_tonnes / problem.units.curves.high.mean() * 1.5)
        return units * (problem.units.size.mean() if self.members else 1)


def _budgets(problem: Problem) -> Iterator[Budget]:
    lives = problem.units.curves.shortest_life.astype(float)
    if np.isfinite(most := problem.room("max_active")).all():
        yield paid_off(problem, lives, np.ones(len(lives)), most)


RULE = Rule("R3", limits=(Limit(Active(), MOST, retiming.at_peak),), budgets=_budgets)
