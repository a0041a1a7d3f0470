"""Drawing markers from one undercut, so that each drawpoint gives exactly its planned tonnes.

The flow moves volumes, and a marker is a whole parcel, so a little more or less lands than was
planned. What is over waits at the drawpoint for its next draw. What is short is made up from the
rock that would come next. The next period's volume allows for either.
"""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from cavesched.gravity.cores import in_pieces
from cavesched.gravity.markers import Markers
from cavesched.gravity.setup import FlowSetup
from cavesched.gravity.speeds import Speeds
from cavesched.gravity.undercuts import NOBODY

_PIECE = 1_000_000
_DUST = 1e-9  # of a draw
_SEARCHED = 8.0, 32.0, 128.0, np.inf  # heights in metres, for the rock that would come next
_SLACK = 2  # markers by which the draw may be ahead or behind before the volumes allow for it


class Parcels(NamedTuple):
    """These `tonnes` of these `markers` are at these `drawpoints`, each in the order of arrival."""

    drawpoints: np.ndarray
    markers: np.ndarray
    tonnes: np.ndarray


class Drawing:
    def __init__(self, setup: FlowSetup, speeds: Speeds, markers: Markers, pool: Executor) -> None:
        self._speeds, self._undercut, self._markers = speeds, speeds.undercut, markers
        self._settings, self._pool, standing = setup.settings, pool, setup.standing
        self._waiting = np.zeros(0, np.int64), np.zeros(0, np.int64)  # drawpoints and markers
        self._owed = np.zeros(len(standing.columns))  # tonnes drawn, less those that landed
        self._per_tonne = self._undercut.areas * standing.tops / standing.columns.tonnes
        self._slack = _SLACK * markers.weight.reshape(len(self._owed), -1).max(axis=1)

    def volumes(self, heights: np.ndarray, tonnes: np.ndarray) -> np.ndarray:
        """The m³ to let through, for these tonnes, which are so many metres of each column."""
        owed = self._owed * (np.abs(self._owed) > self._slack)
        planned = heights * self._undercut.areas
        return np.maximum(planned + np.clip(owed, -tonnes, tonnes) * self._per_tonne, 0)

    def draw(self, tonnes: np.ndarray, volumes: np.ndarray, is_undercut: np.ndarray) -> Parcels:
        """One period's draw. Less is given only where a drawpoint's rock has run out."""
        wanted, places = tonnes * (self._undercut.areas > 0), self._markers.places
        self._speeds.draw(volumes, is_undercut)
        landed = self._speeds.carry(places)
        new = landed.markers[np.argsort(landed.time, kind="stable")]
        owners = self._undercut.owner[self._undercut.cell_at(places[new])]
        places[new, 2] = np.nan
        drawpoints, markers = np.r_[self._waiting[0], owners], np.r_[self._waiting[1], new]
        taken = [self._take(drawpoints, markers, wanted)]
        waits = self._markers.share[markers] > 0
        self._waiting = drawpoints[waits], markers[waits]
        short = wanted - self._total(taken[0].drawpoints, taken[0].tonnes)
        over = self._total(drawpoints, self._markers.tonnes(markers))
        self._owed = np.where(wanted > 0, short - over, self._owed)
        for height in _SEARCHED:
            if (short := short * (short > _DUST * wanted)).any():
                taken.append(more := self._take(*self._next(short > 0, height), short))
                places[more.markers[self._markers.share[more.markers] == 0], 2] = np.nan
                short = short - self._total(more.drawpoints, more.tonnes)
        return Parcels(*map(np.concatenate, zip(*taken, strict=True)))

    def _total(self, drawpoints: np.ndarray, tonnes: np.ndarray) -> np.ndarray:
        return np.bincount(drawpoints, tonnes, len(self._owed))

    def _take(self, drawpoints: np.ndarray, markers: np.ndarray, wanted: np.ndarray) -> Parcels:
        """From the head of each drawpoint's queue. The last marker is split."""
        order = np.argsort(drawpoints, kind="stable")
        drawpoints, markers = drawpoints[order], markers[order]
        there = self._markers.tonnes(markers)
        tonnes = np.clip(wanted[drawpoints] - running(drawpoints, there) + there, 0, there)
        tonnes *= wanted[drawpoints] > 0
        self._markers.share[markers] *= 1 - tonnes / there
        return Parcels(drawpoints[tonnes > 0], markers[tonnes > 0], tonnes[tonnes > 0])

    def _next(self, is_short: np.ndarray, limit: float) -> tuple[np.ndarray, np.ndarray]:
        """The drawpoints and markers of the rock that a draw zone of this height would take.

        They are in the order in which the zone of an isolated drawpoint reaches them.
        """
        undercut, places, settings = self._undercut, self._markers.places, self._settings
        floors = undercut.places[is_short, 2]
        low, high = np.float32(floors.min()), np.float32(floors.max() + limit)

        def near(piece: slice) -> np.ndarray:
            found = np.flatnonzero((places[piece, 2] >= low) & (places[piece, 2] <= high))
            owner = undercut.owner_under(places[piece][found])
            return piece.start + found[(owner != NOBODY) & is_short[owner]]

        markers = np.concatenate(in_pieces(self._pool, len(places), _PIECE, near))
        cells = undercut.cell_at(places[markers])
        height = np.maximum(places[markers, 2] - undercut.floor[cells], 1e-6).astype(float)
        along, across = np.maximum(undercut.offsets(cells) - settings.opening / 2, 0)
        zone = np.log(height) + (along**2 + across**2) / (8 * settings.spread * height)
        order = np.argsort(zone, kind="stable")[: (zone <= np.log(limit)).sum()]
        return undercut.owner[cells[order]].astype(np.int64), markers[order]


def running(groups: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """The running total within each group. The groups are in ascending order."""
    total = amounts.cumsum()
    return total - (total - amounts)[np.searchsorted(groups, groups)]
