"""report.xlsx."""

import io
from typing import Any

import numpy as np

from cavesched.reports import colours, figures, parts, reserves, tables
from cavesched.reports.book import Book
from cavesched.reports.finance.sheets import finance_sheets
from cavesched.reports.gains import gain_notes
from cavesched.reports.limits import ESTIMATE, binding_table
from cavesched.reports.minability import tables as minability
from cavesched.reports.minability.survey import Survey, survey
from cavesched.reports.tables import Field, text_field
from cavesched.scheduling.schedule import Schedule


def workbook_bytes(schedule: Schedule) -> bytes:
    buffer = io.BytesIO()
    book, periods = Book(buffer), tables.period_table(schedule)
    _charts(book, _summary(book, schedule), periods, schedule.columns.past)
    if schedule.scenario.finance:
        finance_sheets(book, schedule)
    book.table("Periods", periods)
    for name, table in parts.part_tables(schedule).items():
        book.table(name, table(schedule))
    reserve = reserves.reserve_table(schedule)
    book.put(book.table("Reserves", reserve), len(reserve[0].values) + 2, 0, reserves.NOTE, None)
    book.table("Clusters", tables.cluster_table(schedule))
    book.table("Drawpoints", tables.drawpoint_table(schedule))
    draws = [
        Field(
            str(t),
            f"Period {schedule.scenario.numbered(t)}" + ", actual" * (t <= schedule.columns.past),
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


def _minability(book: Book, surveyed: Survey) -> None:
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


def _summary(book: Book, schedule: Schedule) -> Any:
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
    notes = [*warnings, *gain_notes(schedule), *figures.caveats(schedule)]
    book.notes(sheet, len(rows) + 2, [*notes, figures.made_with(schedule.columns)], 75)
    return sheet


def _charts(book: Book, sheet: Any, periods: list[Field], past: int) -> None:
    """The `past` periods are grey."""
    keys, last = [field.key for field in periods], len(periods[0].values)
    axis = int("year" in keys)  # the column after the period's number
    title = periods[axis].title + f"; actual to {periods[axis].values[past - 1]}" * bool(past)
    shown = {"tonnes": "column", "grade": "line", "cash_flow": "column", "cumulative_npv": "line"}
    for number, (key, kind) in enumerate(shown.items()):
        column = keys.index(key)
        chart = book.book.add_chart({"type": kind})
        paint: dict[str, Any] = {"fill" if kind == "column" else "line": {"color": colours.BLUE}}
        cells = {
            "categories": ["Periods", 1, axis, last, axis],
            "values": ["Periods", 1, column, last, column],
        }
        paint["points"] = [{"fill": {"color": colours.GREY}}] * past * (kind == "column")
        chart.add_series({"name": ["Periods", 0, column], "gap": 40, **cells, **paint})
        chart.set_title({"name": ["Periods", 0, column], "name_font": {"size": 12}})
        chart.set_x_axis({"name": title, "label_position": "low"})
        chart.set_legend({"none": True})
        offsets = {"x_offset": 490 * (number % 2), "y_offset": 300 * (number // 2)}
        sheet.insert_chart(1, 4, chart, {**offsets, "object_position": 3})
