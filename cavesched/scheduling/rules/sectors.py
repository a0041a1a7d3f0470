"""R18: nothing in a sector opens before its `first_period`, or before any unit of those in `after`.

The waits go through the same gates as R16's.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cavesched.scheduling.printed import PrintedModel
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.rules.rule import Allowance, Rule, periods_in
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import Scenario


def _printed(m: PrintedModel) -> None:
    """Z = 0 before the sector's first period, and before the unit's own date."""
    early = m.z[np.arange(m.problem.periods) < m.problem.units.earliest[:, None]]
    m.linear.each([(early, 1)], 0, 0)


def _opened(problem: Problem, draw: np.ndarray) -> np.ndarray:
    """Sectors × periods: the share of the units that have opened."""
    opened = draw.cumsum(axis=1) > 0
    return np.array(
        [opened[line].sum(axis=0) / max(len(line), 1) for line in problem.units.by_sector]
    )


def _starts_at_once(sector: int, problem: Problem, draw: np.ndarray) -> np.ndarray:
    first = problem.units.fronts.first[sector]
    return (
        (np.arange(problem.periods) == first)
        & (_opened(problem, draw)[sector] > 0)
        & (first > problem.past)
    )


def _follows_at_once(sector: int, problem: Problem, draw: np.ndarray) -> np.ndarray:
    """The period in which the last unit that is awaited opens, if the sector begins in it."""
    opened = _opened(problem, draw)
    free = (opened[problem.units.fronts.after[sector]] == 1).all(axis=0)
    return np.diff(free, prepend=False) & (opened[sector] > 0)


def _sooner(sector: int, problem: Problem) -> list[float]:
    first = min(int(problem.units.fronts.first[sector]), problem.periods)
    return sorted({round(first * part) for part in (1, 0.85, 0.7, 0.5, 0.3)} - {0, 1}, reverse=True)


def _allowances(parts: Parts) -> Iterator[Allowance]:
    for sector, name in enumerate(parts.names):
        yield Allowance(
            f"sectors.{name}.first_period",
            partial(_starts_at_once, sector),
            partial(_sooner, sector),
        )
        yield Allowance(f"sectors.{name}.after", partial(_follows_at_once, sector), lambda _: [])


def _in_time(problem: Problem, scenario: Scenario) -> Iterator[Remedy]:
    """A minimum cannot be met before any sector may open, and a late sector cannot be emptied."""
    units, table = problem.units, scenario.sectors or {}
    late = {name: each.first_period for name, each in table.items() if each.first_period}
    earliest = units.fronts.first[units.sector]
    ends = (earliest + units.curves.shortest_life) * units.waiting
    if not late:
        return
    asked = sum(problem.limits[name] for name in ("min_tonnes", "min_new", "min_new_area"))
    if periods := periods_in((np.arange(problem.periods) < units.fronts.first.min()) & (asked > 0)):
        name = min(late, key=late.__getitem__)
        yield Remedy(
            f"sectors.{name}.first_period",
            periods,
            f"The minimum limits ask for ore in period {periods[0]}, but no sector may open before "
            f"period {late[name]}. Start {name} sooner, or set those minimums to 0 until then.",
        )
    elif problem.open_all and ends.max() > problem.periods:
        first = earliest[ends.argmax()] + 1
        for name in (name for name in late if late[name] == first):
            yield Remedy(
                f"sectors.{name}.first_period",
                periods_in(problem.planned),
                f"Sector {name} starts in period {first}, too late to be drawn within "
                f"{problem.periods} periods. Start it sooner, add periods, or let ground stay "
                "unopened.",
            )


RULE = Rule("R18", printed=_printed, allowances=_allowances, proofs=(_in_time,))
