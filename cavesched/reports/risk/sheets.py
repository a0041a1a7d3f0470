"""A risk study in a workbook."""

import numpy as np

from cavesched.reports.book import Book
from cavesched.reports.book_pages import Pages
from cavesched.reports.plots.plot import scaled
from cavesched.reports.provenance import Provenance, today
from cavesched.reports.risk.report import RiskReport
from cavesched.reports.risk.tables import range_table, risk_tables
from cavesched.reports.tables import Field, text_field


def risk_sheets(book: Book, report: RiskReport) -> None:
    spread, economics = report.spread, report.plan.scenario.economics
    npvs = {"as planned": report.study.outcome, "mean": spread.mean}
    npvs |= {"P10": spread.p10, "P50": spread.p50, "P90": spread.p90}
    price, per = report.study.break_even_price, f"{report.currency}/{economics.price_unit}"
    divisor, unit = scaled(max(map(abs, npvs.values())), report.currency)
    rows = [
        *((f"{report.npv_title}, {name}", each / divisor, unit) for name, each in npvs.items()),
        ("Chance of a loss", 100 * spread.probability_of_loss, "%"),
        (report.break_even[0], np.nan if price is None else price, per),
    ]
    titles, values, units = map(list, zip(*rows, strict=True))
    figures = [
        text_field("figure", "Figure", titles),
        Field("value", "Value", np.array(values), "", 2),
        text_field("unit", "Unit", units),
    ]
    notes = [
        report.verdict,
        *(f"Warning: {each}" for each in report.warnings),
        *report.notes,
        report.downside_note,
        *report.limit_notes,
        " ".join(report.information_notes),
        "The figures of the risk sheets are fixed: they do not follow the other sheets.",
    ]
    book.table("Risk", figures, list(filter(None, notes)))
    if report.study.settings.ranges:
        book.table("Risk ranges", range_table(report), "Each is a triangular distribution.")
    for name, table in risk_tables(report).items():
        book.listing(f"Risk {name}", table(report))


def risk_workbook(report: RiskReport) -> bytes:
    source = Provenance.of(report.plan.columns, report.plan.scenario).file
    risk_sheets(book := Book(Pages(report.name, source, today())), report)
    return book.finished()
