"""R6: a unit opens once and draws without a break. All open, unless `open_all` is off."""

from collections.abc import Iterator

import numpy as np

from cavesched.common.measures import counted, mass
from cavesched.scheduling.printed import PrintedModel
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.rules.rule import SURE, Rule, periods_in
from cavesched.settings.scenario import Scenario


def _printed(m: PrintedModel) -> None:
    """[11] U ≤ A; [14] Σ Z = 1, or at most 1; [15] A(t) − A(t − 1) ≤ Z(t); [16] A(1) = Z(1)."""
    m.linear.each([(m.u, 1), (m.a, -1)], -np.inf, 0)
    m.linear.each([(z, 1) for z in m.z.T], float(m.problem.open_all), 1)
    m.linear.each([(m.a[:, 1:], 1), (m.a[:, :-1], -1), (m.z[:, 1:], -1)], -np.inf, 0)
    m.linear.each([(m.a[:, 0], 1), (m.z[:, 0], -1)], 0, 0)


def _whole_footprint(problem: Problem, scenario: Scenario) -> Iterator[Remedy]:
    """Every unit must open, and so needs its share of periods, capacity and counts."""
    if not problem.open_all:
        return
    curves, level = problem.units.curves, scenario.solver.level
    capacity, active = problem.room("max_tonnes"), problem.room("max_active")
    waiting, everywhere = problem.units.waiting, periods_in(problem.planned)
    if not (count := int(waiting.sum())):
        return
    lives, periods = curves.shortest_life[waiting], len(everywhere)
    otherwise = "add periods, or let ground stay unopened."
    if (needed := lives.max()) > periods:
        yield Remedy(
            "production.periods",
            everywhere,
            f"Some {level}s need {needed} periods to reach the minimum depletion, but the plan has "
            f"{periods}{problem.after_history}. Lower the minimum depletion, {otherwise}",
        )
        return
    in_time = problem.most_new[: problem.periods - lives.min() + 1].sum()
    if curves.owed.sum() > capacity.sum() * SURE:
        yield Remedy(
            "production.max_tonnes",
            everywhere,
            f"Opening every drawpoint takes at least {mass(curves.owed.sum())}, but the "
            f"capacity adds up to {mass(capacity.sum())}. Raise it, {otherwise}",
        )
    elif (low := curves.low[waiting].max()) > capacity.max() * SURE:
        yield Remedy(
            "production.max_tonnes",
            everywhere,
            f"The largest {level} opens at {mass(low)} a period, which is above the "
            "capacity. Raise the capacity or lower the minimum draw rate.",
        )
    if lives.sum() > active.sum():
        yield Remedy(
            f"{scenario.counts_key}.max_active",
            everywhere,
            f"Opening all {counted(count, level)} needs an average of "
            f"{lives.sum() / periods:,.1f} active, above the limit's "
            f"{active.sum() / periods:,.1f}. Raise the limit, {otherwise}",
        )
    elif in_time < count:
        yield Remedy(
            f"{scenario.counts_key}.max_new",
            everywhere,
            f"Only {in_time:,.0f} of {counted(count, level)} can open in time. Raise the maximum "
            f"of new {level}s, {otherwise}",
        )


RULE = Rule("R6", printed=_printed, proofs=(_whole_footprint,))
