"""A schedule made elsewhere, valued and audited under a scenario.

It becomes a Schedule only if it is valid, so nothing that shows a Schedule can show a broken one.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cavesched.clustering.steps import Clusters
from cavesched.common.errors import InputError
from cavesched.mine.columns import DrawColumns
from cavesched.scheduling.audit import FILE_TOLERANCE, Audit, Places, audit
from cavesched.scheduling.finding import disproves
from cavesched.scheduling.schedule import FALSE_BOUND, Schedule, unit_labels
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import Scenario

_NOTHING_BETTER = "The search found nothing better than the schedule that was given, so this is it."
_NOTHING_BETTER_YET = "Nothing better than the given schedule had been found, so it is kept."


class TooLong(InputError):
    """The schedule draws for more `periods` than the scenario has."""

    def __init__(self, periods: int, scenario: Scenario) -> None:
        super().__init__(
            f"The schedule draws until period {periods}, but the plan ends with period "
            f"{scenario.production.periods}. Check the period length, or plan for longer (--set "
            f"production.periods={periods})."
        )
        self.periods = periods


@dataclass(frozen=True, eq=False)
class Evaluation:
    """`given` holds the tonnes as they came, drawpoints × the periods that they cover.

    `doubts` are the warnings from reading them.
    """

    name: str
    columns: DrawColumns
    scenario: Scenario
    clusters: Clusters
    given: np.ndarray
    doubts: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self.parts.check()
        if self.given.shape[1] > self.scenario.production.periods:
            raise TooLong(self.given.shape[1], self.scenario)

    @cached_property
    def parts(self) -> Parts:
        return Parts(self.columns, self.scenario)

    @cached_property
    def labels(self) -> np.ndarray:
        return unit_labels(self.scenario, self.clusters)

    @cached_property
    def _padded(self) -> np.ndarray:
        more = self.scenario.production.periods - self.given.shape[1]
        return np.pad(self.given, [(0, 0), (0, more)])

    @cached_property
    def tonnes(self) -> np.ndarray:
        """Any history, and then the given periods that follow it."""
        history, tonnes = self.columns.history, self._padded
        return np.hstack([history.tonnes, tonnes[:, history.periods :]]) if history else tonnes

    @cached_property
    def draw(self) -> np.ndarray:
        """The same by unit."""
        return np.column_stack([np.bincount(self.labels, each) for each in self.tonnes.T])

    @cached_property
    def audit(self) -> Audit:
        """It may repeat the history, but any other draw in a past period breaks R20."""
        found = audit(self.columns, self.scenario, self.labels, self.tonnes, FILE_TOLERANCE)
        slack = FILE_TOLERANCE * self.columns.tonnes[:, None]
        at = np.nonzero((self._padded > 0) & (np.abs(self._padded - self.tonnes) > slack))
        if not len(at[0]):
            return found
        figures = self._padded[at], self.tonnes[at], at[1], at[0], np.full(len(at[0]), -1)
        places = Places("R20", "Draws in a past period, unlike the history", "t", "", *figures)
        breaches = found.breaches | {"R20": found.breaches["R20"] + len(at[0])}
        return replace(found, breaches=breaches, places=[*found.places, places])

    @property
    def valid(self) -> bool:
        return self.audit.passed

    @property
    def npv(self) -> float:
        return self.audit.npv

    @property
    def label(self) -> str:
        """Its name, wherever it stands beside a figure."""
        return self.name if self.valid else f"Not valid: {self.name}"

    @cached_property
    def _schedule(self) -> Schedule:
        return Schedule(self.columns, self.scenario, self.clusters, self.draw, from_file=True)

    def bound_by(self, ours: Schedule) -> float:
        """The bound of a solve of the same scenario; none, if this schedule disproves it."""
        if not self.valid:
            return ours.bound
        false = disproves(self._schedule.sure_npv, ours.bound, self._schedule.problem.typical_cash)
        return np.inf if false else max(ours.bound, self.npv)

    def as_schedule(self, ours: Schedule | None) -> Schedule | None:
        """If it is valid; with what a solve of the same scenario has proven, if there is one."""
        if not (self.valid and self._schedule.audit.passed):
            return None
        if ours is None:
            return replace(self._schedule, ending="time")
        bound = max(self.bound_by(ours), self._schedule.npv)
        disproved = bool(bound == np.inf and ours.bound < np.inf)
        return replace(
            self._schedule,
            bound=bound,
            ending="failed" if disproved else "time",
            message=FALSE_BOUND * disproved,
            conventional=ours.conventional,
        )

    def or_better(self, ours: Schedule, cause: str = "") -> Schedule:
        """The outcome of a solve that ended for this `cause`, unless this is valid and better."""
        if ours.npv >= self.npv or (own := self.as_schedule(ours)) is None:
            return ours
        if own.message == FALSE_BOUND:
            return replace(own, seconds=ours.seconds)
        if ours.ending != "proof":
            message = f"{cause} {_NOTHING_BETTER_YET}".strip()
            return replace(own, seconds=ours.seconds, ending=ours.ending, message=message)
        ending = ours.ending if ours.found else own.ending
        return replace(own, seconds=ours.seconds, ending=ending, message=_NOTHING_BETTER)
