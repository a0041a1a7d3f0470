"""An OR-Tools model in which some units choose among a few starts and lives, and set their rates.

Each choice has its own copy of the draw variables, scaled by its binary, which describes a unit
as tightly as is possible. With one choice for each unit the model is an LP. The limits and pair
rules may
be broken at a price, so that the model always has a solution and can repair a schedule.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cavesched.scheduling.auto.lp.cells import DrawVariables
from cavesched.scheduling.auto.lp.lines import Linearisation, mean_lines, secants
from cavesched.scheduling.auto.lp.pair_rows import LazyPairRows
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Candidate, Moves, Solution
from cavesched.scheduling.auto.subproblem.records import SLACK
from cavesched.scheduling.linear import LinearModel
from cavesched.scheduling.scopes import AREA, CHANGE, NEW


@dataclass(frozen=True, eq=False)
class Chosen:
    """`multipliers` are the LP's row multipliers; a MILP has none. `seconds` is an estimate."""

    solution: Solution | None
    multipliers: np.ndarray | None
    seconds: float


def nearby_spans(
    model: Model, solution: Solution, units: np.ndarray, shift: np.ndarray, stretch: np.ndarray
) -> Moves:
    """Let each of `units` move its start by its `shift` and its end by its `stretch`, at most."""
    curves, periods = model.problem.units.curves, model.periods
    last = periods - curves.shortest_life
    earliest, latest = solution.start.copy(), solution.start.copy()
    earliest[units] = np.maximum(np.minimum(earliest[units], last[units] + 1) - shift, 0)
    earliest[units] = np.where(shift > 0, earliest[units], solution.start[units])
    latest[units] += shift
    must = model.ancestry.no_later(model.problem.latest) < periods
    latest = np.where(latest > last, np.where(must, last, periods), latest)
    latest = np.minimum(latest, model.problem.latest)
    earliest = model.ancestry.no_earlier(np.maximum(earliest, model.problem.units.earliest))
    # A unit that is then too late for R12 never opens, and nor does any unit after it.
    earliest = model.ancestry.no_earlier(np.where(earliest > last, periods, earliest))
    latest = model.ancestry.no_later(latest)
    rows = []
    for unit, reach in zip(units.tolist(), stretch.tolist(), strict=True):
        shortest, longest = curves.shortest_life[unit], curves.longest_life[unit]
        was = max(solution.life[unit], shortest)
        for start in range(earliest[unit], min(latest[unit], last[unit]) + 1):
            most = min(longest, was + reach, periods - start)
            least = min(max(shortest, was - reach), most)
            rows += [(unit, start, life) for life in range(least, most + 1)]
        if latest[unit] == periods:
            rows.append((unit, periods, 0))
    return Moves(*np.array(rows, np.int64).reshape(-1, 3).T)


def lines_for(model: Model, present: Candidate, choices: Moves) -> Linearisation | None:
    """Secants about the present draws, or for another life about its best draws."""
    if (profiles := model.problem.units.profiles) is None:
        return None
    unit, solution = choices.unit, present.solution
    shares = model.best_shares(unit, choices.start, choices.life, present.multipliers)
    same = choices.life == solution.life[unit]
    shares[same] = solution.shares[unit[same]]
    choice, age = choices.cells
    unit, drawn = unit[choice], shares.cumsum(axis=1)[choice, age]
    lines = secants(profiles, unit, drawn, model.parameters.linear.trust_region)
    return lines.timed(model.problem.units.curves.clock, unit, drawn)


def choose(
    model: Model,
    solution: Solution,
    choices: Moves,
    nodes: int = 0,
    cap: np.ndarray | None = None,
    lines: Linearisation | None = None,
) -> Chosen:
    """The best solution within `choices`, exploring at most `nodes` nodes if there are binaries.

    Where `cap` is finite, it is the price of breaking that row. Units with slices need `lines`,
    one for each of the choices' cells.
    """
    problem, rows, cash = model.problem, model.rows, model.problem.typical_cash
    breach_cost = float(model.parameters.linear.breach_cost)
    units, owner = np.unique(choices.unit, return_inverse=True)
    whole = len(owner) > len(units)
    table, opens = model.exact.units[choices.unit], choices.life > 0
    choice, age = choices.cells
    cell, period = table[choice], choices.start[choice] + age
    begins = np.minimum(choices.start, model.periods - 1)

    linear = LinearModel()
    opening = problem.discount[begins] * table["opening"] * opens
    # `drawn` is the share drawn by the end of each age, so a period's draw is a difference.
    lines, later = lines or mean_lines(problem.units, choices.unit[choice]), np.flatnonzero(age > 0)
    cells = DrawVariables(choices.unit[choice], choice, period, later, lines)
    base, slope = cells.earnings(problem)
    fixed = np.bincount(choice, base, len(owner)) - opening
    pick = linear.variables(len(owner), 0 if whole else 1, 1, fixed / cash, whole)
    drawn = linear.variables(len(choice), 0 if whole else lines.least, lines.most, slope / cash)
    if whole and model.sliced:
        linear.each([(drawn, 1), (pick[choice], -lines.least)], 0, np.inf)
        linear.each([(drawn, 1), (pick[choice], -lines.most)], -np.inf, 0)
    linear.sums(len(units), [(owner, pick, 1)], 1, 1)
    _depletion(linear, cell, age, choices.life[choice], pick[choice], drawn)
    if rates := problem.units.curves.settings.table:
        at_first = np.where(cell["begun"], np.inf, rates.opening_share)
        _rate_table(linear, lines, np.where(age, 1, at_first), age, pick[choice], drawn)
    else:
        _ramps(linear, cell, age, pick[choice], drawn)
    if whole:
        _precedence(linear, model, choices, pick)

    kept = Solution(solution.start, solution.life.copy(), solution.shares)
    kept.life[units] = 0
    room = -rows.excess(problem.usage(model.draw(kept)))[rows.live]
    index = np.cumsum(rows.live).reshape(rows.live.shape) - 1
    price = np.full(rows.live.shape, breach_cost)
    if cap is not None:
        price = np.where(np.isfinite(cap), cap / cash, breach_cost)
    breach = linear.variables(len(room), 0, np.inf, -price[rows.live])
    entries: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = [(np.arange(len(room)), breach, -1.0)]
    for row in np.flatnonzero(rows.live.any(axis=1)):
        scope, weight, at = rows.scope[row], rows.weight[row], np.maximum(index[row], 0)
        entries += cells.row_entries(problem.scopes, scope, weight, at, cell["tonnes"], pick, drawn)
        area = problem.scopes.area[scope, choices.unit] * opens
        after = np.minimum(begins + 1, model.periods - 1)
        entries += [
            (at[begins], pick, weight[NEW, begins] * opens),
            (at[begins], pick, (weight[AREA] + weight[CHANGE])[begins] * area),
            (at[after], pick, -weight[CHANGE, after] * area * (after > begins)),
        ]
    limits = linear.sums(len(room), entries, -np.inf, room)

    current = (choices.start == solution.start[choices.unit]) & (
        choices.life == solution.life[choices.unit]
    )
    stays_open = _fixed_cost(linear, model, kept.lasts, choices, pick) if whole else pick[:0]
    pairs = LazyPairRows(model, solution, choices, pick, drawn) if model.has_pairs else None
    if pairs:
        pairs.add(linear, solution)
    hint = np.zeros(linear.width)
    hint[pick] = current
    hint[stays_open[: max(solution.lasts - kept.lasts, 0)]] = 1
    hint[drawn] = solution.shares[choices.unit].cumsum(axis=1)[choice, age] * current[choice]
    hint[breach] = np.maximum(rows.excess(problem.usage(model.draw(solution))), 0)[rows.live]
    if pairs:
        hint[linear.width - len(pairs.excess) :] = pairs.excess
    seconds = 0.0
    while True:
        result = linear.solve(nodes, hint if whole else None)
        seconds += result.seconds
        if result.values is None:
            return Chosen(None, None, seconds)
        chosen = _solution(solution, choices, result.values[pick] > 0.5, result.values[drawn])
        if whole or not (pairs and pairs.add(linear, chosen, if_broken=True)):
            break
    multipliers = None
    if result.duals is not None:
        multipliers = rows.spread(np.maximum(result.duals[limits], 0) * cash)
    return Chosen(chosen, multipliers, seconds)


def _fixed_cost(
    linear: LinearModel, model: Model, lasts: int, choices: Moves, pick: np.ndarray
) -> np.ndarray:
    """For each period beyond what the other units last: a variable that says the mine is open."""
    problem = model.problem
    if not problem.fixed_cost:
        return pick[:0]
    costs = np.diff(problem.fixed_costs)[lasts:] / problem.typical_cash
    is_open, beyond = (
        linear.variables(len(costs), 0, 1, -costs),
        choices.start + choices.life - lasts,
    )
    late = (choices.life > 0) & (beyond > 0)
    linear.each([(pick[late], 1), (is_open[beyond[late] - 1], -1)], -np.inf, 0)
    linear.each([(is_open[1:], 1), (is_open[:-1], -1)], -np.inf, 0)
    return is_open


def _solution(old: Solution, choices: Moves, picked: np.ndarray, drawn: np.ndarray) -> Solution:
    start, life, shares = old.start.copy(), old.life.copy(), old.shares.copy()
    unit, (choice, age) = choices.unit, choices.cells
    start[unit[picked]], life[unit[picked]] = choices.start[picked], choices.life[picked]
    steps, used = np.where(age, np.diff(drawn, prepend=0), drawn), picked[choice]
    shares[unit[choice[used]], age[used]] = steps[used]
    return Solution(start, life, shares)


def _depletion(
    linear: LinearModel,
    cell: np.ndarray,
    age: np.ndarray,
    life: np.ndarray,
    pick: np.ndarray,
    drawn: np.ndarray,
) -> None:
    """R8, R9's minimum and R12 on the cumulative share, times the choice's binary."""
    first, last = age == 0, age == life - 1
    most = np.where((cell["timed"] > cell["begun"])[first], np.inf, 0)
    linear.each([(drawn[first], 1), (pick[first], -cell["first_least"][first])], 0, most)
    required = cell["required"][last] - SLACK
    linear.each([(drawn[last], 1), (pick[last], -required)], 0, np.inf)
    linear.each([(drawn[last], 1), (pick[last], -1)], -np.inf, 0)
    now = drawn[~first]
    linear.each([(now, 1), (now - 1, -1), (pick[~first], -cell["low"][~first])], 0, np.inf)


def _rate_table(
    linear: LinearModel,
    lines: Linearisation,
    allowed: np.ndarray,
    age: np.ndarray,
    pick: np.ndarray,
    drawn: np.ndarray,
) -> None:
    """R14: the time at the end of a period, less that at its start, is at most `allowed`."""
    assert lines.time is not None and lines.time_slope is not None
    time, slope = (np.roll(each, 1) * (age > 0) for each in (lines.time, lines.time_slope))
    # In shares, as the other rows are, whatever the time that the whole unit takes.
    terms = (drawn, lines.time_slope), (drawn - 1, -slope), (pick, lines.time - time - allowed)
    binds = np.isfinite(allowed)
    rows = [(column[binds], (value / lines.time_slope)[binds]) for column, value in terms]
    linear.each(rows, -np.inf, 0)


def _ramps(
    linear: LinearModel, cell: np.ndarray, age: np.ndarray, pick: np.ndarray, drawn: np.ndarray
) -> None:
    """R9 to R11. A line that a unit cannot be on is left out."""
    now, unit, on, age = drawn[age > 0], cell[age > 0], pick[age > 0], age[age > 0]
    least = unit["first_least"] + unit["low"] * (age - 1)
    most = unit["first_least"] + unit["high"] * age
    for slope, base, needed in (
        (unit["up_slope"], unit["up_base"], least < unit["kink_up"]),
        (np.ones(len(now)), unit["high"], np.ones(len(now), bool)),
        (unit["down_slope"], unit["down_base"], most > unit["kink_down"]),
    ):
        terms = [(now[needed], 1), (now[needed] - 1, -slope[needed]), (on[needed], -base[needed])]
        linear.each(terms, -np.inf, 0)


def _precedence(linear: LinearModel, model: Model, choices: Moves, pick: np.ndarray) -> None:
    """Among the units that choose: a unit has opened by t only if those before it have."""
    bounds = np.searchsorted(choices.unit, np.arange(model.count + 1))
    chooses = np.diff(bounds) > 1
    rows: list[np.ndarray] = []
    columns, signs = [], []
    ancestry, free = model.ancestry, np.flatnonzero(chooses)
    waiting = ancestry.waiting(free)
    waiting &= choices.start[bounds[free + 1] - 1, None] > choices.start[bounds[free]]
    arcs = ancestry.arcs[chooses[ancestry.arcs].all(axis=1)]
    for behind, ahead in np.vstack([arcs, free[np.argwhere(waiting)]]):
        before, after = (np.arange(bounds[u], bounds[u + 1]) for u in (behind, ahead))
        for t in np.unique(choices.start[after]):
            if t < choices.start[before].max():
                early, needed = after[choices.start[after] <= t], before[choices.start[before] <= t]
                rows.append(np.full(len(early) + len(needed), len(rows)))
                columns += [pick[early], pick[needed]]
                signs += [np.ones(len(early)), -np.ones(len(needed))]
    if rows:
        entries = np.concatenate(rows), np.concatenate(columns), np.concatenate(signs)
        linear.sums(len(rows), [entries], -np.inf, 0)


def milp_seconds(choices: Moves) -> float:
    """Roughly what `choose` takes on a neighbourhood."""
    return 0.02 + 1e-6 * float(choices.life.sum()) ** 2
