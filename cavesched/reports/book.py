"""A workbook that takes tables of fields, lays them out for print, and keeps text as text."""

import io
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import xlsxwriter
from xlsxwriter.utility import xl_range

from cavesched.common.messages import without_flags
from cavesched.reports import colours
from cavesched.reports.book_pages import POINTS_PER_LETTER, Pages, widest_legible
from cavesched.reports.book_rows import are_plain, with_rows
from cavesched.reports.tables import Field

LINE = 15  # points
FONT = "Arial"  # every system has one with its measures
_MILLIONS = '#,##0.0,," M"'
_MOST_LETTERS = 60  # in a column; longer text is wrapped
_PRINTED_WHOLE, _EXTRACT = 120, 25  # rows of a listing


class Book:
    def __init__(self, pages: Pages) -> None:
        self._buffer, self.pages = io.BytesIO(), pages
        font = {"font_name": FONT, "font_size": 10}
        self.book = xlsxwriter.Workbook(
            self._buffer, {"in_memory": True, "default_format_properties": font}
        )
        self._formats: dict[str, Any] = {}
        self._listings: dict[int, list[Field]] = {}
        self.wrapped = self.format(text_wrap=True, valign="top")

    def finished(self) -> bytes:
        self.book.close()
        data = self._buffer.getvalue()
        return with_rows(data, self._listings) if self._listings else data

    @staticmethod
    def number(decimals: int | None) -> str:
        return "@" if decimals is None else "#,##0" + ("." + "0" * decimals) * (decimals > 0)

    def heading(self, of_figures: bool = False) -> Any:
        paint = {"bold": True, "bg_color": colours.BLUE, "font_color": "white"}
        side = {"align": "right" if of_figures else "left", "valign": "top", "text_wrap": True}
        return self.format(**paint, **side, indent=int(not of_figures))

    def style(self, number: str, total: bool = False) -> Any:
        """Text keeps clear of the figures on its left."""
        edge = {"top": 1} if total else {"bottom": 7, "bottom_color": colours.IDLE}
        text = {"text_wrap": True, "align": "left", "indent": 1} if number == "@" else {}
        return self.format(num_format=number, bold=total, valign="top", **edge, **text)

    def input(self, number: str) -> Any:
        """For a cell that the reader may change."""
        return self.format(num_format=number, font_color=colours.BLUE, bg_color="#E8F2FA")

    def format(self, **properties: Any) -> Any:
        if (key := str(properties)) not in self._formats:
            self._formats[key] = self.book.add_format(properties)
        return self._formats[key]

    def notes(self, sheet: Any, first: int, notes: Sequence[str], widths: Sequence[float]) -> float:
        """From row `first` on, across columns of these widths. Returns their height."""
        notes = list(map(without_flags, notes))
        heights = [LINE * lines(note, sum(widths)) + 4 for note in notes]
        for row, (note, height) in enumerate(zip(notes, heights, strict=True), first):
            self.across(sheet, row, range(len(widths)), note, self.wrapped)
            sheet.set_row(row, height)
        return sum(heights)

    def across(self, sheet: Any, row: int, columns: range, text: str, style: Any) -> None:
        sheet.merge_range(row, columns[0], row, columns[-1], "", style)
        self.put(sheet, row, columns[0], text, style)

    def put(self, sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
        """Text is always written as text, never as a formula or a link."""
        if not isinstance(value, str):
            if value is not None and math.isfinite(value):
                sheet.write_number(row, column, value, style)
            else:
                sheet.write_blank(row, column, None, style)
        elif value.startswith("<r>"):  # XlsxWriter would take this for its own markup
            sheet.write_rich_string(row, column, value[:1], self.wrapped, value[1:], style)
        else:
            sheet.write_string(row, column, value, style)

    def table(
        self,
        sheet: Any,
        fields: list[Field],
        note: str | Sequence[str] = "",
        remark: str = "",
        numbers: Sequence[str] = (),
    ) -> Any:
        """On a sheet, or on a new one of this name, with a `note` or several below it.

        A `remark` heads its printed pages. `numbers` are formats in place of the fields' own.
        """
        sheet = self.book.add_worksheet(sheet) if isinstance(sheet, str) else sheet
        widths, height = self.fill(sheet, fields, numbers)
        if note:
            below = len(fields[0].values) + (4 if any(each.adds_up for each in fields) else 2)
            height += LINE + self.notes(
                sheet, below, [note] if isinstance(note, str) else note, widths
            )
        self.pages.fit(sheet, POINTS_PER_LETTER * sum(widths), height, remark)
        return sheet

    def listing(self, name: str, fields: list[Field], remark: str = "") -> None:
        """A table that is for looking up. Of a long one, only an extract is printed."""
        rows = len(fields[0].values)
        if rows <= _PRINTED_WHOLE:
            self.table(name, fields, remark=remark)
            return
        sheet, first = self.book.add_worksheet(name), rows * are_plain(fields) or 1
        widths = np.cumsum(self.fill(sheet, fields, first=first)[0]) * POINTS_PER_LETTER
        if first > 1:
            self._listings[len(self.book.worksheets())] = fields
        shown = int((widths <= widest_legible()).sum())
        top = _fullest(fields[:shown])
        columns = f", and {shown} of {len(fields)} columns" * (shown < len(fields))
        extract = f"Extract: {_EXTRACT} of {rows:,} rows{columns}."
        sheet.print_area(top, 0, top + _EXTRACT - 1, shown - 1)
        remark = f"{extract} To print all, clear the print area."
        self.pages.fit(sheet, widths[shown - 1], LINE * rows, remark)

    def fill(
        self, sheet: Any, fields: list[Field], numbers: Sequence[str] = (), first: int = 1
    ) -> tuple[list[int], float]:
        """The headings, the rows from `first` and any totals. Returns their widths and height."""
        rows, widths = len(fields[0].values), []
        tall = np.ones(rows + 1, int)
        numbers = numbers or [self.number(each.decimals) for each in fields]
        for column, (field, number) in enumerate(zip(fields, numbers, strict=True)):
            style, is_text = self.style(number), field.decimals is None
            self.put(sheet, 0, column, field.heading, self.heading(not is_text))
            for row, value in enumerate(np.asarray(field.values)[first - 1 :].tolist(), first):
                self.put(sheet, row, column, value, style)
            widths.append(width := _width(field, number))
            sheet.set_column(column, column, width)
            tall[0] = max(tall[0], lines(field.heading, width - 1 - is_text))
            if is_text and width >= _MOST_LETTERS:
                tall[1:] = np.maximum(tall[1:], [lines(each, width - 2) for each in field.values])
            if field.adds_up:
                total, cells = float(np.nansum(field.values)), xl_range(1, column, rows, column)
                bold = self.style(number, total=True)
                sheet.write_formula(rows + 2, column, f"SUM({cells})", bold, total)
            elif any(each.adds_up for each in fields):
                self.put(
                    sheet, rows + 2, column, None if column else "Total", self.style("@", True)
                )
        tall[0] += 1  # the filter's buttons would hide the last line
        for row in np.flatnonzero(tall > 1).tolist():
            sheet.set_row(row, LINE * int(tall[row]))
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, max(rows, 1), len(fields) - 1)
        return widths, LINE * (int(tall.sum()) + 2)


def _fullest(fields: list[Field]) -> int:
    """The first row, from 1, of the extract that has the most figures."""
    filled = np.isfinite([each.values for each in fields if each.decimals is not None]).sum(axis=0)
    return int(np.convolve(filled, np.ones(_EXTRACT), "valid").argmax()) + 1


def lines(text: str, width: float) -> int:
    return max(len(textwrap.wrap(text, max(int(width), 1))), 1)


def in_millions(field: Field) -> str:
    """A format that shows a column of large figures as 1,234.5 M, and leaves them as they are."""
    large = field.decimals == 0 and np.nan_to_num(np.abs(field.values)).max(initial=0) >= 1e7
    return _MILLIONS if large else Book.number(field.decimals)


def _width(field: Field, number: str) -> int:
    """In letters: room for the longest figure, the total among them, and for any word on top."""
    word = max(map(len, field.heading.split()), default=0)
    if field.decimals is None:
        return min(max(*map(len, field.values), word, 6) + 4, _MOST_LETTERS)
    sizes = np.nan_to_num(np.abs(field.values), posinf=0)
    largest = sizes.sum() if field.adds_up else sizes.max(initial=0)
    text = f"{largest / 1e6:,.1f} M" if number == _MILLIONS else field.written(largest)
    return min(max(len(text) + 3, word + 3, len(field.heading) // 3 + 2, 8), _MOST_LETTERS)
