"""The rows of long listings, put straight into a finished workbook.

XlsxWriter takes seven times as long over them. It still writes each listing's last row, which
gives the cells their styles.
"""

import io
import re
import zipfile
from collections.abc import Mapping
from html import escape

import numpy as np

from cavesched.reports.tables import Field


def are_plain(fields: list[Field]) -> bool:
    """Whether no text needs Excel's own escapes, which are left to XlsxWriter."""
    text = "".join("".join(each.values) for each in fields if each.decimals is None)
    return text.isprintable() and "_x" not in text


def with_rows(book: bytes, listings: Mapping[int, list[Field]]) -> bytes:
    """`listings` are by the number of their sheet, from 1."""
    parts = {f"xl/worksheets/sheet{number}.xml": each for number, each in listings.items()}
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(buffer, "w") as new:
        for member in old.infolist():
            data = old.read(member)
            if fields := parts.get(member.filename):
                data = _filled(data.decode(), fields).encode()
            new.writestr(member, data, compresslevel=3)
    return buffer.getvalue()


def _filled(sheet: str, fields: list[Field]) -> str:
    last = len(fields[0].values) + 1
    at = sheet.index(f'<row r="{last}"')
    styles = re.findall(rf'<c r="([A-Z]+){last}" s="(\d+)"', sheet[at:])
    columns = [_cells(field, *style) for field, style in zip(fields, styles, strict=True)]
    rows = enumerate(zip(*columns, strict=True), 2)
    return sheet[:at] + "".join(f'<row r="{n}">{"".join(e)}</row>' for n, e in rows) + sheet[at:]


def _cells(field: Field, letter: str, style: str) -> list[str]:
    """All but the last. A figure that is not finite has no cell."""
    values = np.asarray(field.values)[:-1]
    if field.decimals is None:
        return [
            f'<c r="{letter}{row}" s="{style}" t="inlineStr"><is><t xml:space="preserve">'
            f"{escape(text, False)}</t></is></c>"
            for row, text in enumerate(values.tolist(), 2)
        ]
    cells, known = [""] * len(values), np.flatnonzero(np.isfinite(values))
    for at, value in zip(known.tolist(), values[known].tolist(), strict=True):
        cells[at] = f'<c r="{letter}{at + 2}" s="{style}"><v>{value:.16G}</v></c>'
    return cells
