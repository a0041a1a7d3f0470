"""The search loop, and the tables of its strategies."""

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


@dataclass(frozen=True)
class Strategy:
    """`rounds` repeats from round 1 on, and has an x for each round in which it may run."""

    name: str
    rounds: str
    applies: Callable[[Search], bool]
    run: Callable[[Search, int], Steps]  # for so many sweeps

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


def _has_only_aggregate(search: Search) -> bool:
    """In a vast mine, the tree's guide comes from the aggregate model too."""
    return (search.guide is None or search.is_vast) and _has_aggregate(search)


# A round runs the first of these that is due, or else restarts from a steady advance.
STRATEGIES = (
    Strategy("repair the opening", "x-", _starts_off_grade, operators.repair_opening),
    Strategy("feasibility", "xx-", lambda s: not s.has_schedule, operators.seek_feasibility),
    Strategy("reheat", "-x", lambda s: True, operators.reheat),
    Strategy("aggregate", "x---", _has_aggregate, operators.follow_aggregate),
    Strategy("aggregate", "x", _has_only_aggregate, operators.follow_aggregate),
    Strategy("follow the tree", "x", lambda s: s.guide is not None, operators.follow_tree),
)
_RESTART = Strategy("restart", "x", lambda s: True, operators.restart)
# This one runs between the rounds, for as long in all as they take. So do MILP neighbourhoods, for
# their share of the time.
_TAIL = Strategy(
    "reheat the tail", "x", lambda s: s.has_few_units and s.has_schedule, operators.reheat_tail
)


def searching(search: Search, beginning: Beginning = Beginning()) -> Steps:  # noqa: B008
    """Improve `search.best` for as long as this is iterated. Rounds grow longer as they go by."""
    parameters, spent, rounds = search.parameters, dict.fromkeys(("round", "tail", "milp"), 0.0), 0
    sweeps = int(np.clip(parameters.first_moves / search.model.count, *parameters.first_sweeps))
    sweeps //= search.stride  # a move takes as much longer as a life is

    def run(name: str, steps: Steps) -> Steps:
        return search.statistics.measured(name, steps, lambda: search.npv)

    yield from run("first solution", _begin(search, beginning, sweeps))
    for turn in count():
        share = parameters.milp_share if search.has_schedule else parameters.milp_share_to_repair
        if turn > 1 and spent["milp"] < share * (spent["round"] + spent["tail"]):
            kind, steps = "milp", run("neighbourhood", operators.solve_neighbourhood(search, turn))
        elif spent["tail"] < spent["round"] and _TAIL.is_due(search, rounds):
            kind, steps = "tail", run(_TAIL.name, _TAIL.run(search, sweeps))
        else:
            rounds += 1
            growth = parameters.sweep_growth ** min(rounds, 20)
            growth = growth if search.has_schedule else 1 + rounds // 4
            length = min(int(sweeps * growth), parameters.most_sweeps)
            strategy = next((each for each in STRATEGIES if each.is_due(search, rounds)), _RESTART)
            kind, steps = "round", run(strategy.name, strategy.run(search, length))
        for seconds in steps:
            spent[kind] += seconds
            yield seconds


def _begin(search: Search, beginning: Beginning, sweeps: int) -> Steps:
    """Where the front moves as one, few single moves are allowed, so it must start well."""
    model, (given, starts, known) = search.model, beginning
    known = known if known and known.valid and known.npv > 0 else None
    if given is not None:
        solution, free = nearest(model, search.windows, given), np.zeros(model.rows.live.shape)
        yield from search.settle(solution, free)
        yield from search.anneal(solution, free, Cooling(sweeps, 0.5))
    elif starts is not None:
        yield from operators.restart(search, sweeps, starts)
    elif known and model.moves_as_one and not search.needs_aggregate:
        temperature = search.parameters.low_temperature[0] if search.stays_cool else 1.0
        cooling = Cooling(sweeps // (3 if search.is_vast else 1), temperature)
        yield from search.anneal(known.solution, known.multipliers, cooling)
    elif search.aggregate:
        yield from operators.follow_aggregate(search, sweeps)
    else:
        yield from operators.restart(search, sweeps)
    if known:
        search.offer(known)
