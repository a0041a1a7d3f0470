"""Tables as CSV files that are safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from cavesched.common.safe_text import to_cell
from cavesched.inputs.makeup_columns import header_of
from cavesched.inputs.options import UNIT_OF
from cavesched.mine.columns import SECTOR, DrawColumns
from cavesched.mine.history import UNSTATED
from cavesched.settings.reading import BY_PRODUCT

if TYPE_CHECKING:
    from cavesched.footprint.build import Footprint
    from cavesched.reports.tables import Field


def csv_bytes(table: Mapping[str, Iterable], exact: bool = False) -> bytes:
    """Fractions get six decimals, or with `exact` all that reading them back needs."""

    def cell(value: object) -> object:
        if isinstance(value, str):
            return to_cell(value)
        if isinstance(value, float):
            return "" if value != value else repr(value) if exact else f"{value:.6f}"
        return value

    def cells(column: Iterable) -> Iterable:
        """Each distinct entry of an array is written once: most are repeats, such as 0."""
        if not isinstance(column, np.ndarray) or column.dtype == object:
            return map(cell, column)
        keys = column.view(np.int64) if column.dtype == float else column  # −0.0 is in the hashes
        _, first, index = np.unique(keys, return_index=True, return_inverse=True)
        return np.array([cell(each) for each in column[first].tolist()], object)[index].tolist()

    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(to_cell, table))
    writer.writerows(zip(*map(cells, table.values()), strict=True))
    return buffer.getvalue().encode()


def fields_csv(fields: list["Field"]) -> bytes:
    def values(field: "Field") -> Iterable:
        if field.key.endswith("_period"):
            return ["" if np.isnan(each) else int(each) for each in field.values]
        return field.values

    return csv_bytes({field.key: values(field) for field in fields})


def columns_csv(columns: DrawColumns) -> bytes:
    """Draw columns in the form that the reader takes back unchanged."""
    return csv_bytes(columns_table(columns), exact=True)


def columns_table(columns: DrawColumns) -> dict[str, Iterable]:
    names = ("x", "y", "tonnes", "grade", "value", "cluster", "height")
    table = {"id": columns.ids, **{name: getattr(columns, name) for name in names}}
    table |= {"area": columns.area, "undercut": columns.undercut}
    for metal, grades in columns.by_products.items():
        if unit := columns.by_product_units.get(metal):
            table[f"{BY_PRODUCT}{metal} ({unit})"] = grades
        elif columns.slices is None:  # otherwise the slices carry it
            table[BY_PRODUCT + metal] = grades
    table |= {header_of(part): share for part, share in columns.makeup.items()}
    constants = {"metal": columns.metal or None, "grade_unit": columns.grade_unit}
    for name, entry in {**constants, "opening_cost": columns.opening_cost}.items():
        table[name] = None if entry is None else [entry] * len(columns)
    given = {name: each for name, each in table.items() if each is not None}
    return given | {n: e for n, e in columns.labels.items() if n not in given}


def ids_csv(columns: DrawColumns) -> bytes:
    """For a scenario's data.ids."""
    caves = {SECTOR: columns.labels[SECTOR]} if SECTOR in columns.labels else {}
    return csv_bytes(
        {"id": columns.ids, "x (m)": columns.x, "y (m)": columns.y, **caves}, exact=True
    )


def history_csv(columns: DrawColumns) -> bytes:
    return csv_bytes(history_table(columns), exact=True)


def history_table(columns: DrawColumns) -> dict[str, Iterable]:
    """Rows of 0 t carry the status of a drawpoint without a draw, and a last period without one."""
    history = columns.history
    assert history is not None
    listed = history.tonnes > 0
    listed[:, -1] |= (history.status != UNSTATED) & (history.lived == 0)
    listed[0, -1] |= not listed[:, -1].any()
    row, period = np.nonzero(listed)
    table = {"id": columns.ids[row], "period": period + 1, "tonnes": history.tonnes[row, period]}
    table |= {"x": columns.x[row], "y": columns.y[row]}
    if history.status.any():
        table["status"] = np.array(["", "open", "closed"])[history.status[row]]
    return dict(table)


def slices_csv(columns: DrawColumns, alone: bool = False) -> bytes:
    return csv_bytes(slices_table(columns, alone), exact=True)


def slices_table(columns: DrawColumns, alone: bool = False) -> dict[str, Iterable]:
    """The columns' slices, to go beside them; or `alone`, with all that stands for them."""
    slices = columns.slices
    assert slices is not None
    row, level = at = np.nonzero(slices.real)
    table: dict[str, Iterable] = {"id": columns.ids[row]}
    if alone:
        table |= {"x": columns.x[row], "y": columns.y[row], "drawn": np.ones_like(level)}
        table |= _by_drawpoint(columns, row)
    figures = {
        "height": slices.top,
        "tonnes": slices.tonnes,
        "grade": slices.grade,
        "value": slices.value,
    }
    figures |= {BY_PRODUCT + name: grade for name, grade in slices.by_products.items()}
    figures |= {header_of(part): share for part, share in slices.makeup.items()}
    table |= {name: each[at] for name, each in figures.items() if each is not None}
    return table | (_constants(columns, len(row)) if alone else {})


def _by_drawpoint(columns: DrawColumns, row: np.ndarray) -> dict[str, np.ndarray]:
    """What a slice file repeats for each slice of a drawpoint."""
    known = {"area": columns.area, "undercut": columns.undercut, **columns.labels}
    return {name: each[row] for name, each in known.items() if each is not None}


def _constants(columns: DrawColumns, rows: int, max_height: float | None = None) -> dict[str, list]:
    """What a slice file repeats on every row, so that it can be scheduled on its own."""
    entries = {
        "metal": columns.metal or None,
        "grade_unit": columns.grade_unit,
        **{UNIT_OF + metal: unit for metal, unit in columns.by_product_units.items()},
        "opening_cost": columns.opening_cost,
        "min_height": columns.min_height,
        "max_height": max_height,
    }
    return {name: [entry] * rows for name, entry in entries.items() if entry is not None}


def footprint_slices_csv(footprint: "Footprint") -> bytes:
    """Every slice that takes part in mixing, so that the totals before and after agree."""
    columns, height = footprint.columns, footprint.design.slice_height
    assert columns.height is not None and columns.undercut is not None
    row, level = np.indices(footprint.mixed.tonnes.shape).reshape(2, -1)
    table = {
        "id": columns.ids[row],
        "x": columns.x[row],
        "y": columns.y[row],
        "slice": level + 1,
        "height": (level + 1.0) * height,
        "top_elevation": columns.undercut[row] + (level + 1) * height,
        "drawn": ((level + 0.5) * height < columns.height[row]).astype(int),
    }
    table |= _by_drawpoint(columns, row)
    for prefix, slices in (("", footprint.mixed), ("in_situ_", footprint.in_situ)):
        table[f"{prefix}tonnes"] = slices.tonnes.ravel()
        for number, name in enumerate(slices.metal):
            table[f"{prefix}grade{f'_{name}' if number else ''}"] = slices.grade(name).ravel()
    table |= {header_of(part): share.ravel() for part, share in footprint.mixed.makeup.items()}
    return csv_bytes(table | _constants(columns, len(row), footprint.design.max_height))
