"""R2, [8] and [9]: min_grade · Σ d ≤ Σ metal drawn ≤ max_grade · Σ d in each period."""

from collections.abc import Iterator

import numpy as np

from cavesched.common.measures import period_list, rounded
from cavesched.scheduling.limit import LEAST, MOST, Limit, Measure, Terms
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.problem_data import ProblemData
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.rules.rule import SURE, Rule, periods_in
from cavesched.scheduling.scopes import METAL, TONNES
from cavesched.settings import retiming
from cavesched.settings.scenario import Scenario


class HeadGrade(Measure):
    name, title = "grade", "Head grade"
    is_mean = True

    def of(self, usage: np.ndarray) -> np.ndarray:
        """A period without draw has no grade."""
        return usage[METAL] / np.where(usage[TONNES] > 0, usage[TONNES], np.nan)

    def terms(self, most: np.ndarray) -> Terms:
        return {METAL: 1, TONNES: -most}, 0

    def span(self, problem: ProblemData) -> tuple[float, float]:
        scopes = problem.scopes
        return problem.units.grade_span(scopes.stream[self.scope], scopes.tonnes[self.scope])

    def size(self, problem: ProblemData) -> float:
        part = problem.scopes.tonnes[self.scope]
        grade = problem.units.grade_in(problem.scopes.stream[self.scope])[part > 0] / part[part > 0]
        spread = max(float(grade.std()), 0.02 * float(grade.mean())) or 1.0
        return 2 * spread * problem.typical_tonnes

    def unit(self, scenario: Scenario) -> str:
        return self.members.grade_unit if self.members else scenario.economics.grade_unit

    def heading(self, scenario: Scenario) -> str:
        metal = scenario.economics.metal
        return f"{metal} head grade by period" if metal else super().heading(scenario)

    def written(self, value: float, scenario: Scenario) -> str:
        return f"{rounded(value, 3):,g} {self.unit(scenario)}"


def _grades(problem: Problem, scenario: Scenario) -> Iterator[Remedy]:
    limits, (lean, rich) = problem.limits, _MEASURE.span(problem)
    part = "slice of any " * (problem.units.profiles is not None) + scenario.solver.level
    draws = (limits["min_tonnes"] > 0) | (limits["min_new"] > 0) | (limits["min_new_area"] > 0)
    for name, beyond, word, best, change in (
        ("min_grade", limits["min_grade"] > rich * SURE, "richest", rich, "Lower"),
        ("max_grade", limits["max_grade"] * SURE < lean, "leanest", lean, "Raise"),
    ):
        key = f"production.{name}"
        if periods := periods_in(beyond & (draws | problem.must_draw_within(beyond))):
            yield Remedy(
                key,
                periods,
                f"The {scenario.label(key).lower()} is out of reach in {period_list(periods)}: the "
                f"{word} {part} has {best:.4g} {scenario.unit(key)}. {change} it.",
            )


_MEASURE = HeadGrade()
RULE = Rule(
    "R2",
    limits=(Limit(_MEASURE, LEAST, retiming.averaged), Limit(_MEASURE, MOST, retiming.averaged)),
    proofs=(_grades,),
)
