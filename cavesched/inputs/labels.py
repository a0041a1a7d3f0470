"""A file's text columns, which can name sectors and groups, and its undercut elevations."""

from collections import Counter

import numpy as np

from cavesched.common import ceilings
from cavesched.common.safe_text import from_cell
from cavesched.inputs.names import BENCHES, understand, words_of
from cavesched.inputs.records import Records
from cavesched.inputs.table import texts_of
from cavesched.mine.columns import SECTOR
from cavesched.settings.reading import NO_COLUMN

_MOST_COLUMNS = 40
_LONGEST = 200
_SLOPE = 15.0  # metres by which a level may rise, so that it drains


def labels_of(records: Records, drawpoint: np.ndarray | None = None) -> dict[str, np.ndarray]:
    """The sector column, and each one without a role that holds names and not measurements.

    `drawpoint` gives each row's, where there are several rows to one. They must then agree.
    """
    roles, table = records.roles, records.table
    labels: dict[str, np.ndarray] = {}
    drawpoint = np.arange(len(records)) if drawpoint is None else drawpoint
    first = np.unique(drawpoint, return_index=True)[1]
    repeats = Counter(roles.names)
    spare = {from_cell(name): at for at, name in roles.spare.items() if repeats[name] == 1 and name}
    if SECTOR in roles:
        spare = {SECTOR: roles.columns[SECTOR]} | {n: at for n, at in spare.items() if n != SECTOR}
    else:
        spare.pop(SECTOR, None)
    for name, at in spare.items():
        if len(labels) == _MOST_COLUMNS:
            break
        column = table.column(at) if name == SECTOR else table.spare_column(at)
        if name != SECTOR and _are_measurements(texts_of(column.take(records.rows[:500]))):
            continue
        cells, index = np.unique(
            np.array(texts_of(column.take(records.rows)), object), return_inverse=True
        )
        differs = index != index[first][drawpoint]
        if name == SECTOR:
            records.fault(SECTOR, differs, "this drawpoint's slices differ in sector. Choose one.")
        if not differs.any() and any(cells):
            texts = np.array([from_cell(cell)[:_LONGEST] for cell in cells], str)
            labels[name] = texts[index[first]]
            if name != SECTOR:
                records.doubt_failed(at)
    return labels


def _are_measurements(cells: list[str]) -> bool:
    """Numbers with fractions, most of which differ."""
    figures = [
        cell for cell in cells if cell.replace(",", "").replace(".", "").lstrip("-").isdigit()
    ]
    fractions = {cell for cell in figures if not cell.lstrip("-").isdigit()}
    return len(fractions) > max(len(cells) / 4, 3)


def undercuts_of(
    records: Records, length: float, first: np.ndarray | slice = slice(None)
) -> np.ndarray | None:
    """In metres, from the `first` row of each drawpoint."""
    if "undercut" not in records.roles:
        return None
    elevations = records.figures("undercut")[first] * length
    if (np.abs(elevations) < 1e9).all():
        return elevations
    name = records.roles.name("undercut")
    records.warnings.append(
        f"Column '{name}' does not hold elevations throughout, and is not used."
    )
    return None


def take_z_as_undercut(records: Records) -> None:
    """Give that role to a z of draw columns that is level in each sector.

    One that follows the columns' heights is something else, such as their centres.
    """
    roles, given = records.roles, records.options.map
    named = (at for at, name in roles.spare.items() if understand(name).role == "z")
    found = [at for at in named if not BENCHES & {*words_of(roles.names[at])}]
    if len(found) != 1 or "undercut" in (*roles.columns, *given) or given.get("z") == NO_COLUMN:
        return
    roles.columns["undercut"] = found[0]
    z = records.figures("undercut")
    sector = np.array(records.text(SECTOR) if SECTOR in roles else [""] * len(z))
    rises = (np.ptp(z[sector == name]) for name in np.unique(sector)[: ceilings.SECTORS])
    if (np.abs(z) < 1e9).all() and z.any() and max(rises) <= _SLOPE:
        name = roles.name("undercut")
        records.assumptions.append(f"'{name}' is the undercut (--map undercut=none changes that).")
    else:
        del roles.columns["undercut"]
