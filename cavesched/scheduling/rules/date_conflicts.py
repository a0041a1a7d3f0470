"""Opening dates that contradict each other, the history, or the order of opening."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from cavesched.common.errors import InputError
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.rules.gates import lowest_ahead
from cavesched.settings.parts import Parts

_MOST_NAMED = 5


def check_dates(problem: Problem, parts: Parts, labels: np.ndarray) -> None:
    """Raises an InputError that names the drawpoints."""
    if parts.columns.openings is None:
        return
    dates = _UnitDates(problem, parts, labels)
    for conflicts in (dates.overdue, dates.of_one_unit, dates.out_of_order, dates.under_a_lift):
        if found := list(islice(conflicts(), _MOST_NAMED + 1)):
            more = ["Further opening dates conflict in the same way."] * (len(found) > _MOST_NAMED)
            raise InputError([*found[:_MOST_NAMED], *more])


class _UnitDates:
    """Each unit's dates as periods from 1, whatever the plan's length, and who sets them."""

    def __init__(self, problem: Problem, parts: Parts, labels: np.ndarray) -> None:
        dates, years = parts.columns.openings, parts.scenario.production.period_years
        assert dates is not None
        self.parts, self.labels, self.units = parts, labels, problem.units
        waiting, firsts = self.units.waiting, self.units.size.cumsum() - self.units.size
        earliest, latest = dates.earliest(years), dates.latest(years)
        self._slow, self._urgent = (np.lexsort((by, labels))[firsts] for by in (-earliest, latest))
        self.earliest = np.where(waiting, earliest[self._slow], 1)
        self.latest = np.where(waiting, latest[self._urgent], np.inf)
        self.first = np.maximum(self.earliest, self.units.fronts.first[self.units.sector] + 1)
        self.pressing = lowest_ahead(self.units, self.latest.clip(max=1e6))

    def _name(self, drawpoint: int) -> str:
        return f"'{self.parts.columns.ids[drawpoint]}'"

    def _due(self, unit: int) -> str:
        when = (
            f"period {self.latest[unit]:.0f}" if self.latest[unit] > 0 else "a date before the plan"
        )
        return f"Drawpoint {self._name(self._urgent[unit])} must open by {when}"

    def _held(self, unit: int) -> str:
        if self.first[unit] == self.earliest[unit]:
            return f"may not open before period {self.first[unit]}"
        sector = self.parts.names[self.units.sector[unit]]
        return f"lies in sector {sector}, which starts in period {self.first[unit]}"

    def overdue(self) -> Iterator[str]:
        past = self.parts.columns.past
        why = f", but has not drawn by period {past}, where the history ends" * bool(past)
        for unit in np.flatnonzero(self.latest <= past):
            yield f"{self._due(unit)}{why}. Give it a later date, or none."

    def of_one_unit(self) -> Iterator[str]:
        for unit in np.flatnonzero(self.first > self.latest):
            lead = f"{self._due(unit)}, but"
            if self._slow[unit] == self._urgent[unit] or self.first[unit] > self.earliest[unit]:
                yield f"{lead} {self._held(unit)}. Change one of the two."
            else:
                yield (
                    f"{lead} {self._name(self._slow[unit])} of the same cluster "
                    f"{self._held(unit)}. Change one of the dates, or schedule every drawpoint."
                )

    def out_of_order(self) -> Iterator[str]:
        """Each drawpoint that is due is named once, with the one that holds it up longest."""
        late = np.flatnonzero(self.first > self.latest[self.pressing])
        late = late[np.argsort(-self.first[late], kind="stable")]
        for unit in late[np.unique(self.pressing[late], return_index=True)[1]]:
            ahead = self.pressing[unit]
            by_sector = self.units.sector[unit] != self.units.sector[ahead]
            order = "order of the sectors" if by_sector else "direction of advance"
            yield (
                f"{self._due(ahead)}, but it waits for {self._name(self._slow[unit])}, which "
                f"{self._held(unit)}. Change one of the two, or the {order}."
            )

    def under_a_lift(self) -> Iterator[str]:
        """An upper drawpoint counts only if it must draw."""
        units, due, pairs = self.units, self.latest[self.pressing], self.parts.stacked
        upper, lower = self.labels[pairs].T
        must = np.isfinite(due) | self.parts.scenario.production.open_all | ~units.waiting
        last = self.first + units.curves.shortest_life - 1
        late = np.flatnonzero(must[upper] & units.waiting[lower] & (last[upper] >= due[lower]))
        for pair in late[np.unique(self.pressing[lower[late]], return_index=True)[1]]:
            ahead, (above, below) = self.pressing[lower[pair]], map(self._name, pairs[pair])
            who = "it" if ahead == lower[pair] else f"it waits for {below}, which"
            yield (
                f"{self._due(ahead)}, but {who} lies under {above}. That draws until period "
                f"{last[upper[pair]]} at the least. Change the dates."
            )
