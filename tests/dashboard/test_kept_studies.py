"""Sweeps and direction searches are kept, as runs are."""

import io
import json
import threading
import zipfile
from dataclasses import replace

import pytest

from cavesched.dashboard.state import results, runs, studies
from cavesched.studies import runner
from cavesched.studies.project import open_project, project_bytes
from cavesched.studies.sweep import CAPACITY, grid_study, parse_values
from tests.dashboard.desk import click, said
from tests.studies.test_released import DATA, EXPECTED, SAVED

LIFE = "curve.max_life"


def sweep(desk, varied):
    work = desk.work
    runs.start_sweep(work, grid_study(work.columns, work.scenario, varied))
    desk.wait()
    return list(desk.work.project.studies.values())[-1]


def npvs_on(app):
    return app.dataframe[0].value["1"].tolist()


def chooser(app):
    return next(box for box in app.selectbox if box.label == "Study")


def test_studies_are_listed_chosen_renamed_saved_and_deleted(desk):
    desk.upload("small")
    first, second = sweep(desk, {LIFE: [3]}), sweep(desk, {"economics.discount_rate": [0.2]})
    app = desk.page("sweeps")
    assert chooser(app).options == ["Sweep 2: discount rate", "Sweep 1: maximum life"]
    assert npvs_on(app) == [second.trials[0].npv]
    chooser(app).set_value("sweep").run()
    app.text_input(key="rename.sweep").input("Sweep 2: discount rate").run()
    assert "already named" in said(app.error)
    app.text_input(key="rename.sweep").input("Short *life*").run()
    assert npvs_on(app) == [first.trials[0].npv]
    desk.restart()
    kept = desk.work.project.studies.values()
    assert [(each.name, each.trials) for each in kept] == [
        ("Short *life*", first.trials),
        (second.name, second.trials),
    ]
    app = desk.page("sweeps")
    next(each for each in app.button if each.label.startswith("Delete Sweep 2")).click().run()
    assert chooser(app).options == ["Short *life*"]


def test_a_study_that_is_cancelled_at_once_hides_none_and_can_be_resumed(desk, monkeypatch):
    desk.upload("small")
    first = sweep(desk, {LIFE: [3]})
    with monkeypatch.context() as patch:
        (cancel := threading.Event()).set()
        run_study = runs.run_study
        patch.setattr(runs, "run_study", lambda *given: run_study(*given[:2], cancel))
        sweep(desk, {LIFE: [4]})
    app = desk.page("sweeps")
    assert npvs_on(app) == [first.trials[0].npv]
    assert "Sweep 2: maximum life was stopped**, with 0 of 1 run done" in said(app.warning)
    click(app, "Resume")
    desk.wait()
    _, second = desk.work.project.studies.values()
    assert npvs_on(app.run()) == [second.trials[0].npv] != [None]


def test_a_running_study_keeps_the_name_or_the_deletion_of_another_tab():
    project = open_project(SAVED)
    running = project.studies["sweep"].copy()
    renamed = studies.update(studies.rename(project, "sweep", "Mine"), "sweep", running)
    assert renamed.studies["sweep"].name == "Mine"
    assert "sweep" not in studies.update(studies.delete(project, "sweep"), "sweep", running).studies


@pytest.fixture
def solved(monkeypatch):
    """The scenarios that studies hand to the solver."""
    scenarios, job = [], runner.Job

    def noting(columns, scenario, **options):
        scenarios.append(scenario)
        return job(columns, scenario, **options)

    monkeypatch.setattr(runner, "Job", noting)
    return scenarios


def test_a_sweep_solves_only_what_is_not_known(desk, solved):
    desk.upload("small").change({CAPACITY: 1e6 / 3})
    base = desk.solve()
    first = sweep(desk, {CAPACITY: parse_values(base.scenario, CAPACITY, "0%, 4e5")})
    desk.work.change({"solver.time_limit": 90})
    second = sweep(desk, {CAPACITY: [4e5, 5e5], "finance.capital": [0, 1e6]})
    assert [each.get(CAPACITY) for each in solved] == [4e5, 5e5]
    assert (first.trials[0].npv, second.trials[0].npv) == (base.npv, first.trials[1].npv)
    free, dear = map(second.after_tax, second.trials[2:])
    assert (free, free > dear) == (pytest.approx(second.trials[2].npv), True)
    assert "not solved again: 2 runs" in said(desk.page("sweeps").caption)


@pytest.mark.parametrize(("seconds", "solves"), [(59, 1), (60, 0)])
def test_an_unproven_result_is_reused_only_if_it_had_all_its_time(desk, solved, seconds, solves):
    desk.upload("small")
    base = desk.solve()
    desk.space.record(replace, results=())
    desk.space.record(results.add, replace(base, bound=2 * base.npv, seconds=seconds))
    sweep(desk, {LIFE: [base.scenario.get(LIFE)]})
    assert len(solved) == solves


def manifest(data):
    return json.loads(zipfile.ZipFile(io.BytesIO(data)).read("project.json"))


@pytest.mark.parametrize("name", ["format-1", "format-2-release"])
def test_the_studies_of_earlier_formats_get_names_and_keep_their_figures(name):
    data = (DATA / f"{name}.cavesched").read_bytes()
    saved = project_bytes(open_project(data))
    assert manifest(saved)["format"] == 3
    kept, old = open_project(saved).studies, manifest(data)["studies"]
    assert kept["sweep"].name.startswith("Sweep 1: ")
    assert kept["direction"].name == "Search 1"
    for kind, study in kept.items():
        figures = [(each["npv"], each["bound"]) for each in old[kind]["trials"]]
        assert [(each.npv, each.bound) for each in study.trials] == figures
        assert (study.kind, study.is_finished) == (kind, True)


def test_a_new_sweep_goes_beside_that_of_an_earlier_format(desk):
    desk.space.open(open_project(SAVED))
    sweep(desk, {"solver.method": ["sequence"]})
    old, new = studies.of_kind(desk.work.project, "sweep").values()
    assert [trial.npv for trial in old.trials] == EXPECTED["studies"]["sweep"]
    assert new.name == "Sweep 2: method"
