"""The History and Evaluate pages."""

import gc
import weakref

import numpy as np
import pytest

from cavesched import InputError
from cavesched.dashboard.state import actions, draw_files, results, runs
from cavesched.dashboard.views import history_views, result_views
from cavesched.reports.csv_files import fields_csv
from cavesched.reports.tables import draw_table
from cavesched.settings.draw_files import DrawOptions
from cavesched.studies.choices import DrawFile
from cavesched.studies.opening import open_project
from cavesched.studies.project import project_bytes
from tests.dashboard.desk import click, redesign, said
from tests.dashboard.test_pages import CONTROLS


def offer(desk, kind, text, name="draws.csv"):
    desk.work.do(draw_files.offer, kind, name, text if isinstance(text, bytes) else text.encode())
    return desk.work


@pytest.fixture
def study(desk):
    """A kept run by drawpoints."""
    desk.upload("slices").change({"solver.level": "drawpoint", "economics.value_from": "prices"})
    desk.space.record(results.keep, desk.solve(), "Study")
    return desk.work.project.runs["Study"]


def test_a_bad_history_loses_nothing_and_its_questions_are_asked(desk):
    name = desk.upload("small").columns.ids[0]
    first = offer(desk, "history", f"id,period,tonnes\n{name},1,9000\n")
    assert (first.columns.past, first.scenario.solver.level) == (1, "drawpoint")
    rows = f"id,date,tonnes\n{name},01/01/2024,9000\n{name},01/12/2025,9000\nX,01/12/2025,5\n"
    assert offer(desk, "history", rows).key == first.key
    app = click(desk.page("history"), "Day first: 01/12/2025 is 1 December 2025")
    assert ("1 unknown drawpoint" in said(app.error), desk.work.key) == (True, first.key)
    app = click(app, "Leave out these rows")
    assert (desk.work.columns.past, desk.work.scenario.report.start_year) == (2, 2024)
    assert "Left out: 1 unknown drawpoint" in said(app.warning)
    with pytest.raises(InputError, match="set the period length"):
        desk.work.change({"production.period_years": 0.5})
    click(app, "Remove the history")
    assert (desk.work.columns.history, desk.work.scenario.report) == (None, None)


def test_a_refused_file_does_not_stay_in_memory(desk):
    file = DrawFile("draws.csv", b"id,period,tonnes\nA,1,much\n", DrawOptions())
    with pytest.raises(InputError, match="much"):
        draw_files.past_of(desk.upload("small"), file)
    file = weakref.ref(file)
    gc.collect()
    assert file() is None


def test_a_history_follows_new_columns_or_else_stops_the_planning(desk):
    columns = desk.upload("blocks").columns
    x, y = columns.xy[columns.x.argmax()]
    offer(desk, "history", f"x,y,period,tonnes\n{x},{y},1,9000\n")
    desk.work.do(redesign, {"max_height": 140})
    assert desk.work.columns.history.drawn.sum() == 9000
    desk.work.do(redesign, {"box": [-1e9, -1e9, x - 1, 1e9]})
    assert desk.work.columns.x.max() == x and desk.work.columns.history.drawn.sum() == 9000
    assert "would drop 1 drawpoint where ore has been drawn" in said(desk.page("footprint").warning)
    desk.work.do(redesign, {"layout.spacing_x": 40})
    assert "This layout moves 1 drawpoint of the history" in said(desk.page("footprint").warning)
    desk.work.do(redesign, {"layout.spacing_x": 10, "layout.spacing_y": 10})
    assert "drops drawpoints that have already drawn" in said(desk.page("footprint").error)
    assert "history does not suit" in said(desk.page("schedule").info)
    assert "1 unknown drawpoint" in said(desk.page("history").error)
    with pytest.raises(InputError, match="does not suit"):
        runs.start_solve(desk.space)
    offer(desk, "history", "id,period,tonnes\nX,1,5\n", "wrong.csv")
    desk.work.do(redesign, {"box": None, "layout.spacing_x": 20, "layout.spacing_y": 20})
    assert desk.work.columns.history.drawn.sum() == 9000
    assert "wrong" in said(desk.page("history").error)


def test_files_stay_on_their_ground_when_a_footprint_is_numbered_anew(desk):
    columns = desk.upload("blocks").columns
    middle = np.hypot(*(columns.xy - columns.xy.mean(axis=0)).T).argmin()
    at, rows = columns.xy[middle], f"id,period,tonnes\n{columns.ids[middle]},"
    offer(desk, "history", f"{rows}1,9000\n")
    offer(desk, "foreign", f"{rows}2,9000\n")
    desk.restart()
    desk.work.do(redesign, {"box": [columns.x.min() + 1, columns.y.min() + 1, 1e9, 1e9]})
    desk.work.do(actions.number_anew)
    now = desk.work.columns
    row = int(np.flatnonzero((now.xy == at).all(axis=1))[0])
    assert now.ids[row] != columns.ids[middle]
    given = draw_files.evaluation(desk.work)
    assert now.history.drawn[row] == 9000
    assert given.tonnes[(given.columns.xy == at).all(axis=1), :2].tolist() == [[9000, 9000]]
    assert "saved in the project" not in said(desk.page("footprint").warning)


def test_a_run_is_not_judged_in_periods_of_another_length(desk, study):
    desk.work.do(draw_files.evaluate_run, study)
    desk.work.change({"production.period_years": 0.5})
    assert "periods of 1 year," in said(desk.page("evaluate").error)


def test_one_historys_start_year_does_not_date_the_next(desk, study):
    desk.work.do(draw_files.cut, study, 2)
    for year in (2020, 2024):
        work = offer(desk, "history", f"id,{year}\n{study.columns.ids[0]},9000\n")
        assert (work.columns.past, work.scenario.report.start_year) == (1, year)


def test_what_if_the_price_falls(desk, study):
    app = desk.page("history")
    app.number_input[0].set_value(3).run()
    app = click(app, "Cut the run")
    assert desk.work.columns.history.tonnes == pytest.approx(study.tonnes[:, :3])
    price = study.scenario.economics.price
    desk.page("economics").number_input(key="history.price").set_value(price / 2).run()
    assert desk.work.scenario.economics.price == (price, price, price, price / 2)
    replan = desk.solve()
    click(desk.page("evaluate"), "Evaluate this run")
    old = draw_files.evaluation(desk.work)
    assert old.valid
    assert old.npv <= replan.bound
    runs.start_solve(desk.space, page="evaluate", improve=True)
    desk.wait()
    assert desk.work.result.npv >= max(old.npv, replan.npv)
    assert "The last search took" in said(desk.page("evaluate").caption)

    again = open_project(project_bytes(desk.work.project))
    desk.restart()
    for work in (desk.work, desk.space.open(again) or desk.work):
        assert (work.key, work.result.npv) == (replan.key, again.results[-1].npv)
        assert draw_files.evaluation(work).npv == old.npv
    tabs = [("history", {"history.tab": tab}) for tab in history_views.TABS]
    tabs += [("results", {"results.tab": tab}) for tab in result_views.tabs(None)]
    for name, state in (*tabs, ("finance", {}), ("limits", {}), ("compare", {}), ("project", {})):
        app = desk.page(name, **state)
        assert not app.error
        assert all(control.help for kind in CONTROLS for control in app.get(kind))
    figures = desk.page("history", **{"history.tab": "Against a plan"}).metric
    assert said([figures[-1]]) == "100.0 %"


def test_a_broken_schedule_is_labelled_on_every_tab_and_cannot_be_kept(desk, study):
    table = draw_table(study)
    table[2].values[:] *= 1.5
    offer(desk, "foreign", fields_csv(table))
    tabs = ("Broken rules", "Beside our plan", "Start-period maps", "Minability", "How it was read")
    for tab in (*tabs, "Downloads"):
        app = desk.page("evaluate", **{"evaluate.tab.False": tab})
        assert said(app.error).startswith("Not valid")
        assert not app.success
        assert "Keep as a run" not in [each.label for each in app.button]


def test_a_valid_schedule_can_be_kept_and_is_never_called_ours(desk, study):
    offer(desk, "foreign", fields_csv(draw_table(study)))
    desk.work.change({"production.periods": int(np.flatnonzero(study.tonnes.any(axis=0))[-1])})
    app = desk.page("evaluate")
    app = click(app, next(each.label for each in app.button if each.label.startswith("Plan for")))
    desk.work.change({"economics.discount_rate": 0.2})
    app = click(desk.page("evaluate"), "Keep as a run")
    assert "no bound to hold it against" in said(app.success)
    assert "optimised" not in said(app.success)
    desk.restart()
    assert "Made elsewhere" in said(desk.page("results").markdown)


def test_monthly_draws_on_plan_are_reconciled_in_the_replans_own_months(desk, study):
    def by_month(tonnes, months):
        rows = (
            f"{name},{2024 + month // 12}-{month % 12 + 1:02d}-15,{own[month // 12] / 12}\n"
            for name, own in zip(study.columns.ids, tonnes, strict=True)
            for month in range(months)
        )
        return "id,date,tonnes\n" + "".join(rows)

    offer(desk, "history", by_month(study.tonnes, 24))
    desk.space.record(results.keep, replan := desk.solve(), "Replan")
    offer(desk, "history", by_month(replan.tonnes, 30))
    app = desk.page("history", **{"history.tab": "Against a plan"})
    figures = {each.label: said([each]) for each in app.metric}
    assert (figures["Difference"], figures["Drawn as planned"]) == ("0.0 %", "100.0 %")
    assert "period 1 begins on 1 January 2024" in said(app.caption)
