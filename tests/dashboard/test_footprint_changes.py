"""What stays, and what the planner is told, when prices or settings change the footprint."""

import io
import tomllib

import numpy as np
import pandas as pd
import pytest

from cavesched import InputError, load_scenario
from cavesched.dashboard.state import actions, draw_files, part_actions, results, runs, sources
from cavesched.dashboard.state import scenario_files as files
from cavesched.reports.csv_files import columns_csv, ids_csv
from cavesched.settings.data import Data
from cavesched.settings.scenario_file import model_scenario_text
from cavesched.studies.choices import Source
from cavesched.studies.compare import difference_table
from cavesched.studies.sweep import grid_study
from cavesched.studies.sweep_keys import offered_keys
from tests.bodies import APART, EAST_BASE, agree, two_bodies
from tests.dashboard.desk import FILES, click, said
from tests.dashboard.test_parts import halved

ENTRY, MODEL = "footprint.dilution_entry", two_bodies()
LIFTS = {
    "footprint.undercut": 1120,
    "footprint.second_lift": True,
    "footprint.box": [0, 0, APART, 220],
}


@pytest.fixture
def mine(desk):
    desk.upload("bodies", MODEL).change({"solver.method": "sequence", "solver.level": "drawpoint"})
    return desk


def limited(work):
    """The drawpoints of the first group."""
    return work.parts.groups[0].inside


def test_prices_are_on_one_page_and_no_edit_erases_a_path(desk):
    desk.upload("blocks")
    app = desk.page("economics")
    app.text_input(key="path.economics.price").input("5; 3").run()
    app.text_input(key="path.economics.by_products.1.price").input("2500; 1800").run()
    app.number_input(key="Scenario.Au.recovery").set_value(60).run()
    app.number_input(key="reserve.False.Au").set_value(900).run()
    gold, cut_at = desk.work.scenario.economics.by_products[0], desk.work.footprint.design.economics
    assert (desk.work.scenario.economics.price, gold.price) == ((5, 3), (2500, 1800))
    assert (cut_at.price, cut_at.by_products[0].price, cut_at.by_products[0].recovery) == (
        3,
        900,
        0.6,
    )
    app.multiselect(key="Scenario.by_products").set_value([]).run()
    assert desk.work.scenario.footprint.economics is None and not app.error
    for name in ("footprint", "limits", "finance", "history"):
        page = desk.page(name)
        labels = " ".join(each.label for each in (*page.number_input, *page.text_input)).lower()
        assert "price" not in labels and "cost" not in labels


def test_a_price_reads_nothing_and_can_be_mended_while_nothing_pays(mine, monkeypatch):
    key = mine.work.key
    monkeypatch.setattr(sources, "interpret", None)
    mine.work.change({"economics.price": 0.5})
    app = mine.page("economics")
    assert "No column pays" in said(app.error)
    app.text_input(key="path.economics.price").input("4").run()
    assert mine.work.key == key


def test_suggestions_follow_and_say_so_until_there_is_a_result(mine):
    before = mine.work.scenario
    mine.work.change({"footprint.max_height": 120})
    moved = set(mine.work.scenario.differences(before)) - {"footprint.max_height"}
    listed = said(mine.page("footprint").markdown)
    assert moved and all(f"now {mine.work.scenario.written(key)}" in listed for key in moved)
    base = mine.solve()
    mine.work.change({"footprint.max_height": 500})
    assert list(mine.work.scenario.differences(base.scenario)) == ["footprint.max_height"]
    assert "the draw curve reaches only" in said(mine.page("footprint").warning)
    assert "Maximum height of draw: 120 m, now 500 m" in said(mine.page("results").warning)
    mine.work.do(actions.suggest_for_footprint)
    assert mine.work.scenario.differences(before) == {}


def test_a_run_is_compared_evaluated_and_taken_up_again_across_footprints(mine):
    mine.space.record(results.keep, base := mine.solve(), "Base")
    mine.work.change({ENTRY: 0.3})
    assert agree(base.columns, mine.work.columns)
    table = difference_table({"Base": base, "Diluted": mine.solve()})
    assert table.loc["Dilution entry point"].tolist() == ["60 %", "30 %"]
    assert table.index.tolist() == ["Dilution entry point", "Draw columns"] and "hash" not in str(
        table
    )
    click(mine.page("evaluate"), "Evaluate this run")
    mine.restart()
    given = draw_files.evaluation(mine.work)
    assert given.valid and given.npv < base.npv and given.tonnes == pytest.approx(base.tonnes)
    app = click(mine.page("evaluate"), "Solve to compare")
    mine.wait()
    assert "No plan can gain more than" in said(app.run().success)
    assert mine.work.shown.columns.fingerprint == mine.work.columns.fingerprint
    click(mine.page("compare"), "Use its settings")
    assert mine.work.result.npv == base.npv


def test_a_bodys_start_and_limit_stay_with_it_when_it_becomes_the_main_cave(mine):
    mine.work.do(part_actions.set_sector, "Body 2", {"first_period": 5})
    mine.work.change({"groups": [{"column": "sector", "name": "Body 2", "max_tonnes": 2e5}]})
    mine.work.change({"footprint.undercut": EAST_BASE, "footprint.max_height": 160})
    work = mine.work
    assert work.columns.x[0] > APART and (limited(work) == (work.columns.x > APART)).all()
    assert work.scenario.sectors["Body 2"].first_period == 5
    work.change({"footprint.undercut": None, "footprint.box": [0, 0, APART, 220]})
    assert mine.work.scenario.groups is None
    assert "again: the settings of sector Body 2; the limits on" in said(
        mine.page("footprint").info
    )
    mine.restart()
    mine.work.change({"production.period_years": 0.5})
    mine.work.change({"footprint.box": None})
    assert (limited(mine.work) == (mine.work.columns.x > APART)).all()
    scenario = mine.work.scenario
    assert (scenario.groups[0].max_tonnes, scenario.sectors["Body 2"].first_period) == (1e5, 9)


def test_a_lifts_limit_never_becomes_the_whole_mines(mine):
    mine.work.change(LIFTS)
    mine.work.change({"groups": [{"column": "sector", "name": "Lift 1", "max_tonnes": 2e5}]})
    for second_lift in (False, True):
        mine.work.change({"footprint.second_lift": second_lift})
        assert mine.work.scenario.groups[0].title() == "sector Lift 1"
        assert (limited(mine.work) == (mine.work.columns.undercut == 1120)).all()
    assert mine.work.scenario.sectors["Lift 2"].after == ("Lift 1",)
    mine.work.change({"footprint.second_lift": False})
    assert "Lift 1 is now the only cave, at 1,120 m" in said(mine.page("footprint").info)
    mine.work.change({"footprint.undercut": None})
    assert (mine.work.columns.undercut[0], mine.work.scenario.groups) == (1000, None)
    assert "again: the limits on sector Lift 1" in said(mine.page("footprint").info)
    mine.work.change({ENTRY: 0.5})
    assert mine.work.scenario.groups is None
    mine.work.change(LIFTS)
    assert (limited(mine.work) == (mine.work.columns.undercut == 1120)).all()


def test_a_body_that_once_had_two_lifts_keeps_its_limit_when_left_alone(mine):
    mine.work.change(LIFTS)
    mine.work.change(dict.fromkeys(LIFTS) | {"footprint.second_lift": False})
    mine.work.change({"groups": [{"column": "sector", "name": "Body 1", "max_tonnes": 2e5}]})
    mine.work.change({"footprint.other_bodies": False})
    assert mine.work.scenario.groups[0].title() == "sector Body 1"
    assert set(mine.work.columns.undercut[limited(mine.work)]) == {1000}


def test_earlier_settings_stay_on_their_ground_in_an_updated_model(mine):
    mine.work.change({"groups": [{"column": "sector", "name": "Body 2", "max_tonnes": 2e5}]})
    before, blocks = mine.work.columns, pd.read_csv(io.BytesIO(MODEL))
    blocks.loc[blocks.X > APART, "Cu"] *= 5
    assert mine.upload("update", blocks.to_csv(index=False).encode()).columns.x[0] > APART
    mine.restart()
    click(mine.page("data"), "Use my earlier settings")
    assert (limited(mine.work) == (mine.work.columns.x > APART)).all()
    assert agree(before, mine.work.columns)


def test_a_split_that_misses_the_footprint_locks_nothing_and_can_be_removed(desk):
    halved(desk.upload("blocks"), "West", "East")
    columns = desk.work.columns
    desk.work.change({"footprint.box": [columns.x.mean() + 1, 0, 1e9, 1e9]})
    assert list(desk.work.scenario.sectors) == ["East"]
    app = desk.page("sectors")
    assert "The split that makes sector West" in said(app.markdown)
    desk.work.change({"footprint.box": None})
    assert list(desk.work.scenario.sectors) == ["East", "West"]
    desk.work.change({"footprint.box": [columns.x.mean() + 1, 0, 1e9, 1e9]})
    click(app.run(), "Remove")
    desk.work.change({"footprint.box": None})
    assert list(desk.work.scenario.sectors) == ["East"]


def test_a_cap_on_arsenic_outlasts_mean_grades_and_the_download_has_it(mine):
    mine.work.change({"groups": [{"metal": "As", "max_grade": 150}]})
    mine.work.do(actions.use_slices, False)
    assert mine.work.parts.groups[0].metal == "As" and mine.work.columns.slices is None
    assert "grade_As" in pd.read_csv(io.BytesIO(columns_csv(mine.work.columns)))


def test_earlier_settings_bring_own_drawpoints_and_half_years_back(mine):
    xy = mine.work.columns.xy[:40]
    rows = "".join(f"P{n},{x},{y},C{n % 2}\n" for n, (x, y) in enumerate(xy))
    mine.work.do(actions.lay_out, Source("own.csv", f"id,x,y,crusher\n{rows}".encode()))
    mine.work.change({"groups": [{"column": "crusher", "max_tonnes": 4e5}], ENTRY: 0.7})
    mine.work.change({"production.period_years": 0.5})
    before = mine.work
    mine.upload("again", MODEL)
    mine.restart()
    click(mine.page("data"), "Use my earlier settings")
    assert mine.work.columns.fingerprint == before.columns.fingerprint
    assert mine.work.scenario.differences(before.scenario) == {}


def test_a_what_if_price_leaves_a_working_caves_footprint_alone(mine):
    mine.space.record(results.keep, run := mine.solve(), "Plan")
    mine.work.change({ENTRY: 0.3})
    mine.work.do(draw_files.cut, run, 3)
    mine.page("economics").number_input(key="history.price").set_value(2.5).run()
    assert mine.work.columns.rock_fingerprint == run.columns.rock_fingerprint
    mine.work.change({"footprint.economics.price": None, "footprint.box": [0, 0, 110, 220]})
    assert mine.work.columns.history.drawn.sum() == pytest.approx(run.tonnes[:, :3].sum())
    app = mine.page("history", **{"history.tab": "Against a plan"})
    assert not app.error and "100.0 %" in said(app.metric)


def test_a_sweep_offers_the_footprint_and_changes_no_setting(mine):
    keys = offered_keys(mine.work.columns, before := mine.work.scenario)
    assert {ENTRY, "footprint.undercut", "footprint.layout.spacing_x", "economics.price"} < set(
        keys
    )
    assert not [key for key in keys if key.startswith(("history.", "reading.", "data."))]
    base = mine.solve()
    runs.start_sweep(mine.work, grid_study(mine.work.columns, before, {ENTRY: [0.3, 0.6, 0.9]}))
    mine.wait()
    mine.restart()
    low, middle, high = mine.work.project.studies["sweep"].trials
    assert low.npv < middle.npv == base.npv < high.npv and middle.reused
    assert mine.work.scenario == before
    mine.work.change({ENTRY: 0.9})
    assert mine.solve().npv == pytest.approx(high.npv)
    assert "stale.** Changed since: dilution entry point" in said(mine.page("sweeps").warning)


def test_a_scenario_file_runs_as_it_does_here_and_opens_again(mine, tmp_path):
    mine.work.change({"economics.price": 2.5, "curve.max_draw_ratio": None})
    mine.work.do(part_actions.set_sector, "Body 2", {"first_period": 5})
    mine.work.change({"footprint.undercut": EAST_BASE, "footprint.max_height": 160})
    work, data = mine.work, Data(block_model="bodies.csv", ids="ids.csv")
    text = model_scenario_text(work.scenario, data, work.choices.ground.source.options)
    content = {
        "s.toml": text.encode(),
        "bodies.csv": MODEL,
        "ids.csv": ids_csv(work.footprint.columns),
    }
    for name, each in content.items():
        (tmp_path / name).write_bytes(each)
    columns, scenario = load_scenario(tmp_path / "s.toml")
    assert (columns.fingerprint, scenario.differences(work.scenario)) == (
        work.columns.fingerprint,
        {},
    )
    assert tomllib.loads(text)["format"] == 3 and "draw_columns" not in text

    offer = files.OfferedScenario.of("s.toml", content["s.toml"])
    assert offer.missing(work) == [] and offer.missing(mine.upload("small")) == [
        "block_model",
        "ids",
    ]
    small, offer = mine.work.key, offer.with_file("ids", Source("ids.csv", content["ids.csv"]))
    with pytest.raises(InputError, match="cannot be read as a block model"):
        mine.work.do(files.take, offer.with_file("block_model", Source("m", FILES["bad"])), False)
    assert mine.work.key == small
    mine.work.do(files.take, offer.with_file("block_model", Source("m.csv", MODEL)), False)
    assert mine.work.key == work.key and np.array_equal(mine.work.columns.ids, work.columns.ids)
