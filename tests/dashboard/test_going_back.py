"""An edit that is taken back leaves the settings as they were."""

import numpy as np
import pytest

from cavesched.studies.sweep import CAPACITY

YEARS = "production.period_years"


@pytest.mark.parametrize(
    "edit",
    [
        {"solver.gap": 0.2},
        {"economics.discount_rate": 0.08},
        {"curve.min_depletion": 0.6},
        {"advance.azimuth": 45},
        {"solver.level": "drawpoint"},
        {"clustering.max_clusters": [2, 5, 20], "clustering.max_columns": [60, 30, 9]},
    ],
)
def test_an_edit_in_longer_periods_comes_back_as_that_edit_alone(desk, edit):
    work = desk.upload("large")
    work.change({"economics.price": [4, 6, 5]})
    work.change(edit)
    direct = desk.work.scenario
    desk.upload("large").change({"economics.price": [4, 6, 5]})
    desk.work.change({YEARS: 2})
    desk.work.change(edit)
    desk.restart()
    desk.work.change({YEARS: 1})
    assert desk.work.scenario == direct


@pytest.mark.parametrize(
    ("edit", "millions"),
    [
        ({CAPACITY: [4.5e6, 10.5e6, 12e6]}, [1.5, 3, 4.5, 6]),
        ({CAPACITY: [3e6, 7e6, 10e6]}, [1, 2, 3, 4, 5]),
        ({CAPACITY: 8e6}, [4]),
        ({"production.min_tonnes": 2e6}, [1, 2, 3, 4]),
        ({"production.min_tonnes": 3e6}, [1.5, 1.5, 3.5, 3.5, 4]),
    ],
)
def test_a_ramp_up_keeps_the_steps_that_an_edit_in_longer_periods_allows(desk, edit, millions):
    desk.upload("large").change({CAPACITY: [1e6, 2e6, 3e6, 4e6]})
    for changes in ({YEARS: 2}, edit):
        desk.work.change(changes)
    longer = desk.work.scenario.get(CAPACITY)
    desk.work.change({YEARS: 1})
    assert np.atleast_1d(desk.work.scenario.get(CAPACITY)).tolist() == [1e6 * n for n in millions]
    desk.work.change({YEARS: 2})
    assert desk.work.scenario.get(CAPACITY) == longer
