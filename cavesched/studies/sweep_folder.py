"""A sweep on disk: sweep.csv, and a result folder for each run, from which it can resume."""

import json
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from cavesched.columns import DrawColumns
from cavesched.errors import InputError
from cavesched.reports.csv_files import csv_bytes
from cavesched.reports.folder import write_file, write_results
from cavesched.scheduling.schedule import run_key
from cavesched.studies.study import Study, Trial
from cavesched.studies.sweep import run_study


class SweepFolder:
    def __init__(self, folder: Path, columns: DrawColumns, study: Study) -> None:
        self.folder, self.columns, self.study = folder, columns, study
        self._names = [self._name(trial) for trial in study.trials]

    def _name(self, trial: Trial) -> str:
        """Named by data and settings, so that only the very same run is ever taken as done."""
        try:
            return f"runs/{run_key(self.columns, self.study.applied(trial))[:16]}"
        except InputError:
            return ""

    def resume(self) -> int:
        """Fill in the trials that an earlier sweep finished. Returns their count."""
        for number, name in enumerate(self._names):
            with suppress(OSError, ValueError, KeyError, TypeError):
                saved = json.loads((self.folder / name / "summary.json").read_bytes())
                if name and saved["ending"] in ("proof", "time"):
                    self.study.trials[number] = Trial(
                        self.study.trials[number].changes,
                        saved["status"],
                        saved["npv"],
                        saved["bound"],
                        saved.get("tonnes_mined"),
                        saved["seconds"],
                        saved.get("diagnosis", [saved])[0]["message"],
                    )
        self._write_table()
        return sum(trial.status != "waiting" for trial in self.study.trials)

    def run(
        self, cancel: threading.Event, workers: int | None, scheduler: str | None
    ) -> Iterator[Trial]:
        for number, outcome in run_study(self.columns, self.study, cancel, workers, scheduler):
            if not isinstance(outcome, str):
                write_results(outcome, self.folder / self._names[number], reports=False)
            self._write_table()
            yield self.study.trials[number]

    def _write_table(self) -> None:
        write_file(self.folder / "sweep.csv", sweep_csv(self.study, self._names))


def sweep_csv(study: Study, folders: list[str] | None = None) -> bytes:
    table: dict[str, list[Any]] = {
        key: [_plain(trial.changes.get(key, study.scenario.get(key))) for trial in study.trials]
        for key in study.keys
    }
    for name in ("status", "npv", "bound", "gap", "tonnes", "seconds", "message"):
        table[name] = [getattr(trial, name) for trial in study.trials]
    return csv_bytes(table | ({"folder": folders} if folders else {}), exact=True)


def _plain(value: Any) -> Any:
    """A setting's value as it would be typed."""
    if value is None:
        return "none"
    return (
        json.dumps(value, default=str) if isinstance(value, list | tuple | bool | dict) else value
    )
