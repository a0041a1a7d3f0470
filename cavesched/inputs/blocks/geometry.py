"""Where a model's blocks stand: the reading of size and rotation under which they tile space."""

from dataclasses import replace

import numpy as np

from cavesched.inputs.blocks.axes import placed_centres
from cavesched.inputs.blocks.fit import SIZES, Geometry, size_roles, tilted, written
from cavesched.inputs.blocks.sized import checked
from cavesched.inputs.blocks.spare_columns import spare_figures
from cavesched.inputs.blocks.unsized import measured, spacing
from cavesched.inputs.records import Records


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
        geometry, source = measured(records, centres), "the grid's spacing"
    elif given or len(by_row) == 3:
        geometry = checked(records, centres, sizes)
        source = "the given size" if given else "each row"
    else:
        sizes = np.where(np.isnan(sizes), spacing(records, centres, by_row), sizes)
        geometry, source = checked(records, centres, sizes), "each row and the grid's spacing"
    sizes = geometry.sizes
    varies = bool(sizes.strides[0] and np.ptp(sizes, axis=0).any())
    usual = np.median(sizes[:: max(len(sizes) // 10_000, 1)], axis=0)
    varied = " (the median; sizes vary)" * varies
    records.assumptions.append(f"Blocks measure {written(records, usual)}{varied}, from {source}.")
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
