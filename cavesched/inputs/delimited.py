"""Text to a grid: find the separator, and split."""

import csv
import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.inputs.grid import Grid, check_shape
from cavesched.inputs.numbers import looks_numeric
from cavesched.inputs.options import SEPARATORS, OnProgress

_BATCH_CHARACTERS = 2**23
_SAMPLE_LINES = 300
_MOST_LINES_IN_A_ROW = 10

Batch = tuple[pa.Array, np.ndarray]


def unwrapped(text: str) -> str:
    """Excel saves a file that it did not split into columns with each line in quotation marks."""
    lines = text[:100_000].split("\n")[:-1][:_SAMPLE_LINES]
    if len(lines) < 2 or not all(re.fullmatch(r'(?:"(?:[^"]|"")*")?', line) for line in lines):
        return text
    return re.sub(r'(?m)^"(.*)"$', lambda line: line[1].replace('""', '"'), text)


def find_separator(text: str) -> str:
    """The name of the separator that makes the most, and the cleanest, cells of numbers."""
    if declared := re.match(r'"?sep=(.)', text, re.IGNORECASE):
        for name, mark in SEPARATORS.items():
            if mark == declared[1]:
                return name
    lines = [line[:20_000] for line in text[:500_000].split("\n") if line.strip()][:_SAMPLE_LINES]

    def score(name: str) -> float:
        rows = [_cells(line, SEPARATORS[name]) for line in lines]
        counts = [(sum(map(looks_numeric, row)), sum(map(bool, row))) for row in rows]
        total = sum(numbers**2 / filled for numbers, filled in counts if filled > 1)
        return total * (0.9 if name == "space" else 1) + 1e-6 * sum(map(len, rows))

    return max(SEPARATORS, key=score)


def first_rows(text: str, separator: str, count: int) -> dict[int, list[str]]:
    """As far as they can be split without the lines after them."""
    lines = [line[:20_000] for line in text[:500_000].split("\n") if line.strip()][:count]
    return {at: _cells(line, SEPARATORS[separator]) for at, line in enumerate(lines)}


def _cells(line: str, mark: str) -> list[str]:
    if mark == " " and '"' not in line:
        return line.split()
    return [
        cell.strip() for cell in next(csv.reader([line], delimiter=mark, skipinitialspace=True))
    ]


def split(text: str, separator: str, progress: OnProgress) -> Grid:
    mark, rows = SEPARATORS[separator], text.count("\n") + 1
    if text.count(mark * 20 + "\n", 0, 2**20):  # Excel writes formatted blank cells too
        text = "\n".join(line.rstrip(mark) for line in text.split("\n"))
    check_shape(rows, 1 if mark == " " else text.count(mark) // rows + 1)
    return Grid.of(_batches(text, mark, progress))


def _batches(text: str, mark: str, progress: OnProgress) -> Iterator[Batch]:
    at, line, cells = 0, 1, 0
    while at < len(text):
        progress(at / len(text), f"Reading line {line:,}")
        end = text.find("\n", at + _BATCH_CHARACTERS) + 1 or len(text)
        for _ in range(_MOST_LINES_IN_A_ROW):  # do not stop inside a quoted cell
            if text.count('"', at, end) % 2:
                end = text.find("\n", end) + 1 or len(text)
        if end - at > 4 * _BATCH_CHARACTERS:
            raise InputError(f"A line after line {line:,} is far too long. Export the data as CSV.")
        part = text[at:end].removesuffix("\n")
        batch = _quoted(part, mark, line) if '"' in part else _plain(part, mark, line)
        cells += len(batch[0].values)
        check_shape(cells // ceilings.COLUMNS, ceilings.COLUMNS)
        yield batch
        at, line = end, line + part.count("\n") + 1


def _plain(text: str, mark: str, line: int) -> Batch:
    lines = pc.split_pattern(pa.array([text]), "\n").flatten()
    if mark == " ":
        rows = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines))
    else:
        rows = pc.split_pattern(lines, mark)
    return rows, line + np.arange(len(rows))


def _quoted(text: str, mark: str, line: int) -> Batch:
    lines = text.split("\n")
    if mark == " ":
        lines = [each.replace("\t", " ").strip() for each in lines]
    # A lone quotation mark in a comment must not swallow the lines below it.
    lines = [each.replace('"', "") if each.startswith("#") else each for each in lines]
    reader = csv.reader((each + "\n" for each in lines), delimiter=mark, skipinitialspace=True)
    rows, numbers, done = [], [], 0
    try:
        for row in reader:
            unclosed = reader.line_num == len(lines) and row and row[-1].endswith("\n")
            if reader.line_num - done > _MOST_LINES_IN_A_ROW or unclosed:
                raise csv.Error
            rows.append(row or [""])
            numbers.append(line + done)
            done = reader.line_num
    except csv.Error:
        raise InputError(
            f"Line {line + done:,} opens a quotation mark that is never closed. Close or remove it."
        ) from None
    return pa.array(rows, pa.list_(pa.string())), np.array(numbers)
