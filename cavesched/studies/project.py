"""A project, and its file: a zip of JSON and plain arrays, with a format version."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from cavesched import __version__
from cavesched.footprint.register import Register
from cavesched.inputs.packing import PROJECT_MANIFEST
from cavesched.mine.columns import DrawColumns
from cavesched.reports.figures import finite
from cavesched.scheduling import storage
from cavesched.scheduling.flow_study import FlowStudy
from cavesched.scheduling.period_length import Timings
from cavesched.scheduling.schedule import Schedule
from cavesched.studies.archive import Member, member_of, zipped
from cavesched.studies.choices import (
    Choices,
    DrawFile,
    Preferences,
    Settled,
    Source,
)
from cavesched.studies.site import Mine
from cavesched.studies.study import Study

FORMAT = 3
DETAILS = ("ending", "seconds", "first_seconds", "message")


@dataclass(frozen=True, eq=False)
class Project:
    """The choices, and results that each hold or name the data and settings they came from.

    `runs` are the schedules kept by name, and `results` the recent ones, oldest first. `origins`
    gives the key of the cluster schedule that a refined schedule started from. `unfinished` is the
    best schedule of a solve that is still running; in a file it is one more result. The `studies`
    are oldest first, by a key that stays when they are renamed. `foreign_flow` is the
    latest replay of the schedule that was made elsewhere.
    """

    choices: Choices = field(default_factory=Choices)
    runs: Mapping[str, Schedule] = field(default_factory=dict)
    results: tuple[Schedule, ...] = ()
    origins: Mapping[str, str] = field(default_factory=dict)
    studies: Mapping[str, Study] = field(default_factory=dict)
    unfinished: Schedule | None = None
    foreign_flow: FlowStudy | None = None

    @property
    def is_empty(self) -> bool:
        return not (self.choices.ground.source or self.choices.settled or self.runs or self.results)


def project_bytes(project: Project) -> bytes:
    members: dict[str, Member] = {}
    names: dict[object, str] = {}

    def file(owner: object, name: str, content: Callable[[], bytes]) -> str:
        if owner not in names:
            names[owner] = name.format(len(members))
            members[names[owner]] = member_of(owner, content)
        return names[owner]

    def columns(each: DrawColumns) -> str:
        return file(each, "columns-{}.npz", lambda: storage.packed(storage.columns_arrays(each)))

    def source(each: Source | DrawFile | None, name: str) -> dict[str, Any] | None:
        if each is None:
            return None
        name = file(each, name, lambda: each.data)
        return {"name": each.name, "file": name, "options": each.options.to_dict()}

    def mine(each: Mine | Settled | None) -> dict[str, Any] | None:
        if each is None:
            return None
        return {"columns": columns(each.columns), "scenario": each.scenario.to_dict()}

    def register(each: Register) -> str:
        return file(each, "ids-{}.npz", lambda: storage.packed(vars(each)))

    def earlier(each: Preferences) -> dict[str, Any]:
        layout = source(each.drawpoint_file, "earlier-drawpoints")
        return vars(each) | {
            "timings": _listed(each.timings),
            "drawpoint_file": layout,
            "register": register(each.register),
        }

    def draws(each: DrawFile | None, name: str) -> dict[str, Any] | None:
        more = (
            {}
            if each is None
            else {"places": each.places, "years": each.years, "made_for": mine(each.made_for)}
        )
        return (saved := source(each, name)) and saved | more

    def flow(each: FlowStudy | None) -> str | None:
        return file(each, "flow-{}.npz", each.saved) if each else None

    def schedule(each: Schedule) -> dict[str, Any]:
        def arrays() -> bytes:
            clusters = storage.clusters_arrays(each.clusters) if each.clusters else {}
            return storage.packed({"draw": each.draw, "prices": each.prices, **clusters})

        return {
            "file": file(each, "schedule-{}.npz", arrays),
            "columns": columns(each.columns),
            "scenario": each.scenario.to_dict(),
            "status": each.status,
            "npv": finite(each.npv),
            "bound": finite(each.bound),
            "diagnosis": [asdict(remedy) for remedy in each.diagnosis],
            "conventional": None if each.conventional is None else [finite(each.conventional)],
            "uncontrolled": each.uncontrolled and list(map(finite, each.uncontrolled)),
            "from_file": each.from_file,
            "risk": (study := each.studied) and file(study, "risk-{}.json", study.saved),
            "flow": flow(each.replayed),
            **{key: getattr(each, key) for key in DETAILS},
        }

    choices, ground, settled = project.choices, project.choices.ground, project.choices.settled
    manifest = {
        "format": FORMAT,
        "made_with": __version__,
        "source": source(ground.source, "source"),
        "drawpoint_file": source(ground.drawpoint_file, "drawpoints"),
        "slice_file": source(ground.slice_file, "slices"),
        "history_file": draws(choices.history.kept, "history"),
        "foreign_file": draws(choices.foreign.kept, "foreign"),
        "foreign_flow": flow(project.foreign_flow if choices.foreign.kept else None),
        "openings_file": draws(choices.openings.kept, "openings"),
        "mean_grades": ground.mean_grades,
        "register": register(choices.register),
        "aside": vars(choices.aside),
        "worked": choices.worked.tolist(),
        "before": mine(choices.before),
        "columns": settled and columns(settled.columns),
        "scenario": settled and settled.scenario.to_dict(),
        "edited": list(choices.settings),
        "settings": dict(choices.settings),  # their values, for when there is no scenario yet
        "shelved": dict(choices.shelved),
        "timings": _listed(choices.timings),
        "visits": [
            vars(each) | {"scenario": each.scenario.to_dict(), "edited": sorted(each.edited)}
            for each in choices.visits
        ],
        "earlier": choices.earlier and earlier(choices.earlier),
        "runs": {name: schedule(run) for name, run in project.runs.items()},
        "results": [schedule(result) for result in _all_results(project)],
        "origins": dict(project.origins),
        "studies": {
            key: vars(study)
            | {"scenario": study.scenario.to_dict(), "trials": list(map(vars, study.trials))}
            | {"provenance": study.provenance and vars(study.provenance)}
            for key, study in project.studies.items()
        },
    }
    text = json.dumps(manifest, indent=1, default=str)
    return zipped({PROJECT_MANIFEST: Member.of(text.encode()), **members})


def _listed(timings: Timings) -> dict[str, list[Any]]:
    return {key: list(known.items()) for key, known in timings.items()}


def _all_results(project: Project) -> list[Schedule]:
    results, latest = list(project.results), project.unfinished
    if latest is None or any(each.key == latest.key and each.npv >= latest.npv for each in results):
        return results
    return [*(each for each in results if each.key != latest.key), latest]
