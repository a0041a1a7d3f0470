"""Share blocks among columns and slices by the volume that they have in common."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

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
from cavesched.mine.makeup import MAIN, TONNES, Makeup, Part, tidied
from cavesched.settings.design import Design

_STRAY = 1_000.0  # metres above or below nearly all other blocks
_CHUNK = 4_000_000  # rectangles × slices × origins at a time
_PARTS_OF_A_PLAIN_SLICE = 8  # so many parts of a makeup take the memory of a slice without any


@dataclass(frozen=True, eq=False)
class Stack:
    """What the model holds above each drawpoint, as drawpoints × slices, from elevation `base`.

    `metal` is tonnes × grade for each of the model's metals, the main one first, and `units` are
    theirs. The `makeup` still has the model's own codes. `outside` is the model's tonnes that no
    slice takes in. `likely_units`, `doubts` and `codes` are the model's. `own` is the file of the
    planner's drawpoints, if there is one.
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
    own: LayoutFile | None
    makeup: Makeup
    codes: dict[str, str]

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
    grouped = _Rectangles.of(model)
    drawpoints = (
        own_drawpoints(own.ids, own.xy)
        if own
        else regular_drawpoints(model, grouped.plan, design.layout)
    )
    base, count = _levels(model, design)
    most = int(ceilings.LAYOUT_SLICES / (1 + len(model.makeup) / _PARTS_OF_A_PLAIN_SLICE))
    if count * len(drawpoints.xy) > most:
        raise InputError(
            f"Drawpoints × slices may not exceed {most:,}. Use taller slices or a wider spacing, "
            "or export only the blocks around the cave."
        )
    batches = grouped.batches(drawpoints, base, design.slice_height, count)
    totals, makeup = _summed(model, batches, (len(drawpoints.xy), count), progress)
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
        model.likely_units, model.doubts, own, makeup, model.codes,
    )  # fmt: skip


def realised_stacks(model: BlockModel, stack: Stack) -> Iterator[Stack]:
    """The model's stack with the grades of each of its realisations in turn."""
    assert model.realisations is not None
    shape, grouped = stack.tonnes.shape, _Rectangles.of(model)
    batches = list(grouped.batches(stack.drawpoints, stack.base, stack.height, shape[1]))
    for number in range(len(model.realisations)):
        own = replace(model, grades=model.realisations.grades(number, model.grades))
        totals, makeup = _summed(own, batches, shape)
        yield replace(stack, metal=dict(zip(model.grades, totals[2:], strict=True)), makeup=makeup)


def _summed(
    model: BlockModel,
    batches: Iterable["_Batch"],
    shape: tuple[int, ...],
    progress: OnProgress = quietly,
) -> tuple[np.ndarray, Makeup]:
    """The volume, the tonnes and each metal by drawpoint and slice, and their makeup."""
    names, traits = list(model.grades), model.traits
    totals = np.zeros((2 + len(names), *shape))
    makeup = {part: np.zeros(shape) for part in model.makeup}
    places = {MAIN: 2} | {name: at for at, name in enumerate(names[1:], 3)}
    for batch in batches:
        progress(0.1 + 0.9 * batch.done, "Sharing blocks among columns")
        blocks, tonnes = batch.blocks, model.tonnes[batch.blocks]
        amounts = [model.sizes[blocks].prod(axis=1), tonnes]
        amounts += [np.nan_to_num(model.grades[name][blocks]) * tonnes for name in names]
        for total, amount in zip(totals, amounts, strict=True):
            batch.add([total], amount)
        origin = None if traits.origin is None else traits.origin[blocks]
        for (kind, name), factor in traits.factors(names[1:], blocks).items():
            whole = amounts[1 if kind == TONNES else places[name]]
            batch.add([makeup[Part(e, kind, name)] for e in traits.origins], whole * factor, origin)
    for part, amount in makeup.items():
        whole = totals[1 if part.kind == TONNES else places[part.metal]]
        np.divide(amount, whole, out=amount, where=whole > 0)
    return totals, tidied(makeup)


def in_blocks(model: BlockModel, stack: Stack, shares: np.ndarray) -> np.ndarray:
    """The share of each block that lies in these `shares` of the slices of its stack."""
    found, count = np.zeros(len(model)), shares.shape[1]
    for batch in _Rectangles.of(model).batches(stack.drawpoints, stack.base, stack.height, count):
        of_pieces = (batch.across.T @ shares[batch.touched]).ravel()[batch.place] * batch.share
        found[batch.blocks] = np.bincount(batch.block, of_pieces, len(batch.blocks))
    return found


class _Batch(NamedTuple):
    """Some `blocks`, cut into pieces by the slices, and the share of the work that is `done`.

    A piece is a `share` of a `block` of these, at a `place` among rectangles × slices. `across`
    holds the share of each rectangle in each of the `touched` cells.
    """

    done: float
    blocks: np.ndarray
    block: np.ndarray
    share: np.ndarray
    place: np.ndarray
    touched: np.ndarray
    across: csr_array

    def add(
        self, totals: list[np.ndarray], amount: np.ndarray, which: np.ndarray | None = None
    ) -> None:
        """Add each block's `amount` to its slices in the first total, or in that `which` says."""
        count = totals[0].shape[1]
        size = self.across.shape[1] * count
        place = self.place if which is None else self.place + size * which[self.block].astype(int)
        sliced = np.bincount(place, amount[self.block] * self.share, size * len(totals))
        for total, own in zip(totals, sliced.reshape(len(totals), -1, count), strict=True):
            total[self.touched] += self.across @ own


class _Rectangles(NamedTuple):
    """A model's blocks in an `order` that groups them by their outline in plan.

    `starts` says where each group begins, and `plan` holds its x, y, dx and dy.
    """

    model: BlockModel
    order: np.ndarray
    starts: np.ndarray
    plan: np.ndarray

    @classmethod
    def of(cls, model: BlockModel) -> "_Rectangles":
        keys = [model.centres[:, 0], model.centres[:, 1]]
        keys = [size for size in model.sizes.T[:2] if np.ptp(size)] + keys
        order = np.lexsort(keys)
        differs = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
        starts = np.r_[0, np.flatnonzero(differs) + 1, len(order)]
        first = order[starts[:-1]]
        return cls(model, order, starts, np.c_[model.centres[first, :2], model.sizes[first, :2]])

    def batches(
        self, drawpoints: Drawpoints, base: float, height: float, count: int
    ) -> Iterator[_Batch]:
        """For `count` slices of this `height` from the elevation `base`."""
        model, plan, tree = self.model, self.plan, shapely.STRtree(drawpoints.cells)
        step = int(np.clip(_CHUNK // (count * len(model.traits.origins)), 1, 20_000))
        for first in range(0, len(plan), step):
            bounds = self.starts[first : first + step + 1]
            blocks = self.order[bounds[0] : bounds[-1]]
            rectangle = np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))
            block, level, share = _up(model, blocks, base, height, count)
            cells = _across(plan[first : first + step], model.rotation, drawpoints, tree)
            place = rectangle[block] * count + level
            yield _Batch(first / len(plan), blocks, block, share, place, *cells)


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
