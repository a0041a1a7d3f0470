"""Money in the objective by hand, groups in the conventional schedule, and their diagnosis."""

import re
from dataclasses import replace

import numpy as np
import pytest

from cavesched import solve, suggest
from cavesched.mine.synthetic import synthetic_columns
from cavesched.scheduling.building import build_problem
from cavesched.scheduling.checks import quick_checks
from tests.mines import BASE, row_of, solved
from tests.scheduling.test_diagnosis import MINE, diagnosis
from tests.scheduling.test_rules import FASTEST, of_b

METHODS = ["auto", "highs", "scip"]
# A tonne at 1 % earns a hundredth of the price.
TERMS = {"discount_rate": 0.1, "price_unit": "t", "recovery": 1, "selling_cost": 0}
TERMS |= {"mining_cost": 0, "processing_cost": 0, "value_from": "prices"}


@pytest.mark.parametrize("method", METHODS)
def test_a_mine_waits_for_a_high_price_and_pays_its_royalty(method):
    terms = TERMS | {"price": [200, 200, 200, 1100, 200], "selling_cost": 100, "royalty": 0.25}
    finding = solved(row_of([0]), BASE.updated({"economics": terms, "curve.max_life": 3}), method)
    assert finding.draw[0] == pytest.approx([0, 100, 200, 300, 0, 0])
    assert finding.npv == pytest.approx(0.75 * (100 / 1.1**2 + 200 / 1.1**3 + 3000 / 1.1**4))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("fixed", "periods"), [(120, 5), (130, 4), (210, 0)])
def test_a_fixed_cost_ends_the_tail_that_does_not_earn_it(method, fixed, periods):
    """The fifth period draws 125 t, and the first four 212.5 t on average, at 1 a tonne."""
    scenario = BASE.updated({"economics.fixed_cost": fixed, "production.open_all": False})
    finding = solved(row_of([1000]), scenario, method)
    draw = np.array(FASTEST) * (np.arange(6) < periods)
    assert finding.draw[0] == pytest.approx(draw)
    assert finding.npv == pytest.approx((draw - fixed * (draw > 0)) @ 1.1 ** -np.arange(1.0, 7))


def test_idle_periods_before_the_first_draw_pay_the_fixed_cost():
    changes = {"economics.fixed_cost": 10, "sectors.A.first_period": 3, "curve.max_life": 1}
    scenario = BASE.updated({**changes, "production.period_years": 0.5})
    discount = 1.1 ** -(0.5 * np.arange(1, 4))
    assert solved(row_of([1000]), scenario).npv == pytest.approx(
        100 * discount[2] - 5 * discount.sum()
    )


@pytest.fixture(scope="module")
def two_sectors():
    columns = synthetic_columns(200, seed=4, mean_grade=0.8, slices=5)
    sector = np.where(columns.y > np.median(columns.y), "N", "S")
    drive = (columns.x > np.median(columns.x)).astype(int).astype(str)
    columns = replace(columns, labels={"sector": sector, "drive": drive})
    given = {
        "economics.fixed_cost": 25e6,
        "sectors": {"N": {"after": ["S"]}, "S": {"first_period": 2, "azimuth": 180}},
        "groups": [{"column": "drive", "max_tonnes": 1.6e6, "max_new_area": 4000}],
        "solver.level": "drawpoint",
        "solver.gap": 0.05,
    }
    return columns, suggest(columns, given, draw_control=True)


def test_the_conventional_schedule_keeps_sectors_and_groups_and_is_beaten(two_sectors):
    columns, scenario = two_sectors
    by_rules, best = (
        solve(columns, scenario.updated({"solver.method": "sequence"})),
        solve(*two_sectors),
    )
    north, east = columns.labels["sector"] == "N", columns.labels["drive"] == "1"
    for schedule in (by_rules, best):
        assert (
            1
            <= schedule.starts[~north].min()
            < schedule.starts[~north].max()
            <= schedule.starts[north].min()
        )
        assert schedule.tonnes[north].any()
        assert schedule.tonnes[east].sum(axis=0).max() == pytest.approx(1.6e6)
    assert best.conventional == pytest.approx(by_rules.npv) and best.npv > by_rules.npv > 0


@pytest.mark.parametrize(
    ("changes", "setting", "said"),
    [
        (of_b(min_tonnes=301), "groups.1.min_tonnes", "sector B is out of reach.*300 t at most"),
        (of_b(min_new_area=100), "groups.1.min_new_area", "periods 2–6: the group is used up"),
        (of_b(min_active=2), "groups.1.min_active", "1 drawpoint at most"),
        (of_b(max_tonnes=10), "groups.1.max_tonnes", "opening all its drawpoints takes more"),
        (
            of_b(metal="As", max_grade=99),
            "groups.1.max_grade",
            "As grade.*leanest rock there has 100",
        ),
        (
            {**of_b(min_tonnes=[1, 0]), "sectors.B.first_period": 2},
            "groups.1.min_tonnes",
            "may not open yet",
        ),
        ({"sectors.B.first_period": 7}, "sectors.B.first_period", "B starts in period 7, too late"),
        (
            {
                "sectors": {name: {"first_period": 2} for name in "ABCD"},
                "production.min_tonnes": [1, 0],
            },
            "sectors.A.first_period",
            "no sector may open before period 2",
        ),
    ],
)
def test_arithmetic_proves_a_group_or_a_sector_impossible(changes, setting, said):
    scenario = BASE.updated(changes)
    (proof,) = quick_checks(build_problem(MINE, scenario, np.arange(4)), scenario)
    assert proof.setting == setting and re.search(said, proof.message)
    assert solved(MINE, scenario, "highs").infeasible


def test_the_group_that_cannot_be_met_is_named_with_a_value_that_works():
    groups = [
        {"column": "sector", "max_tonnes": [0, 150]},
        {"column": "sector", "name": "C", "min_tonnes": [0, 0, 200, 0]},
    ]
    found = diagnosis({"groups": groups})
    assert found["groups.1.max_tonnes"].message.startswith("Maximum tonnes of sector C, period 3")
    assert found["groups.2.min_tonnes"].changes["groups.2.min_tonnes"][2] <= 150


def test_a_wait_that_cannot_be_kept():
    changes = {"sectors.A.after": "B", "sectors.B.first_period": 4, "curve.max_life": 1}
    found = diagnosis(
        {**changes, "groups": [{"column": "sector", "name": "A", "min_active": [0, 1, 0]}]}
    )
    assert found["sectors.A.after"].changes == {"sectors.A.after": None}
    assert found["sectors.B.first_period"].changes == {"sectors.B.first_period": 2}
