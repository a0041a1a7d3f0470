"""Each browser's work on the disk. tests/browser kills a real server."""

import errno
import gc
import os
import stat
import sys
import threading
import time

import pytest

from cavesched.common import ceilings
from cavesched.dashboard.state import results, runs, session
from cavesched.dashboard.state.saved_work import SavedWork
from cavesched.studies.opening import open_project
from cavesched.studies.sweep import grid_study
from tests.dashboard.desk import Desk, click, said
from tests.studies.test_project import SAVED


def saved(desk):
    browser = desk.browser  # only once, as each arrival tries a failed save again
    browser.space.now()
    browser.autosave.wait()
    return browser.autosave.disk.files


def test_data_settings_runs_and_trials_come_back_to_their_browser_alone(desk):
    desk.upload("small").change({"curve.max_life": 3})
    desk.space.record(results.keep, schedule := desk.solve(), "Kept")
    work = desk.work
    runs.start_sweep(work, grid_study(work.columns, work.scenario, {"curve.max_life": [2, 4]}))
    desk.wait()
    trials = desk.work.project.studies["sweep"].trials
    desk.restart()
    assert Desk().work.project.is_empty
    project = desk.work.project
    assert (desk.work.scenario, desk.work.columns.source) == (work.scenario, "small.csv")
    assert (project.runs["Kept"].npv, desk.work.result.npv) == (schedule.npv, schedule.npv)
    assert project.studies["sweep"].trials == trials
    assert all(trial.npv for trial in trials)


def test_each_finished_trial_is_on_the_disk_while_the_sweep_goes_on(desk):
    work = desk.upload("large")
    endless = work.scenario.updated({"solver.time_limit": 600})
    runs.start_sweep(work, grid_study(work.columns, endless, {"solver.gap": [0.5, 0]}))
    while desk.space.task.share < 0.5:
        time.sleep(0.05)
    desk.restart()
    trials = desk.work.project.studies["sweep"].trials
    assert [trial.status for trial in trials] == ["within_gap", "waiting"]
    assert "Resume" in [button.label for button in desk.page("sweeps").button]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows keeps the user's folder private")
def test_only_this_user_can_read_it_and_its_name_is_no_key(desk):
    desk.upload("small")
    [path] = saved(desk)
    assert [stat.S_IMODE(each.stat().st_mode) for each in (path, path.parent)] == [0o600, 0o700]
    assert desk.token[:8] not in path.name
    assert str(path) in [each.value for each in desk.page("project").code]
    assert open_project(path.read_bytes()).choices.settled.scenario == desk.work.scenario


def test_a_full_disk_warns_keeps_the_last_file_and_lets_work_go_on(desk, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    desk.upload("small")
    [path] = saved(desk)
    before = path.read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        desk.work.change({"curve.max_life": 3})
        assert desk.solve().found
        assert (saved(desk), path.read_bytes()) == ([path], before)
        assert "No space left on device. You can go on" in said(desk.page("results").warning)
        saved(desk)
        assert not list(path.parent.glob("*.part"))
    saved(desk)  # any page tries again
    assert not desk.page("limits").warning
    desk.restart()
    assert desk.work.result.found


def test_a_save_that_is_held_up_does_not_hold_up_the_planner_and_ends_on_the_latest(
    desk, monkeypatch
):
    release, replace = threading.Event(), os.replace
    monkeypatch.setattr(os, "replace", lambda *paths: release.wait() and replace(*paths))
    desk.upload("small")
    for life in (2, 3, 4):
        desk.work.change({"curve.max_life": life})
    assert not desk.page("limits").error
    release.set()
    desk.restart()
    assert desk.work.scenario.curve.max_life == 4


def test_turning_it_off_deletes_the_file_and_outlasts_the_server(desk):
    desk.upload("small")
    assert saved(desk)
    desk.page("project").toggle(key="autosave").set_value(False).run()
    desk.work.change({"curve.max_life": 3})
    assert not saved(desk)
    desk.restart()
    desk.upload("large")
    assert not saved(desk)
    desk.page("project").toggle(key="autosave").set_value(True).run()
    desk.restart()
    assert desk.work.columns.source == "large.csv"


def test_a_server_started_without_saving_writes_nothing(desk, monkeypatch, tmp_path):
    monkeypatch.setenv("CAVESCHED_AUTOSAVE", "0")
    desk.upload("small")
    assert (saved(desk), list(tmp_path.iterdir())) == ([], [])
    assert not desk.page("project").toggle


@pytest.mark.parametrize("button", ["Delete them from the disk", "Discard all work"])
def test_deleting_takes_this_browsers_files_and_no_others(desk, button):
    other = Desk()
    for each in (desk, other):
        each.upload("small")
        assert saved(each)
    other.stop_server()
    click(desk.page("project"), button)
    assert not saved(desk)
    assert not other.work.project.is_empty


def test_a_damaged_file_is_named_and_left_as_it_is(desk):
    desk.upload("small")
    [path] = saved(desk)
    desk.restart()
    path.write_bytes(damaged := path.read_bytes()[:-50])
    assert f"{path} did not open" in said(desk.page("data").warning)
    desk.upload("large")
    assert (len(saved(desk)), path.read_bytes()) == (2, damaged)


def test_two_servers_never_write_one_file(desk):
    first = SavedWork(desk.token)
    first.write(SAVED)
    assert "Another running cavesched" in said(desk.page("data").warning)
    desk.upload("small")
    assert (len(saved(desk)), first.path.read_bytes()) == (2, SAVED)


def test_a_full_folder_is_told_of_and_loses_no_work_however_old(desk, monkeypatch):
    forgotten = SavedWork("a browser that has lost its cookie")
    forgotten.write(SAVED)
    os.utime(old := forgotten.path, (time.time() - 999 * 86_400,) * 2)
    forgotten.close()
    left_over = old.with_name(f"{old.name}.abc.part")
    left_over.write_bytes(b"a save that was cut short")
    monkeypatch.setattr(ceilings, "SAVED_BYTES", len(SAVED) + 100)
    desk.upload("small")
    assert not saved(desk)
    assert "MB in all. You can go on" in said(desk.page("limits").warning)
    assert old.read_bytes() == SAVED and not left_over.exists()
    old.unlink()
    assert saved(desk) or saved(desk)  # a try may have been under way


@pytest.mark.parametrize("saving", [True, False])
def test_after_a_weekend_work_has_left_memory_only_if_it_is_saved(desk, saving):
    desk.browser.autosave.switch(saving)
    desk.upload("small")
    saved(desk)
    desk.browser.seen -= 3 * 86_400
    assert Desk().work.project.is_empty
    gc.collect()
    assert (desk.token in session._browsers) != saving
    assert desk.work.columns.source == "small.csv"
