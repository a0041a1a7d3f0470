"""Sectors, groups, finance and the undercut's full solve in the dashboard."""

from dataclasses import replace

import numpy as np
import pytest

from cavesched import InputError
from cavesched.dashboard.state import actions, part_actions, results, runs
from cavesched.dashboard.state.group_rows import GroupRows, Row
from cavesched.mine.synthetic import synthetic_columns
from cavesched.reports.csv_files import columns_csv
from cavesched.settings.sectors import Zone
from tests.dashboard.desk import click, redesign, said

COLUMNS = synthetic_columns(24, seed=1, mean_grade=0.9)
NAMED = {
    "sector": np.where(COLUMNS.y > np.median(COLUMNS.y), "Top", "Bottom"),
    "Panel": np.where(COLUMNS.x > np.median(COLUMNS.x), "1", "2"),
}
FILE = columns_csv(replace(COLUMNS, labels=NAMED))


def halved(work, name, rest, within="Rest", column="sector", across=False):
    rows = part_actions.names_in(work, column) == within
    centre = work.columns.xy[rows].mean(axis=0)
    line = tuple(centre), tuple(centre + ((1, 0) if across else (0, 1)))
    work.do(part_actions.cut, Zone(column=column, name=name, within=within, line=line), rest)


def test_a_mine_without_any_of_it_shows_none_of_it(desk):
    desk.upload("named", FILE)
    assert desk.work.scenario.sectors is None and desk.solve().found
    page = desk.page("results")
    assert "capital" not in " ".join(each.label for each in page.metric)
    assert "Sector" not in page.selectbox(key="map.theme").options


def test_splitting_hands_on_a_sectors_settings_and_can_be_undone(desk):
    halved(desk.upload("named", FILE), "West", "East")
    assert desk.work.parts.names == ["East", "West"]
    desk.work.do(part_actions.set_sector, "West", {"first_period": 2, "azimuth": 45})
    desk.work.do(part_actions.set_sector, "East", {"after": ["West"]})
    halved(desk.work, "W.1", "W.2", "West", across=True)
    sectors = desk.work.scenario.sectors
    assert sectors["East"].after == ("W.1", "W.2") and sectors["W.2"].azimuth == 45
    with pytest.raises(InputError, match="in a circle"):
        desk.work.do(part_actions.set_sector, "W.1", {"after": ["East"]})
    with pytest.raises(InputError, match="a name that no other has"):
        halved(desk.work, "East", "X", "W.1")
    assert desk.solve().starts.min() >= 1
    desk.restart()
    assert desk.work.result.audit.breaches["R18"] == 0
    desk.work.do(part_actions.undo_cut, "sector")
    sectors = desk.work.scenario.sectors
    assert list(sectors) == ["East", "West"]
    assert (sectors["East"].after, sectors["West"].first_period) == (("West",), 2)
    desk.work.do(part_actions.undo_cut, "sector")
    assert desk.work.scenario.sectors is desk.work.scenario.zones is None


def test_the_lifts_above_are_set_on_the_page_and_outlast_a_split(desk):
    halved(desk.upload("named", FILE), "West", "East")
    page = desk.page("sectors", **{"sector.chosen": "East"})
    page.multiselect(key="sector.East.under").select("West").run()
    assert page.table[0].value["Lifts above"].tolist() == ["", "West"]
    halved(desk.work, "W.1", "W.2", "West", across=True)
    assert desk.work.scenario.sectors["East"].under == ("W.1", "W.2")
    desk.work.do(part_actions.undo_cut, "sector")
    assert desk.work.scenario.sectors["East"].under == ("West",)
    desk.work.do(part_actions.take_sectors, "Panel")
    assert not any(each.under for each in desk.work.parts.settings)


def test_sectors_come_from_any_text_column(desk):
    desk.upload("named", FILE)
    for column, names in (("sector", ["Bottom", "Top"]), ("Panel", ["1", "2"])):
        desk.page("sectors").selectbox(key="sector.source").select(f"The column '{column}'").run()
        assert desk.work.parts.names == names
        assert desk.page("sectors").selectbox(key="sector.source").value == f"The column '{column}'"
    assert desk.page("direction").selectbox(key="direction.sector").options == ["1", "2"]


def test_earlier_sectors_and_groups_come_back_where_they_fit(desk):
    parts = {"sectors.Top.first_period": 3, "groups": [{"column": "Panel", "max_tonnes": 4e5}]}
    desk.upload("named", FILE).change(parts)
    before = desk.work.scenario.picked(["sectors", "groups"])
    desk.upload("again", columns_csv(replace(COLUMNS, labels=NAMED, tonnes=1.05 * COLUMNS.tonnes)))
    click(desk.page("data"), "Use my earlier settings")
    assert desk.work.scenario.picked(before) == before
    desk.upload("small")
    assert "will not come back. The data has no text column" in said(desk.page("data").warning)
    click(desk.page("data"), "Use my earlier settings")
    assert desk.work.scenario.sectors is desk.work.scenario.groups is None


def test_limits_are_typed_in_their_units_and_read_back(desk):
    known = GroupRows(desk.upload("named", FILE).parts)
    rows = [
        Row("Each Panel", "Maximum tonnes (Mt/period)", "0.4; 0.55"),
        Row("Each Panel", "Maximum active (drawpoints)", "9"),
        Row("The whole mine", "Maximum Cu grade (%)", "1.5"),
    ]
    periods = desk.work.scenario.production.periods
    desk.work.change({"groups": known.entries([rows[0]._replace(value="0.1")])})
    assert desk.work.scenario.production.periods > periods  # the suggested plan grows to fit
    desk.work.change({"groups": known.entries(rows)})
    assert desk.work.scenario.groups[0].max_tonnes == (4e5, 5.5e5)
    assert GroupRows(desk.work.parts).rows == rows
    for row, fault in (
        (rows[0], "has this limit already"),
        (rows[2]._replace(group="Panel 1", value="1,5"), "decimal point"),
    ):
        with pytest.raises(InputError, match=fault):
            known.entries([*rows, row])


def test_the_papers_rules_shelve_a_sectors_own_lead(desk):
    desk.upload("named", FILE).change({"sectors.Top.max_lead": 33})
    desk.work.do(actions.use_papers_rules, True)
    assert not desk.work.scenario.has_draw_control
    desk.work.do(actions.use_papers_rules, False)
    assert desk.work.scenario.sectors["Top"].max_lead == 33


def test_finance_needs_no_new_solve_and_a_kept_run_keeps_its_own(desk):
    desk.upload("small")
    schedule = desk.solve()
    assert "Payback" not in [each.label for each in desk.page("finance").metric]
    desk.page("finance").text_input(key="Finance.capital").input("20; 10").run()
    assert desk.work.result.scenario.finance.capital == (20e6, 10e6)
    assert desk.work.result.npv == schedule.npv
    shown = {each.label: said([each]) for each in desk.page("finance").metric}
    assert shown["Capital"] == "30.0 M$" and "Payback" in shown
    desk.space.record(results.keep, desk.work.result, "cheap")
    desk.work.change({"finance.capital": [90e6]})
    assert desk.work.project.runs["cheap"].scenario.finance.capital == (20e6, 10e6)
    assert "90.0 M$" in said(desk.page("finance").metric)
    click(desk.page("compare"), "Give these runs the present capital and tax")
    assert desk.work.project.runs["cheap"].scenario.finance.capital == (90e6,)


def test_leading_elevations_are_solved_at_one_capacity_and_one_can_be_used(desk):
    work = desk.upload("blocks")
    elevations = [each.elevation for each in work.footprint.leading(2)]
    runs.start_elevations(work, elevations)
    desk.wait()
    kept = list(desk.work.project.runs.values())
    assert [run.columns.undercut[0] for run in kept] == elevations
    assert {run.scenario.production.max_tonnes for run in kept} == {
        work.scenario.production.max_tonnes
    }
    page = desk.page("footprint", **{"footprint.tab": "Undercut elevations"})
    page.button(key=f"elevation.{kept[1].scenario.name}").click().run()
    assert desk.work.footprint.undercut == elevations[1] and desk.work.result.npv == kept[1].npv


def test_an_elevation_that_was_kept_under_another_name_is_listed_too(desk):
    elevations = [each.elevation for each in desk.upload("blocks").footprint.leading(2)]
    desk.space.record(results.keep, desk.solve(), "B")
    runs.start_elevations(desk.work, elevations)
    desk.wait()
    page = desk.page("footprint", **{"footprint.tab": "Undercut elevations"})
    assert len(desk.work.project.runs) == 2
    assert [each.label for each in page.button].count("Use this elevation") == 2


def test_a_split_and_its_limits_outlast_a_second_lift_that_comes_and_goes(desk):
    lifts = {"undercut": desk.upload("blocks").footprint.undercut + 80, "min_height": 40}
    desk.work.do(redesign, lifts)
    halved(desk.work, "West", "East")
    desk.work.do(part_actions.set_sector, "East", {"first_period": 2})
    desk.work.do(redesign, {"second_lift": True})
    assert desk.work.scenario.sectors["Lift 2"].after == ("East", "West")
    halved(desk.work, "Deep A", "Deep B", "Lift 2")
    limits = [{"column": "sector", "name": name, "max_tonnes": 2e6} for name in ("Deep A", "West")]
    desk.work.change({"groups": limits})
    desk.work.do(redesign, {"second_lift": False})
    scenario = desk.work.scenario
    assert {n: each.first_period for n, each in scenario.sectors.items()} == {
        "East": 2,
        "West": None,
    }
    assert [each.name for each in scenario.groups] == ["West"]
    with pytest.raises(InputError, match="a limit on sector West, which would no longer exist"):
        desk.work.do(part_actions.undo_cut, "sector")
    desk.work.do(redesign, {"second_lift": True})
    assert [each.name for each in desk.work.scenario.groups] == ["Deep A", "West"]
    assert desk.work.scenario.sectors["Deep B"].after == ("East", "West")
