"""Check an installed command, from another folder: python -m tests.browser.installed COMMAND."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from cavesched import read_columns
from cavesched.mine.synthetic import synthetic_blocks
from cavesched.reports.csv_files import csv_bytes
from cavesched.reports.folder import FILES
from tests.browser.driver import Planner, chromium, server


def check(command, folder):
    with server(command=[command], cwd=folder) as address, chromium() as browser:
        planner = Planner(browser, address)
        planner.open()
        # Only the packaged settings raise this from Streamlit's 200 MB.
        planner.see("2GB per file")
        template = planner.download("Template", folder)
        planner.upload(template)
        slices = planner.download("Slice template", folder)
        planner.upload(slices, 1)
        planner.solve()
        planner.click("Next: Results")
        planner.tab("Grade by height")
        planner.see("It is drawn to")
        assert planner.outside == []
    middle = read_columns(template).x.mean()
    project = (
        f'zones=[{{name="West", line=[[{middle}, 0], [{middle}, 1]]}}]',
        "sectors.West.first_period=2",
        "groups.1.max_active=3",
        "finance.capital=[5e6]",
    )
    header, *rows = slices.read_text("utf-8-sig").splitlines()
    slices.write_text("\n".join([f"{header},Class", *(f"{row},Indicated" for row in rows)]))
    options = ["--slices", slices, "--map=slices.category=Class"]
    options += [*(f"--set={each}" for each in project)]
    subprocess.run([command, "run", template, *options, "--out", "out"], cwd=folder, check=True)
    written = {path.name for path in Path(folder, "out").iterdir()}
    assert written == set(FILES) - {"history.csv", "openings.csv"}
    Path(folder, "past.csv").write_text(
        f"id;date;tonnes\n{read_columns(template).ids[0]};31.12.2025;9e4"
    )
    Path(folder, "dates.csv").write_text(f"id;earliest\n{read_columns(template).ids[-1]};3")
    replan = [
        command,
        "run",
        "out/scenario.toml",
        "--set=solver.level=drawpoint",
        "--history=past.csv",
        "--openings=dates.csv",
    ]
    subprocess.run([*replan, "--out", "replan"], cwd=folder, check=True)
    assert {path.name for path in Path(folder, "replan").iterdir()} == set(FILES)
    own = ["replan/scenario.toml", "replan/drawpoint_schedule_wide.csv"]
    subprocess.run([command, "evaluate", *own, "--out", "check"], cwd=folder, check=True)
    assert json.loads(Path(folder, "check", "summary.json").read_bytes())["valid"]
    blocks = synthetic_blocks((6, 6, 10))
    stacked = {name: np.tile(each, 2) for name, each in blocks.items()}
    stacked["Sim"] = np.repeat([1, 2], 360)
    stacked["Cu (%)"] *= 0.85 + 0.1 * stacked["Sim"]
    Path(folder, "sims.csv").write_bytes(csv_bytes(stacked))
    model = ["sims.csv", "--map=realisation=Sim", "--set=solver.method=sequence"]
    subprocess.run([command, "run", *model, "--out", "mean"], cwd=folder, check=True)
    risk = [command, "risk", *model, "mean/drawpoint_schedule.csv", "--suggest-ranges"]
    subprocess.run([*risk, "--set=finance.capital=[5e6]", "--out", "risk"], cwd=folder, check=True)
    assert (
        json.loads(Path(folder, "risk", "summary.json").read_bytes())["risk"]["realisations"] == 2
    )
    flow = [command, "flow", *model, "mean/drawpoint_schedule.csv", "--out", "flow"]
    subprocess.run(flow, cwd=folder, check=True)
    replayed = json.loads(Path(folder, "flow", "summary.json").read_bytes())
    assert 0.5 < replayed["npv"] / replayed["planned_npv"] < 1
    for solver in ("highs", "scip"):
        method = ["--set", "solver.method=milp", "--set", f"solver.milp_solver={solver}"]
        subprocess.run([command, "run", template, "--out", solver, *method], cwd=folder, check=True)
        assert (
            json.loads(Path(folder, solver, "summary.json").read_bytes())["status"] == "within_gap"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["CAVESCHED_DATA"] = scratch
        check(sys.argv[1], scratch)
