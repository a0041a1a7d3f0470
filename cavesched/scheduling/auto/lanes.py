"""Two lanes of work that inform each other, with the same outcome on any machine.

A lane's clock adds up its own estimates of its steps, never real time. Before each step it hears
what the other lane knew at a fixed share of that clock, and waits only if the other is further
behind than that. So the two may run on two threads, or by turns on one, with equal results.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

News = TypeVar("News")

_LAG = 0.7


class Lane(Generic[News]):
    """`steps` yields an estimate of the seconds that its next step will take."""

    def __init__(
        self, steps: Iterator[float], tell: Callable[[], News], hear: Callable[[News], None]
    ) -> None:
        self.steps, self.tell, self.hear = steps, tell, hear
        self.clock = 1e-6  # the stamp of the step in progress; infinite once the lane is done
        self.latest = tell()
        self.unheard: deque[tuple[float, News]] = deque()
        self.unjudged: deque[tuple[float, News]] = deque()


class Race(Generic[News]):
    def __init__(self, first: Lane[News], second: Lane[News], threads: int) -> None:
        self.lanes, self._threads = (first, second), threads
        self._changed = threading.Condition()
        self._over = False
        self._failure: BaseException | None = None

    def run(self, deadline: float) -> Iterator[list[tuple[int, News]]]:
        """Yield batches of (lane, news) in clock order, until both lanes end or time is up."""
        threads = [threading.Thread(target=self._drive, args=(i,), daemon=True) for i in (0, 1)]
        threads = threads if self._threads > 1 else []
        for thread in threads:
            thread.start()
        try:
            while time.monotonic() < deadline:
                done = all(lane.clock == float("inf") for lane in self.lanes)
                if self._failure:
                    raise self._failure
                yield self._in_order()
                if done:
                    return
                if threads:
                    time.sleep(0.01)
                else:
                    self._step(int(self.lanes[1].clock < self.lanes[0].clock))
        finally:
            with self._changed:
                self._over = True
                self._changed.notify_all()

    def _in_order(self) -> list[tuple[int, News]]:
        with self._changed:
            known = min(lane.clock for lane in self.lanes)
            batch = []
            for index, lane in enumerate(self.lanes):
                while lane.unjudged and lane.unjudged[0][0] < known:
                    stamp, news = lane.unjudged.popleft()
                    batch.append((stamp, index, news))
        return [(index, news) for _, index, news in sorted(batch, key=lambda item: item[:2])]

    def _drive(self, index: int) -> None:
        lane, other = self.lanes[index], self.lanes[1 - index]
        try:
            while lane.clock < float("inf"):
                with self._changed:
                    self._changed.wait_for(lambda: self._over or other.clock > _LAG * lane.clock)
                if self._over:
                    return
                self._step(index)
        except BaseException as error:
            self._failure = error

    def _step(self, index: int) -> None:
        lane, other = self.lanes[index], self.lanes[1 - index]
        while other.unheard and other.unheard[0][0] <= _LAG * lane.clock:
            lane.hear(other.unheard.popleft()[1])
        seconds = next(lane.steps, float("inf"))
        news = lane.tell()
        with self._changed:
            if news != lane.latest:
                lane.latest = news
                lane.unjudged.append((lane.clock, news))
                if other.clock < float("inf"):
                    lane.unheard.append((lane.clock, news))
            lane.clock += max(seconds, 1e-6)
            self._changed.notify_all()
