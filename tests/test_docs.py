"""The examples in the docs must work."""

import re
from dataclasses import replace
from pathlib import Path

from cavesched import Scenario
from cavesched.inputs.scenarios import parse_toml
from cavesched.reports.csv_files import columns_csv
from cavesched.settings.design import Design
from tests.mines import row_of

DOCS = Path(__file__).parents[1] / "docs"


def block(page, language):
    return re.search(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)[1]


def test_the_scenario_example_is_valid_and_every_setting_is_named():
    assert Scenario.from_dict(parse_toml(block("formats.md", "toml").encode())).name == "Base case"
    text = (DOCS / "formats.md").read_text()
    assert [
        key for key in [*Scenario.fields(), *Design.fields()] if key.split(".")[-1] not in text
    ] == []


def test_the_api_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("columns.csv").write_bytes(columns_csv(replace(row_of([5000] * 3), value=None)))
    exec(block("architecture.md", "python"))
    assert Path("results/report.html").exists()
