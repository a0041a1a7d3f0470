"""Every page, without a browser."""

import pytest

from cavesched.dashboard.state import actions
from cavesched.dashboard.views import frame, result_views
from cavesched.studies.opening import open_project
from tests.dashboard.desk import ROOT, click, said
from tests.studies.test_project import SAVED

PAGES = [name for pages in frame.SIDEBAR.values() for name in pages]
SECTIONS = {
    f"section.{title}": True
    for title in (
        "Mixing and waste",
        "Second lift and other bodies",
        "Drawpoint layout",
        "Boundary",
        "Cluster sizes",
        "More settings",
        "Advance along a line",
    )
}
CONTROLS = (
    "slider",
    "number_input",
    "selectbox",
    "multiselect",
    "radio",
    "toggle",
    "text_input",
    "text_area",
)


def test_the_sidebar_lists_every_page():
    assert sorted(PAGES) == sorted(path.stem for path in (ROOT / "pages").glob("*.py"))


@pytest.mark.parametrize("name", PAGES)
def test_a_page_opened_too_early_says_what_comes_first(desk, name):
    assert any(word in said(desk.page(name).info).lower() for word in ("upload", "data page"))


@pytest.mark.parametrize(
    ("name", "state"),
    [
        *((name, {}) for name in PAGES),
        ("data", {"data.options": True}),
        *((name, SECTIONS) for name in ("footprint", "direction", "clusters")),
        ("sweeps", {"sweep.kind": "Settings of my own"}),
        *(("results", {"results.tab": tab}) for tab in result_views.tabs(None)),
        *(
            ("footprint", {"footprint.tab": tab})
            for tab in ("Undercut elevations", "One column", "Block model")
        ),
        *(("compare", {"compare.tab": tab}) for tab in ("Charts", "Start-period maps")),
    ],
)
def test_a_page_shows_a_project_unchanged_and_each_control_has_help(desk, name, state):
    desk.space.open(open_project(SAVED))
    desk.work.do(actions.adopt, scenario := desk.work.project.runs["=1+1"].scenario)
    app = desk.page(name, **state)
    assert not app.error
    assert (desk.work.scenario, desk.space.task) == (scenario, None)
    assert all(control.help for kind in CONTROLS for control in app.get(kind))


def test_an_impossible_plan_is_flagged_and_mended_with_one_click(desk):
    desk.space.open(open_project(SAVED))
    assert "No schedule is possible" in said(desk.page("limits").error)
    app = desk.page("schedule")
    click(app, "Apply and solve")
    assert desk.work.scenario.production.min_tonnes == 0
    desk.wait()
    assert desk.work.project.results[-1].found


def test_a_slider_that_crosses_another_changes_nothing(desk):
    desk.space.open(open_project(SAVED))
    app = desk.page("limits")
    app.slider(key="Scenario.curve.ramp_up_end").set_value(95).run()
    assert "must not be above 'Start of ramp-down, F'" in said(app.error)
    assert desk.work.scenario.curve.ramp_up_end == 0.4
    assert app.slider(key="Scenario.curve.ramp_up_end").value == 40


def test_a_fault_of_ours_shows_no_traceback(desk, monkeypatch):
    desk.space.open(open_project(SAVED))
    monkeypatch.delenv("CAVESCHED_DEBUG")
    monkeypatch.setattr("cavesched.dashboard.state.case.cluster", lambda *_: 1 / 0)
    assert "Your work is still here" in said(desk.page("clusters").error)


def test_a_fault_of_ours_before_the_page_begins_shows_no_traceback(desk, monkeypatch):
    monkeypatch.delenv("CAVESCHED_DEBUG")
    monkeypatch.setattr("cavesched.dashboard.views.frame._status", lambda *_: 1 / 0)
    app = desk.page("data")
    assert "Your work is still here" in said(app.error)
    assert not app.exception


def test_viewing_a_kept_run_leaves_the_present_work_alone(desk):
    desk.space.open(open_project(SAVED))
    before, app = desk.work.scenario, desk.page("compare")
    click(app, "View")
    assert "This is the kept run" in said(app.info)
    assert f"{desk.work.project.runs['=1+1'].npv / 1e6:.1f}" in said(app.metric)
    assert desk.work.scenario == before


def test_quarters_keep_the_mine_however_the_planner_gets_there(desk):
    desk.upload("small")
    yearly, app = desk.work.scenario, desk.page("plant")
    for years in (0.75, 0.5, 0.25):  # as the box's minus button goes
        app.number_input(key="Scenario.production.period_years").set_value(years).run()
    quarterly = desk.work.scenario
    assert (quarterly.production.periods, quarterly.curve.max_life, quarterly.curve.max_rate) == (
        4 * yearly.production.periods,
        4 * yearly.curve.max_life,
        yearly.curve.max_rate / 4,
    )
    assert app.number_input(key="capacity.Mt/year").value == max(yearly.production.max_tonnes) / 1e6
    assert f"The plan lasts {yearly.production.periods} years" in said(app.caption)
    desk.work.do(actions.suggest_again)
    assert desk.work.scenario.production.period_years == 0.25


def test_a_sweep_of_the_period_length_keeps_the_mine_too(desk):
    desk.upload("small")
    key = "production.period_years"
    state = {"sweep.kind": "Settings of my own", "sweep.keys": [key], f"sweep.{key}": "1, 0.5"}
    click(desk.page("sweeps", **state), "Run 2 scenarios")
    desk.wait()
    desk.restart()
    years, halves = (study := desk.work.project.studies["sweep"]).trials
    assert study.applied(halves).curve.max_rate == desk.work.scenario.curve.max_rate / 2
    assert halves.npv == pytest.approx(years.npv, rel=0.15)


def test_the_schedule_page_says_what_capacity_and_prices_it_solves_for(desk):
    desk.upload("blocks").change({"production.max_tonnes": [1e6, 2e6]})
    desk.work.change({"economics.price": 4.25, "economics.discount_rate": 0.08})
    text = said(desk.page("schedule").caption)
    assert all(part in text for part in ("up to 2 Mt/year", "8 % a year", "4.25 $/lb"))
    desk.work.change({"production.max_tonnes": None})
    assert "no limit on capacity" in said(desk.page("schedule").caption)
