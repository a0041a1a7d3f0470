"""The draw surface in a section: a line for each period, between the undercut and the tops."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cavesched.reports import colours
from cavesched.reports.minability.survey import Survey
from cavesched.reports.section import Section

TITLE, TOPS, UNDERCUT = "Draw surface by period", "Column tops", "Undercut"
RAMP = colours.VIRIDIS[2:-1]  # its ends would not show on a dark page, or on a light one
ROCK = 0.18  # the opacity of the columns
_LABELS = 12  # at most, in one section


class Stretch(NamedTuple):
    """An unbroken part of the surface at the end of a `period`, counted from 1."""

    period: int
    along: np.ndarray
    up: np.ndarray


@dataclass(frozen=True, eq=False)
class SurfaceView:
    """Its arrays are by drawpoint of the `cut`, and then by period."""

    survey: Survey
    cut: Section

    @cached_property
    def level(self) -> np.ndarray:
        """Where the surface stands at the end of each period."""
        return np.asarray(self.cut.base[:, None] + self.survey.height[self.cut.rows])

    @cached_property
    def draws(self) -> np.ndarray:
        return np.asarray(self.survey.tonnes[self.cut.rows] > 0)

    @property
    def tops(self) -> np.ndarray:
        return np.asarray(self.cut.base + self.survey.tops[self.cut.rows])

    @property
    def periods(self) -> list[int]:
        """Those in which the section is drawn from."""
        return [int(t) + 1 for t in np.flatnonzero(self.draws.any(axis=0))]

    @property
    def span(self) -> tuple[int, int]:
        """Of the colours."""
        first, last = min(self.periods, default=1), max(self.periods, default=1)
        return first, max(last, first + 1)

    @cached_property
    def _joined(self) -> np.ndarray:
        """Whether the surface goes on from each drawpoint to the next: in one sector's cave."""
        cut, mined = self.cut, self.draws.sum(axis=1) > 0
        sector = self.survey.parts.sector[cut.rows]
        touch = np.abs(cut.near[1:] - cut.far[:-1]) < 0.25 * self.survey.columns.spacing
        return np.asarray(touch & (sector[1:] == sector[:-1]) & mined[1:] & mined[:-1])

    def stretches(self, period: int, whole: bool = False) -> list[Stretch]:
        """Through the middle of each column: where the surface rose in the period, or all of it."""
        cut, level, joined = self.cut, self.level[:, period - 1], self._joined
        shown = self.draws[:, 0 if whole else period - 1 : period].sum(axis=1) > 0
        links = joined & (shown[1:] | shown[:-1])
        found = []
        for run in np.split(np.arange(len(level)), np.flatnonzero(~links) + 1):
            if not shown[run].any():
                continue
            first, last = run[0], run[-1]
            along, up = cut.middle[run], level[run]
            if shown[first]:  # nothing lies beyond it, so the line goes on to its edge
                along, up = np.r_[cut.near[first], along], np.r_[level[first], up]
            if shown[last]:
                along, up = np.r_[along, cut.far[last]], np.r_[up, level[last]]
            found.append(Stretch(period, along, up))
        return found

    @property
    def lines(self) -> list[Stretch]:
        return [each for period in self.periods for each in self.stretches(period)]

    @property
    def labels(self) -> list[tuple[int, float, float]]:
        """Some periods, each with the point of its line under which it drew the most."""
        rise = np.diff(self.level, prepend=self.cut.base[:, None])
        room = rise * (self.cut.far - self.cut.near)[:, None]
        found = []
        for period in self.periods[:: -(-len(self.periods) // _LABELS) or 1]:
            at, t = int(room[:, period - 1].argmax()), period - 1
            found.append((period, self.cut.middle[at], self.level[at, t]))
        return found
