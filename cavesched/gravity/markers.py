"""Markers: small parcels of rock, each of which knows its tonnes and where it began."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from cavesched.gravity.cores import in_pieces
from cavesched.gravity.setup import FlowSetup
from cavesched.gravity.undercuts import NOBODY, UndercutGrid, in_plan
from cavesched.mine.makeup import as_share

_STEPS = 0.7548776662466927, 0.5698402909980532  # 1/p and 1/p², where p³ = p + 1
_PIECE = 250_000
_EDGE = 1e-3  # of a cell


@dataclass(frozen=True, eq=False)
class Markers:
    """`places` is markers × (x, y, z). The z of a marker that has left the cave is NaN.

    A marker began in a `source` slice, counted through the standing rock row by row, at a `height`
    above its undercut. A `share` of it is still there. Each slice's markers have the same `weight`.
    """

    places: np.ndarray
    source: np.ndarray
    height: np.ndarray
    share: np.ndarray
    weight: np.ndarray

    def tonnes(self, markers: np.ndarray) -> np.ndarray:
        return self.weight[self.source[markers]] * self.share[markers]


def scattered(numbers: np.ndarray) -> np.ndarray:
    """Two figures from 0 to 1 for each number. Any run of them fills a square evenly."""
    return np.outer(_STEPS, numbers + 0.5) % 1


def seeded(setup: FlowSetup, stack: list[UndercutGrid], pool: Executor) -> Markers:
    """The markers of each slice share its tonnes, and are spread evenly through it."""
    slices = setup.standing.slices
    thickness = slices.top - slices.bottom
    followed = np.clip(setup.reach[:, None] - slices.bottom, 0, thickness) * (slices.tonnes > 0)
    areas = np.sum([each.areas for each in stack], axis=0)[:, None]
    counts = np.ceil(followed * areas / setup.marker_volume).astype(int)
    total = int(counts.sum())
    markers = Markers(
        np.empty((total, 3), np.float32),
        np.empty(total, np.int32),
        np.empty(total, np.float32),
        np.ones(total, np.float32),
        as_share(slices.tonnes * followed, thickness * counts).ravel(),
    )
    first = 0
    for number, undercut in enumerate(stack):
        own = (counts * (undercut.areas > 0)[:, None]).ravel()
        sowing = _Sowing(setup, undercut, stack[:number], own, followed.ravel())
        in_pieces(pool, int(own.sum()), _PIECE, partial(sowing.sow, markers, first))
        first += int(own.sum())
    return markers


class _Sowing:
    """Over one undercut, each slice gets its `counts` of markers in its lowest `followed` m."""

    def __init__(
        self,
        setup: FlowSetup,
        undercut: UndercutGrid,
        higher: list[UndercutGrid],
        counts: np.ndarray,
        followed: np.ndarray,
    ) -> None:
        self._standing, self._undercut, self._higher = setup.standing, undercut, higher
        self._counts, self._ends, self._followed = counts, counts.cumsum(), followed
        owner = undercut.owner[undercut.cells]
        self._cells = undercut.cells[np.argsort(owner, kind="stable")]
        self._held = np.bincount(owner, minlength=len(undercut.places))
        self._firsts = self._held.cumsum() - self._held
        # A line is the cells of one drawpoint in one row of the grid.
        line = np.sort(owner).astype(np.int64) * undercut.frame.rows
        line += self._cells // undercut.frame.columns
        self._starts = np.searchsorted(line, line)
        self._lengths = np.searchsorted(line, line, "right") - self._starts

    def sow(self, markers: Markers, first: int, piece: slice) -> None:
        number, undercut = np.arange(piece.start, piece.stop), self._undercut
        slices, source = self._standing.slices, np.searchsorted(self._ends, number, "right")
        row = source // slices.top.shape[1]
        up = 1 + (number + 0.5 - self._ends[source]) / self._counts[source]
        height = slices.bottom.ravel()[source] + up * self._followed[source]
        places = np.c_[self._in_plan(number, row), undercut.places[row, 2] + height]
        at = slice(first + piece.start, first + piece.stop)
        for other in self._higher:  # over a higher lift's undercut, the rock is that lift's
            taken = (other.owner_under(places) != NOBODY) & (height > self._standing.tops[row])
            places[taken, 2], markers.share[at][taken] = np.nan, 0
        markers.places[at], markers.source[at], markers.height[at] = places, source, height

    def _in_plan(self, number: np.ndarray, row: np.ndarray) -> np.ndarray:
        """One figure picks a line, by its area, and the other a place along it."""
        across, along = scattered(number)
        across = self._firsts[row] + across * self._held[row]
        start, length = self._starts[across.astype(int)], self._lengths[across.astype(int)]
        along = along * length
        frame = self._undercut.frame
        line, column = np.divmod(self._cells[start + along.astype(int)], frame.columns)
        within = np.clip([along % 1, (across - start) / length], _EDGE, 1 - _EDGE)
        return in_plan(frame, column + within[0], line + within[1])
