"""A browser that has lost its cookie asks for its work. tests/browser loses a real cookie."""

import pytest

from cavesched import InputError
from cavesched.dashboard.state import earlier_work, runs
from cavesched.studies.opening import open_project
from cavesched.studies.project import Project
from tests.dashboard.desk import Desk, click, said
from tests.dashboard.test_saving import saved
from tests.studies.test_project import SAVED

ASKED = {"section.Find earlier work on this machine": True}


@pytest.fixture
def lost(desk):
    """The file of a browser that the server still holds, and whose cookie is gone."""
    before = Desk()
    before.space.open(open_project(SAVED))
    [path] = saved(before)
    yield path
    before.stop_server()


def titles(desk):
    return [each.title for each in earlier_work.listed(desk.browser)]


@pytest.mark.parametrize("page", ["data", "project"])
def test_it_is_shown_only_on_request_and_opens_as_a_copy(desk, lost, page):
    original, content = open_project(SAVED), lost.read_bytes()
    unasked = desk.page(page)
    assert "Find earlier work on this machine" in [each.label for each in unasked.expander]
    assert "=1+1" not in said(unasked.markdown) and lost.name not in said(unasked.markdown)
    app = desk.page(page, **ASKED)
    assert "=1+1" in said(app.markdown) and original.choices.ground.source.name in said(
        app.markdown
    )
    assert "and 2 studies" in said(app.markdown)
    assert desk.work.project.is_empty
    for key, value in ASKED.items():
        app.session_state[key] = value
    assert "earlier work is open" in said(click(app, "Open a copy").success)
    desk.work.change({"curve.max_life": 3})
    desk.restart()
    assert desk.work.project.runs["=1+1"].npv == original.runs["=1+1"].npv
    assert (desk.work.scenario.curve.max_life, lost.read_bytes()) == (3, content)
    assert Desk().work.project.is_empty


def test_work_begun_meanwhile_is_set_aside_and_comes_back_only_on_request(desk, lost):
    desk.upload("small").change({"curve.max_life": 2})
    earlier_work.open_copy(desk.browser, lost)
    assert "=1+1" in desk.work.project.runs
    desk.space.open(Project())
    desk.restart()
    assert desk.work.project.is_empty
    [aside] = [each for each in earlier_work.listed(desk.browser) if each.title == "small.csv"]
    earlier_work.open_copy(desk.browser, aside.path)
    assert desk.work.scenario.curve.max_life == 2


@pytest.mark.parametrize(
    ("obstacle", "words"),
    [
        ("saving is off", "would be lost"),
        ("a solve", "still running"),
        ("damage", "damaged"),
        ("deletion", "Cannot read"),
        ("a lock", "Close it if it is open"),
    ],
)
def test_the_present_work_stays_unless_it_is_safe_and_the_other_opens(
    desk, lost, locked, obstacle, words
):
    desk.upload("large").change({"solver.gap": 0, "solver.time_limit": 600})
    [own] = saved(desk)
    {
        "saving is off": lambda: desk.browser.autosave.switch(False),
        "a solve": lambda: runs.start_solve(desk.space),
        "damage": lambda: lost.write_bytes(b"half a file"),
        "deletion": lost.unlink,
        "a lock": lambda: locked.add(own),
    }[obstacle]()
    with pytest.raises(InputError, match=words):
        earlier_work.open_copy(desk.browser, lost)
    assert desk.work.columns.source == "large.csv" and "large.csv" not in titles(desk)
    assert (titles(desk) == ["A file that cannot be read now"]) == (obstacle == "damage")


def test_a_server_started_without_saving_offers_none(desk, lost, monkeypatch):
    monkeypatch.setenv("CAVESCHED_AUTOSAVE", "0")
    app = desk.page("data", **ASKED)
    assert not app.expander and "Open a copy" not in [each.label for each in app.button]
