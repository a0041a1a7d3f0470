"""The cookie by which a browser finds its work."""

import time

from playwright.sync_api import expect

from tests.browser.driver import Planner
from tests.dashboard.desk import FILES


def test_the_server_sets_it_and_work_is_found_again_without_it(browser, address, tmp_path):
    (tmp_path / "lost-mine.csv").write_bytes(FILES["small"])
    planner = Planner(browser, address)
    renewal = f"{address}/renew-cookie"
    assert "set-cookie" not in planner.context.request.post(renewal).headers
    with planner.page.expect_response(renewal):
        planner.open()
    planner.upload(tmp_path / "lost-mine.csv")
    [cookie] = [each for each in planner.context.cookies() if each["name"] == "cavesched"]
    assert cookie["httpOnly"] and cookie["expires"] > time.time() + 390 * 86_400
    planner.open()
    planner.see("lost-mine.csv")

    planner.context.clear_cookies()
    planner.open()
    assert "lost-mine" not in planner.page.content()
    planner.main.get_by_text("Find earlier work on this machine").click()
    row = planner.main.get_by_test_id("stHorizontalBlock").filter(has_text="lost-mine.csv").last
    row.get_by_role("button", name="Open a copy").locator("visible=true").click()
    planner.see("A copy of the earlier work is open.")
    planner.open()
    expect(planner.main.get_by_role("heading", name="lost-mine.csv")).to_be_visible()
    assert not planner.outside
    planner.context.close()
