"""Starting a replay through gravity flow, another section or other spreads, in the background."""

from collections.abc import Callable, Iterable
from contextlib import suppress

from cavesched.dashboard.state import results
from cavesched.dashboard.state.tasks import BackgroundTask
from cavesched.dashboard.state.workspace import Work
from cavesched.gravity.film import SectionLine
from cavesched.gravity.study import flow_study, with_section, with_spreads
from cavesched.inputs.options import OnProgress, Stopped, stoppable
from cavesched.reports.flow.report import FlowReport
from cavesched.scheduling.evaluation import Evaluation
from cavesched.scheduling.flow_study import FlowStudy
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.flow import FlowSettings

_Plan = Schedule | Evaluation


def report_of(work: Work, plan: _Plan) -> FlowReport | None:
    """The latest replay of this very plan."""
    study = plan.replayed if isinstance(plan, Schedule) else work.project.foreign_flow
    if study is None or not study.is_of(plan.columns, plan.tonnes, plan.npv):
        return None
    return work.remembered("flow", (plan, study), lambda: FlowReport(plan, study))


def _start(
    work: Work, title: str, plan: _Plan, steps: Callable[[OnProgress], Iterable[FlowStudy]]
) -> None:
    space = work.space

    def run(task: BackgroundTask) -> None:
        with suppress(Stopped):
            for study in steps(stoppable(task.advance, task.cancel)):
                space.report(task, results.add_flow, plan, study)

    space.start(BackgroundTask(title, "flow", run, plan.columns, plan.scenario))


def start_replay(work: Work, plan: _Plan) -> None:
    """If only the spread has changed, the earlier ones stay in the table of spreads."""
    settings, earlier = work.space.now().scenario.flow or FlowSettings(), report_of(work, plan)

    def replay(progress: OnProgress) -> Iterable[FlowStudy]:
        study = flow_study(plan, work.deposit, settings, progress)
        if earlier and earlier.study.facts.from_model == study.facts.from_model:
            same = earlier.study.facts.settings.updated({"spread": settings.spread}) == settings
            study = study.with_trials(*earlier.trials * same)
        yield study

    _start(work, "Replaying the flow", plan, replay)


def start_section(work: Work, report: FlowReport, line: SectionLine) -> None:
    def film(progress: OnProgress) -> Iterable[FlowStudy]:
        yield with_section(report.plan, work.deposit, report.study, line, progress)

    _start(work, "Drawing the section", report.plan, film)


def start_spreads(work: Work, report: FlowReport, spreads: list[float]) -> None:
    def replays(progress: OnProgress) -> Iterable[FlowStudy]:
        return with_spreads(report.plan, work.deposit, report.study, spreads, progress)

    _start(work, "Trying other spreads", report.plan, replays)
