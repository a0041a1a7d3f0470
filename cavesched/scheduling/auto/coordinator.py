"""Shares the time among the search, visits to the tree's nodes and dives, and passes on news."""

from bisect import bisect_left
from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.bound.focus import needs_focus
from cavesched.scheduling.auto.bound.node import NodeSolver
from cavesched.scheduling.auto.bound.tree import Tree
from cavesched.scheduling.auto.dive import Dive
from cavesched.scheduling.auto.model.solution import Candidate
from cavesched.scheduling.auto.runtime.scheduler import Scheduler, Task
from cavesched.scheduling.auto.search.search import Search

# A small mine's visits are mostly Python, which runs on one thread at a time.
_VISITS_IF_SMALL, _VISITS_IF_LARGE = 2, 6
_VISITS_BEFORE_A_DIVE = 16
_SEARCHING = 0.3  # the least time for the search, as a share of that for the others
_DIVING = 0.04, 0.3  # the least and the most time for dives, as a share of that for visits


class _Moment(NamedTuple):
    """At a turn of the search: all that it has `gained`, and all the time of the `others`."""

    time: float
    gained: float
    bound: float
    others: float


class Coordinator:
    """`best` is valid. `nearest` is the search's best, valid or not."""

    def __init__(self, search: Search, gap: float, threads: int) -> None:
        self.model, self._search, self._gap = search.model, search, gap
        self.tree = Tree(self.model, search.windows)
        self.best: Candidate | None = None
        self.nearest: Candidate | None = None
        self._visits = _VISITS_IF_LARGE if needs_focus(search.windows) else _VISITS_IF_SMALL
        longest_turn = 0.05 + 6e-5 * self.model.count
        self._scheduler = Scheduler[Search | NodeSolver | Dive](
            min(threads, self._visits + 2), longest_turn
        )
        self._diving, self._dive_share, self._dive_credit = False, _DIVING[1], 0.0
        self._record = [_Moment(0.0, 0.0, np.inf, 0.0)]

    def run(self, deadline: float) -> Iterator[float]:
        """Yield the estimated seconds of all the work so far, whenever there may be news."""
        self._scheduler.start(Task(self._search, self._search.run(), turns=3))
        self._send_out()
        for task in self._scheduler.paused(deadline):
            if isinstance(work := task.work, Search):
                self._hear_search(work, task.spent)
                task.pace = self._search_pace()
            elif isinstance(work, NodeSolver):
                self._take(work.best)
                self.tree.hear(work, task.done)
                self._dive_credit += task.done * self._dive_share * task.spent
            elif task.done:
                self._hear_dive(work, task.spent)
            self._send_out()
            yield self._scheduler.spent

    def _take(self, candidate: Candidate | None) -> float:
        """Returns what a schedule adds to the best one."""
        if not (candidate and candidate.valid) or (self.best and self.best.npv >= candidate.npv):
            return 0.0
        gain, self.best = candidate.npv - (self.best or candidate).npv, candidate
        self.tree.npv = max(self.tree.npv, candidate.npv)
        return gain

    def _hear_search(self, search: Search, seconds: float) -> None:
        gained, scheduler = self._record[-1].gained + self._take(search.best), self._scheduler
        self._record.append(
            _Moment(scheduler.now, gained, self.tree.bound, scheduler.spent - seconds)
        )
        self.nearest, search.guide = search.best, self.tree.guide
        if self.best:
            search.offer(self.best)

    def _search_pace(self) -> float:
        """Up to that of all the other tasks together, as the search has lately closed the gap."""
        last, now = self._record[-2:]
        then = self._record[bisect_left(self._record, now.time / 2, key=attrgetter("time"))]
        gain, fall = now.gained - then.gained, then.bound - now.bound
        # Under R15, which the tree and its dives leave out, the schedules are the search's alone.
        share = gain / (gain + fall) if self.best and fall > 0 and not self.model.even else 1.0
        others = (now.others - last.others) / (now.time - last.time)
        spare = len(self.tree.under_way) < 2  # a second core would have nothing else to do
        return max(max(share, _SEARCHING) * others, 1.0 if spare else _SEARCHING)

    def _hear_dive(self, dive: Dive, seconds: float) -> None:
        """Dives that find nothing better get less time."""
        factor = 2 if self._take(dive.best) > 0 else 0.7
        self._dive_share = float(np.clip(factor * self._dive_share, *_DIVING))
        self._diving, self._dive_credit = False, self._dive_credit - seconds

    def _send_out(self) -> None:
        tree, best, enough = self.tree, self.best, -np.inf
        if best:
            enough = best.npv + self._gap * abs(best.npv)
            may_dive = tree.visited >= _VISITS_BEFORE_A_DIVE and self._dive_credit > 0
            node = tree.top
            if may_dive and not self._diving and node and node.relaxed and node.bound > best.npv:
                dive, self._diving = Dive(self.model, self._search.windows, node, best.npv), True
                self._scheduler.start(Task(dive, dive.run()))
        while len(tree.under_way) < self._visits and (visit := tree.next_visit(enough)):
            self._scheduler.start(Task(visit, visit.run()))
