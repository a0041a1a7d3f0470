"""A sweep on disk: sweep.csv, and a result folder for each run, from which it can resume."""

import csv
import hashlib
import json
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from cavesched.common.errors import InputError
from cavesched.common.files import replace_file
from cavesched.mine.columns import DrawColumns
from cavesched.reports.csv_files import csv_bytes
from cavesched.reports.folder import save_results
from cavesched.reports.swap import Swap, is_among, obstacle, swap_in, written_aside
from cavesched.scheduling.schedule import Schedule, proofs_in_doubt, run_key
from cavesched.studies.study import Study
from cavesched.studies.sweep import run_study

TABLE, PAGE = "sweep.csv", "sweep.html"


class SweepFolder:
    """The table and the page are in `place`: the folder, or one within it if they are locked there.

    `tell` hears of each file that is set aside or saved elsewhere. Some trials may have their `own`
    columns.
    """

    def __init__(
        self,
        folder: Path,
        columns: DrawColumns,
        study: Study,
        tell: Callable[[Swap], None] = lambda swap: None,
        own: Mapping[int, DrawColumns] | None = None,
    ) -> None:
        if clashing := [name for name in (TABLE, PAGE) if is_among(folder / name, columns.files)]:
            raise InputError(
                f"The input {folder / clashing[0]} would be replaced by the sweep's own. "
                "Rename it, or choose another folder."
            )
        self.folder = self.place = folder
        self.columns, self.study, self._tell = columns, study, tell
        self._own = own or {}
        self._names = [self._name(number) for number in range(len(study.trials))]

    def _name(self, number: int) -> str:
        """Named by data and settings, so that only the very same run is ever taken as done."""
        if (trial := self.study.trials[number]).status == "error":
            return ""
        try:
            scenario = self.study.applied(trial)
            key = run_key(self._own.get(number, self.columns), scenario)
        except InputError:
            return ""
        # The folder's figures and its record depend on these, though the schedule does not.
        for table in (scenario.finance, trial.cut and scenario.footprint):
            if table:
                key = hashlib.sha256((key + table.model_dump_json()).encode()).hexdigest()
        return f"runs/{key[:16]}"

    def resume(self) -> int:
        """Fill in the trials that an earlier sweep finished. Returns their count.

        The table and the page of any other sweep move to the `previous` folder.
        """
        for number, name in enumerate(self._names):
            with suppress(OSError, ValueError, KeyError, TypeError):
                saved = json.loads((self.folder / name / "summary.json").read_bytes())
                scenario = self.study.applied(self.study.trials[number])
                doubtful = proofs_in_doubt(scenario, saved["versions"]["cavesched"])
                if saved["ending"] in ("proof", "time") and not doubtful:
                    self.study.trials[number] = self.study.trials[number].anew(
                        saved["status"],
                        npv=saved["npv"],
                        bound=saved["bound"],
                        tonnes=saved.get("tonnes_mined"),
                        seconds=saved["seconds"],
                        message=saved.get("diagnosis", [saved])[0]["message"],
                        flows=None if saved["npv"] is None else _flows(self.folder / name),
                        past=self.columns.past,
                    )
        table, there = sweep_csv(self.study, self._names), None
        with suppress(OSError):
            there = (self.folder / TABLE).read_bytes()
        if there != table:
            self._tell(swap := swap_in(self.folder, [(TABLE, table)], [PAGE, TABLE]))
            self.place = swap.folder
        return self.study.done

    def run(
        self, cancel: threading.Event, workers: int | None, scheduler: str | None
    ) -> Iterator[tuple[int, Schedule | str]]:
        """As `run_study`, and each outcome is saved before it is given."""
        runs = run_study(self.columns, self.study, cancel, workers, scheduler, self._own)
        for number, outcome in runs:
            if not isinstance(outcome, str):
                swap = save_results(outcome, self.folder / self._names[number], reports=False)
                if swap.obstacle:
                    self._names[number] = swap.folder.relative_to(self.folder).as_posix()
                    self._tell(swap)
            self.update()
            yield number, outcome

    def update(self, page: bytes | None = None) -> None:
        """Bring this sweep's table up to date, and add its `page`."""
        files = {TABLE: sweep_csv(self.study, self._names)} | ({PAGE: page} if page else {})
        try:
            for name, data in files.items():
                replace_file(self.place / name, data)
        except OSError as error:
            locked = obstacle(self.place / name, error)
            self.place = written_aside(self.folder, files.items(), "new-")
            self._tell(Swap(self.place, None, locked))


def _flows(folder: Path) -> list[list[float]]:
    with (folder / "periods.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    keys, planned = ("cash_flow", "tonnes"), [row.get("basis") != "actual" for row in rows]
    return [
        [float(r[key]) if own else 0 for r, own in zip(rows, planned, strict=True)] for key in keys
    ]


def sweep_csv(study: Study, folders: list[str] | None = None) -> bytes:
    table = sweep_table(study) | ({"folder": folders} if folders else {})
    return csv_bytes(table | cut_table(study), exact=True)


def cut_table(study: Study) -> dict[str, list[Any]]:
    """Each trial's footprint, where the trials have their own."""
    cuts = [trial.cut or {} for trial in study.trials]
    keys = {"drawpoints": "drawpoints", "footprint_tonnes": "tonnes", "undercut": "undercut"}
    keys |= {"footprint_note": "note"}
    return {key: [each.get(name) for each in cuts] for key, name in keys.items() if any(cuts)}


def sweep_table(study: Study) -> dict[str, list[Any]]:
    table: dict[str, list[Any]] = {
        key: [_plain(trial.changes.get(key, study.scenario.get(key))) for trial in study.trials]
        for key in study.keys
    }
    for name in ("status", "npv", "bound", "gap", "tonnes", "seconds", "message"):
        table[name] = [getattr(trial, name) for trial in study.trials]
    table["seconds"] = [each and round(each, 3) for each in table["seconds"]]  # as in summary.json
    if study.has_finance:  # to the cent, as a resumed run's cash is read from its folder
        table["finance_npv"] = [npv and round(npv, 2) for npv in map(study.after_tax, study.trials)]
    return table


def _plain(value: Any) -> Any:
    """A setting's value as it would be typed."""
    if value is None:
        return "none"
    return (
        json.dumps(value, default=str) if isinstance(value, list | tuple | bool | dict) else value
    )
