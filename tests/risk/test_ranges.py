"""A fixed plan under ranges, against closed forms and against the audit of a changed mine."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import triang

import cavesched
from cavesched import InputError, evaluate
from tests.mines import row_of, worked
from tests.risk.plans import (
    COPPER,
    DISCOUNT,
    DRAWS,
    FINANCE,
    PLAIN,
    RICH,
    ROCK,
    TONNES,
    outcome,
    risk,
)

SOLD = 0.8 * COPPER @ DISCOUNT
COSTS = 20 * TONNES @ DISCOUNT


@pytest.mark.parametrize(
    "prices", [(-0.25, 0, 0.25), (-0.7, -0.5, 0.4), (-0.6, -0.6, 0), (0, 0.3, 0.3)]
)
def test_a_price_range_alone_gives_its_closed_forms(prices):
    least, likeliest, most = prices
    found = risk(price=prices)
    change = triang((likeliest - least) / (most - least), least, most - least)

    def npv(share):
        return SOLD * (5000 * (1 + share) - 500) - COSTS

    percentiles = npv(change.ppf([0.1, 0.5, 0.9]))
    assert [found.p10, found.p50, found.p90] == pytest.approx(percentiles, abs=1e-5 * npv(0))
    assert found.mean == pytest.approx(npv(change.mean()), abs=1e-3 * npv(0))
    even = COSTS / SOLD + 500
    assert found.break_even_price == pytest.approx(even, rel=1e-9)
    assert found.probability_of_loss == pytest.approx(change.cdf(even / 5000 - 1), abs=1e-3)
    assert (found.tables["risk_samples"].npv < found.p10).sum() == 100


@pytest.mark.parametrize("scenario", [PLAIN, RICH])
def test_without_ranges_every_sample_is_the_plans_npv(scenario):
    found, own = risk(scenario), evaluate(ROCK, scenario, DRAWS)
    samples = found.tables["risk_samples"]
    assert len(samples) == 1000 and samples.npv.nunique() == 1
    assert samples.npv[0] == pytest.approx(own.npv, rel=1e-12)
    assert {found.mean, found.p10, found.p50, found.p90} == {found.p50}
    assert found.p50 == pytest.approx(outcome(own), rel=1e-12)
    assert ("finance_npv" in samples) == bool(scenario.finance)


def changed(sample, scenario=RICH, columns=ROCK):
    """The mine that a sample stands for."""
    economics, times = scenario.economics, 1 + sample
    slices, gold = columns.slices, economics.by_products[0]
    richer = slices.by_products | {"Au": slices.by_products["Au"] * times.grade}
    columns = columns.with_slices(
        replace(slices, grade=slices.grade * times.grade, by_products=richer)
    )
    changes = {
        "economics.price": [each * times.price for each in economics.price],
        "economics.by_products.1.price": gold.price * times.get("price_Au", times.price),
        "economics.recovery": min(economics.recovery * times.recovery, 1),
        "economics.by_products.1.recovery": min(gold.recovery * times.recovery, 1),
        "finance.capital": [each * times.capital for each in scenario.finance.capital],
        "finance.construction_years": 2 + round(sample.get("delay_years", 0)),
    }
    for name in ("mining_cost", "processing_cost", "fixed_cost"):
        changes[f"economics.{name}"] = economics.get(name) * times.operating_cost
    return columns, scenario.updated(changes)


WIDE = dict.fromkeys(("price", "grade", "recovery", "operating_cost", "capital"), (-0.5, 0, 0.6))


@given(st.integers(0, 10**6), st.integers(0, 3), st.booleans(), st.sampled_from([0.5, 1.0, 2.0]))
def test_a_sample_is_worth_what_the_audit_gives_that_mine(seed, delay, apart, years):
    own = {"by_product_prices": {"Au": (-0.9, 0, 1)}} if apart else {}
    scenario = RICH.updated({"production.period_years": years})
    found = risk(scenario, samples=10, seed=seed, delay_years=[delay] * 3, **WIDE, **own)
    sample = found.tables["risk_samples"].iloc[0]
    mine = evaluate(*changed(sample, scenario), DRAWS)
    assert sample.finance_npv == pytest.approx(mine.finance.npv, abs=1e-6)
    assert sample.npv == pytest.approx(mine.npv / 1.1**delay, abs=1e-6)


def test_a_replan_values_only_what_is_to_come():
    columns, draws = worked(ROCK, [[250, 250], [0, 250], [0, 0]]), DRAWS[DRAWS.period > 2]
    found = risk(RICH, columns, draws, samples=10, **WIDE)
    for _, sample in found.tables["risk_samples"].iterrows():
        mine = evaluate(*changed(sample, RICH, columns), draws)
        assert [sample.npv, sample.finance_npv] == pytest.approx([mine.npv, mine.finance.npv])
    assert found.tables["risk_periods"].period.tolist() == [3, 4, 5, 6]
    assert cavesched.risk(columns, RICH, draws, suggest_ranges=True).charts


def test_a_part_of_a_years_delay_discounts_production_and_not_capital():
    found = risk(PLAIN.updated({"finance": FINANCE | {"tax_rate": 0}}), delay_years=(0, 1, 2.5))
    samples = found.tables["risk_samples"]
    production = (SOLD * 4500 - COSTS) / 1.1 ** (2 + samples.delay_years)
    assert samples.finance_npv.values == pytest.approx(production - 20e3 / 1.1 - 15e3 / 1.21)


def test_the_break_even_price_moves_the_whole_path_and_pays_the_capital():
    price = risk(RICH).break_even_price
    path = [each * price / 5000 for each in RICH.economics.price]
    own = evaluate(ROCK, RICH.updated({"economics.price": path}), DRAWS)
    assert own.finance.npv == pytest.approx(0, abs=1e-6)
    assert risk(RICH.updated({"economics.by_products.1.price": 5000})).break_even_price is None


def test_samples_are_seeded_and_independent():
    first, again, other = (risk(RICH, seed=e, **WIDE).tables["risk_samples"] for e in (1, 1, 2))
    assert first.equals(again) and not first.price.equals(other.price)
    assert first.price.equals(risk(RICH, seed=1, price=WIDE["price"]).tables["risk_samples"].price)
    assert np.abs(first[list(WIDE)].corr().values - np.eye(5)).max() < 0.1


def test_the_bands_and_the_chance_of_breaking_a_limit_follow_the_grade():
    groups = [
        {"column": "sector", "name": "A", "max_grade": 2.1},
        {"metal": "As", "max_grade": 250},
    ]
    scenario = PLAIN.updated({"production.min_grade": [1.9, 0, 0.75], "groups": groups})
    found, change = risk(scenario, grade=(-0.2, 0, 0.2)), triang(0.5, -0.2, 0.4)
    periods, low = found.tables["risk_periods"], 1 + change.ppf(0.1)
    head = 100 * COPPER / TONNES
    assert periods.grade_p10.values == pytest.approx(head * low, rel=1e-5)
    assert periods.sold_p10.values == pytest.approx(0.8 * COPPER * low, rel=1e-5)
    cash = 0.8 * COPPER * low * 4500 - 20 * TONNES
    assert periods.cash_flow_p10.values == pytest.approx(cash, rel=1e-4)
    assert periods.grade_As_p10.equals(periods.grade_As_p90)
    chances = found.tables["risk_limits"].set_index(["limit", "period"]).percent_broken / 100
    least = np.array([1.9, 0.75, 0.75, 0.75, 0.75]) / head[[0, 2, 3, 4, 5]] - 1
    assert chances["Minimum head grade"].values == pytest.approx(change.cdf(least), abs=2e-3)
    rich = [change.sf(0.05)] * 2 + [0, 0]
    assert chances["Maximum grade of sector A"].values == pytest.approx(rich, abs=2e-3)
    assert chances["Maximum As grade of the whole mine"].tolist() == [0, 0, 0, 0, 1, 1]


def test_a_limit_that_the_plan_just_keeps_is_not_broken():
    found = risk(PLAIN.updated({"production.min_grade": 0.75}), price=(-0.2, 0, 0.2))
    assert found.tables["risk_limits"].percent_broken.max() == 0


def test_each_drawpoints_spread_is_that_of_its_own_sales():
    spread = risk(price=(-0.3, 0, 0.3)).tables["risk_drawpoints"].deviation
    grades = np.array([[2, 2, 1, 1], [1.5, 1.5, 0.5, 0.5], [1, 1, 1, 1]])
    sales = [2.5 * 0.8 * 5000 * each @ DISCOUNT[n : n + 4] for n, each in enumerate(grades)]
    assert spread.values == pytest.approx(np.array(sales) * 0.3 / 6**0.5, rel=0.05)


def bars(found):
    return found.tables["risk_tornado"].set_index(["input", "value"]).outcome


def test_the_tornado_moves_each_metals_price_and_the_downside_all_inputs():
    found = risk(RICH, **WIDE)
    for title, changes in {
        "Price": {"economics.price": [3000, 2750, 2500]},
        "Au price": {"economics.by_products.1.price": 25},
    }.items():
        own = evaluate(ROCK, RICH.updated(changes), DRAWS)
        assert bars(found)[title, "down 50 %"] == pytest.approx(own.finance.npv)
    low, high = triang(5 / 11, -0.5, 1.1).ppf([0.1, 0.9])
    worst = pd.Series(dict.fromkeys(WIDE, low) | {"operating_cost": high, "capital": high})
    own = evaluate(*changed(worst), DRAWS)
    assert bars(found)["Downside case", "all at once"] == pytest.approx(own.finance.npv)
    assert "Delay (suggested range)" in bars(found) and "certain: delay" in found.report.verdict


def test_a_slower_draw_and_a_longer_ramp_up_take_the_same_ore_later():
    even = replace(row_of([0] * 3), value=np.full(3, 10_000.0))
    scenario = PLAIN.updated({"economics.value_from": "file", "economics.fixed_cost": 100})
    found = bars(risk(scenario, even, slower_draw=0.5, longer_ramp_up=3))

    def npv(tonnes):
        return (10 * np.array(tonnes) - 100) @ 1.1 ** -np.arange(1, len(tonnes) + 1)

    assert found["Draw rate", "down 50 %"] == pytest.approx(npv(np.repeat(TONNES / 2, 2)))
    ramped = [250, 250, 500, 500, 750, 750]
    assert found["Ramp-up", "3 years longer"] == pytest.approx(npv(ramped))


def test_plans_share_their_samples_and_the_market():
    scenario = PLAIN.updated({"production.periods": 8, "risk.price": (-0.9, 0, 0.3)})
    late = DRAWS.assign(period=DRAWS.period + 2)
    found = cavesched.risk(ROCK, scenario, DRAWS, against={"Late": late, "Twin": DRAWS})
    plans = found.tables["risk_plans"].set_index("plan")
    loss = 100 * found.probability_of_loss  # a loss is smaller if it comes later
    assert 10 < loss < 90
    assert plans.percent_best.tolist() == pytest.approx([50 - loss / 2, loss, 50 - loss / 2])
    assert plans.p90["Late"] == pytest.approx(found.p90 / 1.21)


def test_another_run_gets_this_plans_prices_and_keeps_its_own_costs():
    other = PLAIN.updated({"economics.price": 9000, "economics.mining_cost": 3})
    run = cavesched.solve(ROCK, other.updated({"solver.method": "sequence"}))
    found = cavesched.risk(ROCK, PLAIN.updated({"finance": FINANCE}), DRAWS, against={"B": run})
    same = PLAIN.updated({"economics.mining_cost": 3, "finance": FINANCE})
    planned = found.tables["risk_plans"].planned[1]
    assert planned == pytest.approx(evaluate(ROCK, same, run).finance.npv)
    told = " ".join(found.warnings)
    assert "planned at other prices" in told and "is given this plan's capital" in told


def test_a_plan_that_breaks_rules_is_called_so():
    found = risk(draws=DRAWS.assign(tonnes=200))
    assert found.warnings[0].startswith("Not valid") and "Not valid" in repr(found)


@pytest.mark.parametrize(
    ("ranges", "words"),
    [
        ({"price": [-25, 0, 25]}, "25 % is 0.25"),
        ({"price": [0.2, 0, -0.2]}, "the least first"),
        ({"price": [-0.2, 0.2]}, "three numbers"),
        ({"price": 0.2}, "three numbers"),
        ({"dilution_entry": [40, 60, 80]}, "60 % is 0.6"),
        ({"delay_years": [-1, 0, 1]}, "between 0 and 30"),
        ({"samples": 10**6}, "20000"),
        ({"prices": [0, 0, 0]}, "Did you mean 'risk.price'"),
        ({"dilution_entry": [0.4, 0.6, 0.8]}, "only from its block model.*risk.dilution_entry"),
        ({"by_product_prices": {"Ag": [0, 0, 1]}}, "'Ag' is not among"),
    ],
)
def test_a_range_that_cannot_be_used_says_what_to_change(ranges, words):
    with pytest.raises(InputError, match=words):
        risk(**ranges)


def test_ranges_without_an_effect_are_not_passed_over():
    with pytest.raises(InputError, match="values come from the file"):
        risk(PLAIN.updated({"economics.value_from": "file"}), row_of([1] * 3), price=(0, 0, 1))
    assert "No capital is entered" in risk(capital=(0, 0, 1)).warnings[0]
