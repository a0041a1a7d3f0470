"""The files of a replay, in a folder or in one zip."""

import base64
import json
from collections.abc import Collection, Iterator
from pathlib import Path

from cavesched.inputs.origins import SUMMARY
from cavesched.reports import figures
from cavesched.reports.csv_files import csv_bytes
from cavesched.reports.flow import plots, tables
from cavesched.reports.flow.picture import section_svg
from cavesched.reports.flow.report import EVEN_DRAW, FlowReport
from cavesched.reports.flow.sheets import flow_workbook
from cavesched.reports.folder import Table, prepare_study, zip_of
from cavesched.reports.html import TEMPLATES, table_rows
from cavesched.reports.page import plan_maps
from cavesched.reports.plots.svg import plot_svg
from cavesched.reports.provenance import Provenance
from cavesched.reports.reserve_basis import DISCLAIMER
from cavesched.reports.reserve_statement import TOTALS
from cavesched.reports.swap import Swap, swap_in
from cavesched.reports.tables import settings_table, shortened

PAGE, WORKBOOK, SECTION = "flow.html", "flow.xlsx", "flow_section.svg"
_TABLES = ("periods", "drawpoints", "draws", "limits", "reserves", "spacing", "spreads")
NAMES = [*(f"flow_{each}.csv" for each in _TABLES), PAGE, WORKBOOK, SECTION, SUMMARY]


def _embedded(svg: str) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"


def flow_html(report: FlowReport) -> bytes:
    plan, has, frames = report.plan, tables.flow_tables(report), len(report.study.facts.film.times)
    shown = (name for name in ("limits", "reserves", "spacing", "spreads") if name in has)
    page = TEMPLATES.get_template("flow.html").render(
        title=f"Gravity flow: {report.name}",
        report=report,
        playing=_embedded(section_svg(report, "grade")),
        stills=[
            _embedded(section_svg(report, "level", frames // 2)),
            _embedded(section_svg(report, "grade", frames - 1)),
        ],
        charts=map(plot_svg, plots.period_plots(report)),
        maps=plan_maps(plan.parts, [each.colouring for each in plots.flow_maps(report).values()]),
        spacing=plot_svg(plots.spacing_plot(report)),
        disclaimer=DISCLAIMER,
        even_draw=EVEN_DRAW,
        tables={
            n: table_rows(shortened(tables.in_per_cent(has[n](report))), TOTALS) for n in shown
        },
        settings=table_rows(settings_table(plan)),
        provenance=Provenance.of(plan.columns, plan.scenario),
        made_with=figures.made_with(plan.columns),
    )
    return page.encode()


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
