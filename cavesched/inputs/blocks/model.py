"""Records to a block model. Missing figures are counted and reported, not refused."""

import numpy as np

from cavesched.common.measures import as_subject, counted, mass, usual_unit
from cavesched.inputs.blocks.fit import size_roles
from cavesched.inputs.blocks.geometry import read_geometry
from cavesched.inputs.blocks.main_metal import lead_with_the_ore
from cavesched.inputs.blocks.tonnes import read_tonnes, rock_volume
from cavesched.inputs.grades import Grade, is_missing, read_grades
from cavesched.inputs.realisations.averaging import averaged
from cavesched.inputs.records import Records
from cavesched.inputs.traits import read_traits, without_mined
from cavesched.inputs.unused import stacked
from cavesched.mine.blocks import BlockModel
from cavesched.settings.reading import REALISATION


def to_block_model(records: Records) -> BlockModel:
    roles = records.roles
    for axis in "xyz":
        records.require(axis)
        records.fault(axis, np.abs(records.values[axis]) > 1e9, "{} is too far out. Correct it.")
    for role in size_roles(records):
        records.require(role)
        size = records.values[role]
        records.fault(role, (size <= 0) | (size > 1e4), "{} cannot be a block's size. Correct it.")
    for role in ("tonnes", "density", "grade", "volume", "fraction"):
        if role in roles:
            records.values[role][records.values[role] > 1e15] = np.nan  # 1e30 means 'absent'
            records.require(role, may_be_missing=True)
    records.raise_faults()
    records.check_total()
    simulated = averaged(records)

    length = records.factor("length", "xyz")
    geometry = read_geometry(records)
    centres, sizes = geometry.centres, geometry.sizes
    volumes = sizes.prod(axis=1) * length**3
    _check_repeats(records, centres, volumes, length)
    tonnes = read_tonnes(records, volumes, length)
    known = tonnes >= 0
    if not (tonnes[known] > 0).any():
        raise records.refusal(
            "No block has any tonnes. Check the tonnes or density column (--map)."
        )
    if not known.all():
        records.warnings.append(
            f"Left out {counted(int((~known).sum()), 'block')} without tonnes or density "
            f"(--density fills them in): {records.where(~known)}."
        )
        records.keep(known)
        centres, tonnes = centres[known], tonnes[known]
        sizes = sizes[known] if sizes.strides[0] else sizes[: len(centres)]
    lead_with_the_ore(records, tonnes)
    grades = read_grades(records, tonnes)
    known_grades = {each.metal: _without_missing(records, each, tonnes) for each in grades}
    _tell_of_air(records, tonnes, known_grades[grades[0].metal])
    tonnes = without_mined(records, tonnes)
    traits = read_traits(records, known_grades, tonnes)
    realisations = simulated.of(records, grades, tonnes)
    return BlockModel(
        centres * length,
        sizes * length if sizes.strides[0] else np.broadcast_to(sizes[0] * length, sizes.shape),
        tonnes,
        known_grades,
        {each.metal: each.unit for each in grades},
        geometry.rotation,
        tuple(records.doubts),
        traits=traits,
        realisations=realisations,
    )


def _check_repeats(
    records: Records, centres: np.ndarray, volumes: np.ndarray, length: float
) -> None:
    """Several rows may share a block if each says how much of it is its own."""
    order = np.lexsort(centres.T)
    again = np.zeros(len(centres), bool)
    again[order[1:]] = (np.diff(centres[order], axis=0) == 0).all(axis=1)
    if not again.any():
        return
    found = (
        f"The centre of an earlier block is repeated in {counted(int(again.sum()), 'row')}: "
        f"{records.where(again)}."
    )
    if again.mean() > 0.45 and REALISATION not in records.options.map:
        filled = rock_volume(records, volumes, length)[0][order] / volumes[order]
        together = np.add.reduceat(filled, np.flatnonzero(~again[order]))
        if (together > 1.02).any():  # equal parts that fit into their block are no copies
            _refuse_copies(records, order, again[order])
    if again.sum() <= max(0.005 * len(again), 3):
        records.warnings.append(f"{found} Their tonnes all count; remove them if they are copies.")
    elif any(role in records.roles for role in ("tonnes", "volume", "fraction")):
        records.doubt(f"{found} Their tonnes all count, as parts of one block. Remove any copies.")
    else:
        raise records.refusal(
            f"{found} Each would count as a whole block. Remove them if they are copies. If they "
            "are parts of a block, choose the column of their shares (--map fraction=NAME)."
        )


def _refuse_copies(records: Records, order: np.ndarray, again: np.ndarray) -> None:
    """Parts of a block differ in their tonnes. `order` sorts the rows by centre, as `again` is."""
    amounts = [records.values[role] for role in ("tonnes", "volume") if role in records.roles]
    if amounts and "fraction" not in records.roles and len(again) > 8:
        own = amounts[0][order]
        if np.isclose(own[1:], own[:-1], rtol=1e-6, equal_nan=True)[again[1:]].all():
            times = len(again) / (~again).sum()
            raise stacked(
                f"Each block stands on {times:.3g} rows with the same tonnes, as copies or "
                "realisations do",
                records.options,
            )


def _tell_of_air(records: Records, tonnes: np.ndarray, grade: np.ndarray) -> None:
    if (air := tonnes == 0).any():
        records.assumptions.append(f"Taken as air: {counted(int(air.sum()), 'block')} of 0 t.")
    if (graded := air & (grade > 0)).sum() > 0.01 * (grade > 0).sum():
        records.warnings.append(
            f"{as_subject(int(graded.sum()), 'block', 'have')} a grade but 0 t, and count as air: "
            f"{records.where(graded)}. If they are rock, empty those cells and give a density "
            "(--density N)."
        )


def _without_missing(records: Records, grade: Grade, tonnes: np.ndarray) -> np.ndarray:
    values, name = grade.values, records.roles.name(grade.role)
    missing = is_missing(values)
    if grade.unit == "%" or (
        grade.role == "grade" and (grade.unit or usual_unit(grade.metal)) == "%"
    ):
        missing |= values > 100
    if grade.role == "grade" and not (tonnes[~missing] > 0).any():
        raise records.refusal(
            f"No block has a grade in '{name}'. Choose another (--map grade=NAME)."
        )
    if missing.any():
        records.warnings.append(
            f"'{name}' is missing (empty, NaN, negative or a no-data code) in "
            f"{counted(int(missing.sum()), 'block')}, {mass(tonnes[missing].sum())}. They are left "
            "out of its mean, and hold none of that metal in draw columns."
        )
    return np.where(missing, np.nan, values)
