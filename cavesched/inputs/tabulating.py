"""Any supported file to a table."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cavesched.common import ceilings
from cavesched.common.errors import ChoiceNeeded, InputError
from cavesched.inputs import delimited, gslib, omf, packing
from cavesched.inputs.failed_cells import has_failed
from cavesched.inputs.grid import TRUE_NUMBER, Grid, Head, check_shape
from cavesched.inputs.kinds import is_bare_grid
from cavesched.inputs.names import quoted, understand, unit_named
from cavesched.inputs.native import refuse_native
from cavesched.inputs.numbers import looks_numeric
from cavesched.inputs.options import SEPARATORS, OnProgress, quietly
from cavesched.inputs.roles import assign_roles
from cavesched.inputs.table import Table
from cavesched.inputs.telling_names import likely_role
from cavesched.inputs.text import WESTERN, decode
from cavesched.inputs.unused import stacked
from cavesched.settings.reading import REALISATION, ReadOptions

_HEAD_ROWS = 250  # the header is looked for among this many rows that hold something
_FIRST_PIECE, _PIECE = 2**19, 2**23  # bytes of a text that is read piece by piece
FindHeader = Callable[[Head], int | None]  # picks the header, if it can


class NoHeader(InputError):
    """None of the finders found one."""


def read_table(
    data: bytes,
    options: ReadOptions,
    progress: OnProgress = quietly,
    finders: Sequence[FindHeader] = (),
) -> Table:
    """Rows of few numbers need `finders`, the surest first, which also tell sheet and separator."""
    data, notes = packing.unpack(data, options.sheet)
    if not data.strip():
        raise InputError("The file is empty. Give a file with one row for each column or block.")
    refuse_native(data)
    if data.startswith(omf.MAGIC):
        return omf.omf_table(data, options, notes)
    if data.startswith(b"PAR1"):
        from cavesched.inputs.parquet import parquet_table

        return parquet_table(
            data, notes, lambda head, rows: _is_stacked(head, options, lambda: rows)
        )
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This workbook is an old .xls or has a password. Save it as xlsx or CSV.")
    if packing.is_workbook(data):
        return _workbook(data, options, notes, progress, finders)
    first = None if finders else _first_piece(data, options, notes)
    return first or _text(data, options, notes, progress, finders)


def header_names(data: bytes, options: ReadOptions) -> list[str]:
    """Those of a file's columns. Of a long text, only the beginning is read."""
    with suppress(InputError):  # a file of another kind is damaged without its end
        return read_table(data[: data.find(b"\n", _FIRST_PIECE) + 1], options).names
    return read_table(data, options).names


def _first_piece(data: bytes, options: ReadOptions, notes: list[str]) -> Table | None:
    """Of a long text that holds stacked realisations, or may as a grid. Else None."""
    end = data.find(b"\n", _FIRST_PIECE) + 1
    if not end or b"\0" in data[:2000]:  # in UTF-16, a line does not end with that byte
        return None
    try:
        table = _text(data[:end], options, list(notes), quietly, ())
    except InputError:  # the whole file tells of it
        return None
    if not _is_stacked(table, options, lambda: data.count(b"\n")):
        return None

    def rest(progress: OnProgress) -> Iterator[Table]:
        assert table.separator is not None
        start, line = end, data.count(b"\n", 0, end)
        while start < len(data):
            progress(start / len(data), f"Reading line {line:,}")
            stop = data.find(b"\n", start + _PIECE) + 1 or len(data)
            text = delimited.unwrapped(decode(data[start:stop], options.encoding)[0])
            grid = delimited.split(text, table.separator, quietly)
            yield replace(table, column=grid.column, lines=grid.lines + line, widths=grid.widths())
            start, line = stop, line + text.count("\n")

    return replace(table, rest=rest)


def _is_stacked(first: Table, options: ReadOptions, rows: Callable[[], int]) -> bool:
    """A file that has too many `rows` to be read otherwise is asked about."""
    roles = assign_roles(first.names, options.map, options.metal, with_sets=True)
    if REALISATION in roles or (
        is_bare_grid(first, roles) and options.kind in (None, "block_model")
    ):
        return True
    names = [name for name in roles.spare.values() if likely_role(name) == REALISATION]
    if names and not roles.sets and REALISATION not in options.map and rows() > ceilings.ROWS:
        raise stacked(f"'{names[0]}' seems to number realisations", options, names[0])
    return False


def _text(
    data: bytes,
    options: ReadOptions,
    notes: list[str],
    progress: OnProgress,
    finders: Sequence[FindHeader],
) -> Table:
    text, guessed = decode(data, options.encoding)
    text = delimited.unwrapped(text)
    fitting = (
        name
        for find in finders
        for name in SEPARATORS
        if name != "space" and find(delimited.first_rows(text, name, 30)) is not None
    )
    separator: str = options.separator or next(fitting, "") or delimited.find_separator(text)
    notes.append(f"Cells are separated by {separator}s.")
    taken = f"The text is not plain UTF-8; it was read as {guessed} (--encoding changes that)."
    unsure = bool(guessed and not guessed.endswith(WESTERN))
    notes += [taken] * bool(guessed and not unsure)
    table = _from_grid(delimited.split(text, separator, progress), separator, notes, finders)
    return replace(table, warnings=(f"{taken} That is a guess, so check the names.",) * unsure)


def _workbook(
    data: bytes,
    options: ReadOptions,
    notes: list[str],
    progress: OnProgress,
    finders: Sequence[FindHeader],
) -> Table:
    from cavesched.inputs.workbook import Workbook

    book, wanted = Workbook(data), options.sheet
    names = book.names
    if wanted in names:
        names = [wanted]
    elif len(names) > 1 and (wanted is None or notes):
        heads, refusals = {}, []
        for number, name in enumerate(names):
            progress(number / len(names) / 2, f"Looking at sheet {number + 1}")
            try:
                heads[name] = _head(book.grid(name, 4 * _HEAD_ROWS))
            except InputError as error:
                refusals.append(f"The sheet '{name}' cannot be read. {error}")
        likely = _likely_sheets(heads, options, finders)
        if refusals and not likely:
            raise ChoiceNeeded(f"{refusals[0]} Or name another sheet (--sheet NAME).", names)
        names = likely or [name for name in names if heads[name]]
    if len(names) != 1 or (wanted not in (None, names[0]) and not notes):
        listed = ", ".join(f"'{name}'" for name in names) or "none with data"
        text = f"Name the sheet to read (--sheet NAME). The workbook has: {listed}."
        raise ChoiceNeeded(text, book.names)
    progress(0.5, "Reading the sheet")
    others = [name for name in book.names if name != names[0]]
    rest = f", and not {quoted(others)}" * bool(others)
    notes = [*notes, f"Read the sheet '{names[0]}'{rest}."]
    table = _from_grid(book.grid(names[0]), None, notes, finders)
    unread = [name for name in others if "slice" in name.lower() and not finders]
    advice = "To use it, give this workbook again, as the slices (--slices FILE)."
    warnings = tuple(f"The sheet '{name}' is not read. {advice}" for name in unread)
    return replace(table, warnings=warnings, parts=tuple(book.names), part=names[0])


def _likely_sheets(
    heads: dict[str, Head], options: ReadOptions, finders: Sequence[FindHeader]
) -> list[str]:
    """Those that pass the surest test that any of them passes. The last finder takes anything."""
    if finders:
        found = ([n for n in heads if find(heads[n]) is not None] for find in finders[:-1])
        return next(filter(None, found), [])
    # Slices may share a workbook with their draw columns.
    named = [name for name in heads if "slice" in name.lower() and options.kind == "slices"]
    placed, sliced = (
        [name for name in heads if _has_roles(heads[name], needed)]
        for needed in (({"x", "y"}, {"ix", "iy"}), ({"id", "height", "tonnes"},))
    )
    return named or placed or sliced


def _has_roles(head: Head, either: tuple[set[str], ...]) -> bool:
    return any(roles >= needed for roles in map(_roles, head.values()) for needed in either)


def _roles(row: list[str]) -> set[str]:
    return {role for cell in row[:300] if (role := understand(cell).role)}


def _numbers_in(row: list[str]) -> int:
    return sum(map(looks_numeric, row))


def _head(grid: Grid, widths: np.ndarray | None = None) -> Head:
    filled = np.flatnonzero(grid.widths() if widths is None else widths)
    return {int(index): grid.row(index) for index in filled[:_HEAD_ROWS]}


def _from_grid(
    grid: Grid, separator: str | None, notes: list[str], finders: Sequence[FindHeader]
) -> Table:
    widths = grid.widths()
    check_shape(len(grid), int(widths.max(initial=0)), most_cells=2**62)
    head = _head(grid, widths)
    listed = None if finders else gslib.listed_names(head)
    names, first = listed[:2] if listed else _header(head, grid.lines, separator, notes, finders)
    has_header = any(names)
    names = [" ".join(name.split()) or f"column {i}" for i, name in enumerate(names, 1)]
    column = cache(lambda index: grid.column(index)[first:])
    row = lru_cache(1_000)(lambda at: grid.row(first + at))

    def peek(index: int, at: np.ndarray) -> pa.Array:
        return pa.array(["".join(row(each)[index : index + 1]) for each in at], pa.large_string())

    lines, widths = grid.lines[first:], widths[first:]
    stated = listed.grid if listed else None
    table = Table(names, has_header, column, peek, lines, widths, separator, notes, grid=stated)
    if separator:  # in a text file, a cell beyond the header is a fault
        return table
    beyond = range(len(names), min(int(widths.max(initial=0)), len(names) + 50))
    filled = (at for at in beyond if pc.any(pc.not_equal(column(at), "")).as_py())
    return replace(table, unread=tuple(f"column {at + 1}" for at in filled))


def _header(
    head: Head,
    lines: np.ndarray,
    separator: str | None,
    notes: list[str],
    finders: Sequence[FindHeader],
) -> tuple[list[str], int]:
    """The columns' names, which are empty without a header, and the index of the first row."""
    records = [index for index, row in head.items() if _numbers_in(row) >= 2]
    usual = Counter(len(head[index]) for index in records).most_common(1)
    width = usual[0][0] if usual else 0
    found = (at for find in finders if (at := find(head)) is not None)
    header = next(found, None) if finders else _header_row(head, records, width)
    if finders and header is None:
        raise NoHeader("The file has no header. Add one, such as: id, period, tonnes.")
    if not records and header is None:
        raise InputError(
            "The file has no rows of numbers. Give one row for each column or block, or name the "
            "separator (--separator)."
        )
    if header is None:
        first = next(index for index in records if len(head[index]) >= width)
        notes.append(f"The file has no header; its data begins on line {lines[first]}.")
        return [""] * width, first
    names = [cell.lstrip(TRUE_NUMBER) for cell in head[header]]
    if separator == "space":
        names = _rejoined(names, width, lines[header])
    names[0] = names[0] if has_failed(names[0]) else names[0].lstrip("#/! ") or names[0]
    if min(head) < header:
        notes.append(f"The header is on line {lines[header]}; the lines above it are skipped.")
    return names, header + 1 + _add_units(names, head.get(header + 1, []))


def _header_row(head: Head, records: list[int], width: int) -> int | None:
    """The row with the most known names; failing that, a full row of words above the numbers."""
    words = {index: row for index, row in head.items() if 2 * _numbers_in(row) < len(row)}
    wide = [index for index, row in words.items() if len(row) >= width - 1]
    known = {index: len(_roles(row)) for index, row in words.items()}
    for rows in (wide, list(words)):
        before = [index for index in rows if index < max(records, default=index + 1)]
        best = max(
            before, key=lambda index: (known[index], -abs(len(head[index]) - width)), default=None
        )
        if best is not None and known[best] >= 3:
            return best
    first = next((index for index in records if len(head[index]) >= width), 0)
    above = [index for index in wide if index < first and not head[index][0].startswith("#")]
    return max(above, key=lambda index: (known[index], len(head[index]) == width), default=None)


def _rejoined(names: list[str], width: int, line: int) -> list[str]:
    """Where spaces separate cells, they also part a name from its unit."""
    joined: list[str] = []
    for name in names[1:] if names[0] in ("#", "//") else names:
        if joined and len(names) > width and name[:1] in tuple("([%"):
            joined[-1] += f" {name}"
        else:
            joined.append(name)
    if width and len(joined) != width:
        raise InputError(
            f"The header on line {line} has {len(joined)} names, but the rows have {width} cells. "
            "Spaces separate the cells, so remove those within names, or save the file as CSV."
        )
    return joined


def _add_units(names: list[str], row: list[str]) -> bool:
    """Join a row of units to the names above it. Returns whether it was one."""
    filled = [cell for cell in row if cell.strip("-")]
    if _numbers_in(row) or 2 * sum(bool(unit_named(cell)) for cell in filled) <= len(filled):
        return False
    for index, cell in enumerate(row[: len(names)]):
        if unit_named(cell):
            names[index] += f" ({cell.strip('()[]')})"
    return True
