"""The step in height and the minimum of active neighbours on the pages."""

from dataclasses import replace

import numpy as np
import pytest

from cavesched.dashboard.state import actions
from cavesched.mine.synthetic import synthetic_columns
from cavesched.reports.csv_files import columns_csv
from tests.dashboard.desk import said

STEP, LEAST = "curve.max_height_step", "curve.min_active_neighbours"
X, Y = 18.0 * np.indices((3, 4)).reshape(2, -1)
COLUMNS = replace(synthetic_columns(12, seed=1, mean_grade=0.9), x=X, y=Y)
# Each is 400 m tall, at 1,000 t a metre.
TALL = columns_csv(replace(COLUMNS, tonnes=np.full(12, 4e5), height=np.full(12, 400.0)))
FLAT = columns_csv(replace(COLUMNS, height=None))


def test_the_step_is_read_and_typed_as_a_slope(desk):
    desk.upload("tall", TALL).change({STEP: 60})
    app = desk.page("limits")
    app.radio(key="step.unit").set_value("Slope").run()
    assert (app.number_input(key="step.slope").value, desk.work.scenario.get(STEP)) == (73.3, 60)
    assert "over the drawpoint spacing of 18 m" in said(app.caption)
    for typed, step in ((45, 18), (73.3, 60), (None, None)):
        app.number_input(key="step.slope").set_value(typed).run()
        assert desk.work.scenario.get(STEP) == step
    app.number_input(key="step.slope").set_value(90).run()
    assert "Type a slope above 0°" in said(app.error) and desk.work.scenario.get(STEP) is None


@pytest.mark.parametrize(
    ("step", "words"), [(80, ""), (30, "is 30 % of that"), (15, "its minimum rate draws 20 m")]
)
def test_the_step_is_held_against_a_periods_draw(desk, step, words):
    rates = {"curve.min_rate": 2e4, "curve.max_rate": 1e5, "curve.ramp_up_end": 0.4}
    desk.upload("tall", TALL).change({**rates, STEP: step})
    app = desk.page("limits")
    assert "draws 100 m (80°) in one period" in said(app.warning if words else app.caption)
    assert words in said(app.warning)


def test_without_heights_the_step_says_what_it_needs_and_the_section_is_an_estimate(desk):
    desk.upload("flat", FLAT)
    app = desk.page("limits")
    assert app.number_input(key=f"Scenario.{STEP}").disabled
    assert "needs a height for every column" in said(app.caption)
    assert desk.solve().found
    assert "heights estimated" in said(desk.page("results", **{"map.view": "Section"}).caption)


def test_the_published_model_sets_both_aside_and_brings_back_what_the_data_allows(desk):
    desk.upload("tall", TALL).change({STEP: 70})
    desk.page("limits").number_input(key=f"Scenario.{LEAST}").set_value(3).run()
    desk.work.do(actions.use_papers_rules, True)
    assert [desk.work.scenario.get(key) for key in (STEP, LEAST)] == [None, None]
    desk.restart()
    desk.work.do(actions.use_papers_rules, False)
    assert [desk.work.scenario.get(key) for key in (STEP, LEAST)] == [70, 3]
    desk.work.do(actions.use_papers_rules, True)
    desk.upload("flat", FLAT).do(actions.use_papers_rules, False)
    assert desk.work.scenario.get(STEP) is None and not desk.page("limits").error
