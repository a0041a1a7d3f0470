"""A remedy's card, and its button."""

import numpy as np

from cavesched import Schedule
from cavesched.dashboard.state import results
from cavesched.scheduling.remedy import Remedy
from tests.dashboard.desk import click, said


def test_apply_changes_what_the_card_lists_and_no_suggested_limit(desk):
    desk.upload("large").change({"production.min_grade": 0.9})
    before = desk.work.scenario
    changes = {"production.max_tonnes": 50e6, "production.min_grade": 0.568}
    remedy = Remedy("production.max_tonnes", [2], "Raising it gives a schedule.", changes, True)
    stopped = Schedule(desk.work.columns, before, bound=-np.inf, diagnosis=(remedy,))
    desk.space.record(results.add, stopped)
    app, last = desk.page("schedule"), before.production.periods
    assert f"Minimum head grade: from 0.9 % to 0.568 % in periods 1–{last}." in said(app.markdown)
    assert "to 50 Mt/period in period 1;" in said(app.markdown)
    click(app, "Apply and solve")
    assert desk.work.scenario == before.updated(changes)
    desk.work.change({"curve.max_life": 3})
    assert desk.work.scenario.production.max_tonnes == 50e6  # it is the planner's own from now on
