"""A replay in a workbook."""

import numpy as np

from cavesched.reports.book import Book
from cavesched.reports.book_pages import Pages
from cavesched.reports.finance.statement import AFTER, BEFORE
from cavesched.reports.flow.report import FlowReport
from cavesched.reports.flow.tables import flow_tables, in_per_cent
from cavesched.reports.plots.plot import scaled
from cavesched.reports.provenance import Provenance, today
from cavesched.reports.tables import Field, text_field


def _verdict_table(report: FlowReport) -> list[Field]:
    both = report.planned, report.flowed
    divisor, unit = scaled(abs(report.planned.npv), report.currency)
    rows = [(BEFORE, unit, [each.npv / divisor for each in both])]
    if report.after_tax:
        rows.append((AFTER, unit, [each / divisor for each in report.after_tax]))
    for metal in report.metals:
        grades = [each.held(metal.key).sum() / (each.planned.sum() or np.inf) for each in both]
        rows.append(
            (f"{metal.name} head grade" if metal.name else "Head grade", metal.unit, grades)
        )
    titles, units, values = zip(*rows, strict=True)
    planned, flowed = np.transpose(values)
    return [
        text_field("figure", "Figure", list(titles)),
        Field("planned", "As planned", planned, "", 3),
        Field("with_flow", "With flow", flowed, "", 3),
        text_field("unit", "Unit", list(units)),
    ]


def flow_sheets(book: Book, report: FlowReport) -> None:
    notes = [
        report.verdict,
        *(f"Warning: {each}" for each in (*report.limit_notes, *report.warnings)),
        *report.notes,
        "The figures of the flow sheets are fixed: they do not follow the other sheets.",
    ]
    book.table("Flow", _verdict_table(report), notes)
    for name, table in flow_tables(report).items():
        book.listing(f"Flow {name}", in_per_cent(table(report)))


def flow_workbook(report: FlowReport) -> bytes:
    source = Provenance.of(report.plan.columns, report.plan.scenario).file
    flow_sheets(book := Book(Pages(report.name, source, today())), report)
    return book.finished()
