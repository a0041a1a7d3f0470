"""The search loop, and the table of its strategies."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.lp.opening import Opening
from cavesched.scheduling.auto.model.solution import Candidate
from cavesched.scheduling.auto.runtime.scheduler import Steps
from cavesched.scheduling.auto.search import operators
from cavesched.scheduling.auto.search.annealer import Cooling
from cavesched.scheduling.auto.search.construction import nearest
from cavesched.scheduling.auto.search.search import Search


class Beginning(NamedTuple):
    """What a search may begin from."""

    given: np.ndarray | None = None  # a draw, valid or not
    starts: np.ndarray | None = None  # of the units
    known: Candidate | None = None  # a schedule that was made another way


class Round(NamedTuple):
    number: int  # counted from 1
    sweeps: int


@dataclass(frozen=True)
class Strategy:
    """`rounds` repeats from round 1 on, and has an x for each round in which it may run."""

    name: str
    rounds: str
    applies: Callable[[Search], bool]
    run: Callable[[Search, Round], Steps]

    def is_due(self, search: Search, number: int) -> bool:
        in_turn = self.rounds[(number - 1) % len(self.rounds)] == "x"
        return in_turn and self.name not in search.parameters.disabled and self.applies(search)


def _starts_off_grade(search: Search) -> bool:
    """Whether the nearest attempt breaks a limit on grade in its first period with a draw."""
    if search.has_schedule or search.best is None or not Opening.matters(search.model):
        return False
    problem = search.model.problem
    first = max(int(search.best.solution.start.min()), problem.past)
    means = [each.measure.is_mean for each in problem.row_limits]
    return bool(search.best.breach[means, first : first + 1].any())


def _has_aggregate(search: Search) -> bool:
    return search.has_schedule and search.aggregate is not None


def _follow_tree(search: Search, sweeps: int) -> Steps:
    assert search.guide
    return operators.follow(search, search.guide, search.mild(sweeps))


# A round runs the first of these that is due.
STRATEGIES = (
    Strategy(
        "repair the opening", "x-", _starts_off_grade,
        lambda search, round: operators.repair_opening(search, round.sweeps),
    ),
    Strategy(
        "feasibility", "xx-", lambda search: not search.has_schedule,
        lambda search, round: operators.seek_feasibility(search, round.sweeps),
    ),
    Strategy(
        "reheat", "-x", lambda search: True,
        lambda search, round: operators.reheat(search, round.sweeps),
    ),
    Strategy(
        "aggregate", "x---", _has_aggregate,
        lambda search, round: operators.follow_aggregate(search, round.sweeps),
    ),
    Strategy(
        "aggregate", "x",
        lambda search: (search.guide is None or search.is_vast) and _has_aggregate(search),
        lambda search, round: operators.follow_aggregate(search, round.sweeps),
    ),
    Strategy(
        "follow the tree", "xxxx-x", lambda search: search.guide is not None,
        lambda search, round: _follow_tree(search, round.sweeps),
    ),
    Strategy(
        "restart", "x", lambda search: True,
        lambda search, round: operators.restart(search, round.sweeps),
    ),
)  # fmt: skip


def searching(search: Search, beginning: Beginning = Beginning()) -> Steps:  # noqa: B008
    """Improve `search.best` for as long as this is iterated. Rounds grow longer as they go by."""
    parameters, statistics = search.parameters, search.statistics
    sweeps = int(np.clip(parameters.first_moves / search.model.count, *parameters.first_sweeps))
    sweeps //= search.stride  # a move takes as much longer as a life is

    def run(name: str, steps: Steps) -> Steps:
        return statistics.measured(name, steps, lambda: search.npv)

    yield from run("first solution", _begin(search, beginning, sweeps))
    spent, rounds = dict.fromkeys(("round", "tail", "milp"), 0.0), 0
    for turn in count():
        if turn > 1 and spent["milp"] < _milp_share(search) * (spent["round"] + spent["tail"]):
            kind, steps = "milp", run("neighbourhood", operators.solve_neighbourhood(search, turn))
        elif (
            "reheat the tail" not in parameters.disabled
            and search.has_few_units
            and search.has_schedule
            and spent["tail"] < spent["round"]
        ):
            kind, steps = "tail", run("reheat the tail", operators.reheat_tail(search, sweeps))
        else:
            rounds += 1
            growth = parameters.sweep_growth ** min(rounds, 20)
            growth = growth if search.has_schedule else 1 + rounds // 4
            this = Round(rounds, min(int(sweeps * growth), parameters.most_sweeps))
            strategy = next(
                (each for each in STRATEGIES if each.is_due(search, rounds)), STRATEGIES[2]
            )
            kind, steps = "round", run(strategy.name, strategy.run(search, this))
        for seconds in steps:
            spent[kind] += seconds
            yield seconds


def _begin(search: Search, beginning: Beginning, sweeps: int) -> Steps:
    model, (given, starts, known) = search.model, beginning
    known = known if known and known.valid and known.npv > 0 else None
    if given is not None:
        solution, free = nearest(model, search.windows, given), np.zeros(model.rows.live.shape)
        yield from search.settle(solution, free)
        yield from search.anneal(solution, free, Cooling(sweeps, 0.5))
    elif (
        "conventional" not in search.parameters.disabled
        and known
        and starts is None
        and model.moves_as_one
        and not search.needs_aggregate
    ):
        temperature = search.parameters.low_temperature[0] if search.stays_cool else 1.0
        cooling = Cooling(sweeps // (3 if search.is_vast else 1), temperature)
        yield from search.anneal(known.solution, known.multipliers, cooling)
    elif starts is None and search.aggregate:
        yield from operators.follow_aggregate(search, sweeps)
    else:
        yield from operators.restart(search, sweeps, starts)
    if known:
        search.offer(known)


def _milp_share(search: Search) -> float:
    parameters = search.parameters
    if not search.has_schedule:
        return parameters.milp_share_to_repair
    return parameters.milp_share_if_few if search.has_few_units else parameters.milp_share
