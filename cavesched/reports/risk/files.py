"""The files of a risk study, in a folder or in one zip."""

import json
from collections.abc import Collection, Iterator
from pathlib import Path

from cavesched.inputs.origins import SUMMARY
from cavesched.reports import figures
from cavesched.reports.charts.spec import chart_svg
from cavesched.reports.csv_files import csv_bytes
from cavesched.reports.folder import Table, prepare_study, zip_of
from cavesched.reports.html import TEMPLATES, table_rows
from cavesched.reports.page import plan_maps
from cavesched.reports.plots.svg import plot_svg
from cavesched.reports.provenance import Provenance
from cavesched.reports.risk import charts, plots, tables
from cavesched.reports.risk.report import RiskReport
from cavesched.reports.risk.sheets import risk_workbook
from cavesched.reports.swap import Swap, swap_in
from cavesched.reports.tables import settings_table, shortened

PAGE, WORKBOOK = "risk.html", "risk.xlsx"
_TABLES = ("samples", "tornado", "periods", "limits", "drawpoints", "realisations", "plans")
_NAMES = [*(f"risk_{each}.csv" for each in _TABLES), PAGE, WORKBOOK, SUMMARY]


def risk_html(report: RiskReport) -> bytes:
    plan, has = report.plan, tables.risk_tables(report)
    drawn = charts.spread_chart(report), charts.tornado_chart(report), charts.plans_chart(report)
    spread, tornado, plans = (
        None if e is None else chart_svg(e.properties(width=520)) for e in drawn
    )
    maps = [colouring for _, _, colouring in plots.spread_maps(report).values()]
    shown = (name for name in ("tornado", "realisations", "plans") if name in has)
    page = TEMPLATES.get_template("risk.html").render(
        title=f"Risk: {report.name}",
        report=report,
        spread=spread,
        tornado=tornado,
        plans_chart=plans,
        ranges=report.study.settings.ranges and table_rows(tables.range_table(report)),
        tables={name: table_rows(shortened(has[name](report))) for name in shown},
        charts=map(plot_svg, [*plots.limit_plots(report), *plots.band_plots(report)]),
        maps=maps and plan_maps(plan.parts, maps),
        settings=table_rows(settings_table(plan)),
        provenance=Provenance.of(plan.columns, plan.scenario),
        made_with=figures.made_with(plan.columns),
    )
    return page.encode()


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
