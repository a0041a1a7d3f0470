"""Reading a project file, of this format or an earlier one."""

import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.common.measures import money
from cavesched.footprint.register import Register
from cavesched.inputs.packing import PROJECT_MANIFEST, check_size
from cavesched.mine.columns import DrawColumns
from cavesched.mine.origin import Origin
from cavesched.reports.design import design_of
from cavesched.reports.figures import finite
from cavesched.reports.provenance import Provenance
from cavesched.scheduling import storage
from cavesched.scheduling.flow_study import FlowStudy
from cavesched.scheduling.period_length import Timings, frozen
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.risk_study import RiskStudy
from cavesched.scheduling.rules import LIMITS
from cavesched.scheduling.schedule import Schedule, proofs_in_doubt
from cavesched.settings.design import Design
from cavesched.settings.draw_files import DrawOptions, OpeningOptions, ScheduleOptions
from cavesched.settings.reading import ReadOptions
from cavesched.settings.scenario import DRAW_CONTROL, SHAPE, Scenario
from cavesched.studies.aside import Aside
from cavesched.studies.choices import (
    Choices,
    DrawFile,
    Ground,
    Preferences,
    Settled,
    Slot,
    Source,
    Visit,
)
from cavesched.studies.direction import seems_finished
from cavesched.studies.earlier_designs import (
    as_scenario_keys,
    design_from,
    design_settings,
    register_of,
    with_design,
    with_origin,
)
from cavesched.studies.earlier_readings import as_first_read
from cavesched.studies.project import DETAILS, FORMAT, Project
from cavesched.studies.site import Mine
from cavesched.studies.study import DIRECTION, Study, Trial


def open_project(data: bytes) -> Project:
    """Read a project, auditing every schedule in it again."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(info.file_size for info in archive.infolist())
            check_size(size, ceilings.UNPACKED_BYTES, "Unpacked, the project")
            manifest = json.loads(archive.read(PROJECT_MANIFEST))
            if manifest["format"] > FORMAT:
                raise InputError(
                    f"This project has format {manifest['format']}, from a newer cavesched; "
                    f"this one reads up to format {FORMAT}. Upgrade cavesched to open it."
                )
            return _Reader(archive, manifest["made_with"]).project(manifest)
    except InputError:
        raise
    except Exception:  # damage can show as nearly any error of zipfile, json or NumPy
        raise InputError(
            "This file is damaged, or is not a cavesched project. Open another copy of it."
        ) from None


class _Reader:
    def __init__(self, archive: zipfile.ZipFile, made_with: str) -> None:
        self._archive, self._made_with = archive, made_with
        self._columns: dict[str, DrawColumns] = {}
        self._flows: dict[str, FlowStudy] = {}
        self._sources: dict[str, str] = {}  # by fingerprint, for columns saved without a name

    def project(self, saved: dict[str, Any]) -> Project:
        return Project(
            self._choices(saved),
            {name: self._schedule(run) for name, run in saved["runs"].items()},
            tuple(self._schedule(result) for result in saved["results"]),
            dict(saved["origins"]),
            {key: self._study(key, study) for key, study in saved["studies"].items()},
            foreign_flow=self._flow(saved.get("foreign_flow")),
        )

    def _flow(self, name: str | None) -> FlowStudy | None:
        if name and name not in self._flows:
            self._flows[name] = FlowStudy.opened(self._archive.read(name))
        return self._flows[name] if name else None

    def _study(self, key: str, saved: dict[str, Any]) -> Study:
        """Formats 1 and 2 have one study of each kind, with its kind for a key and no name."""
        known = saved.get("provenance")
        study = Study(
            with_design(
                Scenario.from_dict(saved["scenario"]),
                known and design_from(known["footprint"]["design"]),
            ),
            saved["fingerprint"],
            [Trial(**trial) for trial in saved["trials"]],
            bool(saved.get("keeps_rates")),
            str(saved.get("source", "")),
            Provenance(**known) if known else None,
            str(saved.get("kind", key)),
            holds_footprint=bool(saved.get("holds_footprint", True)),
            mine=str(saved.get("mine", "")),
        )
        study.name = str(saved.get("name") or study.usual_name(1))
        if saved.get("finalists") is not None:
            study.finalists = tuple(map(int, saved["finalists"]))
        elif "finalists" not in saved and study.kind == DIRECTION and seems_finished(study):
            study.finalists = ()
        for number, trial in enumerate(study.trials):
            proves = trial.bound is not None or trial.status == "infeasible"
            if proves and proofs_in_doubt(scenario := study.applied(trial), self._made_with):
                status = "unknown" if trial.npv is None else "feasible"
                message = _doubt(trial.bound, scenario)
                study.trials[number] = replace(trial, status=status, bound=None, message=message)
        return study

    def _choices(self, saved: dict[str, Any]) -> Choices:
        if (saved["columns"] is None) != (saved["scenario"] is None):
            raise ValueError("columns and scenario come together")
        source, known = self._source(saved["source"]), Scenario.fields()
        design = design_from(saved.get("design"))
        # Format 1 scheduled a block model's columns at their mean grades.
        mean_grades = bool(saved.get("mean_grades", design and saved["columns"]))
        files = self._source(saved["drawpoint_file"]), self._source(saved.get("slice_file"))
        # A project from before draw control keeps to the paper's rules.
        removed = {} if "shelved" in saved else dict.fromkeys(DRAW_CONTROL)
        if saved["format"] < 3:  # nor does any later suggestion bring it the rules of shape
            removed |= dict.fromkeys(SHAPE)
        ground, name = Ground(source, *files, mean_grades), source.name if source else ""
        columns = None if saved["columns"] is None else self._draw_columns(saved["columns"], name)
        if saved["format"] < 3:
            ground = as_first_read(
                ground, design, self._made_with, columns.doubts if columns else ()
            )
        settings = {key: value for key, value in saved.get("settings", {}).items() if key in known}
        settings = design_settings(design, settings) if design else settings
        before = self._mine(saved.get("before"))
        choices = Choices(
            ground,
            settings | removed,
            earlier=self._preferences(saved.get("earlier")),
            shelved=dict(saved.get("shelved", {})),
            timings=_timings(saved.get("timings", {})),
            visits=tuple(
                Visit(v["fingerprint"], Scenario.from_dict(v["scenario"]), frozenset(v["edited"]))
                for v in saved.get("visits", ())
            ),
            history=self._slot(saved.get("history_file"), DrawOptions),
            foreign=self._slot(saved.get("foreign_file"), ScheduleOptions),
            openings=self._slot(saved.get("openings_file"), OpeningOptions),
            before=before and Settled(ground, *before),
            register=self._register(saved),
            aside=Aside(**saved.get("aside", {})),
            worked=np.reshape(saved.get("worked", []), (-1, 3)),
        )
        if columns is None:
            return choices
        if columns.origin == Origin():
            columns = self._columns[saved["columns"]] = with_origin(columns, ground, design)
        if isinstance(design, Design):
            choices = replace(choices, register=register_of(columns, ground), worked=columns.worked)
        edited = [key for key in (*saved["edited"], *settings, *removed) if key in known]
        scenario = with_design(Scenario.from_dict(saved["scenario"]), design)
        return choices.settle(columns, scenario, edited)

    def _preferences(self, saved: dict[str, Any] | None) -> Preferences | None:
        if not saved:
            return None
        return Preferences(
            saved["metal"],
            saved["grade_unit"],
            as_scenario_keys(saved.get("design", {})) | saved["settings"],
            _timings(saved.get("timings", {})),
            self._source(saved.get("drawpoint_file")),
            self._register(saved),
        )

    def _register(self, saved: dict[str, Any]) -> Register:
        return Register(**self._arrays(saved["register"])) if "register" in saved else Register()

    def _mine(self, saved: dict[str, Any] | None) -> Mine | None:
        if saved is None:
            return None
        return Mine(self._draw_columns(saved["columns"]), Scenario.from_dict(saved["scenario"]))

    def _arrays(self, name: str) -> dict[str, np.ndarray]:
        return storage.unpacked(io.BytesIO(self._archive.read(name)))

    def _source(self, saved: dict[str, Any] | None) -> Source | None:
        if saved is None:
            return None
        options = ReadOptions.from_dict(saved["options"])
        return Source(str(saved["name"]), self._archive.read(saved["file"]), options)

    def _slot(
        self, saved: dict[str, Any] | None, options: type[DrawOptions | OpeningOptions]
    ) -> Slot:
        if saved is None:
            return Slot()
        data = self._archive.read(saved["file"])
        return Slot(
            DrawFile(
                str(saved["name"]),
                data,
                options.from_dict(saved["options"]),
                dict(saved["places"]),
                saved["years"],
                self._mine(saved.get("made_for")),
            )
        )

    def _draw_columns(self, name: str, source: str = "") -> DrawColumns:
        if name not in self._columns:
            columns = storage.columns_from(self._arrays(name))
            source = self._sources.setdefault(columns.fingerprint, columns.source or source)
            self._columns[name] = replace(columns, source=columns.source or source)
            figures = np.array([columns.x, columns.y, columns.tonnes, columns.grade])
            if figures.shape != (4, len(columns)) or not np.isfinite(figures).all():
                raise ValueError("the columns' figures are damaged")
        return self._columns[name]

    def _schedule(self, saved: dict[str, Any]) -> Schedule:
        arrays, columns = self._arrays(saved["file"]), self._draw_columns(saved["columns"])
        scenario = Scenario.from_dict(saved["scenario"])
        schedule = Schedule(
            columns,
            with_design(scenario, design_of(columns)),
            storage.clusters_from(arrays) if "cluster_labels" in arrays else None,
            arrays.get("draw"),
            _or(saved["bound"], np.inf),
            diagnosis=tuple(Remedy(**remedy) for remedy in saved["diagnosis"]),
            prices=_of_all_limits(arrays.get("prices")),
            conventional=_or(rival[0], -np.inf) if (rival := saved.get("conventional")) else None,
            uncontrolled=(float(free[0]), _or(free[1], np.inf))
            if (free := saved.get("uncontrolled"))
            else None,
            from_file=bool(saved.get("from_file")),
            risk_study=RiskStudy.opened(self._archive.read(saved["risk"]))
            if saved.get("risk")
            else None,
            flow_study=self._flow(saved.get("flow")),
            **{key: saved[key] for key in DETAILS},
        )
        if not schedule.found:
            none_exists = saved["status"] == "infeasible"
            return self._trusted(replace(schedule, bound=-np.inf) if none_exists else schedule)
        objection = schedule.objection
        if objection or not np.isclose(schedule.npv, saved["npv"], rtol=1e-9):
            raise InputError(
                f"The schedule '{schedule.scenario.name}' in this project fails the audit: "
                f"{objection or 'its NPV is not the one saved'}. Open another copy of the file."
            )
        return self._trusted(schedule)

    def _trusted(self, schedule: Schedule) -> Schedule:
        if schedule.bound == np.inf or not proofs_in_doubt(schedule.scenario, self._made_with):
            return schedule
        message = _doubt(finite(schedule.bound), schedule.scenario)
        return replace(schedule, bound=np.inf, ending="failed", message=message)


def _or(saved: float | None, otherwise: float) -> float:
    return otherwise if saved is None else float(saved)


def _of_all_limits(prices: np.ndarray | None) -> np.ndarray | None:
    """Limits that an earlier release lacked have no price."""
    return (
        None if prices is None else np.pad(prices, ((0, max(len(LIMITS) - len(prices), 0)), (0, 0)))
    )


def _doubt(bound: float | None, scenario: Scenario) -> str:
    currency = scenario.economics.currency
    claim = "that no schedule exists" if bound is None else f"a bound of {money(bound, currency)}"
    return f"SCIP claimed {claim} in cavesched 0.1.0, where its bounds could be false. Solve again."


def _timings(saved: Mapping[str, Any]) -> Timings:
    return {key: {float(years): frozen(value) for years, value in saved[key]} for key in saved}
