"""Scenario files that name a block model."""

import json
from dataclasses import replace

import numpy as np
import pytest

import cavesched
from cavesched import InputError, build_footprint, load_scenario, read_block_model, revise, solve
from cavesched.api.loading import load
from cavesched.api.request import Request
from tests.bodies import APART, EAST_BASE, agree, places

LATE_EAST = """
[sectors."Body 2"]
first_period = 4
[[groups]]
column = "sector"
name = "Body 2"
max_tonnes = 2e5
"""


def test_it_gives_what_the_model_gives_with_the_same_settings(mine, tmp_path):
    columns, scenario = load_scenario(
        mine("[footprint]\nlayout.spacing_x = 10\n[economics]\nprice = 3")
    )
    changes = {"footprint.layout.spacing_x": 10, "economics.price": 3}
    changes |= {"solver.method": "sequence", "solver.level": "drawpoint"}
    bare = load(Request(tmp_path / "model.csv", changes))
    cut = build_footprint(
        read_block_model(tmp_path / "model.csv"),
        {"layout": {"spacing_x": 10}, "economics.price": 3},
    )
    assert columns.fingerprint == bare.columns.fingerprint == cut.fingerprint
    assert scenario.differences(bare.scenario) == {} and scenario.has_draw_control
    assert columns.ids.tolist() == [f"DP{number:05d}" for number in range(1, len(columns) + 1)]
    assert cavesched.suggest(cut).basis == scenario.basis


def test_a_result_runs_again_without_the_model(mine, tmp_path):
    first = solve(*load_scenario(mine("[footprint]\ndilution_entry = 0.5" + LATE_EAST)))
    folder = cavesched.write_results(first, tmp_path / "out", reports=False)
    (tmp_path / "model.csv").unlink()
    again = solve(*load_scenario(folder / "scenario.toml"))
    assert again.npv == pytest.approx(first.npv, rel=1e-12)
    summary = json.loads((folder / "summary.json").read_bytes())
    assert summary["footprint"]["design"]["dilution_entry"] == 0.5


def test_a_reserve_price_cuts_the_footprint_and_the_schedule_keeps_its_own(mine):
    low, high = (load_scenario(mine(f"[economics]\nprice = {each}"))[0] for each in (2.5, 4))
    both = "[economics]\nprice = [5, 4]\n[footprint.economics]\nprice = 2.5"
    columns, scenario = load_scenario(mine(both))
    assert len(columns) == len(low) < len(high) and scenario.economics.price == (5, 4)
    assert revise(columns, scenario, {"economics.price": 9})[0].fingerprint == low.fingerprint
    assert len(revise(columns, scenario, {"footprint.economics": None})[0]) == len(high)
    assert load_scenario(mine("[footprint.economics]\nprice = 2.5"))[1].economics.price == 2.5


def test_reading_options_and_own_drawpoints_with_their_sectors_and_crushers(mine, tmp_path):
    rows = (
        f"P{x}-{y},{x},{y},{'NS'[y < 110]},C{x // 110}\n"
        for x in (70, 90, 110, 130)
        for y in (70, 90, 110, 130)
    )
    (tmp_path / "own.csv").write_text("id,x,y,sector,crusher\n" + "".join(rows))
    more = (
        '[reading]\nmap = { grade_As = "none" }\n[[groups]]\ncolumn = "crusher"\nmax_tonnes = 2e5'
    )
    columns, scenario = load_scenario(mine(more, 'drawpoints = "own.csv"'))
    assert (columns.ids[0], list(scenario.sectors), columns.by_products) == (
        "P70-70",
        ["N", "S"],
        {},
    )
    drawn = solve(columns, scenario).tonnes[columns.x >= 110].sum(axis=0)
    assert 0 < drawn.max() <= 2e5 * (1 + 1e-6)


def test_what_is_left_out_is_suggested_unless_the_file_says_otherwise(mine):
    lifts = "[footprint]\nundercut = 1120\nbox = [0, 0, 220, 220]\nsecond_lift = true\n"
    lifts += '[sectors."Lift 2"]\nfirst_period = 3'
    scenario = load_scenario(mine(lifts + '\n[curve]\nmax_draw_ratio = "none"'))[1]
    assert (scenario.sectors["Lift 2"].first_period, scenario.sectors["Lift 2"].after) == (
        3,
        ("Lift 1",),
    )
    assert scenario.curve.max_draw_ratio is None and scenario.advance.max_lead
    with pytest.raises(InputError, match="'advance' is missing"):
        load_scenario(mine(data="suggest = false"))


@pytest.mark.parametrize(
    ("more", "data", "fault"),
    [
        ("", 'draw_columns = "c.csv"', "remove either block_model or draw_columns"),
        ("[footprint]\ndilution = 0.5", "", "Did you mean 'footprint.dilution_entry'"),
        ("[reading]\nseperator = 'tab'", "", "Did you mean 'reading.separator'"),
        ("[footprnt]\nundercut = 1", "", "Did you mean 'footprint.undercut'"),
        ("[footprint]\ndilution_entry = 60", "", "'footprint.dilution_entry' is 60.*as 0.6"),
        ("[footprint]\nmin_height = 600", "", "max_height is below min_height"),
        ("[footprint.economics]\nby_product_prices = { Au = 9 }", "", "'Au' .* is no by-product"),
        (
            '[economics]\nprice = 4\n[footprint.economics]\nprice_unit = "t"',
            "",
            "Add economics.price_unit",
        ),
        ("", 'ids = "model.csv"', "data.ids must name a table"),
        ("[footprint]\nundercut = 1400\nbox = [0, 0, 99, 99]", "", "No column pays"),
        ('[sectors."Body 3"]\nfirst_period = 2', "", "There is no sector 'Body 3'"),
        ("", 'drawpoints = "none.csv"', "Cannot read .*none.csv"),
    ],
)
def test_an_error_says_what_to_change(mine, more, data, fault):
    with pytest.raises(InputError, match=fault):
        load_scenario(mine(more, data))


def test_a_missing_model_and_a_footprint_without_one(mine, tmp_path):
    folder = cavesched.write_results(solve(*load_scenario(mine())), tmp_path / "out", False)
    with pytest.raises(InputError, match=r"footprint.undercut has no effect.*data.block_model"):
        load_scenario(folder / "scenario.toml", {"footprint.undercut": 1000})
    columns, scenario = load_scenario(folder / "scenario.toml")
    with pytest.raises(InputError, match="finished draw columns cannot follow"):
        solve(columns, scenario.updated({"footprint.dilution_entry": 0.4}))
    (tmp_path / "model.csv").unlink()
    with pytest.raises(InputError, match=r"model.csv is not there. Correct data.block_model"):
        load_scenario(mine())


def test_a_files_sectors_stay_on_their_ground_under_a_change(mine):
    """From that undercut, the eastern body is the main cave."""
    changes = {"footprint.undercut": EAST_BASE, "footprint.max_height": 160}
    first = load_scenario(mine(), changes)[0]
    assert set(first.labels["sector"][first.x > APART]) == {"Body 1"}
    before = load_scenario(mine(LATE_EAST))
    for columns, scenario in (load_scenario(mine(LATE_EAST), changes), revise(*before, changes)):
        east = solve(columns, scenario).tonnes[columns.x > APART].sum(axis=0)
        assert not east[:3].any() and 0 < east.max() <= 2e5 * (1 + 1e-6)
        assert agree(before[0], columns)


def test_a_history_stays_on_its_ground_even_where_that_no_longer_pays(mine, tmp_path):
    rich = load_scenario(mine())[0]
    poor = load_scenario(mine(), {"economics.price": 2.5})[0]
    name, xy = next(e for e in places(rich).items() if e[1] not in places(poor).values())
    (tmp_path / "past.csv").write_text(f"id,period,tonnes\n{name},1,9000\n")
    path = mine(data='history = "past.csv"')
    lower = {"economics.price": 2.5}
    for columns, _ in (load_scenario(path, lower), revise(*load_scenario(path), lower)):
        assert columns.xy[columns.history.drawn == 9000].tolist() == [list(xy)]
        assert len(columns) == len(poor) + 1
        assert any("would drop 1 drawpoint" in each for each in columns.doubts)
    with pytest.raises(InputError, match="no drawpoint where 1 drawpoint of the history drew"):
        revise(*load_scenario(path), {"footprint.layout": {"spacing_x": 10, "spacing_y": 10}})


def test_a_working_cave_keeps_an_undercut_that_the_search_would_move(mine, tmp_path):
    columns, scenario = load_scenario(mine(f"[footprint]\nbox = [{APART}, 0, 400, 220]"))
    assert revise(columns, scenario, {"footprint.box": None})[0].undercut[0] != columns.undercut[0]
    (tmp_path / "past.csv").write_text(f"id,period,tonnes\n{columns.ids[0]},1,9000\n")
    working = cavesched.read_history(columns, tmp_path / "past.csv"), scenario
    wider, _ = revise(*working, {"footprint.box": None})
    assert wider.undercut[wider.history.drawn > 0].tolist() == [columns.undercut[0]]
    west = revise(*working, {"footprint.box": [0, 0, APART, 220]})[0]
    assert west.xyz[west.history.drawn > 0].tolist() == columns.xyz[:1].tolist()
    assert len(set(west.labels["sector"][west.x < APART])) == 1 != len(set(west.labels["sector"]))
    columns, scenario = load_scenario(mine("[footprint]\nundercut = 1040"))
    (tmp_path / "past.csv").write_text(f"id,period,tonnes\n{columns.ids[20]},1,9000\n")
    working = cavesched.read_history(columns, tmp_path / "past.csv")
    sought = (
        revise(each, scenario, {"footprint.undercut": None})[0] for each in (columns, working)
    )
    assert [each.undercut[0] for each in sought] == [1000, 1040]
    assert "other rock" in str(revise(working, scenario, {"footprint.undercut": 1000})[0].doubts)


def test_a_file_of_ids_numbers_the_same_ground_alike(mine, tmp_path):
    first = load_scenario(mine())[0]
    cavesched.write_columns(first, tmp_path / "first.csv")
    lower = "[economics]\nprice = 2.5"
    assert not agree(first, load_scenario(mine(lower))[0])
    assert agree(first, load_scenario(mine(lower, 'ids = "first.csv"'))[0])


def test_a_solve_never_pairs_settings_with_columns_that_they_did_not_cut(mine):
    columns, scenario = load_scenario(mine())
    diluted = solve(columns, scenario.updated({"footprint.dilution_entry": 0.3}))
    expected = load_scenario(mine("[footprint]\ndilution_entry = 0.3"))[0]
    assert np.sort(diluted.columns.tonnes) == pytest.approx(np.sort(expected.tonnes))
    cheap = solve(columns, scenario.updated({"economics.price": 2.5}))
    assert cheap.columns is columns and cheap.scenario.footprint.economics.price == 4
    given = build_footprint(read_block_model(columns.files[1]), {"layout.spacing_x": 30})
    wide = solve(given, scenario.updated({"solver.gap": 0.5}))
    assert (
        wide.columns.fingerprint == given.fingerprint
        and wide.scenario.footprint.layout.spacing_x == 30
    )
    with pytest.raises(InputError, match="get them from build_footprint"):
        solve(read_block_model(columns.files[1]), scenario)
    edited = replace(columns.at_mean_grades(), grade=2 * columns.grade)
    assert solve(edited, scenario).scenario.footprint is None
