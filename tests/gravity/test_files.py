"""cavesched flow, its folder, and a replay in a project and a workbook."""

import io
import json
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image

import cavesched
from cavesched import InputError
from cavesched.gravity.study import flow_study
from cavesched.mine.synthetic import synthetic_blocks
from cavesched.reports.flow import files
from cavesched.reports.flow.picture import section_gif
from cavesched.reports.flow.report import FlowReport
from cavesched.reports.workbook import workbook_bytes
from cavesched.settings.flow import FlowSettings
from cavesched.studies.opening import open_project
from cavesched.studies.project import Project, project_bytes
from tests.gravity.caves import cave, flow_of, grid

pytestmark = pytest.mark.compiled
SCENARIO = """format = 3
[data]
block_model = "model.csv"
[flow]
spread = 0.8
[finance]
capital = [5e6]
[solver]
method = "sequence"
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """With a block model, and a result in 'run'."""
    folder = tmp_path_factory.mktemp("flow")
    pd.DataFrame(synthetic_blocks((6, 6, 12))).to_csv(folder / "model.csv", index=False)
    (folder / "mine.toml").write_text(SCENARIO)
    plan = cavesched.solve(*cavesched.load_scenario(folder / "mine.toml"))
    cavesched.write_results(plan, folder / "run", reports=False)
    return folder


def command(folder, options, status=0):
    line = f"-m cavesched flow mine.toml run/drawpoint_schedule.csv {options}"
    done = subprocess.run(
        [sys.executable, *line.split()], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == status, done.stderr
    return done.stdout + done.stderr


def test_the_command_writes_the_verdict_the_draws_and_the_rock_left(folder):
    said = command(folder, "--out flow --spreads 0.4 --rock-left left.csv")
    assert "not against a mine" in said and "With a spread of 0.8 m" in said
    found, run = (json.loads((folder / e / "summary.json").read_bytes()) for e in ("flow", "run"))
    assert found["planned_npv"] == pytest.approx(run["npv"]) and found["npv"] < run["npv"]
    assert found["planned_finance_npv"] == pytest.approx(run["finance"]["npv"])
    draws = pd.read_csv(folder / "flow/flow_draws.csv")
    assert list(draws)[:4] == ["id", "period", "tonnes", "grade"]
    assert draws.tonnes @ draws.grade == pytest.approx(found["tonnes"] * found["grade"])
    assert pd.read_csv(folder / "flow/flow_spreads.csv").spread.tolist() == [0.4, 0.8]
    left = pd.read_csv(folder / "left.csv")["tonnes (t)"].sum()
    modelled = draws.tonnes @ (1 - draws.share_outside_model)
    whole = cavesched.inspect(folder / "model.csv")["tonnes"]
    assert whole - left == pytest.approx(modelled, rel=1e-3)
    ElementTree.parse(folder / "flow/flow_section.svg")
    with pytest.raises(InputError, match="holds a flow replay"):
        cavesched.write_results(
            cavesched.solve(*cavesched.load_scenario(folder / "mine.toml")), folder / "flow"
        )


def test_the_command_refuses_bad_spreads_and_the_folder_of_a_run(folder):
    assert "such as 0.25,1" in command(folder, "--out bad --spreads 0,5", 2)
    assert "is no flow replay's" in command(folder, "--out run", 2)


def test_a_replay_stays_with_its_run_and_no_other(folder):
    columns, scenario = cavesched.load_scenario(folder / "run/scenario.toml")
    plan = cavesched.solve(columns, scenario)
    plan = replace(plan, flow_study=flow_study(plan, None, FlowSettings()))
    opened = open_project(project_bytes(Project(runs={"A": plan}))).runs["A"]
    before, after = (files.csv_tables(FlowReport.of(each)) for each in (plan, opened))
    np.testing.assert_equal(after, before)
    assert plan.flow.npv == FlowReport.of(opened).flowed.npv
    assert "Flow draws" in openpyxl.load_workbook(io.BytesIO(workbook_bytes(opened)))
    assert replace(plan, draw=plan.draw * 0.99).replayed is None
    dearer = scenario.updated({"economics.opening_cost": 1})
    assert replace(plan, scenario=dearer).replayed is None


def test_the_slices_above_the_columns_are_saved_in_a_project():
    columns = cave(grid(2), [1, 2])
    columns = columns.cut_from(whole := cave(grid(2), [1, 2, 3]).slices)
    scenario = cavesched.suggest(columns, {"solver.method": "sequence"})
    plan = cavesched.solve(columns, scenario)
    opened = open_project(project_bytes(Project(runs={"A": plan}))).runs["A"].columns
    assert np.array_equal(opened.uncut.grade, whole.grade)
    assert opened.fingerprint == replace(columns, uncut=None).fingerprint


def test_a_planners_text_stays_text_in_the_picture_and_the_page():
    columns = replace(cave(grid(2), [1, 2]), ids=np.array(["=1+1", "<b>", "C", "D"]))
    found = flow_of(columns, np.full((4, 1), 20e3))
    scenario = found.report.plan.scenario.updated({"economics.metal": "<i>&"})
    report = FlowReport(replace(found.report.plan, scenario=scenario), found.report.study)
    written = dict(files._files(report))
    assert "<i>& grade (%)" in ElementTree.fromstring(written[files.SECTION]).itertext()
    assert b"<i>&" not in written[files.PAGE] and b"'=1+1" in written["flow_draws.csv"]
    assert Image.open(io.BytesIO(section_gif(report, "grade"))).n_frames == 9
