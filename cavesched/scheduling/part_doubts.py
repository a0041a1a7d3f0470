"""Sectors, groups and steps that can be scheduled, but are probably not what the planner meant."""

from collections.abc import Iterator

import numpy as np

from cavesched.common.measures import counted
from cavesched.common.period_lists import NO_AMOUNT_LIMIT
from cavesched.mine.columns import SECTOR
from cavesched.scheduling.limit import MOST, Limit
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.rules.grade import HeadGrade
from cavesched.scheduling.totals import Totals, short_of_depletion
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import Scenario
from cavesched.settings.wording import in_sentence


def part_doubts(parts: Parts, problem: Problem) -> list[str]:
    """Of the groups that one setting limits, only the first is named."""
    scenario, by_key = parts.scenario, dict[str, str]()
    for limit in (each for each in problem.row_limits if each.measure.members):
        if why := _unmeant(problem, scenario, limit):
            text = f"The {in_sentence(limit.label(scenario))} {why}. Check its value and its unit."
            by_key.setdefault(limit.key(scenario), text)
    late = [
        f"Sector {name} is never mined: its first period is {own.first_period}, and the plan has "
        f"{counted(problem.periods, 'period')}. Start it sooner, or add periods."
        for name, own in zip(parts.names, parts.settings, strict=True)
        if (own.first_period or 1) > problem.periods
    ]
    return [*_of_names(parts), *late, *by_key.values(), *_of_the_step(parts, problem)]


def _of_the_step(parts: Parts, problem: Problem) -> Iterator[str]:
    """R12's trimmed height takes each column to be emptied, which its curve or its life may bar."""
    if (short := short_of_depletion(problem, Totals.of(problem))).any():
        level = parts.scenario.solver.level
        such = f", such as '{parts.columns.ids[short.argmax()]}'," if level == "drawpoint" else ""
        yield (
            f"{counted(int(short.sum()), level)}{such} cannot reach the minimum depletion within "
            "the largest step in height, as ground nearby cannot be drawn to its top. They cannot "
            "all open, which can stop the front. Raise the step, lower the minimum depletion, or "
            "trim tall columns in the footprint."
        )


def _of_names(parts: Parts) -> Iterator[str]:
    used = [each.column for each in parts.scenario.groups or () if each.column]
    for column in dict.fromkeys(used + [SECTOR] * (parts.scenario.sectors is not None)):
        named, seen = parts.column(column, "the groups"), dict[str, str]()
        if blank := int((named == "").sum()):
            yield (
                f"The column '{column}' is empty for {counted(blank, 'drawpoint')}, which its "
                "limits therefore leave out. Fill it in, unless that is meant."
            )
        for name in np.unique(named).tolist():
            if (other := seen.setdefault("".join(name.casefold().split()), name)) != name:
                yield (
                    f"In the column '{column}', '{other}' and '{name}' count as two names. If they "
                    "are one, correct the data."
                )
                break


def _unmeant(problem: Problem, scenario: Scenario, limit: Limit) -> str:
    measure, values, scopes = limit.measure, problem.limits[limit.id], problem.scopes
    if isinstance(measure, HeadGrade):
        lean, rich = measure.span(problem)
        word, best = ("leanest", lean) if limit.sign == MOST else ("richest", rich)
        shut = bool((limit.sign * (best - values) > 1e-6 * best).all())
        return f"allows no draw, as the {word} rock has {measure.written(best, scenario)}" * shut
    if limit.sign != MOST:
        return ""
    part = scopes.tonnes[measure.scope]
    least = {
        "tonnes": part * problem.units.curves.low,
        "new_area": scopes.area[measure.scope],
        "active": scopes.active[measure.scope],
    }[measure.name][part > 0].min()
    if 0 < values.max() < least:
        needs = measure.written(least, scenario)
        return f"allows no draw, as one {scenario.solver.level} takes {needs} at the least"
    if (
        measure.name == "tonnes"
        and 100 * problem.units.tonnes.sum() < values.min() < NO_AMOUNT_LIMIT
    ):
        return "is far more than all the ore in the mine"
    return ""
