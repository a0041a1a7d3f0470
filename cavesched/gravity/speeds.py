"""How fast the rock sinks over one undercut in one period, and where that takes it."""

from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from cavesched.gravity.cores import in_pieces
from cavesched.gravity.kernels import FLYING, LINES, Layers, carry, diffuse
from cavesched.gravity.undercuts import UndercutGrid

_CREEP = 1e-9  # metres a period: all undercut ground sinks this fast, which tells it from a wall
_FIRST_LAYER, _GROWTH = 0.3, 0.06  # for each metre of the cell size
_CELLS, _MARKERS = 60_000, 250_000  # in one piece of work


def levels_up_to(top: float, cell_size: float) -> np.ndarray:
    """Heights from 0. They are close near the undercut, where the speeds change quickly."""
    levels = [0.0]
    while levels[-1] < top:
        levels.append(levels[-1] + cell_size * max(_FIRST_LAYER, _GROWTH * levels[-1]))
    return np.array(levels)


class Landed(NamedTuple):
    """The markers that reached the undercut, each at this share of the period."""

    markers: np.ndarray
    time: np.ndarray


class Speeds:
    """Over an `undercut` whose drawpoints draw through openings of this width."""

    def __init__(
        self,
        undercut: UndercutGrid,
        levels: np.ndarray,
        spread: float,
        opening: float,
        pool: Executor,
    ) -> None:
        self.undercut, self._pool, frame = undercut, pool, undercut.frame
        edges = np.r_[0, (levels[1:] + levels[:-1]) / 2, np.inf]
        lookup = np.searchsorted(edges, np.arange(0, edges[-2], edges[1]), "right") - 1
        weights = np.outer(spread * np.diff(levels), [frame.along**-2, frame.across**-2]).ravel()
        explicit = np.minimum(weights / 2, 0.45)  # Crank and Nicolson's, while speeds stay above 0
        self._layers = Layers(edges, lookup, float(edges[1]), explicit, weights - explicit)
        self._speeds = np.zeros((2 * len(levels) - 1, len(undercut.owner)), np.float32)
        self._per_volume = undercut.openings(opening) / undercut.cell_area

    def draw(self, volumes: np.ndarray, is_undercut: np.ndarray) -> None:
        """Set the speeds for a period in which the mine's drawpoints give these m³."""
        cells, frame = self.undercut.cells, self.undercut.frame
        owner = self.undercut.owner[cells]
        self._speeds[0, cells] = (volumes[owner] * self._per_volume + _CREEP) * is_undercut[owner]
        planes = self._speeds.reshape(-1, frame.rows, frame.columns)
        for step in range(len(planes) - 1):
            pair = planes[step : step + 2] if step % 2 else planes[step : step + 2].swapaxes(1, 2)
            size = LINES * max(_CELLS // (LINES * pair.shape[1]), 1)
            in_pieces(self._pool, pair.shape[2], size, partial(self._diffuse, pair, step))

    def _diffuse(self, pair: np.ndarray, step: int, lines: slice) -> None:
        weights = self._layers.explicit[step], self._layers.implicit[step]
        diffuse(pair[0, :, lines], pair[1, :, lines], *weights, np.empty((pair.shape[1], LINES)))

    def carry(self, places: np.ndarray, time: float = 1.0) -> Landed:
        """Move these places for a share of the period. A negative one takes them back."""
        ground = self.undercut.frame, self._layers, self._speeds, self.undercut.floor

        def moved(piece: slice) -> Landed:
            landed = np.empty(piece.stop - piece.start)
            carry(places[piece], landed, time, *ground)
            markers = np.flatnonzero(landed != FLYING)
            return Landed(piece.start + markers, landed[markers])

        pieces = in_pieces(self._pool, len(places), _MARKERS, moved)
        return Landed(*map(np.concatenate, zip(*pieces, strict=True)))
