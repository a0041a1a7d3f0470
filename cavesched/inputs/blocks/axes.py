"""What a block model's coordinates are: lengths or counts of blocks, with z up or down."""

import numpy as np

from cavesched.inputs.blocks.lattice import axis_spacing, rotated
from cavesched.inputs.blocks.spare_columns import size_columns
from cavesched.inputs.blocks.tiling import Neighbours
from cavesched.inputs.names import BENCHES, DEPTHS, quoted, words_of
from cavesched.inputs.records import Records


def placed_centres(
    records: Records, centres: np.ndarray, sizes: np.ndarray, may_count: bool
) -> np.ndarray:
    """The centres as lengths, with z upward. `sizes` is NaN along an axis that has none."""
    usual = np.median(sizes[:: max(len(sizes) // 10_000, 1)], axis=0)
    counted = _counted(records, centres, sizes, usual) if may_count else np.zeros(3, bool)
    down = _runs_down(records, centres[:, 2], bool(counted[2]))
    if counted.any():
        names = quoted([records.roles.name(axis) for axis in np.array([*"xyz"])[counted]])
        if np.isnan(usual[counted]).any():
            raise records.refusal(
                f"The coordinates in {names} step by 1, so they count blocks and say nothing of "
                "their size.",
                size_advice(records, centres),
            )
        first = 1 if centres[:, counted].min() >= 1 else 0
        centres = np.where(counted, (centres - first + 0.5) * usual, centres)
        if counted[0] and records.options.rotation:
            centres = rotated(centres, -records.options.rotation)
        records.assumptions.append(
            f"The coordinates in {names} are block indices from {first}; the model's corner is put "
            "at 0."
        )
    if down:  # the lowest bench stays on 0, and a depth is an elevation below it
        centres[:, 2] = (centres[:, 2].max() + usual[2] / 2 if counted[2] else 0) - centres[:, 2]
    return centres


def _counted(
    records: Records, centres: np.ndarray, sizes: np.ndarray, usual: np.ndarray
) -> np.ndarray:
    """Along which axes the coordinates are indices."""
    if records.roles.indexed:
        return np.ones(3, bool)
    steps = np.array(
        [axis_spacing(each) if (each == each.round()).all() else 0 for each in centres.T]
    )
    if not (steps == 1).any() or (usual == 1).all():
        return np.zeros(3, bool)
    near = Neighbours.of(centres)
    distance = np.abs(near.offsets).max(axis=2)
    close = np.median(np.where(distance > 0, distance, np.inf).min(axis=1)) <= 1
    if ((steps == 1) | np.isnan(steps)).all():
        return np.full(3, close)
    if np.ptp(sizes, axis=0).max() > 0:  # sub-blocks may well be a metre apart
        return np.zeros(3, bool)
    plan = near.step_by_one(0) and near.step_by_one(1)
    return np.array([plan, plan, near.step_by_one(2)]) & (usual != 1)


def _runs_down(records: Records, z: np.ndarray, counted: bool) -> bool:
    name, chosen = records.roles.name("z"), records.options.z_down
    words = set(words_of(name))
    # Depths below 0 are elevations already.
    down = bool(words.intersection(DEPTHS) and np.median(z) > 0) if chosen is None else chosen
    why = "as chosen" if chosen is not None else "as the header says" if down else "by assumption"
    if counted:
        taken = f"counts blocks {'down from the top' if down else 'up from the bottom'}"
    else:
        taken = "is a depth, growing downward" if down else "is an elevation, growing upward"
    below = " Elevations are given as minus the depth." * (down and not counted)
    records.assumptions.append(
        f"'{name}' {taken}, {why} (--z-{'up' if down else 'down'} changes that).{below}"
    )
    if counted and chosen is None and words & BENCHES:
        records.doubt(
            f"'{name}' is taken to count up from the bottom, but benches are often counted from "
            "the top, which would turn the cave upside down. Say which way z runs (--z-down or "
            "--z-up)."
        )
    return down


def size_advice(records: Records, centres: np.ndarray) -> str:
    """Columns of sizes come first, since one size for all would give sub-blocks a wrong total."""
    weighed = any(role in records.roles for role in ("tonnes", "volume"))
    one_size = (
        "give the size of the largest blocks, since each row says what it holds"
        if weighed
        else "give one size, if you know that all blocks have it"
    )
    if names := size_columns(records, centres):
        first = f"{quoted(names)} may hold the blocks' sizes: choose them"
    else:
        first = "If blocks differ, export each one's size too, and choose those columns"
    return f"{first} (--map dx=NAME, and dy and dz). Otherwise {one_size} (--block-size DX,DY,DZ)."
