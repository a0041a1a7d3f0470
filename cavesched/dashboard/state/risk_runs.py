"""Starting a risk study, or the solves of its realisations, in the background."""

from collections.abc import Mapping
from contextlib import suppress

from cavesched.dashboard.state import results
from cavesched.dashboard.state.case import Case
from cavesched.dashboard.state.tasks import BackgroundTask
from cavesched.dashboard.state.workspace import Work
from cavesched.inputs.options import Stopped
from cavesched.scheduling.risk_study import RiskStudy
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.risk import RiskSettings
from cavesched.studies.risk.ranges import suggested
from cavesched.studies.risk.study import studied, with_resolves

_WORKERS = 2


def ranges_of(case: Case) -> RiskSettings:
    """The planner's, or else the suggested ones."""
    return case.scenario.risk or suggested(case.columns, case.scenario, case.deposit)


def start_risk(work: Work, schedule: Schedule, others: Mapping[str, Schedule]) -> None:
    """Suggested ranges become the scenario's, so that its file gives the same study."""
    space, ranges = work.space, {"risk": ranges_of(work.space.now()).to_dict()}
    if work.scenario.risk is None:
        work.change(ranges)

    def value(task: BackgroundTask) -> None:
        with suppress(Stopped):
            plan = schedule.presented(ranges)
            study = studied(plan, work.deposit, others, task.advance, task.cancel)
            space.report(task, results.add_risk, schedule, study)

    space.start(BackgroundTask("Valuing risk", "risk", value, schedule.columns, schedule.scenario))


def start_resolves(work: Work, schedule: Schedule, study: RiskStudy) -> None:
    space = work.space

    def solve(task: BackgroundTask) -> None:
        steps = with_resolves(schedule, study, work.deposit, task.cancel, task.advance, _WORKERS)
        for latest in steps:
            space.report(task, results.add_risk, schedule, latest)

    space.start(
        BackgroundTask("Solving realisations", "risk", solve, schedule.columns, schedule.scenario)
    )
