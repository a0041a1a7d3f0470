"""The files of a result, in a folder or in one zip."""

import io
import json
import os
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np

from cavesched.common.errors import InputError
from cavesched.common.files import reason
from cavesched.inputs.names import understand
from cavesched.inputs.origins import SUMMARY
from cavesched.mine.columns import SECTOR, DrawColumns
from cavesched.mine.money import column_values, slice_worth, uses_prices
from cavesched.reports import figures, parts, reserve_statement, tables
from cavesched.reports.csv_files import (
    columns_table,
    csv_bytes,
    fields_csv,
    history_table,
    slices_table,
)
from cavesched.reports.finance.statement import finance_table
from cavesched.reports.minability import tables as surveyed
from cavesched.reports.minability.survey import survey
from cavesched.reports.opening_dates import openings_table, sequence_table
from cavesched.reports.reserves import bridge_table, reserve_table
from cavesched.reports.swap import Swap, is_among, swap_in
from cavesched.reports.tables import Field
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import uses_own_clusters
from cavesched.settings.scenario_file import scenario_text

Maker = Callable[[Schedule], bytes]
Table = Mapping[str, Iterable]

_SCENARIO, _COLUMNS = "scenario.toml", "draw_columns.csv"
_SLICES, _HISTORY, _OPENINGS = "slices.csv", "history.csv", "openings.csv"
SEQUENCE = "opening_sequence.csv"
# Not every result has these, so one in the folder may be the planner's. The summary names ours.
_NAMED_AS = {_SLICES: "slices_file", _HISTORY: "history_file", _OPENINGS: "openings_file"}
# Where the planner's own input has one of these names, our copy takes the other.
_AS_RUN = {name: name.replace(".", "-as-run.") for name in (_SCENARIO, _COLUMNS, *_NAMED_AS)}


def _clean(schedule: Schedule) -> DrawColumns:
    """The columns as they were run, with the values that they had."""
    columns, economics = schedule.columns, schedule.scenario.economics
    if columns.slices is None:
        columns = replace(columns, value=column_values(columns, schedule.scenario))
    elif uses_prices(columns, economics):
        value = slice_worth(columns, schedule.scenario) * columns.slices.tonnes
        columns = columns.with_slices(replace(columns.slices, value=value))
    by_area = schedule.scenario.uses_areas or schedule.scenario.curve.table
    return replace(
        columns,
        area=schedule.columns.areas if by_area else columns.area,
        cluster=columns.cluster if uses_own_clusters(columns, schedule.scenario) else None,
        metal=economics.metal,
        grade_unit=economics.grade_unit,
        opening_cost=None,
        labels=_labels(schedule),
    )


def _labels(schedule: Schedule) -> dict[str, np.ndarray]:
    """With the zones' names. One that is not used and would be read for a role is left out."""
    used = {SECTOR, *((each.column or "").casefold() for each in schedule.scenario.groups or ())}
    labels = schedule.parts.labels.items()
    return {n: each for n, each in labels if n.casefold() in used or not understand(n).role}


def _own_names(schedule: Schedule) -> dict[str, str]:
    """The inputs that this result has, each under its usual name."""
    return {name: name for name in INPUTS if _has(schedule, name)}


def _scenario(schedule: Schedule, placed: Mapping[str, str] | None = None) -> bytes:
    scenario, placed = schedule.scenario, placed or _own_names(schedule)
    if uses_prices(schedule.columns, scenario.economics):  # the clean columns gain a value column
        scenario = scenario.updated({"economics.value_from": "prices"})
    return scenario_text(
        scenario, placed[_COLUMNS], *map(placed.get, (_SLICES, _HISTORY, _OPENINGS))
    ).encode()


def _summary(schedule: Schedule, placed: Mapping[str, str] | None = None) -> bytes:
    placed = placed or _own_names(schedule)
    keys = {_SCENARIO: "scenario_file", _COLUMNS: "columns_file", **_NAMED_AS}
    content = figures.summary(schedule) | {keys[n]: placed[n] for n in keys if n in placed}
    return json.dumps(content, indent=2, ensure_ascii=False).encode() + b"\n"


def _report(module: str, function: str) -> Maker:
    """The libraries behind the reports are slow to import, and sweeps do not need them."""
    return lambda schedule: getattr(import_module(f"cavesched.reports.{module}"), function)(
        schedule
    )


def _as_csv(table: Callable[[Schedule], list[Field]]) -> Maker:
    return lambda schedule: fields_csv(table(schedule))


def _exactly(table: Callable[[Schedule], Table]) -> Maker:
    return lambda schedule: csv_bytes(table(schedule), exact=True)


_COPIES: dict[str, Callable[[Schedule], Table]] = {
    _COLUMNS: lambda schedule: columns_table(_clean(schedule)),
    _SLICES: lambda schedule: slices_table(_clean(schedule)),
    _HISTORY: lambda schedule: history_table(schedule.columns),
    _OPENINGS: lambda each: openings_table(each.columns, each.scenario.production.period_years),
}
INPUTS: dict[str, Maker] = {_SCENARIO: _scenario} | {n: _exactly(e) for n, e in _COPIES.items()}
_OF_A_STATEMENT: dict[str, Callable[[Schedule], list[Field]]] = {
    "reserve_categories.csv": reserve_statement.category_table,
    "reserve_statement.csv": reserve_statement.statement_table,
    "reserve_sectors.csv": reserve_statement.sector_table,
    "reserve_periods.csv": reserve_statement.period_table,
    "reserve_bridge.csv": bridge_table,
}
_TABLES: dict[str, Callable[[Schedule], list[Field]]] = {
    "drawpoint_schedule.csv": tables.draw_table,
    "drawpoints.csv": tables.drawpoint_table,
    "clusters.csv": tables.cluster_table,
    "periods.csv": tables.period_table,
    "reserve_table.csv": reserve_table,
    **_OF_A_STATEMENT,
    "sector_periods.csv": parts.sector_period_table,
    "group_limits.csv": parts.group_table,
    "finance_years.csv": finance_table,
}
_TABLES_OF_REPORTS: dict[str, Callable[[Schedule], list[Field]]] = {
    "drawpoint_schedule_wide.csv": tables.wide_table,
    "minability.csv": lambda schedule: surveyed.period_table(survey(schedule), True),
    "minability_drawpoints.csv": lambda schedule: surveyed.drawpoint_table(survey(schedule)),
}
TABLES: dict[str, Maker] = {name: _as_csv(table) for name, table in _TABLES.items()}
TABLES[SEQUENCE] = _exactly(sequence_table)
# Files that only some results have.
_ONLY_WITH: dict[str, Callable[[Schedule], object]] = {
    _SLICES: lambda schedule: schedule.columns.slices,
    _HISTORY: lambda schedule: schedule.columns.history,
    _OPENINGS: lambda schedule: schedule.columns.openings,
    **dict.fromkeys(_OF_A_STATEMENT, reserve_statement.has_statement),
    "reserve_sectors.csv": lambda e: reserve_statement.has_statement(e) and parts.has_sectors(e),
    "sector_periods.csv": parts.has_sectors,
    "group_limits.csv": lambda schedule: schedule.parts.groups,
    "finance_years.csv": lambda schedule: schedule.scenario.finance,
}
REPORTS: dict[str, Maker] = {
    **{name: _as_csv(table) for name, table in _TABLES_OF_REPORTS.items()},
    "report.xlsx": _report("workbook", "workbook_bytes"),
    "plan.dxf": _report("drawing", "dxf_bytes"),
    "report.html": _report("board.report", "report_html"),
    "report.pdf": _report("board.report", "report_pdf"),
}
FILES: dict[str, Maker] = {**INPUTS, **TABLES, SUMMARY: _summary, **REPORTS}
_ALL_NAMES = (*TABLES, *REPORTS, *INPUTS, *_AS_RUN.values(), SUMMARY)
# By the kind in its summary: what a study is called, and a file that tells its folder.
_STUDIES = {"risk": ("risk study", "risk_samples.csv"), "flow": ("flow replay", "flow_draws.csv")}


def _has(schedule: Schedule, name: str) -> bool:
    return name not in _ONLY_WITH or bool(_ONLY_WITH[name](schedule))


def file_names(schedule: Schedule, reports: bool = True) -> list[str]:
    """The files of this result."""
    names = [name for name in FILES if _has(schedule, name)]
    if not schedule.found:
        return [name for name in names if name in (*INPUTS, SUMMARY)]
    if objection := schedule.objection:
        raise InputError(f"This schedule is not written, because {objection}. Solve again.")
    return [name for name in names if reports or name not in REPORTS]


def csv_tables(schedule: Schedule) -> dict[str, Table]:
    """What each CSV file of this result holds, by the file's name."""
    names, made = file_names(schedule), _TABLES | _TABLES_OF_REPORTS
    tables = {n: {e.key: e.values for e in made[n](schedule)} for n in made if n in names}
    others = {SEQUENCE: sequence_table, **_COPIES}
    return {**tables, **{name: others[name](schedule) for name in others if name in names}}


def made_folder(folder: Path, names: Iterable[str]) -> list[str]:
    """Make it if need be. Returns those of these files that it holds."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        return [name for name in names if (folder / name).exists()]
    except OSError as error:
        raise InputError(
            f"Cannot use the folder {folder}: {reason(error)}. Choose another."
        ) from None


def refuse_study(folder: Path) -> None:
    for title, name in _STUDIES.values():
        if (folder / name).exists():
            raise InputError(f"{folder} holds a {title}. Choose another folder.")


def prepare_study(folder: Path, kind: str, names: Iterable[str], inputs: Collection[Path]) -> None:
    """No summary.json of another kind may give way to a study's."""
    refuse_inputs(folder, names, inputs)
    there = None
    with suppress(OSError, ValueError, AttributeError):
        there = json.loads((folder / SUMMARY).read_bytes()).get("kind")
    if made_folder(folder, [SUMMARY]) and there != kind:
        raise InputError(
            f"{folder} holds a {SUMMARY} that is no {_STUDIES[kind][0]}'s. Choose another folder, "
            f"such as {folder / kind}."
        )


def refuse_inputs(folder: Path, names: Iterable[str], inputs: Collection[Path]) -> None:
    if clashing := [name for name in names if is_among(folder / name, inputs)]:
        raise InputError(
            f"The input {folder / clashing[0]} would be replaced. Rename it, or choose another "
            "folder."
        )


def prepare_folder(folder: Path, inputs: Collection[Path] = ()) -> None:
    """Make sure that results can go to `folder` without displacing anyone's own files."""
    there = made_folder(folder, [name for name in FILES if name not in _NAMED_AS])
    refuse_study(folder)
    read = [name for name in there if is_among(folder / name, inputs)]
    if clashing := [name for name in read if name not in INPUTS]:
        raise InputError(
            f"The input {folder / clashing[0]} would be replaced by a result of the same name. "
            "Rename it, or choose another folder."
        )
    own = [name for name in there if name not in read]
    if own and SUMMARY not in own and "drawpoint_schedule.csv" not in own:
        raise InputError(
            f"{folder} holds a {own[0]} that is not part of a result and would be replaced. "
            "Choose another folder."
        )
    if not os.access(folder, os.W_OK):
        raise InputError(f"The folder {folder} cannot be written to. Choose another.")


def data_copies(schedule: Schedule) -> dict[str, bytes]:
    """The files of the clean data. They are the same before the solve as after it."""
    return {n: INPUTS[n](schedule) for n in (_COLUMNS, *_NAMED_AS) if _has(schedule, n)}


def save_results(
    schedule: Schedule,
    folder: Path,
    reports: bool = True,
    copies: Mapping[str, bytes] | None = None,
) -> Swap:
    """`copies` are the schedule's `data_copies`, where those were made ahead."""
    names, inputs = file_names(schedule, reports), schedule.columns.files
    prepare_folder(folder, inputs)
    kept = (*inputs, *_others_files(folder))
    failed: dict[str, Exception] = {}

    def files() -> Iterator[tuple[str, bytes]]:
        placed = {}
        for name, copy in (copies or data_copies(schedule)).items():
            placed[name], data = _placed(folder, name, copy, kept)
            yield placed[name], data
        settings = _scenario(schedule, placed)
        placed[_SCENARIO], settings = _placed(folder, _SCENARIO, settings, kept)
        yield placed[_SCENARIO], settings
        yield SUMMARY, _summary(schedule, placed)
        for name in names:
            if name in TABLES:
                yield name, TABLES[name](schedule)
            elif name in REPORTS:
                try:
                    yield name, REPORTS[name](schedule)
                except Exception as error:  # a report is not worth the schedule
                    failed[name] = error

    swap = swap_in(folder, files(), _ALL_NAMES, kept, _unedited(folder, inputs))
    for name, error in failed.items():
        raise RuntimeError(
            f"the schedule is saved in {swap.folder}, but without {name}: {error!r}"
        ) from error
    return swap


def _placed(folder: Path, name: str, data: bytes, inputs: Collection[Path]) -> tuple[str, bytes]:
    """The name for our copy of an input. An input that is the same to the byte serves as it."""
    taken = is_among(folder / name, inputs) and (folder / name).read_bytes() != data
    return _AS_RUN[name] if taken else name, data


def _others_files(folder: Path) -> list[Path]:
    """Slices, a history or dates that no earlier result names are the planner's own."""
    with suppress(OSError, ValueError, AttributeError):
        summary = json.loads((folder / SUMMARY).read_bytes())
        return [folder / name for name, key in _NAMED_AS.items() if summary.get(key) != name]
    return [folder / name for name in _NAMED_AS]


def _unedited(folder: Path, inputs: Collection[Path]) -> list[str]:
    """The inputs that came with the earlier result, which needs them to run again."""
    try:
        made = (folder / SUMMARY).stat().st_mtime
    except OSError:
        return []
    names = [name for name in (*INPUTS, *_AS_RUN.values()) if is_among(folder / name, inputs)]
    return [name for name in names if (folder / name).stat().st_mtime <= made]


def results_zip(schedule: Schedule, makers: Mapping[str, Maker] = FILES) -> bytes:
    return zip_of((name, makers[name](schedule)) for name in file_names(schedule))


def zip_of(files: Iterable[tuple[str, bytes]]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files:
            archive.writestr(name, data)
    return buffer.getvalue()
