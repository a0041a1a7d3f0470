"""The page for opening dates, and the dates on the other pages."""

import pytest

from cavesched import InputError
from cavesched.dashboard.state import actions, draw_files, results, runs
from cavesched.dashboard.views import opening_views
from cavesched.reports.csv_files import columns_csv
from cavesched.studies import direction
from tests.api.test_openings import POOR, earliest_by_place
from tests.bodies import places, two_bodies
from tests.dashboard.desk import click, said
from tests.dashboard.test_pages import CONTROLS
from tests.mines import BASE, row_of

YEARS, START = "production.period_years", "report.start_year"


def offer(desk, rows, name="dates.csv"):
    desk.work.do(draw_files.offer, "openings", name, f"id,earliest,latest\n{rows}".encode())
    return desk.work


def earliest(desk):
    return desk.work.columns.openings.earliest(desk.work.scenario.get(YEARS)).tolist()


@pytest.fixture
def row(desk):
    """D0 to D3, from south to north, which is how they open."""
    desk.upload("row", columns_csv(row_of([1000] * 4))).do(actions.adopt, BASE)
    return desk


def test_a_bad_file_loses_nothing_and_its_questions_are_asked(row):
    free, first = row.work.key, offer(row, "D3,2,\n").key
    assert offer(row, "D3,03/04/2032,\nX,2,\n").key == first != free
    app = click(row.page("openings"), "Day first: 03/04/2032 is 3 April 2032")
    assert "Set the start year" in said(app.error) and row.work.key == first
    app.number_input(key=f"Scenario.{START}").set_value(2030).run()
    assert "'X' (row 3)" in said(app.error)
    app = click(app, "Leave out the unknown drawpoints")
    assert earliest(row) == [1, 1, 1, 3] and "Left out: 1 unknown" in said(app.warning)
    click(app, "Remove the dates")
    assert (row.work.key, row.work.choices.openings.kept) == (free, None)


@pytest.mark.parametrize("tab", opening_views.TABS)
def test_each_tab_shows_and_each_control_has_help(row, tab):
    offer(row, "D2,2,9\nD3,3,\n")
    app = row.page("openings", **{"openings.tab": tab})
    assert not app.error and [each.value for each in app.metric] == ["2", "1", "2"]
    assert all(control.help for kind in CONTROLS for control in app.get(kind))


def test_dates_follow_the_period_length_and_the_start_year_also_after_a_restart(row):
    row.work.change({START: 2030})
    offer(row, "D2,2,\nD3,2032-08-01,\n")
    row.work.change({YEARS: 0.25})
    assert earliest(row) == [1, 1, 5, 11]
    key = row.work.key
    row.restart()
    assert row.work.key == key
    row.work.change({START: 2031})
    assert earliest(row) == [1, 1, 5, 7]
    row.work.change({START: None})
    assert "opening dates cannot be used" in said(row.page("schedule").info)
    with pytest.raises(InputError, match="Opening dates"):
        runs.start_solve(row.space)
    row.page("openings").number_input(key=f"Scenario.{START}").set_value(2030).run()
    assert row.work.key == key


def test_dates_stay_with_their_ground_in_another_footprint(desk):
    work = desk.upload("bodies", two_bodies())
    price, rows = work.scenario.economics.price, enumerate(work.columns.ids)
    wanted = earliest_by_place(offer(desk, "".join(f"{e},{2 + n % 3},\n" for n, e in rows)).columns)
    desk.work.change(POOR)
    assert "Those dates do not apply" in said(desk.page("footprint").info)
    desk.work.do(actions.number_anew)
    desk.restart()
    desk.work.do(draw_files.reread, "openings", {"separator": "comma"})
    poorer = desk.work.columns
    assert earliest_by_place(poorer) == {xy: wanted[xy] for xy in places(poorer).values()}
    desk.work.change({"economics.price": price})
    assert earliest_by_place(desk.work.columns) == wanted


@pytest.mark.parametrize("page", ["clusters", "limits", "sectors", "schedule", "openings"])
def test_a_conflict_that_a_turn_brings_is_shown_beside_the_controls(row, page):
    offer(row, "D0,,1\nD3,2,\n")
    controls = [len(row.page(page).get(kind)) for kind in CONTROLS]
    row.work.change({"advance.azimuth": 180})
    app = row.page(page)
    assert "'D0' must open by period 1, but it waits for 'D3'" in said(app.error)
    assert [len(app.get(kind)) for kind in CONTROLS] == controls
    assert "Solve" not in [each.label for each in app.button]


def test_a_direction_that_the_dates_rule_out_is_no_rival(row):
    work = offer(row, "D0,,1\nD3,2,\n")
    work.change({"production.drawpoints.max_new": [1], "production.periods": 8})
    runs.start_directions(
        row.work, direction.direction_study(work.columns, row.work.scenario, 180, [180])
    )
    row.wait()
    [study] = row.work.project.studies.values()
    assert [each.npv is None for each in study.trials] == [False, True]
    assert "it waits for 'D3'" in study.trials[1].message
    text = said(row.page("direction").info)
    assert "certainly the best" in text and "1 option could not be run" in text


def test_a_kept_run_keeps_its_dates_and_brings_them_back(row):
    row.work.change({START: 2030})
    key = offer(row, "D3,,2032\n").key
    row.space.record(results.keep, row.solve(), "Dated")
    row.work.change({START: 2031})
    assert row.work.result is None and row.work.shown.scenario.get(START) == 2030
    row.work.do(draw_files.remove, "openings")
    row.restart()
    click(row.page("compare"), "Use its settings")
    assert (row.work.key, row.work.columns.openings.source) == (key, "dates.csv")
    offer(row, "D3,2,\n")
    click(row.page("compare"), "Use its opening dates")
    assert row.work.key == key


def test_a_result_from_before_the_dates_is_stale_for_that_reason(row):
    row.solve()
    offer(row, "D3,2,\n")
    text = said(row.page("schedule").warning)
    assert "The opening dates have changed" in text and "footprint" not in text
