"""report.xlsx."""

import numpy as np

from cavesched.reports import parts, reserve_statement, reserves, tables
from cavesched.reports.book import Book
from cavesched.reports.book_pages import Pages
from cavesched.reports.book_summary import footprint_sheet, summary_sheet
from cavesched.reports.finance.cash_cost import CashCosts
from cavesched.reports.finance.sheets import finance_sheets
from cavesched.reports.flow.report import FlowReport
from cavesched.reports.flow.sheets import flow_sheets
from cavesched.reports.limits import ESTIMATE, binding_table
from cavesched.reports.minability import tables as minability
from cavesched.reports.minability.survey import survey
from cavesched.reports.provenance import Provenance, today
from cavesched.reports.reserve_basis import DISCLAIMER, basis_facts
from cavesched.reports.risk.report import RiskReport
from cavesched.reports.risk.sheets import risk_sheets
from cavesched.reports.tables import Field, text_field
from cavesched.scheduling.schedule import Schedule


def workbook_bytes(schedule: Schedule) -> bytes:
    provenance = Provenance.of(schedule.columns, schedule.scenario)
    book = Book(Pages(schedule.scenario.name, provenance.file, today()))
    periods, with_past = tables.period_table(schedule), tables.past_remark(schedule.columns)
    summary_sheet(book, schedule, provenance, periods)
    if reserve_statement.has_statement(schedule):
        _statement_sheets(book, schedule)
    if schedule.scenario.finance:
        finance_sheets(book, schedule)
    if costs := CashCosts.of(schedule):
        fixed = "These figures are fixed: they do not follow the other sheets."
        book.table("Cash cost", costs.table(), [*costs.notes, fixed])
    if risk := RiskReport.of(schedule):
        risk_sheets(book, risk)
    if flow := FlowReport.of(schedule):
        flow_sheets(book, flow)
    book.table("Periods", periods, remark=with_past)
    for name, table in parts.part_tables(schedule).items():
        book.listing(name, table(schedule), with_past)
    book.table("Reserves", reserves.reserve_table(schedule), reserves.NOTE)
    book.listing("Clusters", tables.cluster_table(schedule))
    book.listing("Drawpoints", tables.drawpoint_table(schedule))
    book.listing("Draw by period", _draws(schedule), with_past)
    book.table("Limits", binding_table(schedule), ESTIMATE)
    surveyed = survey(schedule)
    book.table("Minability", minability.findings_table(surveyed))
    by_period = minability.period_table(surveyed, with_pace=True)
    note = f"{minability.PACE_NOTE} {minability.MEASURES_NOTE}"
    book.table("Minability by period", by_period, note, with_past)
    book.listing("Minability by drawpoint", minability.drawpoint_table(surveyed))
    book.table("Settings", tables.settings_table(schedule))
    book.table("Audit", tables.audit_table(schedule))
    footprint_sheet(book, provenance)
    return book.finished()


def _statement_sheets(book: Book, schedule: Schedule) -> None:
    basis = [f"{title}: {text}" for title, text in basis_facts(schedule).items()]
    book.table(
        "Reserve statement", reserve_statement.statement_table(schedule), [*basis, DISCLAIMER]
    )
    book.table(
        "Reserve bridge", reserves.bridge_table(schedule), reserves.bridge_note(schedule.columns)
    )
    for title, fields in reserve_statement.further_tables(schedule).items():
        book.table(f"Reserve {title.lower()}", fields)


def _draws(schedule: Schedule) -> list[Field]:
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
    return [text_field("id", "Drawpoint", schedule.columns.ids), *draws]
