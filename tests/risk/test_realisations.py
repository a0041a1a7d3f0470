"""A plan on realisations and under other mixing, against models that have only those grades."""

import threading
from dataclasses import replace

import numpy as np
import pytest

import cavesched
from cavesched import InputError, evaluate, solve
from cavesched.footprint.deposit import BlockDeposit
from cavesched.mine.realisations import Realisations
from cavesched.studies.risk import resolving
from tests.risk.plans import COUNT, TRAITS, simulated_mine, simulated_table

CODES = {"reserves.measured": 1, "reserves.indicated": 2, "reserves.inferred": 3}
DESIGNS = {
    "plain": ({}, {}),
    "turned": ({"layout.rotation": 25, "layout.pattern": "staggered", "slice_height": 15}, {}),
    "unmixed": ({"mixing": False}, {}),
    "two lifts": ({"second_lift": True, "min_height": 40, "max_height": 80}, {}),
    "traits": (CODES | {"air_above": True, "layout.spacing_x": 30, "slice_height": 30}, TRAITS),
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    simulated_table().to_csv(path := tmp_path_factory.mktemp("risk") / "model.csv", index=False)
    return path


@pytest.mark.parametrize("name", DESIGNS)
def test_each_realisation_is_worth_what_a_model_of_its_own_gives(path, name):
    design, roles = DESIGNS[name]
    columns, scenario = simulated_mine(path, design, map=roles)
    plan = solve(columns, scenario)
    samples = cavesched.risk(columns, scenario, plan).tables["risk_samples"]
    assert samples.realisation.tolist() == ["1", "2", "3", "4"]
    assert samples.npv.mean() == pytest.approx(plan.npv, rel=1e-9)
    assert samples.npv.std() > 0.01 * plan.npv
    alone = cavesched.read_block_model(path, map=roles | {"grade": "Cu_sim3 (%)"})
    assert alone.realisations is None
    own = BlockDeposit(alone).regraded(columns, columns.site.deposit.design(scenario.basis))
    finished = scenario.updated({"footprint": None}).as_cut()
    assert samples.npv[2] == pytest.approx(evaluate(own, finished, plan).npv, rel=1e-9)


def test_unmixed_realisations_are_worth_their_blocks(path):
    table = simulated_table()
    columns, scenario = simulated_mine(path, {"mixing": False}, {"economics.discount_rate": 0})
    draws = solve(columns, scenario).tables["drawpoint_schedule"]
    samples = cavesched.risk(columns, scenario, draws).tables["risk_samples"]
    gained = 0
    for name, drawn in draws.groupby("id").tonnes.sum().items():
        at = columns.ids.tolist().index(name)
        own = table[(columns.x[at] == table.X) & (columns.y[at] == table.Y)]
        own = own[columns.undercut[at] < own.Z].sort_values("Z")
        tonnes = 8000 * own["Density (t/m3)"]
        taken = (drawn - tonnes.cumsum() + tonnes).clip(0, tonnes)
        gained += taken @ (own["Cu_sim1 (%)"] - own["Cu_sim2 (%)"]) / 100
    worth = gained * 0.87 * 2204.62262 * (4 - 0.4)
    assert samples.npv[0] - samples.npv[1] == pytest.approx(worth, rel=1e-6)


def test_columns_at_mean_grades_average_to_the_plan_too(path):
    columns, scenario = simulated_mine(path)
    plan = solve(columns.at_mean_grades(), scenario.updated({"curve.min_height": None}))
    found = cavesched.risk(plan.columns, plan.scenario, plan)
    assert found.mean == pytest.approx(plan.npv, rel=1e-9) and found.p10 < found.p90


def test_each_entry_point_is_worth_what_mixing_anew_gives(path):
    columns, scenario = simulated_mine(path, map={"realisation": "none"})
    plan = solve(columns, scenario)
    ranged = scenario.updated({"risk": {"dilution_entry": [0.3, 0.6, 0.93], "samples": 10}})
    samples = cavesched.risk(columns, ranged, plan).tables["risk_samples"]
    for entry, npv in zip(samples.dilution_entry, samples.npv, strict=True):
        mine = cavesched.revise(columns, scenario, {"footprint.dilution_entry": entry})
        assert npv == pytest.approx(evaluate(*mine, plan).npv, abs=0.01 * np.ptp(samples.npv))
    assert np.ptp(samples.npv) > 0.02 * plan.npv
    beyond = cavesched.risk(columns, scenario.updated({"risk.dilution_entry": [0.7] * 3}), plan)
    assert "60 %, lies outside the range" in beyond.warnings[0]


def test_beside_ranges_every_realisation_comes_as_often(path):
    columns, scenario = simulated_mine(path)
    found = cavesched.risk(columns, scenario, solve(columns, scenario), suggest_ranges=True)
    samples = found.tables["risk_samples"]
    assert samples.realisation.value_counts().tolist() == [250] * COUNT
    assert "grade" not in samples and "dilution_entry" in samples


def test_realisations_that_do_not_average_to_the_plan_are_refused(path, monkeypatch):
    columns, scenario = simulated_mine(path)
    plan, grades = solve(columns, scenario), Realisations.grades

    def biased(self, number, mean):
        return {name: 1.001 * each for name, each in grades(self, number, mean).items()}

    monkeypatch.setattr(Realisations, "grades", biased)
    with pytest.raises(InputError, match="does not give this plan's grades"):
        cavesched.risk(columns, scenario, plan)


def test_a_study_tells_its_progress_and_can_be_cancelled(path):
    columns, scenario = simulated_mine(path)
    plan, cancel, heard = solve(columns, scenario), threading.Event(), []

    def hear(share, doing):
        heard.append(doing)
        if "realisation 2" in doing:
            cancel.set()

    with pytest.raises(InputError, match="cancelled"):
        cavesched.risk(columns, scenario, plan, on_progress=hear, cancel=cancel)
    assert heard[-1] == "Slicing and mixing realisation 2 of 4"


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    """A few drawpoints and periods, with room to choose how high each is drawn, and when."""
    path = tmp_path_factory.mktemp("risk") / "tiny.csv"
    simulated_table((4, 4, 9)).to_csv(path, index=False)
    given = {"solver.method": "auto", "solver.gap": 0, "production.open_all": False}
    given |= {"economics.mining_cost": 34, "curve.min_depletion": 0, "curve.min_height": None}
    given |= {"curve.min_rate": 20e3, "curve.max_rate": 60e3, "curve.max_life": 3}
    return path, given | {"production.periods": 4, "production.max_tonnes": 150e3}


@pytest.mark.parametrize("level", ["drawpoint", "cluster"])
def test_what_knowing_more_is_worth_is_the_mean_of_exact_solves(tiny, level):
    path, given = tiny
    columns, scenario = simulated_mine(path, {}, given | {"solver.level": level})
    plan = solve(columns, scenario)
    found, best = cavesched.risk(columns, scenario, plan).solved(), []
    exact = {"footprint": None, "solver.method": "milp", "clustering.use_file": True}
    for number in range(1, COUNT + 1):
        model = cavesched.read_block_model(path, map={"grade": f"Cu_sim{number} (%)"})
        own = BlockDeposit(model).regraded(columns, columns.site.deposit.design(scenario.basis))
        own = replace(own, cluster=plan.clusters.labels.astype(str))
        best.append(solve(own, scenario.updated(exact).as_cut()).npv)
    worth = np.mean(best) - plan.npv
    assert worth > 1e-4 * plan.npv
    assert found.information == pytest.approx((COUNT, worth, worth), abs=2e-6 * plan.npv)
    assert found.information.at_most >= worth - 1e-7 * plan.npv
    assert "could add at most" in found.report.information_notes[0]


def faked(monkeypatch, plan, change):
    """Each realisation's solve gives the plan, with this change."""

    def solve_all(columns, scenarios, cancel, workers, scheduler, own):
        for number, scenario in scenarios.items():
            yield number, change(number, replace(plan, columns=own[number], scenario=scenario))

    monkeypatch.setattr(resolving, "solve_all", solve_all)


@pytest.mark.parametrize(
    "first", [{"draw": None, "bound": 0.0}, {"draw": None, "bound": -np.inf}, {"bound": np.inf}]
)
def test_a_bound_that_the_plan_disproves_or_that_is_missing_gives_no_guarantee(
    path, monkeypatch, first
):
    columns, scenario = simulated_mine(path)
    plan = solve(columns, scenario)
    faked(monkeypatch, plan, lambda n, own: replace(own, **({"bound": 1e12} if n else first)))
    found = cavesched.risk(columns, scenario, plan).solved()
    assert found.information.at_most is None
    assert "gave no bound" in found.report.information_notes[0]


def test_a_realisation_that_cannot_keep_the_limits_gives_no_figure(path):
    columns, scenario = simulated_mine(path)
    plan = solve(columns, scenario)
    tight = scenario.updated({"production.min_grade": 50, "production.open_all": True})
    found = cavesched.risk(columns, tight, plan).solved()
    assert found.information[1:] == (None, None)
    assert "no schedule keeps the limits" in found.report.information_notes[0]


def test_solves_that_were_cancelled_go_on_where_they_stopped(path, monkeypatch):
    columns, scenario = simulated_mine(path)
    plan, solved = solve(columns, scenario), []
    faked(monkeypatch, plan, lambda n, own: solved.append(n) or replace(own, bound=own.npv + 5))
    whole = resolving.solve_all
    monkeypatch.setattr(resolving, "solve_all", lambda *given: [next(whole(*given))])
    begun = cavesched.risk(columns, scenario, plan).solved()
    assert begun.information == (1, None, None)
    monkeypatch.setattr(resolving, "solve_all", whole)
    assert begun.solved().information == pytest.approx((COUNT, 5, 0), abs=1e-3)
    assert solved == [0, 1, 2, 3]


def test_a_replan_on_another_footprint_averages_to_its_evaluation(path, tmp_path):
    columns, scenario = simulated_mine(path)
    draws = solve(columns, scenario).tables["drawpoint_schedule"]
    draws[draws.period <= 2].to_csv(tmp_path / "past.csv", index=False)
    working = cavesched.read_history(columns, tmp_path / "past.csv")
    replan = solve(working, scenario)
    mine = cavesched.revise(working, scenario, {"footprint.dilution_entry": 0.35})
    found = cavesched.risk(*mine, replan)
    assert len(found.tables["risk_samples"]) == COUNT
    assert found.mean == pytest.approx(evaluate(*mine, replan).npv, rel=1e-9)
    assert found.mean != pytest.approx(replan.npv, rel=1e-3)
