"""Shares the time among the search, the tree's nodes and dives, and passes news between them."""

from bisect import bisect_left
from collections.abc import Iterator
from copy import deepcopy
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
from cavesched.scheduling.auto.search.strategies import Beginning, searching
from cavesched.scheduling.statistics import Account, Statistics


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
        self.statistics = Statistics()
        self._parameters = sharing = self.model.parameters.sharing
        is_large = needs_focus(self.model, search.windows)
        self._nodes = sharing.nodes_if_large if is_large else sharing.nodes_if_small
        threads, longest_turn = min(threads, self._nodes + 2), 0.05 + 6e-5 * self.model.count
        self._scheduler = Scheduler[Search | NodeSolver | Dive](threads, longest_turn)
        self._diving, self._dive_credit = False, 0.0
        self._dive_share = self.model.parameters.dive.share[1]
        self._record = [_Moment(0.0, 0.0, np.inf, 0.0)]

    def run(self, beginning: Beginning, deadline: float) -> Iterator[float]:
        """Yield the estimated seconds of all the work so far, whenever there may be news."""
        steps = searching(self._search, beginning)
        self._scheduler.start(Task(self._search, steps, turns=self._parameters.search_turns))
        self._send_out()
        for task in self._scheduler.paused(deadline):
            if isinstance(work := task.work, Search):
                self._hear_search(work, task.spent)
                task.pace = self._search_pace()
            elif isinstance(work, NodeSolver):
                self._hear_node(work, task)
            else:
                self._hear_dive(work, task)
            self._send_out()
            yield self._scheduler.spent

    def _take(self, candidate: Candidate | None) -> float:
        """Returns what a schedule adds to the best one."""
        if not (candidate and candidate.valid) or (self.best and self.best.npv >= candidate.npv):
            return 0.0
        gain, self.best = candidate.npv - (self.best or candidate).npv, candidate
        self.tree.npv = max(self.tree.npv, candidate.npv)
        return gain

    def _charge(self, name: str, task: Task[Search | NodeSolver | Dive]) -> Account:
        account = self.statistics.of(name)
        account.effort += task.last_turn.effort
        account.seconds += task.last_turn.seconds
        return account

    def _hear_search(self, search: Search, seconds: float) -> None:
        gained, scheduler = self._record[-1].gained + self._take(search.best), self._scheduler
        others = scheduler.spent - seconds
        self._record.append(_Moment(scheduler.now, gained, self.tree.bound, others))
        self.statistics.accounts |= deepcopy(search.statistics.accounts)
        self.nearest, search.guide = search.best, self.tree.guide
        if self.best:
            search.offer(self.best)

    def _search_pace(self) -> float:
        """Up to that of all the other tasks together, as the search has lately closed the gap."""
        (last, now), least = self._record[-2:], self._parameters.least_search
        then = self._record[bisect_left(self._record, now.time / 2, key=attrgetter("time"))]
        gain, fall = now.gained - then.gained, then.bound - now.bound
        # Under a pair rule, nodes and dives seldom give a schedule, so the search must.
        share = (
            gain / (gain + fall)
            if self.best and fall > 0 and not (self.model.has_pairs and self._parameters.pairs_pace)
            else 1.0
        )
        others = (now.others - last.others) / (now.time - last.time)
        spare = len(self.tree.under_way) < 2  # a second core would have nothing else to do
        return max(max(share, least) * others, 1.0 if spare else least)

    def _hear_node(self, solver: NodeSolver, task: Task[Search | NodeSolver | Dive]) -> None:
        account, before = self._charge(_part_of(solver), task), self.tree.bound
        account.npv_gain += self._take(solver.best)
        self.tree.hear(solver, task.done)
        account.bound_fall += before - self.tree.bound if self.tree.bound > -np.inf else 0.0
        self._dive_credit += task.done * self._dive_share * task.spent

    def _hear_dive(self, dive: Dive, task: Task[Search | NodeSolver | Dive]) -> None:
        """Dives that find nothing better get less time."""
        account, parameters = self._charge("dives", task), self.model.parameters.dive
        if task.done:
            account.npv_gain += (gain := self._take(dive.best))
            share = parameters.share_growth[gain > 0] * self._dive_share
            self._dive_share = float(np.clip(share, *parameters.share))
            self._diving, self._dive_credit = False, self._dive_credit - task.spent

    def _send_out(self) -> None:
        tree, best, enough = self.tree, self.best, -np.inf
        if best:
            enough, node = best.npv + self._gap * abs(best.npv), tree.top
            may_dive = (
                tree.solved >= self.model.parameters.dive.first_node and self._dive_credit > 0
            )
            if may_dive and not self._diving and node and node.solutions and node.bound > best.npv:
                dive, self._diving = Dive(self.model, self._search.windows, node, best.npv), True
                self.statistics.of("dives").runs += 1
                self._scheduler.start(Task(dive, dive.run()))
        while len(tree.under_way) < self._nodes and (solver := tree.next_node(enough)):
            self.statistics.of(_part_of(solver)).runs += 1
            self._scheduler.start(Task(solver, solver.run()))


def _part_of(solver: NodeSolver) -> str:
    return "root" if solver.node.is_root else "nodes"
