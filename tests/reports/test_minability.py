"""The minability report, on a grid of 10 m cells that is worked out by hand."""

import io
import json
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from cavesched import solve, suggest, write_results
from cavesched.mine import outlines
from cavesched.mine.synthetic import synthetic_columns
from cavesched.reports.figures import warnings
from cavesched.reports.gains import control_cost_note, gain_note
from cavesched.reports.limits import sag_note
from cavesched.reports.minability.findings import caving_warnings, findings, mapped
from cavesched.reports.minability.survey import Survey
from cavesched.reports.minability.tables import period_table
from cavesched.reports.tables import frame
from cavesched.studies.control_cost import with_control_cost
from tests.mines import BASE, binding_by_key, columns_of, row_of

# Four drawpoints across and six rows along the advance. Each has 1,000 t in 50 m.
ROW, ACROSS = np.divmod(np.arange(24), 4)
GRID = columns_of(
    np.c_[ACROSS, ROW] * 10, [1000] * 24, [1] * 24, [1] * 24, height=np.full(24, 50.0)
)
LIFE = [100, 200, 200, 100]


def surveyed(starts, changes=None, **own):
    """`own` gives the draws of single drawpoints, as d5=[...]."""
    tonnes = np.zeros((24, 8))
    for index, start in enumerate(starts):
        draw = own.get(f"d{index}", LIFE) if start >= 0 else []
        tonnes[index, start : start + len(draw)] = draw
    scenario = BASE.updated(
        {"production.periods": 8, "production.days_per_year": 100, **(changes or {})}
    )
    return Survey(GRID, scenario, tonnes, tonnes > 100)


def table(survey):
    return frame(period_table(survey, with_pace=True))


def said(survey):
    return {each.title: each for each in findings(survey)}


def test_a_steady_flat_front():
    survey = surveyed(ROW // 2)
    periods = table(survey)
    assert periods.new_area.tolist() == [800] * 3 + [0] * 5
    assert periods.new_per_month[0] == pytest.approx(8 / 12)
    assert periods[["tonnes_per_day", "draw_rate", "draw_speed"]].iloc[0].tolist() == pytest.approx(
        [8, 0.01, 50]
    )
    assert periods.hydraulic_radius[:4].tolist() == pytest.approx([800 / 120, 10, 12, 12], abs=0.02)
    assert (periods.lead.max(), periods.lag.max(), periods.draw_ratio.max()) == (0, 0, 1)
    assert periods.height_difference[:3].tolist() == [0, 10, 10]
    assert not any(each.warns for each in findings(survey))


def test_a_lane_that_runs_ahead():
    """Eight are open, so the front is at 15 m. The lane ends at 40 m; ground waits at 10 m."""
    survey = surveyed(np.where((ROW == 0) | ((ACROSS == 0) & (ROW < 5)), 0, 3))
    assert table(survey).loc[0, ["lead", "lag"]].tolist() == [25, 5]
    shown = mapped(survey, "Lead and lag", 1)[1]
    assert shown[[16, 5, 1]].tolist() == [25, -5, 0]
    assert np.isnan(shown[23])
    assert "Neighbours open up to 3 periods apart" in said(survey)["Lead and lag"].text
    assert "stalls in periods 2–3" in said(survey)["Area opened"].text


def test_ground_that_never_opens_is_no_lag():
    assert table(surveyed(np.where(ACROSS == 0, -1, ROW // 2))).lag.max() == 0


def test_uneven_and_isolated_draw():
    survey = surveyed([0] * 24, d0=[100, 50, 200, 100], d23=[*LIFE, 100, 100])
    periods, found = table(survey), said(survey)
    assert periods.draw_ratio[1:4].tolist() == pytest.approx([4, 1, np.nan], nan_ok=True)
    assert periods.isolated.tolist() == [0, 0, 0, 0, 1, 1, 0, 0]
    # The grid has 68 pairs, in full draw for two periods. The corner is in three of them.
    assert "3 of 136 pairs" in found["Draw ratio"].text
    assert "A largest draw ratio" in found["Draw ratio"].text
    assert np.flatnonzero(mapped(survey, "Draw ratio")[1] > 2).tolist() == [0, 1, 4, 5]
    assert np.flatnonzero(mapped(survey, "Isolated draw", 5)[1]).tolist() == [23]
    assert [title for title, each in found.items() if each.warns] == ["Draw ratio", "Isolated draw"]


@pytest.mark.parametrize(
    ("critical", "warnings"),
    [
        (None, []),
        (9.9, []),
        (11, ["reached: 8 drawpoints, in period 2"]),
        (12.5, ["never reaches the critical hydraulic radius of 12.5 m", "24 drawpoints"]),
    ],
)
def test_caving_is_checked_against_the_planners_radius(critical, warnings):
    texts = caving_warnings(surveyed(ROW // 2, {"report.critical_radius": critical}))
    assert len(texts) == len(warnings)
    assert all(words in text for words, text in zip(warnings, texts, strict=True))


def test_the_radius_of_the_whole_ground_does_not_depend_on_the_order_of_opening():
    columns = synthetic_columns(200)
    whole = outlines.hydraulic_radius(outlines.joined(columns.cells), 18)
    for along in (columns.x, -columns.y, columns.x + columns.y):
        tonnes = np.eye(6)[along.argsort().argsort() * 6 // 200]
        radius = Survey(columns, BASE, tonnes, tonnes > 1).radius
        assert radius[:, -1] == pytest.approx(whole, rel=1e-4)


def test_separate_ground_has_its_own_radius():
    survey = surveyed(np.where(ROW == 4, -1, 0), {"report.critical_radius": 9})
    assert survey.radius[[0, 23], 0] == pytest.approx([10, 4], abs=0.6)
    assert "Separate ground with 4 drawpoints never does" in caving_warnings(survey)[0]


@pytest.fixture(scope="module")
def controlled():
    columns = synthetic_columns(150, seed=2, mean_grade=0.7, slices=6)
    given = {"solver.level": "drawpoint", "solver.gap": 0.05, "report.start_year": 2031}
    return solve(
        columns, suggest(columns, {**given, "report.critical_radius": 500}, draw_control=True)
    )


def test_the_reports_hold_the_findings_the_years_and_the_gain(controlled, tmp_path):
    write_results(controlled, tmp_path)
    periods, summary = (
        pd.read_csv(tmp_path / "minability.csv"),
        json.loads((tmp_path / "summary.json").read_text()),
    )
    assert periods.year[:2].tolist() == [2031, 2032]
    assert periods.new_area.sum() == 270 * summary["drawpoints_opened"]
    assert periods.draw_ratio.max() <= 2.00001
    assert (periods.lead + periods.lag).max() <= controlled.scenario.advance.max_lead
    assert summary["gain_over_conventional"] == summary["npv"] - summary["conventional_npv"] >= 0
    assert {"R15", "R16", "R17"} <= set(summary["audit"])
    assert set(pd.read_csv(tmp_path / "draw_columns.csv").area) == {270}
    book = openpyxl.load_workbook(io.BytesIO((tmp_path / "report.xlsx").read_bytes()))
    for text in (
        (tmp_path / "report.html").read_text(),
        str([list(sheet.values) for sheet in book]),
    ):
        assert "never reaches the critical hydraulic radius of 500 m" in text
        assert gain_note(controlled) in text
    assert "never reaches" in warnings(controlled)[0]


@pytest.mark.parametrize(
    ("changes", "key", "periods"),
    [
        ({"production.max_new_area": 100}, "production.max_new_area", [1, 2]),
        ({"production.max_area_change": 100}, "production.max_area_change", [3]),
        (
            {"curve.max_draw_ratio": 1.5, "production.max_tonnes": 400, "production.periods": 4},
            "curve.max_draw_ratio",
            [3],
        ),
    ],
)
def test_draw_control_shows_among_the_binding_limits(changes, key, periods):
    assert (
        np.flatnonzero(binding_by_key(solve(row_of([9e3, 8e3]), BASE.updated(changes)))[key][0]) + 1
    ).tolist() == periods


def test_the_lead_binds_where_rich_ground_runs_ahead():
    columns = replace(GRID, value=np.where(ACROSS == 0, 9e3, 1e3))
    changes = {"advance.adjacency_radius": 11, "production.max_new_area": 600, "solver.gap": 0.01}
    tight, loose = (
        solve(columns, BASE.updated({**changes, "advance.max_lead": lead})) for lead in (15, 500)
    )
    assert binding_by_key(tight)["advance.max_lead"][0][0]
    assert "advance.max_lead" not in binding_by_key(loose)


def test_the_price_of_area_is_near_what_solving_again_gains():
    columns, key = synthetic_columns(300, seed=3), "production.max_new_area"
    given = {"solver.level": "drawpoint", "production.max_tonnes": 2e7, key: 5_000}
    schedule = solve(columns, suggest(columns, given, draw_control=True))
    binds, step, worth = binding_by_key(schedule)[key]
    assert step == "+270 m²"
    eased = solve(columns, schedule.scenario.updated({key: (5_000 + 270.0 * binds).tolist()}))
    assert np.nansum(worth) == pytest.approx(eased.npv - schedule.npv, rel=0.4)


def test_the_cost_of_draw_control_by_hand():
    """The second column waits a period, so its NPV is divided by 1.1."""
    schedule = solve(row_of([11e3, 11e3]), BASE.updated({"production.max_new_area": 100}))
    one = 11 * np.array([100, 200, 300, 250, 125]) @ 1.1 ** -np.arange(1, 6)
    costed = with_control_cost(schedule)
    assert costed.uncontrolled == pytest.approx((2 * one, 2 * one))
    assert f"Draw control cost {one / 11:,.0f} $ (4.5 %)" in control_cost_note(costed)


def test_production_that_sags_is_remarked_on(controlled):
    assert sag_note(controlled) == ""
    changes = {"production.drawpoints.max_active": 30, "curve.max_height_step": None}
    starved = controlled.scenario.updated(changes)
    note = sag_note(solve(controlled.columns, starved))
    assert "well below the capacity" in note
    assert "maximum active drawpoints" in note


def test_a_sag_that_saves_ore_for_a_later_minimum_is_not_blamed_on_the_curve():
    """Eleven periods take 2,200 t of the 3,000 t at the least, so few can be full."""
    limits = {"periods": 12, "max_tonnes": 500, "min_tonnes": [0, 200]}
    note = sag_note(solve(row_of([11e3] * 3), BASE.updated({"production": limits})))
    assert note.endswith("t. Ore may be held back for the minimum tonnes of later periods.")
