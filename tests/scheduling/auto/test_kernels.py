"""The compiled kernels against linear programmes."""

from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.sparse.csgraph import shortest_path

from cavesched import suggest
from cavesched.mine.synthetic import synthetic_columns
from cavesched.scheduling.adjacency import lists
from cavesched.scheduling.auto.model.ancestry import Ancestry
from cavesched.scheduling.auto.model.closure import Closure
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.runtime.arrays import record_grid, records
from cavesched.scheduling.auto.subproblem import pricing
from cavesched.scheduling.auto.subproblem.buffers import Buffers
from cavesched.scheduling.auto.subproblem.pair_costs import PricedCells
from cavesched.scheduling.auto.subproblem.records import Cost, Span
from cavesched.scheduling.auto.subproblem.sketch import sketched
from cavesched.scheduling.auto.subproblem.uses import by_use
from cavesched.scheduling.building import build_problem
from tests.brute_force import curve_rows, owed
from tests.mines import BASE, columns_of, stacked
from tests.random_mines import random_profiles

SEEDS = st.integers(0, 2**32).map(np.random.default_rng)


def random_curve(random, periods):
    up = random.uniform(0.05, 0.9)
    return BASE.updated(
        {
            "production.periods": periods,
            "economics.opening_cost": 40,
            "curve.max_rate": random.choice([100, *random.uniform(100, 600, 5)]),
            "curve.ramp_up_end": up,
            "curve.ramp_down_start": random.choice([up, random.uniform(up, 1), 1]),
            "curve.max_life": int(random.integers(1, periods + 1)),
            "curve.min_depletion": random.choice([0, random.random(), 1]),
        }
    )


def costs_of(problem, charge):
    """From charges on tonnes, metal, an active unit and a new one."""
    uses = by_use(np.pad(charge, ((0, 2), (0, 0)))[None])
    return record_grid(Cost, (1, problem.periods), discount=problem.discount, **uses)


def no_pairs(problem):
    return PricedCells.of(problem, np.zeros(0, np.int64)).costs


def priced(problem, charge, tolerance=0.0, **room):
    """The one unit's best value for each start."""
    periods, sketch = problem.periods, sketched(problem, tolerance)
    last = periods - problem.units.curves.shortest_life
    value, lives = np.full((1, periods), -np.inf), np.zeros((1, periods), np.int64)
    spans = records(Span, 1, last_start=last, last_end=periods - 1)
    buffers = Buffers.fitting(sketch, periods, **room)
    costs = costs_of(problem, charge)
    pricing.price_starts(sketch, costs, no_pairs(problem), spans, buffers, value, lives)
    return value[0]


@given(SEEDS)
def test_pricing_matches_an_lp_for_every_start(random):
    periods = 9
    scenario = random_curve(random, periods)
    held = random.uniform(60, 2500)
    problem = build_problem(columns_of([(0, 0)], [held], [0.5], [held]), scenario, np.zeros(1, int))
    size = held, problem.units.curves.low[0], problem.units.curves.high[0]
    charge = random.normal(0.3, 0.5, (4, periods)) * [[1], [1], [30], [30]]
    value = priced(problem, charge)

    worth, need = problem.discount - charge[0] - 0.5 * charge[1], owed(*size, scenario.curve)
    for start in range(periods):
        best = -np.inf
        for life in range(1, min(scenario.curve.max_life, periods - start) + 1):
            rows, most = curve_rows(*size, scenario.curve, life)
            span = slice(start, start + life)
            lp = linprog(-worth[span], np.vstack([rows, -np.ones(life)]), np.r_[most, 1e-7 - need])
            if lp.status == 0:
                fixed = charge[2, span].sum() + charge[3, start] + 40 * problem.discount[start]
                best = max(best, -lp.fun - fixed)
        assert value[start] == pytest.approx(best, abs=1e-3)


def sliced_unit(random, periods, most_slices):
    """One column with any profile, and charges under which metal may be welcome or not."""
    held = random.uniform(150, 1500, 1)
    tonnes, grade = random_profiles(random, held, most_slices)
    worth = grade * random.choice([1, 3]) - random.choice([0, 0.5])
    columns = stacked(columns_of([(0, 0)], held, [1], [1]), tonnes, grade, worth)
    problem = build_problem(columns, random_curve(random, periods), np.zeros(1, int))
    charge = random.normal([[0.2], [0], [0], [0]], [[0.4], [1], [30], [30]], (4, periods))
    return problem, charge * (random.random((4, 1)) < 0.7), tonnes[0], grade[0], worth[0]


def best_by_slices(problem, tonnes, earns):
    """Try every slice in which each draw can end. `earns` is periods × slices, for one tonne."""
    curves, life = problem.units.curves, len(earns)
    size = curves.tonnes[0], curves.low[0], curves.high[0]
    rows, most = curve_rows(*size, curves.settings, life)
    need, edges, so_far = owed(*size, curves.settings), np.r_[0, tonnes.cumsum()], np.tri(life)
    # What is drawn by the end of a period earns at that period's rate, less the next one's.
    net = earns - np.vstack([earns[1:], np.zeros(len(tonnes))])
    best = -np.inf
    for ends in combinations_with_replacement(np.flatnonzero(tonnes), life):
        slope, bottom = net[np.arange(life), ends], edges[list(ends)]
        under = sum(net[age, :k] @ tonnes[:k] for age, k in enumerate(ends))
        lp = linprog(
            -slope @ so_far,
            np.vstack([rows, -np.ones(life), so_far, -so_far]),
            np.r_[most, 1e-7 - need, bottom + tonnes[list(ends)], -bottom],
        )
        if lp.status == 0:
            best = max(best, -lp.fun + under - slope @ bottom)
    return best


@given(SEEDS)
def test_pricing_by_slices_matches_brute_force(random):
    periods = 4
    problem, charge, tonnes, grade, worth = sliced_unit(random, periods, 5)
    earns = np.outer(problem.discount, worth) - charge[0, :, None] - np.outer(charge[1], grade)
    for start, value in enumerate(priced(problem, charge)):
        lives = range(1, min(problem.units.curves.settings.max_life, periods - start) + 1)
        best = max(
            best_by_slices(problem, tonnes, earns[start : start + life])
            - charge[2, start : start + life].sum()
            for life in lives
        )
        opening = charge[3, start] + 40 * problem.discount[start]
        assert value == pytest.approx(best - opening, abs=1e-3)


def best_by_table(low, need, pieces, opening_share, earns):
    """Try every piece in which each draw can end. `pieces` has their tonnes and tonnes a period."""
    (tonnes, rate), life = pieces, len(earns)
    edges, clock = np.r_[0, tonnes.cumsum()], np.r_[0, (tonnes / rate).cumsum()]
    net, step = earns - np.vstack([earns[1:], 0 * tonnes]), np.eye(life) - np.eye(life, k=-1)
    best = -np.inf
    for ends in map(list, combinations_with_replacement(range(len(tonnes)), life)):
        slope, bottom = net[np.arange(life), ends], edges[ends]
        under = sum(net[age, :k] @ tonnes[:k] for age, k in enumerate(ends))
        allowed = np.r_[opening_share, np.ones(life - 1)] - step @ (
            clock[ends] - bottom / rate[ends]
        )
        lp = linprog(
            -slope,
            np.vstack([-step, step / rate[ends], -np.eye(life)[-1:]]),
            np.r_[[-low] * life, allowed, 1e-7 - need],
            bounds=list(zip(bottom, edges[np.add(ends, 1)], strict=True)),
        )
        if lp.status == 0:
            best = max(best, -lp.fun + under - slope @ bottom)
    return best


@given(SEEDS)
def test_pricing_under_a_rate_table_matches_brute_force(random):
    """Rates rise, fall or do both, and each step begins at a slice."""
    periods, count = 4, int(random.integers(1, 5))
    tonnes, rate = random.uniform(50, 400, count), random.uniform(60, 500, count)
    grade, worth = random.uniform(0, 1, count), random.normal(0.5, 1, count)
    held, share = tonnes.sum(), random.choice([1, 0.5])
    table = {"starts": (tonnes.cumsum() - tonnes).round(9) / held, "rates": rate / 365}
    table = {name: each.tolist() for name, each in table.items()}
    scenario = random_curve(random, periods)
    scenario = scenario.updated({"curve.table": {**table, "unit": "t/day", "opening_share": share}})
    columns = stacked(columns_of([(0, 0)], [held], [1], [1]), [tonnes], [grade], [worth])
    problem = build_problem(columns, scenario, np.zeros(1, int))
    charge = random.normal([[0.2], [0], [0], [0]], [[0.4], [1], [30], [30]], (4, periods))
    earns = np.outer(problem.discount, worth) - charge[0, :, None] - np.outer(charge[1], grade)
    low, life = min(100, held, share * rate.min()), scenario.curve.max_life

    def best(need, earns):
        return best_by_table(low, need, (tonnes, rate), share, earns)

    reach = max(best(0, np.ones((n, count))) for n in range(1, life + 1))
    need = min(scenario.curve.min_depletion * held, reach)
    for start, value in enumerate(priced(problem, charge)):
        most = max(
            best(need, earns[start : start + n]) - charge[2, start : start + n].sum()
            for n in range(1, min(life, periods - start) + 1)
        )
        opening = charge[3, start] + 40 * problem.discount[start]
        assert value == pytest.approx(most - opening, abs=1e-3)


@given(SEEDS)
def test_a_long_life_by_slices_is_priced_at_what_its_draw_earns_and_no_draw_earns_more(random):
    periods = 12
    problem, charge, tonnes, grade, worth = sliced_unit(random, periods, 40)
    model, curves, edges = Model(problem), problem.units.curves, np.r_[0, tonnes.cumsum()]

    def earned(draw):
        drawn, life = np.r_[0, draw.cumsum()], len(draw)
        value, metal = (
            np.diff(np.interp(drawn, edges, np.r_[0, (each * tonnes).cumsum()]))
            for each in (worth, grade)
        )
        cash = problem.discount[:life] @ value - 40 * problem.discount[0] - charge[3, 0]
        return cash - (charge[:3, :life] * [draw, metal, np.ones(life)]).sum()

    def drawn_at(charges, life):
        shares, one = np.zeros((1, periods)), np.zeros(1, np.int64)
        buffers = Buffers.fitting(model.exact, periods)
        costs = costs_of(problem, charges)
        pricing.best_draws(
            model.exact, costs, no_pairs(problem), (one, one, one + life), buffers, shares
        )
        return shares[0, :life] * curves.tonnes[0]

    lives, value = (
        range(curves.shortest_life[0], curves.longest_life[0] + 1),
        priced(problem, charge)[0],
    )
    assert max(earned(drawn_at(charge, life)) for life in lives) == pytest.approx(value, abs=1e-3)
    nearby = (charge + random.normal(0, size, charge.shape) for size in (0.01, 0.1, 1) * 3)
    assert max(earned(drawn_at(each, life)) for each in nearby for life in lives) <= value + 1e-3


@given(SEEDS)
def test_a_sketch_or_a_lack_of_room_never_lowers_a_value(random):
    problem, charge, *_ = sliced_unit(random, 12, 120)
    exact = priced(problem, charge)
    for rough in (
        priced(problem, charge, 4e-4),
        priced(problem, charge, 0.03),
        priced(problem, charge, most_corners=6),
    ):
        assert (rough >= exact - 1e-6).all()
    stake = (
        problem.units.stake[0]
        + np.abs(np.diff(charge[1], append=0)).sum() * problem.units.tonnes[0]
    )
    assert (priced(problem, charge, 4e-4) <= exact + 3e-3 * stake).all()


@given(SEEDS)
def test_closure_matches_an_lp_when_restarted(random):
    count = int(random.integers(2, 40))
    arcs = np.unique(np.sort(random.integers(0, count, (3 * count, 2))), axis=0)
    arcs = np.vstack([arcs[arcs[:, 0] < arcs[:, 1]], [[0, count - 1]]])
    first, needs = lists(arcs, count)
    closure = Closure(first, needs.astype(np.int32))
    rows = np.eye(count)[arcs[:, 0]] - np.eye(count)[arcs[:, 1]]
    for _ in range(4):
        weight = random.normal(size=count).round(int(random.integers(0, 3)))
        chosen, bound = closure.solve(weight)
        best = -linprog(-weight, rows, np.zeros(len(rows)), bounds=(0, 1)).fun
        assert (rows @ chosen <= 0).all()
        assert weight @ chosen == pytest.approx(best, abs=1e-9)
        assert bound == pytest.approx(best, abs=1e-9)


@pytest.mark.parametrize("lead", [None, 40])
def test_sums_over_ancestors_agree_with_a_walk_along_every_rule_of_order(lead):
    columns = synthetic_columns(120, seed=4)
    side = np.where(columns.x < np.median(columns.x), "West", "East")
    columns = replace(columns, labels={"sector": side})
    sectors = {"West": {"azimuth": 70, "front_angle": 120}, "East": {"after": ["West"]}}
    given = {"solver.level": "drawpoint", "advance.max_lead": lead, "sectors": sectors}
    units = build_problem(columns, suggest(columns, given), np.arange(120)).units
    behind = units.position[:, None] - units.position
    needs = (side[:, None] == side) & (behind > (lead or np.inf))
    needs |= (side[:, None] == "East") & (side == "West")
    needs[units.arcs[:, 1], units.arcs[:, 0]] = True
    ancestors = np.isfinite(shortest_path(needs))
    ancestry, amounts = Ancestry(units, 10**6), np.random.default_rng(0).integers(2, size=(120, 3))
    assert (ancestry.over_ancestors(amounts) == ancestors @ amounts).all()
    assert (ancestry.over_descendants(amounts) == ancestors.T @ amounts).all()
    assert (ancestry.between([amounts[:, 0]])[0] == (ancestors * amounts[:, 0]) @ ancestors).all()
    assert len(ancestry.arcs) < len(units.arcs)
