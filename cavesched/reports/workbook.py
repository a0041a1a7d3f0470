"""report.xlsx."""

import io
import math
from typing import Any

import numpy as np
import xlsxwriter

from cavesched.reports import colours, figures, reserves, tables
from cavesched.reports.gains import gain_notes
from cavesched.reports.limits import ESTIMATE, binding_table
from cavesched.reports.minability import tables as minability
from cavesched.reports.minability.survey import Survey, survey
from cavesched.reports.tables import Field, text_field
from cavesched.scheduling.schedule import Schedule


class _Book:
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


def workbook_bytes(schedule: Schedule) -> bytes:
    buffer = io.BytesIO()
    book, periods = _Book(buffer), tables.period_table(schedule)
    _charts(book, _summary(book, schedule), periods)
    book.table("Periods", periods)
    book.put(
        book.table("Reserves", reserves.reserve_table(schedule)),
        len(reserves.PARTS) + 2,
        0,
        reserves.NOTE,
        None,
    )
    book.table("Clusters", tables.cluster_table(schedule))
    book.table("Drawpoints", tables.drawpoint_table(schedule))
    draws = [
        Field(
            str(t),
            f"Period {schedule.scenario.numbered(t)}",
            np.where(tonnes > 0, tonnes, np.nan),
            "t",
            adds_up=True,
        )
        for t, tonnes in enumerate(schedule.tonnes.T, 1)
    ]
    book.table("Draw by period", [text_field("id", "Drawpoint", schedule.columns.ids), *draws])
    limits = binding_table(schedule)
    book.put(book.table("Limits", limits), len(limits[0].values) + 2, 0, ESTIMATE, None)
    _minability(book, survey(schedule))
    book.table("Settings", tables.settings_table(schedule))
    book.table("Audit", tables.audit_table(schedule))
    book.book.close()
    return buffer.getvalue()


def _minability(book: _Book, surveyed: Survey) -> None:
    found = minability.findings_table(surveyed)
    sheet = book.table("Minability", found)
    sheet.set_column(2, 2, 110)
    for row, text in enumerate(found[-1].values, 1):
        book.put(sheet, row, 2, text, book.wrapped)
        sheet.set_row(row, 15 * (len(text) // 110 + 1) + 4)
    by_period = minability.period_table(surveyed, with_pace=True)
    sheet = book.table("Minability by period", by_period)
    sheet.set_row(0, 48)
    book.put(sheet, len(by_period[0].values) + 4, 0, minability.PACE_NOTE, None)
    book.table("Minability by drawpoint", minability.drawpoint_table(surveyed))


def _summary(book: _Book, schedule: Schedule) -> Any:
    sheet = book.book.add_worksheet("Summary")
    sheet.set_column(0, 0, 30)
    sheet.set_column(1, 1, 32)
    sheet.set_column(2, 2, 14)
    sheet.freeze_panes(1, 0)
    for column, title in enumerate(("Figure", "Value", "Unit")):
        book.put(sheet, 0, column, title, book.heading)
    rows: list[tuple[str, Any, str, int | None]] = [
        ("Scenario", schedule.scenario.name, "", None),
        ("Status", figures.status_text(schedule), "", None),
        *((f.title, f.value, f.unit, f.decimals) for f in figures.key_figures(schedule).values()),
        ("Solve time", schedule.seconds, "s", 1),
    ]
    for row, (*cells, decimals) in enumerate(rows, 1):
        for column, value in enumerate(cells):
            book.put(sheet, row, column, value, book.style(decimals if column == 1 else None))
    warnings = [f"Warning: {each}" for each in figures.warnings(schedule)]
    for row, note in enumerate(
        [
            *warnings,
            *gain_notes(schedule),
            *figures.caveats(schedule),
            figures.provenance(schedule),
        ],
        len(rows) + 2,
    ):
        sheet.merge_range(row, 0, row, 2, "", book.wrapped)
        book.put(sheet, row, 0, note, book.wrapped)
        sheet.set_row(row, 15 * (len(note) // 75 + 1) + 4)
    return sheet


def _charts(book: _Book, sheet: Any, periods: list[Field]) -> None:
    keys, last = [field.key for field in periods], len(periods[0].values)
    axis = int("year" in keys)  # the column after the period's number
    shown = {"tonnes": "column", "grade": "line", "cash_flow": "column", "cumulative_npv": "line"}
    for number, (key, kind) in enumerate(shown.items()):
        column = keys.index(key)
        chart = book.book.add_chart({"type": kind})
        paint = {"fill" if kind == "column" else "line": {"color": colours.BLUE}}
        cells = {
            "categories": ["Periods", 1, axis, last, axis],
            "values": ["Periods", 1, column, last, column],
        }
        chart.add_series({"name": ["Periods", 0, column], "gap": 40, **cells, **paint})
        chart.set_title({"name": ["Periods", 0, column], "name_font": {"size": 12}})
        chart.set_x_axis({"name": periods[axis].title, "label_position": "low"})
        chart.set_legend({"none": True})
        offsets = {"x_offset": 490 * (number % 2), "y_offset": 300 * (number // 2)}
        sheet.insert_chart(1, 4, chart, {**offsets, "object_position": 3})
