"""Sectors that overlap in plan, as lifts do. Each layer of them is a layout of its own."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from cavesched.common import ceilings
from cavesched.mine import geometry
from cavesched.mine.pattern import Pattern

_OVERLAP = 0.1  # of a sector's drawpoints; fewer may lie in another's cells along a ragged edge
_LEVEL = 5.0  # metres: undercuts closer than this are one


def layers(xy: np.ndarray, sector: np.ndarray, undercut: np.ndarray | None) -> np.ndarray:
    """Each drawpoint's layer, from 0: the first in which its sector lies over or under no other.

    Without elevations, only shared positions show that. Offset lifts look like one finer layout.
    """
    names, first, index = np.unique(sector, return_index=True, return_inverse=True)
    if not 1 < len(names) <= ceilings.SECTORS:
        return np.zeros(len(xy), np.int64)
    rows = [np.flatnonzero(index == number) for number in range(len(names))]
    places = [set(map(tuple, xy[each].round(3).tolist())) for each in rows]
    levels = [0.0 if undercut is None else float(np.median(undercut[each])) for each in rows]

    def stacked(a: int, b: int) -> bool:
        apart = abs(levels[a] - levels[b]) > _LEVEL
        return bool(places[a] & places[b]) or (apart and interleaved(xy[rows[a]], xy[rows[b]]))

    layer = np.full(len(names), -1)
    for own in np.argsort(first).tolist():
        taken = {
            layer[other] for other in np.flatnonzero(layer >= 0).tolist() if stacked(own, other)
        }
        layer[own] = min(set(range(len(names))) - taken)
    return layer[index]


def interleaved(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether the drawpoints of one layout stand between those of the other."""
    small, large = sorted((one, other), key=len)
    if not shapely.multipoints(small).convex_hull.intersects(
        shapely.multipoints(large).convex_hull
    ):
        return False
    cells = shapely.STRtree(Pattern(large).cells)
    under = np.unique(cells.query(shapely.points(small), "intersects")[0])
    # A sector that fills a hole in another lies in its cells too, but keeps the usual distance.
    close = KDTree(large).query(small[under])[0] < 0.9 * geometry.spacing(large)
    return bool(close.sum() > _OVERLAP * len(small))
