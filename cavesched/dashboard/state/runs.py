"""Starting solves and studies in the background. Each names the data and settings that it is of."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from cavesched.common.errors import InputError
from cavesched.dashboard.state import actions, draw_files, results, studies
from cavesched.dashboard.state.case import Case
from cavesched.dashboard.state.tasks import BackgroundTask
from cavesched.dashboard.state.workspace import Work, Workspace
from cavesched.mine.columns import DrawColumns
from cavesched.scheduling.job import Job, Progress
from cavesched.scheduling.schedule import Schedule
from cavesched.studies.choices import Choices, wants_control
from cavesched.studies.control_cost import with_control_cost
from cavesched.studies.direction import add_present, search_directions, winner
from cavesched.studies.elevations import at_elevations, solve_elevations
from cavesched.studies.known import fill_in
from cavesched.studies.project import Project
from cavesched.studies.site import Mine
from cavesched.studies.study import Study
from cavesched.studies.sweep import run_study, with_followers
from cavesched.studies.trial_footprints import cut_trials

SOLVING = "Solving"
_WORKERS = 2
_KEEP_SECONDS = 5.0  # how often a running solve's best schedule goes into the project


def _check_files(case: Case) -> None:
    if case.lacks_its_history:
        raise InputError("The history does not suit these draw columns. See the History page.")
    if case.lacks_its_dates:
        raise InputError("The opening dates cannot be used now. See the page 'Opening dates'.")


def start_solve(
    space: Workspace,
    start_from: Schedule | None = None,
    page: str = "schedule",
    improve: bool = False,
) -> None:
    """Solve the latest data and settings, perhaps to `improve` the schedule under evaluation.

    For that page, the columns are those on which the schedule is judged.
    """
    work = space.now()
    _check_files(work)
    given, kept = (
        draw_files.evaluation(work) if page == "evaluate" else None,
        Progress("", -math.inf),
    )
    mine = Mine(given.columns, given.scenario) if given else Mine(work.columns, work.scenario)
    job = Job(*mine, start_from, improve=given if improve else None)

    def solve(task: BackgroundTask) -> None:
        def watch(progress: Progress) -> None:
            nonlocal kept
            task.record(progress)
            if progress.npv != kept.npv and progress.seconds > kept.seconds + _KEEP_SECONDS:
                kept = progress
                space.report(task, _with_unfinished, job.so_far)

        try:
            space.report(task, results.add, job.run(watch, task.cancel), start_from)
        finally:
            space.report(task, _with_unfinished, None)

    space.start(BackgroundTask(SOLVING, page, solve, *mine))


def _with_unfinished(project: Project, schedule: Schedule | None) -> Project:
    return replace(project, unfinished=schedule)


def start_refinement(work: Work, schedule: Schedule) -> None:
    """Schedule every drawpoint, starting from the present cluster schedule."""
    work.do(actions.refine, schedule)
    known = work.space.now().result
    if known is None or known.ending != "proof":
        start_solve(work.space, schedule)
    else:
        work.space.record(results.add, known, schedule)


def start_control_cost(work: Work, schedule: Schedule) -> None:
    space, limit = work.space, schedule.scenario.solver.time_limit

    def solve(task: BackgroundTask) -> None:
        def watch(progress: Progress) -> None:
            task.advance(min(progress.seconds / limit, 1), "Solving without draw control")

        space.report(
            task, results.add_control_cost, with_control_cost(schedule, watch, task.cancel)
        )

    space.start(
        BackgroundTask(
            "Costing draw control", "results", solve, schedule.columns, schedule.scenario
        )
    )


def start_elevations(work: Work, elevations: list[float]) -> None:
    """Solve each under the present settings, and keep it as a run."""
    space, mines = work.space, dict[float, Mine | str]()

    def cut(case: Case) -> Choices:
        """Their new ground gets ids that no later footprint gives to other ground."""
        assert case.site is not None
        _check_files(case)
        found, site = at_elevations(Mine(case.columns, case.scenario), case.site, elevations)
        mines.update(found)
        return replace(case.choices, register=site.register)

    work.do(cut)

    def solve(task: BackgroundTask) -> None:
        faults, outcomes = [], solve_elevations(mines, task.cancel)
        task.advance(0, f"0 of {len(elevations)} elevations solved")
        for done, outcome in enumerate(outcomes, 1):
            if isinstance(outcome, str):
                faults.append(outcome)
            else:
                space.report(task, results.keep_elevation, outcome)
            task.advance(done / len(elevations), f"{done} of {len(elevations)} elevations solved")
        if faults:
            raise InputError(faults)

    space.start(
        BackgroundTask("Solving elevations", "footprint", solve, work.columns, work.scenario)
    )


def start_sweep(
    work: Work,
    study: Study,
    key: str | None = None,
    limits_follow: bool = True,
    page: str = "sweeps",
) -> None:
    """Run the trials that are waiting. In a new sweep, suggested limits may follow the capacity.

    With the `key` of a kept study, that one is resumed.
    """
    space, study, edited = work.space, _own(work, study), work.choices.settings

    def sweep(task: BackgroundTask) -> None:
        if key is None and limits_follow:
            study.trials = with_followers(work.columns, study, edited, wants_control(edited)).trials
        site = work.site and replace(work.site, basis=study.scenario.basis)
        own = cut_trials(work.columns, site, study, task.cancel, task.advance)
        if task.cancel.is_set():
            return
        save = _begin(space, task, study, key, own)
        for _ in run_study(work.columns, study, task.cancel, _WORKERS, own=own):
            done, total = study.done, len(study.trials)
            save(done / total, f"{done} of {total} runs done")

    space.start(BackgroundTask("Sweeping", page, sweep, work.columns, study.scenario))


def start_directions(work: Work, study: Study, key: str | None = None) -> None:
    """The same for a direction search. The present direction and the best become results."""
    space, study = work.space, _own(work, study)
    present = add_present(study, work.parts)

    def search(task: BackgroundTask) -> None:
        save = _begin(space, task, study, key, {})
        found = search_directions(work.columns, study, task.cancel, save, _WORKERS, present)
        for number in dict.fromkeys((present, winner(study))):
            if number in found:
                space.report(task, results.add, found[number])

    space.start(
        BackgroundTask("Trying directions", "direction", search, work.columns, study.scenario)
    )


def _begin(
    space: Workspace,
    task: BackgroundTask,
    study: Study,
    key: str | None,
    columns: Mapping[int, DrawColumns],
) -> Callable[[float, str], None]:
    """Fill in what is known, and keep the study: as a new one, unless it has a `key`.

    What this returns saves it again, and shows its progress.
    """
    project = space.project
    fill_in(task.columns, study, results.known(project), project.studies.values(), columns)
    own = key or studies.free_key(project, study.kind)
    space.report(task, studies.update if key else studies.add, own, study)

    def save(share: float, doing: str) -> None:
        space.report(task, studies.update, own, study)
        task.advance(share, doing)

    return save


def _own(work: Work, study: Study) -> Study:
    """A copy for a task to fill in."""
    if not all(each.has_columns(study.fingerprint) for each in (work, work.space.now())):
        raise InputError("The draw columns changed after this page was drawn. Try again.")
    return study.copy().of(work.columns)
