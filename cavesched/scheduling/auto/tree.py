"""The bound: best-first branch and bound on 'has this unit opened by period t?'.

Under a fixed cost it also asks when the mine ends. Where the starts agree it asks
when a unit closes, then whether neighbours that draw unevenly are both in full draw, and last how
far up its slices it has drawn.
"""

import heapq
from collections.abc import Generator
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from cavesched.scheduling.auto.branching import (
    split_anywhere,
    split_blend,
    split_draws,
    split_mine_life,
    split_uneven,
    with_even_pairs,
)
from cavesched.scheduling.auto.bundle import Bundle
from cavesched.scheduling.auto.coarse import first_prices
from cavesched.scheduling.auto.model import Candidate, Guide, Model, Pattern
from cavesched.scheduling.auto.rates import best_rates
from cavesched.scheduling.auto.relaxation import Plan, Relaxation
from cavesched.scheduling.auto.sketch import TOLERANCES
from cavesched.scheduling.auto.windows import Windows
from cavesched.scheduling.finding import PRECISION

_MEMORY = 5e8  # bytes of plans that the open nodes may hold
_TOLERANCE = 0.015  # of a node's lead over the best schedule
_MOST_STEPS = 400
_BROKEN = 1e-3  # of a row's size
_UNPAID = 0.3  # once a blend evades this share of its lead in fixed costs, the end comes first
_LOOSE = 0.25  # once a sketch costs this share of a node's lead, a finer one takes over


@dataclass(order=True)
class _Node:
    priority: tuple[float, int]
    windows: Windows = field(compare=False)
    prices: np.ndarray = field(compare=False)
    plans: list[Plan] = field(compare=False)
    exact: bool = field(compare=False, default=False)


class Tree:
    """No schedule exceeds `bound`, between any two steps.

    Set `npv` to the best known schedule's, so that nodes below it are dropped. Their bounds still
    count, as that schedule lies in one of the nodes: a `bound` below `npv` betrays a fault.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.npv = -np.inf
        self.nodes = 0
        self.best: Candidate | None = None
        self.guide: Guide | None = None
        self.root: Guide | None = None
        self.early: Guide | None = None  # the root's so far, under a largest lead
        self._serial = count()
        self._open: list[_Node] = []
        self._current = np.inf
        self._tolerances = list(TOLERANCES)  # the first is in use
        self._settled = -np.inf  # the highest bound among nodes that cannot be split
        self._dropped = -np.inf  # the highest among dropped nodes that may hold a schedule
        self._worst_npv = model.problem.worst_npv - 1e-3 * model.problem.typical_cash

    @property
    def bound(self) -> float:
        waiting = -self._open[0].priority[0] if self._open else -np.inf
        return max(self._current, waiting, self._settled, self._dropped)

    @property
    def _floor(self) -> float:
        """A node whose bound falls to this holds nothing better than what is known."""
        npv = max(self.npv, self._worst_npv)
        return npv + 0.1 * PRECISION * max(abs(npv), self.model.problem.typical_cash)

    def _drops(self) -> bool:
        """Whether to drop the current node. Within the floor's margin, its bound is `npv`."""
        if self._current > self._floor:
            return False
        if self._current > self._worst_npv:
            self._dropped = max(self._dropped, min(self._current, self.npv))
        return True

    def run(self) -> Generator[float, None, None]:
        """Work through the nodes, yielding estimates of the seconds that steps take."""
        model, narrower = self.model, self.model.narrower
        windows = narrower.settle(narrower.widest())
        if windows is not None:
            self._current = model.problem.best_npv(windows.earliest)
            yield 2 * narrower.seconds
            windows = narrower.narrow(windows, passes=2)
        if windows is not None:
            yield 1e-3 + 1.5e-10 * min(model.count, 4000) ** 3 * model.ancestry.is_dense
            _ = model.lags
            prices = yield from first_prices(model)
            self._push(windows, prices[model.rows.live], [])
        self._current = -np.inf
        while self._open:
            node = heapq.heappop(self._open)
            self._current = -node.priority[0]
            if not self._drops():
                yield from self._explore(node)
            self._current = -np.inf

    def _push(
        self, windows: Windows, prices: np.ndarray, plans: list[Plan], exact: bool = False
    ) -> None:
        each = (
            self.model.count
            * (2 + 8 * self.model.max_life * (self.model.sliced or self.model.even))
            + 1000
        )
        if len(self._open) * len(plans) * each > _MEMORY:
            plans = []
        priority = -self._current, next(self._serial)
        heapq.heappush(self._open, _Node(priority, windows, prices, plans, exact))

    def _explore(self, node: _Node) -> Generator[float, None, None]:
        model = self.model
        windows: Windows | None = node.windows
        if self.nodes:
            yield model.narrower.seconds
            windows = model.narrower.narrow(node.windows)
        self.nodes += 1
        if windows is None:
            return
        plans = [plan for plan in node.plans if plan.lies_in(windows)]
        yield 1e-3 + 2e-6 * model.count * model.periods
        tolerance = 0.0 if node.exact else self._tolerances[0]
        bundle = Bundle(Relaxation(model, windows, tolerance), node.prices, plans)
        for step in range(_MOST_STEPS):
            if model.moves_as_one and self.root is None:
                so_far = self._guide(bundle)
                self.early = so_far if bundle.prices.any() else None
                self.guide = so_far if step % 10 == 5 else self.guide
            self._current = min(self._current, bundle.bound)
            if self._drops():
                self.root = self.root or self._guide(bundle)
                return
            size = max(abs(bundle.bound), model.problem.typical_cash)
            lead = 0 if node.exact else min(self._current - self._floor, 0.02 * size)
            noise = max(0.1 * bundle.looseness, 0.01 * PRECISION * size)
            if bundle.promise < max(_TOLERANCE * lead, noise):
                break
            yield bundle.seconds
            bundle.step()
        plans, weights = bundle.blend()
        self.guide = self._guide(bundle)
        self.root = self.root or self.guide
        if tolerance and bundle.looseness > _LOOSE * (self._current - self._floor):
            self._tolerances.pop(0)
            self._push(windows, bundle.prices, plans)
            return
        priced = with_even_pairs(model, windows, plans, weights)
        blend = model, priced, plans, weights
        children = (
            split_mine_life(*blend, _UNPAID * (self._current - self._floor))
            or split_blend(*blend)
            or split_mine_life(*blend, 0)
            or (priced,) * (priced is not windows)
        )
        for child in children:
            self._push(child, bundle.prices, plans)
        if not children:
            node = replace(node, windows=windows, prices=bundle.prices, plans=plans)
            yield from self._finish(node, weights)

    def _guide(self, bundle: Bundle) -> Guide:
        plans, weights = bundle.blend()
        starts, lives = [plan.start for plan in plans], [plan.life for plan in plans]
        return Guide(weights @ starts, weights @ lives, self.model.rows.spread(bundle.prices))

    def _blended(self, node: _Node, weights: np.ndarray) -> Pattern:
        """The starts and lives that the plans agree on, and rates to begin from."""
        model, plan = self.model, node.plans[int(weights.argmax())]
        pattern = model.pattern_at(plan.start, plan.life, model.rows.spread(node.prices))
        if plan.drawn is None:
            return pattern
        drawn = np.array(
            [each.drawn if (each.life == plan.life).all() else plan.drawn for each in node.plans]
        )
        shares = np.diff(np.tensordot(weights, drawn, 1), prepend=0)
        return model.fitted(replace(pattern, shares=shares))

    def _finish(self, node: _Node, weights: np.ndarray) -> Generator[float, None, None]:
        """The plans agree on starts and lives: take that schedule, then look closer if need be."""
        model, prices = self.model, self.model.rows.spread(node.prices)
        chosen = best_rates(model, self._blended(node, weights), near=True)
        if chosen.pattern is not None:
            candidate = model.judge(chosen.pattern, prices)
            if candidate.valid and candidate.npv > self.npv:
                self.best, self.npv = candidate, candidate.npv
        yield chosen.seconds
        if self._drops():
            return
        blend = model, node.windows, node.plans, weights
        children = split_uneven(*blend) or split_draws(*blend)
        # A blend that breaks a limit calls for better prices, not for more branches.
        breaks = min(weights @ np.array([plan.slack for plan in node.plans]), default=0) < -_BROKEN
        if (breaks or not children) and not node.exact:
            self._push(node.windows, node.prices, node.plans, exact=True)
            return
        children = children or split_anywhere(model, node.windows)
        for child in children:
            self._push(child, node.prices, node.plans, node.exact)
        if children:
            return
        if chosen.prices is not None:
            # One choice of starts and lives is left. The LP's prices suit it best, and if it
            # breaks a row by very little, only multiples of them show that it holds no schedule.
            relaxation, prices = Relaxation(model, node.windows), chosen.prices[model.rows.live]
            prices = np.r_[prices, node.prices[len(prices) :]]
            bounds = (relaxation.evaluate(factor * prices)[1] for factor in (1, 1e2, 1e4, 1e6))
            self._current = min(self._current, *bounds)
        if not self._drops():
            self._settled = max(self._settled, self._current)
