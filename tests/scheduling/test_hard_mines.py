"""Mines on which a solver once went wrong. Where the fault lies in rounding, every digit counts."""

import numpy as np
import pytest

from cavesched import suggest
from cavesched.mine.synthetic import synthetic_columns
from cavesched.scheduling.auto.method import first_schedule
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.parameters import DEFAULTS
from cavesched.scheduling.building import build_problem
from tests.brute_force import brute_force
from tests.mines import BASE, columns_of, grown, tree_of
from tests.scheduling.test_properties import check_solvers


def curve(low, high, up, down, life, depletion):
    names = ("min_rate", "max_rate", "ramp_up_end", "ramp_down_start", "max_life", "min_depletion")
    return {"curve": dict(zip(names, (low, high, up, down, life, depletion), strict=True))}


# Each has the columns' x, y, tonnes, grade and value, and the settings.
MINES = {
    "HiGHS's presolve finds no way where there is just one": (
        [(0, 0, 792800.6918385504, 0.3, -23784020.755156513)],
        curve(74093.52260173368, 163005.7497238141, 0.4, 1, 3, 1)
        | {"production": {"periods": 3, "max_tonnes": 592748.1808138695}}
        | {"economics": {"discount_rate": 0, "opening_cost": 2963740.9040693473}},
    ),
    "the two rates differ only by rounding": (
        [(0, 0, 1885319.3808182287, 0.5, 94265969.04091144)],
        curve(188531.93808182285, 414770.2637800103, 0.2, 0.2, 4, 0) | {"production.periods": 3},
    ),
    "a predecessor has no time left to open": (
        [
            (0, 20, 133, 0.3, -1866),
            (0, 0, 638, 0.8, 28080),
            (20, 30, 91, 0.8, 3477),
            (20, 0, 433, 0.5, 3899),
            (20, 20, 3, 0.7, 71),
            (0, 30, 93, 0.3, -1396),
            (10, 30, 39730, 0.9, 1986481),
        ],
        curve(31.15, 68.5, 0.4, 0.4, 5, 1)
        | {"production.max_tonnes": 102.8, "production.open_all": False}
        | {"economics.discount_rate": 0, "advance.front_angle": 110},
    ),
    "GLOP's presolve ends imprecise": (
        [
            (10, 20, 3440987.1708049504, 0.26, 89465666.44092871),
            (20, 0, 28106787.386515148, 0.82, 2304756565.694242),
        ],
        curve(344098.71708049503, 757017.177577089, 0.2, 0.85, 2, 1)
        | {"production": {"periods": 3, "max_tonnes": 860246.7927012376}}
        | {"production.max_grade": [0.85, 0.7], "production.drawpoints.max_new": 1},
    ),
}


@pytest.mark.parametrize("name", MINES)
def test_every_solver_proves_the_optimum(name):
    rows, changes = MINES[name]
    table = np.array(rows, float)
    mine = columns_of(table[:, :2], *table[:, 2:].T), BASE.updated(changes), np.arange(len(rows))
    check_solvers(mine, brute_force(*mine) if len(rows) < 3 else None)


def test_a_stub_just_below_the_grade_limit_is_ruled_out_though_the_prices_stall():
    stalling = DEFAULTS.updated({"tree.bundle_steps": 1})
    columns = columns_of([(0, 0), (0, 10)], [7e4, 4e7], [0.549, 0.27], [2e5, -5e8])
    limits = {"production": {"periods": 2, "min_grade": 0.55, "open_all": False}}
    scenario = BASE.updated(curve(4e5, 8e5, 0.4, 0.4, 2, 0) | limits)
    search = tree_of(Model(build_problem(columns, scenario, np.arange(2)), stalling))
    list(grown(search))
    assert (search.npv, search.bound) == (0, 0)


def first_by_slices(given, **shape):
    columns = synthetic_columns(slices=16, mean_grade=0.6, waste_share=0.15, **shape)
    scenario = suggest(columns, {"solver.level": "drawpoint", "curve.max_life": 6, **given})
    problem = build_problem(columns, scenario, np.arange(len(columns)))
    return problem, first_schedule(problem, 20)


def test_a_tail_that_is_too_lean_is_left_unopened_and_the_rest_is_kept():
    shape = {"count": 900, "seed": 51, "profile": "falling"}
    free, best = first_by_slices({}, **shape)
    problem, draw = first_by_slices({"production.min_grade": [0, 0, 0.746]}, **shape)
    assert problem.npv(draw) > 0.85 * free.npv(best)


def test_the_mine_waits_where_its_first_rock_cannot_meet_the_grade():
    """The lowest slices are leaner than period 1 allows. Later periods have no limit."""
    problem, draw = first_by_slices({"production.min_grade": [1.2, 0]}, count=300, seed=50)
    assert problem.rows.live[2, 0] and not draw[:, 0].any() and problem.npv(draw) > 0
