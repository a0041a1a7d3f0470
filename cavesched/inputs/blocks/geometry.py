"""Where a model's blocks stand: the reading of size and rotation under which they tile space."""

from dataclasses import dataclass, replace

import numpy as np

from cavesched.common.errors import InputError
from cavesched.inputs.blocks import lattice
from cavesched.inputs.blocks.axes import placed_centres, size_advice
from cavesched.inputs.blocks.lattice import Lattice, as_line, rotated
from cavesched.inputs.blocks.lines import Lines
from cavesched.inputs.blocks.spare_columns import spare_figures
from cavesched.inputs.blocks.tiling import Neighbours
from cavesched.inputs.records import Records

SIZES = ("dx", "dy", "dz")
_MOST_OVERLAP = 0.005  # of the volume
_TOO_FEW = "The block size cannot be told from these coordinates."
_UNEQUAL = (
    "No one size fits these blocks: they are sub-blocked, or their centres are scattered or "
    "coarsely rounded."
)
_STRAYS = 3  # so many blocks may be out of place in any model
_NO_FIT = 0.6  # a misfit above this is that of scattered points


@dataclass(frozen=True, eq=False)
class Geometry:
    """`centres` and `sizes` are blocks × 3, in the file's unit of length, with z upward."""

    centres: np.ndarray
    sizes: np.ndarray
    rotation: float


def size_roles(records: Records) -> list[str]:
    """The sizes that come from each row."""
    return [] if records.options.block_size else [r for r in SIZES if r in records.roles]


def read_geometry(records: Records) -> Geometry:
    by_row, given = size_roles(records), records.options.block_size
    centres = np.column_stack([records.values[axis] for axis in "xyz"])
    sizes = np.broadcast_to(np.array(given or [np.nan] * 3, float), centres.shape)
    if by_row:
        sizes = np.column_stack([records.values.get(role, sizes[:, 0]) for role in SIZES])
    rotation = _of_a_whole_grid(records, by_row)
    centres = placed_centres(records, centres, sizes, may_count=rotation is None)
    if rotation is not None:
        geometry, source = Geometry(centres, sizes, rotation), "the file's grid"
    elif not (given or by_row):
        geometry, source = _measured(records, centres), "the grid's spacing"
    elif given or len(by_row) == 3:
        geometry = _checked(records, centres, sizes)
        source = "the given size" if given else "each row"
    else:
        sizes = np.where(np.isnan(sizes), _spacing(records, centres, by_row), sizes)
        geometry, source = _checked(records, centres, sizes), "each row and the grid's spacing"
    sizes = geometry.sizes
    varies = bool(sizes.strides[0] and np.ptp(sizes, axis=0).any())
    usual = np.median(sizes[:: max(len(sizes) // 10_000, 1)], axis=0)
    varied = " (the median; sizes vary)" * varies
    records.assumptions.append(f"Blocks measure {_written(records, usual)}{varied}, from {source}.")
    _check_own_frame(records, geometry.rotation)
    if geometry.rotation:
        records.assumptions.append(f"The grid is turned {geometry.rotation:.5g}° clockwise.")
    return geometry if varies else replace(geometry, sizes=np.broadcast_to(usual, sizes.shape))


def _of_a_whole_grid(records: Records, by_row: list[str]) -> float | None:
    """The rotation, where the file describes its grid and the user has changed none of that."""
    own = len(by_row) == 3 and not {*"xyz", *SIZES} & set(records.options.map)
    return records.table.rotation if own and records.options.rotation is None else None


def _check_own_frame(records: Records, rotation: float) -> None:
    """Datamine keeps a turned model in its own coordinates, with the angles in every row."""
    names = [name.upper() for name in records.table.names]
    fields = {
        name: spare_figures(records, index, np.zeros(1, int))[0]
        for index, name in enumerate(names)
        if name[:-1] in ("ANGLE", "ROTAXIS")
    }
    turns = {n: fields[f"ANGLE{n}"] for n in "123" if abs(fields.get(f"ANGLE{n}", 0)) > 0}
    if tilts := [abs(turns[n]) for n in turns if fields.get(f"ROTAXIS{n}") in (1, 2)]:
        raise tilted(max(tilts))
    if turns and not rotation:
        records.doubt(
            f"'ANGLE{min(turns)}' says that the model is turned, but its coordinates are not. "
            "Positions and bearings in the results are then the model's own, not the mine's. For "
            "those, export world coordinates."
        )


def _written(records: Records, size: np.ndarray) -> str:
    figures = " × ".join("?" if np.isnan(each) else f"{each:.5g}" for each in size)
    return f"{figures} {records.units['length']}"


def _lattices(centres: np.ndarray, rotation: float | None) -> tuple[Lattice | None, Lattice | None]:
    """Those of the centres in plan and in elevation, where there is more than one row of them."""
    z, step = centres[:, 2], lattice.axis_spacing(centres[:, 2])
    levels = lattice.level_lattice(z, 0 * z, step, True) if step >= 1e-3 else None
    return lattice.plan_lattice(centres[:, :2], rotation), levels


def _steps(plan: Lattice | None, levels: Lattice | None) -> np.ndarray:
    return np.r_[plan.steps if plan else [np.nan] * 2, levels.steps[0] if levels else np.nan]


def _spacing(records: Records, centres: np.ndarray, known: list[str]) -> np.ndarray:
    steps = _steps(*_lattices(centres, records.options.rotation))
    if not (steps[[role not in known for role in SIZES]] <= 1e4).all():
        raise _no_grid(records, centres, _TOO_FEW)
    return steps


def _no_grid(records: Records, centres: np.ndarray, finding: str) -> InputError:
    """The cause, where the centres lie on no upright grid."""
    _refuse_tilt(Neighbours.of(centres))
    stated = records.options.rotation
    free = None if stated is None else lattice.plan_lattice(centres[:, :2], None)
    if stated is not None and free and free.snapped(centres[:, :2])[1].mean() > 0.97:
        differs = abs((free.rotation - stated + 45) % 90 - 45) > 0.005
        if differs:
            return _wrong_rotation(stated, free.rotation)
    return records.refusal(finding, size_advice(records, centres))


def _measured(records: Records, centres: np.ndarray) -> Geometry:
    """Blocks of one size, which is the grid's spacing."""
    plan, levels = _lattices(centres, records.options.rotation)
    steps = _steps(plan, levels)
    if plan is None or levels is None or (steps > 1e4).any():
        raise _no_grid(records, centres, _TOO_FEW)
    xy, on_plan = plan.snapped(centres[:, :2])
    z, on_level = levels.snapped(as_line(centres[:, 2]))
    snapped, on = np.column_stack([xy, z[:, 0]]), on_plan & on_level
    turned = np.column_stack([rotated(xy - xy[0], plan.rotation), z[:, 0]])
    lines = Lines.of(turned, steps)
    if _intruders(turned / steps, on) > _STRAYS or any(
        each.count < 0.1 * len(on) or each.broken or each.split_oddly or each.touching < least
        for each, least in zip(lines, (0.02, 0.02, 0.2), strict=True)
    ):
        raise _no_grid(records, centres, _UNEQUAL)
    if min(each.touching for each in lines) < 0.5:  # as in a model kept only around drill holes
        records.doubt(
            f"The blocks do not fill a grid of {_written(records, steps)}, which is taken as their "
            f"size. {size_advice(records, centres)}"
        )
    _note_rounding(records, centres, snapped)
    blurs = np.array([plan.blur, plan.blur, levels.blur]) * (snapped != centres).any(axis=0)
    if (unsure := float((blurs / np.ptp(turned, axis=0)).sum())) > 0.03:
        records.doubt(
            f"The centres are few and rounded, so the blocks' volume may be {100 * unsure:.0f} % "
            f"off. If they are not {_written(records, steps)}, give their size (--block-size)."
        )
    geometry = Geometry(snapped, np.broadcast_to(steps, centres.shape), plan.rotation)
    if not on.all():
        _check_overlap(records, geometry, Neighbours.of(snapped, geometry.sizes))
    return geometry


def _intruders(cells: np.ndarray, on: np.ndarray) -> float:
    """How many blocks are off the lattice, though among those on it. Another body may be off it."""
    off = cells[~on]
    if len(off) <= _STRAYS or not on.any():
        return len(off)
    sample = off[:: len(off) // 2_000 + 1]
    tree = lattice.quick_tree(cells[on])
    return len(off) * float((tree.query(sample, distance_upper_bound=9, p=np.inf)[0] < 3).mean())


def _checked(records: Records, centres: np.ndarray, sizes: np.ndarray) -> Geometry:
    """Blocks of known sizes, at the rotation that makes their edges meet."""
    stated = records.options.rotation
    near = Neighbours.of(centres, sizes)
    best = near.best_rotation()
    if stated is not None and near.misfit(stated) > near.misfit(best) + 0.15:
        raise _wrong_rotation(stated, best)
    scattered = near.misfit(best) > _NO_FIT
    rotation = stated if stated is not None else 0.0 if scattered else best
    if near.weights @ near.overlap(rotation) > _MOST_OVERLAP and (near.own != near.sizes).any():
        for turn in dict.fromkeys([rotation, stated or 0.0]):
            cornered = near.from_corners(turn)
            if not cornered.overlap(turn).any() and cornered.misfit(turn) < 0.1:
                records.assumptions.append(
                    "The coordinates are each block's lowest corner; as centres, blocks overlap."
                )
                centres = centres + np.column_stack([rotated(sizes[:, :2], -turn), sizes[:, 2]]) / 2
                near, rotation, scattered = cornered, turn, False
                break
    geometry, fits = _unrounded(records, Geometry(centres, sizes, rotation), near)
    if not fits:
        _refuse_tilt(near)
    _check_overlap(records, geometry, near)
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
    _note_rounding(records, centres, snapped)
    return Geometry(snapped, geometry.sizes, plan.rotation), bool(on.mean() >= 0.97)


def _note_rounding(records: Records, centres: np.ndarray, snapped: np.ndarray) -> None:
    if (moved := float(np.abs(snapped - centres).max())) >= 0.01:
        records.assumptions.append(
            f"The centres are rounded, so each is put on the grid, by up to {moved:.2g} "
            f"{records.units['length']}."
        )


def _refuse_tilt(near: Neighbours) -> None:
    if (tilt := near.tilt()) >= 0.5:
        raise tilted(tilt)


def tilted(degrees: float) -> InputError:
    return InputError(
        f"The blocks are tilted {degrees:.0f}° from the vertical, and draw columns need upright "
        "ones. Re-block the model onto a grid without dip or plunge, and export that. It may be "
        "turned in plan."
    )


def _wrong_rotation(stated: float, found: float) -> InputError:
    return InputError(
        f"The blocks' edges do not meet at the rotation given, {stated:g}°, but do at "
        f"{found:.5g}° clockwise. Correct the rotation, or leave it out (--rotation)."
    )


def _check_overlap(records: Records, geometry: Geometry, near: Neighbours) -> None:
    if not (shares := near.overlap(geometry.rotation)).any():
        return
    excess, mask = float(near.weights @ shares), np.zeros(len(records), bool)
    mask[near.rows[shares > 0]] = True
    found = (
        f"Blocks overlap: about {100 * excess:.2g} % of their volume is counted twice, as on "
        f"{records.where(mask)}."
    )
    if excess <= _MOST_OVERLAP or excess * len(records) <= _STRAYS:
        records.warnings.append(f"{found} Their tonnes all count; remove any that are strays.")
    elif records.options.block_size and ("tonnes" in records.roles or "volume" in records.roles):
        records.doubt(f"{found} Each row's tonnes are spread over a block of the size given.")
    elif size_roles(records):
        raise records.refusal(
            f"{found} Export each piece of rock once, without the parents of sub-blocks, and check "
            "the columns of the sizes and their unit (--map dx=NAME, and dy and dz)."
        )
    else:
        raise records.refusal(
            f"{found} They are not all {_written(records, near.own[0, 0])}.",
            size_advice(records, geometry.centres),
        )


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
    turned = np.column_stack([rotated(centres[:, :2], geometry.rotation), centres[:, 2]])
    if (share > 0.02 and share * len(centres) > _STRAYS) or any(
        each.split_oddly for each in Lines.of(turned, geometry.sizes[0])
    ):
        raise records.refusal(
            f"Some blocks are larger than {_written(records, geometry.sizes[0])}, as the gaps "
            "around them show, and their rock would be lost.",
            size_advice(records, centres),
        )


def _check_gaps(records: Records, geometry: Geometry, near: Neighbours, scattered: bool) -> None:
    """Sizes that are too small leave a gap beside every block, and lose the tonnes in it."""
    touching = near.weights @ near.faces(geometry.rotation) > 0.1
    if len(records) < 8 or touching.all():
        return
    steps = _steps(*_lattices(geometry.centres, geometry.rotation or None))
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
        f"Blocks of {_written(records, size)} leave gaps on the grid's spacing of "
        f"{_written(records, steps)}"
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
