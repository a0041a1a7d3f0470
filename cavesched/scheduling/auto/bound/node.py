"""The work on one node of the tree: seek its lowest bound, and split it if that is not enough.

The question is 'has this unit opened, or closed, by period t?', and under a fixed cost also when
the mine ends. Once those agree it is whether neighbours that draw unevenly are both in full draw,
and last how far up its slices a unit has drawn.
"""

from collections.abc import Generator
from dataclasses import dataclass, field, replace

import numpy as np

from cavesched.scheduling.auto.bound.branching import (
    UNPAID,
    split_anywhere,
    split_draws,
    split_mine_life,
    split_uneven,
    with_even_pairs,
)
from cavesched.scheduling.auto.bound.bundle import Bundle
from cavesched.scheduling.auto.bound.focus import Timing, focused, needs_focus
from cavesched.scheduling.auto.bound.pseudocosts import Answer, Yields, best_question
from cavesched.scheduling.auto.bound.relaxation import Plan, Relaxation
from cavesched.scheduling.auto.bound.warm_start import first_guess
from cavesched.scheduling.auto.lp.rates import best_rates
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Candidate, Guide, Pattern
from cavesched.scheduling.auto.model.windows import Windows
from cavesched.scheduling.auto.runtime.scheduler import Steps
from cavesched.scheduling.auto.subproblem.sketch import TOLERANCES
from cavesched.scheduling.finding import PRECISION

_TOLERANCE = 0.05  # of a node's lead over the best schedule
# No more of a lead counts than this share of the bound. Where a vast front moves as one, a branch
# hardly lowers the bound and better prices must, so there it is so many units' part of the bound.
_MOST_LEAD, _LEAD_IN_UNITS = 0.04, 100
_MOST_STEPS = 400
_MOST_FOCUSES = 8
_FIRST_STEPS = 30  # in a focus, before its prices are tried on the whole node
_PATIENCE = 5  # times the cost of a bound, before the root's prices so far are tried for one
_FIRST_FALL = 0.02  # of the bound; a focus that falls further has probably left out too much
_BROKEN, _UNSETTLED = 1e-3, 1e-2  # of a row's size
_LOOSE = 0.25  # once a sketch costs this share of a node's lead, a finer one takes over


@dataclass(frozen=True, eq=False)
class Node:
    """No schedule within `windows` exceeds `bound`. The root has no `prices` yet.

    `prices` and `plans` are its parent's, and `answer` is what sets it apart from its sibling.
    `detail` says which of the sketches' TOLERANCES it needs at least.
    """

    bound: float
    windows: Windows
    prices: np.ndarray | None = None
    plans: list[Plan] = field(default_factory=list)
    answer: Answer | None = None
    detail: int = 0
    exact: bool = False

    @property
    def is_root(self) -> bool:
        return self.prices is None


def floor_under(model: Model, npv: float) -> float:
    """A node whose bound falls to this holds nothing better than a schedule worth `npv`."""
    npv = max(npv, model.below_all)
    return npv + 0.1 * PRECISION * max(abs(npv), model.problem.typical_cash)


class Visit:
    """`bound` holds for the node between any two steps of `run`, and in the end for `children`.

    Set `npv` to the best known schedule's. `guide` is from the last blend, and `best` is a better
    schedule that the visit has come upon.
    """

    def __init__(self, model: Model, node: Node, npv: float, yields: Yields) -> None:
        self.model, self.node, self.npv, self._yields = model, node, npv, yields
        self.bound, self.children = node.bound, list[Node]()
        self.best: Candidate | None = None
        self.guide: Guide | None = None
        self._looseness = 0.0

    @property
    def _lead(self) -> float:
        return self.bound - floor_under(self.model, self.npv)

    def run(self) -> Steps:
        model, node = self.model, self.node
        yield model.narrower.seconds
        windows = model.narrower.narrow(node.windows, passes=1 + node.is_root)
        if windows is None:
            self.bound = -np.inf
            return
        prices, guesses = node.prices, list[Timing]()
        if prices is None:
            prices, guesses = yield from first_guess(model)
            prices = prices[model.rows.live]
        yield 1e-3 + 3e-7 * model.count * model.periods
        tolerance = 0.0 if node.exact else TOLERANCES[node.detail]
        whole = Relaxation(model, windows, tolerance)
        if needs_focus(windows) and not node.exact:
            bundle = yield from self._in_focus(whole, prices, guesses)
        else:
            bundle = yield from self._descend(whole, whole, prices, node.plans)
        self.guide = bundle.guide()
        if self._lead > 0:
            plans, weights = bundle.blend()
            node = Node(self.bound, windows, bundle.prices, plans, None, node.detail, node.exact)
            yield from self._split(node, weights)

    def _enough(self, bound: float, looseness: float) -> float:
        """A fall of the bound that is not worth another step."""
        model = self.model
        size = max(abs(bound), model.problem.typical_cash)
        most = min(_MOST_LEAD, _LEAD_IN_UNITS / model.count if model.moves_as_one else 1) * size
        lead = min(self._lead - max(self.bound - bound, 0), most) * (not self.node.exact)
        return max(_TOLERANCE * lead, 0.1 * looseness, 0.01 * PRECISION * size)

    def _descend(
        self,
        whole: Relaxation,
        within: Relaxation,
        prices: np.ndarray,
        plans: list[Plan],
        least: float = -np.inf,
        steps: int = _MOST_STEPS,
    ) -> Generator[float, None, Bundle]:
        """Seek the best prices `within` the whole node or a focus, until its value is `least`."""
        bundle = Bundle(within, prices, plans)
        is_root, unproven = self.node.is_root, 0.0
        for step in range(min(steps, _MOST_STEPS)):
            if within is whole:
                self.bound, self._looseness = min(self.bound, bundle.bound), bundle.looseness
            elif is_root and (unproven := unproven + bundle.seconds) > _PATIENCE * whole.seconds:
                yield whole.seconds  # a wide target gap may be met long before the root is done
                self.bound, unproven = min(self.bound, whole.evaluate(bundle.prices)[1]), 0.0
            if is_root and self.model.moves_as_one and step % 10 == 5:
                self.guide = bundle.guide()  # the search needs a front before the root is done
            if bundle.bound <= max(least, floor_under(self.model, self.npv)) or self._lead <= 0:
                break
            # A blend that still breaks a limit may hide a far lower bound, at far higher prices.
            enough = self._enough(bundle.bound, bundle.looseness)
            if bundle.promise < enough * (1 if bundle.breach < _UNSETTLED else 0.1):
                break
            yield bundle.seconds
            bundle.step()
        return bundle

    def _in_focus(
        self, whole: Relaxation, prices: np.ndarray, guesses: list[Timing]
    ) -> Generator[float, None, Bundle]:
        """Seek prices near the plans and guesses, and try them on the whole node for its bound.

        If the best plan there lies far outside, the next focus takes it in.
        """
        model, plans, found = self.model, self.node.plans, list[Plan]()
        lowest, margin = np.inf, 1 if plans or guesses else 2
        if not plans:
            yield whole.seconds
            plan, lowest = whole.evaluate(prices)
            plans, found, self.bound = [plan], [plan], min(self.bound, lowest)
        for turn in range(_MOST_FOCUSES):
            windows = focused(model, whole.windows, [*plans, *guesses], margin)
            near = Relaxation(model, windows, whole.tolerance)
            fall = _FIRST_FALL * 2**turn * max(abs(self.bound), model.problem.typical_cash)
            steps = _FIRST_STEPS * (1 + turn)
            bundle = yield from self._descend(whole, near, prices, plans, self.bound - fall, steps)
            yield whole.seconds
            plan, bound = whole.evaluate(bundle.prices)
            wild = bound > self.bound + fall / 2
            if bound < lowest and not wild:
                prices, lowest, self._looseness = bundle.prices, bound, whole.looseness
            enough = self._enough(bound, whole.looseness)
            self.bound = min(self.bound, bound)
            if self._lead <= 0 or max(bound - bundle.bound, bundle.promise) < enough:
                return bundle
            if wild and not turn and self.node.plans:
                margin += 1  # no blend in the focus keeps the limits, so its prices have run away
            else:
                found.append(plan)
                plans = [*found, *bundle.blend()[0]]
        return (yield from self._descend(whole, whole, prices, plans))

    def _split(self, node: Node, weights: np.ndarray) -> Steps:
        model, plans = self.model, node.plans
        if TOLERANCES[node.detail] and self._looseness > _LOOSE * self._lead:
            self.children = [replace(node, detail=node.detail + 1)]
            return
        priced = with_even_pairs(model, node.windows, plans, weights)
        blend = model, priced, plans, weights
        children = split_mine_life(*blend, UNPAID * self._lead)
        if not children and (answers := best_question(model, plans, weights, self._yields)):
            self.children = [replace(node, windows=a.within(priced), answer=a) for a in answers]
            return
        children = (
            children or split_mine_life(*blend, 0) or (priced,) * (priced is not node.windows)
        )
        self.children = [replace(node, windows=each) for each in children]
        if not children:
            yield from self._finish(node, weights)

    def _finish(self, node: Node, weights: np.ndarray) -> Steps:
        """The plans agree on starts and lives: take that schedule, then look closer if need be."""
        assert node.prices is not None
        model, prices = self.model, self.model.rows.spread(node.prices)
        chosen = best_rates(model, _blended(model, node.plans, weights, prices), near=True)
        if chosen.pattern is not None:
            candidate = model.judge(chosen.pattern, prices)
            if candidate.valid and candidate.npv > self.npv:
                self.best, self.npv = candidate, candidate.npv
        yield chosen.seconds
        if self._lead <= 0:
            return
        blend = model, node.windows, node.plans, weights
        children = split_uneven(*blend) or split_draws(*blend)
        # A blend that breaks a limit calls for better prices, not for more branches.
        breaks = min(weights @ np.array([plan.slack for plan in node.plans]), default=0) < -_BROKEN
        if (breaks or not children) and not node.exact:
            self.children = [replace(node, exact=True)]
            return
        children = children or split_anywhere(model, node.windows)
        self.children = [replace(node, windows=each) for each in children]
        if not children and chosen.prices is not None:
            # One choice of starts and lives is left. The LP's prices suit it best, and if it
            # breaks a row by very little, only multiples of them show that it holds no schedule.
            relaxation, prices = Relaxation(model, node.windows), chosen.prices[model.rows.live]
            prices = np.r_[prices, node.prices[len(prices) :]]
            bounds = (relaxation.evaluate(factor * prices)[1] for factor in (1, 1e2, 1e4, 1e6))
            self.bound = min(self.bound, *bounds)


def _blended(model: Model, plans: list[Plan], weights: np.ndarray, prices: np.ndarray) -> Pattern:
    """The starts and lives that the plans agree on, and rates to begin from."""
    plan = plans[int(weights.argmax())]
    pattern = model.pattern_at(plan.start, plan.life, prices)
    if plan.drawn is None:
        return pattern
    drawn = np.array(
        [each.drawn if (each.life == plan.life).all() else plan.drawn for each in plans]
    )
    shares = np.diff(np.tensordot(weights, drawn, 1), prepend=0)
    return model.fitted(replace(pattern, shares=shares))
