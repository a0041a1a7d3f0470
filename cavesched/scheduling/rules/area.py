"""R17: min_new_area ≤ Σ area · Z ≤ max_new_area, and that sum changes by at most max_area_change.

An opening adds its area to the change of its own period, and takes it off that of the next.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cavesched.common.measures import area, period_list
from cavesched.scheduling.limit import LEAST, MOST, Limit, Measure, Terms
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.problem_data import ProblemData
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.rules.budget import Budget, run_sums
from cavesched.scheduling.rules.rule import SURE, Rule, periods_in
from cavesched.scheduling.scopes import AREA, CHANGE
from cavesched.settings import retiming
from cavesched.settings.scenario import Scenario


class NewArea(Measure):
    name, title = "new_area", "Area opened"
    use = AREA

    def of(self, usage: np.ndarray) -> np.ndarray:
        return np.abs(usage[self.use])

    def terms(self, most: np.ndarray) -> Terms:
        return {self.use: 1}, most

    def span(self, problem: ProblemData) -> tuple[float, float]:
        return 0, problem.scopes.area[self.scope].sum()

    def size(self, problem: ProblemData) -> float:
        each = problem.units.area.mean()
        opened = max(1.0, problem.typical_tonnes / problem.units.curves.reach[:, -1].mean())
        return 2 * each * opened or 1.0

    def lump(self, problem: ProblemData) -> float:
        return float(np.median(self._areas(problem)))

    def _areas(self, problem: ProblemData) -> np.ndarray:
        return problem.scopes.area[self.scope, problem.scopes.tonnes[self.scope] > 0]

    def step(self, problem: ProblemData, limit: float) -> float:
        return max(super().step(problem, limit), round(self.lump(problem)))

    def attainable(self, problem: ProblemData, values: np.ndarray, sign: int) -> np.ndarray:
        """On a regular layout, every area is a whole number of cells."""
        exact = self._areas(problem) * 1e3
        whole = exact.round().astype(np.int64)
        if not (whole.all() and np.allclose(exact, whole, rtol=1e-12, atol=0)):
            return values
        cell = np.gcd.reduce(whole) / 1e3
        return sign * np.floor(sign * values / cell + 1e-9) * cell

    def unit(self, scenario: Scenario) -> str:
        return "m²"

    def written(self, value: float, scenario: Scenario) -> str:
        return area(value)


class _AreaChange(NewArea):
    name, title = "area_change", "Change in the area opened"
    use = CHANGE
    by_period = False


class _MostChange(Limit):
    """One number, which binds from period 2 on."""

    def values(self, scenario: Scenario, periods: int | None = None) -> np.ndarray:
        return np.r_[np.inf, super().values(scenario, periods)[1:]]

    def after(self, scenario: Scenario, past: int) -> np.ndarray:
        return super().after(scenario, past + 1)

    def eased_setting(self, values: np.ndarray, was: Any) -> Any:
        return float(values[1:].max())


def _budgets(problem: Problem) -> Iterator[Budget]:
    each = problem.units.area * problem.units.waiting
    least = run_sums(problem.limits["min_new_area"])
    if each.any():
        most = run_sums(np.minimum(problem.most_area, each.sum()))
        yield Budget(each, np.minimum(most, each.sum() - (least[0, -1] - least)))


def _areas(problem: Problem, scenario: Scenario) -> Iterator[Remedy]:
    units, least, most = problem.units, problem.limits["min_new_area"], problem.most_area
    each, everywhere = units.area * units.waiting, periods_in(problem.planned)
    needs = units.curves.shortest_life.min(where=units.waiting, initial=problem.periods + 1)
    too_late, level = np.arange(problem.periods, 0, -1) < needs, scenario.solver.level
    ground = "ground that the history leaves unopened" if problem.past else "footprint"
    if periods := periods_in(least.cumsum() > each.sum() * SURE):
        yield Remedy(
            "production.min_new_area",
            periods,
            f"The minimum new area adds up to {area(least.sum())}, but the {ground} has "
            f"{area(each.sum())}. Lower the minimum in {period_list(periods)}.",
        )
    elif periods := periods_in((least > 0) & too_late):
        yield Remedy(
            "production.min_new_area",
            periods,
            f"Ground opened in {period_list(periods)} cannot reach the minimum depletion before "
            "the plan ends. End the minimum new area earlier, with a 0 after its last period.",
        )
    elif periods := periods_in(least > most * SURE):
        yield Remedy(
            "production.max_area_change",
            periods,
            f"In {period_list(periods)} the minimum new area lies further above another period's "
            "maximum than the change allows. Allow a larger change, or lower the minimum.",
        )
    elif problem.open_all and each.max() > most.max() * SURE:
        yield Remedy(
            "production.max_new_area",
            everywhere,
            f"The largest {level} has {area(each.max())}, but no period may open more than "
            f"{area(most.max())}. Raise the maximum new area, or let ground stay unopened.",
        )
    elif problem.open_all and each.sum() > most.sum() * SURE:
        yield Remedy(
            "production.max_new_area",
            everywhere,
            f"The {ground} has {area(each.sum())}, but only {area(most.sum())} can be opened. "
            "Raise the maximum new area, add periods, or let ground stay unopened.",
        )


_AREA, _CHANGE = NewArea(), _AreaChange()
RULE = Rule(
    "R17",
    limits=(
        Limit(_AREA, MOST, retiming.shared_out),
        Limit(_AREA, LEAST, retiming.shared_out),
        _MostChange(_CHANGE, MOST, retiming.in_proportion),
        _MostChange(_CHANGE, MOST, retiming.in_proportion, mirrored=True),
    ),
    budgets=_budgets,
    proofs=(_areas,),
)
