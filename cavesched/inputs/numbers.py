"""Cells to numbers, with either decimal mark and without guessing between them."""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cavesched.inputs.grid import TRUE_NUMBER

_EXPONENT = r"(?:[eE][-+]?[0-9]{1,3})?"
_SHAPES = {
    "point": r"[-+]?(?:(?:[1-9][0-9]{0,2}(?:[, '][0-9]{3})+|[0-9]+)(?:\.[0-9]*)?|\.[0-9]+)",
    "comma": r"[-+]?(?:(?:[1-9][0-9]{0,2}(?:[. '][0-9]{3})+|[0-9]+)(?:,[0-9]*)?|,[0-9]+)",
}
_PATTERNS = {name: re.compile(shape + _EXPONENT) for name, shape in _SHAPES.items()}
# What spreadsheets put around a number, as (pattern, replacement) for both regex engines.
_DRESSINGS = (
    ("[\xa0\u202f\u2009]", " "),
    ("[\u2212\u2013]", "-"),
    ("\u2019", "'"),
    (r"""^(?:'|=")|"$|\s*(?:US\$|R\$|USD|[$€£%])\s*""", ""),
    (r"^\((.+)\)$", r"-\1"),
    (r"^([0-9].*)-$", r"-\1"),
)
_MISSING = [
    "",
    "-",
    "--",
    "?",
    "nan",
    "-nan",
    "na",
    "n/a",
    "#n/a",
    "#n/d",
    "nd",
    "s/d",
    "null",
    "none",
]
_SAMPLE = 1_000


def _bare(cell: str) -> str:
    for pattern, replacement in _DRESSINGS:
        cell = re.sub(pattern, replacement, cell)
    return cell


def _marks(cell: str) -> list[str]:
    """The decimal marks under which the cell is a number."""
    found = [name for name, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]
    if found or not re.search("[0-9]", cell) or len(cell) > 60:
        return found
    return [name for name, pattern in _PATTERNS.items() if pattern.fullmatch(_bare(cell))]


def looks_numeric(cell: str) -> bool:
    return cell.startswith(TRUE_NUMBER) or bool(_marks(cell))


def decimal_evidence(cells: pa.Array) -> tuple[str | None, str | None]:
    """The mark that most of a column's telling cells use, and a cell that reads both ways."""
    if not pa.types.is_large_string(cells.type):
        return None, None
    marked = cells.filter(pc.or_(pc.match_substring(cells, "."), pc.match_substring(cells, ",")))
    sample: Iterable[str] = marked[:: max(len(marked) // _SAMPLE, 1)].to_pylist()
    votes: Counter[str] = Counter()
    doubtful = None
    for cell in sample:
        marks = _marks(cell)
        if len(marks) == 1:
            votes[marks[0]] += 1
        elif marks:
            doubtful = doubtful or cell
    return (votes.most_common(1)[0][0] if votes else None), doubtful


def parse(cells: pa.Array, decimal: str) -> tuple[np.ndarray, np.ndarray]:
    """The numbers, with NaN where there is none, and a mask of the cells that hold other text."""
    if not pa.types.is_large_string(cells.type):
        values = cells.to_numpy(zero_copy_only=False)
        return np.where(np.isfinite(values), values, np.nan), np.isinf(values)
    values = np.full(len(cells), np.nan)
    point = r"\." if decimal == "point" else ","
    usual = f"^(?:{TRUE_NUMBER}-?[0-9.]+|-?[0-9]+(?:{point}[0-9]+)?){_EXPONENT}$"
    plain = pc.match_substring_regex(cells, usual).to_numpy(zero_copy_only=False)
    digits = pc.replace_substring(pc.ascii_ltrim(cells.filter(plain), TRUE_NUMBER), ",", ".")
    values[plain] = digits.cast(pa.float64()).to_numpy()

    rest = cells.filter(~plain)
    missing = pc.is_in(pc.utf8_lower(rest), pa.array(_MISSING, rest.type))
    for pattern, replacement in _DRESSINGS:
        rest = pc.replace_substring_regex(rest, pattern, replacement)
    valid = pc.match_substring_regex(rest, f"^{_SHAPES[decimal]}{_EXPONENT}$")
    grouping = "^[+]|[, ']" if decimal == "point" else "^[+]|[. ']"
    digits = pc.replace_substring_regex(rest.filter(valid), grouping, "")
    where = np.flatnonzero(~plain)
    dressed = pc.replace_substring(digits, ",", ".").cast(pa.float64())
    values[where[valid.to_numpy(zero_copy_only=False)]] = dressed.to_numpy()
    other = np.isinf(values)
    other[where[pc.invert(pc.or_(valid, missing)).to_numpy(zero_copy_only=False)]] = True
    return np.where(other, np.nan, values), other


def starting_with(cells: pa.Array, prefix: str) -> np.ndarray:
    if not pa.types.is_large_string(cells.type):
        return np.zeros(len(cells), bool)
    return pc.starts_with(cells, prefix).to_numpy(zero_copy_only=False)
