"""cavesched inspect, for a project file."""

import json
from typing import Any

from cavesched.common.measures import counted, mass, money
from cavesched.reports.figures import STATUS_TEXT, finite, percent_up
from cavesched.scheduling.schedule import Schedule
from cavesched.studies.opening import open_project
from cavesched.studies.project import Project


def inspect_project(data: bytes, as_json: bool) -> None:
    project = open_project(data)
    print(json.dumps(_summary(project), indent=2) if as_json else "\n".join(_lines(project)))


def _summary(project: Project) -> dict[str, Any]:
    def entry(name: str, run: Schedule) -> dict[str, Any]:
        return {
            "name": name,
            **{key: finite(getattr(run, key)) for key in ("npv", "bound", "gap")},
            "status": run.status,
            "level": run.scenario.solver.level,
            "currency": run.scenario.economics.currency,
            "source": run.columns.source or None,
        }

    source = project.choices.ground.source
    return {
        "kind": "project",
        "source": source and source.name,
        "runs": [entry(name, run) for name, run in project.runs.items()],
        "results": [entry(each.scenario.name, each) for each in project.results],
        "studies": {
            key: {"name": study.name, "kind": study.kind, "finished": study.is_finished}
            | {"trials": len(study.trials), "done": study.done}
            for key, study in project.studies.items()
        },
    }


def _lines(project: Project) -> list[str]:
    source, settled = project.choices.ground.source, project.choices.settled
    lines = [f"A project of {source.name}" if source else "A project"]
    if settled:
        columns = settled.columns
        lines[0] += f": {counted(len(columns), 'drawpoint')}, {mass(columns.tonnes.sum())}"
    lines.append(counted(len(project.runs), "kept run"))
    lines += [f"  {name}: {_outcome(run)}" for name, run in project.runs.items()]
    lines.append(counted(len(project.results), "recent result"))
    lines += [f"  {each.scenario.name}: {_outcome(each)}" for each in project.results]
    return lines + [f"Study '{study.name}': {study.progress}" for study in project.studies.values()]


def _outcome(run: Schedule) -> str:
    parts, currency = [STATUS_TEXT[run.status]], run.scenario.economics.currency
    if run.found:
        bound = "none" if finite(run.bound) is None else money(run.bound, currency)
        parts = [f"NPV {money(run.npv, currency)}", f"bound {bound}", f"gap {percent_up(run.gap)}"]
    parts.append(f"by {run.scenario.solver.level}s")
    return ", ".join(parts + [f"from {run.columns.source}"] * bool(run.columns.source))
