"""Steps, closing, isolated draw and ratios in the findings, on rows worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

from cavesched.mine.history import CLOSED, History
from cavesched.mine.synthetic import synthetic_columns
from cavesched.reports.minability.findings import findings, mapped
from cavesched.reports.minability.plots import survey_plots
from cavesched.reports.minability.survey import Survey
from cavesched.reports.minability.tables import drawpoint_table, period_table
from cavesched.reports.slopes import Rise, slope_of, step_of
from cavesched.reports.tables import frame
from cavesched.scheduling.audit import audit
from tests.mines import BASE, row_of

STEP, LEAST, NAN = "curve.max_height_step", "curve.min_active_neighbours", np.nan
# Drawpoints lie 10 m apart, and 10 t are a metre. The last one never opens.
DRAWS = [
    [100, 100, 0, 0, 0],  # 10, 20 m
    [100, 300, 300, 100, 100],  # 10, 40, 70, 80, 90 m
    [0, 100, 200, 0, 0],  # 0, 10, 30 m
    [0, 0, 0, 0, 0],
]


def surveyed(draws, changes=None, past=0, columns=None):
    tonnes = np.array(draws, float)
    columns = columns or row_of([1] * len(tonnes))
    if past:
        columns = columns.with_history(History(tonnes[:, :past], np.zeros(len(tonnes), int)))
    scenario = BASE.updated({"production.periods": tonnes.shape[1], **(changes or {})})
    return Survey(columns, scenario, tonnes, tonnes > 100)


def said(survey, title):
    return next(each for each in findings(survey) if each.title == title)


def test_a_step_counts_waiting_drawing_and_closed_neighbours_but_no_wall():
    survey = surveyed(DRAWS)
    periods, drawpoints = frame(period_table(survey)), frame(drawpoint_table(survey))
    assert periods.height_step.tolist() == [10, 30, 50, 60, 70]
    assert periods.slope[0] == pytest.approx(45)
    assert drawpoints.height_step.tolist() == pytest.approx([0, 70, 0, NAN], nan_ok=True)
    assert mapped(survey, "Steps and slopes", 2)[1][:3].tolist() == [0, 30, 0]
    finding = said(survey, "Steps and slopes")
    assert "70 m (82°) above a neighbour, and up to 30 m (72°) above one still to" in finding.text
    assert "spacing of 10 m" in finding.text and (finding.period, finding.warns) == (5, False)


@pytest.mark.parametrize(
    ("changes", "words", "warns"),
    [
        ({STEP: 70}, "The limit of 70 m holds.", False),
        ({STEP: 55}, "is broken at 1 drawpoint, in periods 4–5.", True),
        ({STEP: 55, "solver.level": "cluster"}, "clusters. It is exceeded at", True),
    ],
)
def test_steps_are_held_against_the_limit(changes, words, warns):
    survey = surveyed(DRAWS, changes)
    finding = said(survey, "Steps and slopes")
    assert words in finding.text and finding.warns is warns
    limits = {plot.title: plot.series[-1].values[0] for plot in survey_plots(survey)}
    assert limits["Steps in the draw surface"] == changes[STEP]
    assert np.tan(np.radians(limits["Slopes of the draw surface"])) == pytest.approx(
        changes[STEP] / 10
    )


def test_ground_that_a_history_closed_is_a_wall_and_its_steps_may_stay():
    draws = [[100, 0, 0], [300, 300, 100], [0, 100, 100]]
    survey = surveyed(draws, {STEP: 20}, past=2)
    assert frame(period_table(survey)).height_step.tolist() == pytest.approx(
        [NAN, NAN, 50], nan_ok=True
    )
    finding = said(survey, "Steps and slopes")
    assert "but for larger steps that the history left" in finding.text and not finding.warns


def test_how_far_apart_neighbours_close():
    survey = surveyed(DRAWS, {"production.period_years": 0.5})
    gaps = frame(drawpoint_table(survey)).closing_gap
    assert gaps.tolist() == pytest.approx([0, 3, 0, NAN], nan_ok=True)
    assert "close up to 3 periods (1.5 years) apart" in said(survey, "Closing").text


def test_the_ratio_is_given_with_and_without_opening_and_closing():
    survey = surveyed([[100, 100, 100], [400, 150, 100]], {"curve.max_draw_ratio": 2})
    periods = frame(period_table(survey))
    assert periods.draw_ratio.tolist() == pytest.approx([NAN, 1.5, NAN], nan_ok=True)
    assert periods.draw_ratio_all.tolist() == [4, 1.5, 1]
    text = said(survey, "Draw ratio").text
    assert "in full draw differ by up to 1.50 to 1" in text
    assert "periods counted, they differ by up to 4.00 to 1. The limit leaves those" in text


def test_isolated_draw_is_held_against_the_minimum():
    """The ends of the row need one neighbour. The third drawpoint never has its second."""
    survey = surveyed(DRAWS, {LEAST: 2})
    drawpoints = frame(drawpoint_table(survey))
    assert drawpoints.isolated.tolist() == [0, 2, 0, 0]
    assert drawpoints.too_few_neighbours.tolist() == [0, 4, 2, 0]
    text = said(survey, "Isolated draw").text
    assert "That is 2 draws" in text and "2 active neighbours is broken at 2 drawpoints" in text
    assert "too_few_neighbours" not in frame(drawpoint_table(surveyed(DRAWS)))


def test_a_drawpoint_without_neighbours_is_named_but_breaks_nothing():
    columns = replace(row_of([1] * 3), y=np.array([0, 10, 50.0]))
    finding = said(surveyed([[100]] * 3, {LEAST: 1}, columns=columns), "Isolated draw")
    assert "holds. Not counted: 1 drawpoint with no neighbour" in finding.text
    assert not finding.warns


@pytest.mark.parametrize("seed", range(6))
def test_the_findings_flag_the_draws_that_the_audit_does(seed):
    random, columns = np.random.default_rng(seed), synthetic_columns(30, seed=seed, slices=4)
    start, t = random.integers(0, 9, (30, 1)), np.arange(7)
    shares = random.uniform(0.05, 0.3, (30, 7)) * ((t >= start) & (t < start + 3))
    tonnes, past = shares * columns.tonnes[:, None], seed % 2 * 3
    if past:
        status = np.where(tonnes[:, past:].any(axis=1), 0, CLOSED * (random.random(30) < 0.5))
        columns = columns.with_history(History(tonnes[:, :past], status))
    changes = {STEP: 60, LEAST: 2, "advance.adjacency_radius": 25, "production.periods": 7}
    scenario = BASE.updated(changes)
    shape = Survey(columns, scenario, tonnes, tonnes > 0).shape
    places = {each.rule: each for each in audit(columns, scenario, np.arange(30), tonnes).places}
    for rule, flags in (("R21", shape.too_high), ("R22", shape.short_of(2))):
        broken = np.zeros_like(flags)
        broken[places[rule].unit, places[rule].period] = True
        assert (flags == broken).all()


def test_a_slope_and_a_periods_draw_by_hand():
    assert (slope_of(20, 20), step_of(60, 10)) == pytest.approx((45, 10 * 3**0.5))
    assert Rise.of(row_of([1] * 3), BASE) == pytest.approx((10, 30))
