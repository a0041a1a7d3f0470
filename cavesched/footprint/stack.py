"""Share blocks among columns and slices by the volume that they have in common."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.sparse import csr_array

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.footprint.layout import (
    Drawpoints,
    own_drawpoints,
    rectangles,
    regular_drawpoints,
    usual_corner,
)
from cavesched.footprint.own_undercut import at_own_undercut, check_within
from cavesched.inputs.layout_file import LayoutFile
from cavesched.inputs.options import OnProgress, quietly
from cavesched.mine.blocks import BlockModel
from cavesched.settings.design import Design

_STRAY = 1_000.0  # metres above or below nearly all other blocks
_CHUNK = 4_000_000  # rectangles × slices at a time


@dataclass(frozen=True, eq=False)
class Stack:
    """What the model holds above each drawpoint, as drawpoints × slices, from elevation `base`.

    `metal` is tonnes × grade for each of the model's metals, the main one first, and `units` are
    theirs. `outside` is the model's tonnes that no slice takes in. `likely_units` and `doubts` are
    the model's. `own` is the file of the planner's drawpoints, if there is one.
    """

    drawpoints: Drawpoints
    base: float
    height: float
    volume: np.ndarray
    tonnes: np.ndarray
    metal: dict[str, np.ndarray]
    units: dict[str, str | None]
    outside: float
    likely_units: dict[str, str]
    doubts: tuple[str, ...]
    own: LayoutFile | None = None

    @cached_property
    def at_edge(self) -> np.ndarray:
        """The drawpoints beside which, or within whose cells, the model ends in plan."""
        drawpoints = self.drawpoints
        if drawpoints.ids is not None:
            return self.volume.max(axis=1) < 0.99 * drawpoints.areas * self.height
        modelled = drawpoints.around @ self.volume.any(axis=1).astype(np.float32)
        return modelled < np.diff(drawpoints.around.indptr).max()


def stack_key(model: BlockModel, design: Design) -> tuple[object, ...]:
    """The stack stays the same while these settings do."""
    level = usual_corner(model)[2] if design.undercut is None else design.undercut
    phase = round((level - usual_corner(model)[2]) / design.slice_height % 1, 6) % 1
    return design.layout, design.slice_height, phase


def build_stack(
    model: BlockModel, design: Design, own: LayoutFile | None = None, progress: OnProgress = quietly
) -> Stack:
    progress(0, "Laying out drawpoints")
    own = own and LayoutFile(*own)  # ids and positions are enough
    check_within(model, design, own)
    design, names = at_own_undercut(design, own), list(model.grades)
    order, starts = _by_rectangle(model)
    plan = np.column_stack(
        [model.centres[order[starts[:-1]], :2], model.sizes[order[starts[:-1]], :2]]
    )
    drawpoints = (
        own_drawpoints(own.ids, own.xy) if own else regular_drawpoints(model, plan, design.layout)
    )
    base, count = _levels(model, design)
    if count * len(drawpoints.xy) > ceilings.LAYOUT_SLICES:
        raise InputError(
            f"Drawpoints × slices may not exceed {ceilings.LAYOUT_SLICES:,}. Use taller "
            "slices or a "
            "wider spacing, or export only the blocks around the cave."
        )
    totals = np.zeros((2 + len(names), len(drawpoints.xy), count))
    tree, step = shapely.STRtree(drawpoints.cells), int(np.clip(_CHUNK // count, 1, 20_000))
    for first in range(0, len(plan), step):
        progress(0.1 + 0.9 * first / len(plan), "Sharing blocks among columns")
        bounds = starts[first : first + step + 1]
        blocks = order[bounds[0] : bounds[-1]]
        tonnes = model.tonnes[blocks]
        amounts = [model.sizes[blocks].prod(axis=1), tonnes]
        amounts += [np.nan_to_num(model.grades[name][blocks]) * tonnes for name in names]
        rectangle = np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))
        block, level, share = _up(model, blocks, base, design.slice_height, count)
        touched, across = _across(plan[first : first + step], model.rotation, drawpoints, tree)
        cell = rectangle[block] * count + level
        for total, amount in zip(totals, amounts, strict=True):
            sliced = np.bincount(cell, amount[block] * share, across.shape[1] * count)
            total[touched] += across @ sliced.reshape(-1, count)
    if not totals[1].any():
        low, high = model.centres.min(axis=0), model.centres.max(axis=0)
        raise InputError(
            f"No drawpoint lies under the model, which spans x {low[0]:,.0f} to "
            f"{high[0]:,.0f} m and y "
            f"{low[1]:,.0f} to {high[1]:,.0f} m. Check the drawpoints' coordinates and their unit."
        )
    outside = max(float(model.tonnes.sum() - totals[1].sum()), 0.0)
    metal = dict(zip(names, totals[2:], strict=True))
    return Stack(
        drawpoints, base, design.slice_height, totals[0], totals[1], metal, model.units, outside,
        model.likely_units, model.doubts, own,
    )  # fmt: skip


def _by_rectangle(model: BlockModel) -> tuple[np.ndarray, np.ndarray]:
    """The blocks, grouped by their outline in plan, and where each group begins."""
    keys = [model.centres[:, 0], model.centres[:, 1]]
    keys = [size for size in model.sizes.T[:2] if np.ptp(size)] + keys
    order = np.lexsort(keys)
    differs = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
    return order, np.r_[0, np.flatnonzero(differs) + 1, len(order)]


def _levels(model: BlockModel, design: Design) -> tuple[float, int]:
    """The lowest slice's base, in step with the undercut or the blocks, and the count of slices."""
    z, half = model.centres[:, 2], model.sizes[:, 2] / 2
    low, high = np.quantile(z[:: max(len(z) // 200_000, 1)], [0.01, 0.99])
    near = (z > low - _STRAY) & (z < high + _STRAY)
    bottom, top = (z - half)[near].min(), (z + half)[near].max()
    level = usual_corner(model)[2] if design.undercut is None else design.undercut
    base = level + design.slice_height * np.floor((bottom - level) / design.slice_height + 1e-4)
    return float(base), max(int(np.ceil((top - base) / design.slice_height - 1e-4)), 1)


def _up(
    model: BlockModel, blocks: np.ndarray, base: float, height: float, count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each (block, slice) that overlap, and the share of the block that lies in the slice."""
    thickness = model.sizes[blocks, 2] / height
    bottom = (model.centres[blocks, 2] - base) / height - thickness / 2
    first = np.maximum(np.floor(bottom + 1e-9), 0).astype(np.int64)
    spans = np.maximum(np.minimum(np.ceil(bottom + thickness - 1e-9), count) - first, 0).astype(int)
    block = np.repeat(np.arange(len(blocks)), spans)
    level = first[block] + np.arange(len(block)) - np.repeat(spans.cumsum() - spans, spans)
    overlap = np.minimum(level + 1, (bottom + thickness)[block]) - np.maximum(level, bottom[block])
    return block, level, overlap / thickness[block]


def _across(
    plan: np.ndarray, rotation: float, drawpoints: Drawpoints, tree: shapely.STRtree
) -> tuple[np.ndarray, csr_array]:
    """The cells that these rectangles touch, and the share of each rectangle in each of them."""
    shapes = shapely.polygons(rectangles(plan[:, :2], plan[:, 2:], rotation))
    # A slightly smaller copy does not find the cells that merely share an edge.
    shape, cell = tree.query(
        shapely.polygons(rectangles(plan[:, :2], plan[:, 2:] - 1e-7, rotation))
    )
    share = np.ones(len(shape))
    cut = (np.bincount(shape)[shape] > 1) | (drawpoints.ids is not None)
    common = shapely.intersection(shapes[shape[cut]], drawpoints.cells[cell[cut]])
    share[cut] = shapely.area(common) / plan[shape[cut], 2:].prod(axis=1)
    touched, row = np.unique(cell, return_inverse=True)
    return touched, csr_array((share, (row, shape)), (len(touched), len(plan)))
