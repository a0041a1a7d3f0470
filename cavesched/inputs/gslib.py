"""GSLIB and SGeMS files: a title, the count of columns, a name on each line, and then the rows.

A grid has no coordinates. Its rows run east first, then north, then up. Each further realisation
follows in the same order.
"""

import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from cavesched.common.errors import InputError
from cavesched.common.measures import counted
from cavesched.inputs.blocks.lattice import rotated
from cavesched.inputs.grid import TRUE_NUMBER, Head
from cavesched.inputs.numbers import looks_numeric
from cavesched.inputs.options import OnProgress
from cavesched.inputs.realisations.stacked import folded
from cavesched.inputs.roles import Roles
from cavesched.inputs.table import StatedGrid, Table
from cavesched.settings.reading import ReadOptions

_GEOMETRY = ("X", "Y", "Z", "dX", "dY", "dZ")
_IN_A_TITLE = re.compile(r"\(\s*(\d+)\s*x\s*(\d+)\s*x\s*(\d+)\s*\)|^(\d+) (\d+) (\d+)\b")
_QUESTIONS = {
    "block_count": "the number of blocks along x, y and z (--block-count NXxNYxNZ)",
    "origin": "the centre of the first block (--origin X,Y,Z)",
    "block_size": "the block size (--block-size DXxDYxDZ)",
}


class ListedNames(NamedTuple):
    """The data begins with the row of this index."""

    names: list[str]
    first: int
    grid: StatedGrid


def listed_names(head: Head) -> ListedNames | None:
    """The header, if the file has this form."""
    indices, rows = list(head), list(head.values())
    for at, row in enumerate(rows[:12]):
        figures = _figures(" ".join(row).split())
        count = int(figures[0]) if figures and figures[0].is_integer() else 0
        if not 0 < count < len(rows) - at - 1:
            continue
        *named, data = rows[at + 1 : at + count + 2]
        are_names = not any(looks_numeric(each[0].split(" ")[0]) for each in named)
        if are_names and len(data) == count and all(map(_is_a_figure, data[-1:])):
            title = " ".join(cell for each in rows[:at] for cell in each)
            grid = _stated(figures[1:], title)
            return ListedNames([" ".join(each) for each in named], indices[at + count + 1], grid)
    return None


def _is_a_figure(cell: str) -> bool:
    return looks_numeric(cell) or cell.lower() == "nan"


def _figures(cells: list[str]) -> list[float]:
    """Those that the cells begin with; a remark may follow."""
    figures = []
    for cell in cells:
        try:
            figures.append(float(cell.strip(f"{TRUE_NUMBER},")))
        except ValueError:
            break
    return figures if all(map(math.isfinite, figures)) else []


def _stated(figures: list[float], title: str) -> StatedGrid:
    """After the count of columns: the counts, the first centre, the size and the realisations."""
    counts = figures[:3]
    if len(counts) < 3 and (found := _IN_A_TITLE.search(title)):
        counts = [float(each[:20]) for each in found.groups() if each]
    if len(counts) < 3 or not all(each.is_integer() and each >= 1 for each in counts):
        return {}
    stated: StatedGrid = {"block_count": tuple(map(int, counts))}
    if len(figures) >= 9 and min(figures[6:9]) > 0:
        stated |= {"origin": tuple(figures[3:6]), "block_size": tuple(figures[6:9])}
        stated |= {"realisations": (figures[9],)} if figures[9:] else {}
    return stated


def placed(table: Table, roles: Roles, options: ReadOptions, progress: OnProgress) -> Table:
    """A grid's table, with each block's centre and size after its own columns."""
    given = {key: value for key in _QUESTIONS if (value := options.get(key))}
    known = (table.grid or {}) | given
    if lacking := [question for key, question in _QUESTIONS.items() if key not in known]:
        raise InputError(
            [
                "This GSLIB or SGeMS file has no coordinates, so it is taken for a grid. Give "
                f"{', and '.join(lacking)}.",
                "If it does have coordinates, choose their columns (--map x=NAME, and y and z).",
                table.listing,
            ]
        )
    counts = [int(each) for each in known["block_count"]]
    blocks, rows = math.prod(counts), int((table.widths > 0).sum())
    if table.rest or rows > blocks:
        table = folded(table, roles, options, progress, blocks)
        assert table.folded is not None
        rows = int(table.folded.counts.sum())
        table = table if rows > blocks else replace(table, folded=None)
    table, filled = _counted(table, counts, rows), table.widths > 0
    origin, size, rotation = known["origin"], known["block_size"], options.rotation or 0.0
    block = np.maximum(filled.cumsum() - 1, 0)
    steps = np.column_stack(np.unravel_index(block, counts, order="F"))
    centres = origin + rotated(steps * np.array(size, float), -rotation)
    added = [*map(pa.array, centres.T), *(pa.repeat(float(each), len(block)) for each in size)]
    own = len(table.names)

    def column(index: int) -> pa.Array:
        return table.column(index) if index < own else added[index - own]

    def peek(index: int, at: np.ndarray) -> pa.Array:
        return table.peek(index, at) if index < own else added[index - own].take(at)

    source = "as given" if len(given) == 3 else "from its header" + " or as given" * bool(given)
    note = (
        f"The file is a grid of {_written(counts)} blocks, of which the first has its centre at "
        f"{', '.join(f'{each:.10g}' for each in origin)}, {source} (--block-count and --origin "
        "change that). Its rows run east first, then north, then up."
    )
    return replace(
        table,
        names=[*table.names, *_GEOMETRY],
        column=column,
        peek=peek,
        widths=table.widths + len(added) * filled,
        notes=[*table.notes, note],
        rotation=rotation,
    )


def _written(counts: list[int]) -> str:
    return " × ".join(map(str, counts))


def _counted(table: Table, counts: list[int], rows: int) -> Table:
    """With a warning, if the header does not bear out the number of realisations."""
    blocks, grid = math.prod(counts), f"A grid of {_written(counts)}"
    whole, rest = divmod(rows, blocks)
    if rest or not whole:
        short = f" Realisation {whole + 1} would lack {blocks - rest:,} blocks." * bool(whole)
        raise InputError(
            f"{grid} has {blocks:,} blocks, but the file has {rows:,} rows.{short} Correct the "
            "number of blocks (--block-count NXxNYxNZ), or export the whole grid."
        )
    stated = (table.grid or {}).get("realisations", (1,))[0]
    if whole == stated or not stated >= 1:
        return table
    found = f"{grid} goes {counted(whole, 'time')} into the file's rows"
    if stated > 1:
        doubt = f"{found}, but the header gives {stated:g} realisations. Check that it is whole."
        return replace(table, doubts=(*table.doubts, doubt))
    warning = f"{found}, so they are taken for realisations. If not, correct the number of blocks."
    return replace(table, warnings=(*table.warnings, warning))
