"""The ground that drawpoints stand for, as polygons."""

from contextlib import suppress
from typing import Any

import numpy as np
import shapely

_SEAM = 0.05  # metres: cells closer than this are joined


def areas(cells: np.ndarray) -> np.ndarray:
    """Rounding takes out the cells' noise, so that 50 cells of 400 m² fit a limit of 20,000."""
    return np.array([float(f"{each:.6g}") for each in shapely.area(cells)])


def joined(polygons: np.ndarray) -> shapely.Geometry:
    """As one shape, without the seams that rounding leaves between them."""
    return _seamless(shapely.union_all(polygons))


def outline(cells: np.ndarray) -> shapely.Geometry:
    """The same, for the cells of one layout."""
    return _seamless(_union_of_cells(cells))


def _seamless(shapes: Any) -> Any:
    """Of one shape, or of each in an array."""
    wider = shapely.buffer(shapes, _SEAM, join_style="mitre")
    return shapely.simplify(shapely.buffer(wider, -_SEAM, join_style="mitre"), _SEAM)


def _union_of_cells(cells: np.ndarray) -> shapely.Geometry:
    """Cells whose edges match, as nearly all do, join seven times faster as a coverage."""
    with suppress(shapely.errors.GEOSException):
        if (whole := shapely.coverage_union_all(cells)).is_valid:
            return whole
    return shapely.union_all(cells)


def hydraulic_radius(shape: shapely.Geometry, spacing: float) -> float:
    """Area over perimeter, with the steps from one drawpoint to the next smoothed out."""
    # Smoothing depends on where a ring begins, so the same ground must begin at the same corner.
    shape = shapely.normalize(shapely.transform(shape, lambda corners: corners.round(3)))
    return float(shape.area / shape.simplify(0.9 * spacing).length)


def rings(shape: shapely.Geometry) -> list[np.ndarray]:
    """The corners of each closed line around and within a shape."""
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(shape))]


def grouped(polygons: np.ndarray, labels: np.ndarray) -> dict[int, shapely.Geometry]:
    """The joined cells of each label."""
    order = np.argsort(labels, kind="stable")
    names, firsts = np.unique(labels[order], return_index=True)
    groups = np.split(polygons[order], firsts[1:])
    return dict(zip(names.tolist(), _seamless(list(map(_union_of_cells, groups))), strict=True))
