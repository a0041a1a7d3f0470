"""Opening dates from a scenario to its results, and through other footprints."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cavesched
from cavesched import InputError, load_scenario, read_openings, revise, solve
from cavesched.mine.history import CLOSED
from cavesched.reports.csv_files import columns_csv
from cavesched.scheduling.draws import spans
from cavesched.settings.scenario_file import scenario_text
from tests.bodies import places
from tests.mines import BASE, dated, row_of, solved, worked

CHOOSING = BASE.updated({"production.open_all": False})
DATA, POOR = 'openings = "dates.csv"', {"economics.price": 2.6}


def earliest_by_place(columns, years=1.0):
    periods = columns.openings.earliest(years).tolist()
    return {xy: n for xy, n in zip(places(columns).values(), periods, strict=True) if n > 1}


def test_a_result_keeps_the_dates_and_runs_again_with_the_same_hash(tmp_path):
    (tmp_path / "draw_columns.csv").write_bytes(columns_csv(row_of([1000, -10])))
    (tmp_path / "development.csv").write_text("Drawpoint;Due\nD1;03/04/2031\n")
    text = scenario_text(CHOOSING.updated({"report.start_year": 2030}), openings="development.csv")
    (tmp_path / "mine.toml").write_text(text + '[openings]\ndate_order = "dmy"\n')
    first = solve(*load_scenario(tmp_path / "mine.toml"))
    assert first.starts.tolist() == [0, 1]  # it loses money, so it opens as late as it may
    folder = cavesched.write_results(first, tmp_path / "out", reports=False)
    again = solve(*load_scenario(folder / "scenario.toml"))
    assert (again.key, again.npv) == (first.key, pytest.approx(first.npv))
    other = cavesched.write_results(again, tmp_path / "again", reports=False)
    summaries = [json.loads((each / "summary.json").read_bytes()) for each in (folder, other)]
    assert summaries[0]["input_sha256"] == summaries[1]["input_sha256"]
    assert [each["source"]["openings"] for each in summaries] == ["development.csv"] * 2
    for name in ("openings", "opening_sequence"):
        pd.testing.assert_frame_equal(
            first.tables[name], pd.read_csv(folder / f"{name}.csv"), check_dtype=False
        )


def test_the_planners_own_file_in_the_folder_is_not_replaced(tmp_path):
    (tmp_path / "openings.csv").write_text(own := "id,latest\nD0,1\n")
    columns = read_openings(row_of([1000]), BASE, tmp_path / "openings.csv")
    cavesched.write_results(solve(columns, BASE), tmp_path, reports=False)
    assert (tmp_path / "openings.csv").read_text() == own
    assert load_scenario(tmp_path / "scenario.toml")[0].fingerprint == columns.fingerprint


def test_the_options_have_no_bearing_on_the_hash():
    with_options = BASE.updated({"openings.date_order": "dmy"})
    assert (with_options.format, with_options.meaning()) == (3, BASE.meaning())
    assert BASE.differences(with_options) == {}


@pytest.mark.parametrize("past", [None, [[300], [0], [0], [0]]])
def test_our_sequence_gives_the_same_starts_under_other_values(tmp_path, past):
    def mine(values):
        return worked(row_of(values), past) if past else row_of(values)

    slow = CHOOSING.updated({"production.drawpoints.max_new": [1], "production.periods": 7})
    first = solve(mine([1000, 1000, 1000, -10]), slow)
    file = cavesched.write_results(first, tmp_path, reports=False) / "opening_sequence.csv"
    lines = [line.split(",")[:3] for line in file.read_text().split()]
    assert lines[1:] == [["D0", "1", "1"], ["D1", "2", "2"], ["D2", "3", "3"], ["D3", "8", ""]]
    free = CHOOSING.updated({"production.periods": 7})
    draw = solved(read_openings(mine([1000, 1000, -10, 5000]), free, file), free).draw
    assert spans(draw)[0][1:].tolist() == [1, 2, 7]


def test_ground_that_a_history_has_lost_has_no_dates_in_our_sequence():
    mine = worked(row_of([1000, 1000]), [[300], [0]], [0, CLOSED])
    table = solve(mine, BASE).tables["opening_sequence"].set_index("id")
    assert table.loc["D1", ["earliest", "latest"]].isna().all()


def test_calendar_dates_follow_the_start_year_and_periods_do_not():
    plan, mine = BASE.updated({"report.start_year": 2030}), row_of([1, 1])
    mine = read_openings(mine, plan, pd.DataFrame({"id": ["D0", "D1"], "earliest": [2, 2033]}))
    later = revise(mine, plan, {"report.start_year": 2035})
    assert later[0].openings.earliest(1).tolist() == [2, 1]
    assert revise(*later, {"report.start_year": 2030})[0].fingerprint == mine.fingerprint
    with pytest.raises(InputError, match="would move the opening dates"):
        cavesched.sweep(mine, plan, {"report.start_year": [2030, 2031]})


def test_a_conflict_is_an_error_of_the_solve_and_a_note_in_a_sweep():
    mine = dated(row_of([1000, 1000]), [3, None], [None, 1])
    with pytest.raises(InputError, match="'D1' must open by period 1, but it waits for 'D0'"):
        solve(mine, BASE)
    table = cavesched.sweep(mine, BASE, {"advance.azimuth": [0]}, workers=1).table
    assert table.status[0] == "error" and "it waits for 'D0'" in table.message[0]


@pytest.fixture
def by_place(mine, tmp_path):
    """Writes dates for every drawpoint of the first footprint, which are later to the north."""
    columns = load_scenario(mine())[0]
    periods = 2 + (columns.y // 60).astype(int)
    pd.DataFrame({"id": columns.ids, "earliest": periods}).to_csv(
        tmp_path / "dates.csv", index=False
    )
    return dict(zip(places(columns).values(), periods.tolist(), strict=True))


def test_dates_stay_with_their_ground_and_come_back_with_it(mine, by_place):
    first = load_scenario(path := mine(data=DATA))
    assert earliest_by_place(first[0]) == by_place
    for poorer in (revise(*first, POOR), load_scenario(path, POOR)):
        kept = places(poorer[0]).values()
        assert earliest_by_place(poorer[0]) == {xy: by_place[xy] for xy in kept}
        assert f"lacks {len(by_place) - len(kept)} drawpoints" in poorer[0].openings.doubts[0]
        back = revise(*poorer, {"economics.price": first[1].economics.price})[0]
        assert (earliest_by_place(back), back.openings.doubts) == (by_place, ())
    richer = revise(*first, {"footprint.economic_only": False})[0]
    assert len(richer) > len(by_place) and earliest_by_place(richer) == by_place


def test_a_lower_lift_takes_no_dates_from_the_one_above(mine, tmp_path):
    (tmp_path / "dates.csv").write_text("x,y,earliest\n110,110,3\n")
    upper = "[footprint]\nundercut = 1160\nother_bodies = false\nmax_height = 160"
    both = revise(*load_scenario(mine(upper, DATA)), {"footprint.second_lift": True})[0]
    there = (both.xy == [110, 110]).all(axis=1)
    assert dict(zip(both.undercut[there], both.openings.earliest(1)[there], strict=True)) == {
        1160: 3,
        1000: 1,
    }


def test_in_another_layout_each_drawpoint_has_the_dates_of_the_ground_that_it_stands_on(
    mine, by_place
):
    spacing = {"footprint.layout.spacing_x": 17, "footprint.layout.spacing_y": 17}
    finer = revise(*load_scenario(mine(data=DATA)), spacing)[0]
    found = earliest_by_place(finer)
    cells = {xy: tuple(20 * (np.array(xy) // 20) + 10) for xy in places(finer).values()}
    inside = [xy for xy, cell in cells.items() if cell in by_place and xy[1] % 20]
    assert len(inside) > 50 and all(found[xy] == by_place[cells[xy]] for xy in inside)
    assert "another layout" in finer.openings.doubts[0]


def test_an_id_of_the_planners_layout_is_known_though_it_does_not_pay(mine, tmp_path):
    rows = [f"N{i}-{j},{20 * i + 10},{20 * j + 10}" for i in range(10) for j in range(11)]
    (tmp_path / "layout.csv").write_text("\n".join(["id,x,y", *rows]))
    (tmp_path / "dates.csv").write_text("id,earliest\nN5-5,2\nN0-0,3\n")
    columns, _ = load_scenario(mine(data=DATA + '\ndrawpoints = "layout.csv"'))
    assert earliest_by_place(columns) == {(110, 110): 2}
    assert "lacks 1 drawpoint of the opening dates: N0-0" in columns.openings.doubts[0]


def test_a_plan_for_another_footprint_is_judged_by_the_present_dates(mine, by_place):
    plan = solve(*load_scenario(mine(name="free.toml"), POOR))
    judged = cavesched.evaluate(*load_scenario(mine(data=DATA)), plan)
    starts = zip(places(plan.columns).values(), plan.starts + 1, strict=True)
    assert judged.breaches["R23"] == sum(start < by_place[xy] for xy, start in starts) > 0
    assert any("Those dates do not apply" in each for each in judged.warnings)
    held = replace(plan, columns=judged.columns)
    assert cavesched.evaluate(*load_scenario(mine()), held).columns.openings is None


def test_each_footprint_of_a_sweep_has_the_dates_of_its_ground(mine, by_place, tmp_path):
    vary = {"economics.price": [POOR["economics.price"]]}
    done = cavesched.sweep(*load_scenario(mine(data=DATA)), vary, folder=tmp_path / "s", workers=1)
    [folder] = (tmp_path / "s/runs").iterdir()
    columns = load_scenario(folder / "scenario.toml")[0]
    assert earliest_by_place(columns) == {xy: by_place[xy] for xy in places(columns).values()}
    assert "Those dates do not apply" in done.table.footprint_note[0]


@pytest.mark.parametrize("method", ["auto", "milp", "sequence"])
def test_each_method_waits_for_an_earliest_date_and_the_result_has_the_files_warnings(method):
    table = pd.DataFrame({"id": ["D1", "X"], "earliest": [3, 2]})
    columns = read_openings(row_of([1000, 1000]), BASE, table, skip_faults=True)
    result = solve(columns, BASE.updated({"solver.method": method}))
    assert result.starts.tolist() == [0, 2]
    assert any("1 unknown drawpoint" in each for each in result.warnings)
