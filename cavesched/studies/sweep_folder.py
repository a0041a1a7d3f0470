"""A sweep on disk: sweep.csv, and a result folder for each run, from which it can resume."""

import csv
import hashlib
import json
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from cavesched.common.errors import InputError
from cavesched.common.files import replace_file
from cavesched.mine.columns import DrawColumns
from cavesched.reports.csv_files import csv_bytes
from cavesched.reports.folder import save_results
from cavesched.reports.swap import Swap, is_among, obstacle, swap_in, written_aside
from cavesched.scheduling.schedule import proofs_in_doubt, run_key
from cavesched.studies.study import Study, Trial
from cavesched.studies.sweep import run_study

TABLE, PAGE = "sweep.csv", "sweep.html"


class SweepFolder:
    """The table and the page are in `place`: the folder, or one within it if they are locked there.

    `tell` hears of each file that is set aside or saved elsewhere.
    """

    def __init__(
        self,
        folder: Path,
        columns: DrawColumns,
        study: Study,
        tell: Callable[[Swap], None] = lambda swap: None,
    ) -> None:
        if clashing := [name for name in (TABLE, PAGE) if is_among(folder / name, columns.files)]:
            raise InputError(
                f"The input {folder / clashing[0]} would be replaced by the sweep's own. "
                "Rename it, or choose another folder."
            )
        self.folder = self.place = folder
        self.columns, self.study, self._tell = columns, study, tell
        self._names = [self._name(trial) for trial in study.trials]

    def _name(self, trial: Trial) -> str:
        """Named by data and settings, so that only the very same run is ever taken as done."""
        try:
            scenario = self.study.applied(trial)
            key = run_key(self.columns, scenario)
        except InputError:
            return ""
        if scenario.finance:  # the folder's figures depend on it, though the schedule does not
            key = hashlib.sha256((key + scenario.finance.model_dump_json()).encode()).hexdigest()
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
                    self.study.trials[number] = Trial(
                        self.study.trials[number].changes,
                        saved["status"],
                        saved["npv"],
                        saved["bound"],
                        saved.get("tonnes_mined"),
                        saved["seconds"],
                        saved.get("diagnosis", [saved])[0]["message"],
                        self.study.trials[number].followed,
                        None if saved["npv"] is None else _flows(self.folder / name),
                        self.columns.past,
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
    ) -> Iterator[Trial]:
        for number, outcome in run_study(self.columns, self.study, cancel, workers, scheduler):
            if not isinstance(outcome, str):
                swap = save_results(outcome, self.folder / self._names[number], reports=False)
                if swap.obstacle:
                    self._names[number] = swap.folder.relative_to(self.folder).as_posix()
                    self._tell(swap)
            self.update()
            yield self.study.trials[number]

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
    table: dict[str, list[Any]] = {
        key: [_plain(trial.changes.get(key, study.scenario.get(key))) for trial in study.trials]
        for key in study.keys
    }
    for name in ("status", "npv", "bound", "gap", "tonnes", "seconds", "message"):
        table[name] = [getattr(trial, name) for trial in study.trials]
    table["seconds"] = [each and round(each, 3) for each in table["seconds"]]  # as in summary.json
    if study.has_finance:  # to the cent, as a resumed run's cash is read from its folder
        table["finance_npv"] = [npv and round(npv, 2) for npv in map(study.after_tax, study.trials)]
    return csv_bytes(table | ({"folder": folders} if folders else {}), exact=True)


def _plain(value: Any) -> Any:
    """A setting's value as it would be typed."""
    if value is None:
        return "none"
    return (
        json.dumps(value, default=str) if isinstance(value, list | tuple | bool | dict) else value
    )
