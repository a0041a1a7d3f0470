"""Every page, without a browser."""

from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from cavesched.dashboard import frame, result_views
from cavesched.dashboard.state import session
from cavesched.dashboard.state.workspace import Workspace
from cavesched.studies.project import open_project
from tests.studies.test_project import SAVED

ROOT = Path(__file__).parents[2]
PAGES = [*frame.PLAN, *frame.STUDY]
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


@pytest.fixture
def work(monkeypatch):
    monkeypatch.setenv("CAVESCHED_DEBUG", "1")
    monkeypatch.setitem(session._workspaces, "test", Workspace())
    return session._workspaces["test"]


def opened(name, **state):
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
    for key, value in {"token": "test", **state}.items():
        app.session_state[key] = value
    app.switch_page(f"pages/{name}.py").run()
    assert not app.exception
    return app


def said(messages):
    return " ".join(each.value for each in messages).replace("\\", "")


def test_the_sidebar_lists_every_page():
    assert sorted(PAGES) == sorted(path.stem for path in (ROOT / "pages").glob("*.py"))


@pytest.mark.parametrize("name", PAGES)
def test_a_page_opened_too_early_says_what_comes_first(work, name):
    assert any(word in said(opened(name).info).lower() for word in ("upload", "data page"))


@pytest.mark.parametrize(
    ("name", "state"),
    [
        *((name, {}) for name in PAGES),
        ("data", {"data.options": True}),
        ("sweeps", {"sweep.kind": "Settings of my own"}),
        *(("results", {"results.tab": tab}) for tab in result_views.TABS),
        *(
            ("footprint", {"footprint.tab": tab})
            for tab in ("Undercut elevations", "One column", "Block model")
        ),
        *(("compare", {"compare.tab": tab}) for tab in ("Charts", "Start-period maps")),
    ],
)
def test_a_page_shows_a_project_unchanged_and_each_control_has_help(work, name, state):
    work.open(open_project(SAVED))
    work.adopt(scenario := work.project.runs["=1+1"].scenario)
    app = opened(name, **state)
    assert not app.error
    assert (work.scenario, work.task) == (scenario, None)
    assert all(control.help for kind in CONTROLS for control in app.get(kind))


def test_an_impossible_plan_is_flagged_and_mended_with_one_click(work):
    work.open(open_project(SAVED))
    assert "No schedule is possible" in said(opened("limits").error)
    app = opened("schedule")
    next(button for button in app.button if button.label == "Apply and solve").click().run()
    assert work.scenario.production.min_tonnes == 0
    while work.busy:
        work.task.cancel.wait(0.05)
    assert work.project.results[-1].found


def test_a_slider_that_crosses_another_changes_nothing(work):
    work.open(open_project(SAVED))
    app = opened("limits")
    app.slider(key="Scenario.curve.ramp_up_end").set_value(95).run()
    assert "must not be above" in said(app.error)
    assert work.scenario.curve.ramp_up_end == 0.4
    assert app.slider(key="Scenario.curve.ramp_up_end").value == 40


def test_a_fault_of_ours_shows_no_traceback(work, monkeypatch):
    work.open(open_project(SAVED))
    monkeypatch.delenv("CAVESCHED_DEBUG")
    monkeypatch.setattr("cavesched.dashboard.state.workspace.cluster", lambda *_: 1 / 0)
    assert "Your work is still here" in said(opened("clusters").error)


def test_viewing_a_kept_run_leaves_the_present_work_alone(work):
    work.open(open_project(SAVED))
    before, app = work.scenario, opened("compare")
    next(button for button in app.button if button.label == "View").click().run()
    app = opened("results")
    assert "This is the kept run" in said(app.info)
    assert f"{work.project.runs['=1+1'].npv / 1e6:.2f}" in said(app.metric)
    assert work.scenario == before
