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
from cavesched.scheduling.auto.bound.pseudocosts import Branch, Pseudocosts, best_branches
from cavesched.scheduling.auto.bound.relaxation import Relaxation, RelaxedSolution
from cavesched.scheduling.auto.bound.warm_start import first_guess
from cavesched.scheduling.auto.lp.rates import best_rates
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Candidate, Guide, Solution
from cavesched.scheduling.auto.model.windows import Windows
from cavesched.scheduling.auto.runtime.scheduler import Steps
from cavesched.scheduling.auto.subproblem.sketch import TOLERANCES
from cavesched.scheduling.finding import PRECISION

_TOLERANCE = 0.05  # of a node's lead over the best schedule
# No more of a lead counts than this share of the bound. Where a vast front moves as one, a branch
# hardly lowers the bound and better multipliers must, so there it is so many units' part of the
# bound.
_MOST_LEAD, _LEAD_IN_UNITS = 0.04, 100
_MOST_STEPS = 400
_MOST_FOCUSES = 8
_FIRST_STEPS = 30  # in a focus, before its multipliers are tried on the whole node
_PATIENCE = 5  # times the cost of a bound, before the root's multipliers so far are tried for one
_FIRST_FALL = 0.02  # of the bound; a focus that falls further has probably left out too much
_BROKEN, _UNSETTLED = 1e-3, 1e-2  # of a row's size
_LOOSE = 0.25  # once a sketch costs this share of a node's lead, a finer one takes over


@dataclass(frozen=True, eq=False)
class Node:
    """No schedule within `windows` exceeds `bound`. The root has no `multipliers` yet.

    `multipliers` and `relaxed` are its parent's, and `branch` is what sets it apart from its
    sibling. `detail` says which of the sketches' TOLERANCES it needs at least.
    """

    bound: float
    windows: Windows
    multipliers: np.ndarray | None = None
    relaxed: list[RelaxedSolution] = field(default_factory=list)
    branch: Branch | None = None
    detail: int = 0
    exact: bool = False

    @property
    def is_root(self) -> bool:
        return self.multipliers is None


def floor_under(model: Model, npv: float) -> float:
    """A node whose bound falls to this holds nothing better than a schedule worth `npv`."""
    npv = max(npv, model.below_all)
    return npv + 0.1 * PRECISION * max(abs(npv), model.problem.typical_cash)


class NodeSolver:
    """`bound` holds for the node between any two steps of `run`, and in the end for `children`.

    Set `npv` to the best known schedule's. `guide` is from the last estimate, and `best` is a
    better schedule that the visit has come upon.
    """

    def __init__(self, model: Model, node: Node, npv: float, pseudocosts: Pseudocosts) -> None:
        self.model, self.node, self.npv, self._pseudocosts = model, node, npv, pseudocosts
        self.bound, self.children = node.bound, list[Node]()
        self.best: Candidate | None = None
        self.guide: Guide | None = None
        self._looseness = 0.0

    @property
    def _lead(self) -> float:
        return self.bound - floor_under(self.model, self.npv)

    def run(self) -> Steps:
        model, node = self.model, self.node
        yield model.propagator.seconds
        windows = model.propagator.narrow(node.windows, passes=1 + node.is_root)
        if windows is None:
            self.bound = -np.inf
            return
        multipliers, guesses = node.multipliers, list[Timing]()
        if multipliers is None:
            multipliers, guesses = yield from first_guess(model)
            multipliers = multipliers[model.rows.live]
        yield 1e-3 + 3e-7 * model.count * model.periods
        tolerance = 0.0 if node.exact else TOLERANCES[node.detail]
        whole = Relaxation(model, windows, tolerance)
        if needs_focus(windows) and not node.exact:
            bundle = yield from self._in_focus(whole, multipliers, guesses)
        else:
            bundle = yield from self._descend(whole, whole, multipliers, node.relaxed)
        self.guide = bundle.guide()
        if self._lead > 0:
            relaxed, weights = bundle.primal_estimate()
            node = Node(
                self.bound, windows, bundle.multipliers, relaxed, None, node.detail, node.exact
            )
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
        multipliers: np.ndarray,
        relaxed: list[RelaxedSolution],
        least: float = -np.inf,
        steps: int = _MOST_STEPS,
    ) -> Generator[float, None, Bundle]:
        """Minimise the dual function `within` the whole node or a focus, down to `least`."""
        bundle = Bundle(within, multipliers, relaxed)
        is_root, unproven = self.node.is_root, 0.0
        for step in range(min(steps, _MOST_STEPS)):
            if within is whole:
                self.bound, self._looseness = min(self.bound, bundle.bound), bundle.looseness
            elif is_root and (unproven := unproven + bundle.seconds) > _PATIENCE * whole.seconds:
                yield whole.seconds  # a wide target gap may be met long before the root is done
                self.bound, unproven = min(self.bound, whole.evaluate(bundle.multipliers)[1]), 0.0
            if is_root and self.model.moves_as_one and step % 10 == 5:
                self.guide = bundle.guide()  # the search needs a front before the root is done
            if bundle.bound <= max(least, floor_under(self.model, self.npv)) or self._lead <= 0:
                break
            # A estimate that still breaks a limit may hide a far lower bound, at far higher
            # multipliers.
            enough = self._enough(bundle.bound, bundle.looseness)
            if bundle.predicted_decrease < enough * (1 if bundle.breach < _UNSETTLED else 0.1):
                break
            yield bundle.seconds
            bundle.step()
        return bundle

    def _in_focus(
        self, whole: Relaxation, multipliers: np.ndarray, guesses: list[Timing]
    ) -> Generator[float, None, Bundle]:
        """Seek multipliers in a focus, and evaluate them on the whole node for its bound.

        If the best solution there lies far outside, the next focus takes it in.
        """
        model, relaxed, found = self.model, self.node.relaxed, list[RelaxedSolution]()
        lowest, margin = np.inf, 1 if relaxed or guesses else 2
        if not relaxed:
            yield whole.seconds
            solution, lowest = whole.evaluate(multipliers)
            relaxed, found, self.bound = [solution], [solution], min(self.bound, lowest)
        for turn in range(_MOST_FOCUSES):
            windows = focused(model, whole.windows, [*relaxed, *guesses], margin)
            near = Relaxation(model, windows, whole.tolerance)
            fall = _FIRST_FALL * 2**turn * max(abs(self.bound), model.problem.typical_cash)
            steps = _FIRST_STEPS * (1 + turn)
            bundle = yield from self._descend(
                whole, near, multipliers, relaxed, self.bound - fall, steps
            )
            yield whole.seconds
            solution, bound = whole.evaluate(bundle.multipliers)
            wild = bound > self.bound + fall / 2
            if bound < lowest and not wild:
                multipliers, lowest, self._looseness = bundle.multipliers, bound, whole.looseness
            enough = self._enough(bound, whole.looseness)
            self.bound = min(self.bound, bound)
            if self._lead <= 0 or max(bound - bundle.bound, bundle.predicted_decrease) < enough:
                return bundle
            if wild and not turn and self.node.relaxed:
                margin += (
                    1  # no estimate in the focus keeps the limits, so its multipliers have run away
                )
            else:
                found.append(solution)
                relaxed = [*found, *bundle.primal_estimate()[0]]
        return (yield from self._descend(whole, whole, multipliers, relaxed))

    def _split(self, node: Node, weights: np.ndarray) -> Steps:
        model, relaxed = self.model, node.relaxed
        if TOLERANCES[node.detail] and self._looseness > _LOOSE * self._lead:
            self.children = [replace(node, detail=node.detail + 1)]
            return
        priced = with_even_pairs(model, node.windows, relaxed, weights)
        estimate = model, priced, relaxed, weights
        children = split_mine_life(*estimate, UNPAID * self._lead)
        if not children and (branches := best_branches(model, relaxed, weights, self._pseudocosts)):
            self.children = [replace(node, windows=a.within(priced), branch=a) for a in branches]
            return
        children = (
            children or split_mine_life(*estimate, 0) or (priced,) * (priced is not node.windows)
        )
        self.children = [replace(node, windows=each) for each in children]
        if not children:
            yield from self._finish(node, weights)

    def _finish(self, node: Node, weights: np.ndarray) -> Steps:
        """Starts and lives are settled: take that schedule, and branch further if need be."""
        assert node.multipliers is not None
        model, multipliers = self.model, self.model.rows.spread(node.multipliers)
        chosen = best_rates(model, _averaged(model, node.relaxed, weights, multipliers), near=True)
        if chosen.solution is not None:
            candidate = model.evaluate(chosen.solution, multipliers)
            if candidate.valid and candidate.npv > self.npv:
                self.best, self.npv = candidate, candidate.npv
        yield chosen.seconds
        if self._lead <= 0:
            return
        estimate = model, node.windows, node.relaxed, weights
        children = split_uneven(*estimate) or split_draws(*estimate)
        # A estimate that breaks a limit calls for better multipliers, not for more branches.
        breaks = (
            min(weights @ np.array([solution.slack for solution in node.relaxed]), default=0)
            < -_BROKEN
        )
        if (breaks or not children) and not node.exact:
            self.children = [replace(node, exact=True)]
            return
        children = children or split_anywhere(model, node.windows)
        self.children = [replace(node, windows=each) for each in children]
        if not children and chosen.multipliers is not None:
            # One choice of starts and lives is left. The LP's multipliers suit it best, and if it
            # breaks a row by very little, only multiples of them show that it holds no schedule.
            relaxation, multipliers = (
                Relaxation(model, node.windows),
                chosen.multipliers[model.rows.live],
            )
            multipliers = np.r_[multipliers, node.multipliers[len(multipliers) :]]
            bounds = (relaxation.evaluate(factor * multipliers)[1] for factor in (1, 1e2, 1e4, 1e6))
            self.bound = min(self.bound, *bounds)


def _averaged(
    model: Model, relaxed: list[RelaxedSolution], weights: np.ndarray, multipliers: np.ndarray
) -> Solution:
    """The starts and lives that the relaxed agree on, and rates to begin from."""
    top = relaxed[int(weights.argmax())]
    solution = model.solution_at(top.start, top.life, multipliers)
    if top.drawn is None:
        return solution
    drawn = np.array(
        [each.drawn if (each.life == top.life).all() else top.drawn for each in relaxed]
    )
    shares = np.diff(np.tensordot(weights, drawn, 1), prepend=0)
    return model.fitted(replace(solution, shares=shares))
