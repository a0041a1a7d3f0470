"""A workbook that takes tables of fields, and keeps text as text."""

import io
import math
from typing import Any

import numpy as np
import xlsxwriter

from cavesched.reports import colours
from cavesched.reports.tables import Field


class Book:
    def __init__(self, buffer: io.BytesIO) -> None:
        self.book = xlsxwriter.Workbook(buffer, {"in_memory": True})
        self._formats: dict[str, Any] = {}
        self.heading = self.book.add_format(
            {
                "bold": True,
                "bg_color": colours.BLUE,
                "font_color": "white",
                "text_wrap": True,
                "valign": "top",
            }
        )
        self.wrapped = self.book.add_format({"text_wrap": True, "valign": "top"})

    @staticmethod
    def number(decimals: int | None) -> str:
        return "@" if decimals is None else "#,##0" + ("." + "0" * decimals) * (decimals > 0)

    def style(self, decimals: int | None, bold: bool = False) -> Any:
        return self._format(num_format=self.number(decimals), bold=bold, top=int(bold))

    def input(self, number: str) -> Any:
        """For a cell that the reader may change."""
        return self._format(num_format=number, font_color=colours.BLUE, bg_color="#E8F2FA")

    def _format(self, **properties: Any) -> Any:
        if (key := str(properties)) not in self._formats:
            self._formats[key] = self.book.add_format(properties)
        return self._formats[key]

    def notes(self, sheet: Any, first: int, notes: list[str], width: int) -> None:
        """From row `first` on, across three columns that hold `width` letters."""
        for row, note in enumerate(notes, first):
            sheet.merge_range(row, 0, row, 2, "", self.wrapped)
            self.put(sheet, row, 0, note, self.wrapped)
            sheet.set_row(row, 15 * (len(note) // width + 1) + 4)

    def put(self, sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
        """Text is always written as text, never as a formula or a link."""
        if not isinstance(value, str):
            if value is not None and math.isfinite(value):
                sheet.write_number(row, column, value, style)
        elif value.startswith("<r>"):  # XlsxWriter would take this for its own markup
            sheet.write_rich_string(row, column, value[:1], self.wrapped, value[1:], style)
        else:
            sheet.write_string(row, column, value, style)

    def table(self, sheet: Any, fields: list[Field]) -> Any:
        """On a sheet, or on a new one of this name."""
        sheet = self.book.add_worksheet(sheet) if isinstance(sheet, str) else sheet
        rows = len(fields[0].values)
        for column, field in enumerate(fields):
            values = field.values.tolist() if isinstance(field.values, np.ndarray) else field.values
            style = self.style(field.decimals)
            self.put(sheet, 0, column, field.heading, self.heading)
            for row, value in enumerate(values, 1):
                if value == value:
                    self.put(sheet, row, column, value, style)
            widest = max(map(len, values), default=0) if field.decimals is None else 14
            sheet.set_column(column, column, min(max(widest, 12) + 2, 70))
            if field.adds_up:
                total = float(np.nansum(field.values))
                self.put(sheet, rows + 2, column, total, self.style(field.decimals, True))
        if any(field.adds_up for field in fields):
            self.put(sheet, rows + 2, 0, "Total", self.style(None, True))
        sheet.set_row(0, 32)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, max(rows, 1), len(fields) - 1)
        sheet.repeat_rows(0)
        return sheet
