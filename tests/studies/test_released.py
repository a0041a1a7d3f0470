"""A project and a whole result folder, exactly as the release of format 2 wrote them."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from cavesched import load_scenario
from cavesched.dashboard.state import draw_files
from cavesched.dashboard.state.workspace import Workspace
from cavesched.studies.project import open_project, project_bytes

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
