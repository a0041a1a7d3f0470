"""Blocks whose sizes are given: their rotation, and whether they tile space at it."""

from dataclasses import replace

import numpy as np

from cavesched.inputs.blocks import lattice
from cavesched.inputs.blocks.axes import size_advice
from cavesched.inputs.blocks.fit import (
    MOST_OVERLAP,
    STRAYS,
    Geometry,
    check_overlap,
    note_rounding,
    refuse_tilt,
    written,
    wrong_rotation,
)
from cavesched.inputs.blocks.lattice import Lattice, as_line, rotated
from cavesched.inputs.blocks.lines import Lines
from cavesched.inputs.blocks.tiling import Neighbours
from cavesched.inputs.blocks.unsized import lattices, steps_of
from cavesched.inputs.records import Records

_NO_FIT = 0.6  # a misfit above this is that of scattered points


def checked(records: Records, centres: np.ndarray, sizes: np.ndarray) -> Geometry:
    """Blocks of known sizes, at the rotation that makes their edges meet."""
    stated = records.options.rotation
    near = Neighbours.of(centres, sizes)
    best = near.best_rotation()
    if stated is not None and near.misfit(stated) > near.misfit(best) + 0.15:
        raise wrong_rotation(stated, best)
    scattered = near.misfit(best) > _NO_FIT
    rotation = stated if stated is not None else 0.0 if scattered else best
    if near.weights @ near.overlap(rotation) > MOST_OVERLAP and (near.own != near.sizes).any():
        for turn in dict.fromkeys([rotation, stated or 0.0]):
            cornered = near.from_corners(turn)
            if not cornered.overlap(turn).any() and cornered.misfit(turn) < 0.1:
                records.assumptions.append(
                    "The coordinates are each block's lowest corner; as centres, blocks overlap."
                )
                centres = centres + rotated(sizes, -turn) / 2
                near, rotation, scattered = cornered, turn, False
                break
    geometry, fits = _unrounded(records, Geometry(centres, sizes, rotation), near)
    if not fits:
        refuse_tilt(near)
    check_overlap(records, geometry, near)
    _check_gaps(records, geometry, near, scattered)
    if records.options.block_size and not scattered:
        _refuse_larger_blocks(records, geometry, near, fits)
    return geometry


def _unrounded(records: Records, geometry: Geometry, near: Neighbours) -> tuple[Geometry, bool]:
    """With the blocks' corners on the lattice of the smallest, and whether they fit it."""
    centres, halves = geometry.centres, geometry.sizes / 2
    largest, smallest = near.own.max(axis=(0, 1)), near.sizes.min(axis=(0, 1))
    steps = largest / np.round(largest / smallest)
    some = np.random.default_rng(0).permutation(len(centres))[:200_000]
    plan = Lattice(centres[0, :2], steps[:2], geometry.rotation, near.blur)
    turn = records.options.rotation is None
    plan = plan.fitted(centres[some, :2], halves[some, :2], turn, False)
    xy, on = plan.snapped(centres[:, :2], halves[:, :2])
    if on.mean() < 0.97:
        unturned = turn and near.misfit(0) < near.misfit(geometry.rotation) + 0.01
        return replace(geometry, rotation=0.0) if unturned else geometry, False
    levels = lattice.level_lattice(centres[some, 2], halves[some, 2], steps[2], False)
    z, on = levels.snapped(as_line(centres[:, 2]), as_line(halves[:, 2]))
    snapped = np.column_stack([xy, z[:, 0] if on.mean() >= 0.97 else centres[:, 2]])
    note_rounding(records, centres, snapped)
    return Geometry(snapped, geometry.sizes, plan.rotation), bool(on.mean() >= 0.97)


def _refuse_larger_blocks(
    records: Records, geometry: Geometry, near: Neighbours, fits: bool
) -> None:
    """At the size of the sub-blocks, their parents overlap nothing, but stand in gaps.

    `fits` says whether the blocks lie on one lattice.
    """
    if near.overlap(geometry.rotation).any():
        return
    loose = near.in_broken_gaps(geometry.rotation)
    loose |= ~near.faces(geometry.rotation).any(axis=1) & (not fits)
    share, centres = near.weights @ loose, geometry.centres
    turned = rotated(centres, geometry.rotation)
    if (share > 0.02 and share * len(centres) > STRAYS) or any(
        each.split_oddly for each in Lines.of(turned, geometry.sizes[0])
    ):
        raise records.refusal(
            f"Some blocks are larger than {written(records, geometry.sizes[0])}, as the gaps "
            "around them show, and their rock would be lost.",
            size_advice(records, centres),
        )


def _check_gaps(records: Records, geometry: Geometry, near: Neighbours, scattered: bool) -> None:
    """Sizes that are too small leave a gap beside every block, and lose the tonnes in it."""
    touching = near.weights @ near.faces(geometry.rotation) > 0.1
    if len(records) < 8 or touching.all():
        return
    steps = steps_of(*lattices(geometry.centres, geometry.rotation or None))
    size = np.median(near.own[:, 0], axis=0)
    ratio = steps / size
    loose = ~touching & (ratio > 1.02)
    if (near.own != near.sizes).any() or not loose.any():
        if scattered:
            records.doubt(
                "The blocks' edges do not meet at any rotation, and the rock between them counts "
                "as waste. Check their sizes and the unit of length."
            )
        return
    found = (
        f"Blocks of {written(records, size)} leave gaps on the grid's spacing of "
        f"{written(records, steps)}"
    )
    skips_rows = loose.sum() == 1 and abs(ratio[loose][0] - ratio[loose][0].round()) < 0.02
    if skips_rows or "tonnes" in records.roles:
        records.doubt(f"{found}, and these count as waste. Check the block size.")
    else:
        raise records.refusal(
            f"{found}, so their tonnes would be too low. Give the size in the unit of the "
            "coordinates, or leave it out to take the spacing (--block-size, or --map dx=none "
            "with dy and dz)."
        )
