"""A project in one file: a zip of JSON and plain arrays, with a format version."""

import io
import json
import zipfile
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from cavesched import __version__, ceilings, storage
from cavesched.columns import DrawColumns
from cavesched.errors import InputError
from cavesched.footprint.design import Design
from cavesched.inputs.options import ReadOptions
from cavesched.inputs.packing import check_size
from cavesched.reports.figures import finite
from cavesched.scenario import Scenario
from cavesched.scheduling.schedule import Remedy, Schedule
from cavesched.studies.study import Study, Trial

FORMAT = 1
_MANIFEST = "project.json"


@dataclass(frozen=True, eq=False)
class Source:
    """A file as it was uploaded, and how to read it."""

    name: str
    data: bytes
    options: ReadOptions = field(default_factory=ReadOptions)


@dataclass
class Project:
    """`runs` are the schedules kept by name, and `results` the recent ones, oldest first.

    `edited` lists the settings that the planner chose; the others were suggested.
    `origins` gives the key of the cluster schedule that a refined schedule started from.
    """

    source: Source | None = None
    drawpoint_file: Source | None = None
    design: Design | None = None
    columns: DrawColumns | None = None
    scenario: Scenario | None = None
    edited: list[str] = field(default_factory=list)
    runs: dict[str, Schedule] = field(default_factory=dict)
    results: list[Schedule] = field(default_factory=list)
    origins: dict[str, str] = field(default_factory=dict)
    studies: dict[str, Study] = field(default_factory=dict)


def project_bytes(project: Project) -> bytes:
    files: dict[str, bytes] = {}
    stored: dict[int, str] = {}

    def columns(each: DrawColumns) -> str:
        if id(each) not in stored:
            stored[id(each)] = f"columns-{len(stored)}.npz"
            files[stored[id(each)]] = storage.packed(storage.columns_arrays(each))
        return stored[id(each)]

    def source(each: Source | None, name: str) -> dict[str, Any] | None:
        if each is None:
            return None
        files[name] = each.data
        return {"name": each.name, "file": name, "options": each.options.to_dict()}

    def schedule(each: Schedule) -> dict[str, Any]:
        name = f"schedule-{len(files)}.npz"
        clusters = storage.clusters_arrays(each.clusters) if each.clusters else {}
        files[name] = storage.packed({"draw": each.draw, "prices": each.prices, **clusters})
        return {
            "file": name,
            "columns": columns(each.columns),
            "scenario": each.scenario.to_dict(),
            "status": each.status,
            "npv": finite(each.npv),
            "bound": finite(each.bound),
            "diagnosis": [asdict(remedy) for remedy in each.diagnosis],
            **{
                key: getattr(each, key) for key in ("ending", "seconds", "first_seconds", "message")
            },
        }

    manifest = {
        "format": FORMAT,
        "made_with": __version__,
        "source": source(project.source, "source"),
        "drawpoint_file": source(project.drawpoint_file, "drawpoints"),
        "design": project.design and project.design.to_dict(),
        "columns": columns(project.columns) if project.columns else None,
        "scenario": project.scenario and project.scenario.to_dict(),
        "edited": project.edited,
        "runs": {name: schedule(run) for name, run in project.runs.items()},
        "results": [schedule(result) for result in project.results],
        "origins": project.origins,
        "studies": {
            name: {
                "scenario": study.scenario.to_dict(),
                "fingerprint": study.fingerprint,
                "trials": [asdict(trial) for trial in study.trials],
            }
            for name, study in project.studies.items()
        },
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        archive.writestr(_MANIFEST, json.dumps(manifest, indent=1, default=str))
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def open_project(data: bytes) -> Project:
    """Read a project, auditing every schedule in it again."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(info.file_size for info in archive.infolist())
            check_size(size, ceilings.UNPACKED_BYTES, "Unpacked, the project")
            manifest = json.loads(archive.read(_MANIFEST))
            if manifest["format"] > FORMAT:
                raise InputError(
                    f"This project has format {manifest['format']}, from a newer "
                    "cavesched; this one "
                    f"reads format {FORMAT}. Upgrade cavesched to open it."
                )
            return _Reader(archive).project(manifest)
    except InputError:
        raise
    except Exception:  # damage can show as nearly any error of zipfile, json or NumPy
        raise InputError(
            "This file is damaged, or is not a cavesched project. Open another copy of it."
        ) from None


class _Reader:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._columns: dict[str, DrawColumns] = {}

    def project(self, saved: dict[str, Any]) -> Project:
        if (saved["columns"] is None) != (saved["scenario"] is None):
            raise ValueError("columns and scenario come together")
        return Project(
            self._source(saved["source"]),
            self._source(saved["drawpoint_file"]),
            saved["design"] and Design.from_dict(saved["design"]),
            saved["columns"] and self._draw_columns(saved["columns"]),
            saved["scenario"] and Scenario.from_dict(saved["scenario"]),
            [key for key in saved["edited"] if key in Scenario.fields()],
            {name: self._schedule(run) for name, run in saved["runs"].items()},
            [self._schedule(result) for result in saved["results"]],
            dict(saved["origins"]),
            {
                name: Study(
                    Scenario.from_dict(study["scenario"]),
                    study["fingerprint"],
                    [Trial(**trial) for trial in study["trials"]],
                )
                for name, study in saved["studies"].items()
            },
        )

    def _arrays(self, name: str) -> dict[str, np.ndarray]:
        return storage.unpacked(io.BytesIO(self._archive.read(name)))

    def _source(self, saved: dict[str, Any] | None) -> Source | None:
        if saved is None:
            return None
        options = ReadOptions.from_dict(saved["options"])
        return Source(str(saved["name"]), self._archive.read(saved["file"]), options)

    def _draw_columns(self, name: str) -> DrawColumns:
        if name not in self._columns:
            columns = self._columns[name] = storage.columns_from(self._arrays(name))
            figures = np.array([columns.x, columns.y, columns.tonnes, columns.grade])
            if figures.shape != (4, len(columns)) or not np.isfinite(figures).all():
                raise ValueError("the columns' figures are damaged")
        return self._columns[name]

    def _schedule(self, saved: dict[str, Any]) -> Schedule:
        arrays = self._arrays(saved["file"])
        schedule = Schedule(
            self._draw_columns(saved["columns"]),
            Scenario.from_dict(saved["scenario"]),
            storage.clusters_from(arrays) if "cluster_labels" in arrays else None,
            arrays.get("draw"),
            np.inf if saved["bound"] is None else float(saved["bound"]),
            diagnosis=tuple(Remedy(**remedy) for remedy in saved["diagnosis"]),
            prices=arrays.get("prices"),
            **{key: saved[key] for key in ("ending", "seconds", "first_seconds", "message")},
        )
        if not schedule.found:
            return replace(schedule, bound=-np.inf) if saved["status"] == "infeasible" else schedule
        objection = schedule.objection
        if objection or not np.isclose(schedule.npv, saved["npv"], rtol=1e-9):
            raise InputError(
                f"The schedule '{schedule.scenario.name}' in this project fails the audit: "
                f"{objection or 'its NPV is not the one saved'}. Open another copy of the file."
            )
        return schedule
