"""A result stays in sight for as long as it answers the present data and settings."""

from dataclasses import replace

import numpy as np
import pytest

from cavesched.dashboard.state import results
from cavesched.reports.provenance import Provenance
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.schedule import Schedule
from tests.dashboard.desk import FILES, said


def cancelled_at_once(work):
    message = "The solve was cancelled."
    return Schedule(work.columns, work.scenario, ending="cancelled", message=message)


def test_settings_without_a_bearing_leave_a_result_as_it_was_solved(desk):
    desk.upload("small")
    key = (result := desk.solve()).key
    desk.work.change({"solver.time_limit": 90, "solver.milp_solver": "scip"})
    desk.work.change({"economics.fixed_cost": 0, "production.days_per_year": 365})
    assert desk.work.result is result
    app = desk.page("schedule")
    assert "stale" not in said(app.warning)
    assert "Refine to drawpoints" in [button.label for button in app.button]
    desk.restart()
    assert (desk.work.result.key, desk.work.result.scenario.solver.time_limit) == (key, 60)
    desk.work.change({"solver.method": "milp"})
    assert desk.work.result is None


def test_a_solve_with_more_time_keeps_a_better_schedule_from_before(desk):
    desk.upload("small")
    npv = desk.solve().npv
    desk.work.change({"solver.time_limit": 90})
    desk.space.record(results.add, cancelled_at_once(desk.work))
    assert desk.work.result.npv == npv


def test_cancelling_at_once_hides_and_displaces_no_result(desk, monkeypatch):
    monkeypatch.setattr(results, "_MOST_RESULTS", 2)
    desk.upload("small")
    first = desk.solve()
    for rate in (0.05, 0.06, 0.07):
        desk.work.change({"economics.discount_rate": rate})
        desk.space.record(results.add, cancelled_at_once(desk.work))
    assert desk.work.shown is first
    assert "was cancelled" in said(desk.page("schedule").warning)
    for page in ("schedule", "results", "finance"):
        assert "This result is stale" in said(desk.page(page).warning)


def test_a_cancelled_search_for_remedies_keeps_those_that_were_found(desk):
    work, remedy = desk.upload("small"), Remedy("production.periods", [1], "More.", verified=True)
    proof = Schedule(work.columns, work.scenario, bound=-np.inf, ending="time", diagnosis=(remedy,))
    desk.space.record(results.add, proof)
    desk.space.record(results.add, replace(proof, ending="cancelled", diagnosis=()))
    assert desk.work.result.diagnosis == (remedy,)


@pytest.mark.parametrize("only_kept", [False, True])
def test_the_same_data_under_a_new_name_is_reported_under_that_name(desk, only_kept):
    desk.upload("small")
    desk.space.record(results.keep, first := desk.solve(), "Kept")
    if only_kept:
        desk.space.record(replace, results=())
    desk.upload("renamed", FILES["small"])
    work = desk.work
    shown = results.kept_as(work.project, work.shown)
    assert (shown.key, shown.npv) == (first.key, first.npv)
    assert Provenance.of(shown.columns, shown.scenario).file == "renamed.csv"
    assert work.project.runs["Kept"].columns.source == "small.csv"
    assert desk.work.project is work.project
