import json
import socket
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from cavesched.mine.synthetic import synthetic_blocks, synthetic_columns
from cavesched.reports.csv_files import columns_csv, csv_bytes, slices_csv
from cavesched.settings.scenario_file import scenario_text
from tests.mines import BASE, row_of
from tests.studies.test_project import EXPECTED, SAVED

COMMAND = [sys.executable, "-m", "cavesched"]


@pytest.fixture
def cavesched(tmp_path):
    (tmp_path / "draw_columns.csv").write_bytes(columns_csv(row_of([1000])))
    (tmp_path / "one.toml").write_text(scenario_text(BASE.updated({"curve.max_life": 2})))

    def run(line, status=0):
        done = subprocess.run(
            [*COMMAND, *line.split()], cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


@pytest.mark.parametrize(
    ("line", "controlled"),
    [
        ("draw_columns.csv", False),
        ("draw_columns.csv --draw-control", True),
        ("one.toml --draw-control", True),
        ("slices.csv", True),
        ("slices.csv --no-draw-control", False),
    ],
)
def test_slices_get_draw_control_and_columns_only_on_request(cavesched, tmp_path, line, controlled):
    (tmp_path / "slices.csv").write_bytes(slices_csv(synthetic_columns(8, slices=3), alone=True))
    done = cavesched(f"run {line} --out out --control-cost", 0 if controlled else 2)
    if controlled:
        assert {"R15", "R16", "R17"} <= set(summary(tmp_path / "out")["audit"])
        assert summary(tmp_path / "out")["draw_control_cost"] >= 0
    assert ("no draw control" in done.stderr) != controlled


def test_the_conventional_schedule_has_no_bound(cavesched, tmp_path):
    cavesched("run one.toml --out out --set solver.method=sequence")
    result = summary(tmp_path / "out")
    assert (result["status"], result["bound"], result["gap"]) == ("feasible", None, None)
    assert result["npv"] == pytest.approx(100 / 1.1 + 200 / 1.21)


def test_a_block_model_becomes_a_schedule_with_no_options(cavesched, tmp_path):
    blocks = synthetic_blocks((14, 14, 16))
    (tmp_path / "model.csv").write_bytes(csv_bytes(blocks))
    seen = json.loads(cavesched("inspect model.csv --json").stdout)
    assert (seen["kind"], seen["rows"], seen["warnings"]) == ("block_model", 14 * 14 * 16, [])
    assert seen["tonnes"] == pytest.approx(8000 * blocks["Density (t/m3)"].sum())
    assert "Hydraulic radius" in cavesched("columns model.csv --out mine.csv --slices s.csv").stdout
    cavesched("run mine.csv --out out --set solver.gap=0.05")
    result = summary(tmp_path / "out")
    assert (result["status"], result["metal_Au"] > 0) == ("within_gap", True)
    first = (tmp_path / "mine.csv").read_bytes()
    cavesched("columns model.csv --out mine.csv --set economics.price=6")
    assert (tmp_path / "previous" / "mine.csv").read_bytes() == first
    assert "opening_cost = 250000" in (tmp_path / "out" / "scenario.toml").read_text()


def test_a_block_model_and_its_slices_run_to_the_same_schedule(cavesched, tmp_path):
    (tmp_path / "model.csv").write_bytes(csv_bytes(synthetic_blocks((12, 12, 16))))
    cavesched("columns model.csv --out c.csv --slices s.csv --set min_height=140")
    seen = json.loads(cavesched("inspect s.csv --json").stdout)
    assert (seen["kind"], seen["warnings"]) == ("slices", [])
    results = []
    for number, data in enumerate(
        [
            "model.csv --set footprint.min_height=140",
            "s.csv",
            "s.csv --map drawn=none",
            "c.csv --slices s.csv",
        ]
    ):
        cavesched(f"run {data} --out {number} --set solver.level=drawpoint")
        results.append(summary(tmp_path / str(number)))
        drawpoints = pd.read_csv(tmp_path / str(number) / "drawpoints.csv").query(
            "tonnes_drawn > 0"
        )
        assert drawpoints.height_drawn.min() > 140 - 1e-3
    assert len({each["slices"] for each in results}) == 1
    assert max(each["npv"] for each in results) <= min(each["bound"] for each in results)
    assert all(each["metal_Au"] > 0 for each in results)


def test_footprint_settings_need_something_to_shape(cavesched):
    for file in ("one.toml", "draw_columns.csv"):
        told = cavesched(f"run {file} --out out --set footprint.min_height=50", 2)
        assert "footprint.min_height has no effect" in told.stderr


def test_exit_statuses_of_a_run(cavesched, tmp_path):
    cavesched("run one.toml --out out --set economics.discount_rate=0")
    assert summary(tmp_path / "out")["npv"] == pytest.approx(300)
    told = cavesched("run one.toml --out out --set production.min_tonnes=[150,0]", 3)
    remedy = told.stdout.partition("To apply it: ")[2].splitlines()[0]
    assert remedy == '--set "production.min_tonnes=[99.5,0.0]"'
    assert {"setting", "periods", "message"} <= set(summary(tmp_path / "out")["diagnosis"][0])
    cavesched(f"run one.toml --out out {remedy}".replace('"', ""))  # as any shell passes it on
    cavesched("run one.toml --out out --set solver.time_limit=0.001", 4)
    assert summary(tmp_path / "out")["status"] == "unknown"


def test_a_rerun_keeps_its_inputs_and_says_where_the_replaced_results_are(cavesched, tmp_path):
    cavesched("run one.toml --out out")
    scenario, earlier = tmp_path / "out" / "scenario.toml", summary(tmp_path / "out")
    scenario.write_text(edited := f"# my notes\n{scenario.read_text()}")
    told = cavesched("run out/scenario.toml --out out --set production.min_tonnes=5000", 3)
    assert f"The replaced results are in {Path('out', 'previous')}" in told.stderr
    assert (scenario.read_text(), summary(tmp_path / "out" / "previous")) == (edited, earlier)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run one.toml --out out --set solver.gapp=1", "Did you mean 'solver.gap'"),
        ("run one.toml --out out --set 'solver.gap=1'", "Use double quotes"),
        ("run absent.toml --out out", "Check the path"),
        ("run one.toml --out one.toml", "Choose another"),
        ("inspect draw_columns.csv --map colour=x", "is no role"),
        ("inspect draw_columns.csv --block-size 5,5", "one number or three"),
        ("columns draw_columns.csv --out draw_columns.csv", "would replace"),
        ("sweep one.toml --out out --vary economics.price=3,4", "come from the file"),
    ],
)
def test_bad_input(cavesched, line, words):
    assert words in cavesched(line, 2).stderr


def test_a_solver_that_cannot_start_is_a_fault_and_no_timeout(cavesched, inject):
    inject("sys.modules['numba'] = None")
    assert "could not start (ModuleNotFoundError" in cavesched("run one.toml --out out", 1).stdout


def test_inspect_lists_a_projects_runs(cavesched, tmp_path):
    (tmp_path / "mine.cavesched").write_bytes(SAVED)
    seen = json.loads(cavesched("inspect mine.cavesched --json").stdout)
    assert seen["kind"] == "project"
    assert {run["name"]: [run["npv"], run["bound"]] for run in seen["runs"]} == {
        name: pytest.approx(figures) for name, figures in EXPECTED["runs"].items()
    }
    npv = EXPECTED["runs"]["Refined"][0] / 1e6
    assert f"Refined: NPV {npv:.1f} M$, bound" in cavesched("inspect mine.cavesched").stdout
    (tmp_path / "mine.cavesched").write_bytes(SAVED[:-99])
    assert "damaged" in cavesched("inspect mine.cavesched", 2).stderr


def test_a_scenario_files_period_length_converts_nothing_and_says_so(cavesched, tmp_path):
    told = cavesched("run one.toml --out out --set production.period_years=0.25")
    assert "per period and stay as they are" in told.stderr
    assert summary(tmp_path / "out")["npv"] == pytest.approx(100 / 1.1**0.25 + 200 / 1.1**0.5)


def test_a_port_in_use(cavesched):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "in use" in cavesched(f"app --port {taken.getsockname()[1]}", 2).stderr


def test_sweep(cavesched, tmp_path):
    line = (
        "sweep one.toml --out out --vary production.max_tonnes=120,150 --set "
        "economics.discount_rate=0"
    )
    cavesched(line)
    table = pd.read_csv(tmp_path / "out" / "sweep.csv")
    assert table.columns[:4].tolist() == ["production.max_tonnes", "status", "npv", "bound"]
    assert table.npv.tolist() == pytest.approx([220, 250])
    assert "2 of 2 runs are already done" in cavesched(line).stderr
    assert (tmp_path / "out" / "sweep.html").read_text().count("<svg") == 1


# Stands in for a terminal: at the first schedule, Ctrl-C goes to every process that runs in it.
TERMINAL = """
import os, signal, subprocess, sys
signal.signal(signal.SIGINT, lambda *_: None)
command = subprocess.Popen(sys.argv[1:], stderr=subprocess.PIPE)
next(line for line in command.stderr if b"NPV" in line)
os.kill(0, signal.CTRL_C_EVENT if sys.platform == "win32" else signal.SIGINT)
sys.stderr.buffer.write(command.stderr.read())
sys.exit(command.wait())
"""


def test_ctrl_c_keeps_the_best_schedule(tmp_path):
    (tmp_path / "mine.csv").write_bytes(columns_csv(synthetic_columns(500)))
    line = "run mine.csv --out out --set solver.gap=0 --set solver.time_limit=600"
    done = subprocess.run(
        [sys.executable, "-c", TERMINAL, *COMMAND, *line.split()],
        cwd=tmp_path,
        capture_output=True,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),  # a console of its own
    )
    assert done.returncode == 0, done.stderr
    assert (summary(tmp_path / "out")["status"], summary(tmp_path / "out")["ending"]) == (
        "feasible",
        "cancelled",
    )


def test_inspect_imports_no_solver_or_dashboard(cavesched, tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "cavesched", "inspect", "draw_columns.csv"]
    imports = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, check=True
    ).stderr
    assert "pyarrow" in imports
    assert not any(f" {name}" in imports for name in ("numba", "ortools", "streamlit"))


def test_an_export_reads_back_to_the_same_npv_and_a_broken_one_exits_0(cavesched, tmp_path):
    (tmp_path / "slices.csv").write_bytes(slices_csv(synthetic_columns(12, slices=3), alone=True))
    cavesched("run slices.csv --out run")
    own = summary(tmp_path / "run")
    cavesched("evaluate run/scenario.toml run/drawpoint_schedule_wide.csv --out check")
    found = summary(tmp_path / "check")
    assert (found["valid"], found["breaches"]) == (True, {})
    assert (found["npv"], found["bound"]) == pytest.approx((own["npv"], own["bound"]), 1e-9)
    again = "evaluate run/scenario.toml run/drawpoint_schedule.csv --out run"
    assert "holds the result of a run" in cavesched(again, 2).stderr

    (tmp_path / "own.csv").write_text("id;date;tonnes\nD0;01/02/2030;100\nD0;01/02/2031;250\n")
    assert (
        "--set schedule.date_order=dmy"
        in cavesched("evaluate one.toml own.csv --out check", 2).stderr
    )
    done = cavesched("evaluate one.toml own.csv --out check --set schedule.date_order=dmy")
    found = summary(tmp_path / "check")
    assert (found["valid"], found["breaches"], found["gap"]) == (False, {"R10": 1}, None)
    assert found["npv"] == pytest.approx(100 / 1.1 + 250 / 1.21)
    assert found["bound"] == pytest.approx(100 / 1.1 + 200 / 1.21)
    assert "Not valid" in done.stdout
    assert "Not valid" in (tmp_path / "check" / "evaluation.html").read_text()
    assert summary(tmp_path / "check" / "previous")["valid"]


def test_a_sweep_of_a_replan_resumes_to_the_same_figures(cavesched, tmp_path):
    (tmp_path / "past.csv").write_text("id,period,tonnes\nD0,1,100\n")
    line = "sweep one.toml --history past.csv --out s --vary curve.max_life=2"
    for _ in range(2):
        cavesched(f"{line} --set finance.tax_rate=0.5")
        row = pd.read_csv(tmp_path / "s" / "sweep.csv").iloc[0]
        assert (row.npv, row.finance_npv, row.tonnes) == pytest.approx(
            (200 / 1.1, 100 / 1.1, 200), abs=0.01
        )


def test_a_historys_warning_is_given_once_and_recalled_beside_the_result(cavesched, tmp_path):
    (tmp_path / "past.csv").write_text("id,tonnes\nD0,100\n")
    done = cavesched("run draw_columns.csv --history past.csv --out out --set history.periods=2")
    assert (done.stdout + done.stderr).count("are put into period 2") == 1
    assert "Reading the history gave 1 warning" in done.stdout
    assert summary(tmp_path / "out")["source"]["history"] == "past.csv"


def test_a_scenario_with_a_block_model_is_run_swept_and_evaluated(cavesched, tmp_path):
    (tmp_path / "model.csv").write_bytes(csv_bytes(synthetic_blocks((12, 12, 12))))
    (tmp_path / "m.toml").write_text('[data]\nblock_model = "model.csv"\n[solver]\ngap = 0.3\n')
    quick, entry = "--set solver.method=sequence", "footprint.dilution_entry"
    cavesched(f"run m.toml --out base {quick}")
    cavesched(f"sweep m.toml --out s {quick} --vary {entry}=0.4,0.6 --vary economics.price=3,4")
    cut = pd.read_csv(tmp_path / "s/sweep.csv")
    assert cut.npv[3] == pytest.approx(summary(tmp_path / "base")["npv"])
    assert cut.footprint_tonnes.is_unique
    told = cavesched(f"sweep model.csv --out h {quick} --vary economics.price=3,4").stderr
    assert "stays cut at the base case's prices" in told
    cavesched(f"evaluate m.toml base/drawpoint_schedule.csv --out e --set {entry}=0.4")
    assert summary(tmp_path / "e")["valid"] and summary(tmp_path / "e")["npv"] < cut.npv[3]
    refused = cavesched(f"sweep one.toml --out x --vary {entry}=0.4,0.6", 2).stderr
    assert "the draw columns are finished ones" in refused


def test_every_command_takes_opening_dates(cavesched, tmp_path):
    (tmp_path / "due.csv").write_text("id,when\nD0,1\n")
    (tmp_path / "plan.csv").write_text("id,period,tonnes\nD0,2,100\n")
    dates = "--openings due.csv --set openings.columns.latest=when"
    cavesched(f"evaluate one.toml plan.csv {dates} --out judged")
    assert summary(tmp_path / "judged")["breaches"]["R23"] == 1
    cavesched(f"sweep one.toml {dates} --vary economics.discount_rate=0.2 --out swept")
    assert len(list(tmp_path.glob("swept/runs/*/openings.csv"))) == 1
    refused = cavesched("run draw_columns.csv --openings due.csv --out out", 2).stderr
    assert "--set openings.columns.latest=NAME" in refused
    idle = cavesched("run one.toml --set openings.date_order=dmy --out out", 2).stderr
    assert "Add --openings FILE" in idle
