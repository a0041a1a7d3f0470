"""The Gravity flow page in Chromium."""

from playwright.sync_api import expect

from tests.browser.driver import Planner
from tests.dashboard.test_flow import MODEL


def test_two_clicks_lead_from_a_result_to_a_section_that_plays(browser, address, tmp_path):
    planner = Planner(browser, address)
    planner.open()
    (tmp_path / "model.csv").write_bytes(MODEL)
    planner.upload(tmp_path / "model.csv")
    planner.solve()
    npv = planner.metric("NPV").inner_text()

    planner.visit("Gravity flow")
    planner.button("Replay the plan").click()
    expect(planner.metric("NPV as planned")).to_have_text(npv, timeout=120_000)
    planner.settle()
    picture, seen = planner.main.locator("img[src^='data:image/svg']"), set()
    for _ in range(40):
        seen.add(picture.screenshot())
        if len(seen) > 3:
            break
        planner.page.wait_for_timeout(300)
    assert len(seen) > 3

    planner.tab("Maps")
    assert planner.coloured_share() > 0.05
    assert planner.outside == []
    planner.context.close()
