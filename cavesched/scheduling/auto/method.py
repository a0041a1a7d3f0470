"""The fast method: a search for schedules beside a tree that bounds them.

docs/algorithm.md explains it, and has a glossary.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cavesched.scheduling.auto.coordinator import Coordinator
from cavesched.scheduling.auto.lp.opening import Opening
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Candidate
from cavesched.scheduling.auto.model.windows import Windows
from cavesched.scheduling.auto.parameters import DEFAULTS, Parameters
from cavesched.scheduling.auto.search.search import Incumbents, Search
from cavesched.scheduling.auto.search.strategies import Beginning, searching
from cavesched.scheduling.finding import Finding, Report, closes
from cavesched.scheduling.problem import Problem

Rival = Callable[[Model], Candidate | None]


def solve_auto(
    problem: Problem,
    gap: float,
    deadline: float,
    report: Report = lambda finding: None,
    threads: int = 2,
    hint: np.ndarray | None = None,
    effort: float = np.inf,
    rival: Rival = lambda model: None,
    given: np.ndarray | None = None,
    parameters: Parameters = DEFAULTS,
) -> Finding:
    """Work until `gap` is proven, `time.monotonic()` reaches `deadline`, or `effort` is spent.

    `effort` is the estimated seconds of all tasks. `threads` change how soon, but not what, it
    finds. `hint` gives start periods to begin from. `report` hears of each better schedule and
    bound. `rival` gives a schedule made another way, which the search takes up if its own first is
    worse. A `given` draw, valid or not, is where the search begins.
    """
    model = Model(problem, parameters)
    beginning = Beginning(given, hint, rival(model))
    if (windows := _first_windows(model, beginning.known)) is None:
        return Finding(bound=-np.inf)
    coordinator, told = (
        Coordinator(Search(model, windows, solver=_solving), gap, threads),
        Finding(),
    )
    shown: tuple[object, ...] = ()
    for seconds in coordinator.run(beginning, deadline):
        bound, best = coordinator.tree.bound, coordinator.best
        if bound == -np.inf or (best and closes(best.npv, bound, gap)) or seconds > effort:
            break
        if shown != (shown := (best, coordinator.nearest, coordinator.tree.root)):
            report(told := _finding(coordinator))
        elif bound < told.bound:
            report(told := replace(told, bound=bound, statistics=coordinator.statistics))
    return _finding(coordinator)


def first_schedule(
    problem: Problem,
    effort: float,
    cap: np.ndarray | None = None,
    persist: float = 0.0,
    rival: Rival = lambda model: None,
    parameters: Parameters = DEFAULTS,
) -> np.ndarray | None:
    """Search alone, for `effort` estimated seconds or until `persist` after a first draw.

    Rows with a finite `cap` may be broken at that price. A valid `rival` spares the search.
    """
    model = Model(problem, parameters)
    if (known := rival(model)) and known.valid:
        return model.draw(known.solution)
    if (windows := _first_windows(model, known, may_break=cap is not None)) is None:
        return None
    search = Search(model, windows, cap, _solving)
    for seconds in searching(search):
        effort = min(effort, persist) if search.has_schedule else effort
        if (effort := effort - seconds) < 0:
            break
    return model.draw(search.best.solution) if search.best and search.has_schedule else None


def _solving(model: Model) -> Incumbents:
    """The whole method on one thread, for an aggregate model."""
    if windows := _first_windows(model, None):
        coordinator, before = Coordinator(Search(model, windows), 0, threads=1), 0.0
        for seconds in coordinator.run(Beginning(), np.inf):
            yield seconds - before, coordinator.best or coordinator.nearest
            before = seconds


def _first_windows(
    model: Model, known: Candidate | None, may_break: bool = False
) -> Windows | None:
    """None proves that there is no schedule."""
    windows = model.propagator.settle(model.propagator.widest())
    opens_at_once = known and known.valid and known.solution.start.min() == model.problem.past
    if windows is None or may_break or opens_at_once or not Opening.matters(model):
        return windows
    return Opening(model, windows).not_too_early(windows)


def _finding(coordinator: Coordinator) -> Finding:
    model, best, tree = coordinator.model, coordinator.best, coordinator.tree
    known = Finding(bound=tree.bound, statistics=coordinator.statistics)
    if best is None:
        return replace(known, missed=coordinator.nearest.missed if coordinator.nearest else None)
    # Under a largest lead the search prices area far too low, as single units cannot use more.
    own = None if model.moves_as_one else best.multipliers
    prices = tree.root.multipliers if tree.root else own
    return replace(known, draw=model.draw(best.solution), npv=best.npv, prices=prices)
