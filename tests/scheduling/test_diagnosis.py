import threading

import numpy as np
import pytest

from cavesched import solve, suggest
from cavesched.mine.synthetic import synthetic_columns
from cavesched.scheduling.building import build_problem
from cavesched.scheduling.checks import quick_checks
from tests.mines import BASE, row_of, solved, worked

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
    assert "reaches 200 t in period 1, which is 100 t short" in tonnes.message
    assert active.changes == {f"{COUNTS}.max_active": [3, 4]}


def test_lean_ground_in_front_is_found_though_arithmetic_misses_it():
    changes = {
        "production.min_grade": [0.5, 0],
        "production.min_tonnes": [200, 0],
        "production.max_tonnes": [200, 900],
    }
    scenario = BASE.updated(changes)
    assert not quick_checks(build_problem(MINE, scenario, np.arange(4)), scenario)
    assert "reaches 0.25 % in period 1" in diagnosis(changes)["production.min_grade"].message


def test_too_short_a_plan():
    found = diagnosis({"curve.min_depletion": 0.9, "production.periods": 4})
    assert found["production.open_all"].changes == {"production.open_all": False}
    assert found["production.periods"].changes["production.periods"] >= 5


def test_too_little_new_area_for_the_first_tonnes():
    found = diagnosis({"production.min_tonnes": [300, 0], "production.max_new_area": 200})
    assert (
        "needs 300 m² in period 1, which is 100 m² above"
        in found["production.max_new_area"].message
    )


def test_development_that_cannot_taper_off():
    changes = {"production.min_new_area": [400, 0], "production.max_area_change": 100}
    found = diagnosis(changes)
    assert 400 <= found["production.max_area_change"].changes["production.max_area_change"] < 420
    assert found["production.min_new_area"].periods == [1]


def test_a_minimum_of_new_area_that_never_ends():
    scenario = BASE.updated({"production.min_new_area": 50, "curve.min_depletion": 0.3})
    assert quick_checks(build_problem(MINE, scenario, np.arange(4)), scenario)[0].periods == [6]
    changes = [each.changes for each in solve(MINE, scenario).diagnosis if each.verified]
    assert {"production.min_new_area": [50] * 4 + [0]} in changes


def test_a_search_for_remedies_that_is_stopped_keeps_the_first_and_says_so():
    columns, cancel = synthetic_columns(300, seed=2), threading.Event()
    scenario = suggest(columns, {"solver.level": "drawpoint"})
    least = [0] * 5 + [0.9 * np.max(scenario.production.max_tonnes)]

    def watch(progress):
        if "remedies than the 1 so far" in progress.phase:
            cancel.set()

    endless = scenario.updated({"production.min_tonnes": least, "production.periods": 60})
    stopped = solve(columns, endless, on_progress=watch, cancel=cancel)
    assert stopped.status == "infeasible" and stopped.diagnosis[0].verified
    assert "cut short" in stopped.message
    assert "cut short" not in solve(MINE, BASE.updated({"production.min_tonnes": 900})).message


def test_a_minimum_that_outlasts_the_ore_is_ended_and_not_lowered_before_that():
    """4,000 t cannot give 500 t from period 2 to 12, nor to 9, as period 1 takes some too."""
    changes = {"production.periods": 12, "production.min_tonnes": [0, 500], "curve.max_life": 12}
    scenario = BASE.updated(changes)
    remedies = solve(MINE, scenario).diagnosis
    ended = next(each for each in remedies if "ending it there" in each.message)
    assert ended.changes == {"production.min_tonnes": [0] + [500] * 7 + [0]}
    assert len(remedies) > 1
    assert [each.npv for each in remedies] == sorted((each.npv for each in remedies), reverse=True)
    for remedy in remedies:
        best = solved(MINE, scenario.updated(remedy.changes), "highs").npv
        assert 0.99 * best <= remedy.npv <= best * (1 + 1e-6) <= remedy.bound * (1 + 2e-6)


def test_a_lead_that_keeps_the_rich_ground_out_of_reach():
    changes = {
        "advance": {"azimuth": 0, "adjacency_radius": 5, "max_lead": 5},
        "production.min_grade": [0.8, 0],
        "production.min_tonnes": [100, 0],
    }
    remedy = diagnosis(changes)["advance.max_lead"]
    assert "Largest lead: no plan keeps 5 m" in remedy.message
    # Of 7.5, 10, 15 and 25 m, only the last lets the column at 20 m open before the first.
    assert remedy.changes == {"advance.max_lead": 25}


def test_a_draw_ratio_that_the_ramp_up_cannot_keep():
    """All must draw as fast as they can, and open in turn: 300 t then stands beside 200 t."""
    changes = {
        "curve": {**BASE.curve.to_dict(), "max_draw_ratio": 1.2, "min_depletion": 1, "max_life": 4},
        f"{COUNTS}.max_new": [2],
        "production.periods": 5,
    }
    assert diagnosis(changes)["curve.max_draw_ratio"].changes == {"curve.max_draw_ratio": 1.5}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"production.min_new_area": 100}, "adds up to 600 m², but the footprint has 400 m²"),
        ({"production.max_new_area": 90}, "largest drawpoint has 100 m²"),
        ({"production.max_new_area": [100, 100, 0]}, "only 200 m² can be opened"),
        (
            {
                "production": {
                    "periods": 3,
                    "min_new_area": [0, 300, 0],
                    "max_new_area": [100, 300],
                    "max_area_change": 100,
                }
            },
            "than the change allows",
        ),
    ],
)
def test_arithmetic_on_areas(changes, words):
    scenario = BASE.updated(changes)
    found = quick_checks(build_problem(MINE, scenario, np.arange(4)), scenario)
    assert words in " ".join(each.message for each in found)
    assert solved(MINE, scenario, "highs").infeasible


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
    found = quick_checks(build_problem(MINE, scenario, np.arange(4)), scenario)
    assert any(each.setting == setting and words in each.message for each in found), found


WORKING = worked(MINE, [[100], [100], [100], [0]])


@pytest.mark.parametrize(
    ("changes", "setting", "words"),
    [
        (
            {"production.max_tonnes": 250, "curve.min_depletion": 0.3},
            "production.max_tonnes",
            "it is 250 t, but 3 open drawpoints must go on to reach the minimum depletion, and "
            "give at least 300 t",
        ),
        (
            {f"{COUNTS}.max_active": 2, "curve.min_depletion": 0.3},
            f"{COUNTS}.max_active",
            "The history makes the maximum active drawpoints impossible in period 2",
        ),
        (
            {"production.max_tonnes": 350, "curve.min_depletion": 0.6, "curve.max_life": 3},
            "production.max_tonnes",
            "It adds up to 700 t, but the open drawpoints whose life ends by then still owe "
            "1,500 t",
        ),
        (
            {"production.periods": 2, "curve.min_depletion": 0.5},
            "production.periods",
            "3 open drawpoints that cannot reach the minimum depletion by period 2. Plan to "
            "period 3",
        ),
        (
            {f"{COUNTS}.min_new": [0, 2, 0]},
            f"{COUNTS}.min_new",
            "it is the history that makes them impossible",
        ),
    ],
)
def test_a_history_that_makes_a_limit_impossible_is_named(changes, setting, words):
    scenario = BASE.updated({"production.open_all": False, **changes})
    schedule = solve(WORKING, scenario)
    first, tried = schedule.diagnosis[0], [each for each in schedule.diagnosis if each.verified]
    assert (schedule.status, first.setting) == ("infeasible", setting)
    assert words in first.message
    assert tried
    for remedy in tried:
        assert min(remedy.periods) > 1
        assert solve(WORKING, scenario.updated({**remedy.changes, "solver.gap": 1})).found
