"""The compiled kernels against linear programmes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from cavesched.scheduling.auto import pricing, records
from cavesched.scheduling.auto.ancestry import lists
from cavesched.scheduling.auto.closure import Closure
from cavesched.scheduling.problem import Problem
from tests.mines import BASE, columns_of, curve_rows, owed

SEEDS = st.integers(0, 2**32).map(np.random.default_rng)


@given(SEEDS)
def test_pricing_matches_an_lp_for_every_start(random):
    periods, up = 9, random.uniform(0.05, 0.9)
    scenario = BASE.updated(
        {
            "production.periods": periods,
            "economics.opening_cost": 40,
            "curve.max_rate": random.uniform(100, 600),
            "curve.ramp_up_end": up,
            "curve.ramp_down_start": random.choice([up, random.uniform(up, 1), 1]),
            "curve.max_life": int(random.integers(1, 10)),
            "curve.min_depletion": random.choice([0, random.random(), 1]),
        }
    )
    held = random.uniform(60, 2500)
    problem = Problem.build(columns_of([(0, 0)], [held], [0.5], [held]), scenario, np.zeros(1, int))
    size = held, problem.units.curves.low[0], problem.units.curves.high[0]
    charge = random.normal(0.3, 0.5, (4, periods)) * [[1], [1], [30], [30]]
    last = periods - problem.units.curves.shortest_life
    value, lives = np.zeros((1, periods + 1)), np.zeros((1, periods + 1), np.int64)
    spans = records.filled(records.SPAN, 1, last_start=last, last_end=periods - 1)
    table, tariff = records.unit_table(problem), records.tariffs(problem.discount, charge)
    pricing.price_starts(table, tariff, spans, pricing.Scratch.lasting(9), value, lives)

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
        assert (value[0, start] if start <= last[0] else -np.inf) == pytest.approx(best, abs=1e-3)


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
