"""Slices in the dashboard: how they come in, are set aside, are saved, and are shown."""

import io

import pandas as pd
import pytest

from cavesched.dashboard.state import actions
from cavesched.dashboard.views import data_views, examples, result_views
from cavesched.inputs.loading import columns_of, with_slices
from cavesched.inputs.reading import read
from cavesched.mine.synthetic import synthetic_columns
from cavesched.reports.csv_files import columns_csv, slices_csv
from cavesched.studies.opening import open_project
from tests.dashboard.desk import FILES, click, redesign, said
from tests.dashboard.test_pages import CONTROLS
from tests.studies.test_project import EXPECTED, SAVED

MINE = synthetic_columns(20, seed=2, mean_grade=0.6, slices=6)
SLICES = slices_csv(MINE)


@pytest.mark.parametrize("beside", [True, False], ids=["its own uploader", "the main one"])
def test_slices_join_the_columns_and_keep_the_planners_settings(desk, beside):
    desk.upload("mine", columns_csv(MINE)).change({"economics.discount_rate": 0.07})
    assert "uses their mean grades" in said(desk.page("data").caption)
    desk.space.choose(actions.offer, "s.csv", SLICES, beside)
    work = desk.work
    assert (work.columns.fingerprint, work.columns.source) == (MINE.fingerprint, "mine.csv")
    assert (work.scenario.economics.discount_rate, work.scenario.curve.min_depletion) == (0.07, 0.5)
    desk.restart()
    assert desk.work.key == work.key
    click(desk.page("data"), "Remove the slices")
    assert (desk.work.columns.slices, desk.work.scenario.curve.min_depletion) == (None, 0.8)


def test_slices_that_do_not_fit_lose_nothing_and_can_be_mapped(desk):
    before = desk.upload("mine", columns_csv(MINE)).key
    desk.space.choose(actions.offer, "s.csv", SLICES.replace(b"DP00003", b"DP3"), True)
    assert "'DP00003': it has no slices" in said(desk.page("data").error)
    assert desk.work.key == before
    desk.space.choose(actions.offer, "s.csv", SLICES.replace(b"height", b"upto"), True)
    app = desk.page("data")
    app.selectbox(key="map.height").select("2: upto").run()
    assert desk.work.columns.fingerprint == MINE.fingerprint


def test_slices_without_positions_ask_for_their_columns(desk):
    desk.upload("slices", SLICES)
    assert "give the draw columns first" in said(desk.page("data").error)


def test_unmarked_slices_end_where_the_footprint_page_says(desk):
    table = pd.read_csv(io.BytesIO(FILES["slices"])).drop(columns=["drawn", "value"])
    work = desk.upload("slices", table.to_csv(index=False).encode())
    assert "value peaks" in said(desk.page("footprint").caption)
    work.do(redesign, {"economics.mining_cost": 40, "min_height": 100})
    after = desk.work
    assert (
        after.columns.height.min() >= 100 and after.columns.tonnes.sum() < work.columns.tonnes.sum()
    )
    assert (after.scenario.economics.mining_cost, after.scenario.curve.min_height) == (40, 100)
    desk.restart()
    assert (desk.work.key, desk.work.basis) == (after.key, after.basis)


@pytest.mark.parametrize("name", ["slices", "blocks"])
def test_the_switch_sets_slices_aside_and_brings_them_and_their_result_back(desk, name):
    desk.upload(name)
    result = desk.solve()
    desk.page("data").toggle(key="by_height").set_value(False).run()
    assert (desk.work.columns.slices, desk.work.shown) == (None, None)
    desk.solve()
    assert "Mean grades are used" in said(desk.page("results").markdown)
    desk.restart()
    desk.work.do(actions.use_slices, True)
    assert desk.work.result.npv == result.npv


def test_a_block_model_of_format_1_keeps_its_mean_grades_until_asked(desk):
    desk.space.open(open_project(SAVED))
    assert desk.work.columns.fingerprint == EXPECTED["fingerprint"]
    app = desk.page("footprint")
    assert "saved in the project" not in said(app.warning)
    app.toggle(key="by_height").set_value(True).run()
    assert desk.work.columns.at_mean_grades().fingerprint == EXPECTED["fingerprint"]
    assert desk.work.columns.slices.count > len(desk.work.columns)


def test_every_view_of_a_schedule_by_slices(desk):
    desk.upload("blocks")
    desk.solve()
    states = [{"results.tab": tab} for tab in result_views.tabs(desk.work)]
    states += [{"map.view": "Section"}, {"map.view": "3D", "map.drawn": False}]
    states += [{"map.view": "Section", "map.shows": "Grade", "map.metal": "Au"}]
    states += [{"map.view": "3D", "map.theme": "Step in height"}]
    states += [{"map.theme": theme} for theme in ("Height drawn", "Shut-off grade")]
    for state in states:
        app = desk.page("results", **state)
        assert not app.error, state
        assert all(control.help for kind in CONTROLS for control in app.get(kind))
    desk.work.do(actions.use_slices, False)
    desk.solve()
    for state in states[-4:]:  # what was on view has gone with the slices
        assert not desk.page("results", **state).error


@pytest.mark.parametrize("title", ["Small mine", "Block model"])
def test_the_examples_have_slices(desk, title):
    data_views.load_example(desk.work, title)
    assert desk.work.columns.slices.count > 5 * len(desk.work.columns)
    assert desk.work.scenario.curve.min_height == 100


def test_the_two_templates_fit_each_other():
    both = with_slices(read(examples.TEMPLATE), read(examples.SLICE_TEMPLATE))
    assert (columns_of(both).slices.count, both.warnings) == (8, [])
