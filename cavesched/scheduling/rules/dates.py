"""R23: a drawpoint opens no earlier than its earliest period, and by its latest if it has one.

The solvers read both from `Units.dates`. R18's rows in the MILP keep the earliest.
"""

from collections.abc import Iterator

import numpy as np

from cavesched.common.measures import area, counted
from cavesched.scheduling.draws import spans
from cavesched.scheduling.printed import PrintedModel
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.rules.date_conflicts import check_dates
from cavesched.scheduling.rules.gates import due_in_order
from cavesched.scheduling.rules.rule import SURE, Allowance, Rule, periods_in
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import Scenario

KEY = "data.openings"


def _printed(m: PrintedModel) -> None:
    """Σ Z up to the latest period = 1."""
    if dates := m.problem.units.dates:
        due = np.flatnonzero(dates.latest < m.problem.periods)
        row, t = np.nonzero(np.arange(m.problem.periods) <= dates.latest[due, None])
        m.linear.sums(len(due), [(row, m.z[due[row], t], 1)], 1, 1)


def _on_the_date(problem: Problem, draw: np.ndarray) -> np.ndarray:
    """The periods in which a unit opens as soon as its date allows, or as late."""
    units, start = problem.units, spans(draw)[0]
    assert units.dates
    held = (start == units.dates.earliest) & (start > units.fronts.first[units.sector])
    binds = (held | (start == units.dates.latest)) & units.waiting
    return np.bincount(start[binds], minlength=problem.periods + 1)[:-1] > 0


def _allowances(parts: Parts) -> Iterator[Allowance]:
    if parts.columns.openings:
        yield Allowance(KEY, _on_the_date, lambda _: [], in_data=True)


def _in_time(problem: Problem, scenario: Scenario) -> Iterator[Remedy]:
    """A unit that must open needs time for R12 after its date."""
    units, level = problem.units, scenario.solver.level
    if not units.dates:
        return
    must = due_in_order(units, problem.latest) < problem.periods
    ends = (units.dates.earliest + units.curves.shortest_life) * (must & units.waiting)
    if late := int(((ends > problem.periods) & (units.dates.earliest > 0)).sum()):
        yield Remedy(
            "production.periods",
            periods_in(problem.planned),
            f"{counted(late, level).capitalize()} must open, but the opening dates leave too "
            f"little time to reach the minimum depletion by period {problem.periods}. Add periods, "
            "or bring the earliest dates forward.",
        )


def _within_the_limits(problem: Problem, scenario: Scenario) -> Iterator[Remedy]:
    """All that is due, and all the ground before it, must fit the limits on openings."""
    units, level = problem.units, scenario.solver.level
    if not units.dates:
        return
    latest = due_in_order(units, units.dates.latest)
    due = (latest[:, None] <= np.arange(problem.periods)) & units.waiting[:, None]
    most_new = np.minimum(problem.room("max_new"), problem.limits["max_active"])
    for key, needed, room, written in (
        ("production.max_new_area", units.area @ due, problem.most_area.cumsum(), area),
        (
            f"{scenario.counts_key}.max_new",
            due.sum(axis=0),
            most_new.cumsum(),
            lambda count: counted(int(count), level),
        ),
    ):
        if periods := periods_in(needed > room * SURE):
            t = periods[0] - 1
            yield Remedy(
                key,
                list(range(problem.past + 1, t + 2)),
                f"The opening dates need {written(needed[t])} opened by period {t + 1}, with the "
                f"ground behind them, but the limits allow {written(room[t])}. Raise the limits on "
                "openings, or put the latest dates back.",
            )
            return


RULE = Rule(
    "R23",
    printed=_printed,
    allowances=_allowances,
    proofs=(_in_time, _within_the_limits),
    check=check_dates,
)
