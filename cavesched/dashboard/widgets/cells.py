"""The drawpoints' cells as a map draws them: flat, or as the faces of columns that can be seen."""

import json
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from scipy.spatial import KDTree

from cavesched.dashboard.widgets.map_rows import Move, polygons
from cavesched.mine.columns import DrawColumns

_LIGHT = np.array([-0.8, -0.6])
_KNOWN: WeakKeyDictionary[DrawColumns, "Cells"] = WeakKeyDictionary()


def position(east: float, north: float) -> str:
    return f"{east:,.1f} mE, {north:,.1f} mN"


@dataclass(frozen=True, eq=False)
class Cells:
    """`corners` run anticlockwise round each `cell`, and are measured from the first drawpoint.

    The graphics card's numbers are too short for mine coordinates.
    """

    corners: np.ndarray
    cell: np.ndarray
    layer: np.ndarray
    names: list[str]
    places: list[str]

    @staticmethod
    def of(columns: DrawColumns) -> "Cells":
        if columns not in _KNOWN:
            outlines = shapely.orient_polygons(shapely.simplify(columns.cells, 0.1))
            points, cell = shapely.get_coordinates(outlines, return_index=True)
            kept = np.r_[cell[1:] == cell[:-1], False]  # a ring ends on its first point
            _KNOWN[columns] = Cells(
                points[kept] - columns.xy[0],
                cell[kept],
                columns.layer,
                [f'"id":{json.dumps(name)}' for name in columns.ids.tolist()],
                [position(*each) for each in columns.xy.tolist()],
            )
        return _KNOWN[columns]

    @cached_property
    def _drawn(self) -> dict[object, list[str]]:
        return {}

    def moved(self, shift: np.ndarray, move: Move) -> list[str]:
        """Each cell's polygon, shifted in plan or, with three figures each, in space."""
        if (known := self._drawn.get(key := (shift.tobytes(), move))) is None:
            if len(self._drawn) > 5:
                self._drawn.clear()
            points = np.c_[move.of(self.corners + shift[self.cell, :2]), shift[self.cell, 2:]]
            known = self._drawn[key] = polygons(points, np.bincount(self.cell))
        return known

    @cached_property
    def _edges(self) -> tuple[np.ndarray, np.ndarray]:
        """For the edge from each corner: its other end, and the cell beyond it or else -1."""
        following = np.arange(1, len(self.cell) + 1)
        first = np.flatnonzero(np.diff(self.cell, prepend=-1))
        following[np.r_[first[1:], len(self.cell)] - 1] = first
        ends = self.corners[following]
        middles = np.c_[(self.corners + ends) / 2, self.layer[self.cell]]
        one, other = KDTree(middles).query_pairs(0.15, output_type="ndarray").T
        same = np.abs(self.corners[one] - ends[other]).max(axis=1) < 0.3
        one, other, beyond = one[same], other[same], np.full(len(self.cell), -1)
        beyond[one], beyond[other] = self.cell[other], self.cell[one]
        return ends, beyond

    def walls(self, base: np.ndarray, top: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """What no neighbour hides of the columns' sides: walls × 4 × 3, their cells and light.

        deck.gl can raise a polygon itself, but draws every side in full. Without a graphics card
        that takes seconds.
        """
        (ends, beyond), cell = self._edges, self.cell
        hidden = (beyond >= 0) & (base[beyond] <= base[cell])
        low = np.where(hidden, np.maximum(top[beyond], base[cell]), base[cell])
        seen = top[cell] > low + 0.05
        start, end, low, cell = self.corners[seen], ends[seen], low[seen], cell[seen]
        faces = np.c_[start, low, end, low, end, top[cell], start, top[cell]].reshape(-1, 4, 3)
        outward = (end - start)[:, ::-1] * (1, -1)
        facing = outward @ _LIGHT / np.maximum(np.hypot(*outward.T), 1e-9)
        return faces, cell, 0.72 + 0.14 * facing.round(1)
