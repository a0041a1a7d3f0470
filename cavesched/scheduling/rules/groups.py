"""R19: the limits of R1, R2, R3 and R17, on the drawpoints of one group in each period."""

from collections.abc import Iterator

import numpy as np

from cavesched.common.measures import period_list
from cavesched.scheduling.limit import LEAST, MOST, Limit
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.rules.active import Active
from cavesched.scheduling.rules.area import NewArea
from cavesched.scheduling.rules.budget import Budget, paid_off, run_sums
from cavesched.scheduling.rules.grade import HeadGrade
from cavesched.scheduling.rules.rule import SURE, Rule, periods_in
from cavesched.scheduling.rules.tonnes import Tonnes
from cavesched.settings import retiming
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import Scenario
from cavesched.settings.wording import in_sentence

# Each measure, and how its maximum and its minimum change with the length of a period.
KINDS = (
    (Tonnes, retiming.shared_out, retiming.shared_out),
    (HeadGrade, retiming.averaged, retiming.averaged),
    (NewArea, retiming.shared_out, retiming.shared_out),
    (Active, retiming.at_peak, retiming.at_trough),
)
_MOST_BUDGETS = 6  # each takes a pass over all pairs of units
_MOST_PROOFS = 3


def _limits(parts: Parts) -> Iterator[Limit]:
    for scope, members in enumerate(parts.groups, 1):
        for kind, *retimed in KINDS:
            measure = kind(members, scope)
            both = map(Limit, (measure, measure), (MOST, LEAST), retimed)
            yield from (each for each in both if members.group.get(each.name) is not None)


def _budgets(problem: Problem) -> Iterator[Budget]:
    """Those of the largest groups, which hold back the most."""
    scopes, curves = problem.scopes, problem.units.curves
    limits = [
        limit
        for limit in problem.row_limits
        if limit.measure.members
        and limit.name in ("max_tonnes", "max_new_area")
        and np.isfinite(problem.room(limit.id)).all()
    ]
    limits.sort(key=lambda limit: -scopes.tonnes[limit.measure.scope].sum())
    for limit in limits[:_MOST_BUDGETS]:
        most, part = problem.room(limit.id), scopes.tonnes[limit.measure.scope]
        if limit.name == "max_tonnes":
            yield paid_off(problem, part * curves.required, part * curves.low, most)
        else:
            yield Budget(scopes.area[limit.measure.scope] * problem.units.waiting, run_sums(most))


def _out_of_reach(problem: Problem, scenario: Scenario) -> Iterator[Remedy]:
    limits = (limit for limit in problem.row_limits if limit.measure.members)
    found = (remedy for limit in limits for remedy in _proof(problem, scenario, limit))
    for _, remedy in zip(range(_MOST_PROOFS), found, strict=False):
        yield remedy


def _proof(problem: Problem, scenario: Scenario, limit: Limit) -> Iterator[Remedy]:
    if limit.measure.is_mean:
        beyond, why = _grade_beyond(problem, scenario, limit)
    elif limit.sign == LEAST:
        beyond, why = _more_than_there_is(problem, scenario, limit)
    else:
        needed = _needed(problem, limit).sum()
        beyond = problem.planned & problem.open_all & (needed > problem.room(limit.id).sum() * SURE)
        why = "opening all its drawpoints takes more than that. Raise it, add periods, or let "
        why += "ground stay unopened"
    if periods := periods_in(beyond):
        name = in_sentence(limit.label(scenario))
        message = f"The {name} is out of reach in {period_list(periods)}: {why}."
        yield Remedy(limit.key(scenario), periods, message)


def _needed(problem: Problem, limit: Limit) -> np.ndarray:
    """The least that each unit adds to a maximum over its life."""
    scopes, scope, curves = problem.scopes, limit.measure.scope, problem.units.curves
    return {
        "tonnes": scopes.tonnes[scope] * curves.owed,
        "new_area": scopes.area[scope] * ~curves.begun,
        "active": scopes.active[scope] * (curves.shortest_life - curves.begun),
    }[limit.measure.name]


def _more_than_there_is(
    problem: Problem, scenario: Scenario, limit: Limit
) -> tuple[np.ndarray, str]:
    scopes, measure, curves = problem.scopes, limit.measure, problem.units.curves
    part, active, area = (
        each[measure.scope] for each in (scopes.tonnes, scopes.active, scopes.area)
    )
    at_once, in_all = {
        "tonnes": (part * curves.high, part * curves.yields),
        "new_area": (area * ~curves.begun,) * 2,
        "active": (active, active * (curves.longest_life - curves.begun)),
    }[measure.name]
    least = problem.limits[limit.id]
    most = at_once @ (problem.units.earliest[:, None] <= np.arange(problem.periods))
    if (beyond := least > most * SURE).any():
        t = int(beyond.argmax())
        if not (most[t] or problem.past):
            return beyond, "its sector may not open yet. Lower it there, or start the sector sooner"
        has = measure.written(most[t], scenario) + problem.after_history
        return beyond, f"in period {t + 1} the group can reach {has} at most. Lower it there"
    return (
        least.cumsum() > in_all.sum() * SURE,
        f"the group is used up by then{', with what the history has drawn' * bool(problem.past)}. "
        "End the minimum earlier, with a 0 after its last period",
    )


def _grade_beyond(problem: Problem, scenario: Scenario, limit: Limit) -> tuple[np.ndarray, str]:
    measure, values = limit.measure, problem.limits[limit.id]
    assert isinstance(measure, HeadGrade)
    lean, rich = measure.span(problem)
    beyond = values * SURE < lean if limit.sign == MOST else values > rich * SURE
    scopes = [measure.scope, *[0] * bool((problem.scopes.tonnes[measure.scope] == 1).all())]
    draws = (problem.by_scope("min_tonnes")[scopes] > 0).any(axis=0)
    word, best, change = (
        ("leanest", lean, "Raise") if limit.sign == MOST else ("richest", rich, "Lower")
    )
    why = f"the {word} rock there has {measure.written(best, scenario)}. {change} it"
    part = problem.scopes.tonnes[measure.scope]
    return beyond & (draws | problem.must_draw_within(beyond, part)), why


RULE = Rule("R19", limits_of=_limits, budgets=_budgets, proofs=(_out_of_reach,))
