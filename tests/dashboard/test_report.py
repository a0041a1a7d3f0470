"""The Plant size page, and what the Report page puts into the report."""

import pytest

from cavesched.dashboard.state import runs
from cavesched.dashboard.views import report_views
from cavesched.studies.direction import direction_study
from tests.dashboard.desk import click, said
from tests.pictures import words_of


@pytest.fixture
def made(monkeypatch):
    """Gives the report that the last page would download."""
    offered = {}
    monkeypatch.setattr(
        report_views, "download", lambda _, n, make, *e, **o: offered.update({n: make})
    )
    return lambda: words_of(offered["report.html"]())


def test_the_best_size_is_found_used_and_reported(desk, made):
    desk.upload("large").change({"solver.method": "sequence"})
    assert "Enter the capital first" in said(desk.page("plant").info)
    desk.work.change({"finance.capital": [150e6], "finance.capital_exponent": 1.5})
    app = desk.page("plant")
    assert "Turn on 'Scale with capacity'" in said(app.info)
    app.toggle(key="finance.scales").set_value(True).run()
    before = desk.work.scenario
    click(app, "Find the best size")
    desk.wait()
    (study,) = desk.work.project.studies.values()
    assert desk.work.scenario == before

    app = click(desk.page("plant"), "Use this size")
    assert desk.work.scenario != before and "stale" not in said(app.warning)
    desk.solve()
    desk.page("report")
    best = max(filter(None, study.merits()))
    assert "has changed" not in made()
    assert f"best NPV after capital and tax is {best / 1e6:.1f} M$" in made()
    assert f"NPV after capital and tax {best / 1e6:.1f} M$ discounted" in made()

    desk.page("report").checkbox(key="report.with.Plant size").uncheck().run()
    assert "NPV against capacity" not in made()


def test_names_reach_the_report_with_no_new_solve_and_outlast_a_restart(desk, made):
    desk.upload("small")
    npv, app = desk.solve().npv, desk.page("report")
    app.text_input(key="Scenario.report.mine").set_value("North Deep").run()
    app.text_input(key="Scenario.report.prepared_by").set_value("Mine planning").run()
    desk.restart()
    assert not desk.page("report").warning and desk.work.result.npv == npv
    assert "North Deep Block-cave" in made() and "Prepared by Mine planning" in made()


def test_directions_and_solved_elevations_are_reported_but_not_those_of_another_mine(desk, made):
    work = desk.upload("blocks")
    runs.start_directions(work, direction_study(work.columns, work.scenario, 180, [180]))
    desk.wait()
    runs.start_elevations(desk.work, [each.elevation for each in work.footprint.leading(2)])
    desk.wait()
    desk.page("report")
    assert "by direction of advance" in made() and "that were scheduled in full" in made()
    desk.upload("small")
    desk.solve()
    desk.page("report")
    assert "by direction of advance" not in made() and "scheduled in full" not in made()
