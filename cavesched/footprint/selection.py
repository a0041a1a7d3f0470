"""Choose a footprint that can cave: one piece, with no holes and no thin arms."""

from copy import copy

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from cavesched.common.errors import InputError
from cavesched.footprint.layout import Drawpoints
from cavesched.settings.design import Design


class Selector:
    def __init__(self, drawpoints: Drawpoints, design: Design) -> None:
        self._sides, self._around, self._rim = drawpoints.sides, drawpoints.around, drawpoints.rim
        self.economic_only = design.economic_only
        self.allowed = np.ones(len(drawpoints.xy), bool)
        for boundary in _boundaries(design):
            self.allowed &= shapely.intersects_xy(boundary, *drawpoints.xy.T)
        if not self.allowed.any():
            low, high = drawpoints.xy.min(axis=0), drawpoints.xy.max(axis=0)
            raise InputError(
                f"No drawpoint lies within the boundary. They span x {low[0]:,.0f} to "
                f"{high[0]:,.0f} m "
                f"and y {low[1]:,.0f} to {high[1]:,.0f} m; move the box or polygon there."
            )

    def within(self, ground: np.ndarray) -> "Selector":
        """One that keeps to this ground too."""
        narrower = copy(self)
        narrower.allowed = self.allowed & ground
        return narrower

    def around(self, chosen: np.ndarray) -> np.ndarray:
        """This ground and its neighbours."""
        return self._grown(chosen)

    def select(self, net: np.ndarray) -> tuple[np.ndarray, float]:
        """The footprint for these net values, and the value of the separate pieces left out."""
        if not self.economic_only:
            return self.allowed, 0.0
        pays = (net > 0) & self.allowed
        if not pays.any():
            return pays, 0.0
        bridged = self._shrunk(self._grown(pays)) & (pays | ~self._rim) & self.allowed
        chosen = self._grown(self._shrunk(bridged))
        if not chosen.any():  # the whole body is less than three drawpoints wide
            chosen = pays
        piece = _pieces(self._sides, chosen)
        values = np.bincount(piece, net[chosen])
        chosen[chosen] = piece == values.argmax()
        outside = _pieces(self._sides, ~chosen)
        open_air = np.bincount(outside, (self._rim | ~self.allowed)[~chosen]) > 0
        chosen[~chosen] = ~open_air[outside]
        return chosen, float(np.maximum(values, 0).sum() - max(values.max(), 0))

    def _grown(self, mask: np.ndarray) -> np.ndarray:
        return self._around @ mask.astype(np.float32) > 0

    def _shrunk(self, mask: np.ndarray) -> np.ndarray:
        return ~self._grown(~mask)


def _pieces(graph: csr_array, mask: np.ndarray) -> np.ndarray:
    return connected_components(graph[mask][:, mask], directed=False)[1]


def _boundaries(design: Design) -> list[shapely.Geometry]:
    shapes = [shapely.box(*design.box)] if design.box else []
    if design.polygon:
        shapes.append(shapely.Polygon(design.polygon))
        if not shapes[-1].is_valid:
            raise InputError("The boundary polygon crosses itself. List its corners in order.")
    return shapes
