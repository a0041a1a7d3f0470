"""The date, the source and the design, by every way to a report."""

import datetime
import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from cavesched import load_scenario, read_columns, read_history, solve, suggest, write_results
from cavesched.api.loading import load
from cavesched.api.request import Request
from cavesched.common.memory import Memory
from cavesched.dashboard.state import actions
from cavesched.dashboard.state.deriving import derive
from cavesched.inputs.options import quietly
from cavesched.mine.synthetic import synthetic_blocks, synthetic_columns
from cavesched.reports.csv_files import columns_csv, csv_bytes, slices_csv
from cavesched.reports.folder import FILES
from cavesched.reports.provenance import Provenance
from cavesched.studies.choices import Choices, Source
from cavesched.studies.opening import open_project
from cavesched.studies.page import sweep_html
from cavesched.studies.project import Project, project_bytes
from cavesched.studies.sweep import grid_study
from tests.dashboard.desk import redesign
from tests.studies.test_project import DATA

QUICK = {"solver.method": "sequence"}
DESIGN = {
    "footprint.undercut": 1020,
    "footprint.min_height": 20,
    "footprint.max_height": 40,
    "footprint.dilution_entry": 0.75,
    "footprint.layout.spacing_x": 10,
    "footprint.layout.spacing_y": 20,
    "economics.price": 5,
    "solver.method": "sequence",
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """From a block model of 60 × 40 m in plan, whose base is at 1,000 m."""
    path = tmp_path_factory.mktemp("private") / "north <b>.csv"
    x, y, z = 10.0 * np.indices((6, 4, 8)).reshape(3, -1) + 5
    blocks = {"x": x, "y": y, "z": z + 1000, "tonnes": 0 * x + 2700, "Cu": 0 * x + 2}
    path.write_bytes(csv_bytes(blocks))
    return solve(*load(Request(path, DESIGN))[:2])


def summary(schedule):
    return json.loads(FILES["summary.json"](schedule))


def known(columns, scenario=None):
    return Provenance.of(columns, scenario or suggest(columns))


def settings(footprint):
    return {each["label"]: each["text"] for each in footprint["settings"]}


def test_the_summary_has_the_date_the_source_and_the_design(run):
    before, content = datetime.date.today(), summary(run)
    assert before <= datetime.date.fromisoformat(content["date"]) <= datetime.date.today()
    assert content["source"]["file"] == "north <b>.csv"
    (cave,) = content["footprint"]["caves"]
    assert (cave["undercut_m"], cave["drawpoints"], cave["area_m2"]) == (1020, 12, 2400)
    assert (cave["nearest_drawpoint_m"], cave["highest_column_m"]) == (10, 40)
    cut_off = (9 + 11) / ((5 - 0.4) * 0.87 * 22.0462)
    wanted = {
        "Spacing between rows": "20 m",
        "Maximum height of draw": "40 m",
        "Dilution entry point": "75 %",
        "Price": "5 $/lb",
        "Break-even cut-off grade, Cu alone": f"{cut_off:.3f} %",
    }
    assert wanted.items() <= settings(content["footprint"]).items()


def test_the_page_has_them_as_text_and_no_local_path(run):
    page = FILES["report.html"](run).decode()
    for text in ("north &lt;b&gt;.csv", "1,020 m", "Dilution entry point", summary(run)["date"]):
        assert text in page
    assert "private" not in page + json.dumps(summary(run))


def test_a_folder_that_runs_again_keeps_them_until_its_columns_are_edited(run, tmp_path):
    first, second = write_results(run, tmp_path / "a", False), tmp_path / "b"
    write_results(solve(*load_scenario(first / "scenario.toml")), second, False)
    again = known(*load_scenario(second / "scenario.toml", {"economics.price": 3}))
    assert again.source == summary(run)["source"]
    assert settings(again.footprint)["Price"] == "5 $/lb"
    assert "other economic terms" in again.note
    assert "other economic terms" not in summary(run)["footprint"]["note"]

    copy = second / "draw_columns.csv"
    copy.write_text(copy.read_text().replace("1020.0", "1010.0"))
    edited = known(*load_scenario(second / "scenario.toml"))
    assert (edited.file, edited.footprint["design"]) == ("draw_columns.csv", None)
    assert "not known" in edited.note


def test_columns_that_a_script_changed_lose_their_design(run):
    fewer = known(run.columns.only(np.arange(5)))
    assert (fewer.footprint["settings"], "were changed" in fewer.note) == ([], True)
    assert known(run.columns.at_mean_grades()).footprint["design"]["max_height"] == 40


@pytest.mark.parametrize("foreign", ["[]", "7", '{"columns_file": 3}', "{"])
def test_files_of_columns_slices_and_history_are_named(tmp_path, foreign):
    mine = synthetic_columns(6, slices=3)
    (tmp_path / "c.csv").write_bytes(columns_csv(mine))
    (tmp_path / "s.csv").write_bytes(slices_csv(mine))
    (tmp_path / "h.csv").write_text(f"id,period,tonnes\n{mine.ids[0]},1,5000\n")
    (tmp_path / "summary.json").write_text(foreign)
    columns = read_history(read_columns(tmp_path / "c.csv", tmp_path / "s.csv"), tmp_path / "h.csv")
    facts = known(columns).facts()
    assert list(facts.values())[1:] == ["c.csv", "s.csv", "h.csv", "not in the data"]
    if foreign == "[]":
        folder = write_results(solve(columns, suggest(columns, QUICK)), tmp_path / "out", False)
        assert known(*load_scenario(folder / "scenario.toml")).facts() == facts


def test_a_kept_run_and_a_sweep_have_their_own_design_in_another_mines_project(run):
    project = open_project((DATA / "format-2.cavesched").read_bytes())
    study = grid_study(run.columns, run.scenario, {"economics.price": [4, 6]}).of(run.columns)
    saved = project_bytes(replace(project, runs={"North": run}, studies={"sweep": study}))
    reopened = open_project(saved)
    assert summary(reopened.runs["North"])["footprint"] == summary(run)["footprint"]
    page = sweep_html(reopened.studies["sweep"]).decode()
    assert all(text in page for text in ("north &lt;b&gt;.csv", "1,020 m", "75 %"))


def test_an_earlier_project_knows_the_design_of_its_present_columns_alone(run):
    old = open_project((DATA / "format-1.cavesched").read_bytes())
    design = summary(old.runs["Refined"])["footprint"]["design"]
    assert design == json.loads(zipfile.ZipFile(DATA / "format-1.cavesched").read("project.json"))[
        "design"
    ] | {"discounted": False, "other_bodies": False, "second_lift": False, "air_above": False}
    other = replace(run, columns=replace(run.columns, origin=type(run.columns.origin)()))
    reopened = open_project(project_bytes(Project(old.choices, {"Other": other})))
    assert summary(reopened.runs["Other"])["footprint"]["design"] is None


def test_the_dashboards_columns_keep_the_design_and_the_files_that_gave_them():
    def case(choices):
        return derive(choices, Memory(), quietly)

    first = case(Choices(offered=Source("m.csv", csv_bytes(synthetic_blocks((12, 12, 12))))))
    layout = csv_bytes({"id": first.columns.ids, "x": first.columns.x, "y": first.columns.y})
    second = case(actions.lay_out(first, Source("own.csv", layout)))
    second = case(redesign(second, {"mixing": False}))
    before, after = (known(each.columns, each.scenario) for each in (first, second))
    assert [settings(each.footprint)["Vertical mixing"] for each in (before, after)] == [
        "yes",
        "no",
    ]
    assert (before.file, after.file, after.facts()["Layout file"]) == ("m.csv", "m.csv", "own.csv")
    assert "Pattern" in settings(before.footprint) and "Pattern" not in settings(after.footprint)
    assert "other economic terms" not in after.note

    slices = slices_csv(synthetic_columns(6, slices=3), alone=True).replace(b"drawn", b"other")
    cut = case(redesign(case(Choices(offered=Source("s.csv", slices))), {"min_height": 30}))
    assert settings(known(cut.columns, cut.scenario).footprint)["Minimum height of draw"] == "30 m"
