"""Quick arithmetic that proves some scenarios impossible before any solve."""

from collections.abc import Iterator

import numpy as np

from cavesched.common.measures import counted, mass, period_list
from cavesched.scheduling.problem import Problem, limit_key
from cavesched.scheduling.remedy import Remedy
from cavesched.settings.scenario import Scenario

_SURE = 1 + 1e-5  # wider than the audit's tolerance


def quick_checks(problem: Problem, scenario: Scenario) -> list[Remedy]:
    """Each entry alone proves that no schedule exists. An empty list proves nothing."""
    checks = (_output, _reserves, _openings, _grades, _whole_footprint)
    return [remedy for check in checks for remedy in check(problem, scenario)]


def _periods(mask: np.ndarray) -> list[int]:
    return (np.flatnonzero(mask) + 1).tolist()


def _largest(values: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The sum of the largest `counts` of the values."""
    sums = np.r_[0, np.sort(values)[::-1].cumsum()]
    return sums[np.minimum(counts, len(values)).astype(int)]


def _output(problem: Problem, scenario: Scenario) -> Iterator[Remedy]:
    """A period cannot yield more than the units that can be open give at their highest rates."""
    curves, least = problem.units.curves, problem.limits["min_tonnes"]
    by_openings = _largest(curves.low, problem.most_new)
    for age in range(1, min(curves.settings.max_life, problem.periods)):
        by_openings[age:] += _largest(curves.high, problem.most_new[:-age])
    most = np.minimum(by_openings, _largest(curves.high, problem.limits["max_active"]))
    if periods := _periods(least > most * _SURE):
        t = periods[0] - 1
        yield Remedy(
            "production.min_tonnes",
            periods,
            f"The minimum tonnes are out of reach in {period_list(periods)}. In period {t + 1} "
            f"the {scenario.solver.level}s that may be open give at most {mass(most[t])}, "
            f"{mass(least[t] - most[t])} short of {mass(least[t])}. Lower the minimum there, or "
            "raise the count limits or the draw rates.",
        )


def _reserves(problem: Problem, scenario: Scenario) -> Iterator[Remedy]:
    needed, held = problem.limits["min_tonnes"].cumsum(), problem.units.curves.reach[:, -1].sum()
    if periods := _periods(needed > held * _SURE):
        yield Remedy(
            "production.min_tonnes",
            periods,
            f"The minimum tonnes add up to {mass(needed[-1])}, but only {mass(held)} can be drawn, "
            f"so the ore runs out in period {periods[0]}. Lower the minimum or use fewer periods.",
        )


def _openings(problem: Problem, scenario: Scenario) -> Iterator[Remedy]:
    least, key = problem.limits["min_new"], limit_key(scenario, "min_new")
    units = counted(len(problem.units), scenario.solver.level)
    if periods := _periods(least.cumsum() > len(problem.units)):
        yield Remedy(
            key,
            periods,
            f"The minimum openings add up to {least.sum():,.0f}, but there are only {units}. "
            f"Lower the minimum in {period_list(periods)}.",
        )
    elif periods := _periods(least > problem.most_new):
        yield Remedy(
            key,
            periods,
            f"In {period_list(periods)} more must open than may open or be active. "
            "Lower the minimum, or raise those limits.",
        )


def _grades(problem: Problem, scenario: Scenario) -> Iterator[Remedy]:
    limits, grade = problem.limits, problem.units.grade
    draws = (limits["min_tonnes"] > 0) | (limits["min_new"] > 0)
    for name, beyond, word, best, change in (
        ("min_grade", limits["min_grade"] > grade.max() * _SURE, "richest", grade.max(), "Lower"),
        ("max_grade", limits["max_grade"] * _SURE < grade.min(), "leanest", grade.min(), "Raise"),
    ):
        key = f"production.{name}"
        if periods := _periods(beyond & (draws | (beyond.all() and problem.open_all))):
            yield Remedy(
                key,
                periods,
                f"The {scenario.label(key).lower()} is out of reach in {period_list(periods)}: the "
                f"{word} {scenario.solver.level} has {best:.4g} {scenario.unit(key)}. {change} it.",
            )


def _whole_footprint(problem: Problem, scenario: Scenario) -> Iterator[Remedy]:
    """Every unit must open, and so needs its share of periods, capacity and counts."""
    if not problem.open_all:
        return
    curves, limits, level = problem.units.curves, problem.limits, scenario.solver.level
    count, everywhere = len(problem.units), list(range(1, problem.periods + 1))
    otherwise = "add periods, or let ground stay unopened."
    if (needed := curves.shortest_life.max()) > problem.periods:
        yield Remedy(
            "production.periods",
            everywhere,
            f"Some {level}s need {needed} periods to reach the minimum depletion, but the plan has "
            f"{problem.periods}. Lower the minimum depletion, {otherwise}",
        )
        return
    in_time = problem.most_new[: problem.periods - curves.shortest_life.min() + 1].sum()
    if curves.required.sum() > limits["max_tonnes"].sum() * _SURE:
        yield Remedy(
            "production.max_tonnes",
            everywhere,
            f"Opening every drawpoint takes at least {mass(curves.required.sum())}, but the "
            f"capacity adds up to {mass(limits['max_tonnes'].sum())}. Raise it, {otherwise}",
        )
    elif curves.low.max() > limits["max_tonnes"].max() * _SURE:
        yield Remedy(
            "production.max_tonnes",
            everywhere,
            f"The largest {level} opens at {mass(curves.low.max())} a period, which is above the "
            "capacity. Raise the capacity or lower the minimum draw rate.",
        )
    if curves.shortest_life.sum() > limits["max_active"].sum():
        yield Remedy(
            limit_key(scenario, "max_active"),
            everywhere,
            f"Opening all {counted(count, level)} needs an average of "
            f"{curves.shortest_life.sum() / problem.periods:,.1f} active, above the limit's "
            f"{limits['max_active'].mean():,.1f}. Raise the limit, {otherwise}",
        )
    elif in_time < count:
        yield Remedy(
            limit_key(scenario, "max_new"),
            everywhere,
            f"Only {in_time:,.0f} of {counted(count, level)} can open in time. Raise the maximum "
            f"of new {level}s, {otherwise}",
        )
