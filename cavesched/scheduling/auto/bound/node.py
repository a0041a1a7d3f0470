"""The work on one node of the tree: find its lowest bound, and branch if that is not enough."""

from collections.abc import Generator
from dataclasses import dataclass, field, replace

import numpy as np

from cavesched.scheduling.auto.bound.branching import (
    split_anywhere,
    split_draws,
    split_mine_life,
    split_pair,
)
from cavesched.scheduling.auto.bound.bundle import Bundle
from cavesched.scheduling.auto.bound.estimate import PrimalEstimate, RelaxedSolution, Timing
from cavesched.scheduling.auto.bound.focus import focused, needs_focus
from cavesched.scheduling.auto.bound.proxy import Proxy, SolvedProxy
from cavesched.scheduling.auto.bound.pseudocosts import Branch, Pseudocosts, best_branches
from cavesched.scheduling.auto.bound.relaxation import Multipliers, Relaxation
from cavesched.scheduling.auto.lp.rates import best_rates
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Candidate, Guide
from cavesched.scheduling.auto.model.windows import Windows
from cavesched.scheduling.auto.runtime.scheduler import Steps
from cavesched.scheduling.auto.subproblem.sketch import TOLERANCES
from cavesched.scheduling.finding import PRECISION


@dataclass(frozen=True, eq=False)
class Node:
    """No schedule within `windows` exceeds `bound`.

    `multipliers` and `solutions` are its parent's, so the root has none. `branch` is what sets it
    apart from its sibling. `detail` says which of the sketches' TOLERANCES it needs at least. An
    `exact` node is solved without any tolerance. One with a `proxy` tries that first.
    """

    bound: float
    windows: Windows
    multipliers: Multipliers | None = None
    solutions: list[RelaxedSolution] = field(default_factory=list)
    branch: Branch | None = None
    detail: int = 0
    exact: bool = False
    proxy: Proxy | None = None

    @property
    def is_root(self) -> bool:
        return self.multipliers is None


def cutoff(model: Model, npv: float) -> float:
    """A node whose bound falls to this holds nothing better than a schedule worth `npv`."""
    npv = max(npv, model.below_all)
    return npv + 0.1 * PRECISION * max(abs(npv), model.problem.typical_cash)


class NodeSolver:
    """`bound` holds for the node between any two steps of `run`, and in the end for `children`.

    Set `npv` to the best known schedule's. `guide` is from the latest primal estimate, and `best`
    is a better schedule that the node has given.
    """

    def __init__(self, model: Model, node: Node, npv: float, pseudocosts: Pseudocosts) -> None:
        self.model, self.node, self.npv, self._pseudocosts = model, node, npv, pseudocosts
        self.bound, self.children = node.bound, list[Node]()
        self.best: Candidate | None = None
        self.guide: Guide | None = None
        self._parameters, self._looseness = model.parameters.tree, 0.0

    @property
    def _gap(self) -> float:
        """The node's own gap, in money."""
        return self.bound - cutoff(self.model, self.npv)

    def run(self) -> Steps:
        model, node = self.model, self.node
        yield model.propagator.seconds
        windows = model.propagator.narrow(node.windows, passes=1 + node.is_root)
        if windows is None:
            self.bound = -np.inf
            return
        proxy = Proxy.of_root(model) if node.is_root else node.proxy
        guess = (yield from proxy.solved()) if proxy else None
        yield 1e-3 + 3e-7 * model.count * model.periods
        whole = Relaxation(model, windows, 0.0 if node.exact else TOLERANCES[node.detail])
        if guess and (yield from self._by_proxy(whole, guess)):
            return
        multipliers = guess.multipliers if guess else node.multipliers
        multipliers = multipliers or Multipliers(np.zeros(model.rows.live.sum()))
        guesses = guess.timings if guess else []
        if needs_focus(model, windows) and not node.exact:
            bundle = yield from self._in_focus(whole, multipliers, guesses)
        else:
            bundle = yield from self._descend(whole, whole, multipliers, node.solutions)
        self.guide = bundle.guide
        if self._gap > 0:
            estimate = bundle.estimate
            solved = Node(self.bound, windows, bundle.multipliers, estimate.solutions)
            yield from self._branch(replace(solved, detail=node.detail, exact=node.exact), estimate)

    def _by_proxy(self, whole: Relaxation, guess: SolvedProxy) -> Generator[float, None, bool]:
        """Evaluate the proxy's multipliers, and take its branch. False if that is not good enough.

        Where the front moves as one, a branch hardly lowers the bound, and better multipliers must.
        """
        model, parameters = self.model, self.model.parameters.aggregation
        self.guide = guess.guide
        if (
            model.moves_as_one
            or model.count < parameters.proxy_units
            or not guess.proxy.aggregation.keeps_periods
        ):
            return False
        yield whole.seconds
        bound = whole.evaluate(multipliers := guess.multipliers)[1]
        self.bound, size = min(self.bound, bound), max(abs(bound), model.problem.typical_cash)
        if (gap := self._gap) <= 0:
            return True
        if gap < parameters.proxy_gap * size or bound - guess.value > parameters.proxy_error * gap:
            return False
        self.children = [
            Node(self.bound, branch.within(whole.windows), multipliers, branch=branch, proxy=proxy)
            for branch, proxy in guess.branches(self._pseudocosts)
        ]
        return bool(self.children)

    def _enough(self, bound: float, looseness: float) -> float:
        """A decrease of the bound that is not worth another step."""
        model, parameters = self.model, self._parameters
        size = max(abs(bound), model.problem.typical_cash)
        in_units = parameters.gap_in_units / model.count if model.moves_as_one else 1
        most = min(parameters.largest_gap, in_units) * size
        gap = min(self._gap - max(self.bound - bound, 0), most) * (not self.node.exact)
        return max(parameters.tolerance * gap, 0.1 * looseness, 0.01 * PRECISION * size)

    def _descend(
        self,
        whole: Relaxation,
        within: Relaxation,
        multipliers: Multipliers,
        solutions: list[RelaxedSolution],
        least: float = -np.inf,
        steps: int | None = None,
    ) -> Generator[float, None, Bundle]:
        """Minimise the dual function `within` the whole node or a focus, down to `least`."""
        bundle, parameters = Bundle(within, multipliers, solutions), self._parameters
        is_root, unproven, quiet = self.node.is_root, 0.0, 0
        patience = self.model.parameters.focus.root_patience
        for step in range(min(steps or parameters.bundle_steps, parameters.bundle_steps)):
            if within is whole:
                self.bound, self._looseness = min(self.bound, bundle.bound), bundle.looseness
            elif is_root and (unproven := unproven + bundle.seconds) > patience * whole.seconds:
                yield whole.seconds  # a wide target gap may be met long before the root is done
                self.bound, unproven = min(self.bound, whole.evaluate(bundle.multipliers)[1]), 0.0
            if is_root and parameters.early_guide and self.model.moves_as_one and step % 10 == 5:
                self.guide = bundle.guide  # the search needs a front before the root is done
            if bundle.bound <= max(least, cutoff(self.model, self.npv)) or self._gap <= 0:
                break
            enough = self._enough(bundle.bound, bundle.looseness)
            is_due = step % parameters.separation_steps == 1 and len(bundle.multipliers.cells)
            if self.model.has_pairs and (
                is_due or (bundle.predicted_decrease < enough and step >= quiet)
            ):
                bundle.separate()
                quiet = step + (1 if self.node.exact else parameters.separation_steps // 4)
            # An estimate that breaks a limit may hide a far lower bound, at far higher multipliers.
            if bundle.predicted_decrease < enough * (
                1 if bundle.breach < parameters.unsettled else 0.1
            ):
                break
            yield bundle.seconds
            bundle.step()
        return bundle

    def _in_focus(
        self, whole: Relaxation, multipliers: Multipliers, guesses: list[Timing]
    ) -> Generator[float, None, Bundle]:
        """Seek multipliers in a focus, and evaluate them on the whole node for its bound.

        If the best solution there lies far outside, the next focus takes it in.
        """
        model, solutions, found = self.model, self.node.solutions, list[RelaxedSolution]()
        parameters, lowest, margin = (
            model.parameters.focus,
            np.inf,
            1 if solutions or guesses else 2,
        )
        if not solutions:
            yield whole.seconds
            solution, lowest = whole.evaluate(multipliers)
            solutions, found, self.bound = [solution], [solution], min(self.bound, lowest)
        for turn in range(parameters.rounds):
            windows = focused(model, whole.windows, [*solutions, *guesses], margin)
            near = Relaxation(model, windows, whole.tolerance)
            size = max(abs(self.bound), model.problem.typical_cash)
            fall, steps = parameters.first_fall * 2**turn * size, parameters.steps * (1 + turn)
            least = self.bound - fall
            bundle = yield from self._descend(whole, near, multipliers, solutions, least, steps)
            yield whole.seconds
            solution, bound = whole.evaluate(bundle.multipliers)
            ran_away = bound > self.bound + fall / 2
            if bound < lowest and not ran_away:
                multipliers, lowest, self._looseness = bundle.multipliers, bound, whole.looseness
            enough = self._enough(bound, whole.looseness)
            self.bound = min(self.bound, bound)
            if self._gap <= 0 or max(bound - bundle.bound, bundle.predicted_decrease) < enough:
                return bundle
            if ran_away and not turn and self.node.solutions:
                margin += 1  # nothing in the focus keeps the limits
            else:
                found.append(solution)
                solutions = [*found, *bundle.estimate.solutions]
        return (yield from self._descend(whole, whole, multipliers, solutions))

    def _branch(self, node: Node, estimate: PrimalEstimate) -> Steps:
        """On the mine's life if that matters much, then on starts and ends, then on the rest."""
        model, parameters = self.model, self._parameters
        if TOLERANCES[node.detail] and self._looseness > parameters.loose * self._gap:
            self.children = [replace(node, detail=node.detail + 1)]
            return
        windows = node.windows
        children = split_mine_life(model, windows, estimate, parameters.unpaid * self._gap)
        if not children and (branches := best_branches(model, estimate, self._pseudocosts)):
            self.children = [replace(node, windows=b.within(windows), branch=b) for b in branches]
            return
        children = children or split_mine_life(model, windows, estimate, 0)
        self.children = [replace(node, windows=each) for each in children]
        if not children:
            yield from self._finish(node, estimate)

    def _finish(self, node: Node, estimate: PrimalEstimate) -> Steps:
        """Starts and lives are settled: take that schedule, and branch further if need be."""
        assert node.multipliers is not None
        model, windows = self.model, node.windows
        multipliers = model.rows.spread(node.multipliers.rows)
        chosen = best_rates(model, estimate.rounded(model, multipliers), near=True)
        if chosen.solution is not None:
            candidate = model.evaluate(chosen.solution, multipliers)
            if candidate.valid and candidate.npv > self.npv:
                self.best, self.npv = candidate, candidate.npv
        yield chosen.seconds
        if self._gap <= 0:
            return
        children = split_pair(model, windows, estimate) or split_draws(model, windows, estimate)
        # An estimate that breaks a limit calls for better multipliers, not for more branches.
        breaks = min(estimate.slack, default=0) < -self._parameters.broken
        if (breaks or not children) and not node.exact:
            self.children = [replace(node, exact=True)]
            return
        children = children or split_anywhere(model, windows)
        self.children = [replace(node, windows=each) for each in children]
        if not children and chosen.multipliers is not None:
            # One choice of starts and lives is left. The LP's duals suit it best, and if it breaks
            # a row by very little, only multiples of them show that it holds no schedule.
            relaxation, duals = Relaxation(model, windows), chosen.multipliers[model.rows.live]
            _, cells, pairs = node.multipliers
            trials = (Multipliers(k * duals, cells, k * pairs) for k in (1, 1e2, 1e4, 1e6))
            bounds = (relaxation.evaluate(each)[1] for each in trials)
            self.bound = min(self.bound, *bounds)
