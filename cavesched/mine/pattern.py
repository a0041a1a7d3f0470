"""A layout of drawpoints, even or not: where its ground ends, and which drawpoints are neighbours.

Each drawpoint has the ground that is nearer to it than to any other. So that the cells at the edge
are like the rest, the layout is continued outward by ghosts, along the steps at which it repeats.
Within the outline there are no ghosts, so all ground there belongs to some drawpoint.
"""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakValueDictionary

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import KDTree, Voronoi

from cavesched.mine import geometry

_MOST_STEPS = 12
_LARGEST_HOLE = 16  # drawpoints; a larger one is an outline of its own
_ACROSS_ROW, _ACROSS_HOLE = 1.6, 3.3  # in spacings
_SURROUNDED = np.radians(120)  # the widest empty angle around a point that is inside
_IN_USE: WeakValueDictionary[bytes, "Pattern"] = WeakValueDictionary()


@dataclass(frozen=True, eq=False)
class Pattern:
    xy: np.ndarray

    @staticmethod
    def of(xy: np.ndarray) -> "Pattern":
        """One that is already in use, if there is: many edits leave the drawpoints in place."""
        xy = np.array(xy, float)
        return _IN_USE.setdefault(xy.tobytes(), Pattern(xy))

    @cached_property
    def cells(self) -> np.ndarray:
        """As polygons. One that nothing bounds, as in a single row, ends a spacing away."""
        import shapely

        local, points = self._local, self._points
        cells = shapely.buffer(shapely.points(local), self._least_spacing, quad_segs=2)
        if len(points) > 1:
            room = 2 * _ACROSS_HOLE * self._scale
            frame = shapely.box(*points.min(axis=0) - room, *points.max(axis=0) + room)
            diagram = shapely.voronoi_polygons(
                shapely.multipoints(points), extend_to=frame, ordered=True
            )
            whole = shapely.make_valid(shapely.get_parts(diagram)[: len(local)])
            reach = np.abs(shapely.bounds(whole) - np.tile(local, 2)).max(axis=1)
            loose = ~(reach <= _ACROSS_HOLE * self._scale)
            whole[loose] = shapely.intersection(whole[loose], cells[loose])
            cells, hull = whole, shapely.multipoints(local).convex_hull
            hull = hull.buffer(1.1 * self._scale, cap_style="square", join_style="mitre")
            shapely.prepare(hull)
            spikes = ~shapely.contains(hull, cells)  # at the edge of a layout that never repeats
            cells[spikes] = shapely.intersection(cells[spikes], hull)
        return shapely.transform(cells, lambda corners: corners + self.xy[0])

    @cached_property
    def spacing(self) -> float:
        """1.5 times this reaches the cells around a drawpoint, and across every drive."""
        usual, count = self._least_spacing, len(self.xy)
        if count < 2:
            return usual
        gaps = _widest_gap(self._tree, self._sample[0], 1.5 * usual, 24)
        whole = not geometry.parts(count, geometry.neighbour_pairs(self.xy, 1.5 * usual)).any()
        if (whole and np.quantile(gaps, 0.75) < np.radians(100)) or not len(self.sides):
            return usual
        sides, corners, rim = self._contacts
        pairs, farthest = np.r_[sides, corners], np.zeros(count)
        length = np.linalg.norm(np.diff(self.xy[pairs], axis=1)[:, 0], axis=1)
        np.maximum.at(farthest, pairs.ravel(), length.repeat(2))
        around = 0.0 if rim.all() else float(np.quantile(farthest[~rim], 0.75))
        graph = geometry.weighted_graph(count, pairs[:, 0], pairs[:, 1], length)
        joining = float(minimum_spanning_tree(graph).max())
        if around <= 1.6 * usual and joining <= 1.5 * usual:
            return usual
        return max(around, joining) / np.sqrt(2)

    @property
    def sides(self) -> np.ndarray:
        """The pairs of drawpoints whose cells share a side."""
        return self._contacts[0]

    @property
    def rim(self) -> np.ndarray:
        """True for the drawpoints on the outline."""
        return self._contacts[2]

    @cached_property
    def _local(self) -> np.ndarray:
        return self.xy - self.xy[0]

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._local)

    @cached_property
    def _least_spacing(self) -> float:
        return geometry.spacing(self.xy)

    @cached_property
    def _sample(self) -> tuple[np.ndarray, np.ndarray]:
        """Some drawpoints, and the offsets to their neighbours from the nearest outward."""
        count = len(self.xy)
        sample = self._local[np.random.default_rng(0).permutation(count)[:400]]
        near = self._tree.query(sample, k=list(range(2, min(count, 29) + 1)) or [1])[1]
        return sample, self._local[near] - sample[:, None]

    @cached_property
    def _closest(self) -> float:
        return float(np.median(np.linalg.norm(self._sample[1][:, 0], axis=1)))

    @cached_property
    def _scale(self) -> float:
        """The spacing, or more where drawpoints stand in tight groups."""
        offsets = self._sample[1]
        eighth = np.quantile(np.linalg.norm(offsets[:, :8][:, -1], axis=1), 0.1) / np.sqrt(2)
        return max(self._least_spacing, float(eighth) * (offsets.shape[1] >= 15))

    @cached_property
    def _points(self) -> np.ndarray:
        """The drawpoints, and then the ghosts."""
        points = self._local
        if len(points) > 1:
            ghosts = self._outside(self._continued())
            ghosts = np.r_[ghosts, self._outside(self._mirrored(np.r_[points, ghosts]))]
            points = np.r_[points, ghosts]
        # Four points on one circle, as on any square grid, can defeat the triangulation.
        return points + np.random.default_rng(0).uniform(-1e-7, 1e-7, points.shape)

    def _is_drawpoint(self, places: np.ndarray, room: float = 0.2) -> np.ndarray:
        return np.isfinite(self._tree.query(places, distance_upper_bound=room * self._closest)[0])

    def _steps(self) -> np.ndarray:
        """The shortest offsets that lead from drawpoint to drawpoint twice in a row, and often."""
        sample, offsets = self._sample
        found = offsets[self._is_drawpoint(sample[:, None] + 2 * offsets)]
        found = np.r_[found, -found]
        found = found[np.argsort(np.linalg.norm(found, axis=1), kind="stable")]
        steps: list[np.ndarray] = []
        while len(found) and len(steps) < _MOST_STEPS:
            step = found[0]
            for _ in range(3):
                alike = np.linalg.norm(found - step, axis=1) < 0.3 * self._closest
                step = found[alike].mean(axis=0)
            if alike.sum() >= 0.25 * len(sample):
                steps += [step, -step]
            alike[0] = True
            found = found[~alike & (np.linalg.norm(found + step, axis=1) >= 0.3 * self._closest)]
        return np.array(steps).reshape(-1, 2)

    def _continued(self) -> np.ndarray:
        """Where the layout would go on. A panel of another pattern follows its own steps."""
        steps = self._steps()
        places = self._local[:, None] + steps
        taken = self._is_drawpoint(places, 0.3)
        usual = taken.mean(axis=0) > 0.5
        of_the_usual = (taken & usual).sum(axis=1, keepdims=True) > 0
        follows = taken[:, np.arange(len(steps)) ^ 1] | (usual & of_the_usual)
        return self._distinct(places[follows & ~taken], self._tree)

    def _mirrored(self, points: np.ndarray) -> np.ndarray:
        """Each drawpoint's neighbours, seen through it, where they can be.

        In an even layout, such an image that falls inside is a drawpoint. In any other, only the
        drawpoints that are still open to one side get them.
        """
        tree, local = KDTree(points), self._local
        pairs = geometry.neighbour_pairs(local, 1.2 * self._scale)
        a, b = np.r_[pairs, pairs[:, ::-1]].T
        images = 2 * local[a] - local[b]
        strays = images[~self._is_drawpoint(images)]
        inside = _widest_gap(self._tree, strays, 2 * self._scale, 16) < _SURROUNDED
        if inside.sum() > 0.15 * len(images):
            images = images[_widest_gap(tree, local, 2 * self._scale, 16)[a] > np.radians(150)]
        return self._distinct(images, tree)

    def _distinct(self, ghosts: np.ndarray, others: KDTree) -> np.ndarray:
        ghosts = np.unique(ghosts.round(6), axis=0)
        ghosts = ghosts[others.query(ghosts)[0] > 0.55 * self._closest]
        twins = KDTree(ghosts).query_pairs(0.3 * self._closest, output_type="ndarray")
        return np.delete(ghosts, twins[:, 1], axis=0)

    def _outside(self, ghosts: np.ndarray) -> np.ndarray:
        """Without those in a missing row or in a small hole."""
        if not len(ghosts):
            return ghosts
        near, far = (
            _widest_gap(self._tree, ghosts, reach * self._scale, most)
            for reach, most in ((_ACROSS_ROW, 24), (_ACROSS_HOLE, 48))
        )
        pairs = KDTree(ghosts).query_pairs(1.2 * self._scale, output_type="ndarray")
        inside = near < _SURROUNDED
        beside = np.r_[pairs[inside[pairs[:, 0]], 1], pairs[inside[pairs[:, 1]], 0]]
        inside[beside] |= near[beside] < np.radians(185)  # the two ends of a missing row
        group = geometry.parts(len(ghosts), pairs)
        holes = (np.bincount(group) <= _LARGEST_HOLE) & (np.bincount(group, far < _SURROUNDED) > 0)
        return ghosts[~inside & ~holes[group]]

    @cached_property
    def _contacts(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The pairs that share a side, those that share only a corner, and the rim."""
        points, count = self._points, len(self.xy)
        span = np.ptp(points, axis=0).max() + 10 * self._scale
        corners = points.mean(axis=0) + span * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
        diagram = Voronoi(np.r_[points, corners])
        pairs = np.sort(diagram.ridge_points, axis=1)
        ends = diagram.vertices[np.array(diagram.ridge_vertices)[pairs[:, 0] < count]]
        pairs = pairs[pairs[:, 0] < count]
        side = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1) > 0.05 * self._closest
        reach = np.linalg.norm(ends - points[pairs[:, 0], None], axis=2)
        loose = np.bincount(pairs[:, 0], reach.max(axis=1) > _ACROSS_HOLE * self._scale, count) > 0
        real = pairs[:, 1] < count
        rim = loose | (np.bincount(pairs[:, 0], side & ~real, count) > 0)
        apart = np.linalg.norm(points[pairs[real, 0]] - points[pairs[real, 1]], axis=1)
        # Cells that nothing bounds meet only as far as they are drawn.
        real[real] = ~loose[pairs[real]].any(axis=1) | (apart <= 1.5 * self._least_spacing)
        return pairs[real & side], pairs[real & ~side], rim


def _widest_gap(tree: KDTree, places: np.ndarray, reach: float, most: int) -> np.ndarray:
    """The widest angle around each place in which no point of the tree lies within `reach`."""
    distance, near = tree.query(places, k=list(range(1, most + 1)), distance_upper_bound=reach)
    seen = np.isfinite(distance) & (distance > 0)
    offsets = tree.data[np.where(seen, near, 0)] - places[:, None]
    angles = np.where(seen, np.arctan2(offsets[..., 1], offsets[..., 0]), np.inf)
    first = np.where(seen.any(axis=1), angles.min(axis=1), 0)[:, None]
    angles = np.sort(np.minimum(angles, first + 2 * np.pi), axis=1)
    return np.diff(angles, prepend=first, append=first + 2 * np.pi).max(axis=1)
