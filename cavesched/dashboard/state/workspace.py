"""One browser's work. Its tabs and its tasks share it, and each page draws one moment of it."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from cavesched.common.errors import InputError
from cavesched.common.memory import Memory
from cavesched.dashboard.state import actions, results
from cavesched.dashboard.state.case import Case
from cavesched.dashboard.state.deriving import derive
from cavesched.dashboard.state.draw_files import with_draw_files
from cavesched.dashboard.state.going_back import arrived
from cavesched.dashboard.state.opening_files import with_opening_dates
from cavesched.dashboard.state.tasks import BackgroundTask
from cavesched.dashboard.state.telling import side_effects
from cavesched.inputs.options import OnProgress, quietly
from cavesched.mine.columns import DrawColumns
from cavesched.scheduling.period_length import PERIOD_YEARS
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import Scenario
from cavesched.studies.choices import Choices
from cavesched.studies.project import Project


class Workspace:
    """Holds two values, each replaced whole: the latest choices, and the project.

    Actions only say what is wanted, and `now` does the slow work that follows. The project takes
    over the choices once that is done. `on_change` hears of each new project.
    """

    def __init__(self, on_change: Callable[[Project], None] = lambda project: None) -> None:
        self.project = Project()
        self.task: BackgroundTask | None = None
        self._on_change = on_change
        self._wanted = self.project.choices
        self._case = Case(self._wanted, Memory())
        self._choosing = threading.RLock()  # held through the slow work, so tasks do without it
        self._recording = threading.RLock()

    @property
    def busy(self) -> bool:
        return self.task is not None and not self.task.done

    def now(self, progress: OnProgress = quietly) -> "Work":
        with self._choosing:
            if self._case.choices is not self._wanted:
                case = derive(self._wanted, self._case.remembered, progress, self.has_solved)
                case = with_opening_dates(with_draw_files(case, progress), progress)
                choices, told = arrived(case.choices, case.told.held), case.told
                changes = side_effects(self._case.choices, self._wanted, choices, told.is_recut)
                self._case = replace(case, choices=choices, told=replace(told, changes=changes))
                self._wanted = self._case.choices
                self.record(replace, choices=self._wanted)
            running = self.task if self.busy else None  # first, so that no task's result is missed
            self.record(results.presented, self._case)
            return Work(**vars(self._case), space=self, project=self.project, running=running)

    def has_solved(self, columns: DrawColumns) -> bool:
        """Whether there is a result or a study of their deposit, or one is under way."""
        deposit, project = columns.origin.deposit, self.project
        others = [each.columns for each in results.known(project)]
        others += [self.task.columns] if self.task and self.busy else []
        return bool(deposit) and (
            any(each.origin.deposit == deposit for each in others)
            or any(each.mine.startswith(deposit) for each in project.studies.values())
        )

    def choose(self, action: Callable[..., Choices], *arguments: Any) -> None:
        with self._choosing:
            self._wanted = action(self.now(), *arguments)

    def record(self, update: Callable[..., Project], *arguments: Any, **options: Any) -> None:
        with self._recording:
            project = update(self.project, *arguments, **options)
            if vars(project) != vars(self.project):
                self.project = project
                self._on_change(project)

    def report(self, task: BackgroundTask, update: Callable[..., Project], *arguments: Any) -> None:
        """Record what a task found, unless its project has been closed meanwhile."""
        with self._recording:
            if task is self.task:
                self.record(update, *arguments)

    def start(self, task: BackgroundTask) -> None:
        with self._recording:
            if self.busy:
                raise InputError("Another task is still running. Wait for it, or cancel it.")
            self.task = task
            task.start()

    def open(self, project: Project) -> None:
        """Replace all work."""
        with self._choosing, self._recording:
            if self.task:
                self.task.cancel.set()
            self.task, self._wanted, self._case = None, project.choices, Case(Choices(), Memory())
            self.record(lambda _: project)


@dataclass(frozen=True, eq=False, kw_only=True)
class Work(Case):
    """A workspace at one moment, which no other tab or task can change while a page is drawn."""

    space: Workspace
    project: Project
    running: BackgroundTask | None

    @property
    def busy(self) -> bool:
        return self.running is not None

    @cached_property
    def result(self) -> Schedule | None:
        """The result for these data and settings, which may have had another time limit."""
        return results.answer(self.project, super().key, self.problem_key)

    @property
    def key(self) -> str:
        """That of the result, so that a schedule with any other key is stale."""
        return self.result.key if self.result else super().key

    @property
    def shown(self) -> Schedule | None:
        """That result. Where there is none, or it ended with no answer, a stale schedule."""
        if self.result and self.result.status != "unknown":
            return self.result
        return results.nearest(self.project, self) or self.result

    @cached_property
    def earlier_scenarios(self) -> list[Scenario]:
        """Those that this mine has had lately, or has results for. The latest comes first."""
        visits = (
            e
            for e in reversed(self.choices.visits)
            if self.deposit or self.has_columns(e.fingerprint)
        )
        solved = (each for each in results.known(self.project) if self.is_mine(each.columns))
        return [*(each.scenario for each in visits), *(each.scenario for each in solved)]

    def do(self, action: Callable[..., Choices], *arguments: Any) -> None:
        """Act on the latest choices, unless they are for another file than the planner saw."""

        def checked(latest: Case) -> Choices:
            if _file(latest.choices) is not _file(self.choices):
                raise InputError("Another tab has loaded other data, which this page now shows.")
            return action(latest, *arguments)

        self.space.choose(checked)

    def change(self, changes: Mapping[str, Any]) -> None:
        """Set dotted keys, unless amounts per period have come to mean something else."""

        def checked(latest: Case) -> Choices:
            known = (each.choices.latest for each in (self, latest))
            lengths = {each.scenario.get(PERIOD_YEARS) for each in known if each}
            if PERIOD_YEARS not in changes and len(lengths) > 1:
                raise InputError("The period length had changed meanwhile. Make the edit again.")
            return actions.change(latest, changes)

        self.do(checked)


def _file(choices: Choices) -> bytes | None:
    return choices.ground.source.data if choices.ground.source else None
