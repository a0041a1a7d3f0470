"""The files of a result, in a folder or in one zip."""

import io
import json
import os
import zipfile
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from cavesched.clustering.steps import uses_own_clusters
from cavesched.economics import column_values, uses_prices
from cavesched.errors import InputError
from cavesched.reports import figures, tables
from cavesched.reports.csv_files import columns_csv, fields_csv
from cavesched.scenario_file import scenario_text
from cavesched.scheduling.schedule import Schedule

Maker = Callable[[Schedule], bytes]


def _clean_columns(schedule: Schedule) -> bytes:
    columns, economics = schedule.columns, schedule.scenario.economics
    clean = replace(
        columns,
        value=column_values(columns, economics),
        cluster=columns.cluster if uses_own_clusters(columns, schedule.scenario) else None,
        metal=economics.metal,
        grade_unit=economics.grade_unit,
        opening_cost=None,
    )
    return columns_csv(clean)


def _scenario(schedule: Schedule) -> bytes:
    scenario = schedule.scenario
    if uses_prices(schedule.columns, scenario.economics):  # the clean columns gain a value column
        scenario = scenario.updated({"economics.value_from": "prices"})
    return scenario_text(scenario).encode()


def _summary(schedule: Schedule) -> bytes:
    return json.dumps(figures.summary(schedule), indent=2, ensure_ascii=False).encode() + b"\n"


def _report(module: str, function: str) -> Maker:
    """The libraries behind the reports are slow to import, and sweeps do not need them."""
    return lambda schedule: getattr(import_module(f"cavesched.reports.{module}"), function)(
        schedule
    )


INPUTS: dict[str, Maker] = {"scenario.toml": _scenario, "draw_columns.csv": _clean_columns}
TABLES: dict[str, Maker] = {
    "drawpoint_schedule.csv": lambda schedule: fields_csv(tables.draw_table(schedule)),
    "drawpoints.csv": lambda schedule: fields_csv(tables.drawpoint_table(schedule)),
    "clusters.csv": lambda schedule: fields_csv(tables.cluster_table(schedule)),
    "periods.csv": lambda schedule: fields_csv(tables.period_table(schedule)),
}
REPORTS: dict[str, Maker] = {
    "report.xlsx": _report("workbook", "workbook_bytes"),
    "plan.dxf": _report("drawing", "dxf_bytes"),
    "report.html": _report("page", "report_html"),
}
FILES: dict[str, Maker] = {**INPUTS, **TABLES, "summary.json": _summary, **REPORTS}


def _names(schedule: Schedule, reports: bool) -> list[str]:
    if not schedule.found:
        return [*INPUTS, "summary.json"]
    if objection := schedule.objection:
        raise InputError(f"This schedule is not written, because {objection}. Solve again.")
    return [name for name in FILES if reports or name not in REPORTS]


def prepare_folder(folder: Path) -> None:
    """Make sure that results can go to `folder` without replacing anyone's own files."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        own = [name for name in FILES if (folder / name).exists()]
    except OSError as error:
        raise InputError(
            f"Cannot use the folder {folder}: {error.strerror}. Choose another."
        ) from None
    if own and "summary.json" not in own and "drawpoint_schedule.csv" not in own:
        raise InputError(
            f"{folder} holds a {own[0]} that is not part of a result and would be replaced. "
            "Choose another folder."
        )
    if not os.access(folder, os.W_OK):
        raise InputError(f"The folder {folder} cannot be written to. Choose another.")


def write_file(path: Path, data: bytes) -> None:
    """Write the whole file or nothing."""
    partial = path.with_name(f"{path.name}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(data)
        partial.replace(path)
    except OSError as error:
        if partial.is_file():
            partial.unlink()
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Close it if it is open, or choose "
            "another place."
        ) from None


def write_results(schedule: Schedule, folder: str | Path, reports: bool = True) -> None:
    """Write the result folder. The files of an earlier result there are replaced or removed."""
    folder, names = Path(folder), _names(schedule, reports)
    prepare_folder(folder)
    for name in (*TABLES, *REPORTS):  # so that an interruption leaves no mix of two results
        try:
            (folder / name).unlink(missing_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot replace {folder / name}: {error.strerror}. Close it."
            ) from None
    for name in names:
        write_file(folder / name, FILES[name](schedule))


def results_zip(schedule: Schedule) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in _names(schedule, reports=True):
            archive.writestr(name, FILES[name](schedule))
    return buffer.getvalue()
