"""A file with a column for each drawpoint and a row for each time, turned into a long one."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cavesched.common.measures import runs
from cavesched.inputs import numbers
from cavesched.inputs.draws.headers import chosen_columns, edge_of, is_time, role_of
from cavesched.inputs.draws.times import KIND_OF
from cavesched.inputs.draws.wide import without_header
from cavesched.inputs.failed_cells import failed_among
from cavesched.inputs.grid import TRUE_NUMBER, Head
from cavesched.inputs.names import folded, understand, unit_named
from cavesched.inputs.records import FACTORS, SUMMARY
from cavesched.inputs.table import Table, texts_of
from cavesched.settings.draw_files import ColumnChoices

_SHIFTS = ("shift", "turno")
_UNIT = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]$")


def header_row(head: Head) -> int | None:
    """The first row that begins with a kind of time, or with nothing, over a row with a time."""
    rows = [[cell.lstrip(TRUE_NUMBER) for cell in row[:2]] for row in head.values()]
    for at, (index, row) in enumerate(zip(head, rows, strict=True)):
        below = (each[0] for each in rows[at + 1 : at + 3])  # the first may be a row of units
        if len(row) > 1 and (not row[0] or _names_a_time(row[0])) and any(map(is_time, below)):
            return index
    return None


def _names_a_time(name: str) -> bool:
    role = role_of(name)
    return bool(role and role[0] in KIND_OF.values()) or edge_of(name) is not None


def lengthwise(table: Table, chosen: ColumnChoices) -> tuple[Table, ColumnChoices]:
    """With a row for each figure, if the drawpoints stand across the top; otherwise unchanged."""
    given = chosen_columns(table, chosen)
    timing = _time_columns(table, given)
    if not timing or any(given.get(role) is not None for role in ("id", "x", "tonnes")):
        return table, chosen
    spare = [at for at in range(len(table.names)) if at not in timing]
    spare = [at for at in spare if not SUMMARY.search(folded(table.names[at]))]
    roles = {role[0] for at in spare if (role := role_of(table.names[at]))}
    if "tonnes" in roles or ("id" in roles and "id" not in given) or {"x", "y"} <= roles:
        return table, chosen
    labels = table.text(timing[0], np.arange(len(table.lines)))
    totals = np.array([bool(SUMMARY.search(folded(each))) for each in labels], bool)
    rows = np.flatnonzero((table.widths > 0) & ~totals)
    draws = [at for at in spare if _holds_draws(table, at, rows)]
    distinct = set(zip(*(table.text(at, rows) for at in timing), strict=True))
    timed = [is_time(labels[row]) for row in rows[:50]]
    if 2 * sum(timed) <= len(timed) or 3 * len(draws) <= 2 * len(spare):
        return table, chosen
    if len(distinct) < 0.9 * len(rows):  # a long file, whose other headers are unknown
        return table, chosen
    left_out = [f"Left out as totals: {table.row_word} {each}." for each in table.lines[totals][:8]]
    own = {role: str(timing.index(at) + 2) for role, at in given.items() if at in timing}
    if not any(_names_a_time(table.names[at]) for at in timing):
        own["period"] = "2"
    own |= {"id": "1", "tonnes": str(len(timing) + 2)}
    return _melted(table, timing, draws, rows, left_out), ColumnChoices.from_dict(own)


def _time_columns(table: Table, given: dict[str, int | None]) -> list[int]:
    """A pivot table's corner may say anything. Then its times must be plainer than its headers."""
    chosen = [
        at for role in ("period", "finish", "duration") if (at := given.get(role)) is not None
    ]
    named = [at for at, name in enumerate(table.names) if _names_a_time(name)]
    if timing := list(dict.fromkeys([*chosen, *named])):
        return timing + [at for at, name in enumerate(table.names) if folded(name) in _SHIFTS]
    first = texts_of(table.spare_column(0).take(np.flatnonzero(table.widths)[:1]))
    is_a_date = any(re.search(r"\d\D+\d+\D+\d|[a-zA-Z]{3}\W\d\d", each) for each in first)
    return [0] * (is_a_date or not any(map(is_time, table.names[1:])))


def _holds_draws(table: Table, index: int, rows: np.ndarray) -> bool:
    if understand(table.names[index]).role == "grade":
        return False
    cells = table.spare_column(index).take(rows)
    if not pa.types.is_large_string(cells.type):
        return True
    filled = cells.filter(pc.not_equal(cells, ""))[:20]
    words = [each for each in filled.to_pylist() if not numbers.looks_numeric(each) and each != "-"]
    return not words or len(words) < len(filled) or bool(failed_among(filled).any())


def _melted(
    table: Table, timing: list[int], draws: list[int], rows: np.ndarray, notes: list[str]
) -> Table:
    """Blank cells are no draws, and so get no row."""
    columns = [table.spare_column(at).take(rows) for at in draws]
    if len({each.type for each in columns}) > 1:
        columns = [each.cast(pa.large_string()) for each in columns]
    tonnes = pa.concat_arrays(columns)
    is_text = pa.types.is_large_string(tonnes.type)
    filled = pc.invert(pc.is_in(tonnes, pa.array(["", "-"], tonnes.type))) if is_text else None
    mask = pc.is_valid(tonnes) if filled is None else pc.and_(filled, pc.is_valid(tonnes))
    kept = np.flatnonzero(mask.to_numpy(zero_copy_only=False))
    kept = kept[np.argsort(kept % len(rows), kind="stable")]
    drawpoint, row = kept // len(rows), rows[kept % len(rows)]
    if len(empty := np.setdiff1d(rows, row)):
        lines = runs(table.lines[empty[:50]].tolist())
        notes = [*notes, f"Left out, as they have no figures: {table.row_word}s {lines}."]
    ids, units = zip(*(_without_unit(table.names[at]) for at in draws), strict=True)
    stated = sorted({*units, _without_unit(table.names[timing[0]])[1]} - {""})
    cells = [
        pa.array(ids, pa.large_string()).take(drawpoint),
        *(table.column(at).take(row) for at in timing),
        tonnes.take(kept),
    ]
    mass = "tonnes" + f" ({' and '.join(stated)})" * bool(stated)
    names, used = ["drawpoint", *(table.names[at] for at in timing), mass], {*timing, *draws}
    span = f"'{table.names[draws[0]]}' to '{table.names[draws[-1]]}'"
    return replace(
        table,
        names=names,
        column=cells.__getitem__,
        peek=lambda index, at: cells[index].take(at),
        lines=table.lines[row],
        widths=len(names) + (table.widths[row] > len(table.names)),
        notes=[*table.notes, f"The drawpoints stand across the top, from {span}.", *notes],
        unread=(*(name for at, name in enumerate(table.names) if at not in used), *table.unread),
        warnings=(*table.warnings, *without_header(table)),
        heading=lambda index, at: (
            table.names[draws[drawpoint[at]]] if index in (0, len(names) - 1) else names[index]
        ),
    )


def _without_unit(name: str) -> tuple[str, str]:
    found = _UNIT.search(name)
    unit = unit_named(found[1]) if found else None
    return (name[: found.start()], unit) if found and unit in FACTORS["mass"] else (name, "")
