"""Blocks whose size must be measured from their centres' spacing."""

import numpy as np

from cavesched.common.errors import InputError
from cavesched.inputs.blocks import lattice
from cavesched.inputs.blocks.axes import size_advice
from cavesched.inputs.blocks.fit import (
    SIZES,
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
from cavesched.inputs.records import Records

_TOO_FEW = "The block size cannot be told from these coordinates."
_UNEQUAL = (
    "No one size fits these blocks: they are sub-blocked, or their centres are scattered or "
    "coarsely rounded."
)


def measured(records: Records, centres: np.ndarray) -> Geometry:
    """Blocks of one size, which is the grid's spacing."""
    plan, levels = lattices(centres, records.options.rotation)
    steps = steps_of(plan, levels)
    if plan is None or levels is None or (steps > 1e4).any():
        raise _no_grid(records, centres, _TOO_FEW)
    xy, on_plan = plan.snapped(centres[:, :2])
    z, on_level = levels.snapped(as_line(centres[:, 2]))
    snapped, on = np.column_stack([xy, z[:, 0]]), on_plan & on_level
    turned = np.column_stack([rotated(xy - xy[0], plan.rotation), z[:, 0]])
    lines = Lines.of(turned, steps)
    if _intruders(turned / steps, on) > STRAYS or any(
        each.count < 0.1 * len(on) or each.broken or each.split_oddly or each.touching < least
        for each, least in zip(lines, (0.02, 0.02, 0.2), strict=True)
    ):
        raise _no_grid(records, centres, _UNEQUAL)
    if min(each.touching for each in lines) < 0.5:  # as in a model kept only around drill holes
        records.doubt(
            f"The blocks do not fill a grid of {written(records, steps)}, which is taken as their "
            f"size. {size_advice(records, centres)}"
        )
    note_rounding(records, centres, snapped)
    blurs = np.array([plan.blur, plan.blur, levels.blur]) * (snapped != centres).any(axis=0)
    if (unsure := float((blurs / np.ptp(turned, axis=0)).sum())) > 0.03:
        records.doubt(
            f"The centres are few and rounded, so the blocks' volume may be {100 * unsure:.0f} % "
            f"off. If they are not {written(records, steps)}, give their size (--block-size)."
        )
    geometry = Geometry(snapped, np.broadcast_to(steps, centres.shape), plan.rotation)
    if not on.all():
        check_overlap(records, geometry, Neighbours.of(snapped, geometry.sizes))
    return geometry


def spacing(records: Records, centres: np.ndarray, known: list[str]) -> np.ndarray:
    steps = steps_of(*lattices(centres, records.options.rotation))
    if not (steps[[role not in known for role in SIZES]] <= 1e4).all():
        raise _no_grid(records, centres, _TOO_FEW)
    return steps


def lattices(centres: np.ndarray, rotation: float | None) -> tuple[Lattice | None, Lattice | None]:
    """Those of the centres in plan and in elevation, where there is more than one row of them."""
    z, step = centres[:, 2], lattice.axis_spacing(centres[:, 2])
    levels = lattice.level_lattice(z, 0 * z, step, True) if step >= 1e-3 else None
    return lattice.plan_lattice(centres[:, :2], rotation), levels


def steps_of(plan: Lattice | None, levels: Lattice | None) -> np.ndarray:
    return np.r_[plan.steps if plan else [np.nan] * 2, levels.steps[0] if levels else np.nan]


def _no_grid(records: Records, centres: np.ndarray, finding: str) -> InputError:
    """The cause, where the centres lie on no upright grid."""
    refuse_tilt(Neighbours.of(centres))
    stated = records.options.rotation
    free = None if stated is None else lattice.plan_lattice(centres[:, :2], None)
    if stated is not None and free and free.snapped(centres[:, :2])[1].mean() > 0.97:
        differs = abs((free.rotation - stated + 45) % 90 - 45) > 0.005
        if differs:
            return wrong_rotation(stated, free.rotation)
    return records.refusal(finding, size_advice(records, centres))


def _intruders(cells: np.ndarray, on: np.ndarray) -> float:
    """How many blocks are off the lattice, though among those on it. Another body may be off it."""
    off = cells[~on]
    if len(off) <= STRAYS or not on.any():
        return len(off)
    sample = off[:: len(off) // 2_000 + 1]
    tree = lattice.quick_tree(cells[on])
    return len(off) * float((tree.query(sample, distance_upper_bound=9, p=np.inf)[0] < 3).mean())
