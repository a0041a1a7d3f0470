"""The ground that drawpoints stand for, as polygons."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from cavesched.mine import geometry

_SEAM = 0.05  # metres: cells closer than this are joined


def cells(xy: np.ndarray) -> np.ndarray:
    """For each drawpoint, the ground that is nearer to it than to any other.

    At the edge, the layout is continued by mirroring neighbours, so that cells keep their size.
    """
    spacing, centre = geometry.spacing(xy), xy[0]
    local = xy - centre
    reach = shapely.buffer(shapely.points(local), spacing, quad_segs=2)
    pairs = geometry.neighbour_pairs(local, 1.2 * spacing)
    a, b = local[np.r_[pairs[:, 0], pairs[:, 1]]], local[np.r_[pairs[:, 1], pairs[:, 0]]]
    ghosts = 2 * a - b
    ghosts = ghosts[KDTree(local).query(ghosts)[0] > 0.55 * np.linalg.norm(a - b, axis=1)]
    ghosts = np.unique(ghosts.round(6), axis=0)
    twins = KDTree(ghosts).query_pairs(0.2 * spacing, output_type="ndarray")
    points = np.vstack([local, np.delete(ghosts, twins[:, 1], axis=0)])
    if len(points) > 1:
        # Four points on one circle, as on any square grid, can defeat the triangulation.
        points = points + np.random.default_rng(0).uniform(-1e-7, 1e-7, points.shape)
        frame = shapely.box(*points.min(axis=0) - 2 * spacing, *points.max(axis=0) + 2 * spacing)
        diagram = shapely.voronoi_polygons(
            shapely.multipoints(points), extend_to=frame, ordered=True
        )
        reach = shapely.intersection(
            shapely.make_valid(shapely.get_parts(diagram)[: len(xy)]), reach
        )
    return shapely.transform(reach, lambda corners: corners + centre)


def joined(polygons: np.ndarray) -> shapely.Geometry:
    """The cells as one shape, without the seams that rounding leaves between them."""
    whole = shapely.union_all(polygons).buffer(_SEAM, join_style="mitre")
    return whole.buffer(-_SEAM, join_style="mitre").simplify(_SEAM)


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
    return {int(name): joined(group) for name, group in zip(names, groups, strict=True)}
