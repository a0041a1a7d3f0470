"""Drawpoints in plan, each with the cell of ground that it draws."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy import ndimage
from scipy.sparse import csr_array

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.inputs.blocks.lattice import rotated
from cavesched.mine import geometry
from cavesched.mine.blocks import BlockModel
from cavesched.mine.pattern import Pattern
from cavesched.settings.design import Layout

_CORNERS = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])
_MOST_RASTER = 50_000_000


@dataclass(frozen=True, eq=False)
class Drawpoints:
    """`scaled` holds positions in spacings. Only a planner's own have `ids` and a `pattern`."""

    xy: np.ndarray
    cells: np.ndarray
    scaled: np.ndarray
    ids: np.ndarray | None = None
    pattern: Pattern | None = None

    @cached_property
    def areas(self) -> np.ndarray:
        return shapely.area(self.cells)

    @cached_property
    def sides(self) -> csr_array:
        """Which drawpoints' cells share a side, each with itself too."""
        own = self.pattern
        return self._graph(own.sides if own else geometry.neighbour_pairs(self.scaled, 1.25))

    @cached_property
    def around(self) -> csr_array:
        """The same, with those across a corner."""
        return self._graph(geometry.neighbour_pairs(self.scaled, 1.5))

    @cached_property
    def rim(self) -> np.ndarray:
        neighbours = np.diff(self.around.indptr)
        return self.pattern.rim if self.pattern else neighbours < np.bincount(neighbours).argmax()

    def _graph(self, pairs: np.ndarray) -> csr_array:
        own = np.arange(len(self.xy))
        ends = np.r_[pairs[:, 0], pairs[:, 1], own], np.r_[pairs[:, 1], pairs[:, 0], own]
        return csr_array((np.ones(len(ends[0]), np.float32), ends))


def rectangles(xy: np.ndarray, sizes: np.ndarray, rotation: float) -> np.ndarray:
    """The corners, points × 4 × 2, of rectangles centred on `xy`."""
    offsets = np.broadcast_to(sizes, xy.shape)[:, None] * _CORNERS
    return xy[:, None] + rotated(offsets, -rotation)


def own_drawpoints(ids: np.ndarray, xy: np.ndarray) -> Drawpoints:
    pattern = Pattern(xy)
    return Drawpoints(xy, pattern.cells, xy / pattern.spacing, ids, pattern)


def usual_corner(model: BlockModel) -> np.ndarray:
    """The lowest corner of a block that lies on the model's prevailing grid."""
    step, size = max(len(model) // 20_000, 1), model.usual_size
    centres, sizes = model.centres[::step], model.sizes[::step]
    corners = rotated(centres, model.rotation) - sizes / 2
    phase = np.round(corners / size * 50 + 0.25) % 50
    _, first, counts = np.unique(phase, axis=0, return_index=True, return_counts=True)
    return rotated(corners[first[counts.argmax()]], -model.rotation)


def regular_drawpoints(model: BlockModel, plan: np.ndarray, layout: Layout) -> Drawpoints:
    """A layout that covers all blocks. `plan` holds their distinct x, y, dx and dy."""
    origin, spacing = usual_corner(model)[:2], np.array([layout.spacing_x, layout.spacing_y])
    corners = rectangles(plan[:, :2] - origin, plan[:, 2:], model.rotation)
    corners = rotated(corners, layout.rotation) / spacing
    shift = 0.5 * (layout.pattern == "staggered")
    low = np.floor(corners.min(axis=1) + 1e-6 - (shift, 0)).astype(np.int64)
    high = np.maximum(np.floor(corners.max(axis=1) - 1e-6).astype(np.int64), low)
    spans = np.unique(low[:, 0] + 1j * low[:, 1], return_inverse=True)[1]
    reach = np.zeros((spans.max() + 1, 2), np.int64)
    np.maximum.at(reach, spans, high - low + 1)
    first = np.zeros_like(reach)
    first[spans] = low
    each = reach.prod(axis=1)
    _check_count(int(each.sum()) // 20)
    within = np.arange(each.sum()) - np.repeat(each.cumsum() - each, each)
    steps = np.column_stack(np.divmod(within, np.repeat(reach[:, 1], each)))
    index = _without_holes(np.unique((np.repeat(first, each, axis=0) + steps)[:, ::-1], axis=0))[
        :, ::-1
    ]
    _check_count(len(index))
    scaled = index + 0.5 + np.outer(index[:, 1] % 2, (shift, 0))
    xy = origin + rotated(scaled * spacing, -layout.rotation)
    return Drawpoints(
        xy.round(6), shapely.polygons(rectangles(xy, spacing, layout.rotation)), scaled
    )


def _without_holes(index: np.ndarray) -> np.ndarray:
    shape = np.ptp(index, axis=0) + 1
    if float(shape[0]) * shape[1] > _MOST_RASTER:
        return index
    raster = np.zeros(shape, bool)
    raster[tuple((index - index.min(axis=0)).T)] = True
    empty = ndimage.label(np.pad(~raster, 1, constant_values=True))[0]
    return np.argwhere(empty[1:-1, 1:-1] != empty[0, 0]) + index.min(axis=0)


def _check_count(count: int) -> None:
    if count > ceilings.LAYOUT_CELLS:
        raise InputError(
            f"This layout would cover the model with more than {ceilings.LAYOUT_CELLS:,} "
            "drawpoints. Widen the spacing, or export only the blocks around the cave."
        )
