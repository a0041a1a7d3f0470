"""Work in the background. All browsers share one queue, so as not to swamp the machine."""

import threading
from collections.abc import Callable
from contextlib import suppress

from cavesched.common.errors import InputError, unexpected
from cavesched.mine.columns import DrawColumns
from cavesched.scheduling.job import Job, Progress
from cavesched.scheduling.processes import cores
from cavesched.settings.scenario import Scenario

_SLOTS = max(cores() // 2, 1)  # a task uses two cores

_queue: list["BackgroundTask"] = []
_moved = threading.Condition()


class BackgroundTask:
    """Runs `work` on these columns and this scenario, on a thread, when its turn comes.

    `page` is the page that shows its progress.
    """

    def __init__(
        self,
        title: str,
        page: str,
        work: Callable[["BackgroundTask"], None],
        columns: DrawColumns,
        scenario: Scenario,
    ) -> None:
        self.title, self.page, self.columns, self.scenario = title, page, columns, scenario
        self.cancel = threading.Event()
        self.done = False
        self.faults: list[str] = []
        self.share, self.doing = 0.0, "Starting"
        self.history: list[Progress] = []
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)

    def start(self) -> None:
        with _moved:
            _queue.append(self)
        self._thread.start()

    @property
    def ahead(self) -> int:
        """How many tasks must finish before this one starts."""
        with _moved:
            return max(_queue.index(self) - _SLOTS + 1, 0) if self in _queue else 0

    def advance(self, share: float, doing: str) -> None:
        self.share, self.doing = share, doing

    def record(self, progress: Progress) -> None:
        """Keep each change in NPV or bound, and the latest time."""
        last = self.history[-2:]
        if (
            len(last) == 2
            and last[1].npv == last[0].npv
            and last[1].seconds < last[0].seconds * 1.05
        ):
            self.history[-1] = progress
        else:
            self.history.append(progress)

    def _run(self, work: Callable[["BackgroundTask"], None]) -> None:
        try:
            with _moved:
                while self.ahead and not self.cancel.is_set():
                    _moved.wait(0.2)
            if not self.cancel.is_set():
                work(self)
        except InputError as error:
            self.faults = error.faults
        except Exception as error:
            self.faults = [unexpected(error)]
        finally:
            with _moved:
                _queue.remove(self)
                _moved.notify_all()
            self.done = True


def prepare_solver() -> None:
    """Solve a toy mine, so that the solver is compiled and waiting when the planner gets to it."""

    def solve_toy() -> None:
        from cavesched.mine.synthetic import synthetic_columns
        from cavesched.settings.suggestions import suggest

        columns = synthetic_columns(12, slices=3)
        with suppress(InputError):
            Job(columns, suggest(columns, {"solver.gap": 0.05}, draw_control=True)).run()

    threading.Thread(target=solve_toy, daemon=True).start()
