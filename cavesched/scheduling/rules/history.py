"""R20: the first periods are past. A drawpoint that has drawn goes on from there, or is closed.

For the solvers, such a unit opens in the last past period, with all that it has drawn as its first
draw. That period has no limit and earns nothing. The unit lies in a sector of its own kind, which
waits for nothing, so R5, R16 and R18 bind new openings only.
"""

from collections.abc import Iterator

import numpy as np

from cavesched.common.measures import counted, mass, period_list
from cavesched.scheduling.limit import MOST, Limit
from cavesched.scheduling.printed import PrintedModel
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.rules.rule import SURE, Rule, periods_in
from cavesched.settings.scenario import Scenario
from cavesched.settings.wording import in_sentence

_MOST_PROOFS = 3
_OR_CLOSE = "lower the minimum depletion, or give some of them the status closed"


def _printed(m: PrintedModel) -> None:
    """In the last past period, Z = 1 and U is what has been drawn. R7 allows what life is left."""
    curves, now = m.problem.units.curves, m.problem.past - 1
    if len(begun := np.flatnonzero(curves.begun)):
        drawn = (curves.so_far / m.drawable)[begun]
        m.linear.each([(m.z[begun, now], 1)], 1, 1)
        m.linear.each([(m.u[begun, now], 1)], drawn, drawn)
        too_late = np.arange(m.problem.periods) >= now + curves.longest_life[begun, None]
        m.linear.each([(m.a[begun][too_late], 1)], 0, 0)


def _time_left(problem: Problem, scenario: Scenario) -> Iterator[Remedy]:
    curves = problem.units.curves
    ends = (problem.past - 1 + curves.shortest_life) * curves.begun
    if late := int((ends > problem.periods).sum()):
        yield Remedy(
            "production.periods",
            periods_in(problem.planned),
            f"The history leaves {counted(late, 'open drawpoint')} that cannot reach the minimum "
            f"depletion by period {problem.periods}. Plan to period {ends.max()}, {_OR_CLOSE}.",
        )


def _no_room(problem: Problem, scenario: Scenario) -> Iterator[Remedy]:
    """Open drawpoints that are short of R12 must go on, whatever the limits on them."""
    limits = (each for each in problem.row_limits if each.sign == MOST and problem.past)
    found = (remedy for limit in limits for remedy in _overrun(problem, scenario, limit))
    for _, remedy in zip(range(_MOST_PROOFS), found, strict=False):
        yield remedy


def _overrun(problem: Problem, scenario: Scenario, limit: Limit) -> Iterator[Remedy]:
    curves, measure, most = problem.units.curves, limit.measure, problem.limits[limit.id]
    if measure.name not in ("tonnes", "active"):
        return
    part = problem.scopes.tonnes[measure.scope] * curves.begun
    age = np.arange(problem.periods) - problem.past + 2
    must = (part > 0)[:, None] & (age <= curves.shortest_life[:, None]) & problem.planned
    least = curves.low @ must if measure.name == "tonnes" else must.sum(axis=0)
    name, key = in_sentence(limit.label(scenario)), limit.key(scenario)
    if periods := periods_in(least > most * SURE):
        t, written = periods[0] - 1, measure.written
        count = counted(int(must[:, t].sum()), "open drawpoint")
        gives = f", and give at least {mass(least[t])}" * (measure.name == "tonnes")
        yield Remedy(
            key,
            periods,
            f"The history makes the {name} impossible in {period_list(periods)}. In period {t + 1} "
            f"it is {written(most[t], scenario)}, but {count} must go on to reach the minimum "
            f"depletion{gives}. Raise it, {_OR_CLOSE}.",
        )
    elif measure.name == "tonnes":
        due = (part * curves.owed) @ (curves.longest_life[:, None] <= age)
        room = np.where(problem.planned, most, 0).cumsum()
        if periods := periods_in(due > room * SURE):
            t = periods[0] - 1
            periods = list(range(problem.past + 1, t + 2))
            yield Remedy(
                key,
                periods,
                f"The history makes the {name} impossible in {period_list(periods)}. It adds up to "
                f"{mass(room[t])}, but the open drawpoints whose life ends by then still owe "
                f"{mass(due[t])} to the minimum depletion. Raise it, {_OR_CLOSE}.",
            )


RULE = Rule("R20", printed=_printed, proofs=(_time_left, _no_room))
