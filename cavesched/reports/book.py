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
        self._formats: dict[tuple[int | None, bool], Any] = {}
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

    def style(self, decimals: int | None, bold: bool = False) -> Any:
        if (decimals, bold) not in self._formats:
            number = "@" if decimals is None else "#,##0" + ("." + "0" * decimals) * (decimals > 0)
            self._formats[decimals, bold] = self.book.add_format(
                {"num_format": number, "bold": bold, "top": int(bold)}
            )
        return self._formats[decimals, bold]

    def put(self, sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
        """Text is always written as text, never as a formula or a link."""
        if not isinstance(value, str):
            if value is not None and math.isfinite(value):
                sheet.write_number(row, column, value, style)
        elif value.startswith("<r>"):  # XlsxWriter would take this for its own markup
            sheet.write_rich_string(row, column, value[:1], self.wrapped, value[1:], style)
        else:
            sheet.write_string(row, column, value, style)

    def table(self, name: str, fields: list[Field]) -> Any:
        sheet, rows = self.book.add_worksheet(name), len(fields[0].values)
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
