"""The fast method: a search for schedules beside a tree that bounds them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cavesched.scheduling.auto.lanes import Lane, Race
from cavesched.scheduling.auto.model import Candidate, Guide, Model
from cavesched.scheduling.auto.search import Search
from cavesched.scheduling.auto.tree import Tree
from cavesched.scheduling.finding import Finding, Report, closes
from cavesched.scheduling.problem import Problem


@dataclass(frozen=True)
class _News:
    """What one lane knows. `best` is valid; `nearest` is the search's best, valid or not."""

    best: Candidate | None = None
    bound: float = np.inf
    guide: Guide | None = None
    root: Guide | None = None
    early: Guide | None = None
    nearest: Candidate | None = None


def solve_auto(
    problem: Problem,
    gap: float,
    deadline: float,
    report: Report = lambda finding: None,
    threads: int = 2,
    hint: np.ndarray | None = None,
    effort: float = np.inf,
    rival: Callable[[Model], Candidate | None] = lambda model: None,
    given: np.ndarray | None = None,
) -> Finding:
    """Work until `gap` is proven, or `time.monotonic()` reaches `deadline`, or each lane has
    spent `effort` estimated seconds.

    `hint` gives start periods to begin from. `report` hears of each better schedule and bound.
    `rival` gives a schedule made another way, which the search takes up if its own first is worse.
    A `given` draw, valid or not, is where the search begins.
    """
    model = Model(problem)
    windows = model.narrower.settle(model.narrower.widest())
    if windows is None:
        return Finding(bound=-np.inf)
    search = Search(model, windows, hint, known=rival(model), given=given)
    race = _race(search, Tree(model), threads)
    judged, told = [_News(), _News()], Finding()
    shown: tuple[object, ...] = ()
    for batch in race.run(deadline):
        for lane, news in batch:
            judged[lane] = news
            best = _best(judged)
            if judged[1].bound == -np.inf or (best and closes(best.npv, judged[1].bound, gap)):
                return _finding(model, judged)
        latest = [lane.latest for lane in race.lanes]
        if latest[1].bound == -np.inf:
            continue  # the end is certain, but the clocks decide which schedule it has
        if shown != (shown := (_best(latest), latest[0].nearest, latest[1].root)):
            report(told := _finding(model, latest))
        elif latest[1].bound < told.bound:
            report(told := replace(told, bound=latest[1].bound))
        if min(lane.clock for lane in race.lanes) > effort:
            break
    return _finding(model, [lane.latest for lane in race.lanes])


def first_schedule(
    problem: Problem, effort: float, cap: np.ndarray | None = None, persist: float = 0.0
) -> np.ndarray | None:
    """Search alone, for `effort` estimated seconds or until `persist` after a first draw.

    Rows with a finite `cap` may be broken at that price.
    """
    model = Model(problem)
    windows = model.narrower.settle(model.narrower.widest())
    if windows is None:
        return None
    search = Search(model, windows, cap=cap)
    for seconds in search.run():
        effort = min(effort, persist) if search.has_schedule else effort
        if (effort := effort - seconds) < 0:
            break
    return model.draw(search.best.pattern) if search.best and search.has_schedule else None


def _race(search: Search, tree: Tree, threads: int) -> Race[_News]:
    def search_hears(news: _News) -> None:
        search.guide = news.guide
        if news.best is not None:
            search.offer(news.best)

    def tree_hears(news: _News) -> None:
        if news.best is not None:
            tree.npv = max(tree.npv, news.best.npv)

    def search_tells() -> _News:
        best = search.best if search.has_schedule else None
        return _News(best, nearest=search.best)

    def tree_tells() -> _News:
        return _News(tree.best, tree.bound, tree.guide, tree.root, tree.early)

    return Race(
        Lane(search.run(), search_tells, search_hears),
        Lane(tree.run(), tree_tells, tree_hears),
        threads,
    )


def _best(news: list[_News]) -> Candidate | None:
    return max((item.best for item in news if item.best), key=lambda c: c.npv, default=None)


def _finding(model: Model, news: list[_News]) -> Finding:
    best, tree = _best(news), news[1]
    if best is None:
        nearest = news[0].nearest
        return Finding(bound=tree.bound, missed=nearest.missed if nearest else None)
    draw = model.draw(best.pattern)
    # Under a largest lead the search prices area far too low, as single units cannot use more.
    own = None if model.moves_as_one else best.prices
    prices = guide.prices if (guide := tree.root or tree.early) else own
    return Finding(draw, best.npv, tree.bound, prices)
