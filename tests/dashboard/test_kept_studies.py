"""Sweeps and direction searches are kept, as runs are."""

import io
import itertools
import json
import threading
import zipfile
from dataclasses import replace

import pytest

from cavesched.common.measures import money
from cavesched.dashboard.state import actions, results, runs, studies
from cavesched.reports.csv_files import columns_csv
from cavesched.settings.scenario import CAPACITY
from cavesched.studies import direction, runner
from cavesched.studies.direction import direction_study
from cavesched.studies.opening import open_project
from cavesched.studies.project import project_bytes
from cavesched.studies.sweep import grid_study, parse_values
from tests.dashboard.desk import click, said
from tests.dashboard.test_released import DATA, EXPECTED, SAVED
from tests.mines import BASE, row_of
from tests.studies.test_project import rewritten

LIFE = "curve.max_life"


def sweep(desk, varied):
    work = desk.work
    runs.start_sweep(work, grid_study(work.columns, work.scenario, varied))
    desk.wait()
    return list(desk.work.project.studies.values())[-1]


def npvs_on(app):
    return pytest.approx((1e6 * app.dataframe[0].value["1"]).tolist())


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
        patch.setattr(runs, "run_study", lambda *given, own: run_study(*given[:2], cancel))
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


@pytest.mark.parametrize(
    ("seconds", "ending", "solves"), [(59, "time", 1), (60, "time", 0), (60, "cancelled", 1)]
)
def test_an_unproven_result_is_reused_only_if_it_had_all_its_time(
    desk, solved, seconds, ending, solves
):
    desk.upload("small")
    base = desk.solve()
    desk.space.record(replace, results=())
    desk.space.record(
        results.add, replace(base, bound=2 * base.npv, seconds=seconds, ending=ending)
    )
    sweep(desk, {LIFE: [base.scenario.get(LIFE)]})
    assert len(solved) == solves


def rich_in_the_south(desk, azimuth):
    """Three columns in a row, drawn one at a time, so that the order alone decides the NPV."""
    desk.upload("row", columns_csv(row_of([9000, 3000, 1000])))
    changes = {"curve.max_life": 2, "production.drawpoints.max_active": 1}
    desk.work.do(actions.adopt, BASE.updated(changes | {"advance.azimuth": azimuth}))
    return desk.work


def search(desk, stop_after=None):
    """North and south, with one solve at a time where it is to be stopped."""

    def cut_short(columns, scenarios, cancel, workers):
        for ended in runner.solve_all(columns, scenarios, cancel, 1):
            yield ended
            if next(count) == stop_after:
                return cancel.set()

    work, count = desk.work, itertools.count(1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(direction, "solve_all", cut_short)
        runs.start_directions(work, direction_study(work.columns, work.scenario, 180, [180]))
        desk.wait()


def buttons(app):
    return " ".join(each.label for each in app.button)


@pytest.mark.parametrize("stop_after", [2, 3])
def test_a_stopped_search_says_so_and_resumes_where_it_stood(desk, solved, stop_after):
    rich_in_the_south(desk, 170)
    search(desk, stop_after)
    desk.restart()
    app = desk.page("direction")
    assert "Search 1 was stopped" in said(app.warning)
    assert app.metric[0].label == "Best so far"
    solved.clear()
    click(app, "Resume")
    desk.wait()
    assert [each.advance.azimuth for each in solved] == [180] * (stop_after == 2) + [0]
    [study] = desk.work.project.studies.values()
    best, worst = study.trials[0].npv, desk.work.result.npv
    assert (study.is_finished, "stopped" in said(app.run().warning)) == (True, False)
    assert f"which is {money(best - worst, '$')} less" in said(app.markdown)
    click(app, "Apply the winner")
    assert desk.work.result.npv == best


def test_no_winner_is_offered_until_it_is_known_to_beat_the_present_direction(desk):
    rich_in_the_south(desk, 180)
    search(desk, stop_after=1)
    desk.work.change({"advance.azimuth": 10})
    app = desk.page("direction")
    assert "has not been solved, and may be better" in said(app.warning)
    assert "Apply" not in buttons(app)
    npv = money(desk.solve().npv, "$")
    assert f"is worth {npv}. Nothing found beats it" in said(app.run().success)
    assert "Apply" not in buttons(app)


def test_a_finished_search_solves_a_later_direction_to_compare(desk, solved):
    rich_in_the_south(desk, 0)
    search(desk)
    desk.work.change({"advance.start": [0, 100], "advance.end": [1, 0]})
    solved.clear()
    click(app := desk.page("direction"), "Solve it to compare")
    desk.wait()
    assert [each.advance.start for each in solved] == [(0, 100)]
    click(app.run(), "Apply the winner")
    assert (desk.work.scenario.advance.start, desk.work.scenario.advance.azimuth) == (None, 0)


@pytest.mark.parametrize(
    "mark", [{"status": "waiting", "npv": None}, {"message": "Screened only, to a wider gap."}]
)
def test_a_search_that_an_earlier_format_saved_half_done_opens_as_stopped(mark):
    def stopped(data):
        saved = json.loads(data)
        for trial in saved["studies"]["direction"]["trials"]:
            trial |= mark
        return json.dumps(saved)

    assert not open_project(rewritten("project.json", stopped)).studies["direction"].is_finished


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
