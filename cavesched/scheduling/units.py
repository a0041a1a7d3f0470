"""Units: the clusters or drawpoints that a schedule opens and draws."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cavesched.mine.curves import Curves
from cavesched.scheduling.profiles import Profiles, in_stream
from cavesched.settings.parts import Parts


class Fronts(NamedTuple):
    """By sector: R16's `lead`, and the `first` period of R18, counted from 0.

    `after[s, r]` says that sector s waits for r, directly or through others. Then r is below s.
    With a history, the units that have begun make up one more sector, and leave their own.
    """

    lead: np.ndarray
    first: np.ndarray
    after: np.ndarray

    @classmethod
    def of(cls, parts: Parts) -> "Fronts":
        history, past, count = parts.columns.history, parts.columns.past, len(parts.names)
        after = np.zeros((count + bool(history),) * 2, bool)
        waiting = np.unique(parts.sector[~history.begun] if history else parts.sector).tolist()
        for sector in waiting:
            for other in map(parts.names.index, parts.settings[sector].after or ()):
                after[sector] |= after[other]
                after[sector, other] = other in waiting
        leads = [np.inf if each.max_lead is None else each.max_lead for _, each in parts.fronts]
        first = [max((each.first_period or 1) - 1, past) for each in parts.settings]
        if history:
            leads, first = [*leads, np.inf], [*first, past - 1]
        return cls(np.array(leads), np.array(first), after)


class Dates(NamedTuple):
    """R23, by unit: its first and its last start, from 0. The count of periods stands for never."""

    earliest: np.ndarray
    latest: np.ndarray

    @classmethod
    def of(cls, parts: Parts, labels: np.ndarray) -> "Dates | None":
        """A unit that is due after the plan's end must open within the plan."""
        columns, production = parts.columns, parts.scenario.production
        if (dates := columns.openings) is None:
            return None
        periods, years, count = production.periods, production.period_years, labels.max() + 1
        due = np.where(np.isfinite(dates.by), dates.latest(years).clip(max=periods) - 1, periods)
        own = cls(np.zeros(count, np.int64), np.full(count, periods))
        np.maximum.at(own.earliest, labels, np.minimum(dates.earliest(years) - 1, periods))
        np.minimum.at(own.latest, labels, due.astype(np.int64))
        if history := columns.history:
            own.earliest[history.begun], own.latest[history.begun] = 0, periods
        return own


@dataclass(frozen=True, eq=False)
class Units:
    """Clusters or drawpoints. `arcs` holds (predecessor, successor) pairs.

    `grades`, by stream of metal, and `value` are those of the whole unit, at long-term prices.
    Without `profiles`, every tonne has them. `adjacent` holds each pair of neighbours once. Where
    no rule needs it, `area` is 0.
    """

    curves: Curves
    grades: np.ndarray
    value: np.ndarray
    size: np.ndarray
    position: np.ndarray
    arcs: np.ndarray
    adjacent: np.ndarray
    area: np.ndarray
    sector: np.ndarray
    fronts: Fronts
    profiles: Profiles | None = None
    dates: Dates | None = None

    def __len__(self) -> int:
        return len(self.size)

    @property
    def tonnes(self) -> np.ndarray:
        return self.curves.tonnes

    @property
    def grade(self) -> np.ndarray:
        """The main metal's."""
        return self.grades[:, 0]

    @cached_property
    def value_per_tonne(self) -> np.ndarray:
        return self.value / self.tonnes

    def grade_in(self, stream: np.ndarray) -> np.ndarray:
        """The grade of each unit in a `stream` of its own, and 0 where that is −1; any × units."""
        return in_stream(self.grades, stream)

    def content(self, draw: np.ndarray, streams: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By period: the value that a draw holds, and its metal in each row of `streams`."""
        if self.profiles is None:
            return self.value_per_tonne @ draw, self.grade_in(streams) @ draw
        unit, period = np.nonzero(draw)
        after = np.minimum(draw.cumsum(axis=1)[unit, period] / self.tonnes[unit], 1)
        below, first = np.column_stack(self.profiles.at(unit, after)), np.diff(unit, prepend=-1)
        held = np.where(first[:, None], below, np.diff(below, axis=0, prepend=0))
        metal = np.zeros((len(streams), draw.shape[1]))
        for row in np.flatnonzero(streams.max(axis=1) >= 0):
            own = in_stream(held[:, 1:], streams[row, unit])
            metal[row] = np.bincount(period, own, draw.shape[1])
        return np.bincount(period, held[:, 0], draw.shape[1]).astype(float), metal

    @cached_property
    def value_span(self) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most that each unit can still earn, drawn to any height or not."""
        gone, can_draw = self.curves.so_far / self.tonnes, self.curves.yields > 0
        if (profiles := self.profiles) is None:
            value = self.value * (1 - gone) * can_draw
            return np.minimum(value, 0), np.maximum(value, 0)
        had, unit, first = profiles.at(np.arange(len(self)), gone)[0], profiles.unit, profiles.first
        value = (profiles.value - had[unit]) * (profiles.share > gone[unit]) * can_draw[unit]
        return np.minimum.reduceat(value, first), np.maximum.reduceat(value, first)

    def grade_span(self, stream: np.ndarray, part: np.ndarray) -> tuple[float, float]:
        """The leanest and the richest tonne that this `part` of any unit can give."""
        if (profiles := self.profiles) is None:
            unit = np.flatnonzero(part)
            grade = self.grades[unit, stream[unit]]
        else:
            reach = self.curves.reach[:, -1] / self.tonnes * (part > 0)
            point = np.flatnonzero((profiles.share < 1) & (profiles.share < reach[profiles.unit]))
            unit = profiles.unit[point]
            grade = profiles.metal_slope[point, stream[unit]] / self.tonnes[unit]
        return float((grade / part[unit]).min()), float((grade / part[unit]).max())

    @property
    def stake(self) -> np.ndarray:
        """Each unit's gains and losses, added up without their signs."""
        return np.abs(self.value) if self.profiles is None else self.profiles.stake

    def worthless(self) -> "Units":
        profiles = self.profiles and self.profiles.worthless()
        return replace(self, value=0 * self.value, profiles=profiles)

    @cached_property
    def order(self) -> np.ndarray:
        """The units by sector and along its advance, so that all that one waits for come first."""
        return np.lexsort((self.position, self.sector))

    @cached_property
    def rank(self) -> np.ndarray:
        """Each unit's place in `order`."""
        return np.argsort(self.order)

    @cached_property
    def bounds(self) -> np.ndarray:
        """The rank at which each sector begins, and then the count of units."""
        return np.r_[0, np.bincount(self.sector, minlength=len(self.fronts.first)).cumsum()]

    @cached_property
    def by_sector(self) -> list[np.ndarray]:
        return np.split(self.order, self.bounds[1:-1])

    @cached_property
    def waits(self) -> np.ndarray:
        """For each unit, how many of the first of its sector open no later than it, by R16."""
        waits = np.zeros(len(self), np.int64)
        for line, lead in zip(self.by_sector, self.fronts.lead, strict=True):
            waits[line] = np.searchsorted(self.position[line], self.position[line] - lead)
        return waits

    @property
    def waiting(self) -> np.ndarray:
        """True for the units that are still to open."""
        return ~self.curves.begun

    @property
    def earliest(self) -> np.ndarray:
        """The first period in which its sector and its own date let each unit open."""
        first = self.fronts.first[self.sector]
        return np.maximum(first, self.dates.earliest * self.waiting) if self.dates else first
