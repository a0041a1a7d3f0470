"""The periods in which each unit can open, narrowed by counting.

The relaxation gains by mixing a front that is too fast with one that is too slow. Windows forbid
the fronts that are impossible on their own. They never exclude a valid schedule.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.model.ancestry import Ancestry
from cavesched.scheduling.auto.model.crowding import Delays, crowding_delays
from cavesched.scheduling.auto.parameters import PropagationParameters
from cavesched.scheduling.auto.runtime.arrays import RecordGrid
from cavesched.scheduling.auto.subproblem.records import SLACK, Range
from cavesched.scheduling.pairs import CountRows
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.rules import RULES
from cavesched.scheduling.rules.budget import Budget
from cavesched.scheduling.totals import unable_to_open

_MARGIN = 1 + 1e-4  # sums between two units are in single precision


class DrawRange(NamedTuple):
    """The share that a unit has drawn by the end of an age lies from `least` to `most`."""

    unit: int
    age: int
    least: float
    most: float


@dataclass(frozen=True, eq=False)
class Windows:
    """Starts from `earliest` to `latest`, counted from 0; a start equal to `periods` is 'never'.

    The two rows of `ends` bound the last active period of a unit that opens. Only a unit whose
    start and end are fixed has `draw_ranges`. `lasts` is the least and the most
    periods up to the last with a draw.
    """

    earliest: np.ndarray
    latest: np.ndarray
    ends: np.ndarray
    lasts: tuple[int, int]
    draw_ranges: tuple[DrawRange, ...] = ()

    def admits(self, start: np.ndarray, life: np.ndarray, drawn: np.ndarray | None = None) -> bool:
        if drawn is not None and not all(
            cut.least - SLACK <= drawn[cut.unit, cut.age] <= cut.most + SLACK
            for cut in self.draw_ranges
        ):
            return False
        end = start + life - 1
        ends_well = (life == 0) | ((self.ends[0] <= end) & (end <= self.ends[1]))
        return bool(((self.earliest <= start) & (start <= self.latest) & ends_well).all())

    def split_start(self, unit: int, period: int) -> tuple["Windows", "Windows"]:
        """The unit has opened by `period`, or it has not."""
        earliest, latest = self.earliest.copy(), self.latest.copy()
        latest[unit], earliest[unit] = period, period + 1
        return replace(self, latest=latest), replace(self, earliest=earliest)

    def split_end(self, unit: int, period: int) -> tuple["Windows", "Windows"]:
        """The unit, if it opens, has closed by the end of `period`, or it has not."""
        sooner, later = self.ends.copy(), self.ends.copy()
        sooner[1, unit], later[0, unit] = period, period + 1
        return replace(self, ends=sooner), replace(self, ends=later)

    def lasting(self, least: int, most: int) -> "Windows":
        """For a mine that lasts from `least` to `most` periods."""
        ends = np.array([self.ends[0], np.minimum(self.ends[1], most - 1)])
        return replace(self, ends=ends, lasts=(max(least, self.lasts[0]), min(most, self.lasts[1])))

    def split_draw(self, unit: int, age: int, share: float) -> tuple["Windows", "Windows"]:
        """The unit has drawn at most `share` by the end of that age, or at least."""
        below, above = DrawRange(unit, age, 0, share), DrawRange(unit, age, share, 1)
        return replace(self, draw_ranges=(*self.draw_ranges, below)), replace(
            self, draw_ranges=(*self.draw_ranges, above)
        )

    def ranges(self, widest: RecordGrid[Range]) -> RecordGrid[Range]:
        """Range records by unit and age, within `draw_ranges`."""
        ranges = widest.copy() if self.draw_ranges else widest
        for cut in self.draw_ranges:
            each = ranges[cut.unit, cut.age]
            each.least, each.most = max(each.least, cut.least), min(each.most, cut.most)
        return ranges


class Propagator:
    """Narrows windows by precedence and by the rules' budgets."""

    def __init__(self, problem: Problem, parameters: PropagationParameters) -> None:
        self.periods, self.past, self._latest = problem.periods, problem.past, problem.latest
        self.curves = problem.units.curves
        self._earliest = np.where(unable_to_open(problem), self.periods, problem.units.earliest)
        owed = np.flatnonzero((problem.rows.most < 0).any(axis=0))  # periods with a minimum
        self._least_life = int(owed.max(initial=-1)) + 1
        self.ancestry = Ancestry(problem.units, parameters.most_chain_cells)
        crowding = crowding_delays(problem, self.ancestry, parameters.most_crowding_cells)
        self.delays = Delays(*map(np.concatenate, zip(crowding, _waits(problem), strict=True)))
        self._earliest = _in_company(problem, self.ancestry, self._earliest)
        self.budgets = _budgets(problem)
        # Roughly what one pass over the budgets takes.
        self.seconds = 1e-3 + len(self.budgets) * (7e-4 + 4e-8 * self.ancestry.count**1.5)

    def widest(self) -> Windows:
        zero = np.zeros(self.ancestry.count, np.int64)
        ends, lasts = np.array([zero, zero + self.periods - 1]), (self._least_life, self.periods)
        return Windows(np.minimum(self._earliest, self.periods), self._latest, ends, lasts)

    def last_start(self, windows: Windows) -> np.ndarray:
        """The last period that leaves the unit, and all before it, time for R12."""
        own = windows.ends[1] - self.curves.shortest_life + 1
        return np.where(windows.ends[0] > windows.ends[1], -1, np.minimum(windows.latest, own))

    def settle(self, windows: Windows) -> Windows | None:
        """Apply precedence, delays and lives. None if no start is left for some unit."""
        earliest = np.maximum(windows.earliest, windows.ends[0] - self.curves.longest_life + 1)
        latest = windows.latest
        while True:
            last = self.last_start(replace(windows, latest=latest))
            sooner = self.ancestry.no_later(np.where(latest < self.periods, last, latest))
            later = self.ancestry.no_earlier(np.where(earliest > last, self.periods, earliest))
            self._apply_delays(later, sooner)
            if (later > sooner).any():
                return None
            settled = (later == earliest).all() and (sooner == latest).all()
            earliest, latest = later, sooner
            if settled:
                break
        over = np.maximum(earliest + self.curves.shortest_life, windows.ends[0] + 1)
        least, most = (
            over.max(where=latest < self.periods, initial=windows.lasts[0]),
            windows.lasts[1],
        )
        if least > most:
            return None
        return replace(windows, earliest=earliest, latest=latest, lasts=(int(least), most))

    def _apply_delays(self, earliest: np.ndarray, latest: np.ndarray) -> None:
        behind, ahead, periods = self.delays
        np.maximum.at(earliest, ahead, np.minimum(earliest[behind] + periods, self.periods))
        opens = latest[ahead] < self.periods
        np.minimum.at(latest, behind[opens], (latest[ahead] - periods)[opens])

    def narrow(self, windows: Windows, passes: int = 1) -> Windows | None:
        """Apply the budgets too. None proves that no schedule fits `windows`."""
        current = self.settle(windows)
        for _ in range(passes):
            if current is None or not self.budgets:
                break
            before, current = current, self.settle(self._by_budgets(current))
            if current and all(
                np.array_equal(a, b)
                for a, b in ((before.earliest, current.earliest), (before.latest, current.latest))
            ):
                break
        return current

    def _by_budgets(self, windows: Windows) -> Windows:
        earliest, latest = windows.earliest.copy(), windows.latest.copy()
        periods = np.arange(self.periods)
        froms, untils = np.unique(earliest[earliest < self.periods]), np.unique(latest)
        untils = untils[untils < self.periods]
        not_before = windows.earliest[:, None] >= froms
        due = windows.latest[:, None] <= untils
        for amount, most in self.budgets:
            weights = amount[:, None]
            behind = self.ancestry.over_ancestors(weights * np.hstack([not_before, ~due]))
            for k, first in enumerate(froms):
                # The ancestors that cannot open before `first` open between it and the unit.
                fits = np.searchsorted(most[first, first:], behind[:, k]) + first
                earliest = np.maximum(earliest, np.where(behind[:, k] > 0, fits, 0))
            if not len(untils):
                continue
            ahead = self.ancestry.over_descendants(weights * due)
            for k, last in enumerate(untils):
                # Likewise for the descendants that are due by `last`.
                fits = last - np.searchsorted(most[last::-1, last], ahead[:, k])
                latest = np.minimum(latest, np.where(ahead[:, k] > 0, fits, self.periods))
                # A unit that opens by some later period joins all that is due by `last`.
                need = behind[:, len(froms) + k] + amount @ due[:, k]
                fits = np.searchsorted(most[0], need)
                earliest = np.maximum(earliest, np.where(fits > periods[last], fits, 0))
        return replace(windows, earliest=earliest, latest=latest)


def _in_company(problem: Problem, ancestry: Ancestry, earliest: np.ndarray) -> np.ndarray:
    """A unit that needs company opens no sooner than enough of its neighbours can."""
    rules = [e for e in problem.pairs.rules if isinstance(e, CountRows) and e.needs_company]
    while rules:
        earliest = ancestry.no_earlier(earliest)
        later, can_open = earliest.copy(), earliest[:, None] <= np.arange(problem.periods)
        for rows in rules:
            too_soon = (rows.weights @ can_open < rows.needed[:, None]).sum(axis=1)
            np.maximum.at(later, rows.unit, too_soon * problem.units.waiting[rows.unit])
        if (later == earliest).all():
            break
        earliest = later
    return earliest


def _waits(problem: Problem) -> Delays:
    """A unit that waits for another's last draw waits for its shortest life, if that one opens."""
    units, (first, then) = problem.units, problem.pairs.waits.T
    opens = units.fronts.after[units.sector[then], units.sector[first]]
    opens |= problem.latest[first] < problem.periods
    return Delays(first[opens], then[opens], units.curves.shortest_life[first[opens]])


def _budgets(problem: Problem) -> list[Budget]:
    """The rules' budgets that can bind."""
    given = (budget for rule in RULES if rule.budgets for budget in rule.budgets(problem))
    usable = [(amount, most * _MARGIN + 1e-9 * amount.sum()) for amount, most in given]
    upper = np.triu(np.ones((problem.periods, problem.periods), bool)) & problem.planned[:, None]
    return [Budget(a, _rising(most)) for a, most in usable if (most[upper] < a.sum()).any()]


def _rising(most: np.ndarray) -> np.ndarray:
    """A run can hold no more than any run around it."""
    most = np.where(np.tri(len(most), k=-1, dtype=bool), np.inf, most)
    return np.minimum.accumulate(np.minimum.accumulate(most[:, ::-1], axis=1)[:, ::-1], axis=0)
