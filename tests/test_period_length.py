import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cavesched import InputError, solve, suggest
from cavesched.mine.synthetic import synthetic_columns
from cavesched.scheduling.period_length import retimed
from tests.mines import BASE, period_limits
from tests.random_mines import random_mines

COUNTS = "production.drawpoints"


def test_quarters_by_hand():
    yearly = {
        "production.max_tonnes": [400, 1000],
        "production.min_tonnes": 100,
        "production.min_grade": [0.5, 0.4],
        COUNTS: {"max_active": [3, 5], "max_new": 6, "min_new": [1, 0]},
        "production.clusters.max_new": 8,
    }
    quarterly = retimed(BASE.updated(yearly), 0.25)
    curve, production, limits = quarterly.curve, quarterly.production, period_limits(quarterly)
    assert (curve.min_rate, curve.max_rate, curve.max_life, production.periods) == (25, 75, 20, 24)
    assert (production.max_tonnes, production.min_tonnes) == ((100, 100, 100, 100, 250), 25)
    assert production.min_grade == (0.5, 0.5, 0.5, 0.5, 0.4)
    assert production.drawpoints.max_active == (3, 3, 3, 3, 5)
    assert production.drawpoints.min_new == (0, 0, 0, 1, 0)
    assert production.clusters.max_new == 2
    assert limits["max_new"][:6].tolist() == [np.inf, 2, 1, 2, 1, 2]
    assert quarterly.written(f"{COUNTS}.max_new") == "no limit; in turn 2, 1 drawpoints/period"


def test_longer_periods_add_up_and_round_the_life_up():
    changes = {"production.max_tonnes": [1, 2, 3, 4], "production.max_grade": [1e15, 1, 1, 2]}
    longer = retimed(BASE.updated(changes), 2)
    assert (longer.curve.max_life, longer.production.periods) == (3, 3)
    assert longer.production.max_tonnes == (3, 7, 8)
    assert longer.production.max_grade == (1e15, 1.5, 2)


@given(random_mines(), st.sampled_from([2, 3, 4, 12]))
def test_each_year_keeps_its_limits_and_the_way_back_gives_the_same_mine(mine, parts):
    yearly = mine[1]
    short = retimed(yearly, 1 / parts)
    before, after, again = map(period_limits, (yearly, short, retimed(short, 1)))
    for name, limit in before.items():
        by_year = after[name].reshape(-1, parts)
        adds_up = name.endswith(("tonnes", "new"))
        assert (by_year.sum(axis=1) if adds_up else by_year.max(axis=1)) == pytest.approx(limit)
        assert again[name] == pytest.approx(limit)
    assert retimed(short, 1).curve.to_dict() == pytest.approx(yearly.curve.to_dict())


def test_a_mine_in_quarters_is_the_same_mine():
    columns = synthetic_columns(120, mean_grade=0.7)
    scenario = suggest(columns, {"solver.gap": 0.03})
    years, quarters = solve(columns, scenario), solve(columns, retimed(scenario, 0.25))
    each_year = quarters.tonnes.sum(axis=0).reshape(-1, 4).sum(axis=1)
    assert (each_year <= period_limits(scenario)["max_tonnes"] * (1 + 1e-6)).all()
    # Cash comes an eighth to three eighths of a year sooner, and the opening rate lasts less long.
    assert years.npv < quarters.npv < 1.12 * years.npv


def test_too_many_periods_says_what_to_change():
    with pytest.raises(InputError, match=r"600 periods of 0\.01 years, and the limit is 400"):
        retimed(BASE, 0.01)
