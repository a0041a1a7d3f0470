"""What is reported of a replan, worked by hand."""

import json
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from cavesched import load_scenario, solve, write_results
from cavesched.reports.finance.appraisal import Appraisal
from cavesched.reports.finance.statement import appraised
from cavesched.reports.minability.findings import findings
from cavesched.reports.minability.survey import survey
from cavesched.reports.plots.periods import period_plots
from cavesched.reports.plots.svg import picture
from cavesched.reports.tables import frame
from cavesched.settings.parts import Parts
from cavesched.studies.compare import ranking
from cavesched.studies.reconciliation import Planned, Reconciliation
from tests.mines import BASE, row_of, stacked, worked
from tests.pictures import on_a_page

# Each column has 500 t at 2 % under 500 t at 1 %. The first is overdrawn, and the second paused.
ROCK = stacked(row_of([0] * 3), [[500, 500]] * 3, [[2, 1]] * 3, [[20, 10]] * 3)
MINE = worked(ROCK, [[600, 0, 500], [100, 0, 300], [0, 0, 0]])
SETTINGS = BASE.updated({"production.periods": 5, "economics.opening_cost": 100, "sectors": {}})
PLAN = [[0, 0], [300, 200], [100, 200]]
CASH = [100 * 20 + 200 * 10 + 100 * 20 - 100, 200 * 10 + 200 * 20]


@pytest.fixture(scope="module")
def replan():
    return solve(MINE, SETTINGS)


def test_the_folder_holds_the_plan_and_its_history_and_runs_again(replan, tmp_path):
    (tmp_path / "history.csv").write_text("the planner's own")
    folder = write_results(replan, tmp_path)
    summary = json.loads((folder / "summary.json").read_text())
    expected = {
        "npv": CASH[0] / 1.1 + CASH[1] / 1.21,
        "tonnes_mined": 800,
        "tonnes_past": 1500,
        "tonnes_left": 100 + 700,
        "grade": (400 * 2 + 400) / 800,
        "life_years": 2,
        "drawpoints_opened": 1,
        "past_periods": 3,
    }
    assert {key: summary[key] for key in expected} == pytest.approx(expected)
    draws = pd.read_csv(folder / "drawpoint_schedule.csv")
    assert (draws.period.tolist(), draws.tonnes.sum()) == ([4, 5, 4, 5], pytest.approx(800))
    wide = pd.read_csv(folder / "drawpoint_schedule_wide.csv")
    assert list(wide) == ["id", "x", "y", "z", "period_4", "period_5"]
    assert wide.iloc[:, 4:].to_numpy() == pytest.approx(np.array(PLAN))
    periods = pd.read_csv(folder / "periods.csv")
    assert periods.basis.tolist() == ["actual"] * 3 + ["planned"] * 2
    assert periods.cash_flow.tolist() == pytest.approx([np.nan] * 3 + CASH, nan_ok=True)
    assert periods.new.tolist() == [2, 0, 0, 1, 0]
    assert periods.grade[2] == pytest.approx((400 + 600) / 800)  # 100 t hold no metal
    reserves = pd.read_csv(folder / "reserve_table.csv")
    assert reserves.tonnes.tolist() == pytest.approx([3000, 1400, 800, 800, 0])
    assert "Period 3, actual (t)" in next(
        openpyxl.load_workbook(folder / "report.xlsx")["Draw by period"].values
    )
    assert "This is a replan" in (folder / "report.html").read_text()
    assert (tmp_path / "history.csv").read_text() == "the planner's own"
    columns, scenario = load_scenario(folder / "scenario.toml")
    assert (scenario.data.history, columns.history.fingerprint) == (
        "history-as-run.csv",
        MINE.history.fingerprint,
    )
    assert solve(columns, scenario).npv == pytest.approx(replan.npv)


def test_every_chart_by_period_divides_past_and_plan(replan):
    for plot in period_plots(replan):
        assert ">Actual</text>" in on_a_page(plot) and ">Actual" in picture(plot)


def test_minability_finds_no_fault_in_the_past():
    schedule = solve(worked(row_of([9e3] * 2), [[100, 0], [0, 0]]), BASE)
    assert not survey(schedule).isolated.any()
    said = " ".join(each.text for each in findings(survey(schedule)))
    assert "Not counted: 1 drawpoint with no neighbour" in said and "the history has closed" in said
    assert "It never stalls" in findings(survey(schedule))[0].text


def test_past_capital_is_sunk_but_still_saves_tax():
    finance = {"construction_years": 1, "capital": [300, 0, 0, 40], "tax_rate": 0.5}
    scenario = BASE.updated(
        {"production.periods": 4, "finance": finance | {"depreciation_years": 3}}
    )
    appraisal = Appraisal(scenario, np.array([0, 0, 500, 400.0]), np.array([0, 0, 1, 1.0]), past=2)
    # Year 4 writes off the last third of 300 and a third of 40, and year 5 the rest.
    after_tax = 500 - 40 - (500 - 100 - 40 / 3) / 2, 400 - (400 - 80 / 3) / 2
    assert appraisal.npv == pytest.approx(after_tax[0] / 1.1 + after_tax[1] / 1.21)
    assert (appraisal.irr, appraisal.payback_years) == (None, None)


def test_the_appraisal_and_the_ranking_leave_the_past_out(replan):
    assert appraised(replan).npv == pytest.approx(replan.npv)
    ((proven, why),) = ranking({"a": replan, "b": solve(ROCK, SETTINGS)})
    assert (proven, "different histories" in why) == (False, True)


def test_reconciliation_by_hand():
    """The plan is of an older model, with the drawpoints in another order and under other ids."""
    old = stacked(row_of([0] * 3), [[1000]] * 3, [[3]] * 3).only(np.array([2, 1, 0]))
    old.ids[:] = ["A", "B", "C"]
    tonnes = np.array([[0, 0, 50, 9], [100, 200, 200, 9], [500, 0, 500, 9]], float)
    both = Reconciliation(Parts(MINE, SETTINGS), Planned("old", old, SETTINGS, tonnes))
    table = frame(both.table()).set_index(["sector", "period"])
    assert table.loc["Whole mine", "all"].tolist() == pytest.approx(
        [1550, 1500, -100 * 50 / 1550, 3, (1500 + 800) / 1500, 3, 2]
    )
    assert table.loc["Sector B", "3"].tolist() == pytest.approx([200, 300, 50, 3, 2, 0, 0])
    assert frame(both.drawpoint_table(2, 3)).over.tolist() == [0, -100, -50]
    assert both.figures()["Drawn as planned"] == f"{100 * 1300 / 1550:.1f} %"
    red, _, blue = both.colouring(1, 3).rgb.T
    assert (red > blue).tolist() == [True, False, False]
    with pytest.raises(ValueError, match="1 drawpoint that the present columns do not have"):
        Reconciliation(Parts(MINE.only(np.arange(2)), SETTINGS), both.plan)


def test_reconciliation_compares_only_what_was_planned_and_recorded():
    tonnes = np.array([[600, 0, 400, 9], [100, 0, 400, 9], [0, 0, 0, 9]], float)

    def compared(plan_of, **about):
        mine = MINE.with_history(replace(MINE.history, **about))
        table = frame(
            Reconciliation(Parts(mine, SETTINGS), Planned("p", plan_of, SETTINGS, tonnes)).table()
        )
        return table[table.sector == "Whole mine"].iloc[:, 1:4].to_numpy().tolist()

    replan = worked(ROCK, tonnes[:, :2])
    assert compared(replan) == [["3", 800, 800], ["all", 800, 800]]
    assert compared(replan, recorded=0.25)[0] == ["3", 200, 800]
    assert compared(ROCK, to_date=True) == [["3", 1500, 1500], ["all", 1500, 1500]]
