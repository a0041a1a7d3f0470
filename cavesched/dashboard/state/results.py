"""Finding a project's results by their data and settings, and adding to them."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from weakref import WeakKeyDictionary

from cavesched.common.errors import InputError
from cavesched.dashboard.state.case import Case
from cavesched.mine.columns import DrawColumns
from cavesched.scheduling.evaluation import Evaluation
from cavesched.scheduling.flow_study import FlowStudy
from cavesched.scheduling.risk_study import RiskStudy
from cavesched.scheduling.schedule import Schedule, run_key
from cavesched.settings.footprint import FOOTPRINT
from cavesched.settings.scenario import ON_THE_COVER, Scenario
from cavesched.studies.elevations import run_name
from cavesched.studies.project import Project
from cavesched.studies.site import mine_key
from cavesched.studies.study import Study

_MOST_RESULTS = 20
_WITH_DEPOSIT: WeakKeyDictionary[DrawColumns, DrawColumns] = WeakKeyDictionary()


def known(project: Project) -> list[Schedule]:
    return [*reversed(project.results), *project.runs.values()]


def find(project: Project, key: str | None) -> Schedule | None:
    return next((each for each in known(project) if each.key == key), None)


def answer(project: Project, key: str, problem_key: str) -> Schedule | None:
    """Of the results of this problem, one with a schedule or a proof; then one with this `key`."""
    same = (each for each in known(project) if each.problem_key == problem_key)
    return min(same, key=lambda each: (each.status == "unknown", each.key != key), default=None)


def nearest(project: Project, case: Case) -> Schedule | None:
    """Of this mine's schedules, the latest of those whose settings differ least from the case's."""
    own = [s for s in known(project) if s.found and case.is_mine(s.columns)]
    return min(own, key=lambda each: len(case.scenario.differences(each.scenario)), default=None)


def kept_as(project: Project, schedule: Schedule) -> Schedule:
    """The schedule under the name that it was kept by, if any."""
    same = (r for r in project.runs.values() if r.key == schedule.key and r.npv == schedule.npv)
    same = (run for run in same if _files(run.columns) == _files(schedule.columns))
    return next((r for r in same if r.scenario.finance == schedule.scenario.finance), schedule)


def free_name(project: Project, stem: str) -> str:
    names = (stem[:190] if number == 1 else f"{stem[:190]} {number}" for number in range(1, 10**6))
    return next(name for name in names if name not in project.runs)


def add(project: Project, schedule: Schedule, origin: Schedule | None = None) -> Project:
    """A repeated solve does not displace a better schedule. `origin` is where it started from."""
    origins, earlier = dict(project.origins), answer(project, schedule.key, schedule.problem_key)
    if earlier and earlier.key != schedule.key:
        origins |= {schedule.key: origins[earlier.key]} if earlier.key in origins else {}
        earlier = replace(earlier, scenario=schedule.scenario)
    if earlier and earlier is not schedule:
        schedule = earlier.joined(schedule)
    origins |= {schedule.key: origin.key} if origin else {}
    others = [each for each in project.results if each.key != schedule.key and not _is_void(each)]
    if _is_void(schedule):
        return replace(project, results=(*others, schedule), origins=origins)
    needed = {origins.get(each.key) for each in (schedule, *project.runs.values())}
    older = [each for each in others[: 1 - _MOST_RESULTS] if each.key in needed]
    results = (*older, *others[1 - _MOST_RESULTS :], schedule)
    return replace(project, results=results, origins=origins)


def _is_void(schedule: Schedule) -> bool:
    """A solve that was cancelled with nothing found displaces no result, and goes with the next."""
    return schedule.status == "unknown" and schedule.ending == "cancelled"


def _each(project: Project, update: Callable[[Schedule], Schedule]) -> Project:
    runs = {name: update(run) for name, run in project.runs.items()}
    return replace(project, runs=runs, results=tuple(map(update, project.results)))


_OF_ANY_PLAN = ("report.critical_radius", "report.measured_as", *ON_THE_COVER)


def presented(project: Project, case: Case) -> Project:
    """What needs no new solve goes straight to this mine's results.

    That is the start year and the critical radius; and for all but the kept runs, the finance, the
    settings of the flow and the names of the files.
    """
    if case.choices.settled is None:
        return project

    def update(each: Schedule, *keys: str) -> Schedule:
        if (dates := each.columns.openings) and dates.begins and case.has_other_dates(each.columns):
            # Under another start year, it would seem to break its dates.
            keys = (*(key for key in keys if key != "report"), *_OF_ANY_PLAN * ("report" in keys))
        differ = [key for key in keys if each.scenario.get(key) != case.scenario.get(key)]
        own = differ and (case.is_mine(each.columns) or case.is_judged_on(each.columns))
        return each.presented(case.scenario.picked(differ)) if own else each

    def up_to_date(each: Schedule) -> Schedule:
        each = _of_present_files(_of_the_deposit(each, case), case)
        each = update(each, "report", "finance", "flow")
        return update(each, FOOTPRINT) if each.problem_key == problem_key else each

    runs = {n: update(_of_the_deposit(run, case), "report") for n, run in project.runs.items()}
    recent, problem_key = project.results, case.problem_key
    kept = answer(replace(project, runs=runs), case.key, problem_key)
    if kept and kept not in recent and up_to_date(kept) is not kept:
        recent = (*recent, kept)
    studies = {
        key: _of_the_mine(study, case).financed(case.scenario) if case.is_mine(study) else study
        for key, study in project.studies.items()
    }
    return replace(project, runs=runs, results=tuple(map(up_to_date, recent)), studies=studies)


def _of_the_deposit(schedule: Schedule, case: Case) -> Schedule:
    """An earlier release did not record the deposit, which the same columns tell."""
    own, deposit = schedule.columns, case.columns.origin.deposit
    if own.origin.deposit or not deposit or own.rock_fingerprint != case.columns.rock_fingerprint:
        return schedule
    if own not in _WITH_DEPOSIT:  # runs that shared their columns still do
        _WITH_DEPOSIT[own] = replace(own, origin=replace(own.origin, deposit=deposit))
    return replace(schedule, columns=_WITH_DEPOSIT[own])


def _of_the_mine(study: Study, case: Case) -> Study:
    """The same for a study."""
    key = mine_key(case.columns)
    return study if study.mine or not key else replace(study, mine=key)


def _files(columns: DrawColumns) -> tuple[str | None, ...]:
    origin, more = columns.origin, (columns.history, columns.openings)
    return columns.source, origin.slices, origin.layout, *(e.source if e else None for e in more)


def _of_present_files(schedule: Schedule, case: Case) -> Schedule:
    """With the present columns, if they are the schedule's own under another name or design."""
    own, present = schedule.columns, case.columns
    is_same = (_files(own), own.origin.design) == (_files(present), present.origin.design)
    if is_same or own.fingerprint != present.fingerprint:
        return schedule
    if own.origin.design != present.origin.design and schedule.problem_key != case.problem_key:
        return schedule  # a stale result keeps the design that goes with its settings
    with suppress(InputError):  # the present file may lack a column of its sectors or groups
        same_metal = (own.metal, own.grade_unit) == (present.metal, present.grade_unit)
        if same_metal and run_key(present, schedule.scenario) == schedule.key:
            return replace(schedule, columns=present)
    return schedule


def finance_runs(project: Project, names: list[str], scenario: Scenario) -> Project:
    """Give these kept runs the scenario's capital and tax."""
    runs = {
        n: project.runs[n].presented(scenario.picked(["finance"]))
        for n in names
        if n in project.runs
    }
    return replace(project, runs={**project.runs, **runs})


def keep_elevation(project: Project, schedule: Schedule) -> Project:
    assert schedule.columns.undercut is not None
    name = free_name(project, run_name(float(schedule.columns.undercut[0])))
    return keep(project, schedule, name) if kept_as(project, schedule) is schedule else project


def add_control_cost(project: Project, schedule: Schedule) -> Project:
    def update(each: Schedule) -> Schedule:
        same = each.key == schedule.key and schedule.uncontrolled
        return replace(each, uncontrolled=schedule.uncontrolled) if same else each

    return _each(project, update)


def add_risk(project: Project, schedule: Schedule, study: RiskStudy) -> Project:
    """To that plan, wherever it is held. A kept run with other capital keeps its own study."""

    def update(each: Schedule) -> Schedule:
        is_own = each.problem_key == schedule.problem_key and each.npv == schedule.npv
        is_kept = each in project.runs.values() and each.scenario.finance != study.finance
        return replace(each, risk_study=study) if is_own and not is_kept else each

    return _each(project, update)


def add_flow(project: Project, plan: Schedule | Evaluation, study: FlowStudy) -> Project:
    """To that plan, wherever it is held."""
    if isinstance(plan, Evaluation):
        return replace(project, foreign_flow=study)

    def update(each: Schedule) -> Schedule:
        is_own = each.problem_key == plan.problem_key and each.npv == plan.npv
        return replace(each, flow_study=study) if is_own else each

    return _each(project, update)


def tidied(name: str) -> str:
    return " ".join(name.split())


def new_name(typed: str, taken: Collection[str], what: str) -> str:
    """The name for a run or a study, if it is free."""
    if not (name := tidied(typed)):
        raise InputError(f"Type a name for the {what}.")
    if name in taken:
        raise InputError(f"A {what} is already named '{name}'. Choose another name.")
    return name


def keep(project: Project, schedule: Schedule, name: str) -> Project:
    name = new_name(name, project.runs, "run")
    run = replace(schedule, scenario=schedule.scenario.updated({"name": name}))
    return replace(project, runs={**project.runs, name: run})


def delete(project: Project, name: str) -> Project:
    return replace(project, runs={key: run for key, run in project.runs.items() if key != name})


def rename(project: Project, old: str, new: str) -> Project:
    """The run keeps its place among the others."""
    if old not in project.runs:
        raise InputError(f"The run '{old}' has been renamed or deleted in another tab.")
    runs = keep(delete(project, old), project.runs[old], new).runs
    names = (tidied(new) if name == old else name for name in project.runs)
    return replace(project, runs={name: runs[name] for name in names})
