"""Suggested draw control gives a plan that a cave engineer would expect."""

from dataclasses import replace

import numpy as np
import pytest

from cavesched import DrawColumns, solve, suggest
from cavesched.mine.synthetic import synthetic_columns
from cavesched.reports.minability.survey import highest, survey
from cavesched.scheduling.building import build_problem
from cavesched.scheduling.checks import bottleneck
from cavesched.settings.scenario import CAPACITY, SHAPE
from cavesched.settings.suggestions import following


@pytest.mark.parametrize("level", ["cluster", "drawpoint"])
@pytest.mark.parametrize("shape", [{"seed": 1, "slices": 10}, {"seed": 2, "mean_tonnes": 150_000}])
def test_a_first_run_builds_up_holds_its_capacity_and_tapers_off(level, shape):
    columns = synthetic_columns(300, mean_grade=0.8, **shape)
    given = {"solver.level": level, "solver.gap": 0.03, "advance.front_angle": 140}
    schedule = solve(columns, suggest(columns, given, draw_control=True))
    tonnes, surveyed = schedule.tonnes.sum(axis=0), survey(schedule)
    plateau = np.flatnonzero(tonnes > 0.85 * max(schedule.scenario.production.max_tonnes))
    assert len(plateau) == np.ptp(plateau) + 1 >= 5
    assert (np.diff(tonnes[: plateau[0] + 1]) > 0).all()
    assert tonnes[-1] < 0.1 * tonnes.max()
    opening = np.flatnonzero(surveyed.new_area)
    assert opening.tolist() == list(range(len(opening)))
    assert np.nanmax(np.abs(surveyed.off_front)) < 3 * 18
    assert np.nanmax(highest(surveyed.ratio, 0)) < 2.3


def test_the_papers_rules_are_suggested_unless_draw_control_is_asked_for():
    scenario = suggest(synthetic_columns(300, slices=3))
    assert not scenario.has_draw_control
    assert scenario.production.max_tonnes[-1] == 4.9e6  # Taylor: 96.9 Mt in 19.8 years


def test_the_capacity_is_what_the_undercut_rate_sustains():
    """10,000 m² a year of ground with 500 t/m² give 5 Mt, of which 72 % is planned on."""
    x, y = np.indices((30, 30)).reshape(2, -1) * 20.0
    columns = DrawColumns(np.arange(900).astype(str), x, y, np.full(900, 2e5), np.ones(900))
    scenario = suggest(columns, {"production.max_new_area": 10_000}, draw_control=True)
    assert scenario.production.max_tonnes[-1] == pytest.approx(3.6e6, rel=0.03)
    scenario = suggest(columns, {"production.max_tonnes": 7.2e6}, draw_control=True)
    assert scenario.production.max_new_area == pytest.approx(20_000, rel=0.06)
    assert bottleneck(build_problem(columns, scenario, np.arange(900) // 3), scenario) == ""
    starved = scenario.updated({"production.max_new_area": 10_000})
    assert "only about 5.00 Mt" in bottleneck(
        build_problem(columns, starved, np.arange(900) // 3), starved
    )


def test_a_cluster_larger_than_the_change_allowed_is_pointed_out():
    columns = synthetic_columns(60)
    scenario = suggest(columns, {"production.max_area_change": 1000}, draw_control=True)
    assert "6 of 6 clusters are larger than" in bottleneck(
        build_problem(columns, scenario, np.arange(60) // 10), scenario
    )


@pytest.mark.parametrize("count", [1, 2, 5])
def test_a_handful_of_drawpoints_is_mined_too(count):
    columns = synthetic_columns(count, mean_grade=0.9, waste_share=0)
    assert solve(columns, suggest(columns, draw_control=True)).tonnes.any(axis=1).all()


def test_the_step_suits_the_front_and_leaves_tall_columns_their_minimum_depletion():
    """A tall column draws 100 m a year. The front is 600 m wide, and moves on by 20 m at a time."""
    x, y = np.indices((30, 30)).reshape(2, -1) * 20.0
    height = np.full(900, 400.0)
    columns = DrawColumns(
        np.arange(900).astype(str), x, y, 1e3 * height, np.ones(900), height=height
    )
    curve = {"curve.max_rate": 1e5, "curve.min_rate": 3e4, "solver.level": "drawpoint"}

    def step(columns, area):
        given = curve | {"production.max_new_area": area, "production.max_tonnes": 1e8}
        return suggest(columns, given, draw_control=True).curve.max_height_step

    assert (step(columns, 40_000), step(columns, 8_000)) == (80, 150)
    assert step(replace(columns, height=None), 40_000) is None
    # One of 110 m gives only 90 m, beside those that owe 320 m.
    height = np.r_[110, height[1:]]
    assert 230 <= step(replace(columns, tonnes=1e3 * height, height=height), 40_000) < 250


def test_limits_that_follow_do_not_bring_a_stored_scenario_the_rules_of_shape():
    columns = synthetic_columns(300, slices=3)
    stored = suggest(columns, draw_control=True).updated(dict.fromkeys(SHAPE))
    larger = stored.updated({CAPACITY: 9e6})
    moved = following(columns, larger, [CAPACITY], [CAPACITY], True).differences(larger)
    assert "production.max_new_area" in moved and not set(SHAPE) & set(moved)
