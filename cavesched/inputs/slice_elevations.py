"""Slices that are placed by their elevations, and not by their heights above the undercut."""

import numpy as np

from cavesched.inputs.draw_columns import in_metres
from cavesched.inputs.records import Records

_SAME = 0.11  # metres: elevations may be rounded to a decimetre
# By how many slices the lowest elevation lies above the undercut.
_PLACES = {1.0: "top", 0.5: "centre", 0.0: "base"}


def tops_and_undercuts(
    records: Records, drawpoint: np.ndarray, length: float, undercut: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """In metres: each row's top above the undercut, and each drawpoint's undercut.

    Without the file's own `undercut`, the lowest slice is as thick as the one above it. Slices of
    one thickness then have the same heights, be their elevations of tops, centres or bases.
    """
    name, down = records.roles.name("height"), records.options.z_down
    z = in_metres(records, "height", length)
    if down is None:
        down = bool(records.roles.header("height").role == "depth" and np.median(z) > 0)
    z = -z if down else z
    order = np.lexsort((z, drawpoint))
    lowest = z[order[np.unique(drawpoint[order], return_index=True)[1]]]
    steps = np.diff(z[order])[np.diff(drawpoint[order]) == 0]
    if not (steps > 0).any():
        raise records.refusal(
            f"No drawpoint has slices at two elevations in '{name}', so their thickness is "
            "unknown. Give each slice's height above the undercut (--map height=NAME)."
        )
    thickness, above = float(np.median(steps[steps > 0])), 1.0
    if undercut is None:
        undercut = lowest - thickness
    else:
        offset = np.median(lowest - undercut)
        above = next((each for each in _PLACES if abs(offset - each * thickness) < _SAME), 1.0)
    taken = f"'{name}' is taken as the {'depth' if down else 'elevation'} of each slice's"
    records.assumptions.append(
        f"{taken} {_PLACES[above]}, with the undercut at {_span(undercut)}. Slices are usually "
        f"{thickness:g} m thick."
    )
    if (np.abs(steps - thickness) > _SAME).any() and "undercut" not in records.roles:
        records.doubt(
            f"{taken} top, and the lowest slice as {thickness:g} m thick. As the slices differ in "
            "thickness, that decides their heights. To be sure, add a column of their heights."
        )
    tops = z - undercut[drawpoint] + (1 - above) * thickness
    records.fault("height", tops <= 0, "{} is not above the drawpoint's undercut. Correct it.")
    records.raise_faults()
    return tops, undercut


def _span(elevations: np.ndarray) -> str:
    ends = dict.fromkeys(f"{each:,.6g}" for each in (elevations.min(), elevations.max()))
    return f"{' to '.join(ends)} m"
