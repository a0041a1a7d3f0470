"""A file's column of drawpoint areas. One named 'area' may as well name a part of the mine."""

import numpy as np

from cavesched.common.errors import InputError
from cavesched.common.measures import FOOT
from cavesched.inputs.records import Records
from cavesched.mine import geometry

_FAR = 5.0  # an area this many times off the square of the spacing is probably something else


def areas_of(
    records: Records, xy: np.ndarray, length: float, drawpoint: np.ndarray | None = None
) -> np.ndarray | None:
    """In m², by drawpoint. `drawpoint` gives each row's, where there are several rows to one.

    A column that cannot be areas is an error if the user chose it, and otherwise a warning.
    """
    roles = records.roles
    if "area" not in roles:
        return None
    name, header, chosen = roles.name("area"), roles.header("area"), "area" in records.options.map
    factor = {"m2": 1.0, "ft2": FOOT**2, None: length**2}.get(header.unit)
    by_row = records.figures("area") * (factor or 1)
    drawpoint = np.arange(len(by_row)) if drawpoint is None else drawpoint
    area = by_row[np.unique(drawpoint, return_index=True)[1]]
    usual = geometry.spacing(xy) ** 2 if len(xy) > 1 and np.isfinite(xy).all() else np.median(area)
    why, advice = "", "Correct that"
    if factor is None or (header.remark and not chosen):
        why = "its unit is neither m² nor ft²"
    elif (unsound := ~((by_row > 0) & (by_row < 1e9))).any():
        why = f"it has no area above 0 on {records.where(unsound)}"
    elif (differs := by_row != area[drawpoint]).any():
        why = f"it differs between the slices of a drawpoint, on {records.where(differs)}"
    elif not (chosen or header.unit or usual / _FAR < np.median(area) < usual * _FAR):
        why = f"{np.median(area):,.6g} m² does not suit drawpoints {usual**0.5:,.3g} m apart"
        advice = "Choose it as the area (--map area=NAME)"
    if not why:
        unit = "m²" if factor == 1 else "ft²"
        records.assumptions.append(f"'{name}' is each drawpoint's area, in {unit}.")
        return area
    if chosen:
        raise InputError(f"Column '{name}' cannot be the areas: {why}. Correct it.")
    del roles.columns["area"]
    records.warnings.append(
        f"Column '{name}' is not taken for the drawpoints' areas: {why}. Each drawpoint gets the "
        f"ground around it. {advice} to use the column."
    )
    return None
