"""The rules of shape: the search's repairs, the conventional schedule and the remedies."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from cavesched import solve, suggest
from cavesched.mine.synthetic import synthetic_columns
from cavesched.scheduling.auto.method import solve_auto
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.solution import Solution
from cavesched.scheduling.auto.search.levelling import levelled
from cavesched.scheduling.auto.search.regrouping import regrouped
from cavesched.scheduling.auto.search.search import Search
from cavesched.scheduling.auto.search.shut_offs import best_shut_offs
from cavesched.scheduling.building import build_problem
from cavesched.scheduling.part_doubts import part_doubts
from cavesched.settings.parts import Parts
from tests.brute_force import curve_rows
from tests.mines import BASE, binding_by_key, row_of, stacked

STEP, BESIDE = "curve.max_height_step", "curve.min_active_neighbours"
OPTIONAL = BASE.updated({"production.open_all": False})


def model_of(columns, changes):
    return Model(build_problem(columns, OPTIONAL.updated(changes), np.arange(len(columns))))


def level(model, solution):
    annealer = Search(model, model.propagator.widest()).annealer
    annealer.load(solution, np.zeros(model.rows.live.shape))
    return levelled(model, annealer._state)[0]


@given(st.integers(0, 2**32))
def test_levelling_gives_the_highest_draw_under_the_given_one_as_an_lp_does(seed):
    """Four columns in a row draw for four periods each, and a metre is 10 t."""
    random = np.random.default_rng(seed)
    model = model_of(
        row_of([9e3] * 4), {STEP: (step := random.uniform(11, 30)), "production.periods": 7}
    )
    start = np.r_[0, random.integers(2, size=3)].cumsum()
    shares = random.uniform(0.1, 0.3, (4, 5))
    given = model.fitted(Solution(start, np.full(4, 4), shares))
    # The variables are the 16 draws. `so_far[u, t]` adds up unit u's until period t.
    unit, period = np.arange(16) // 4, np.repeat(start, 4) + np.arange(16) % 4
    so_far = np.array([[(unit == u) & (period <= t) for t in range(7)] for u in range(4)], float)
    own, most = curve_rows(1000, 100, 300, BASE.curve, 4)
    steps = np.vstack([*(so_far[1:] - so_far[:-1]), *(so_far[:-1] - so_far[1:])])
    under = so_far.reshape(-1, 16) @ (1000 * given.shares[:, :4].ravel())
    best = linprog(
        -so_far.sum(axis=(0, 1)),
        np.vstack([np.kron(np.eye(4), own), steps, so_far.reshape(-1, 16)]),
        np.r_[np.tile(most, 4), np.full(len(steps), 10 * step), under + 1e-7],
    )
    assert 1000 * level(model, given).shares[:, :4].ravel() == pytest.approx(best.x, abs=1e-4)


def test_levelling_shortens_a_life_whose_minimum_rate_leaves_a_closed_neighbour_too_far_below():
    model = model_of(row_of([9e3] * 2), {STEP: 15})
    mended = level(model, Solution(np.zeros(2, int), np.array([5, 1]), np.full((2, 5), 0.1)))
    assert model.draw(mended)[:, :3].round(6).tolist() == [[100, 100, 0], [100, 0, 0]]


@pytest.mark.parametrize(("loss", "totals"), [(-2, [1000, 800]), (-20, [500, 300])])
def test_a_lean_column_is_drawn_on_only_if_that_frees_enough_of_a_rich_one(loss, totals):
    """The second column loses above 300 t, and the first may lead it by 200 t."""
    columns = stacked(row_of([1, 1]), [[300, 700]] * 2, [[1, 1]] * 2, [[9, 9], [9, loss]], 50)
    model = model_of(columns, {STEP: 20, "curve.ramp_down_start": 1})
    shares = np.array([[0.1, 0.2, 0.3, 0.3, 0.1], [0.1, 0.2, 0, 0, 0]])
    free = Solution(np.zeros(2, int), np.array([5, 2]), shares)
    chosen = best_shut_offs(model, free, np.zeros(model.rows.live.shape), model.periods)[0]
    assert model.draw(chosen).sum(axis=1) == pytest.approx(totals, abs=40)


@pytest.mark.parametrize(
    ("changes", "start", "mended"),
    [
        ({BESIDE: 1}, [0, 1, 1], [0, 0, 1]),
        ({BESIDE: 1, "curve.max_life": 2, "curve.min_depletion": 1}, [0, 0, 1], [0, 0, 0]),
        ({STEP: 25, "curve.min_depletion": 0.3}, [0, 3, 3], [0, 2, 3]),
        ({STEP: 35, "curve.min_depletion": 0.3}, [0, 3, 3], None),
    ],
)
def test_starts_move_where_a_unit_opens_alone_ends_alone_or_waits_too_long(changes, start, mended):
    model = model_of(row_of([9e3] * 3), changes)
    given = model.solution_at(np.array(start), np.full(3, 2), np.zeros(model.rows.live.shape))
    found = regrouped(model, given, (np.zeros(3, int), np.full(3, 6)), model.periods)
    assert (found and found.start.tolist()) == mended


def test_a_tall_column_beside_one_that_cannot_be_emptied_is_warned_of_and_never_opens():
    """The short one gives 200 of its 250 t, so the tall one can give 350 t, and owes 400 t."""
    columns = replace(
        row_of([2250, 9000]), tonnes=np.array([250.0, 1000]), height=np.array([25.0, 100])
    )
    for depletion, doubts, earliest in ((0.4, 1, [0, 6]), (0.35, 0, [0, 0])):
        model = model_of(columns, changes := {STEP: 15, "curve.min_depletion": depletion})
        said = part_doubts(Parts(columns, OPTIONAL.updated(changes)), model.problem)
        assert sum("such as 'D1', cannot reach" in each for each in said) == doubts
        assert model.propagator.widest().earliest.tolist() == earliest


def test_a_mine_whose_first_period_cannot_open_enough_company_is_proven_to_mine_nothing():
    columns = synthetic_columns(150, seed=3, mean_grade=0.7)
    changes = {"solver.level": "drawpoint", BESIDE: 2, "production.drawpoints.max_new": [2]}
    problem = build_problem(columns, suggest(columns, changes), np.arange(150))
    finding = solve_auto(problem, 0.01, np.inf, effort=5)
    assert (finding.npv, finding.bound) == (0, pytest.approx(0, abs=1))


@pytest.mark.parametrize(
    ("changes", "key", "value"),
    [
        ({STEP: 9, "production.drawpoints.max_new": [1]}, STEP, 11),
        ({BESIDE: 2, "production.drawpoints.max_active": 2}, BESIDE, 1),
        ({"sectors.B.under": "A", "production.min_tonnes": [300, 0]}, "sectors.B.under", None),
    ],
)
def test_the_diagnosis_eases_each_rule_of_shape(changes, key, value):
    columns = row_of([9e3] * 3)
    result = solve(columns, BASE.updated(changes))
    assert result.status == "infeasible"
    assert {key: value} in [each.changes for each in result.diagnosis if each.verified]


def test_the_step_and_a_lift_are_binding_limits_where_they_are_used_up():
    step = {STEP: 15, "production.drawpoints.max_new": [1], "production.periods": 4}
    lift = {"sectors.B.under": "A", "curve.max_life": 3}
    for changes, key, periods in ((step, STEP, [1, 2, 3]), (lift, "sectors.B.under", [3])):
        binds = binding_by_key(solve(row_of([9e3] * 2), BASE.updated(changes)))[key][0]
        assert np.flatnonzero(binds).tolist() == periods


@pytest.mark.parametrize("level", ["cluster", "drawpoint"])
def test_a_suggested_shape_costs_little_and_has_a_conventional_schedule(level):
    columns = synthetic_columns(300, seed=4, mean_grade=0.8, slices=8, mean_tonnes=200_000)
    scenario = suggest(columns, {"solver.level": level, BESIDE: 2}, draw_control=True)
    shaped = solve(columns, scenario.updated({"solver.gap": 0.03}))
    free = solve(columns, scenario.updated({STEP: None, BESIDE: None, "solver.gap": 0.03}))
    assert {"R21", "R22"} <= set(shaped.audit.breaches) - set(free.audit.breaches)
    assert shaped.npv > 0.97 * free.npv and shaped.conventional > 0.97 * free.conventional
