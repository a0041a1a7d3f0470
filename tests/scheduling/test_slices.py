"""Grade by height, worked by hand. A column of 1,000 t draws 100, 200, 300, 250, 125 at most."""

from dataclasses import replace

import numpy as np
import pytest

from cavesched import InputError, solve, suggest
from cavesched.mine.synthetic import PROFILES, synthetic_columns
from cavesched.scheduling.audit import audit
from cavesched.scheduling.building import build_problem
from cavesched.scheduling.checks import quick_checks
from tests.mines import BASE, binding_by_key, row_of, solved, stacked

METHODS = pytest.mark.parametrize("method", ["auto", "highs", "scip"])
ONE = np.zeros(1, int)


def column(tonnes, worth, grade=None):
    return stacked(row_of([0]), [tonnes], [grade or [1] * len(tonnes)], [worth])


def present(cash):
    return sum(each / 1.1**t for t, each in enumerate(cash, 1))


@METHODS
def test_a_column_is_shut_off_where_its_ore_ends(method):
    finding = solved(column([450, 550], [10, -1]), BASE, method)
    assert finding.draw[0] == pytest.approx([100, 200, 150, 0, 0, 0], abs=1e-3)
    assert finding.npv == pytest.approx(present([1000, 2000, 1500]))


@METHODS
def test_waste_is_drawn_to_reach_a_rich_band_and_no_further(method):
    finding = solved(column([300, 250, 450], [-1, 20, -5]), BASE, method)
    assert finding.npv == pytest.approx(present([-100, -150, -50 + 5000]))


@METHODS
def test_a_band_that_does_not_pay_for_the_waste_under_it_is_left(method):
    finding = solved(column([100, 500, 100, 300], [10, -4, 19, -9]), BASE, method)
    assert finding.draw[0] == pytest.approx([100, 0, 0, 0, 0, 0], abs=1e-3)


@METHODS
def test_a_grade_limit_stops_the_draw_within_a_rich_slice(method):
    """Period 2 has 100 t at 0.5 %, and can take 50 t at 2 % before it reaches 1 %."""
    columns = column([200, 800], [1, 9], [0.5, 2])
    finding = solved(columns, BASE.updated({"production.max_grade": 1}), method)
    assert finding.draw[0] == pytest.approx([100, 150, 0, 0, 0, 0], abs=1e-3)


@METHODS
def test_each_drawpoint_of_a_cluster_goes_up_its_own_slices(method):
    """The cluster loses from the share at which the small column's waste begins."""
    columns = stacked(row_of([0, 0]), [[900, 100], [200, 300]], np.ones((2, 2)), [[1, 1], [8, -4]])
    finding = solved(columns, BASE.updated({"solver.level": "cluster"}), method, [0, 0])
    assert finding.draw.sum() == pytest.approx(0.4 * 1500, abs=1e-3)


@METHODS
@pytest.mark.parametrize(
    ("changes", "tonnes"),
    [
        ({"curve.min_height": 15}, 500),
        ({"curve.min_height": 15, "curve.min_depletion": 0.7}, 700),
        ({"curve.min_height": 500}, 975),  # all that the curve allows
    ],
)
def test_the_minimum_height_holds_a_column_open(method, changes, tonnes):
    finding = solved(column([300, 400, 300], [10, -1, -1]), BASE.updated(changes), method)
    assert finding.draw.sum() == pytest.approx(tonnes, abs=1e-3)


def test_in_a_cluster_the_shortest_column_decides_the_minimum_height():
    columns = replace(row_of([-9, -9]), height=np.array([100.0, 40]))
    scenario = BASE.updated({"solver.level": "cluster", "curve.min_height": 20})
    assert solved(columns, scenario, labels=[0, 0]).draw.sum() == pytest.approx(1000, abs=1e-3)
    with pytest.raises(InputError, match="needs the columns' heights"):
        solved(replace(columns, height=None), BASE.updated({"curve.min_height": 20}))


def test_the_audit_catches_what_mean_grades_would_hide():
    columns, draw = column([300, 700], [1, 5], [0.2, 1]), np.array([[100.0, 200, 300, 0, 0, 0]])
    scenario = BASE.updated({"production.min_grade": 0.5})
    assert audit(columns.at_mean_grades(), scenario, ONE, draw).passed
    result = audit(columns, scenario, ONE, draw)
    assert result.faults == ["R2 (2 places)"]
    assert result.npv == pytest.approx(present([100, 200, 1500]))


def test_the_audit_catches_a_column_left_below_the_minimum_height():
    columns, draw = column([300, 700], [1, 5]), np.array([[100.0, 200, 300, 0, 0, 0]])
    assert audit(columns, BASE.updated({"curve.min_height": 14.2}), ONE, draw).passed
    assert audit(columns, BASE.updated({"curve.min_height": 14.4}), ONE, draw).faults == [
        "R12 (1 places)"
    ]


def test_a_grade_above_every_mean_is_possible_while_a_slice_has_it():
    columns = column([300, 700], [9, 1], [2, 0.2])
    scenario = BASE.updated({"production.min_grade": 1.5})
    assert not quick_checks(build_problem(columns, scenario, ONE), scenario)
    assert solved(columns, scenario).draw.sum() == pytest.approx(300)
    scenario = BASE.updated({"production.min_grade": 2.1})
    [proof] = quick_checks(build_problem(columns, scenario, ONE), scenario)
    assert "richest slice of any drawpoint has 2 %" in proof.message


def test_the_diagnosis_knows_that_the_lowest_slice_is_lean():
    columns = column([100, 900], [1, 9], [0.2, 1])
    scenario = BASE.updated({"production.min_grade": 0.5})
    schedule = solve(columns, scenario)
    assert schedule.status == "infeasible"
    remedy = next(each for each in schedule.diagnosis if each.setting == "production.min_grade")
    assert "reaches 0.2 %" in remedy.message
    assert solve(columns, scenario.updated(remedy.changes)).found


def test_a_limits_price_is_the_worth_of_the_slice_at_the_margin():
    """One more tonne in the last period comes from the second slice, at 7 $/t."""
    changes = {"production.periods": 2, "production.max_tonnes": 150}
    schedule = solve(column([120, 400, 480], [30, 7, 1]), BASE.updated(changes))
    binds, step, worth = binding_by_key(schedule)["production.max_tonnes"]
    assert (binds.tolist(), step) == ([False, True], "+3 t")
    assert worth[1] == pytest.approx(3 * 7 / 1.21, rel=1e-3)


def test_equal_slices_give_the_schedule_of_mean_grades():
    plain = row_of([3000, -500, 9000], [0.4, 0.2, 0.9])
    same = np.ones((3, 4))
    sliced = stacked(
        plain, 250 * same, plain.grade[:, None] * same, plain.value[:, None] / 1e3 * same
    )
    scenario = BASE.updated({"production.max_tonnes": 450, "production.min_grade": 0.35})
    assert solved(sliced, scenario).npv == pytest.approx(solved(plain, scenario).npv)


@pytest.mark.parametrize("profile", PROFILES)
def test_clusters_of_many_slices_prove_their_gap_under_a_grade_limit(profile):
    columns = synthetic_columns(90, seed=3, mean_grade=0.7, slices=12, profile=profile)
    given = {"clustering.max_clusters": [15], "production.max_grade": 1.05, "solver.gap": 0.03}
    schedule = solve(columns, suggest(columns, given | {"solver.time_limit": 600}))
    assert (schedule.status, schedule.message) == ("within_gap", "")
    assert schedule.npv > 0


def test_columns_that_disagree_with_their_slices_are_refused():
    columns = column([300, 700], [1, 5])
    for change in ("tonnes", "grade", "value"):
        with pytest.raises(InputError, match="totals of their slices"):
            replace(columns, **{change: 1.01 * getattr(columns, change)})
