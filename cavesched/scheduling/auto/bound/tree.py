"""Best-first branch and bound, of which several nodes may be solved at once."""

import heapq
from dataclasses import replace
from itertools import count

import numpy as np

from cavesched.scheduling.auto.bound.node import Node, NodeSolver, cutoff
from cavesched.scheduling.auto.bound.pseudocosts import Pseudocosts
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Guide
from cavesched.scheduling.auto.model.windows import Windows


class Tree:
    """No schedule within settled `windows` exceeds `bound`.

    Set `npv` to the best known schedule's, so that nodes below it are dropped. Their bounds still
    count, as that schedule lies in one of the nodes: a `bound` below `npv` betrays a fault.
    `guide` is from the latest node, and `root` from the first.
    """

    def __init__(self, model: Model, windows: Windows) -> None:
        self.model, self.npv, self.solved = model, -np.inf, 0
        self.guide: Guide | None = None
        self.root: Guide | None = None
        self.pseudocosts = Pseudocosts.unknown(model)
        self.under_way: dict[NodeSolver, float] = {}  # with each one's bound when it was last heard
        self._serial, self._open = count(), list[tuple[float, int, Node]]()
        self._detail = 0  # the finest sketch that any node has needed
        self._closed = -np.inf  # the highest bound among nodes that are neither open nor split
        self._push(Node(model.problem.best_npv(windows.earliest), windows))

    @property
    def top(self) -> Node | None:
        """The open node with the highest bound."""
        return self._open[0][2] if self._open else None

    @property
    def bound(self) -> float:
        return max(self._closed, self.top.bound if self.top else -np.inf, *self.under_way.values())

    def next_node(self, enough: float = -np.inf) -> NodeSolver | None:
        """The top node, unless it can wait. One whose bound is `enough` need not be solved."""
        floor = cutoff(self.model, self.npv)
        while self.top and self.top.bound <= floor:
            self._close(heapq.heappop(self._open)[2].bound)
        if self.under_way:
            near = self.model.parameters.tree.near_the_top
            floor = max(floor + near * (max(self.under_way.values()) - floor), enough)
        if not self.top or self.top.bound <= floor:
            return None
        node = replace(heapq.heappop(self._open)[2], detail=self._detail)
        solver = NodeSolver(self.model, node, self.npv, self.pseudocosts)
        self.under_way[solver] = node.bound
        return solver

    def hear(self, solver: NodeSolver, done: bool) -> None:
        """Exchange news with a solver that has paused, or is `done`."""
        self.npv = solver.npv = max(self.npv, solver.npv)
        self.under_way[solver], self.guide = solver.bound, solver.guide or self.guide
        if solver.node.is_root:
            self.root = solver.guide
        if not done:
            return
        del self.under_way[solver]
        self.solved += 1
        if branch := solver.node.branch:
            fall = solver.node.bound - max(solver.bound, cutoff(self.model, self.npv))
            self.pseudocosts = self.pseudocosts.after(branch, max(fall, 0.0))
        for child in solver.children:
            self._push(child)
        if not solver.children:
            self._close(solver.bound)

    def _push(self, node: Node) -> None:
        model, self._detail = self.model, max(self._detail, node.detail)
        each = model.count * (2 + 8 * model.max_life * (model.sliced or model.has_pairs)) + 1000
        if len(self._open) * len(node.solutions) * each > model.parameters.tree.memory:
            node = replace(node, solutions=[])
        heapq.heappush(self._open, (-node.bound, next(self._serial), node))

    def _close(self, bound: float) -> None:
        """Within the cutoff's margin, a node's bound is `npv`. Below every NPV, it is empty."""
        if bound > cutoff(self.model, self.npv):
            self._closed = max(self._closed, bound)
        elif bound > self.model.below_all:
            self._closed = max(self._closed, min(bound, self.npv))
