"""Records to draw columns. Every fault is an error, since each row will be scheduled."""

import re

import numpy as np

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.common.measures import FOOT, usual_unit
from cavesched.common.safe_text import from_cell
from cavesched.inputs.areas import areas_of
from cavesched.inputs.grades import Grade, no_data_codes, read_grades
from cavesched.inputs.labels import labels_of, take_z_as_undercut, undercuts_of
from cavesched.inputs.makeup_columns import read_makeup
from cavesched.inputs.records import Records
from cavesched.inputs.traits import without_mined
from cavesched.mine.columns import SECTOR, DrawColumns

MOVE_ONE = "Move or remove one of them, or give each lift its own name in a sector column."
_VALUE_FACTORS = {None: 1.0, "$": 1.0, "k$": 1e3, "M$": 1e6}


def to_draw_columns(records: Records) -> DrawColumns:
    roles, values = records.roles, records.values
    check_count(len(records))
    length, mass = records.factor("length", "xy"), records.factor("mass", ("tonnes",))
    tonnes = values["tonnes"] * mass
    main, *others = read_grades(records, tonnes)
    check_figures(records, main)
    records.fault("tonnes", values["tonnes"] <= 0, "{} must be above 0. Correct or remove the row.")
    ids, cluster = positions_and_ids(records), labels(records, "cluster")
    named = labels_of(records)  # a z stays among them, as a group may name it
    take_z_as_undercut(records)
    records.check_total()
    records.raise_faults()

    usable = [each for each in others if ((each.values >= 0) & ~no_data_codes(each.values)).all()]
    for each in others:
        if each not in usable:
            records.doubt(
                f"Column '{roles.name(each.role)}' has missing grades, so {each.metal} is not used "
                f"and earns nothing. Fill them in, or leave it out (--map {each.role}=none)."
            )
    xy = np.column_stack([values["x"], values["y"]]) * length
    value, left = values_of(records, tonnes, "column"), without_mined(records, tonnes)
    makeup, codes = read_makeup(records, [main, *usable], left)
    columns = DrawColumns(
        ids=ids,
        x=xy[:, 0].copy(),
        y=xy[:, 1].copy(),
        area=areas_of(records, xy, length),
        tonnes=left,
        grade=main.values,
        value=None if value is None else value * (left / tonnes),
        cluster=cluster,
        height=in_metres(records, "height", length) if "height" in roles else None,
        metal=main.metal,
        grade_unit=main.unit,
        opening_cost=constant(records, "opening_cost", 1e12, "economics.opening_cost"),
        by_products={each.metal: each.values for each in usable},
        by_product_units={each.metal: each.unit for each in usable if each.unit},
        undercut=undercuts_of(records, length),
        labels=named,
        doubts=tuple(records.doubts),
        makeup=makeup,
        codes=codes,
    )
    return columns if left.all() else columns.only(left > 0)


def check_figures(records: Records, main: Grade) -> None:
    """Note the faults in the figures that columns and slices both have."""
    roles, values = records.roles, records.values
    for role in ("tonnes", "grade", "value", "height"):
        if role in roles:
            records.require(role)
    for role in ("grade", *["height"] * (not roles.by_elevation)):
        if role in roles:
            records.fault(role, values[role] < 0, "{} is negative. Correct it.")
    if (main.unit or usual_unit(main.metal)) == "%":
        records.fault("grade", values["grade"] > 100, "{} is above 100 %. Correct it.")
    code = no_data_codes(values["grade"]) & (values["grade"] <= 100)
    records.fault("grade", code, "{} looks like a code for no data. Correct or remove the row.")
    if "value" in roles:
        records.fault("value", values["value"] < -1e15, "{} is far too large. Correct it.")


def in_metres(records: Records, role: str, length: float) -> np.ndarray:
    """A height in its header's unit, or else in the file's, which is `length` metres."""
    unit = records.roles.header(role).unit or ""
    return records.values[role] * {"m": 1.0, "ft": FOOT}.get(unit, length)


def check_count(count: int) -> None:
    if count > ceilings.DRAWPOINTS:
        raise InputError(
            f"There are {count:,} drawpoints; the limit is {ceilings.DRAWPOINTS:,}. If this is a "
            "block model, choose its z column (--map z=NAME)."
        )


def positions_and_ids(records: Records) -> np.ndarray:
    """Check that each drawpoint has a position and an id of its own. Returns the ids."""
    values = records.values
    for axis in "xy":
        records.require(axis)
        records.fault(axis, np.abs(values[axis]) > 1e9, "{} is too far out. Correct it.")
    # Positions a millimetre apart are the same drawpoint entered twice.
    xy = np.column_stack([values["x"], values["y"]]).round(3).tolist()
    sectors = records.text(SECTOR) if SECTOR in records.roles else [""] * len(xy)
    places = [(x, y, sector) for (x, y), sector in zip(xy, sectors, strict=True)]
    if len(places) > 10 and len(set(places)) <= len(places) / 2:
        raise InputError(
            "Most positions are repeated, as in a block model. If it is one, choose its column of "
            "elevations (--map z=NAME). If the rows are slices, choose that kind (--kind slices). "
            "Otherwise give each drawpoint one row."
        )
    _repeats(records, "x", places, "position", MOVE_ONE)
    ids = labels(records, "id")
    if ids is None:
        records.assumptions.append("There is no id column, so drawpoints are numbered from 1.")
        return np.arange(1, len(records) + 1).astype(str)
    _repeats(records, "id", [each or None for each in ids], "id", "Give each drawpoint its own.")
    return ids


def labels(records: Records, role: str) -> np.ndarray | None:
    if role not in records.roles:
        return None
    cells = records.text(role)
    meant = {cell: from_cell(cell) for cell in set(cells)}
    texts = [meant[cell] for cell in cells]
    if role == "cluster" and not any(texts):
        return None
    lengths = np.array([len(each) for each in texts])
    records.fault(role, lengths == 0, f"the {role} is missing. Fill it in.")
    records.fault(role, lengths > 200, "{} is longer than 200 characters. Shorten it.")
    return np.array([each[:200] for each in texts], str)


def _repeats(records: Records, role: str, keys: list, what: str, remedy: str) -> None:
    first: dict[object, int] = {}
    repeats = [
        (row, first[key])
        for row, key in enumerate(keys)
        if first.setdefault(key, row) != row and key
    ]
    for row, earlier in repeats[:25]:
        line, word = records.table.lines[records.rows[earlier]], records.table.row_word
        problem = f"this {what} is also on {word} {line}. {remedy}"
        records.fault(role, np.arange(len(keys)) == row, problem)
    if len(repeats) > 25:
        records.faults.append(f"The {what} is repeated in {len(repeats) - 25:,} more rows.")


def constant(records: Records, role: str, most: float, setting: str) -> float | None:
    """A figure that every row repeats, for a suggested setting."""
    if (figures := records.values.get(role)) is None:
        return None
    what = role.replace("_", " ").replace("min ", "minimum ").replace("max ", "maximum ")
    if 0 <= figures[0] <= most and (figures == figures[0]).all():
        metres = " m" * role.endswith("height")
        records.assumptions.append(
            f"Suggested settings use the {what} of {figures[0]:,.0f}{metres}."
        )
        return float(figures[0])
    records.warnings.append(
        f"The {what} differs from row to row, so it is not used. Set {setting}."
    )
    return None


def values_of(records: Records, tonnes: np.ndarray, row: str) -> np.ndarray | None:
    if "value" not in records.roles:
        return None
    value, header = records.values["value"], records.roles.header("value")
    name = records.roles.name("value")
    if header.unit == "$/t":
        records.assumptions.append(f"'{name}' is a value per tonne, so it is multiplied by tonnes.")
        return value * tonnes
    if header.unit not in _VALUE_FACTORS or re.search(r"/|000|mil|thous|\b[km]+\b", header.remark):
        raise InputError(
            f"The unit of '{name}' is unclear. Write it as $, k$, M$ or $/t, or compute values "
            "from prices instead (--map value=none)."
        )
    factor = _VALUE_FACTORS[header.unit]
    times = f", multiplied by {factor:,.0f}" if factor > 1 else ""
    records.assumptions.append(f"'{name}' is the undiscounted value of the whole {row}{times}.")
    if 0 < np.abs(value * factor / tonnes).max() < 0.05:
        records.warnings.append(
            f"'{name}' is under 0.05 for each tonne. If it is per tonne or in thousands, say so in "
            "its header, as in 'value ($/t)' or 'value (k$)'."
        )
    return value * factor
