"""Sectors, lifts and groups in the reports."""

import io
import json
from dataclasses import replace

import ezdxf
import numpy as np
import openpyxl
import pandas as pd
import pytest

from cavesched import load_scenario, solve, write_results
from cavesched.dashboard.widgets.labels import on_page
from cavesched.mine.history import History
from cavesched.reports import figures, plan_maps
from cavesched.reports.lifts import lift_warnings
from cavesched.reports.limits import binding_table, sag_note
from cavesched.reports.minability.survey import survey
from cavesched.reports.tables import frame
from cavesched.settings.parts import Parts
from cavesched.studies.compare import difference_table
from cavesched.studies.opening import open_project
from cavesched.studies.project import Project, project_bytes
from tests.mines import BASE, columns_of, dated

UPPER, LOWER = "=1+1 <b>", "@Deep.2"
GRID = [(10 * x, 10 * y) for x in range(2) for y in range(2)]
LIFTS = replace(
    columns_of(GRID * 2, [1000] * 8, [1] * 4 + [0.5] * 4, [9e3] * 4 + [5e3] * 4),
    labels={"sector": np.repeat([UPPER, LOWER], 4)},
    undercut=np.repeat([500.0, 300], 4),
)
SCENARIO = BASE.updated(
    {
        "curve.max_life": 2,
        "production.periods": 4,
        "sectors": {LOWER: {"first_period": 3}},
        "zones": [{"column": "crusher", "name": "W", "line": [[5, 0], [5, 1]]}],
        "groups": [{"column": "crusher", "name": "W", "max_tonnes": 390}],
    }
)


@pytest.fixture(scope="module")
def schedule():
    return solve(LIFTS, SCENARIO)


@pytest.fixture(scope="module")
def folder(schedule, tmp_path_factory):
    return write_results(schedule, tmp_path_factory.mktemp("parts"))


def test_the_binding_limits_name_the_group_and_its_periods(schedule):
    table = frame(binding_table(schedule)).set_index("limit")
    assert table.periods.to_dict() == {
        "Maximum tonnes of crusher W": "periods 2, 4",
        f"First period of sector {LOWER}": "period 3",
    }


def test_tables_and_charts_by_sector_and_group(schedule, folder):
    by_sector = pd.read_csv(folder / "sector_periods.csv")
    assert by_sector.tonnes.tolist() == pytest.approx([400, 790, 0, 0, 0, 0, 400, 790])
    assert set(by_sector.sector) == {f"'{UPPER}", f"'{LOWER}"}
    assert pd.read_csv(folder / "group_limits.csv").reached.tolist() == pytest.approx(
        [200, 390] * 2
    )
    charts = schedule.charts
    bars = charts["Area opened by period"].data.groupby("series").value.agg(list)
    assert bars.to_dict() == {UPPER: [400, 0, 0, 0], LOWER: [0, 0, 400, 0]}
    assert "Maximum tonnes of crusher W" in charts
    cell = openpyxl.load_workbook(folder / "report.xlsx")["Sectors"]["A2"]
    assert (cell.value, cell.data_type) == (UPPER, "s")
    assert "<b>" not in (folder / "report.html").read_text()


def test_lifts_lie_side_by_side_in_plan_and_at_their_elevations_in_the_drawing(schedule, folder):
    x = LIFTS.x + plan_maps.side_by_side(LIFTS)[:, 0]
    assert x[:4].tolist() == LIFTS.x[:4].tolist() and x[4:].min() > x[:4].max() + 10
    space = ezdxf.read(io.StringIO((folder / "plan.dxf").read_text())).modelspace()
    assert sorted(e.dxf.elevation for e in space.query("LWPOLYLINE[layer=='SECTORS']")) == [
        300,
        500,
    ]
    assert (
        np.nanmax(survey(schedule).radius) == pytest.approx(5) and len(survey(schedule).pairs) == 12
    )


def test_a_lift_that_opens_under_a_working_one_is_warned_of_and_the_advice_cures_it(schedule):
    def said(plan):
        return [each for each in figures.warnings(plan) if "under a lift" in each]

    assert not said(schedule)
    scenario = SCENARIO.updated({"groups": None, "sectors": {LOWER: {"first_period": 2}}})
    (text,) = said(solve(LIFTS, scenario))
    assert (
        f"{LOWER} opens under a lift that has not finished there: 4 drawpoints, in period 2."
        in text
    )
    assert f"Add '{UPPER}' to sectors.{LOWER}.under," in text
    assert f"Add '{UPPER}' to 'Lifts above' of sector {LOWER}," in on_page(text)
    cured = solve(LIFTS, scenario.updated({"sectors": {LOWER: {"under": [UPPER]}}}))
    assert cured.starts[4:].tolist() == [2] * 4 and not said(cured)


@pytest.mark.parametrize(
    ("radius", "count"), [(5, "1 drawpoint"), (11, "3 drawp"), (15, "4 drawp")]
)
def test_the_warning_reaches_as_far_as_the_adjacency_radius(radius, count):
    """One upper drawpoint draws on in period 2, when the lower lift opens."""
    tonnes = np.repeat([[100.0, 0], [0, 100]], 4, axis=0)
    tonnes[0, 1] = 100
    parts = Parts(LIFTS, SCENARIO.updated({"advance.adjacency_radius": radius}))
    assert count in lift_warnings(parts, tonnes)[0]
    replan = LIFTS.with_history(History(tonnes, np.zeros(8, int)))
    assert not lift_warnings(Parts(replan, parts.scenario), np.c_[tonnes, tonnes[:, 1]])


def test_a_lift_above_is_named_where_it_holds_production_back():
    """The upper lift gives 100 t and then 200 t a drawpoint, and the lower waits until then."""
    changes = {
        "groups": None,
        "sectors": {LOWER: {"under": [UPPER]}},
        "production.max_tonnes": 2000,
    }
    assert f"lifts above of sector {LOWER}" in sag_note(solve(LIFTS, SCENARIO.updated(changes)))


def test_runs_are_told_apart_by_their_opening_dates(schedule):
    later = solve(dated(LIFTS, [2, *[None] * 7]), SCENARIO)
    table = difference_table({"a": schedule, "b": later})
    assert table.T.to_dict("list") == {"Opening dates": ["none", "1 drawpoint"]}


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        (
            {"groups.1.max_tonnes": 0.39},
            "tonnes of crusher W allows no draw, as one drawpoint takes 100 t",
        ),
        ({"groups.1.max_tonnes": 390e6}, "tonnes of crusher W is far more than all the ore"),
        ({"groups.1.max_new_area": 9}, "area of crusher W allows no draw"),
        ({"groups.1.max_grade": 0.01}, "the leanest rock has 0.5"),
        ({"groups.1.min_grade": 50}, "the richest rock has 1"),
        ({"sectors": {LOWER: {"first_period": 5}}}, "never mined: its first period is 5"),
        ({"groups": [{"column": "drive", "max_tonnes": 900}]}, "is empty for 2 drawpoints"),
        ({"groups": [{"column": "drive", "max_tonnes": 900}]}, "'D 1' and 'd1' count as two"),
    ],
)
def test_a_slip_that_can_still_be_scheduled_is_warned_of(schedule, changes, said):
    drives = {"drive": np.array(["D 1", "d1", "", "D 1"] * 2)}
    mine = replace(LIFTS, labels=LIFTS.labels | drives)
    slipped = solve(mine, SCENARIO.updated({"production.open_all": False, **changes}))
    assert said in " ".join(figures.warnings(slipped))
    assert said not in " ".join(figures.warnings(schedule))


def test_the_folder_runs_again_and_a_project_opens_again(schedule, folder):
    columns, scenario = load_scenario(folder / "scenario.toml")
    assert columns.labels["crusher"].tolist() == ["W", "W", "Rest", "Rest"] * 2
    assert columns.labels["sector"].tolist() == LIFTS.labels["sector"].tolist()
    assert solve(columns, scenario).npv == pytest.approx(schedule.npv)
    assert json.loads((folder / "summary.json").read_text())["audit"]["R19"] == 0
    run = open_project(project_bytes(Project(runs={"a": schedule}))).runs["a"]
    assert (run.key, run.npv) == (schedule.key, schedule.npv)
    assert run.columns.undercut.tolist() == LIFTS.undercut.tolist()
    assert frame(binding_table(run)).equals(frame(binding_table(schedule)))
