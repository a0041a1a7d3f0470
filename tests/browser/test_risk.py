"""The Risk page in Chromium."""

import openpyxl
from playwright.sync_api import expect

from tests.browser.driver import Planner
from tests.dashboard.test_risk import MODEL


def test_two_clicks_lead_from_a_result_to_the_charts_of_its_risk(browser, address, tmp_path):
    planner = Planner(browser, address)
    planner.open()
    (tmp_path / "model.csv").write_bytes(MODEL)
    planner.upload(tmp_path / "model.csv")
    planner.solve()
    npv = planner.metric("NPV").inner_text()
    planner.click("Next: Results")

    planner.visit("Risk")
    planner.button("Value the plan").click()
    expect(planner.metric("As planned")).to_have_text(npv)
    expect(planner.main.get_by_test_id("stVegaLiteChart")).to_have_count(2)

    planner.tab("Map")
    assert planner.coloured_share() > 0.05
    planner.tab("Tables and downloads")
    assert "Risk samples" in openpyxl.load_workbook(planner.download("Excel workbook", tmp_path))
    assert planner.outside == []
    planner.context.close()
