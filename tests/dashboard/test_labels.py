"""Errors name a setting by its label on the pages, and by its key everywhere else."""

import ast
import re

import pytest

from cavesched.common.errors import InputError
from cavesched.dashboard.widgets import display, labels
from cavesched.dashboard.widgets.labels import on_page
from cavesched.mine.heights import Heights
from cavesched.settings.design import Design
from cavesched.settings.draw_files import ScheduleOptions
from cavesched.settings.reading import ReadOptions
from cavesched.settings.scenario import Scenario
from cavesched.settings.scenario_file import scenario_text
from cavesched.settings.wording import changes_between
from cavesched.studies.sweep import parse_values
from tests.dashboard.desk import ROOT, click, redesign, said

MODELS = (Scenario, Design, Heights, ReadOptions, ScheduleOptions)
KEYS = {key for model in MODELS for key in model.fields()}
NAMES = {part for key in KEYS for part in key.split(".") if "_" in part} - {
    "draw_columns",
    "block_model",
}
TABLES = {key.split(".")[0] for key in KEYS if "." in key} | {"sectors", "groups", "zones"}
RAW = re.compile(
    rf"\b({'|'.join(NAMES)})\b|\b({'|'.join(TABLES)})\.\w|['\[]({'|'.join(TABLES)})['\]]|--[a-z]"
)
PARTS = {
    "zones": [{"name": "West", "line": [[1020, 0], [1020, 1]]}],
    "sectors": {"West": {}},
    "groups": [{"column": "sector", "name": "West", "max_tonnes": 2e6}],
    "finance": {"capital": [1e6]},
}


def refusal(action, *arguments):
    with pytest.raises(InputError) as caught:
        action(*arguments)
    return caught.value


def shown(error):
    text = " ".join(map(on_page, error.faults))
    assert not RAW.search(text), text
    return text


def test_every_setting_that_is_refused_is_named_by_its_label_and_place(desk):
    work = desk.upload("blocks")
    scenario = work.scenario.updated(PARTS | {"curve.table": {"starts": [0], "rates": [1]}})
    for settings, keys in (
        (scenario, [*scenario.all_keys(), "economics.by_products.1.recovery"]),
        (work.footprint.design, Design.fields()),
        (Heights(economics=scenario.economics), Heights.fields()),
        (ReadOptions(), ReadOptions.fields()),
        (ScheduleOptions(), ScheduleOptions.fields()),
    ):
        for key in keys:
            refused = 0
            for value in (-1e20, 1e20, 0.5, "?" * 300, [], [[]]):
                try:
                    settings.updated({key: value})
                except InputError as error:
                    refused += 1
                    assert re.search(r"(?<=\. See )[A-Z]", shown(error)), (key, value)
                    assert f"'{key.split('.')[0]}" in str(error)
            assert refused, key


@pytest.mark.parametrize(
    ("changes", "in_files", "on_pages"),
    [
        (
            {"production.min_tonnes": 1e9},
            "'production': min_tonnes is above max_tonnes",
            "'Minimum tonnes' is above 'Capacity' in periods .* › Limits by period",
        ),
        (
            {"groups.1.min_tonnes": 3e6},
            "'groups.1': min_tonnes is above max_tonnes",
            "'Minimum tonnes' of sector West is above 'Maximum tonnes' of sector West.*Group lim",
        ),
        (
            {"finance.tax_rate": 1.2},
            "'finance.tax_rate' is 1.2",
            "'Tax rate' cannot be 120 %: it must be at most 100 %. See Finance › Capital and tax.",
        ),
        (
            {"sectors.West.first_period": 0},
            "'sectors.West.first_period' is 0",
            "'First period' of sector West cannot be 0: it must be at least 1.",
        ),
        ({"sectors.West.after": ["Est"]}, "'sectors.West.after'", "'Waits for' of sector West"),
        ({"sectors.West.after": ["West"]}, "'sectors': sectors wait", "'Sectors': sectors wait"),
        ({"groups.1.metal": "Zn"}, "correct groups.1.metal", "correct 'Metal' of group 1"),
        ({"curve.min_rate": 1e9}, "min_rate is above max_rate", "'Minimum.*' is above 'Maximum"),
        ({"curve.max_rate": None}, "add max_rate, or", "Add 'Maximum.*', or a rate table. See"),
        ({"clustering.attributes": ["grade"]}, "max_clusters, max_columns", "'Largest cluster'"),
        ({"advance.start": [0, 0]}, "'advance': give both", "'Start and end of the advance': "),
    ],
)
def test_settings_that_clash_are_both_named(desk, changes, in_files, on_pages):
    desk.upload("small").change(PARTS)
    error = refusal(desk.work.change, changes)
    assert in_files in str(error) and re.search(on_pages, shown(error))


def test_the_footprint_and_sweeps_use_labels_too(desk):
    work = desk.upload("blocks")
    low = shown(refusal(work.do, redesign, {"min_height": 900}))
    assert low.startswith("'Maximum height of draw' is below 'Minimum height of draw'")
    assert low.endswith("See Footprint › Elevation and height.")
    assert "'Target gap'" in shown(refusal(parse_values, work.scenario, "solver.gap", ""))
    key = "production.min_tonnes"
    state = {"sweep.kind": "Settings of my own", "sweep.keys": [key], f"sweep.{key}": "1e9"}
    click(desk.page("sweeps", **state), "Run 1 scenario")
    desk.wait()
    note = desk.page("sweeps").dataframe[0].value.iloc[0, -1]
    assert note.startswith("'Minimum tonnes' is above 'Capacity'")


def test_a_scenario_file_is_corrected_by_its_keys(desk):
    text = scenario_text(desk.upload("small").scenario).replace("gap = 0.1", "gap = 7")
    app = desk.page("project")
    app.file_uploader(key="scenario.0").set_value(("s.toml", text.encode(), "text/plain")).run()
    assert "'solver.gap' is 7" in said(app.error)


def test_each_place_is_on_the_pages():
    source = "".join(
        path.read_text("utf-8")
        for folder in ("pages", "cavesched/dashboard/views")
        for path in (ROOT / folder).glob("*.py")
    )
    places = (place for each in labels._PLACES.values() for place in each.values())
    assert [name for place in places for name in place if f'"{name}"' not in source] == []


def raw_keys(source):
    """In the plain text of what is raised. A Key, or an Either's text for files, may have them."""

    def texts(node):
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("Key", "Either"):
            return
        if isinstance(node, ast.JoinedStr):
            yield "X".join(each.value for each in node.values if isinstance(each, ast.Constant))
        elif isinstance(node, ast.Constant):
            yield str(node.value)
        else:
            yield from (text for each in ast.iter_child_nodes(node) for text in texts(each))

    raised = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Raise))
    return [text for node in raised for text in texts(node) if RAW.search(on_page(text))]


def test_no_error_that_can_reach_a_page_has_a_key_in_its_text():
    assert raw_keys("raise InputError(f'Lower max_height to {x} m.')")
    for_files = ("cli", "scenarios.py", "runner.py", "sweep_folder.py", "api", "scenario_files.py")
    paths = [p for p in (ROOT / "cavesched").rglob("*.py") if not set(p.parts) & set(for_files)]
    found = {path.name: texts for path in paths if (texts := raw_keys(path.read_text("utf-8")))}
    assert found == {}


def test_choices_and_tiny_limits_are_in_the_planners_words(small_mine):
    then = small_mine[1]
    now = then.updated({"solver.method": "milp", "clustering.attributes": ["draw_rate"] * 3})
    said = " ".join(changes_between(then, now, now.differences(then)))
    assert "Method: Fast, now Published MILP." in said and "Maximum draw rate" in said
    assert not RAW.search(said)
    for rate, limit in ((0, "above 0."), (1e-9, "at least 0.000001.")):
        error = refusal(then.updated, {"curve.table": {"starts": [0], "rates": [rate]}})
        assert f"must be {limit}" in shown(error)


@pytest.mark.parametrize("text", ["Price ($/lb)", "Step 1: clusters", "Read 'Cu_pct' as the grade"])
def test_a_label_has_no_backslashes_for_a_screen_reader_to_read(text):
    assert display.label(text) == text


@pytest.mark.parametrize(
    "text", ["$a$", "*a*", "_a_", "[a](b)", ":red", "1. a", "a -> b", "www.a.b"]
)
def test_a_label_that_could_be_markup_is_escaped(text):
    assert display.label(text) == display.plain(text) != text
