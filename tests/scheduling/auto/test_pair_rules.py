"""Rows of every kind that the interface allows, against a statement of them in plain loops."""

import time
from dataclasses import replace

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

from cavesched.scheduling.auto.bound.relaxation import Multipliers, Relaxation
from cavesched.scheduling.auto.method import solve_auto
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Solution
from cavesched.scheduling.auto.runtime.arrays import record_grid, records
from cavesched.scheduling.auto.search.construction import nearest
from cavesched.scheduling.auto.search.order import Place
from cavesched.scheduling.auto.search.ties import Ties, count_penalty, draw_penalty
from cavesched.scheduling.auto.subproblem.bends import free_band
from cavesched.scheduling.auto.subproblem.pair_costs import PricedCells
from cavesched.scheduling.auto.subproblem.records import Usage
from cavesched.scheduling.building import build_problem
from cavesched.scheduling.draws import spans
from cavesched.scheduling.milp import solve_milp
from cavesched.scheduling.pairs import Amount, CountRows, DrawRows, State
from cavesched.scheduling.sequence.method import conventional
from tests.mines import BASE, row_of
from tests.random_mines import controlled_mines, random_mines, sliced_mines, working_mines

SEEDS = st.integers(0, 2**32).map(np.random.default_rng)
MINES = st.one_of(
    random_mines(5, 5), sliced_mines(4, 5), controlled_mines(("R14",), 4, 5), working_mines(4, 4)
)


def is_in(state, draws, t):
    active = np.flatnonzero(draws).tolist()
    return (
        bool(active)
        and {
            State.ACTIVE: t in active,
            State.FULL_DRAW: t in active[1:-1],
            State.OPENED: t >= active[0],
            State.OPENS: True,
        }[state]
    )


def excess(rows, draw, row, t):
    """In tonnes, or as a count. None where the row does not apply."""
    if not is_in(rows.state, draw[rows.unit[row]], t):
        return None
    if isinstance(rows, CountRows):
        there = [is_in(rows.neighbour_state, each, t) for each in draw]
        return rows.needed[row] - rows.weights.toarray()[row] @ there
    if not is_in(rows.neighbour_state, draw[rows.neighbour[row]], t):
        return None
    periods = slice(t if rows.amount == Amount.DRAW else 0, t + 1)
    own, other = draw[[rows.unit[row], rows.neighbour[row]], periods].sum(axis=1)
    return own - rows.factor[row] * other - rows.offset[row]


def is_repeated(rows, draw, row, t):
    """Whether both units of a lasting row have closed before period t."""
    is_lasting = isinstance(rows, DrawRows) and rows.is_lasting
    return is_lasting and not draw[[rows.unit[row], rows.neighbour[row]], t:].any()


def broken(problem, draw, rules, repeats=True):
    """Cells, as the table numbers them."""
    rows = [(each, row) for each in rules for row in range(len(each))]
    return [
        number * problem.periods + t
        for number, (each, row) in enumerate(rows)
        for t in range(problem.past, problem.periods)
        if (excess(each, draw, row, t) or 0) > 1e-3
        if repeats or t == problem.past or not is_repeated(each, draw, row, t)
    ]


def with_random_rules(problem, random):
    count, rules = len(problem.units), []
    for _ in range(random.integers(1, 3)):
        state, neighbour_state = (list(State)[at] for at in random.integers(4, size=2))
        shared = {"key": "toy", "state": state, "neighbour_state": neighbour_state}
        pairs = np.argwhere((random.random((count, count)) < 0.5) & ~np.eye(count, dtype=bool))
        if (amount := list(Amount)[random.integers(3)]) == Amount.COUNT:
            sign, weights = random.choice([1, -1]), np.zeros((count, count))
            weights[tuple(pairs.T)] = sign * random.integers(1, 3, len(pairs))
            needed = (
                np.minimum(weights.sum(axis=1), 1) if sign > 0 else -random.integers(2, size=count)
            )
            rules.append(
                CountRows(
                    **shared, unit=np.arange(count), needed=needed, weights=csr_array(weights)
                )
            )
        else:
            factor, offset = (
                random.choice(each, len(pairs)) for each in ([0.8, 1, 1.3], [0, 0, 40, 170.0])
            )
            a, b = pairs.T
            rules.append(
                DrawRows(**shared, amount=amount, unit=a, neighbour=b, factor=factor, offset=offset)
            )
    return replace(problem, pair_rows=tuple(rules))


def random_solution(model, random):
    """It keeps each unit's own rules."""
    windows = model.propagator.settle(model.propagator.widest())
    shares = random.choice([0, 0, 0.1, 0.3], (model.count, model.periods))
    return windows and nearest(model, windows, shares * model.problem.units.tonnes[:, None])


@given(MINES, SEEDS)
def test_the_table_and_its_linear_rows_find_the_same_breaches_as_the_loops(mine, random):
    model = Model(problem := with_random_rules(build_problem(*mine), random))
    if solution := random_solution(model, random):
        draw, table = model.draw(solution), problem.pairs
        expected = broken(problem, draw, table.rules)
        assert len(expected) == len(broken(problem, draw, problem.pair_rows))
        found = table.breaches(draw)
        assert found.cell[found.excess > 1e-3].tolist() == broken(problem, draw, table.rules, False)
        cells = np.flatnonzero(np.tile(problem.planned, len(table)))
        drawn = solution.shares.cumsum(axis=1)
        slack = PricedCells.of(problem, cells).slack(solution.start, solution.life, drawn)
        assert cells[slack * problem.typical_tonnes < -1e-3].tolist() == expected


@given(MINES, SEEDS)
def test_the_annealers_penalties_change_by_what_a_units_move_does_to_the_rows(mine, random):
    model = Model(problem := with_random_rules(build_problem(*mine), random))
    if not (before := random_solution(model, random)):
        return
    other, u = random_solution(model, random), int(random.integers(model.count))
    after = Solution(*(each.copy() for each in (before.start, before.life, before.shares)))
    after.start[u], after.life[u], after.shares[u] = other.start[u], other.life[u], other.shares[u]
    ties, ledger = Ties.of(problem), record_grid(Usage, (1, model.periods), pair_penalty=1)

    def change(measure):
        return measure(after) - measure(before)

    def penalty(solution):
        place = records(Place, model.count, start=solution.start, life=solution.life)
        return both_penalties(u, place, solution.shares, ties, ledger, free_band(model.max_life))

    total = change(lambda solution: problem.pairs.breaches(model.draw(solution)).excess.sum())
    assert change(penalty) == pytest.approx(total, abs=1e-2)


@numba.njit
def both_penalties(u, place, shares, ties, ledger, band):
    return draw_penalty(u, place, shares, ties, ledger, band) + count_penalty(
        u, place, ties, ledger
    )


@given(MINES, SEEDS)
def test_the_dual_function_is_the_lagrangian_of_its_solution_and_of_none_higher(mine, random):
    model = Model(problem := with_random_rules(build_problem(*mine), random))
    if (windows := model.propagator.settle(model.propagator.widest())) is None:
        return
    relaxation = Relaxation(model, windows)
    cells = np.flatnonzero(np.tile(problem.planned, len(problem.pairs)))
    counts = model.rows.live.sum(), len(cells)

    def drawn():
        rows, pairs = (random.exponential(0.2, n) * (random.random(n) < 0.4) for n in counts)
        return Multipliers(rows * problem.typical_cash, cells, pairs * problem.typical_cash)

    def lagrangian(solution):
        pair_slack = relaxation.priced(cells).slack(solution.start, solution.life, solution.drawn)
        return solution.npv + solution.slack @ own.rows + pair_slack @ own.pairs

    solution, bound = relaxation.evaluate(own := drawn())
    rounding = 1e-6 * problem.typical_cash
    assert lagrangian(solution) == pytest.approx(bound, abs=rounding)
    assert max(lagrangian(relaxation.evaluate(drawn())[0]) for _ in range(8)) <= bound + rounding


@pytest.mark.compiled
@settings(max_examples=settings().max_examples // 2)
@given(MINES, SEEDS)
def test_the_fast_method_and_the_milp_prove_the_same_optimum(mine, random):
    problem = with_random_rules(build_problem(*mine), random)
    fast = solve_auto(problem, 0, np.inf, threads=1, effort=60, rival=conventional)
    exact = solve_milp(problem, 0, time.monotonic() + 600, solver="scip")
    for finding in (fast, exact):
        assert finding.draw is None or not broken(problem, finding.draw, problem.pair_rows)
    assert fast.npv == pytest.approx(exact.npv, abs=1e-5 * problem.typical_cash)
    assert fast.bound == pytest.approx(exact.npv, abs=1e-5 * problem.typical_cash)


def test_a_unit_that_waits_for_the_last_draw_of_another_opens_right_after_it():
    """Each gives 100, 200, 300, 300 and 100 t at its fastest, so a third column has no time."""
    scenario = BASE.updated(
        {"production": {"periods": 10, "open_all": False}, "curve.min_depletion": 1}
    )
    problem = build_problem(row_of([1000, 1000, 1000]), scenario, np.arange(3))
    behind = csr_array(-np.eye(3, k=-1))
    states = {"state": State.OPENED, "neighbour_state": State.ACTIVE}
    rule = CountRows(key="toy", unit=np.arange(3), needed=np.zeros(3), weights=behind, **states)
    draw = solve_auto(replace(problem, pair_rows=(rule,)), 0, np.inf).draw
    assert [each.tolist() for each in spans(draw)] == [[0, 5, 10], [5, 5, 0]]
