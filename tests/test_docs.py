"""The examples in the docs must work."""

import json
import re
from collections import defaultdict
from pathlib import Path

import pytest
from pypdf import PdfReader

import cavesched
from cavesched import Scenario
from cavesched.inputs.scenarios import parse_toml
from cavesched.mine.synthetic import synthetic_blocks, with_traits
from cavesched.reports.csv_files import csv_bytes
from cavesched.settings.design import Design
from cavesched.settings.scenario_file import given_in

DOCS = Path(__file__).parents[1] / "docs"


def block(page, language):
    return re.search(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)[1]


# The pages that explain the scenario's keys. The first has the examples.
KEY_PAGES = ("scenario.md", "formats.md", "schedule-files.md")
# The sections that explain a table's keys, beside that table in the examples.
ALSO_UNDER = {
    "reading": ["Reading options"],
    "history": ["Options for histories and schedules", "Reading options"],
    "history.columns": ["Options for histories and schedules"],
    "openings": ["Options for opening dates", "Reading options"],
    "openings.columns": ["Options for opening dates"],
    "footprint": ["Footprint settings"],
    "footprint.layout": ["Footprint settings"],
    "footprint.economics": ["Reserve price", "economics"],
    "production.drawpoints": ["production.clusters"],
    "report": ["Report settings"],
}


def scenario_examples():
    """The scenario for draw columns, which is shown in parts, and that for a block model."""
    *parts, with_model = re.findall(
        r"```toml\n(.*?)```", (DOCS / "scenario.md").read_text(), re.DOTALL
    )
    return [parse_toml(each.encode()) for each in ("\n".join(parts), with_model)]


def unexplained(text):
    """The keys that are not named, as a whole word, in their own table or section."""
    named = defaultdict(set)
    for heading, body in re.findall(r"^#+ ([A-Z].*)\n((?:(?!#+ ).*\n)*)", text, re.MULTILINE):
        named[heading] = set(
            re.findall(
                r"\w+",
                " ".join(re.findall(r"`([^`\n]+)`", body)).replace("-", "_").replace("__", " "),
            )
        )
    for table, body in re.findall(
        r"^\[+([a-z_.]+?)(?:\.[A-Z]\w*)?\](.*\n(?:\w.*\n)*)", text, re.MULTILINE
    ):
        named[table] |= set(re.findall(r"\w+", body))
        named[table.rpartition(".")[0]].add(table.rpartition(".")[2])
    named[""] |= set(re.findall(r"```toml\n(\w+) = .*\n(\w+) = ", text)[0])
    return [
        key
        for key in Scenario.fields()
        for table, _, name in [key.rpartition(".")]
        if not any(name in named[each] for each in (table, *ALSO_UNDER.get(table, ())))
    ]


def test_the_scenario_example_is_valid_and_every_setting_is_named_in_its_place():
    assert Scenario.from_dict(scenario_examples()[0]).name == "Base case"
    text = "".join((DOCS / page).read_text() for page in KEY_PAGES)
    assert unexplained(text) == []
    assert {
        key if key.startswith(("economics.", "reserves.")) else f"footprint.{key}"
        for key in Design.fields()
    } <= {*Scenario.fields()}
    # Both names are also part of other words, and in other tables.
    without = text.replace("\ngap = 0.01\n", "\n").replace("\nperiods = 35\n", "\n")
    assert unexplained(without) == ["production.periods", "solver.gap"]


def test_the_scenario_with_a_block_model_has_known_keys():
    given = given_in(scenario_examples()[1])
    Scenario.check_keys(given)
    assert (given["footprint.economics.price"], given["curve.max_draw_ratio"]) == (3.5, None)


def test_the_python_study_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("model.csv").write_bytes(csv_bytes(synthetic_blocks((12, 12, 12))))
    Path("mine.toml").write_text(block("python.md", "toml"))
    exec(block("python.md", "python"), made := {})
    base, table = made["base"], made["study"].table
    assert (
        json.loads(Path("results/summary.json").read_bytes())["finance"]["npv"] == base.finance.npv
    )
    assert made["kept_to"].valid and made["kept_to"].npv < base.npv
    assert made["spread"].p10 < made["spread"].planned == pytest.approx(base.finance.npv)
    assert table.npv.is_monotonic_increasing and table.npv[1] == pytest.approx(base.npv)
    assert json.loads(Path("production.json").read_bytes())["title"] == "Ore by period"
    text = " ".join(page.extract_text() for page in PdfReader("board.pdf").pages)
    assert all(each in text for each in ("Sensitivity to dilution", "Gravity flow", "P10"))


def test_every_public_name_is_on_the_python_page():
    text = (DOCS / "python.md").read_text()
    assert [name for name in cavesched.__all__ if not re.search(rf"`{name}[`(]", text)] == []


def test_the_trial_of_a_pair_rule_runs(capsys):
    exec(block("algorithm.md", "python"), {})
    status, npv, bound = capsys.readouterr().out.split()
    assert status == "within_gap" and 0 < float(npv) <= float(bound)


def test_the_scenario_with_reserves_runs(tmp_path):
    blocks = with_traits(synthetic_blocks((12, 12, 14)))
    blocks["As"] = blocks.pop("As (ppm)")
    (tmp_path / "model.csv").write_bytes(csv_bytes(blocks))
    (tmp_path / "mine.toml").write_text(block("reserves.md", "toml"))
    mine = cavesched.load_scenario(tmp_path / "mine.toml", {"solver.method": "sequence"})
    assert cavesched.solve(*mine).tables["reserve_categories"].tonnes[:2].min() > 0


def dead_links(page, text):
    def anchors(path):
        headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}

    for link in re.findall(r"\]\((?!https:)([^)]+\.\w+(?:#[^)]*)?|#[^)]+)\)", text):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield link


def test_every_link_leads_somewhere_and_the_readme_lists_every_page():
    readme, pages = DOCS.parent / "README.md", sorted(DOCS.glob("*.md"))
    assert [e for page in (readme, *pages) for e in dead_links(page, page.read_text())] == []
    assert [*dead_links(readme, "[a](docs/none.md) [b](#none) [c](#limits)")] == [
        "docs/none.md",
        "#none",
    ]
    assert [e.name for e in pages if f"(docs/{e.name})" not in readme.read_text()] == []
