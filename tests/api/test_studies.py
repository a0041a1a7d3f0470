"""Evaluations and sweeps of a block model, and results as a program sees them."""

import json
import pickle
import shutil
from functools import partial

import numpy as np
import pandas as pd
import pytest

import cavesched
from cavesched import InputError, evaluate, load_scenario, revise, solve, sweep
from cavesched.api import loading
from cavesched.footprint import deposit
from tests.bodies import agree
from tests.studies.test_project import DATA

ENTRY = "footprint.dilution_entry"
CAPITAL = "[finance]\ncapital = [30e6]\ntax_rate = 0.3"
LIFTS = "[footprint]\nundercut = 1120\nbox = [0, 0, 220, 220]\nsecond_lift = true\n"


def by_hand(plan, slices):
    """The NPV at the usual terms, from a table of all the mixed slices over each position."""
    cash = np.zeros(plan.tonnes.shape[1])
    for (x, y), draws in zip(plan.columns.xy, plan.tonnes, strict=True):
        own = slices[(slices.x == x) & (slices.y == y)].fillna(0)
        totals = np.r_[0, own.tonnes.cumsum()], np.r_[0, (own.tonnes * own.grade).cumsum()]
        copper = np.diff(np.interp(np.r_[0, draws.cumsum()], *totals)) / 100 * 2204.62262
        cash += copper * 0.87 * 3.6 - 20 * draws
        cash[(draws > 0).argmax()] -= 250_000 * draws.any()
    return cash @ 1.1 ** -np.arange(1.0, len(cash) + 1)


@pytest.mark.parametrize("entry", [0.3, 0.95])
def test_a_plan_is_valued_on_its_own_drawpoints_under_other_grades(mine, tmp_path, entry):
    path = mine("[footprint]\nundercut = 1000\nother_bodies = false")
    base = solve(*load_scenario(path))
    other = load_scenario(path, {ENTRY: entry})
    assert other[0].tonnes.sum() != pytest.approx(base.columns.tonnes.sum(), rel=1e-3)
    everywhere = load_scenario(path, {ENTRY: entry, "footprint.economic_only": False})[0]
    cavesched.write_columns(everywhere, tmp_path / "c.csv", tmp_path / "s.csv")
    expected = by_hand(base, pd.read_csv(tmp_path / "s.csv"))
    assert expected != pytest.approx(base.npv, rel=1e-3)
    folder = cavesched.write_results(base, tmp_path / "out")
    in_folder = folder / "drawpoint_schedule.csv"
    alone = shutil.copy(in_folder, tmp_path / "plan.csv")
    design = {"undercut": 1000, "other_bodies": False, "dilution_entry": entry}
    built = cavesched.build_footprint(cavesched.read_block_model(tmp_path / "model.csv"), design)
    for plan in (base, in_folder, alone, base.tables["drawpoint_schedule"]):
        for settings in (
            other,
            revise(base.columns, base.scenario, {ENTRY: entry}),
            (built, base.scenario),
        ):
            judged = evaluate(*settings, plan)
            assert judged.npv == pytest.approx(expected, rel=1e-6)
            assert (judged.valid, judged.breaches) == (True, {})
    # By position alone, with no word of the footprint that it was made for.
    unrelated = load_scenario(
        mine(path.read_text().split('"drawpoint"')[1] + f"dilution_entry = {entry}", name="b.toml")
    )
    placed = base.tables["drawpoint_schedule_wide"].drop(columns="id")
    assert evaluate(*unrelated, placed).npv == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("footprint", ["", LIFTS, "[footprint]\nlayout.spacing_x = 30\n"])
def test_the_same_grades_give_the_same_value_whatever_the_present_footprint(mine, footprint):
    base = solve(*load_scenario(mine(footprint)))
    present = load_scenario(mine("[footprint]\nundercut = 1040\nmax_height = 120", name="b.toml"))
    longer = present[1].updated({"production.periods": base.scenario.production.periods})
    judged = evaluate(present[0], longer, base)
    assert (
        judged.npv == pytest.approx(base.npv, rel=1e-7)
        and "another footprint" in judged.warnings[0]
    )


def test_rock_above_the_maximum_height_is_still_a_breach(mine):
    columns, scenario = load_scenario(mine("[footprint]\nmax_height = 120"))
    plan = pd.DataFrame({"id": columns.ids[:1], "period": [1], "tonnes": 3 * columns.tonnes.max()})
    judged = evaluate(columns, scenario, plan)
    assert not judged.valid and judged.breaches["R8"] == 1
    with pytest.raises(InputError, match="1 unknown drawpoint"):
        evaluate(columns, scenario, plan.assign(id="nowhere"))


def test_an_evaluation_is_solved_and_written_on_the_plans_own_columns(mine, tmp_path):
    base = solve(*load_scenario(mine(CAPITAL)))
    changes = {ENTRY: 0.3, "solver.gap": 0.2}
    both = evaluate(*revise(base.columns, base.scenario, changes), base).solved(improve=True)
    assert both.npv <= both.optimised.npv <= both.bound
    assert both.optimised.columns.ids.tolist() == base.columns.ids.tolist()
    summary = json.loads(
        (cavesched.write_results(both, tmp_path / "e") / "summary.json").read_bytes()
    )
    assert (summary["npv"], summary["finance"]["npv"]) == (both.npv, both.finance.npv)
    assert "after capital and tax" in summary["message"].split(",")[1]


@pytest.fixture
def counts(monkeypatch):
    """How often a file is read, blocks are shared out, and a footprint is sought."""
    calls = {"read": 0, "build_stack": 0, "planned_caves": 0}

    def counted(name, real, *given):
        calls[name] += 1
        return real(*given)

    for module, name in ((loading, "read"), (deposit, "build_stack"), (deposit, "planned_caves")):
        monkeypatch.setattr(module, name, partial(counted, name, getattr(module, name)))
    return calls


def test_a_sweep_reads_once_cuts_each_footprint_once_and_holds_the_limits(mine, counts):
    columns, scenario = load_scenario(mine(CAPITAL))
    vary = {ENTRY: np.array([0.4, 0.6, 0.8]), "production.max_tonnes": "-20%, 0%"}
    study = sweep(columns, scenario, vary)
    assert counts == {"read": 1, "build_stack": 1, "planned_caves": 3}
    for run, row in zip(study.schedules, study.table.itertuples(), strict=True):
        assert set(run.scenario.differences(scenario)) <= set(vary)
        assert (run.npv, run.finance.npv) == pytest.approx((row.npv, row.finance_npv))
        alone = load_scenario(mine(), {ENTRY: run.scenario.get(ENTRY)})[0]
        assert (row.drawpoints, row.footprint_tonnes) == pytest.approx(
            (len(alone), alone.tonnes.sum())
        )
    assert agree(*(run.columns for run in study.schedules))
    assert repr(study).splitlines()[1].startswith("  Dilution entry point 80 %")


def test_a_price_cuts_anew_without_reading_unless_the_footprint_is_held(mine, counts):
    mine = load_scenario(mine())
    cut, held = (
        sweep(*mine, {"economics.price": [2.5, 4]}, hold_footprint=e) for e in (False, True)
    )
    assert len(cut.schedules[0].columns) < len(held.schedules[0].columns) == len(mine[0])
    assert "stays cut at the base case's prices" in " ".join(held.notes)
    assert len(revise(*mine, {"economics.price": 6})[0]) > len(mine[0])
    assert (counts["read"], counts["build_stack"]) == (1, 1)


def test_a_wider_spacing_keeps_its_neighbours_and_a_bad_value_stops_no_other(mine):
    base = load_scenario(mine())
    study = sweep(*base, {"footprint.layout.spacing_x": [40], "footprint.undercut": [1000, 9000]})
    assert study.schedules[0].scenario.advance.adjacency_radius == 60
    assert "outside the model" in study.table.message[1] and "adjacency radius" in study.notes[1]
    for key, why in (
        ("footprint.second_undercut", "second_lift is off"),
        ("reading.density", "once"),
    ):
        with pytest.raises(InputError, match=f"has no effect, as .*{why}"):
            sweep(*base, {key: [2]})


def test_limits_follow_the_capacity_only_when_asked(mine):
    base = load_scenario(mine("[production]\nperiods = 40"))
    stay, follow = (
        sweep(*base, {"production.max_tonnes": "+200%"}, limits_follow=each).schedules[0].scenario
        for each in (False, True)
    )
    assert stay.production.max_new_area == base[1].production.max_new_area
    assert follow.production.max_new_area > stay.production.max_new_area
    assert follow.production.periods == 40


def test_a_sweep_of_footprints_resumes_from_its_folder(mine, tmp_path):
    told = []
    for _ in range(2):
        study = sweep(
            *load_scenario(mine()), {ENTRY: [0.4, 0.8]}, folder=tmp_path / "s", on_note=told.append
        )
    assert told[2:] == ["Resuming: 2 of 2 runs are already done."]
    table = pd.read_csv(tmp_path / "s/sweep.csv")
    again = solve(*load_scenario(tmp_path / "s" / table.folder[0] / "scenario.toml"))
    assert again.npv == pytest.approx(study.table.npv[0])


def test_the_tables_are_the_files_and_a_result_shows_briefly(mine, tmp_path):
    run = solve(*load_scenario(mine(CAPITAL), {"name": "<b>"}))
    files = {e.stem: e for e in cavesched.write_results(run, tmp_path / "out").glob("*.csv")}
    assert set(run.tables) == set(files)
    for name, table in run.tables.items():
        saved = pd.read_csv(files[name])
        assert list(table) == list(saved) and len(table) == len(saved)
        numbers = list(table.select_dtypes("number"))
        assert table[numbers].to_numpy(float) == pytest.approx(
            saved[numbers].to_numpy(float), abs=1e-6, nan_ok=True
        )
    assert all(title in str(chart.to_dict()["title"]) for title, chart in run.charts.items())
    assert run.charts["Cumulative NPV"].title.subtitle == "Before capital and tax"
    assert max(len(repr(e)) for e in (run, run.columns, run.tables, run.charts)) < 1000
    assert "&lt;b&gt;" in run._repr_html_() and "<b>" not in run._repr_html_()
    sent = pickle.loads(pickle.dumps(run))
    assert sent.npv == run.npv and sent.columns.site is None is not run.columns.site
    assert solve(run.columns, run.scenario.updated({"finance": None})).finance is None


@pytest.mark.parametrize("name", ["format-1", "format-2-release"])
def test_an_earlier_project_opens_and_can_be_cut_anew(name):
    project = cavesched.open_project(DATA / f"{name}.cavesched")
    expected = json.loads((DATA / f"{name}.json").read_text())["runs"]
    assert {n: run.npv for n, run in project.runs.items()} == pytest.approx(
        {n: e[0] for n, e in expected.items()}
    )
    assert all(len(each.table) for each in project.studies.values())
    columns, _ = revise(project.columns, project.scenario, {ENTRY: 0.9})
    assert columns.mean_grade != project.columns.mean_grade and agree(project.columns, columns)
