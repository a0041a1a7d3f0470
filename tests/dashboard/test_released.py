"""A project and a whole result folder, exactly as the release of format 2 wrote them."""

import io
import json
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

from cavesched import load_scenario
from cavesched.dashboard.state import draw_files
from cavesched.dashboard.state.workspace import Workspace
from cavesched.reports.design import design_of
from cavesched.studies.choices import Source
from cavesched.studies.earlier_readings import as_first_read
from cavesched.studies.opening import open_project
from cavesched.studies.project import project_bytes
from tests.dashboard.desk import click, redesign, said

DATA = Path(__file__).parents[1] / "data"
SAVED = (DATA / "format-2-release.cavesched").read_bytes()
EXPECTED = json.loads((DATA / "format-2-release.json").read_text())


@pytest.fixture(params=["as released", "saved again"])
def project(request):
    project = open_project(SAVED)
    return project if request.param == "as released" else open_project(project_bytes(project))


def test_the_runs_and_studies_keep_their_figures(project):
    assert {name: [run.npv, run.bound, run.key] for name, run in project.runs.items()} == {
        name: [pytest.approx(npv), pytest.approx(bound), key]
        for name, (npv, bound, key) in EXPECTED["runs"].items()
    }
    studies = [[trial.npv for trial in study.trials] for study in project.studies.values()]
    assert sorted(studies) == sorted(EXPECTED["studies"].values())


def test_the_dashboard_shows_the_same_mine_result_and_evaluation(project):
    space = Workspace()
    space.open(project)
    work = space.now()
    assert work.columns.fingerprint == EXPECTED["fingerprint"]
    assert set(work.footprint.columns.undercut) == {EXPECTED["undercut"]}
    assert work.result.npv == pytest.approx(EXPECTED["runs"]["Replan"][0])
    assert draw_files.evaluation(work).npv == pytest.approx(EXPECTED["evaluated"])


def test_the_result_folder_opens_with_its_history():
    folder = DATA / "format-2-release"
    columns, scenario = load_scenario(folder / "scenario.toml")
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    run = replace(open_project(SAVED).runs["Replan"], columns=columns, scenario=scenario)
    assert (columns.past, columns.ids[0]) == (2, "Cañón 1")
    assert run.npv == pytest.approx(summary["npv"])


def test_its_drawpoints_elevation_is_offered_and_not_applied(desk):
    desk.space.open(open_project(SAVED))
    app = desk.page("footprint")
    assert "made without the elevation in synthetic-drawpoints.csv" in said(app.warning)
    assert "saved in the project" not in said(app.warning)
    click(app, "Take the undercut from that file")
    assert (desk.work.footprint.undercut, len(desk.work.project.runs)) == (1300, 3)
    for undercut, ground in ((1260, EXPECTED["undercut"]), (None, 1300), (1285, 1285)):
        desk.work.do(redesign, {"undercut": undercut})
        assert set(desk.work.columns.undercut) == {ground}


def test_files_that_would_now_be_read_otherwise_are_read_as_before():
    ground = open_project(SAVED).choices.ground
    ground = replace(ground, source=Source("model.omf", b""))
    doubt = "The cells are read with z running fastest, as OMF's documentation has it, but some"
    design = design_of(open_project(SAVED).choices.settled.columns)
    options = [as_first_read(ground, design, "0.8.0", e).source.options for e in ((doubt,), ())]
    assert [(each.cell_order, each.kind) for each in options] == [
        ("z", "block_model"),
        (None, "block_model"),
    ]


def test_a_footprint_that_had_prices_of_its_own_opens_with_them_stated(desk):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(SAVED)) as old, zipfile.ZipFile(buffer, "w") as new:
        manifest = json.loads(old.read("project.json"))
        cut_at = manifest["design"]["economics"]
        manifest["scenario"]["economics"] |= {"price": [9, 7], "mining_cost": 5, "royalty": 0.5}
        for name in old.namelist():
            new.writestr(name, json.dumps(manifest) if name == "project.json" else old.read(name))
    desk.space.open(open_project(buffer.getvalue()))
    work = desk.work
    assert work.footprint.columns.fingerprint == work.columns.rock_fingerprint
    assert (work.scenario.economics.price, work.basis.cut_at.mining_cost) == (
        (9, 7),
        cut_at["mining_cost"],
    )
    app = desk.page("economics")
    assert "The footprint also has its own mining cost, 9 $/t; royalty" in said(app.caption)
    click(app, "Cut it at the schedule's terms")
    assert list(desk.work.scenario.footprint.economics.to_dict()) == ["price"]
