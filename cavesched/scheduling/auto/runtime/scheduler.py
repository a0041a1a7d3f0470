"""Tasks that run side by side, with the same outcome on any number of threads.

A task runs for a turn, and then pauses to be read and informed. The length of a turn, and the
order in which paused tasks are attended to, follow from the tasks' own estimates of their steps,
never from real time. So threads only decide how many turns are under way at once.
"""

import heapq
import time
from collections.abc import Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from itertools import count
from typing import Generic, NamedTuple, TypeVar

Steps = Generator[float, None, None]  # yields an estimate of the seconds that its next step takes
Work = TypeVar("Work")

_SHORTEST_TURN = 0.01
_GROWTH = 0.05  # a turn lasts this share of the time so far


class Spent(NamedTuple):
    effort: float = 0.0  # estimated seconds
    seconds: float = 0.0  # real ones, which only the statistics read


@dataclass(eq=False)
class Task(Generic[Work]):
    """The `steps` of some `work`. At a `pace` of 2, a task gets twice the others' time.

    One that is in less need of news takes several `turns` at a time, and so holds up no other.
    """

    work: Work
    steps: Iterator[float]
    turns: int = 1
    pace: float = 1.0
    spent: float = 0.0  # estimated seconds
    last_turn: Spent = Spent()  # noqa: RUF009
    done: bool = False


class Scheduler(Generic[Work]):
    """`now` is the estimated seconds that a task at a pace of 1 has had; `spent` is all tasks'."""

    def __init__(self, threads: int, longest_turn: float) -> None:
        self.now, self.spent, self._longest_turn = 0.0, 0.0, longest_turn
        self._pool = ThreadPoolExecutor(threads) if threads > 1 else None
        self._due: list[tuple[float, int, Task[Work], float, Future[Spent] | None]] = []
        self._serial, self._over = count(), False

    def start(self, task: Task[Work], overrun: float = 0.0) -> None:
        """A task that has `overrun` its last turn has a long step ahead, and is due later."""
        turn = task.turns * min(max(_GROWTH * self.now, _SHORTEST_TURN), self._longest_turn)
        seconds, due = turn * task.pace, self.now + turn + overrun / task.pace
        running = self._pool.submit(self._turn, task, seconds) if self._pool else None
        heapq.heappush(self._due, (due, next(self._serial), task, seconds, running))

    def paused(self, deadline: float) -> Iterator[Task[Work]]:
        """Yield each task after each of its turns, until all are done or time is up."""
        try:
            while self._due and (left := deadline - time.monotonic()) > 0:
                self.now, _, task, seconds, running = heapq.heappop(self._due)
                if running and not wait([running], left if left < float("inf") else None).done:
                    return
                task.last_turn = running.result() if running else self._turn(task, seconds)
                used = task.last_turn.effort
                self.spent, task.spent = self.spent + used, task.spent + used
                yield task
                if not task.done:
                    self.start(task, max(used - seconds, 0.0))
        finally:
            self._over = True
            if self._pool:
                self._pool.shutdown(wait=False, cancel_futures=True)

    def _turn(self, task: Task[Work], seconds: float) -> Spent:
        """Its effort is that of the steps that it has taken or announced."""
        used, began = 0.0, time.perf_counter()
        while used < seconds and not self._over:
            if (step := next(task.steps, None)) is None:
                task.done = True
                break
            used += max(step, 1e-6)
        return Spent(used, time.perf_counter() - began)
