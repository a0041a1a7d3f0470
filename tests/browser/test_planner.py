"""The dashboard in Chromium, as a planner uses it."""

import re
import tomllib
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

from cavesched import load_scenario, sweep
from cavesched.common.measures import money
from cavesched.mine.synthetic import synthetic_blocks, synthetic_columns, with_traits
from cavesched.reports.csv_files import columns_csv, csv_bytes
from cavesched.studies.opening import open_project
from tests.browser.driver import Planner, free_port, server
from tests.mines import head_grades
from tests.pictures import pages_of
from tests.programs import recalculated

NAME = "=1+1 <b>x</b> [a](b) $y$ :red[z]"


@pytest.fixture
def planner(browser, address):
    user = Planner(browser, address)
    user.open()
    yield user
    user.context.close()
    assert user.outside == []


def test_a_history_in_three_layouts_gives_one_replan(planner, tmp_path):
    columns = synthetic_columns(30, mean_grade=0.9)
    (tmp_path / "mine.csv").write_bytes(columns_csv(columns))
    first = columns.ids[:4]
    rows = pd.DataFrame([(n, t, 12_000 * t) for n in first for t in (1, 2)])
    rows.set_axis(["id", "period", "tonnes"], axis=1).to_csv(tmp_path / "long.csv", index=False)
    months = [
        (n, f"01/{m:02d}/{2023 + t}", 1000 * t) for n in first for t in (1, 2) for m in range(1, 13)
    ]
    pd.DataFrame(months, columns=["Drawpoint", "Date", "Tonnes"]).to_csv(
        tmp_path / "monthly.csv", index=False, sep=";"
    )
    wide = {"x": columns.x[:4], "y": columns.y[:4], 2024: 12_000, 2025: 24_000}
    pd.DataFrame(wide).to_excel(tmp_path / "wide.xlsx", index=False)
    planner.upload(tmp_path / "mine.csv")
    npv = None
    for name in ("long.csv", "monthly.csv", "wide.xlsx"):
        planner.visit("History")
        planner.upload(tmp_path / name)
        if name == "monthly.csv":
            planner.click("Day first")
        expect(planner.metric("Drawn")).to_have_text("144 kt")
        planner.visit("Schedule") if npv else planner.solve()
        npv = npv or planner.metric("NPV").inner_text()
        expect(planner.metric("NPV")).to_have_text(npv)
        assert "stale" not in planner.main.inner_text()
        planner.visit("History")
        assert planner.coloured_share() > 0.01
        planner.click(name)
        planner.click("Remove the history")
    planner.upload(tmp_path / "long.csv")
    planner.visit("Results")
    planner.tab("Downloads")
    exported = planner.download("Draws, wide", tmp_path)
    planner.visit("Evaluate a schedule")
    planner.upload(exported)
    planner.see(f"rules hold, and it is worth {npv}")


def test_from_upload_to_download(planner, tmp_path):
    (tmp_path / "mine.csv").write_bytes(columns_csv(synthetic_columns(300, mean_grade=0.7)))
    planner.upload(tmp_path / "mine.csv")
    expect(planner.metric("Drawpoints")).to_have_text("300")
    planner.click("Next: Prices and costs")
    planner.visit("Clusters")
    planner.slide("Step 3: clusters", -3)
    planner.see("189 clusters")
    planner.visit("Draw curve and limits")
    planner.slide("Minimum depletion", 2)
    planner.solve()
    npv = planner.metric("NPV").inner_text()
    planner.click("Next: Results")
    planner.see("Audit passed")
    whole = planner.coloured_share()
    assert whole > 0.05
    planner.slide("Period", -16)
    planner.page.wait_for_timeout(1500)
    assert planner.coloured_share() < 0.8 * whole

    planner.tab("Downloads")
    book = openpyxl.load_workbook(planner.download("Excel workbook", tmp_path))
    assert money(dict(row[:2] for row in book["Summary"].values)["NPV"], "$") == npv
    assert ("Minimum depletion", "82 %", "curve.min_depletion") in book["Settings"].values
    planner.visit("Clusters")
    planner.slide("Step 3: clusters", 1)
    planner.visit("Results")
    planner.see("This result is stale")


def test_a_rate_table_is_edited_and_its_plan_checked_for_minability(planner, tmp_path):
    (tmp_path / "mine.csv").write_bytes(columns_csv(synthetic_columns(120, mean_grade=0.7)))
    planner.upload(tmp_path / "mine.csv")
    planner.visit("Draw curve and limits")
    planner.main.get_by_text("Rate table", exact=True).click()
    planner.settle()
    planner.edit_cell(2, 1, "0.55")
    planner.edit_cell(3, 0, "80")
    planner.see("Fill in both cells")
    planner.edit_cell(3, 1, "0.35")
    planner.solve()
    planner.see("over a conventional schedule")
    planner.click("Next: Results")
    planner.tab("Minability")
    planner.type("Critical hydraulic radius", 90)
    planner.see("never reaches the critical hydraulic radius of 90 m")
    assert planner.coloured_share() > 0.05
    planner.tab("Downloads")
    table = tomllib.loads(planner.download("Scenario file", tmp_path).read_text())["curve"]["table"]
    assert (table["starts"], table["rates"][2:]) == ([0, 0.2, 0.4, 0.8], [0.55, 0.35])


def test_a_block_model_is_scheduled_by_slices_and_the_downloads_recompute(planner, tmp_path):
    (tmp_path / "model.csv").write_bytes(csv_bytes(synthetic_blocks((16, 16, 18))))
    planner.upload(tmp_path / "model.csv")
    planner.solve()
    planner.click("Next: Results")
    planner.click("Notes")
    expect(planner.page.get_by_text("Grades follow the height of draw")).to_be_visible()
    planner.page.keyboard.press("Escape")
    planner.main.get_by_text("Section", exact=True).click()
    planner.settle()
    planner.slide("Period", -2)
    period = planner.main.get_by_role("slider", name="Period").input_value()
    planner.see("Draw surface by period")
    planner.see(f"End of period {period}")
    planner.main.get_by_text("Grade", exact=True).click()
    planner.see(f"Section at the end of period {period}")
    planner.tab("Grade by height")
    planner.see("It is drawn to")

    planner.tab("Downloads")
    slices, draws, periods = (
        pd.read_csv(planner.download(name, tmp_path)) for name in ("Slices", "Draws", "Periods")
    )
    for grade in ("grade", "grade_Au"):
        expected = head_grades(slices, draws, grade)
        assert periods[grade].dropna().tolist() == pytest.approx(expected, abs=1e-6)


def test_a_solve_survives_a_reload_is_private_and_can_be_cancelled(planner, browser, address):
    planner.click("Full-size mine")
    planner.visit("Schedule")
    planner.type("Target gap", 0)
    planner.type("Time limit", 600)
    planner.button("Solve").click()
    expect(planner.metric("NPV")).to_contain_text("M$")
    planner.page.reload()
    expect(planner.button("Cancel")).to_be_visible()

    stranger = Planner(browser, address)
    stranger.open(planner.page.url.removeprefix(f"{address}/"))
    stranger.see("First upload")
    stranger.context.close()

    planner.button("Cancel").click()
    planner.see("The solve was cancelled. This is the best schedule found so far.")
    expect(planner.metric("NPV")).to_contain_text("M$")


def test_a_study_from_block_model_to_a_project_on_a_new_server(planner, browser, tmp_path):
    (tmp_path / "model.csv").write_bytes(csv_bytes(synthetic_blocks((18, 16, 16))))
    planner.upload(tmp_path / "model.csv")
    planner.click("Next: Prices and costs")
    planner.click("Next: Footprint")
    assert planner.coloured_share() > 0.02
    best = planner.metric("Undercut elevation").inner_text()
    planner.type("Undercut elevation", 1330)
    expect(planner.metric("Undercut elevation")).to_have_text("1,330 m")
    planner.type("Undercut elevation", "")
    expect(planner.metric("Undercut elevation")).to_have_text(best)
    planner.visit("Schedule")
    planner.type("Target gap", 4)
    planner.visit("Direction")
    planner.choose("Every (°)", "45")
    planner.button("Find the best direction").click()
    planner.see("Best found")
    if planner.button("Apply the winner").count():
        planner.click("Apply the winner")
    planner.see("This direction is applied")
    planner.visit("Schedule")
    planner.keep(NAME)
    planner.visit("Plant size")
    planner.type("Full capacity", 1)
    planner.solve()
    planner.keep("Small plant")
    planner.click("Refine to drawpoints")
    planner.see("off their own draw curve")
    npv = planner.metric("NPV").inner_text()
    planner.visit("Compare runs")
    planner.see("leads 'Small plant'")
    assert f"'{NAME}' leads" in planner.main.inner_text().replace("\u2060", "")
    planner.see("Capacity")
    compared = planner.main.get_by_test_id("stTable").last.inner_text()
    planner.visit("Project")
    saved = planner.download("Save the project", tmp_path)

    (tmp_path / "damaged.cavesched").write_bytes(saved.read_bytes()[:-200])
    with server() as restarted:
        later = Planner(browser, restarted)
        later.open("project")
        later.upload(saved)
        later.see("Opened mine.cavesched")
        later.upload(tmp_path / "damaged.cavesched")
        later.see("This file is damaged")
        later.visit("Compare runs")
        expect(later.main.get_by_test_id("stTable").last).to_have_text(
            compared, use_inner_text=True
        )
        later.visit("Results")
        expect(later.metric("NPV")).to_have_text(npv)
        later.tab("Downloads")
        page = zipfile.ZipFile(later.download("Everything", tmp_path)).read("report.html").decode()
        assert re.search(rf"<dt>NPV before capital and tax</dt><dd>{re.escape(npv)}</dd>", page)
        later.context.close()


def test_a_server_killed_during_a_solve_gives_each_browser_its_work_back(browser):
    with server(port := free_port(), killed=True) as address:
        planner = Planner(browser, address)
        planner.open()
        planner.click("Small mine")
        planner.visit("Draw curve and limits")
        planner.slide("Minimum depletion", 2)
        planner.visit("Schedule")
        planner.type("Target gap", 5)
        planner.solve()
        kept = planner.metric("NPV").inner_text()
        planner.keep("Before the crash")
        planner.visit("Sweeps")
        planner.button("Run 7 scenarios").click()
        planner.see("A difference smaller than the gaps")
        planner.visit("Project")
        path = Path(planner.main.get_by_test_id("stCode").inner_text().strip())
        planner.visit("Schedule")
        planner.type("Target gap", 0)
        planner.type("Time limit", 600)
        planner.button("Solve").click()
        expect(planner.button("Cancel")).to_be_visible()
        while len(open_project(path.read_bytes()).results) < 2:
            planner.page.wait_for_timeout(100)
        expect(planner.button("Cancel")).to_be_visible()

    with server(port, killed=True):  # the open page finds the new server by itself
        planner.see("The solve was interrupted. This is the best schedule found until then.")
        expect(planner.metric("NPV")).to_contain_text("M$")
        expect(planner.box("Time limit")).to_have_value("600")

    with server() as planner.address:  # and on another port
        planner.open("compare")
        planner.see("Before the crash")
        planner.see(kept)
        planner.visit("Sweeps")
        planner.see("A difference smaller than the gaps")
        assert planner.button("Resume").count() == 0
        planner.visit("Draw curve and limits")
        planner.see("52")
        planner.visit("Data")
        expect(planner.metric("Drawpoints")).to_have_text("300")
        stranger = Planner(browser, planner.address)
        stranger.open("compare")
        stranger.see("First upload")
    for each in (planner, stranger):
        each.context.close()


def test_two_sectors_a_crusher_a_price_path_and_capital(planner, tmp_path):
    (tmp_path / "blocks.csv").write_bytes(csv_bytes(synthetic_blocks((12, 12, 12))))
    planner.upload(tmp_path / "blocks.csv")
    planner.visit("Sectors and groups")
    planner.tab("Split on the map")
    planner.click("Make the split")
    planner.type("First period", 2)
    planner.tab("Group limits")
    planner.type("Value", "1.5")
    planner.click("Add the limit")
    planner.edit_cell(0, 1, "1; 2", "textarea")
    planner.visit("Finance")
    planner.type("Capital by year", "90; 60")
    planner.type("Tax rate", 25)
    planner.visit("Prices and costs")
    planner.type("Price", "5; 4.5; 4")
    planner.solve()
    planner.visit("Finance")
    shown = planner.metric("NPV after capital and tax").inner_text()
    book = openpyxl.load_workbook(planner.download("Excel workbook", tmp_path))
    settings = {row[0]: row[1] for row in book["Settings"].values}
    assert settings["Maximum tonnes of each sector"] == "1; 2 Mt/period"
    late = next(key for key, value in settings.items() if "First period" in key and value == "2")
    starts = {row[0]: row[2] for row in list(book["Sectors"].values)[1:3]}
    assert starts.pop(late.split()[-1]) >= 2 and list(starts.values()) == [1]
    assert money(recalculated([book], tmp_path)[0]["Finance"]["B2"].value, "$") == shown


def test_a_scenario_file_with_its_block_model_is_swept_over_the_dilution(planner, tmp_path):
    (tmp_path / "model.csv").write_bytes(csv_bytes(synthetic_blocks((12, 12, 12))))
    text = '[data]\nblock_model = "geology/model.csv"\n[finance]\ncapital = [20e6]\n'
    (tmp_path / "mine.toml").write_text(f'{text}[solver]\nmethod = "sequence"\n')
    planner.visit("Project")
    planner.upload(tmp_path / "mine.toml", 1)
    planner.see("The block model, model.csv")
    planner.upload(tmp_path / "model.csv", 1)
    planner.see("The settings of mine.toml now apply")
    saved = planner.download("Scenario file", tmp_path)
    planner.visit("Sweeps")
    planner.main.get_by_text("Settings of my own").click()
    box = planner.main.get_by_test_id("stMultiSelect").locator("input")
    box.press("Backspace")
    planner.settle()
    box.fill("Dilution")
    planner.page.get_by_role("option", name="Dilution entry point").click()
    planner.page.keyboard.press("Escape")
    planner.click("Run 3 scenarios")
    planner.see("Each run has the footprint that its settings cut")
    table = pd.read_csv(planner.download("Table (CSV)", tmp_path))
    expected = sweep(*load_scenario(saved), {"footprint.dilution_entry": [0.4, 0.6, 0.8]}).table
    assert table.finance_npv.tolist() == pytest.approx(expected.finance_npv.tolist())
    assert table.finance_npv.is_unique


def test_a_block_model_with_codes_gives_a_reserve_statement(planner, tmp_path):
    (tmp_path / "model.csv").write_bytes(csv_bytes(with_traits(synthetic_blocks((12, 12, 14)))))
    planner.upload(tmp_path / "model.csv")
    for name in ("MINED", "Cu_rec", "RESCAT"):
        planner.click(f"Read '{name}'")
    for code, category in enumerate(("Measured", "Indicated", "Inferred"), 1):
        planner.choose(f"Code {code} means", category)
    planner.solve()
    planner.click("Next: Results")
    planner.tab("Reserves")
    planner.see("Probable, from Measured")
    mined = planner.metric("Ore mined").inner_text().removesuffix(" Mt")
    expect(planner.main.get_by_role("row", name="Mill feed").first).to_contain_text(mined)
    assert (
        "Reserve statement" in pages_of(planner.download("Report (PDF)", tmp_path).read_bytes())[1]
    )
    planner.tab("Downloads")
    left = planner.download("Rock left", tmp_path)
    planner.visit("Data")
    before = float(planner.metric("Total tonnes").inner_text().removesuffix(" Mt"))
    planner.upload(left)
    planner.see("rock_left.csv")
    after = float(planner.metric("Total tonnes").inner_text().removesuffix(" Mt"))
    assert before - after == pytest.approx(float(mined), rel=0.03)
