"""The way from an upload to a report on a small screen, by the blue buttons alone."""

import numpy as np
import pytest
from playwright.sync_api import expect

from cavesched.mine.synthetic import synthetic_blocks
from cavesched.reports.csv_files import csv_bytes
from tests.browser.driver import Planner
from tests.pictures import pages_of

ESCAPED = r"""[...document.querySelectorAll("[aria-label*='\\\\']")].map(each => each.ariaLabel)"""


@pytest.fixture(scope="module")
def planner(browser, address, tmp_path_factory):
    user, path = Planner(browser, address, (1280, 720)), tmp_path_factory.mktemp("in") / "model.csv"
    path.write_bytes(csv_bytes(synthetic_blocks((20, 14, 14))))
    user.open()
    user.upload(path)
    user.passed, user.escaped = [], []
    title = user.main.get_by_role("heading", level=1)
    while (here := title.inner_text()) != "Results":
        user.passed.append(here)
        blue = user.main.get_by_test_id("stBaseButton-primary").locator("visible=true")
        expect(blue).to_have_count(1)
        expect(blue).to_be_in_viewport()
        user.escaped += user.page.evaluate(ESCAPED)
        blue.click()
        expect(title).not_to_have_text(here)
        user.settle()
    yield user
    user.context.close()


def test_eight_clicks_lead_to_the_result_and_a_ninth_to_its_report(planner, tmp_path):
    assert planner.passed == [
        "Data", "Prices and costs", "Footprint", "Plant size", "Direction", "Clusters",
        "Draw curve and limits", "Schedule",
    ]  # fmt: skip
    planner.visit("Results")
    first = pages_of(planner.download("Report (PDF)", tmp_path).read_bytes())[0]
    assert f"NPV before capital and tax {planner.metric('NPV').inner_text()}" in first
    assert planner.outside == []


def test_no_label_for_a_screen_reader_has_a_backslash(planner):
    assert planner.escaped == []
    planner.page.evaluate(r"document.body.ariaLabel = 'Price \\(t\\)'")
    assert planner.page.evaluate(ESCAPED) == [r"Price \(t\)"]


def test_a_tooltip_is_whole_at_the_foot_of_a_map(planner):
    planner.visit("Results")
    planner.tab("Map")
    assert planner.coloured_share() > 0.05
    box = planner.main.get_by_test_id("stDeckGlJsonChart").locator("canvas").first.bounding_box()
    y, x = np.argwhere(np.ptp(planner.map_pixels(), axis=2) > 40)[-2000]
    tooltip = planner.main.locator(".deck-tooltip")
    for shift in range(3):
        planner.page.mouse.move(box["x"] + x + shift, box["y"] + y)
        planner.page.wait_for_timeout(300)
    expect(tooltip).to_contain_text("Shut-off grade")
    own = tooltip.bounding_box()
    assert y + own["height"] > box["height"], "below the pointer it would not have fitted"
    assert box["y"] <= own["y"] and own["y"] + own["height"] <= box["y"] + box["height"]


def test_the_chosen_clusters_and_section_outlast_a_change_of_tab(planner):
    planner.visit("Results")
    planner.tab("Map")
    planner.main.get_by_text("Section", exact=True).click()
    planner.settle()
    planner.choose("Section runs", "South to north")
    planner.tab("Draw rates")
    chosen = planner.main.get_by_test_id("stMultiSelect")
    before = chosen.inner_text()
    chosen.locator("input").press("Backspace")
    planner.settle()
    planner.page.keyboard.press("Escape")
    after = chosen.inner_text()
    assert after != before
    planner.tab("Map")
    planner.see("towards 0°")
    planner.tab("Draw rates")
    expect(chosen).to_have_text(after, use_inner_text=True)
