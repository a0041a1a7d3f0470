import numpy as np
import pytest

from cavesched import solve
from cavesched.scheduling.checks import quick_checks
from cavesched.scheduling.problem import Problem
from tests.mines import BASE, row_of

COUNTS = "production.drawpoints"
MINE = row_of([5000] * 4, [0.2, 0.3, 0.9, 0.9])


def diagnosis(changes):
    scenario = BASE.updated(changes)
    schedule = solve(MINE, scenario)
    assert schedule.status == "infeasible"
    for remedy in schedule.diagnosis:
        assert remedy.verified
        assert solve(MINE, scenario.updated({**remedy.changes, "solver.gap": 1})).found
    return {remedy.setting: remedy for remedy in schedule.diagnosis}


def test_a_first_period_out_of_reach():
    found = diagnosis({"production.min_tonnes": [300, 0], f"{COUNTS}.max_active": [2, 4]})
    tonnes, active = found["production.min_tonnes"], found[f"{COUNTS}.max_active"]
    assert tonnes.periods == active.periods == [1]
    assert "reaches 200 t in period 1, 100 t short" in tonnes.message
    assert active.changes == {f"{COUNTS}.max_active": [3, 4]}


def test_lean_ground_in_front_is_found_though_arithmetic_misses_it():
    changes = {
        "production.min_grade": [0.5, 0],
        "production.min_tonnes": [200, 0],
        "production.max_tonnes": [200, 900],
    }
    scenario = BASE.updated(changes)
    assert not quick_checks(Problem.build(MINE, scenario, np.arange(4)), scenario)
    assert "reaches 0.25 % in period 1" in diagnosis(changes)["production.min_grade"].message


def test_too_short_a_plan():
    found = diagnosis({"curve.min_depletion": 0.9, "production.periods": 4})
    assert found["production.open_all"].changes == {"production.open_all": False}
    assert found["production.periods"].changes["production.periods"] >= 5


def test_two_limits_that_must_both_give():
    found = diagnosis({"production.min_tonnes": [500, 0], f"{COUNTS}.min_new": [5, 0]})
    assert set(found["production.min_tonnes"].changes) == {
        "production.min_tonnes",
        f"{COUNTS}.min_new",
    }


@pytest.mark.parametrize(
    ("changes", "setting", "words"),
    [
        ({"production.min_tonnes": [401, 0]}, "production.min_tonnes", "at most 400 t, 1 t short"),
        ({"production.min_tonnes": [400, 800]}, "production.min_tonnes", "runs out in period 6"),
        ({f"{COUNTS}.min_new": 1}, f"{COUNTS}.min_new", "add up to 6"),
        ({"production.min_grade": 0.91}, "production.min_grade", "richest drawpoint has 0.9 %"),
        ({"production.max_grade": 0.1}, "production.max_grade", "leanest drawpoint has 0.2 %"),
        (
            {"production.max_tonnes": 500, "curve.min_depletion": 0.9},
            "production.max_tonnes",
            "3,600 t",
        ),
        ({"production.max_tonnes": 99}, "production.max_tonnes", "opens at 100 t"),
        ({f"{COUNTS}.max_new": [1, 1, 0]}, f"{COUNTS}.max_new", "Only 2 of 4"),
        (
            {f"{COUNTS}.max_active": 1, "curve.min_depletion": 0.3},
            f"{COUNTS}.max_active",
            "1.3 active",
        ),
    ],
)
def test_quick_checks(changes, setting, words):
    scenario = BASE.updated(changes)
    found = quick_checks(Problem.build(MINE, scenario, np.arange(4)), scenario)
    assert any(each.setting == setting and words in each.message for each in found), found
