"""R6: a unit opens once and draws without a break. All open, unless `open_all` is off."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from cavesched.common.measures import counted, mass
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.rules.rule import SURE, Rule
from cavesched.settings.scenario import Scenario

if TYPE_CHECKING:
    from cavesched.scheduling.printed import PrintedModel
    from cavesched.scheduling.problem import Problem


def _printed(m: "PrintedModel") -> None:
    """[11] U ≤ A; [14] Σ Z = 1, or at most 1; [15] A(t) − A(t − 1) ≤ Z(t); [16] A(1) = Z(1)."""
    m.linear.each([(m.u, 1), (m.a, -1)], -np.inf, 0)
    m.linear.each([(z, 1) for z in m.z.T], float(m.problem.open_all), 1)
    m.linear.each([(m.a[:, 1:], 1), (m.a[:, :-1], -1), (m.z[:, 1:], -1)], -np.inf, 0)
    m.linear.each([(m.a[:, 0], 1), (m.z[:, 0], -1)], 0, 0)


def _whole_footprint(problem: "Problem", scenario: Scenario) -> Iterator[Remedy]:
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
    if curves.required.sum() > limits["max_tonnes"].sum() * SURE:
        yield Remedy(
            "production.max_tonnes",
            everywhere,
            f"Opening every drawpoint takes at least {mass(curves.required.sum())}, but the "
            f"capacity adds up to {mass(limits['max_tonnes'].sum())}. Raise it, {otherwise}",
        )
    elif curves.low.max() > limits["max_tonnes"].max() * SURE:
        yield Remedy(
            "production.max_tonnes",
            everywhere,
            f"The largest {level} opens at {mass(curves.low.max())} a period, which is above the "
            "capacity. Raise the capacity or lower the minimum draw rate.",
        )
    if curves.shortest_life.sum() > limits["max_active"].sum():
        yield Remedy(
            f"{scenario.counts_key}.max_active",
            everywhere,
            f"Opening all {counted(count, level)} needs an average of "
            f"{curves.shortest_life.sum() / problem.periods:,.1f} active, above the limit's "
            f"{limits['max_active'].mean():,.1f}. Raise the limit, {otherwise}",
        )
    elif in_time < count:
        yield Remedy(
            f"{scenario.counts_key}.max_new",
            everywhere,
            f"Only {in_time:,.0f} of {counted(count, level)} can open in time. Raise the maximum "
            f"of new {level}s, {otherwise}",
        )


RULE = Rule("R6", printed=_printed, proofs=(_whole_footprint,))
