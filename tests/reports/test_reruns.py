"""Writing to a folder that already holds results."""

import errno
import json
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from cavesched import InputError, load_scenario, read_columns, solve, write_results
from cavesched.reports import folder as result_folder
from cavesched.reports.csv_files import columns_csv
from tests.mines import BASE, row_of


@pytest.fixture(scope="module")
def runs():
    """Three schedules, worth 100, 300 and 600, and a proof that there is none."""
    free = BASE.updated({"economics.discount_rate": 0})
    found = [solve(row_of([1000]), free.updated({"curve.max_life": life})) for life in (1, 2, 3)]
    return *found, solve(row_of([1000]), free.updated({"production.min_tonnes": 5000}))


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def folders(folder):
    return sorted(path for path in folder.iterdir() if path.is_dir())


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def test_infeasible_reruns_leave_the_last_schedule_whole_in_previous(runs, tmp_path):
    write_results(runs[0], tmp_path)
    first = files(tmp_path)
    for _ in range(2):
        assert write_results(runs[-1], tmp_path) == tmp_path
        assert set(files(tmp_path)) == {"summary.json", "scenario.toml", "draw_columns.csv"}
        assert files(tmp_path / "previous") == first
    assert folders(tmp_path) == [tmp_path / "previous"]


def test_no_earlier_result_is_deleted_and_other_files_stay(runs, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    for schedule in runs[:3]:
        write_results(schedule, tmp_path, reports=False)
    places = [*folders(tmp_path / "previous"), tmp_path / "previous", tmp_path]
    assert [summary(each)["npv"] for each in places] == pytest.approx([100, 300, 600])
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_rerun_from_the_folders_own_files_leaves_them_as_the_planner_has_them(runs, tmp_path):
    write_results(runs[0], tmp_path, reports=False)
    scenario, data = tmp_path / "scenario.toml", tmp_path / "draw_columns.csv"
    scenario.write_text(f"# agreed with geotech\n{scenario.read_text()}")
    header, row = data.read_text().splitlines()
    data.write_text(f"{header},remark\n{row},wet\n")
    own = scenario.read_bytes(), data.read_bytes()

    for life, npv in ((2, 300), (3, 600)):
        write_results(solve(*load_scenario(scenario, {"curve.max_life": life})), tmp_path, False)
        assert (scenario.read_bytes(), data.read_bytes()) == own
        as_run = load_scenario(tmp_path / summary(tmp_path)["scenario_file"])
        assert solve(*as_run).npv == summary(tmp_path)["npv"] == pytest.approx(npv)
    assert solve(*load_scenario(tmp_path / "previous" / "scenario-as-run.toml")).npv == (
        pytest.approx(300)
    )


def test_a_plain_rerun_adds_no_copies_and_its_previous_runs_again(runs, tmp_path):
    write_results(runs[0], tmp_path, reports=False)
    write_results(solve(*load_scenario(tmp_path / "scenario.toml")), tmp_path, reports=False)
    assert summary(tmp_path)["scenario_file"] == "scenario.toml"
    assert not list(tmp_path.glob("*as-run*"))
    assert solve(*load_scenario(tmp_path / "previous" / "scenario.toml")).npv == pytest.approx(100)


def test_an_input_in_previous_stays_there(runs, tmp_path):
    for schedule in runs[:2]:
        write_results(schedule, tmp_path, reports=False)
    before = files(tmp_path / "previous")
    write_results(solve(*load_scenario(tmp_path / "previous" / "scenario.toml")), tmp_path, False)
    assert files(tmp_path / "previous") == before
    assert summary(folders(tmp_path / "previous")[0])["npv"] == pytest.approx(300)


def test_an_input_named_like_a_table_is_refused(runs, tmp_path):
    write_results(runs[0], tmp_path, reports=False)
    (tmp_path / "drawpoints.csv").write_bytes(columns_csv(row_of([1000])))
    before, columns = files(tmp_path), read_columns(tmp_path / "drawpoints.csv")
    with pytest.raises(InputError, match="Rename it"):
        write_results(replace(runs[1], columns=columns), tmp_path)
    assert files(tmp_path) == before


@pytest.mark.parametrize("name", ["report.xlsx", "drawpoint_schedule.csv", "summary.json"])
def test_with_a_file_open_in_excel_both_results_are_whole(runs, tmp_path, locked, name):
    write_results(runs[0], tmp_path)
    before = files(tmp_path)
    locked.add(tmp_path / name)
    with pytest.warns(UserWarning, match=f"{name} cannot be replaced") as told:
        beside = write_results(runs[1], tmp_path)
    assert f"The new results are in {beside}," in str(told[0].message)
    assert (files(tmp_path), folders(tmp_path)) == (before, [beside])
    assert set(files(beside)) == set(before)
    assert summary(beside)["npv"] == pytest.approx(300)


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows locks a file that is open")
def test_windows_own_lock_acts_as_the_injected_one(runs, tmp_path):
    write_results(runs[0], tmp_path, reports=False)
    before = files(tmp_path)
    with (tmp_path / "periods.csv").open(), pytest.warns(UserWarning, match="periods.csv cannot"):
        beside = write_results(runs[1], tmp_path, reports=False)
    assert (files(tmp_path), summary(beside)["npv"]) == (before, pytest.approx(300))


def test_a_file_open_in_previous_stops_nothing(runs, tmp_path, locked):
    for schedule in runs[:2]:
        write_results(schedule, tmp_path, reports=False)
    locked.add(tmp_path / "previous" / "periods.csv")
    before = files(tmp_path / "previous")
    assert write_results(runs[2], tmp_path, reports=False) == tmp_path
    assert files(tmp_path / "previous") == before
    assert [summary(each)["npv"] for each in folders(tmp_path / "previous")] == [pytest.approx(300)]


def test_a_full_disk_leaves_the_earlier_result_alone(runs, tmp_path, monkeypatch):
    write_results(runs[0], tmp_path, reports=False)
    before, write = files(tmp_path), Path.write_bytes

    def full(path, data):
        if path.name == "periods.csv":
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, data)

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(InputError, match="No space left on device"):
        write_results(runs[1], tmp_path, reports=False)
    assert (files(tmp_path), folders(tmp_path)) == (before, [])


def test_a_report_that_fails_does_not_cost_the_schedule(runs, tmp_path, monkeypatch):
    monkeypatch.setitem(result_folder.REPORTS, "plan.dxf", lambda _: 1 / 0)
    with pytest.raises(RuntimeError, match=r"is saved in .* but without plan\.dxf"):
        write_results(runs[0], tmp_path)
    assert set(files(tmp_path)) == set(result_folder.file_names(runs[0])) - {"plan.dxf"}
