"""The reserve statement, its bridge, and the rock that is left, from a block model's file on."""

import io
import json
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import cavesched
from cavesched.mine.synthetic import synthetic_blocks, synthetic_columns, with_traits
from cavesched.reports import figures
from cavesched.reports.csv_files import csv_bytes
from cavesched.reports.folder import FILES
from cavesched.reports.reserve_basis import basis_facts
from cavesched.scheduling import storage
from cavesched.studies.sweep import sensitivity_study
from cavesched.studies.sweep_keys import offered_keys
from tests.mines import worked
from tests.programs import recalculated

BLOCKS = pd.DataFrame(with_traits(synthetic_blocks((12, 12, 14))))
ROLES = {"category": "RESCAT", "recovery": "Cu_rec", "recovery_Au": "Au_rec", "mined": "MINED"}
SCENARIO = """
format = 3
data.block_model = "model.csv"
reading.map = { category = "RESCAT", recovery = "Cu_rec", recovery_Au = "Au_rec", mined = "MINED" }
reserves = { measured = 1, indicated = 2, inferred = 3, unclassified = 9999 }
zones = [{ name = "West", line = [[2120, 0], [2120, 1]] }]
sectors = {}
finance = { capital = [2e7], tax_rate = 0.2 }
solver.method = "sequence"

[economics]
price = [5, 4.5]
penalties = [{ metal = "As", grade_unit = "ppm", cost = 3000 }]
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reserves")
    (folder / "model.csv").write_bytes(csv_bytes(with_traits(synthetic_blocks((12, 12, 14)))))
    (folder / "mine.toml").write_text(SCENARIO)
    return folder


def planned(folder, changes=None):
    return cavesched.solve(
        *cavesched.load_scenario(folder / "mine.toml", changes, draw_control=False)
    )


@pytest.fixture(scope="module")
def run(folder):
    return planned(folder)


def test_without_mixing_the_statement_is_a_count_of_the_blocks_drawn(folder):
    run = planned(folder, {"footprint.mixing": False})
    points = run.tables["drawpoints"].assign(z=run.columns.undercut)
    blocks = BLOCKS.merge(points, left_on=["X", "Y"], right_on=["x", "y"])
    share = ((blocks.z + blocks.height_drawn - (blocks.Z - 10)) / 20).clip(0, 1) * (
        blocks.z < blocks.Z
    )
    tonnes = 8_000 * blocks["Density (t/m3)"] * (1 - blocks.MINED) * share
    copper = tonnes * blocks["Cu (%)"] / 100
    recovered = copper * blocks.Cu_rec.replace(-1, 87) / 100
    table = run.tables["reserve_categories"]
    assert table.category.tolist() == [
        "measured",
        "indicated",
        "inferred",
        "unclassified",
        "outside",
    ]
    for key, amounts in (("tonnes", tonnes), ("metal", copper), ("recovered", recovered)):
        expected = [amounts[code == blocks.RESCAT].sum() for code in (1, 2, 3, 9999)]
        assert table[key][:4].tolist() == pytest.approx(expected) and min(expected[:3]) > 0


def test_categories_sectors_and_periods_add_up_to_the_mill_feed(run):
    tables, keys = run.tables, ["tonnes", "metal", "recovered", "metal_As", "recovered_Au"]
    whole = tables["reserve_statement"].set_index("line")[keys]
    feed = tables["periods"][keys].sum()
    assert tables["reserve_categories"][keys].sum().tolist() == pytest.approx(feed.tolist())
    assert whole.loc["Mill feed"].tolist() == pytest.approx(feed.tolist())
    assert whole.loc["Total reserve"].tolist() == pytest.approx(whole[:2].sum().tolist())
    assert 0 < whole.tonnes["Of it, dilution"] < 0.2 * feed.tonnes
    for name in ("reserve_sectors", "reserve_periods"):
        summed = tables[name].groupby("line", sort=False)[keys].sum()
        assert summed.to_numpy() == pytest.approx(whole.to_numpy())
    by_sector = tables["reserve_sectors"].query("line == 'Mill feed'").tonnes
    drawn = tables["sector_periods"].groupby("sector", sort=False).tonnes.sum()
    assert by_sector.tolist() == pytest.approx(drawn.tolist()) and len(drawn) == 2


def test_the_bridge_begins_with_the_blocks_and_adds_up(run):
    columns, bridge = run.columns, run.tables["reserve_bridge"].set_index("step")
    tops = pd.DataFrame(
        {"X": columns.x, "Y": columns.y, "z": columns.undercut, "h": columns.height}
    )
    blocks = BLOCKS.merge(tops).query("z < Z < z + h and MINED == 0")
    tonnes = 8_000 * blocks["Density (t/m3)"]
    in_place = bridge.loc["In place above the footprint"]
    assert in_place.tonnes == pytest.approx(tonnes.sum())
    assert in_place.metal == pytest.approx(tonnes @ blocks["Cu (%)"] / 100)
    for key in ("tonnes", "metal", "metal_Au"):
        steps = bridge[key].to_numpy()
        assert (steps[:3].sum(), steps[3:-1].sum()) == pytest.approx((steps[3], steps[-1]))
        assert steps[1] > 0 > steps[2]
    assert bridge.tonnes["Mill feed"] == pytest.approx(run.tonnes.sum())


def test_after_a_history_the_reserve_is_what_is_still_to_draw(run):
    scenario = run.scenario.updated({"solver.level": "drawpoint", "production.drawpoints": {}})
    replan = cavesched.solve(worked(run.columns, run.tonnes[:, :2]), scenario)
    bridge = replan.tables["reserve_bridge"].set_index("step").tonnes
    assert bridge["Drawn in the history"] == pytest.approx(-run.tonnes[:, :2].sum())
    assert bridge.iloc[3:-1].sum() == pytest.approx(bridge["Mill feed"])
    assert replan.tables["reserve_categories"].tonnes.sum() == pytest.approx(replan.planned.sum())


def test_measured_rock_is_probable_unless_the_planner_says_proved(run):
    proved = run.presented({"report.measured_as": "proved"})
    lines = [each.tables["reserve_statement"].line[0] for each in (run, proved)]
    assert lines == ["Probable, from Measured", "Proved, from Measured"]


def test_the_basis_stands_beside_the_statement_in_the_report_and_the_workbook(run):
    facts = basis_facts(run)
    assert facts["Dilution entry point"].startswith("60 %") and "break-even" in facts["Cut-off"]
    assert "As in ppm at a penalty of 3,000 $ for each t" in facts["Prices and costs"]
    page = FILES["report.html"](run).decode()
    sheet = openpyxl.load_workbook(io.BytesIO(FILES["report.xlsx"](run)))["Reserve statement"]
    cells = " ".join(str(cell.value) for cell in sheet["A"])
    for text in (facts["Date"], facts["Cut-off"], "Total reserve", "claims no reporting code"):
        assert text in page and text in cells


def test_the_workbooks_finance_follows_its_penalty(run, tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(FILES["report.xlsx"](run)))
    row = next(each for each in book["Finance"].iter_rows() if each[0].value == "Penalty, As")
    row[1].value = 5_000
    (fresh,) = recalculated([book], tmp_path)
    results = {row[0].value: row[1].value for row in fresh["Finance"].iter_rows()}
    dearer = run.scenario.updated({"economics.penalties.1.cost": 5_000})
    expected = cavesched.evaluate(
        replace(run.columns, site=None), dearer, run.tables["drawpoint_schedule"]
    )
    assert results["NPV before capital and tax"] == pytest.approx(expected.npv) != run.npv
    assert results["NPV after capital and tax"] == pytest.approx(expected.finance.npv)
    years = run.tables["finance_years"]
    assert years.penalties.sum() == pytest.approx(3_000 * run.tables["periods"].metal_As.sum())


def test_the_result_says_what_counting_inferred_metal_adds(run):
    (rest,) = figures.unpriced(run)
    table = run.tables["reserve_periods"].query("line in ('Inferred', 'Unclassified')")
    copper = table.recovered * 2204.62262 * (np.where(table.period == 1, 5, 4.5) - 0.4)
    gain = (copper + table.recovered_Au * 1_990) @ 1.1**-table.period
    assert rest.gain == pytest.approx(gain)
    assert any(each.startswith("Counting Inferred") for each in figures.caveats(run))


def test_a_contaminant_without_a_penalty_is_not_offered_for_sale(folder):
    notes = [
        e for e in figures.caveats(planned(folder, {"economics.penalties": None})) if "As" in e
    ]
    assert len(notes) == 1 and "penalty" in notes[0] and "by-product" not in notes[0]


def test_the_result_folder_runs_again_without_the_model(run, tmp_path):
    cavesched.write_results(run, tmp_path, reports=False)
    assert json.loads((tmp_path / "summary.json").read_bytes())["format"] == 3
    again = cavesched.solve(*cavesched.load_scenario(tmp_path / "scenario.toml"))
    assert again.npv == pytest.approx(run.npv)
    pd.testing.assert_frame_equal(*(each.tables["reserve_bridge"] for each in (run, again)))
    means = cavesched.load_scenario(tmp_path / "scenario.toml", {"data.slices": None})[0]
    assert means.makeup.keys() == run.columns.makeup.keys()


def test_stored_columns_keep_their_makeup(run):
    for columns in (run.columns, run.columns.at_mean_grades()):
        data = storage.packed(storage.columns_arrays(columns))
        assert (
            storage.columns_from(storage.unpacked(io.BytesIO(data))).fingerprint
            == columns.fingerprint
        )


def test_other_codes_cut_the_footprint_anew(run):
    changes = {"reserves.inferred": None, "reserves.indicated": [2, 3]}
    revised = cavesched.revise(run.columns, run.scenario, changes)[0]
    solved = cavesched.solve(run.columns, run.scenario.updated(changes))
    assert solved.columns.fingerprint == revised.fingerprint != run.columns.fingerprint
    assert solved.tables["reserve_categories"].tonnes[2] == 0


def test_a_plan_is_valued_under_other_mixing_with_its_categories(run):
    diluted = cavesched.revise(run.columns, run.scenario, {"footprint.dilution_entry": 0.3})
    assert cavesched.evaluate(run.columns, run.scenario, run).npv == pytest.approx(run.npv)
    assert cavesched.evaluate(*diluted, run).npv < 0.98 * run.npv


def test_sweeps_leave_out_a_recovery_that_the_data_replaces(run):
    keys = offered_keys(run.columns, run.scenario)
    assert {"economics.penalties.1.cost", "reserves.count_inferred"} <= set(keys)
    assert not [
        key
        for key in (*keys, *sensitivity_study(run.columns, run.scenario, 0.1).keys)
        if "recovery" in key
    ]
    with pytest.raises(cavesched.InputError, match="a recovery of its own"):
        cavesched.sweep(run.columns, run.scenario, {"economics.by_products.1.recovery": [0.5, 0.6]})


def test_the_model_that_is_left_reads_again(run, folder):
    cavesched.write_rock_left(run, folder / "left.csv")
    before = cavesched.read_block_model(folder / "model.csv", map=ROLES)
    roles = {name: name for name in ("category", "recovery", "recovery_Au")}
    left = cavesched.read_block_model(folder / "left.csv", map=roles)
    assert left.units == before.units and left.centres == pytest.approx(before.centres)
    drawn = run.tables["reserve_categories"].set_index("category")
    for name in ("measured", "indicated", "inferred", "unclassified"):
        rows = left.traits.origin == left.traits.origins.index(name)
        gone = (before.tonnes - left.tonnes)[rows]
        assert gone.sum() == pytest.approx(drawn.tonnes[name], rel=1e-5, abs=1)
        assert gone @ before.grades["Cu"][rows] / 100 == pytest.approx(
            drawn.metal[name], rel=1e-5, abs=0.1
        )
    with pytest.raises(cavesched.InputError, match="would replace an input"):
        cavesched.write_rock_left(run, folder / "model.csv")


@pytest.mark.parametrize("slices", [0, 6])
def test_the_columns_that_are_left_read_again(slices, tmp_path):
    columns = synthetic_columns(14, seed=3, mean_grade=0.8, slices=slices)
    given = {"solver.method": "sequence", "curve.max_life": 3}
    run = cavesched.solve(columns, cavesched.suggest(columns, given))
    cavesched.write_rock_left(run, tmp_path / "left.csv")
    left, periods = cavesched.inspect(tmp_path / "left.csv"), run.tables["periods"]
    assert left["kind"] == ("slices" if slices else "draw_columns") and left["warnings"] == []
    assert left["tonnes"] == pytest.approx(columns.tonnes.sum() - periods.tonnes.sum())
    metal = columns.tonnes @ columns.grade - 100 * periods.metal.sum()
    assert left["tonnes"] * left["grade"] == pytest.approx(metal)


def test_values_from_a_file_are_not_said_to_follow_the_categories(tmp_path):
    table = {"x": [0, 20], "y": [0, 0], "tonnes": [1e5] * 2, "Cu": [1, 1], "value": [4e6] * 2}
    pd.DataFrame(table | {"C": ["Measured", "Inferred"]}).to_csv(tmp_path / "c.csv", index=False)
    columns = cavesched.read_columns(tmp_path / "c.csv", map={"category": "C"})
    run = cavesched.solve(columns, cavesched.suggest(columns, {"solver.method": "sequence"}))
    assert any("the resource categories do not change them" in each for each in run.warnings)
    assert run.tables["reserve_bridge"].step[0] == "Footprint"


def test_slices_that_are_left_are_known_for_slices_if_most_columns_have_only_one(tmp_path):
    columns = synthetic_columns(14, seed=3, mean_grade=0.8, slices=6)
    run = cavesched.solve(columns, cavesched.suggest(columns, {"solver.method": "sequence"}))
    draw = np.zeros_like(run.tonnes)
    draw[:, 0] = columns.tonnes * np.r_[0.75, [0.95] * 13]
    by_drawpoint = run.scenario.updated({"solver.level": "drawpoint"})
    cavesched.write_rock_left(replace(run, scenario=by_drawpoint, draw=draw), tmp_path / "left.csv")
    left = cavesched.inspect(tmp_path / "left.csv")
    assert (left["kind"], left["rows"], left["drawpoints"]) == ("slices", 15, 14)
