"""Both methods and both levels are paid for the metal that is sold, and pay for what is milled."""

from dataclasses import replace

import numpy as np
import pytest

from cavesched import InputError
from cavesched.mine import money
from cavesched.mine.makeup import MAIN, Traits, tidied
from cavesched.scheduling.audit import audit
from cavesched.scheduling.building import build_problem
from tests.mines import BASE, row_of, solved, stacked

PATH = [9_000, 14_000, 7_000, 10_000]
TERMS = {"price_unit": "t", "recovery": 0.8, "selling_cost": 500, "price": PATH, "royalty": 0.05}
GOLD = {"metal": "Au", "grade_unit": "g/t", "price": [30, 60], "price_unit": "g", "recovery": 0.5}
PLAIN = BASE.updated(
    {
        "economics": {**TERMS, "discount_rate": 0.1, "by_products": [GOLD]},
        "economics.penalties": [
            {"metal": "As", "grade_unit": "ppm", "cost": 20, "price_unit": "kg"}
        ],
        "production.max_tonnes": 500,
        "production.open_all": False,
        "production.periods": 5,
    }
)
SCENARIO = PLAIN.updated({"reserves.measured": 1, "reserves.inferred": 3})


def twins(seed, by_height):
    """A mine with codes and recoveries, and a plain one whose grades are those that are sold."""
    random = np.random.default_rng(seed)
    shape = 3, 4 if by_height else 1
    copper, gold, arsenic = (random.uniform(0.1, most, shape) for most in (2, 1, 900))
    origin, recovery = random.choice([0, 0, 1], shape), random.choice([0.5, 0.9, np.nan], shape)
    traits = Traits(("code 1", "code 3"), origin, {MAIN: recovery})
    sold = np.nan_to_num(recovery, nan=0.8) / 0.8 * (origin == 0)
    tonnes, row = np.full(shape, 1_000 / shape[1]), row_of([0] * 3)
    own = stacked(row, tonnes, copper, Au=gold, As=arsenic)
    own = own.with_slices(replace(own.slices, makeup=tidied(traits.makeup(["Au", "As"]))))
    plain = stacked(row, tonnes, copper * sold, Au=gold * (origin == 0), As=arsenic)
    return (each if by_height else each.at_mean_grades() for each in (own, plain))


@pytest.mark.parametrize("by_height", [True, False])
@pytest.mark.parametrize("labels", [None, [0, 0, 1]])
@pytest.mark.parametrize("method", ["auto", "highs"])
@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_is_that_of_a_mine_of_the_sold_grades(seed, method, labels, by_height):
    own, plain = twins(seed, by_height)
    best, found = solved(plain, PLAIN, "scip", labels), solved(own, SCENARIO, method, labels, 20)
    assert found.npv == pytest.approx(best.npv, rel=1e-4)
    assert found.bound >= best.npv - 1e-6 * abs(best.npv)


def test_a_draw_earns_what_is_worked_out_by_hand():
    """100 t at 1 %: half of it Measured at 60 %, half Inferred; 100 ppm of arsenic at 20 a kg."""
    traits = Traits(("code 1", "code 3"), np.array([[0, 1]]), {MAIN: np.array([[0.6, 0.9]])})
    columns = stacked(row_of([0]), [[50, 50]], [[1, 1]], Au=[[0, 0]], As=[[100, 100]])
    columns = columns.with_slices(replace(columns.slices, makeup=traits.makeup(["Au", "As"])))
    draw, labels = np.array([[100.0, 0, 0, 0, 0]]), np.array([0])
    for counted, recovered in ((False, 0.3), (True, 0.75)):
        scenario = SCENARIO.updated({"reserves.count_inferred": counted})
        cash = recovered * 8_500 * 0.95 - 100 * 20 - 10 * 20
        assert audit(columns, scenario, labels, draw).npv == pytest.approx(cash / 1.1)
        assert build_problem(columns, scenario, labels).cash_flow(draw)[0] == pytest.approx(cash)


def test_a_limit_on_grade_is_on_the_head_grade():
    own, _ = twins(0, False)
    floor = SCENARIO.updated({"production.min_grade": float(own.grade.min()) * 0.999})
    assert solved(own, floor).npv == pytest.approx(solved(own, SCENARIO).npv, rel=1e-4)


def test_the_audit_notices_a_solver_that_is_paid_for_all_metal(monkeypatch):
    own, _ = twins(0, True)
    monkeypatch.setattr(money, "is_sold_evenly", lambda *_: True)
    with pytest.raises(AssertionError):
        solved(own, SCENARIO, "highs")


def test_nothing_is_solved_before_the_codes_are_assigned():
    own, _ = twins(0, True)
    with pytest.raises(InputError, match="No rock is Measured or Indicated yet"):
        solved(own, PLAIN)
