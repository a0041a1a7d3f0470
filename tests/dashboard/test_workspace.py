import threading
from dataclasses import replace

import numpy as np
import pytest

from cavesched import InputError
from cavesched.dashboard.state import actions, results, runs, tasks
from cavesched.dashboard.views.limit_views import limit_from, sparse_limits
from cavesched.scheduling.rules import LIMITS
from cavesched.studies.project import Project
from cavesched.studies.sweep import sensitivity_study
from tests.dashboard.desk import FILES, finished, redesign
from tests.mines import BASE, period_limits


def test_a_bad_file_or_setting_loses_nothing(desk):
    desk.upload("large")
    desk.work.change({"curve.max_life": 3})
    before = desk.work.columns, desk.work.scenario
    with pytest.raises(InputError):
        desk.work.change({"curve.max_life": 0})
    assert desk.upload("bad").refused.faults
    assert (desk.work.columns, desk.work.scenario) == before
    desk.work.do(actions.withdraw)
    assert (desk.work.columns, desk.work.scenario, desk.work.refused) == (*before, None)


def test_correcting_a_unit_keeps_chosen_settings_and_suggests_the_rest_again(desk):
    desk.upload("large").change({"curve.max_life": 3})
    radius = desk.work.scenario.advance.adjacency_radius
    desk.work.do(actions.reread, {"length_unit": "ft"})
    assert desk.work.scenario.curve.max_life == 3
    assert desk.work.scenario.advance.adjacency_radius == pytest.approx(radius * 0.3048, rel=0.01)


def test_a_new_file_gets_new_settings_and_those_of_the_old_that_suit_it_stay_on_offer(desk):
    chosen = {"curve.max_life": 3, "economics.price": 5, "production.min_grade": 0.4}
    desk.upload("large").change(chosen)
    copper = desk.work.scenario
    desk.upload("gold", FILES["large"].replace(b",Cu,%", b",Au,g/t"))
    assert desk.work.scenario.curve.max_life != 3
    desk.restart()
    desk.work.do(actions.restore_earlier)
    scenario = desk.work.scenario
    assert (scenario.curve.max_life, scenario.production.min_grade) == (3, None)
    assert (scenario.economics.price, scenario.economics.grade_unit) == (2000, "g/t")
    with pytest.raises(InputError, match="grades in %, but the data has them in g/t"):
        desk.work.do(actions.adopt, copper)


def test_a_corrected_grade_unit_outranks_an_adopted_scenario(desk):
    work = desk.upload("one", b"x,y,tonnes,grade\n0,0,9000,0.9\n")
    work.do(actions.adopt, work.scenario)
    work.do(actions.reread, {"grade_unit": "g/t"})
    assert desk.work.scenario.economics.grade_unit == "g/t"


def test_footprint_settings_outlive_a_corrected_mapping_and_a_revised_model(desk):
    work = desk.upload("blocks")
    work.do(redesign, {"economics.mining_cost": 7, "max_height": 140})
    work.change({"curve.max_life": 3})
    work.do(actions.reread, {"map": {"grade_Au": "none"}})
    desk.upload("revised", FILES["blocks"] + b"\n").do(actions.restore_earlier)
    assert (desk.work.scenario.economics.mining_cost, desk.work.scenario.curve.max_life) == (7, 3)
    assert desk.work.columns.height.max() == 140


def test_the_footprints_economics_flow_into_the_scenario_and_survive_saving(desk):
    first = desk.upload("blocks")
    first.change({"economics.discount_rate": 0.07})
    first.do(redesign, {"economics.price": 9})
    work = desk.work
    assert len(work.columns) > len(first.columns)
    assert (work.scenario.economics.price, work.scenario.economics.discount_rate) == (9, 0.07)
    desk.restart()
    assert desk.work.scenario == work.scenario
    assert desk.work.footprint.columns.fingerprint == work.columns.fingerprint


def test_a_footprint_that_fails_has_no_columns_and_loses_no_setting(desk):
    work = desk.upload("blocks")
    work.change({"curve.max_life": 3})
    work.do(redesign, {"economics.price": 0.01})
    desk.restart()
    assert desk.work.footprint_faults
    assert desk.work.choices.settled is None
    desk.work.do(redesign, {"economics.price": 4})
    assert desk.work.scenario.curve.max_life == 3


def test_columns_cannot_be_carried_over_to_other_ground(desk):
    large, small = desk.upload("large").choices, desk.upload("small").choices
    assert replace(large, ground=small.ground).settled is None


def test_drawpoint_counts_follow_the_clusters_until_edited(desk):
    work = desk.upload("large")
    work.change({"clustering.max_clusters": [2, 5, 20], "clustering.max_columns": [60, 30, 9]})
    for limit in (4, 6):
        work.change({"solver.level": "cluster", "production.clusters.max_active": limit})
        work.change({"solver.level": "drawpoint"})
        assert desk.work.scenario.counts.max_active == 3 * limit
    work.change({"production.drawpoints.max_active": 7})
    work.change({"solver.level": "cluster"})
    work.change({"solver.level": "drawpoint"})
    assert desk.work.scenario.counts.max_active == 7


def test_results_are_found_again_by_their_settings(desk):
    desk.upload("large")
    result = desk.solve()
    desk.work.change({"economics.discount_rate": 0.2})
    assert (desk.work.result, desk.work.shown) == (None, result)
    desk.work.change({"economics.discount_rate": 0.1, "name": "Another name"})
    assert desk.work.result is result

    desk.space.record(results.keep, result, "a")
    with pytest.raises(InputError, match="already named"):
        desk.space.record(results.keep, result, " a ")
    desk.space.record(results.rename, "a", "b")
    kept = desk.work.project.runs
    assert [(name, run.scenario.name) for name, run in kept.items()] == [("b", "b")]


def test_a_tab_that_still_shows_another_mine_changes_and_starts_nothing(desk):
    old_tab = desk.upload("small")
    now = desk.upload("large").scenario
    with pytest.raises(InputError, match="Another tab"):
        old_tab.change({"curve.max_life": 3})
    with pytest.raises(InputError, match="draw columns changed"):
        runs.start_sweep(old_tab, sensitivity_study(old_tab.columns, old_tab.scenario, 0.2))
    assert (desk.work.scenario, desk.space.task) == (now, None)


def test_a_tab_that_still_shows_years_sets_no_rate_per_quarter(desk):
    old_tab = desk.upload("small")
    desk.work.change({"production.period_years": 0.25})
    with pytest.raises(InputError, match="period length had changed"):
        old_tab.change({"production.max_tonnes": 1e6})


def test_a_task_of_a_closed_project_leaves_nothing_in_the_next(desk):
    desk.upload("large").change({"solver.gap": 0, "solver.time_limit": 600})
    runs.start_solve(desk.space)
    task = desk.space.task
    while desk.space.project.unfinished is None:
        task.cancel.wait(0.05)
    desk.space.open(Project())
    finished(task)
    assert desk.work.project.is_empty


def test_tasks_wait_their_turn_and_can_leave_the_queue(monkeypatch):
    monkeypatch.setattr(tasks, "_SLOTS", 1)
    release, ran = threading.Event(), []
    jobs = [lambda _: release.wait(), *[lambda task: ran.append(task.title)] * 2]
    first, second, third = queued = [
        tasks.BackgroundTask(title, "schedule", job, None, BASE)
        for title, job in zip("abc", jobs, strict=True)
    ]
    for task in queued:
        task.start()
    assert (second.ahead, third.ahead) == (1, 2)
    second.cancel.set()
    finished(second)
    assert not ran
    release.set()
    finished(first)
    finished(third)
    assert ran == ["c"]


@pytest.mark.parametrize("max_new", [3, [3], [5, 3, 4]])
def test_the_sparse_table_of_limits_means_the_same_limits(max_new):
    changes = {"production.max_tonnes": [1e6, 1e6, 2.5e6], "production.min_grade": [0, 0.3, 0]}
    changes["production.min_new_area"] = [0, 400, 0]
    scenario = BASE.updated({**changes, "production.drawpoints.max_new": max_new})
    table = sparse_limits(scenario)
    assert table.max_tonnes.dropna().to_dict() == {1: 1, 3: 2.5}
    shown = [each for each in LIMITS if each.name in table]
    again = BASE.updated({each.key(BASE): limit_from(each, table[each.name]) for each in shown})
    assert again == scenario
    table.loc[3, "max_active"] = 4
    active = next(each for each in LIMITS if each.name == "max_active")
    late = BASE.updated({active.key(BASE): limit_from(active, table.max_active)})
    assert period_limits(late)["max_active"].tolist() == [np.inf, np.inf, 4, 4, 4, 4]
