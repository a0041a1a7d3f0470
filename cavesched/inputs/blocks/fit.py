"""What any reading of the geometry is, and the faults that any may have."""

from dataclasses import dataclass

import numpy as np

from cavesched.common.errors import InputError
from cavesched.inputs.blocks.axes import size_advice
from cavesched.inputs.blocks.tiling import Neighbours
from cavesched.inputs.records import Records

SIZES = ("dx", "dy", "dz")
MOST_OVERLAP = 0.005  # of the volume
STRAYS = 3  # so many blocks may be out of place in any model


@dataclass(frozen=True, eq=False)
class Geometry:
    """`centres` and `sizes` are blocks × 3, in the file's unit of length, with z upward."""

    centres: np.ndarray
    sizes: np.ndarray
    rotation: float


def size_roles(records: Records) -> list[str]:
    """The sizes that come from each row."""
    return [] if records.options.block_size else [r for r in SIZES if r in records.roles]


def written(records: Records, size: np.ndarray) -> str:
    figures = " × ".join("?" if np.isnan(each) else f"{each:.5g}" for each in size)
    return f"{figures} {records.units['length']}"


def note_rounding(records: Records, centres: np.ndarray, snapped: np.ndarray) -> None:
    if (moved := float(np.abs(snapped - centres).max())) >= 0.01:
        records.assumptions.append(
            f"The centres are rounded, so each is put on the grid, by up to {moved:.2g} "
            f"{records.units['length']}."
        )


def refuse_tilt(near: Neighbours) -> None:
    if (tilt := near.tilt()) >= 0.5:
        raise tilted(tilt)


def tilted(degrees: float) -> InputError:
    return InputError(
        f"The blocks are tilted {degrees:.0f}° from the vertical, and draw columns need upright "
        "ones. Re-block the model onto a grid without dip or plunge, and export that. It may be "
        "turned in plan."
    )


def wrong_rotation(stated: float, found: float) -> InputError:
    return InputError(
        f"The blocks' edges do not meet at the rotation given, {stated:g}°, but do at "
        f"{found:.5g}° clockwise. Correct the rotation, or leave it out (--rotation)."
    )


def check_overlap(records: Records, geometry: Geometry, near: Neighbours) -> None:
    if not (shares := near.overlap(geometry.rotation)).any():
        return
    excess, mask = float(near.weights @ shares), np.zeros(len(records), bool)
    mask[near.rows[shares > 0]] = True
    found = (
        f"Blocks overlap: about {100 * excess:.2g} % of their volume is counted twice, as on "
        f"{records.where(mask)}."
    )
    if excess <= MOST_OVERLAP or excess * len(records) <= STRAYS:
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
            f"{found} They are not all {written(records, near.own[0, 0])}.",
            size_advice(records, geometry.centres),
        )
