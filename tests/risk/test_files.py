"""cavesched risk, its folder, and a study in a project and a workbook."""

import io
import json
import subprocess
import sys
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import cavesched
from cavesched import InputError
from cavesched.reports.risk.report import RiskReport
from cavesched.reports.workbook import workbook_bytes
from cavesched.scheduling.risk_study import Resolves
from cavesched.studies.opening import open_project
from cavesched.studies.project import Project, project_bytes
from cavesched.studies.risk.study import studied
from tests.risk.plans import COUNT, DRAWS, RICH, ROCK, risk, simulated_mine, simulated_table

SCENARIO = """format = 3
[data]
block_model = "model.csv"
[reading]
map = { realisation = "Sim" }
[finance]
capital = [5e6]
tax_rate = 0.2
[solver]
method = "sequence"
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """With stacked realisations, and a result in 'run'."""
    folder, table = tmp_path_factory.mktemp("risk"), simulated_table((6, 6, 10))
    blocks = table[["X", "Y", "Z", "Density (t/m3)"]]
    own = (blocks.assign(Sim=n, Cu=table[f"Cu_sim{n} (%)"]) for n in range(1, COUNT + 1))
    pd.concat(own).to_csv(folder / "model.csv", index=False)
    (folder / "mine.toml").write_text(SCENARIO)
    plan = cavesched.solve(*cavesched.load_scenario(folder / "mine.toml"))
    cavesched.write_results(plan, folder / "run", reports=False)
    return folder


def command(folder, options, status=0):
    line = f"-m cavesched risk mine.toml run/drawpoint_schedule.csv {options}"
    done = subprocess.run(
        [sys.executable, *line.split()], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == status, done.stderr
    return done.stdout + done.stderr


def summary(folder):
    return json.loads((folder / "summary.json").read_bytes())


def test_the_command_gives_a_row_for_each_realisation(folder):
    told = command(folder, "--out each --solve-realisations --set solver.gap=0.2")
    samples, found = pd.read_csv(folder / "each/risk_samples.csv"), summary(folder / "each")["risk"]
    assert (
        list(samples) == ["sample", "realisation", "npv", "finance_npv"] and len(samples) == COUNT
    )
    assert samples.npv.mean() == pytest.approx(summary(folder / "run")["npv"], rel=1e-8)
    assert found["mean"] == pytest.approx(samples.finance_npv.mean())
    assert found["information"]["at_most"] >= found["information"]["gained"] >= 0
    assert "could add at most" in told and "taken as independent" in told
    assert "Perfect knowledge" in (folder / "each/risk.html").read_text(encoding="utf-8")


def test_the_command_takes_ranges_and_other_plans_and_keeps_an_earlier_study(folder):
    pd.read_csv(folder / "run/drawpoint_schedule.csv")[:-1].to_csv(folder / "b.csv", index=False)
    command(folder, "--out some --set risk.samples=50 --set risk.price=[-0.9,0,0.1]")
    told = command(folder, "--out some --suggest-ranges --against b.csv")
    assert "only starting points" in told and "'b.csv' is not valid" in told
    assert len(pd.read_csv(folder / "some/risk_plans.csv")) == 2
    samples = pd.read_csv(folder / "some/previous/risk_samples.csv")
    found = summary(folder / "some/previous")["risk"]
    percentiles = np.percentile(samples.finance_npv, [10, 50, 90])
    assert [found["p10"], found["p50"], found["p90"]] == pytest.approx(percentiles)
    assert found["probability_of_loss"] == (samples.finance_npv < 0).mean() > 0


def test_the_command_does_not_replace_a_result(folder):
    assert "Choose another folder" in command(folder, "--out run", 2)
    assert "risk" not in summary(folder / "run")


def test_a_result_does_not_replace_a_study(tmp_path):
    cavesched.write_results(risk(), tmp_path, reports=False)
    with pytest.raises(InputError, match="holds a risk study"):
        cavesched.write_results(cavesched.solve(ROCK, RICH), tmp_path, reports=False)


def test_a_users_names_stay_text(tmp_path):
    name = "=<script>1</script>"
    scenario = RICH.updated({"risk.price": (-0.2, 0, 0.2)})
    cavesched.write_results(cavesched.risk(ROCK, scenario, DRAWS, against={name: DRAWS}), tmp_path)
    assert "<script" not in (tmp_path / "risk.html").read_text(encoding="utf-8")
    assert f"'{name}" in (tmp_path / "risk_plans.csv").read_text(encoding="utf-8")
    cell = openpyxl.load_workbook(tmp_path / "risk.xlsx")["Risk plans"]["A3"]
    assert (cell.value, cell.data_type) == (name, "s")


@pytest.fixture(scope="module")
def studied_run(tmp_path_factory):
    simulated_table().to_csv(path := tmp_path_factory.mktemp("risk") / "model.csv", index=False)
    given = {"finance.capital": [3e7], "production.min_grade": 0.1, "risk.price": (-0.3, 0, 0.3)}
    columns, scenario = simulated_mine(path, {}, given)
    run = cavesched.solve(columns, scenario)
    study = studied(run, columns.site.deposit, {"Twin": run})
    bounds = np.array([np.nan, np.inf, -np.inf, 1e9])
    return replace(
        run, risk_study=replace(study, resolves=Resolves(bounds, bounds * 0, np.ones(4)))
    )


def test_a_project_keeps_the_whole_study(studied_run, tmp_path):
    (tmp_path / "p").write_bytes(project_bytes(Project(runs={"A": studied_run})))
    opened = cavesched.open_project(tmp_path / "p").runs["A"].risk
    assert opened.report.study.saved() == studied_run.risk_study.saved()
    assert len(opened.tables) == 7 and opened.charts.keys() == studied_run.risk.charts.keys()
    for name, table in studied_run.risk.tables.items():
        pd.testing.assert_frame_equal(opened.tables[name], table)


def test_a_damaged_study_is_called_damaged(studied_run):
    whole = zipfile.ZipFile(io.BytesIO(project_bytes(Project(runs={"A": studied_run}))))
    with zipfile.ZipFile(damaged := io.BytesIO(), "w") as archive:
        for name in whole.namelist():
            archive.writestr(name, whole.read(name).replace(b'"samples": {', b'"other": {'))
    with pytest.raises(InputError, match="damaged"):
        open_project(damaged.getvalue())


def test_the_workbook_has_a_study_only_while_it_is_of_its_plan_and_capital(studied_run):
    def sheets(run):
        return openpyxl.load_workbook(io.BytesIO(workbook_bytes(run)))

    figures = {e[0]: e[1] * 1e6 for e in sheets(studied_run)["Risk"].values if e[2] == "M$"}
    assert figures["NPV after capital and tax, P10"] == pytest.approx(studied_run.risk.p10)
    assert figures["NPV after capital and tax, as planned"] == pytest.approx(
        studied_run.finance.npv
    )
    assert "Risk" not in sheets(studied_run.presented({"finance.tax_rate": 0.3})).sheetnames
    assert RiskReport.of(replace(studied_run, draw=studied_run.draw * 0.99)) is None
    dearer = studied_run.scenario.updated({"economics.price": 5})
    assert RiskReport.of(replace(studied_run, scenario=dearer)) is None
