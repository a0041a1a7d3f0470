"""A vertical section: the drawpoints whose ground a straight line crosses."""

from dataclasses import dataclass

import numpy as np
import shapely

from cavesched.mine.columns import DrawColumns


@dataclass(frozen=True, eq=False)
class Section:
    """`rows` are the drawpoints in order along the line, each from `near` to `far` metres on it."""

    bearing: float
    rows: np.ndarray
    near: np.ndarray
    far: np.ndarray
    ends: np.ndarray


def _axes(bearing: float) -> tuple[np.ndarray, np.ndarray]:
    """Along the line, and to its right."""
    east, north = np.sin(np.radians(bearing)), np.cos(np.radians(bearing))
    return np.array([east, north]), np.array([north, -east])


def offsets(xy: np.ndarray, bearing: float) -> np.ndarray:
    """How far each drawpoint lies to the right of a line through their centre."""
    return (xy - xy.mean(axis=0)) @ _axes(bearing)[1]


def section(
    columns: DrawColumns, bearing: float, offset: float = 0.0, among: np.ndarray | None = None
) -> Section:
    """The line towards `bearing` through the drawpoint that is nearest to this offset.

    `among` are the rows of one sector.
    """
    among = np.arange(len(columns)) if among is None else among
    forward = _axes(bearing)[0]
    origin = columns.xy[among[np.abs(offsets(columns.xy[among], bearing) - offset).argmin()]]
    reach = 2 * float(np.ptp(columns.xy, axis=0).sum()) + 1_000
    line = shapely.LineString([origin - reach * forward, origin + reach * forward])
    rows = among[shapely.intersects(columns.cells[among], line)]
    points, cell = shapely.get_coordinates(
        shapely.intersection(columns.cells[rows], line), return_index=True
    )
    near, far, along = (
        np.full(len(rows), np.inf),
        np.full(len(rows), -np.inf),
        (points - origin) @ forward,
    )
    np.minimum.at(near, cell, along)
    np.maximum.at(far, cell, along)
    kept = np.flatnonzero(far - near > 0.05)  # not those that it touches at a corner
    kept = kept[np.argsort(near[kept])]
    start, end = near[kept].min(), far[kept].max()
    ends = origin + np.outer([start, end], forward)
    return Section(bearing % 360, rows[kept], near[kept] - start, far[kept] - start, ends)
