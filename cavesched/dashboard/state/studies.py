"""A project's sweeps and direction searches. Each has a key that stays when it is renamed."""

from dataclasses import replace
from itertools import count

from cavesched.dashboard.state.results import new_name
from cavesched.studies.project import Project
from cavesched.studies.study import Study


def of_kind(project: Project, kind: str) -> dict[str, Study]:
    """Oldest first."""
    return {key: study for key, study in project.studies.items() if study.kind == kind}


def free_key(project: Project, kind: str) -> str:
    keys = (kind if number == 1 else f"{kind} {number}" for number in count(1))
    return next(key for key in keys if key not in project.studies)


def add(project: Project, key: str, study: Study) -> Project:
    """Under a name that no other study has."""
    taken = {each.name for each in project.studies.values()}
    names = map(study.usual_name, count(len(of_kind(project, study.kind)) + 1))
    named = replace(study.copy(), name=next(name for name in names if name not in taken))
    return replace(project, studies={**project.studies, key: named})


def update(project: Project, key: str, study: Study) -> Project:
    """With what a task has found so far. Another tab may have renamed or deleted the study."""
    if (kept := project.studies.get(key)) is None:
        return project
    latest = replace(study.copy(), name=kept.name, scenario=kept.scenario)
    return replace(project, studies={**project.studies, key: latest})


def rename(project: Project, key: str, typed: str) -> Project:
    if key not in project.studies:
        return project
    others = [study.name for study in delete(project, key).studies.values()]
    named = replace(project.studies[key], name=new_name(typed, others, "study"))
    return replace(project, studies={**project.studies, key: named})


def delete(project: Project, key: str) -> Project:
    return replace(project, studies={k: each for k, each in project.studies.items() if k != key})
