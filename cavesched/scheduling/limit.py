"""Limits by period: the least or the most of something that each period measures."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cavesched.common.measures import counted, rounded
from cavesched.common.period_lists import NO_AMOUNT_LIMIT, NO_COUNT_LIMIT, by_period, shortest_list
from cavesched.scheduling.problem_data import ProblemData
from cavesched.settings import wording
from cavesched.settings.parts import Members
from cavesched.settings.scenario import Scenario

_AT_ONCE = 3  # a group gives up to about this many times its share of the mine in a period
Terms = tuple[dict[int, np.ndarray | float], np.ndarray | float]


class Measure(ABC):
    """Something that a period has more or less of, and how to speak of it.

    It is of the whole mine, or of a group's `members`, who are the problem's `scope`.
    """

    name: str  # its key in the table of periods, and in the settings after min_ or max_
    title: str
    whole = False  # it counts units
    is_mean = False  # it is an amount for each tonne
    by_period = True  # its limits may differ from period to period
    typed_in = 1.0  # what a 1 in the table of limits stands for

    def __init__(self, members: Members | None = None, scope: int = 0) -> None:
        self.members, self.scope = members, scope

    @abstractmethod
    def of(self, usage: np.ndarray) -> np.ndarray:
        """Its figure in each period, from its scope's usage."""

    @abstractmethod
    def terms(self, most: np.ndarray) -> Terms:
        """'At most `most`' as `Σ weight · usage ≤ side`: the weights by use, and the side."""

    @abstractmethod
    def span(self, problem: ProblemData) -> tuple[np.ndarray | float, np.ndarray | float]:
        """The least and the most that it could be without its limits."""

    @abstractmethod
    def size(self, problem: ProblemData) -> float:
        """The size of the whole mine's rows in a typical period."""

    def scale(self, problem: ProblemData) -> float:
        """Its rows' size. A small group has fewer units to give way, so its price moves faster."""
        units = problem.units
        share = problem.scopes.tonnes[self.scope] @ units.tonnes / units.tonnes.sum()
        return self.size(problem) * min(_AT_ONCE * share, 1.0) ** 0.5

    @abstractmethod
    def unit(self, scenario: Scenario) -> str: ...

    @abstractmethod
    def written(self, value: float, scenario: Scenario) -> str: ...

    def lump(self, problem: ProblemData) -> float:
        """What a typical unit's opening adds to it at once, where that is not a count."""
        return 0.0

    def step(self, problem: ProblemData, limit: float) -> float:
        """A small easing of this limit."""
        return rounded(0.02 * limit, 1)

    def attainable(self, problem: ProblemData, values: np.ndarray, sign: int) -> np.ndarray:
        """Limits that allow the same schedules, and are no wider."""
        return values

    def table(self, scenario: Scenario) -> str:
        """The group of settings that holds its limits."""
        return f"groups.{self.members.number}" if self.members else "production"

    def heading(self, scenario: Scenario) -> str:
        """The title of its chart."""
        return f"{self.title} by period"


class Count(Measure):
    """A number of units, or in a group of drawpoints."""

    whole = True
    use: int

    def of(self, usage: np.ndarray) -> np.ndarray:
        return usage[self.use]

    def terms(self, most: np.ndarray) -> Terms:
        return {self.use: 1}, most

    def unit(self, scenario: Scenario) -> str:
        return "drawpoints" if self.members else f"{scenario.solver.level}s"

    def written(self, value: float, scenario: Scenario) -> str:
        return counted(round(value), self.unit(scenario)[:-1])

    def table(self, scenario: Scenario) -> str:
        return super().table(scenario) if self.members else scenario.counts_key

    def heading(self, scenario: Scenario) -> str:
        return f"{self.title} {self.unit(scenario)}"


MOST, LEAST = 1, -1


@dataclass(frozen=True)
class Limit:
    """`sign` is MOST or LEAST. `retimed` converts its setting to periods of another length.

    A limit that holds up and down alike is listed twice, the second time `mirrored`.
    """

    measure: Measure
    sign: int
    retimed: Callable[[Any, np.ndarray], Any]
    mirrored: bool = False

    @property
    def name(self) -> str:
        return f"{'max' if self.sign == MOST else 'min'}_{self.measure.name}"

    @property
    def id(self) -> str:
        """The groups that one setting limits alike have one id."""
        members = self.measure.members
        return f"groups.{members.number}.{self.name}" if members else self.name

    def label(self, scenario: Scenario) -> str:
        members = self.measure.members
        return wording.label(scenario, self.key(scenario), members.name if members else None)

    def reached(self, usage: np.ndarray) -> np.ndarray:
        """Its measure by period, from the usage of all scopes."""
        return self.measure.of(usage[self.measure.scope])

    @property
    def absent(self) -> float:
        """Its value in a period in which it does not bind."""
        return np.inf if self.sign == MOST else 0

    @property
    def unlimited(self) -> float:
        """What stands for `absent` in a setting."""
        return min(self.absent, NO_COUNT_LIMIT if self.measure.whole else NO_AMOUNT_LIMIT)

    def key(self, scenario: Scenario) -> str:
        return f"{self.measure.table(scenario)}.{self.name}"

    def values(self, scenario: Scenario, periods: int | None = None) -> np.ndarray:
        """Its value in each period of the plan, or in so many `periods`."""
        given = scenario.get(self.key(scenario))
        values = by_period(given, self.absent, periods or scenario.production.periods)
        return np.where(values == self.unlimited, self.absent, values)

    def after(self, scenario: Scenario, past: int) -> np.ndarray:
        """The same, where the first `past` periods are history."""
        return np.r_[np.full(past, self.absent), self.values(scenario)[past:]]

    def setting(self, values: np.ndarray) -> Any:
        """The shortest setting that gives these values."""
        values = np.where(values == self.absent, self.unlimited, values)
        listed = shortest_list(values.astype(int) if self.measure.whole else values)
        return listed[0] if len(listed) == 1 else listed

    def eased_setting(self, values: np.ndarray, was: Any) -> Any:
        """A setting that allows these values, in place of `was`."""
        return self.setting(values)

    def can_bind(self, problem: ProblemData) -> np.ndarray:
        least, most = self.measure.span(problem)
        values = problem.limits[self.id]
        return values < most if self.sign == MOST else values > least
