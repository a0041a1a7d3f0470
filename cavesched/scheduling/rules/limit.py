"""Limits by period: the least or the most of something that each period measures."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from cavesched.common.measures import counted, rounded
from cavesched.common.period_lists import NO_AMOUNT_LIMIT, NO_COUNT_LIMIT, by_period, shortest_list
from cavesched.settings.scenario import Scenario

if TYPE_CHECKING:
    from cavesched.scheduling.problem import Problem

# What a schedule uses in a period, in the order of every usage × periods array.
# CHANGE is the area opened, less that of the period before.
TONNES, METAL, ACTIVE, NEW, AREA, CHANGE = USES = range(6)

Terms = tuple[dict[int, np.ndarray | float], np.ndarray | float]


class Measure(ABC):
    """Something that a period has more or less of, and how to speak of it."""

    name: str  # its key in the table of periods, and in the settings after min_ or max_
    title: str
    whole = False  # it counts units
    is_mean = False  # it is an amount for each tonne
    by_period = True  # its limits may differ from period to period
    typed_in = 1.0  # what a 1 in the table of limits stands for

    @abstractmethod
    def of(self, usage: np.ndarray) -> np.ndarray:
        """Its figure in each period."""

    @abstractmethod
    def terms(self, most: np.ndarray) -> Terms:
        """'At most `most`' as `Σ weight · usage ≤ side`: the weights by use, and the side."""

    @abstractmethod
    def span(self, problem: "Problem") -> tuple[np.ndarray | float, np.ndarray | float]:
        """The least and the most that it could be without its limits."""

    @abstractmethod
    def size(self, problem: "Problem") -> float:
        """The size of its rows in a typical period."""

    @abstractmethod
    def unit(self, scenario: Scenario) -> str: ...

    @abstractmethod
    def written(self, value: float, scenario: Scenario) -> str: ...

    def lump(self, problem: "Problem") -> float:
        """What a typical unit's opening adds to it at once, where that is not a count."""
        return 0.0

    def step(self, problem: "Problem", limit: float) -> float:
        """A small easing of this limit."""
        return rounded(0.02 * limit, 1)

    def attainable(self, problem: "Problem", values: np.ndarray, sign: int) -> np.ndarray:
        """Limits that allow the same schedules, and are no wider."""
        return values

    def table(self, scenario: Scenario) -> str:
        """The group of settings that holds its limits."""
        return "production"

    def heading(self, scenario: Scenario) -> str:
        """The title of its chart."""
        return f"{self.title} by period"


class Count(Measure):
    """A number of clusters or drawpoints."""

    whole = True
    use: int

    def of(self, usage: np.ndarray) -> np.ndarray:
        return usage[self.use]

    def terms(self, most: np.ndarray) -> Terms:
        return {self.use: 1}, most

    def unit(self, scenario: Scenario) -> str:
        return f"{scenario.solver.level}s"

    def written(self, value: float, scenario: Scenario) -> str:
        return counted(round(value), scenario.solver.level)

    def table(self, scenario: Scenario) -> str:
        return scenario.counts_key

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
    def absent(self) -> float:
        """Its value in a period in which it does not bind."""
        return np.inf if self.sign == MOST else 0

    @property
    def unlimited(self) -> float:
        """What stands for `absent` in a setting."""
        return min(self.absent, NO_COUNT_LIMIT if self.measure.whole else NO_AMOUNT_LIMIT)

    def key(self, scenario: Scenario) -> str:
        return f"{self.measure.table(scenario)}.{self.name}"

    def values(self, scenario: Scenario) -> np.ndarray:
        """Its value in each period."""
        given = scenario.get(self.key(scenario))
        values = by_period(given, self.absent, scenario.production.periods)
        return np.where(values == self.unlimited, self.absent, values)

    def setting(self, values: np.ndarray) -> Any:
        """The shortest setting that gives these values."""
        values = np.where(values == self.absent, self.unlimited, values)
        listed = shortest_list(values.astype(int) if self.measure.whole else values)
        return listed[0] if len(listed) == 1 else listed

    def eased_setting(self, values: np.ndarray, was: Any) -> Any:
        """A setting that allows these values, in place of `was`."""
        return self.setting(values)

    def can_bind(self, problem: "Problem") -> np.ndarray:
        least, most = self.measure.span(problem)
        values = problem.limits[self.name]
        return values < most if self.sign == MOST else values > least
