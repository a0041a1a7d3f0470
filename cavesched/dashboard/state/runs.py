"""Starting solves and studies for a workspace, and keeping what they give."""

from collections.abc import Callable
from dataclasses import replace

from cavesched.dashboard.state.tasks import Task
from cavesched.dashboard.state.workspace import Workspace
from cavesched.errors import InputError
from cavesched.scheduling.job import solve
from cavesched.scheduling.schedule import Schedule, run_key
from cavesched.studies.compare import refined_scenario
from cavesched.studies.direction import search_directions
from cavesched.studies.project import Project
from cavesched.studies.study import Study
from cavesched.studies.sweep import run_study

_MOST_RESULTS = 20
_WORKERS = 2


def current(work: Workspace) -> Schedule | None:
    """The result for the present data and settings."""
    return find(work.project, run_key(work.columns, work.scenario))


def find(project: Project, key: str | None) -> Schedule | None:
    known = [*reversed(project.results), *project.runs.values()]
    return next((each for each in known if each.key == key), None)


def shown(work: Workspace) -> Schedule | None:
    """The current result, or else the latest, which is then stale."""
    return current(work) or next(reversed(work.project.results), None)


def _store(project: Project, schedule: Schedule) -> None:
    """A repeated solve does not displace a better schedule."""
    if earlier := find(project, schedule.key):
        schedule = earlier.joined(schedule)
    others = [each for each in project.results if each.key != schedule.key]
    needed = {project.origins.get(each.key) for each in (schedule, *project.runs.values())}
    older = [each for each in others[: 1 - _MOST_RESULTS] if each.key in needed]
    project.results = [*older, *others[1 - _MOST_RESULTS :], schedule]


def _start(work: Workspace, title: str, page: str, job: Callable[[Task], None]) -> None:
    if work.busy:
        raise InputError("Another task is still running. Wait for it, or cancel it.")
    work.viewing = None
    work.task = Task(title, page, job)


def start_solve(work: Workspace, start_from: Schedule | None = None) -> None:
    project, columns, scenario = work.project, work.columns, work.scenario

    def job(task: Task) -> None:
        schedule = solve(
            columns, scenario, on_progress=task.record, cancel=task.cancel, start_from=start_from
        )
        if start_from is not None:
            project.origins[schedule.key] = start_from.key
        _store(project, schedule)

    _start(work, "Solving", "schedule", job)


def start_refinement(work: Workspace, schedule: Schedule) -> None:
    """Schedule every drawpoint, starting from the current cluster schedule."""
    scenario = refined_scenario(schedule)
    work.change({"solver.level": "drawpoint"})
    work.project.scenario = work.scenario.updated({"production": scenario.production.to_dict()})
    known = current(work)
    if known is None or known.ending != "proof":
        start_solve(work, schedule)
    else:
        work.project.origins[known.key] = schedule.key


def start_directions(work: Workspace, study: Study) -> None:
    project, columns = work.project, work.columns

    def job(task: Task) -> None:
        project.studies["direction"] = study
        finalists = search_directions(columns, study, task.cancel, task.advance, _WORKERS)
        if best := max(finalists.values(), key=lambda each: each.npv, default=None):
            latest = project.results[-1:]
            _store(project, best)
            for each in latest:  # until it is applied, the winner is not the latest result
                _store(project, each)

    _start(work, "Trying directions", "direction", job)


def start_sweep(work: Workspace, study: Study) -> None:
    """Run the trials that are waiting, so that this also resumes a sweep."""
    project, columns = work.project, work.columns

    def job(task: Task) -> None:
        project.studies["sweep"], total = study, len(study.trials)
        for _ in run_study(columns, study, task.cancel, _WORKERS):
            done = sum(trial.status != "waiting" for trial in study.trials)
            task.advance(done / total, f"{done} of {total} runs done")

    _start(work, "Sweeping", "sweeps", job)


def keep(project: Project, schedule: Schedule, name: str) -> None:
    name = " ".join(name.split())
    if not name:
        raise InputError("Type a name for the run.")
    if name in project.runs:
        raise InputError(f"A run is already named '{name}'. Choose another name.")
    project.runs[name] = replace(schedule, scenario=schedule.scenario.updated({"name": name}))


def kept_as(project: Project, schedule: Schedule) -> Schedule:
    """The schedule under the name that it was kept by, if any."""
    same = (
        run for run in project.runs.values() if run.key == schedule.key and run.npv == schedule.npv
    )
    return next(same, schedule)


def free_name(project: Project, stem: str) -> str:
    names = (stem[:190] if number == 1 else f"{stem[:190]} {number}" for number in range(1, 10**6))
    return next(name for name in names if name not in project.runs)


def rename(project: Project, old: str, new: str) -> None:
    if " ".join(new.split()) != old:
        keep(project, project.runs[old], new)
        del project.runs[old]
