"""The files of a risk study, in a folder or in one zip."""

import json
from collections.abc import Collection, Iterator
from pathlib import Path

from cavesched.inputs.origins import SUMMARY
from cavesched.reports.csv_files import csv_bytes
from cavesched.reports.documents.page import page_bytes
from cavesched.reports.folder import Table, prepare_study, zip_of
from cavesched.reports.risk import tables
from cavesched.reports.risk.chapters import risk_document
from cavesched.reports.risk.report import RiskReport
from cavesched.reports.risk.sheets import risk_workbook
from cavesched.reports.swap import Swap, swap_in

PAGE, WORKBOOK = "risk.html", "risk.xlsx"
_TABLES = ("samples", "tornado", "periods", "limits", "drawpoints", "realisations", "plans")
_NAMES = [*(f"risk_{each}.csv" for each in _TABLES), PAGE, WORKBOOK, SUMMARY]


def risk_html(report: RiskReport) -> bytes:
    return page_bytes(risk_document(report))


def csv_tables(report: RiskReport) -> dict[str, Table]:
    """What each CSV file holds, by the file's name."""
    tables_of = tables.risk_tables(report).items()
    return {f"risk_{name}.csv": {e.key: e.values for e in own(report)} for name, own in tables_of}


def _files(report: RiskReport, with_reports: bool = True) -> Iterator[tuple[str, bytes]]:
    yield from ((name, csv_bytes(each, exact=True)) for name, each in csv_tables(report).items())
    if with_reports:
        yield PAGE, risk_html(report)
        yield WORKBOOK, risk_workbook(report)
    yield SUMMARY, json.dumps(report.summary(), indent=2, ensure_ascii=False).encode() + b"\n"


def prepare(folder: Path, inputs: Collection[Path]) -> None:
    prepare_study(folder, "risk", _NAMES, inputs)


def save(report: RiskReport, folder: Path, with_reports: bool = True) -> Swap:
    prepare(folder, report.plan.columns.files)
    return swap_in(folder, _files(report, with_reports), _NAMES)


def zipped(report: RiskReport) -> bytes:
    return zip_of(_files(report))
