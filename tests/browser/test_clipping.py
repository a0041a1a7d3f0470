"""No value is cut off on any page at 1280 × 720, with long names and large numbers."""

import numpy as np
import pytest

from cavesched.dashboard.state import actions, draw_files, flow_runs, results, risk_runs, studies
from cavesched.dashboard.state.workspace import Workspace
from cavesched.dashboard.widgets.widths import column_width
from cavesched.mine.synthetic import synthetic_blocks, with_realisations
from cavesched.reports.csv_files import csv_bytes
from cavesched.scheduling.job import Job
from cavesched.studies.choices import Source
from cavesched.studies.direction import direction_study
from cavesched.studies.project import project_bytes
from cavesched.studies.sweep import sensitivity_study
from tests.browser.driver import Planner
from tests.dashboard.desk import ROOT, finished, redesign

LONG_ID = "PANEL2-WEST-XC14-DRAWPOINT-0063W"
PRICES = {
    "economics.price_unit": "t",
    "economics.price": 18_500.25,
    "economics.selling_cost": 882.5,
}
SETTINGS = {
    "solver.gap": 0.2,
    "report.start_year": 2031,
    "zones": [{"name": "Western extension", "line": [[452_115, 0], [452_115, 1]]}],
    "sectors": {"Western extension": {}},
    "groups": [{"column": "sector", "name": "Western extension", "max_new_area": 123_456.5}],
    "finance": {"capital": [12_345.5e6, 250e6], "tax_rate": 0.275},
}


def awkward_project():
    """A replan of a block model with two kept runs, three studies and a schedule to evaluate."""
    space, blocks = Workspace(), with_realisations(synthetic_blocks((12, 12, 12)), 4)
    blocks |= {"X": blocks["X"] + 450_000, "Y": blocks["Y"] + 7_200_000}
    space.choose(actions.offer, "synthetic-porphyry-2031.csv", csv_bytes(blocks))
    east, north = np.indices((8, 8)).reshape(2, -1) * 20.0
    ids = np.array([*(f"D{number}" for number in range(63)), LONG_ID])
    layout = csv_bytes({"id": ids, "x": east + 452_050, "y": north + 7_207_050})
    space.choose(actions.lay_out, Source("drawpoints.csv", layout))
    space.choose(redesign, {**PRICES, "economic_only": False, "economics.by_products": []})
    space.choose(actions.change, SETTINGS)
    run = Job(space.now().columns, space.now().scenario).run()
    space.record(results.keep, run, "Feasibility study, base case 2031")
    space.choose(draw_files.cut, run, 2)
    space.choose(draw_files.evaluate_run, run)
    mine = space.now().columns, space.now().scenario
    space.record(results.add, replan := Job(*mine).run())
    space.record(results.keep, replan, "Replan after the second year")
    risk_runs.start_risk(space.now(), replan, {"The same plan, under a long name": replan})
    finished(space.task)
    flow_runs.start_replay(space.now(), replan)
    finished(space.task)
    for kind, study in (
        ("sweep", sensitivity_study(*mine, 0.2)),
        ("direction", direction_study(*mine, 90, [180], "Western extension")),
    ):
        study.trials = [trial.ended(replan) for trial in study.trials]
        study.finalists = ()
        space.record(studies.add, kind, study)
    return project_bytes(space.now().project)


@pytest.fixture(scope="module")
def planner(browser, address, tmp_path_factory):
    user, path = (
        Planner(browser, address, (1280, 720)),
        tmp_path_factory.mktemp("project") / "mine.cavesched",
    )
    path.write_bytes(awkward_project())
    user.context.add_init_script(path=ROOT / "tests/browser/clipping.js")
    # Maps hold no text of the page's, and are slow to draw without a graphics card.
    user.context.route("**/media/*.json", lambda route: route.fulfill(json=[]))
    user.open("project")
    user.upload(path)
    yield user
    user.context.close()


def press(element):
    element.evaluate("each => press(each)")


def clipped(planner):
    """With every section open."""
    closed = planner.main.locator("details:not([open]) > summary").locator("visible=true")
    while closed.count():
        press(closed.first)
    assert "fault of its own" not in planner.main.inner_text()
    return planner.page.evaluate("clipped()")


def in_every_view(planner):
    """Each choice of each row of radio buttons is tried, and then undone."""
    found, rows = clipped(planner), planner.main.get_by_role("radiogroup").locator("visible=true")
    for number in range(rows.count()):
        choices = rows.nth(number).get_by_role("radio")
        first = choices.evaluate_all("all => all.findIndex(each => each.checked)")
        for choice in [*(each for each in range(choices.count()) if each != first), first]:
            press(choices.nth(choice))
            found += clipped(planner) if choice != first else []
    return found


def in_popovers(planner):
    found = []
    for button in planner.main.get_by_test_id("stPopoverButton").locator("visible=true").all():
        press(button)
        found += planner.page.evaluate("clipped()")
        press(button)
    return found


@pytest.mark.parametrize("name", sorted(path.stem for path in (ROOT / "pages").glob("*.py")))
def test_no_value_is_clipped(planner, name):
    planner.page.locator(f"[data-testid=stSidebar] a[href$='{name}']").first.click()
    planner.page.wait_for_url(f"**/{name}")
    planner.settle()
    assert planner.button("Go to").count() == 0, "the project gives this page nothing to show"
    found = {"popovers": in_popovers(planner), "": in_every_view(planner)}
    for tab in planner.main.get_by_role("tab").all_inner_texts()[1:]:
        press(planner.main.get_by_role("tab", name=tab))
        found[tab] = in_every_view(planner)
    assert not any(found.values()), str(found)


def test_a_clipped_value_of_each_kind_is_found(planner):
    planner.page.set_viewport_size({"width": 1366, "height": 768})  # room for the long id
    planner.visit("Results")
    planner.tab("Map")
    planner.type("Find a drawpoint", LONG_ID)
    assert planner.button("before you rely on this").count() == 1
    assert clipped(planner) == []
    narrow = "[data-testid=stMetric], input, button { max-width: 40px !important }"
    style = planner.page.add_style_tag(content=narrow)
    npv = planner.metric("NPV before capital and tax").inner_text()
    assert {LONG_ID, "Start period", npv} <= set(clipped(planner))
    style.evaluate("each => each.remove()")

    planner.tab("Tables")
    planner.main.get_by_role("radiogroup").get_by_text("Drawpoints").click()
    planner.settle()
    assert clipped(planner) == []
    table = planner.main.locator(".dvn-scroller").locator("visible=true")
    table.evaluate("each => each.scrollTo(0, 0)")
    box, mouse = table.bounding_box(), planner.page.mouse
    for edge in range(column_width([LONG_ID]) - 4, 500, 4):  # spare room widens the columns
        mouse.move(box["x"] + edge, box["y"] + 15)
        planner.page.wait_for_timeout(60)
        if "resize" in table.evaluate("each => getComputedStyle(each).cursor"):
            break
    mouse.down()
    mouse.move(box["x"] + 100, box["y"] + 15, steps=3)
    mouse.up()
    assert {text[:16] for text in clipped(planner)} == {LONG_ID[:16]}  # the table drops its end
