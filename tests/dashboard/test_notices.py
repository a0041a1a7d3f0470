"""What the pages say, and do not say, of the planner's settings and files."""

from dataclasses import replace

import numpy as np

from cavesched.dashboard.state import actions, draw_files
from cavesched.mine.synthetic import synthetic_columns
from cavesched.reports.csv_files import columns_csv
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.schedule import Schedule
from tests.dashboard.desk import click, said


def two_lifts():
    twice = synthetic_columns(9).only(np.tile(np.arange(9), 2))
    ids, lifts = np.array([f"P{n}" for n in range(18)]), np.repeat(["Upper", "Lower"], 9)
    levels = np.repeat([1000.0, 400.0], 9)
    return columns_csv(replace(twice, ids=ids, labels={"sector": lifts}, undercut=levels))


def test_a_file_with_lifts_warns_only_of_earlier_parts_that_were_set(desk):
    desk.upload("small").change({"curve.max_life": 3})
    desk.upload("lifts", two_lifts())
    assert "earlier sectors" not in said(desk.page("data").warning)
    desk.work.do(actions.restore_earlier)
    assert desk.work.scenario.sectors["Lower"].after == ("Upper",)
    desk.work.change({"groups": [{"column": "sector", "name": "Upper", "max_tonnes": 1e6}]})
    desk.upload("small")
    assert "earlier sectors" in said(desk.page("data").warning)


def test_improving_a_plan_says_before_and_after_that_it_changes_the_method(desk):
    desk.upload("small").change({"solver.method": "sequence"})
    desk.work.do(draw_files.evaluate_run, desk.solve())
    app = desk.page("evaluate")
    assert "here changes it to Fast" in said(app.info)
    assert "The method is now Fast" in said(click(app, "Improve this plan").toast)
    desk.wait()
    assert desk.work.result.scenario.solver.method == "auto"
    assert "changes it to Fast" not in said(desk.page("evaluate").info)


def test_a_remedy_moves_no_suggested_limit_that_it_does_not_name(desk):
    work, capacity = desk.upload("large"), "production.max_tonnes"
    remedy = Remedy(capacity, [1], "More.", {capacity: 5e6}, verified=True)
    work.do(actions.apply_remedy, Schedule(work.columns, work.scenario, bound=-np.inf), remedy)
    assert list(desk.work.scenario.differences(work.scenario)) == [capacity]
    assert desk.work.choices.settings[capacity] == 5e6
