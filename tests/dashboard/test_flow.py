"""The Gravity flow page."""

import numpy as np
import pytest

from cavesched.dashboard.state import actions, draw_files, flow_runs, results
from cavesched.gravity import film
from cavesched.mine.synthetic import synthetic_blocks
from cavesched.reports.csv_files import csv_bytes
from cavesched.reports.figures import warnings
from tests.dashboard.desk import click, said

MODEL = csv_bytes(synthetic_blocks((6, 6, 12)))
TABS = (
    "By period",
    "Maps",
    "Where the rock came from",
    "Spacing",
    "Spread",
    "Tables and downloads",
)


@pytest.fixture(autouse=True)
def few_frames(monkeypatch):
    monkeypatch.setattr(film, "_PIXELS", 300_000)


def replayed(desk, label="Replay the plan", **state):
    click(desk.page("flow", **state), label)
    desk.wait()
    return desk.page("flow", **state)


@pytest.fixture
def solved(desk):
    desk.upload("model", MODEL)
    desk.solve()
    return desk


def test_one_click_gives_a_replay_that_outlasts_the_server_and_another_solve(solved):
    figures = [each.value for each in replayed(solved).metric]
    solved.solve()
    solved.restart()
    page = solved.page("flow")
    assert [each.value for each in page.metric] == figures and "stale" not in said(page.warning)
    for tab in TABS:
        assert not solved.page("flow", **{"flow.tab": tab}).error
    moving = {"section.Move the section": True, "flow.plays": False}
    before = solved.work.result.replayed.facts.film
    moving[f"flow.sideways.{before.bearing}.kept"] = before.offset + (
        20 if before.offset < 0 else -20
    )
    assert [e.value for e in replayed(solved, "Draw this section", **moving).metric] == figures
    assert not set(solved.work.result.replayed.facts.film.rows) & set(before.rows)


def test_another_spread_makes_it_stale_and_joins_the_table(solved):
    key, page = solved.work.key, replayed(solved)
    page.number_input("FlowSettings.spread").set_value(0.7).run()
    assert solved.work.key == key and "settings of the flow have changed" in said(page.warning)
    assert "stale" not in said(replayed(solved, "Replay again").warning)
    replayed(solved, "Try 0.35 and 1.4 m", **{"flow.tab": "Spread"})
    trials = flow_runs.report_of(solved.work, solved.work.result).trials
    assert [each.spread for each in trials] == [0.35, 0.5, 0.7, 1.4]
    solved.work.change({"flow.opening": 5})
    replayed(solved, "Replay again")
    assert solved.work.result.replayed.facts.trials == ()


def test_a_schedule_made_elsewhere_keeps_a_replay_of_its_own(solved):
    solved.space.record(results.keep, plan := solved.work.result, "First")
    solved.space.choose(draw_files.evaluate_run, plan)
    assert replayed(solved, **{"flow.plan": True}).metric
    solved.restart()
    assert solved.page("flow", **{"flow.plan": True}).metric and not solved.page("flow").metric
    solved.work.change({"economics.discount_rate": 0.2})
    assert "prices have changed" in said(solved.page("flow", **{"flow.plan": True}).warning)


def test_the_reserves_tab_states_the_planned_tonnes_by_category(desk):
    blocks = synthetic_blocks((6, 6, 12))
    is_west = blocks["X"] < blocks["X"].mean()
    desk.upload("model", csv_bytes(blocks | {"Class": np.where(is_west, "Measured", "Indicated")}))
    desk.work.do(actions.reread, {"map": {"category": "Class"}})
    milled = desk.solve().tonnes.sum() / 1e6
    ore = replayed(desk, **{"flow.tab": "Reserves"}).table[0].value.iloc[:, 0]
    ore = {name.strip("*"): float(text.strip("*").replace("\\", "")) for name, text in ore.items()}
    assert ore["Mill feed"] == pytest.approx(milled, abs=0.01)
    assert 0 < ore["Total reserve"] <= ore["Mill feed"]


def test_cancel_leaves_no_replay_and_no_error(solved):
    flow_runs.start_replay(solved.work, solved.work.result)
    solved.space.task.cancel.set()
    solved.wait()
    assert solved.work.result.replayed is None and not solved.page("flow").error


def test_the_page_says_what_it_needs(desk):
    desk.upload("small")
    assert "upload their slices or a block model" in said(desk.page("flow").info)
    desk.upload("slices")
    assert "A replay needs a plan" in said(desk.page("flow").info)


def test_a_wide_layout_is_warned_of_on_the_footprint_page_and_beside_its_result(desk):
    desk.upload("blocks")
    assert "draw zones" not in said(desk.page("footprint").warning)
    desk.work.change({"footprint.layout.spacing_x": 40, "footprint.layout.spacing_y": 40})
    assert "draw zones meet only 100 m above" in said(desk.page("footprint").warning)
    assert "draw zones meet only" in " ".join(warnings(desk.solve()))
    desk.work.change({"flow.spread": 3})
    assert "draw zones" not in said(desk.page("footprint").warning)
    assert "draw zones" not in " ".join(warnings(desk.work.result))
