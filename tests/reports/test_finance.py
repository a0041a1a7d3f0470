"""The financial model by hand, and its workbook as LibreOffice recalculates it."""

import io
import json
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from cavesched import load_scenario, solve, write_results
from cavesched.reports.figures import key_figures, summary, warnings
from cavesched.reports.finance.appraisal import Appraisal
from cavesched.reports.finance.statement import appraised, finance_table
from cavesched.reports.tables import frame
from cavesched.reports.workbook import workbook_bytes
from tests.mines import BASE, row_of, stacked, worked
from tests.programs import recalculated

FINANCE = {"construction_years": 1, "capital": [300, 60], "tax_rate": 0.5, "depreciation_years": 2}
PRICED = {
    "economics": {
        "discount_rate": 0.1,
        "metal": "Cu",
        "currency": "=1+1",
        "price": [9000, 4000, 7000],
        "price_unit": "t",
        "selling_cost": 500,
        "royalty": 0.04,
        "fixed_cost": 1500,
        "opening_cost": 9000,
        "value_from": "prices",
        "by_products": [
            {"metal": "Au", "grade_unit": "g/t", "price": [900, 2000], "price_unit": "oz"}
        ],
    },
    "production.max_tonnes": 450,
    "production.periods": 8,
    "finance": {
        "construction_years": 2,
        "capital": [9e3, 14e3, 5e3, 0, 0, 6e3],
        "tax_rate": 0.3,
        "depreciation_years": 3,
        "capital_capacity": 300,
    },
}


def appraisal_of(cash, finance, **production):
    changes = {"finance": finance, **{f"production.{key}": v for key, v in production.items()}}
    scenario = BASE.updated({"production.periods": len(cash), **changes})
    return Appraisal(scenario, np.array(cash, float), 1.0 * np.array(cash, bool))


def test_losses_wait_for_profits():
    """Depreciation of 180 in years 2 and 3 makes losses of 80, and then leaves 120 − 80 to tax."""
    found = appraisal_of([100, 300, 200, 0], FINANCE)
    assert found.depreciation.tolist() == [0, 180, 180, 0]
    assert found.losses.tolist() == [0, 80, 0, 0]
    assert found.net.tolist() == [-300, 40, 280, 100]
    assert found.npv == pytest.approx(-300 / 1.1 + 40 / 1.1**2 + 280 / 1.1**3 + 100 / 1.1**4)
    assert np.polyval([-300, 40, 280, 100], 1 + found.irr) == pytest.approx(0, abs=1e-8)
    assert found.payback_years == 3


def test_the_last_year_writes_off_the_rest_and_the_capital_does_not_repeat():
    found = appraisal_of([500, 500, 500], {"capital": [100], "depreciation_years": 10})
    assert found.capital.tolist() == [100, 0, 0]
    assert found.depreciation == pytest.approx([10, 10, 80])


@pytest.mark.parametrize(
    ("years", "operating"),
    [(0.5, [0, 30, 40]), (2, [0, 5, 5, 10, 10, 20, 20]), (0.75, [0, 50 / 3, 40, 40 / 3])],
)
def test_periods_are_shared_among_years(years, operating):
    found = appraisal_of([10, 20, 40], {"construction_years": 1}, period_years=years)
    assert found.operating == pytest.approx(operating)


def test_capital_scales_with_the_yearly_capacity():
    finance = {"capital": [100], "capital_capacity": 50, "capital_exponent": 0.5}
    found = appraisal_of([1, 1], finance, max_tonnes=[20, 100], period_years=0.5)
    assert found.capital.tolist() == [200]


def test_what_never_pays_or_pays_twice_has_no_payback_or_no_irr():
    never = appraisal_of([10, 10], {"capital": [100], "construction_years": 1})
    assert never.payback_years is None and never.irr < 0
    dips = appraisal_of([150, 10, 100], {"capital": [100, 0, 90], "construction_years": 1})
    assert dips.payback_years == 4
    # The NPV is 0 at 10, 50 and 100 %.
    assert appraisal_of([460, -685, 330], {"capital": [100], "construction_years": 1}).irr is None


@pytest.fixture(scope="module")
def schedule():
    gold = {"Au": [[0.9, 0.2], [0.1, 0.6], [0.5, 0.5]]}
    grades = [[1.5, 0.8], [0.7, 1.2], [1, 0.3]]
    columns = stacked(row_of([0] * 3), [[400, 600]] * 3, grades, **gold)
    return solve(columns, BASE.updated(PRICED))


def test_the_lines_add_up_to_the_objective(schedule):
    table = frame(finance_table(schedule)).set_index("project_year")
    costs = table[["royalty", "mining_cost", "processing_cost", "fixed_cost", "development"]]
    cash = table.revenue + table.revenue_Au - costs.sum(axis=1)
    assert cash.to_numpy() == pytest.approx(table.operating_cash_flow.to_numpy())
    assert (cash / 1.1 ** (cash.index - 2)).sum() == pytest.approx(schedule.npv)
    untaxed = appraised(schedule.presented({"finance": {"construction_years": 2}}))
    assert untaxed.npv == pytest.approx(schedule.npv / 1.1**2)


def test_without_capital_there_is_no_payback(schedule):
    for finance in (None, {"tax_rate": 0.3}):
        plain = schedule.presented({"finance": finance})
        assert "Payback" not in [each.title for each in key_figures(plain).values()]
        assert summary(plain)["payback_period"] is None
        assert ("finance" in summary(plain)) == bool(finance)
    assert "Finance" not in openpyxl.load_workbook(
        io.BytesIO(workbook_bytes(plain.presented({"finance": None})))
    )


def test_capital_that_is_probably_not_meant_is_warned_of(schedule):
    assert not [each for each in warnings(schedule) if "apital" in each]
    late, tiny = ({"finance.capital": each} for each in ([9e3] * 20, [2]))
    assert "after production ends" in " ".join(warnings(schedule.presented(late)))
    assert "If you meant millions" in " ".join(warnings(schedule.presented(tiny)))
    assert "If you meant 30 %" in " ".join(
        warnings(schedule.presented({"finance.tax_rate": 0.003}))
    )


def test_a_result_folder_keeps_the_objective_apart_and_runs_again(schedule, tmp_path):
    write_results(schedule, tmp_path)
    written, found = json.loads((tmp_path / "summary.json").read_text()), appraised(schedule)
    assert (written["npv"], written["bound"]) == (schedule.npv, schedule.bound)
    assert written["finance"]["npv"] == found.npv != schedule.npv
    assert written["payback_period"] == written["finance"]["payback_years"] - 2
    years = pd.read_csv(tmp_path / "finance_years.csv")
    assert years.discounted_cash_flow.sum() == pytest.approx(found.npv)
    assert "The bound and the gap are for that NPV alone" in (tmp_path / "report.html").read_text()
    again = solve(*load_scenario(tmp_path / "scenario.toml"))
    assert summary(again)["finance"] == pytest.approx(written["finance"], rel=1e-5)


def named(book, name):
    ((sheet, cell),) = book.defined_names[name].destinations
    return book[sheet][cell.replace("$", "")]


def about(value):
    return value if isinstance(value, str) else pytest.approx(value, 1e-7, 1e-6)


@pytest.mark.parametrize("years", [1, 0.75])
def test_libreoffice_recalculates_a_replans_workbook(schedule, tmp_path, years):
    history = worked(schedule.columns, [[100, 200], [0, 100], [0, 0]]).history
    columns = schedule.columns.with_history(replace(history, years=years))
    replan = solve(columns, schedule.scenario.updated({"production.period_years": years}))
    (book,) = recalculated([openpyxl.load_workbook(io.BytesIO(workbook_bytes(replan)))], tmp_path)
    assert named(book, "npv_before").value == about(replan.npv)
    assert named(book, "npv_after").value == about(appraised(replan).npv)


def test_libreoffice_recalculates_the_workbook_to_our_figures(schedule, tmp_path):
    """Also once a reader has changed its inputs, which shows that the formulas are live."""

    def same_draw(changes):
        return replace(schedule, scenario=schedule.scenario.updated(changes), bound=np.inf)

    edits = {"tax_rate": 0.45, "construction_years": 4, "depreciation_years": 12, "royalty": 0.1}
    edited = same_draw(
        {
            **{f"{'economics' if k == 'royalty' else 'finance'}.{k}": v for k, v in edits.items()},
            "economics.price": [12_000, 4000, 7000],
        }
    )
    cases = [
        schedule,
        same_draw({"production.period_years": 0.75, "finance.capital": [9e3] * 12}),
        same_draw({"production.period_years": 2, "finance": {"tax_rate": 0.3}}),
        solve(row_of([9e3, 8e3]), BASE.updated({"finance": FINANCE, "economics.fixed_cost": 900})),
    ]
    files = [workbook_bytes(each) for each in (*cases, schedule)]
    books = [openpyxl.load_workbook(io.BytesIO(each)) for each in files]
    for name, value in edits.items():
        named(books[-1], name).value = value
    prices = books[-1]["Finance by period"]
    prices.cell(
        2, [each.value for each in prices[1]].index("Price, Cu (=1+1/t)") + 1
    ).value = 12_000
    results = recalculated(books, tmp_path)
    for book, case in zip(results, (*cases, edited), strict=True):
        ours, capital = appraised(case), case.scenario.finance.has_capital
        expected = {
            "npv_before": case.npv,
            "npv_after": ours.npv,
            "irr_after": "none" if ours.irr is None else ours.irr,
            "payback": ours.payback_years or ("never" if capital else "none"),
        }
        for name, ours in expected.items():
            assert named(book, name).value == about(ours), name
    assert results[0]["Finance"]["C2"].value == "=1+1"
    for book, file in zip(results[:-1], files, strict=False):
        stored = openpyxl.load_workbook(io.BytesIO(file), data_only=True)
        for sheet in ("Finance", "Finance by year", "Finance by period"):
            for row, other in zip(stored[sheet].values, book[sheet].values, strict=False):
                cells = [(a, b) for a, b in zip(row, other, strict=False) if a not in (None, "")]
                assert [b for _, b in cells] == [about(a) for a, _ in cells]
