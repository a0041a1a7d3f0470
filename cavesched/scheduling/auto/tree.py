"""Best-first branch and bound on 'has this unit opened by period t?'."""

import heapq
import os
from collections.abc import Generator
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from cavesched.scheduling.auto.bundle import Bundle
from cavesched.scheduling.auto.relaxation import Model, Plan, Relaxation
from cavesched.scheduling.auto.windows import Windows

_MEMORY = 5e8  # bytes of plans that the open nodes may hold
MODE = os.environ.get("MODE", "a")
TOL = float(os.environ.get("TOL", 0.03))


@dataclass(frozen=True, eq=False)
class Guide:
    """What a relaxation suggests to the search: expected starts and lives, and row prices."""

    start: np.ndarray
    life: np.ndarray
    prices: np.ndarray


@dataclass(order=True)
class _Node:
    priority: tuple[float, int]
    windows: Windows = field(compare=False)
    prices: np.ndarray | None = field(compare=False)
    plans: list[Plan] = field(compare=False)
    depth: int = field(compare=False)


class Tree:
    """`bound` is valid between any two steps. It is −∞ once no schedule can exist.

    Set `npv` to the best known schedule's, so that nodes below it are dropped.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.npv = -np.inf
        self.nodes = 0
        self.guide: Guide | None = None
        self.root: Guide | None = None
        self._serial = count()
        self._open: list[_Node] = []
        self._current = np.inf
        self._settled = -np.inf  # the highest bound among nodes that need no more branching
        problem = model.problem
        losses = np.minimum(problem.units.value, 0).sum() - problem.opening_cost.sum()
        self._worst_npv = float(losses) - 1e-3 * problem.typical_cash

    @property
    def bound(self) -> float:
        waiting = -self._open[0].priority[0] if self._open else -np.inf
        return max(self._current, waiting, self._settled)

    def run(self) -> Generator[float, None, None]:
        """Work through the nodes, yielding an estimate of the seconds that each step took."""
        self._push(np.inf, self.model.narrower.widest(), None, [], 0)
        while self._open:
            node = heapq.heappop(self._open)
            self._current = -node.priority[0]
            if self._current > self.npv:
                yield from self._explore(node)
            self._current = -np.inf

    def _push(
        self, bound: float, windows: Windows, prices: np.ndarray | None, plans: list[Plan], depth: int
    ) -> None:
        if plans and len(self._open) * len(plans) * (2 * plans[0].start.size + 1000) > _MEMORY:
            plans = []
        heapq.heappush(self._open, _Node((-bound, next(self._serial)), windows, prices, plans, depth))

    def _explore(self, node: _Node) -> Generator[float, None, None]:
        model = self.model
        self.nodes += 1
        windows = model.narrower.narrow(node.windows, passes=1 if node.depth else 3)
        yield 1e-3 + 1e-8 * len(model.table) ** 2
        if windows is None:
            return
        plans = [plan for plan in node.plans if windows.admits(plan.start, plan.life)]
        bundle = Bundle(Relaxation(model, windows), node.prices, plans)
        floor = max(self.npv, self._worst_npv)
        for step in range(400):
            self._current = min(self._current, bundle.bound)
            yield bundle.seconds
            floor = max(self.npv, self._worst_npv)
            if self._current <= floor:
                return
            size = max(abs(bundle.bound), model.problem.typical_cash)
            lead = min(self._current - floor, 0.02 * size)
            if bundle.promise < max(TOL * lead, 1e-7 * size):
                break
            bundle.step()
        plans, weights = bundle.blend()
        self.guide = Guide(
            weights @ [plan.start for plan in plans],
            weights @ [plan.life for plan in plans],
            bundle.prices,
        )
        self.root = self.root or self.guide
        children = _split(model, windows, plans, weights)
        if not children:
            self._settled = max(self._settled, self._current)
        for child in children:
            self._push(self._current, child, bundle.prices, plans, node.depth + 1)


def _share_by(events: np.ndarray, weights: np.ndarray, periods: int) -> np.ndarray:
    """Units × periods: the weight of the plans in which the unit's event has happened."""
    units = events.shape[1]
    cells = (np.arange(units) * (periods + 1) + events).ravel()
    happens = np.bincount(cells, np.repeat(weights, units), units * (periods + 1))
    return happens.reshape(units, -1).cumsum(axis=1)[:, :-1]


def _split(
    model: Model, windows: Windows, plans: list[Plan], weights: np.ndarray
) -> tuple[Windows, ...]:
    """Branch where both answers would move the most discounted tonnes of the blend."""
    periods, tonnes = model.problem.periods, model.problem.units.tonnes
    starts = np.array([plan.start for plan in plans], np.int64)
    opened = _share_by(starts, weights, periods)
    stake = tonnes[:, None] / tonnes.sum() * model.period_weight
    if MODE in "bd":
        stake = stake / model.period_weight
    hurried = model.ancestry.over_ancestors((stake * (1 - opened))[:, ::-1].cumsum(axis=1)[:, ::-1])
    delayed = model.ancestry.over_descendants((stake * opened).cumsum(axis=1))
    undecided = (opened > 1e-6) & (opened < 1 - 1e-6)
    score = hurried * delayed
    if MODE in "bd":
        score = score * model.period_weight ** (1 if MODE == "b" else 2)
    if MODE == "c":
        score = score * opened * (1 - opened)
    if MODE == "e":
        score = score * model.period_weight
    if MODE == "f":
        slack = np.array([plan.slack for plan in plans]) * np.sqrt(np.broadcast_to(model.period_weight, model.rows.live.shape)[model.rows.live])
        slack -= weights @ slack
        slack *= weights[:, None]
        gram = slack @ slack.T
        u, t = np.nonzero(undecided)
        m = (starts[:, u] <= t).astype(float)
        score = np.zeros(opened.shape)
        score[u, t] = ((gram @ m) * m).sum(0) / (opened[u,t]*(1-opened[u,t]))
    if MODE == "g":
        score = opened*(1-opened)*(opened*(1-opened)*stake).sum(1)[:,None]
    score = np.where(undecided, score, -1.0)
    unit, period = np.unravel_index(score.argmax(), score.shape)
    if undecided[unit, period]:
        return windows.split_start(int(unit), int(period))
    ends = np.minimum(starts + [plan.life for plan in plans] - 1, periods)
    closed = _share_by(ends, weights, periods)
    score = stake * closed * (1 - closed) * (starts[0] < periods)[:, None]
    unit, period = np.unravel_index(score.argmax(), score.shape)
    if 1e-6 < closed[unit, period] < 1 - 1e-6 and score[unit, period] > 0:
        return windows.split_end(int(unit), int(period))
    return ()
