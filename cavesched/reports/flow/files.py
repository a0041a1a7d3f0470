"""The files of a replay, in a folder or in one zip."""

import json
from collections.abc import Collection, Iterator
from pathlib import Path

from cavesched.inputs.origins import SUMMARY
from cavesched.reports.csv_files import csv_bytes
from cavesched.reports.documents.page import page_bytes
from cavesched.reports.flow import tables
from cavesched.reports.flow.chapters import flow_document
from cavesched.reports.flow.picture import section_svg
from cavesched.reports.flow.report import FlowReport
from cavesched.reports.flow.sheets import flow_workbook
from cavesched.reports.folder import Table, prepare_study, zip_of
from cavesched.reports.swap import Swap, swap_in

PAGE, WORKBOOK, SECTION = "flow.html", "flow.xlsx", "flow_section.svg"
_TABLES = ("periods", "drawpoints", "draws", "limits", "reserves", "spacing", "spreads")
NAMES = [*(f"flow_{each}.csv" for each in _TABLES), PAGE, WORKBOOK, SECTION, SUMMARY]


def flow_html(report: FlowReport) -> bytes:
    return page_bytes(flow_document(report))


def csv_tables(report: FlowReport) -> dict[str, Table]:
    """What each CSV file holds, by the file's name."""
    tables_of = tables.flow_tables(report).items()
    return {f"flow_{name}.csv": {e.key: e.values for e in own(report)} for name, own in tables_of}


def _files(report: FlowReport, with_reports: bool = True) -> Iterator[tuple[str, bytes]]:
    yield from ((name, csv_bytes(each, exact=True)) for name, each in csv_tables(report).items())
    if with_reports:
        yield PAGE, flow_html(report)
        yield SECTION, section_svg(report, "grade").encode()
        yield WORKBOOK, flow_workbook(report)
    yield SUMMARY, json.dumps(report.summary(), indent=2, ensure_ascii=False).encode() + b"\n"


def prepare(folder: Path, inputs: Collection[Path]) -> None:
    prepare_study(folder, "flow", NAMES, inputs)


def save(report: FlowReport, folder: Path, with_reports: bool = True) -> Swap:
    prepare(folder, report.plan.columns.files)
    return swap_in(folder, _files(report, with_reports), NAMES)


def zipped(report: FlowReport) -> bytes:
    return zip_of(_files(report))
