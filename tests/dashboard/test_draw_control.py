"""Draw control, the rate table and planners' units on the pages."""

import pandas as pd
import pytest

from cavesched import InputError
from cavesched.dashboard.state import actions, results, runs
from cavesched.dashboard.views.curve_views import table_from
from cavesched.reports.minability import findings
from cavesched.settings.scenario import CAPACITY, DRAW_CONTROL
from cavesched.studies.opening import open_project
from cavesched.studies.sweep import grid_study, scaled
from tests.dashboard.desk import click, redesign, said
from tests.studies.test_project import SAVED

AREA, ACTIVE = "production.max_new_area", "production.clusters.max_active"


def test_suggested_limits_follow_the_capacity_until_they_are_edited(desk):
    before = desk.upload("large").scenario
    desk.work.change({"advance.max_lead": 50, CAPACITY: scaled(before, CAPACITY, 1.5)})
    more = desk.work.scenario
    for key in (AREA, ACTIVE):
        assert more.get(key) == pytest.approx(1.5 * before.get(key), rel=0.1)
    assert more.production.periods < before.production.periods
    desk.work.change({ACTIVE: 20})
    desk.work.change({CAPACITY: scaled(before, CAPACITY, 2)})
    assert [desk.work.scenario.get(key) for key in (ACTIVE, "advance.max_lead")] == [20, 50]
    assert desk.work.scenario.get(AREA) > more.get(AREA)
    assert "maximum active clusters can sustain only about" in said(desk.page("limits").warning)


def test_they_follow_in_a_sweep_too(desk):
    work = desk.upload("large")
    values = [scaled(work.scenario, CAPACITY, factor) for factor in (1, 2)]
    runs.start_sweep(work, grid_study(work.columns, work.scenario, {CAPACITY: values}))
    desk.wait()
    desk.restart()
    study = desk.work.project.studies["sweep"]
    same, double = map(study.applied, study.trials)
    assert same == work.scenario
    assert double.get(AREA) == pytest.approx(2 * same.get(AREA), rel=0.1)
    assert "limits were suggested again" in said(desk.page("sweeps").caption)


def test_the_switch_sets_all_aside_and_brings_it_back_even_after_a_restart(desk):
    desk.upload("blocks").do(actions.use_table, True)
    desk.work.change({"curve.max_draw_ratio": 1.4, "curve.table.opening_share": 0.7})
    before = desk.work.scenario
    desk.page("limits").toggle(key="paper.alone").set_value(True).run()
    assert desk.work.scenario == before.without_draw_control().updated({"curve.table": None})
    desk.work.do(redesign, {"economics.price": 4.0})
    desk.restart()
    assert not desk.work.scenario.has_draw_control
    assert "max_new_area" not in desk.page("limits").session_state["limits.table"]
    desk.work.do(actions.use_papers_rules, False)
    keys = ["curve.max_draw_ratio", "curve.table"]
    assert desk.work.scenario.picked(keys) == before.picked(keys)
    assert desk.work.scenario.get(AREA) and AREA not in desk.work.choices.settings


def test_a_project_of_format_1_keeps_the_papers_rules_until_the_switch_is_turned(desk):
    desk.space.open(open_project(SAVED))
    desk.work.change({CAPACITY: 3e6})
    desk.work.do(actions.suggest_again)
    assert not desk.work.scenario.has_draw_control
    desk.work.do(actions.use_papers_rules, False)
    assert [key for key in DRAW_CONTROL if desk.work.scenario.get(key) is None] == [
        "production.min_new_area"
    ]


def test_rates_and_development_are_typed_in_planners_units(desk):
    desk.upload("large").change({"production.days_per_year": 360})
    app = desk.page("limits", **{"rate.unit": "t/m2/day", "area.unit": "drawpoints/month"})
    app.number_input(key="Scenario.curve.max_rate").set_value(0.5).run()
    app.number_input(key=f"Scenario.{AREA}").set_value(2).run()
    desk.page("plant").number_input(key="capacity.t/day").set_value(5000).run()
    scenario = desk.work.scenario
    assert (scenario.curve.max_rate, scenario.get(AREA)) == (0.5 * 270 * 360, 2 * 270 * 12)
    assert max(scenario.production.max_tonnes) == pytest.approx(5000 * 360, rel=1e-5)


def test_a_minimum_of_new_area_ends_while_there_is_ground_left(desk):
    most = desk.upload("large").scenario.get(AREA)
    app = desk.page("limits")
    app.number_input(key="_Minimum.area").set_value(500).run()
    assert desk.work.scenario.production.min_new_area == (500,) * int(60 * 270 // most) + (0,)
    app.number_input(key="_Minimum.until").set_value(3).run()
    assert desk.work.scenario.production.min_new_area == (500, 500, 500, 0)
    assert desk.solve().found


def test_another_unit_converts_the_table(desk):
    desk.upload("large").do(actions.use_table, True)
    before = desk.work.scenario.curves(desk.work.columns).reach.sum()
    app = desk.page("limits")
    app.selectbox(key="table.unit").set_value("mm/day").run()
    app.selectbox(key="table.by").set_value("height").run()
    table = desk.work.scenario.curve.table
    assert (table.unit, table.by, not app.error) == ("mm/day", "height", True)
    assert desk.work.scenario.curves(desk.work.columns).reach.sum() == pytest.approx(
        before, rel=0.01
    )
    rows = pd.DataFrame({"start": [90, 0, None], "rate": [300, 100, None]})
    assert table_from(rows, table).items() >= {"by": "height"}.items()
    assert (table_from(rows, table)["starts"], table_from(rows, table)["rates"]) == (
        [0, 90],
        [100, 300],
    )
    assert table_from(rows.fillna({"start": 5}), table) is None
    with pytest.raises(InputError, match="at least one step"):
        table_from(rows[:0], table)


def test_the_start_year_and_the_critical_radius_need_no_new_solve(desk):
    desk.upload("slices")
    desk.space.record(results.keep, desk.solve(), "Kept")
    desk.work.change({"report.start_year": 2040, "report.critical_radius": 300})
    assert desk.work.project.runs["Kept"].scenario.calendar()[1] == "2041"
    titles = (
        findings.AREA,
        findings.FRONT,
        findings.RATIO,
        findings.STEP,
        findings.HEIGHT,
        findings.CLOSING,
        findings.ISOLATED,
        findings.RADIUS,
        findings.TOO_SOON,
    )
    app = desk.page("results", **{"results.tab": "Minability"})
    assert "never reaches the critical" in said(app.warning)
    assert "stale" not in said(app.warning)
    for title in titles:
        for period in (0, 2):
            app.session_state["results.tab"] = "Minability"
            app.radio(key="minability.finding").set_value(title)
            assert not app.select_slider[0].set_value(period).run().exception


def test_the_gain_and_the_cost_of_draw_control_are_shown_and_saved(desk):
    desk.upload("large").change({"solver.gap": 0.02})
    scenario = desk.solve().scenario
    click(desk.page("schedule"), "What draw control costs")
    desk.wait()
    desk.restart()
    app = desk.page("schedule")
    assert "over a conventional schedule" in said(app.success)
    assert "Draw control cost" in said(app.info)
    assert desk.work.scenario == scenario
    desk.work.change({"solver.method": "sequence"})
    desk.solve()
    assert "conventional schedule, made by fixed rules" in said(desk.page("results").markdown)
