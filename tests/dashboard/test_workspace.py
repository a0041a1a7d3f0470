import threading
import time

import numpy as np
import pytest

from cavesched import InputError
from cavesched.dashboard.limit_views import limit_from, sparse_limits
from cavesched.dashboard.state import runs, tasks
from cavesched.dashboard.state.workspace import Workspace
from cavesched.inputs.options import quietly
from cavesched.reports.csv_files import columns_csv, csv_bytes
from cavesched.scheduling.problem import LIMITS, limit_key, period_limits
from cavesched.studies.project import Source, open_project, project_bytes
from cavesched.synthetic import synthetic_blocks, synthetic_columns
from tests.mines import BASE

COLUMNS = columns_csv(synthetic_columns(60, mean_grade=0.7))
BLOCKS = csv_bytes(synthetic_blocks((12, 12, 12)))


def loaded(data=COLUMNS, work=None):
    work = work or Workspace()
    work.incoming = Source("mine.csv", data)
    work.catch_up(quietly)
    return work


def finished(task):
    while not task.done:
        time.sleep(0.02)
    assert not task.faults


def test_a_bad_file_or_setting_loses_nothing():
    work = loaded()
    work.change({"curve.max_life": 3})
    before = work.columns, work.scenario
    with pytest.raises(InputError):
        work.change({"curve.max_life": 0})
    assert loaded(b"x,y\n1,2\n", work).read_faults
    work.dismiss_incoming()
    work.catch_up(quietly)
    assert (work.columns, work.scenario, work.read_faults) == (*before, [])


def test_correcting_a_unit_keeps_chosen_settings_and_suggests_the_rest_again():
    work = loaded()
    work.change({"curve.max_life": 3})
    radius = work.scenario.advance.adjacency_radius
    work.reread({"length_unit": "ft"})
    work.catch_up(quietly)
    assert work.scenario.curve.max_life == 3
    assert work.scenario.advance.adjacency_radius == pytest.approx(radius * 0.3048, rel=0.01)


def test_a_new_file_gets_new_settings_and_those_of_the_old_that_suit_it_stay_on_offer():
    work = loaded()
    work.change({"curve.max_life": 3, "economics.price": 5, "production.min_grade": 0.4})
    copper = work.scenario
    loaded(COLUMNS.replace(b",Cu,%", b",Au,g/t"), work)
    assert work.scenario.curve.max_life != 3
    work.restore_earlier()
    scenario = work.scenario
    assert (scenario.curve.max_life, scenario.production.min_grade) == (3, None)
    assert (scenario.economics.price, scenario.economics.grade_unit) == (2000, "g/t")
    with pytest.raises(InputError, match="grades in %, but the data has them in g/t"):
        work.adopt(copper)


def test_a_corrected_grade_unit_outranks_an_adopted_scenario():
    work = loaded(b"x,y,tonnes,grade\n0,0,9000,0.9\n")
    work.adopt(work.scenario)
    work.reread({"grade_unit": "g/t"})
    work.catch_up(quietly)
    assert work.scenario.economics.grade_unit == "g/t"


def test_footprint_settings_outlive_a_corrected_mapping_and_a_revised_model():
    work = loaded(BLOCKS)
    work.redesign({"economics.mining_cost": 7, "max_height": 140})
    work.change({"curve.max_life": 3})
    work.reread({"map": {"grade_Au": "none"}})
    work.catch_up(quietly)
    loaded(BLOCKS + b"\n", work).restore_earlier()
    work.catch_up(quietly)
    assert (work.scenario.economics.mining_cost, work.scenario.curve.max_life) == (7, 3)
    assert work.columns.height.max() == 140


def test_the_footprints_economics_flow_into_the_scenario_and_survive_saving():
    work = loaded(BLOCKS)
    count = len(work.columns)
    work.change({"economics.discount_rate": 0.07})
    work.redesign({"economics.price": 9})
    work.catch_up(quietly)
    assert len(work.columns) > count
    assert (work.scenario.economics.price, work.scenario.economics.discount_rate) == (9, 0.07)
    other = Workspace()
    other.open(open_project(project_bytes(work.project)))
    other.catch_up(quietly)
    assert other.scenario == work.scenario
    assert other.footprint.columns.fingerprint == work.columns.fingerprint


def test_drawpoint_counts_follow_the_clusters_until_edited():
    work = loaded()
    work.change({"clustering.max_clusters": [2, 5, 20], "clustering.max_columns": [60, 30, 9]})
    for limit in (4, 6):
        work.change({"solver.level": "cluster", "production.clusters.max_active": limit})
        work.change({"solver.level": "drawpoint"})
        assert work.scenario.counts.max_active == 3 * limit
    work.change({"production.drawpoints.max_active": 7})
    work.change({"solver.level": "cluster"})
    work.change({"solver.level": "drawpoint"})
    assert work.scenario.counts.max_active == 7


def test_results_are_found_again_by_their_settings():
    work = loaded()
    work.change({"solver.gap": 0.05})
    runs.start_solve(work)
    finished(work.task)
    result = runs.current(work)
    work.change({"economics.discount_rate": 0.2})
    assert (runs.current(work), runs.shown(work)) == (None, result)
    work.change({"economics.discount_rate": 0.1, "name": "Another name"})
    assert runs.current(work) is result

    runs.keep(work.project, result, "a")
    with pytest.raises(InputError, match="already named"):
        runs.keep(work.project, result, " a ")
    runs.rename(work.project, "a", "b")
    assert [(name, run.scenario.name) for name, run in work.project.runs.items()] == [("b", "b")]


def test_tasks_wait_their_turn_and_can_leave_the_queue(monkeypatch):
    monkeypatch.setattr(tasks, "_SLOTS", 1)
    release, ran = threading.Event(), []
    first = tasks.Task("a", "schedule", lambda _: release.wait())
    second, third = (tasks.Task(n, "schedule", lambda task: ran.append(task.title)) for n in "bc")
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
    scenario = BASE.updated({**changes, "production.drawpoints.max_new": max_new})
    table = sparse_limits(scenario)
    assert table.max_tonnes.dropna().to_dict() == {1: 1, 3: 2.5}
    again = BASE.updated({limit_key(BASE, name): limit_from(name, table[name]) for name in LIMITS})
    assert again == scenario
    table.loc[3, "max_active"] = 4
    late = BASE.updated({limit_key(BASE, "max_active"): limit_from("max_active", table.max_active)})
    assert period_limits(late)["max_active"].tolist() == [np.inf, np.inf, 4, 4, 4, 4]
