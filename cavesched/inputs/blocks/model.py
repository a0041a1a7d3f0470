"""Records to a block model. Missing figures are counted and reported, not refused."""

import numpy as np

from cavesched.common.errors import InputError
from cavesched.common.measures import FOOT, counted, mass, usual_unit
from cavesched.inputs.blocks import lattice
from cavesched.inputs.grades import Grade, no_data_codes, read_grades
from cavesched.inputs.records import Records
from cavesched.mine.blocks import BlockModel

_SIZES = ("dx", "dy", "dz")
_DENSITY_FACTORS = {None: 1.0, "t/m3": 1.0, "kg/m3": 1e-3, "lb/ft3": 0.016018463}
_ASK_SIZE = "Give the block size (--block-size DX,DY,DZ)."


def to_block_model(records: Records) -> BlockModel:
    roles = records.roles
    for axis in "xyz":
        records.require(axis)
        records.fault(axis, np.abs(records.values[axis]) > 1e9, "{} is too far out. Correct it.")
    for role in _SIZES if _sized_by_row(records) else ():
        records.require(role)
        size = records.values[role]
        records.fault(role, (size <= 0) | (size > 1e4), "{} cannot be a block's size. Correct it.")
    for role in ("tonnes", "density", "grade", "volume", "fraction"):
        if role in roles:
            records.values[role][records.values[role] > 1e15] = np.nan  # 1e30 means 'absent'
            records.require(role, may_be_missing=True)
    records.raise_faults()
    records.check_total()

    length = records.factor("length", "xyz")
    centres, sizes, rotation = _geometry(records)
    tonnes = _tonnes(records, sizes.prod(axis=1) * length**3, length)
    known = tonnes >= 0
    if not (tonnes[known] > 0).any():
        raise InputError("No block has any tonnes. Check the tonnes or density column (--map).")
    if not known.all():
        records.warnings.append(
            f"Left out {counted(int((~known).sum()), 'block')} without tonnes or density "
            f"(--density fills them in): {records.where(~known)}."
        )
        records.keep(known)
        centres, sizes, tonnes = centres[known], sizes[known], tonnes[known]
    _warn_of_repeats(records, centres)
    grades = read_grades(records)
    return BlockModel(
        centres * length,
        sizes * length if sizes.strides[0] else np.broadcast_to(sizes[0] * length, sizes.shape),
        tonnes,
        {each.metal: _without_missing(records, each, tonnes) for each in grades},
        {each.metal: each.unit for each in grades},
        rotation,
    )


def _sized_by_row(records: Records) -> bool:
    return all(role in records.roles for role in _SIZES) and records.options.block_size is None


def _geometry(records: Records) -> tuple[np.ndarray, np.ndarray, float]:
    """Centres, sizes and rotation, in the file's unit of length."""
    centres = np.column_stack([records.values[axis] for axis in "xyz"])
    rotation, *plan = lattice.plan_grid(centres[:, :2])
    spacing = np.array([*plan, lattice.axis_spacing(centres[:, 2])])
    given = records.options.block_size
    if _sized_by_row(records):
        sizes, source = np.column_stack([records.values[role] for role in _SIZES]), "each row"
    else:
        sizes = np.broadcast_to(np.array(given or spacing, float), centres.shape)
        source = "the given size" if given else "the grid's spacing"
    usual = np.median(sizes[:: max(len(sizes) // 10_000, 1)], axis=0)

    counts = (centres == centres.round()).all() and np.nanmax([*spacing, 0]) == 1
    measured = not given and not _sized_by_row(records)
    if records.roles.indexed or (counts and (measured or (usual != 1).any())):
        if measured:
            records.faults.append(
                "The coordinates step by 1, so they count blocks and say nothing of their size. "
                + _ASK_SIZE
            )
            records.raise_faults()
        first = 1 if centres.min() >= 1 else 0
        centres = (centres - first + 0.5) * usual
        records.assumptions.append(
            f"The coordinates are block indices from {first}; the model's corner is put at 0, 0, 0."
        )
    elif measured:
        _check_regular(records, centres, spacing, rotation)
    elif rotation and abs(usual[0] - spacing[1]) < abs(usual[0] - spacing[0]) * 0.5:
        rotation += 90  # the model's own x runs along the other axis
    elif given and (np.abs(spacing / usual - 1) > 0.02).any():
        records.warnings.append(
            f"The block size given differs from the grid's spacing of {_written(spacing)}."
        )
    varied = " (the median; sizes vary)" if sizes.strides[0] and np.ptp(sizes, axis=0).any() else ""
    records.assumptions.append(f"Blocks measure {_written(usual)}{varied}, from {source}.")
    if rotation:
        records.assumptions.append(f"The grid is turned {rotation:.4g}° clockwise.")
    return centres, sizes, rotation


def _written(size: np.ndarray) -> str:
    return " × ".join("?" if np.isnan(each) else f"{each:.5g}" for each in size)


def _check_regular(
    records: Records, centres: np.ndarray, spacing: np.ndarray, rotation: float
) -> None:
    if not (spacing >= 1e-3).all() or (spacing > 1e4).any():
        raise InputError(f"The block size cannot be told from so few coordinates. {_ASK_SIZE}")
    turned = np.column_stack([lattice.rotated(centres[:, :2], rotation), centres[:, 2]])
    if (fit := lattice.fit(turned, spacing)) != "regular":
        doubt = (
            f"The blocks do not fill a grid of {_written(spacing)}. If that is not their size, "
            "give the block size "
            "(--block-size DX,DY,DZ), or for sub-blocks the columns of their sizes (--map dx=NAME, "
            "and dy and dz)."
        )
        if fit == "irregular" and "tonnes" not in records.roles:
            raise InputError(doubt)
        records.warnings.append(doubt)


def _tonnes(records: Records, volume: np.ndarray, length: float) -> np.ndarray:
    """Each block's tonnes; NaN or below 0 where they are unknown."""
    roles, values, fill = records.roles, records.values, records.options.density
    if "tonnes" not in roles and "density" not in roles and fill is None:
        doubts = [roles.doubts[role] for role in ("tonnes", "density") if role in roles.doubts]
        raise InputError(
            f"{' '.join(doubts) or 'The file has no tonnes and no density.'} Give a "
            "density in t/m³ "
            "(--density N), or choose a column (--map tonnes=NAME or density=NAME)."
        )
    tonnes, sources = np.full(len(records), np.nan), []
    if "tonnes" in roles:
        tonnes = values["tonnes"] * records.factor("mass", ("tonnes",))
        sources.append(f"column '{roles.name('tonnes')}'")
    of = "size"
    if "volume" in roles:
        cube = {"m3": 1.0, "ft3": FOOT**3}.get(roles.header("volume").unit or "", length**3)
        filled = values["volume"] * cube / volume
        if "tonnes" not in roles and (
            np.nanmax(filled, initial=0) < 0.3 or np.nanmedian(filled) > 1.05
        ):
            raise InputError(
                f"Column '{roles.name('volume')}' does not match the blocks' size. Leave it out "
                "(--map volume=none), and if it is a share of each block, choose it as "
                "the fraction "
                "(--map fraction=NAME)."
            )
        volume = np.where(values["volume"] >= 0, values["volume"] * cube, volume)
        of = f"'{roles.name('volume')}'"
    if "fraction" in roles:
        share = values["fraction"] / (100 if (values["fraction"] > 1.001).any() else 1)
        volume, of = (
            volume * np.where(share >= 0, share, np.nan),
            f"{of} × '{roles.name('fraction')}'",
        )
    if "density" in roles and not (tonnes >= 0).all():
        tonnes = np.where(tonnes >= 0, tonnes, _density(records) * volume)
        sources.append(f"'{roles.name('density')}' × {of}")
    if fill is not None and (absent := ~(tonnes >= 0)).any():
        tonnes = np.where(absent, fill * volume, tonnes)
        sources.append(f"{fill:g} t/m³ × {of}")
    elif fill is not None:
        records.warnings.append(
            "The density given is not used, because every block has its own tonnes or density. "
            "To use it, leave those columns out (--map tonnes=none --map density=none)."
        )
    records.assumptions.append(f"Tonnes come from {', or else '.join(sources)}.")
    solid = tonnes > 0
    if "tonnes" in roles and solid.any():
        implied = float(np.median(tonnes[solid] / np.maximum(volume[solid], 1e-12)))
        if not 1 < implied < 8:
            records.warnings.append(
                f"Tonnes and sizes imply a density of {implied:.3g} t/m³. Check the block size and "
                "the units of length and mass."
            )
    return tonnes


def _density(records: Records) -> np.ndarray:
    header, name = records.roles.header("density"), records.roles.name("density")
    density = records.values["density"] * _DENSITY_FACTORS.get(header.unit, np.nan)
    solid = density[density > 0]
    if header.unit not in _DENSITY_FACTORS or (len(solid) and not 0.9 < np.median(solid) < 9):
        raise InputError(
            f"Column '{name}' is not a density in t/m³. State its unit in the header, as in "
            "'density (kg/m3)' or 'density (lb/ft3)', or give one (--map density=none --density N)."
        )
    return np.where((density >= 0) & (density < 25), density, np.nan)


def _warn_of_repeats(records: Records, centres: np.ndarray) -> None:
    order = np.lexsort(centres.T)
    again = np.zeros(len(centres), bool)
    again[order[1:]] = (np.diff(centres[order], axis=0) == 0).all(axis=1)
    if again.any():
        records.warnings.append(
            f"The centre of an earlier block is repeated in {counted(int(again.sum()), 'row')}: "
            f"{records.where(again)}. Their tonnes all count; remove them if they are copies."
        )


def _without_missing(records: Records, grade: Grade, tonnes: np.ndarray) -> np.ndarray:
    values, name = grade.values, records.roles.name(grade.role)
    missing = ~(values >= 0) | (values > 1e6) | no_data_codes(values)
    if grade.unit == "%" or (
        grade.role == "grade" and (grade.unit or usual_unit(grade.metal)) == "%"
    ):
        missing |= values > 100
    if grade.role == "grade" and not (tonnes[~missing] > 0).any():
        raise InputError(f"No block has a grade in '{name}'. Choose another (--map grade=NAME).")
    if missing.any():
        records.warnings.append(
            f"'{name}' is missing (empty, NaN, negative or a no-data code) in "
            f"{counted(int(missing.sum()), 'block')}, {mass(tonnes[missing].sum())}. They are left "
            "out of its mean, and hold none of that metal in draw columns."
        )
    return np.where(missing, np.nan, values)
