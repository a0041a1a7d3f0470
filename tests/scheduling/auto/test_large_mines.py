"""The paths that only large mines take, on small ones, with their thresholds lowered."""

import time

import numpy as np
import pytest
from hypothesis import given, settings

from cavesched import suggest
from cavesched.mine.synthetic import synthetic_columns
from cavesched.scheduling.audit import audit
from cavesched.scheduling.auto.bound import proxy
from cavesched.scheduling.auto.bound.relaxation import Relaxation
from cavesched.scheduling.auto.method import first_schedule, solve_auto
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.parameters import DEFAULTS
from cavesched.scheduling.building import build_problem
from cavesched.scheduling.milp import solve_milp
from tests.mines import grown, tree_of
from tests.random_mines import (
    CONTROLS,
    PARTS,
    controlled_mines,
    project_mines,
    random_mines,
    sliced_mines,
    working_mines,
)

AS_IF_LARGE = {
    "patches": {
        "aggregation.patches": 2,
        "aggregation.least_size": 2,
        "aggregation.proxy_units": 0,
        "aggregation.search_seconds": 0.05,
        "search.vast_units": 0,
        "search.few_units": 0,
        "focus.least_starts": 0,
    },
    "long periods": {
        "aggregation.life": 1,
        "aggregation.least_stride": 2,
        "aggregation.search_seconds": 0.05,
    },
    "little room": {
        "search.interlocked_units": 0,
        "linear.draws": 3,
        "linear.draws_per_period": 0,
        "linear.draws_with_pairs": 3,
        "linear.draws_per_period_with_pairs": 0,
        "linear.opening_units": 1,
        "propagation.most_lagged_units": 0,
        "propagation.most_chain_cells": 0,
        "propagation.most_crowding_cells": 8,
        "tree.memory": 0,
        "dive.first_node": 1,
    },
    "many pair rows": {"bundle.exact_cells": 0, "bundle.separated_solutions": 1},
}
MINES = {
    "plain": random_mines(7, 6),
    "controlled": controlled_mines(CONTROLS, 6, 5, sliced_mines),
    "projects": project_mines(PARTS, 6, 5),
    "replans": working_mines(6, 4),
}


@pytest.mark.parametrize("mines", MINES)
@pytest.mark.parametrize("size", AS_IF_LARGE)
def test_every_bound_holds_and_the_schedule_is_the_milps_optimum(size, mines):
    parameters = DEFAULTS.updated(AS_IF_LARGE[size] | {"search.first_sweeps": (20, 60)})

    @settings(max_examples=settings().max_examples // 4)
    @given(MINES[mines])
    def check(mine):
        problem, told = build_problem(*mine), []
        best = solve_milp(problem, 0, time.monotonic() + 600, solver="scip").npv
        found = solve_auto(problem, 1e-4, np.inf, told.append, 1, effort=30, parameters=parameters)
        margin = 1e-5 * problem.typical_cash
        assert min(each.bound for each in (*told, found)) >= best - margin
        assert found.npv == pytest.approx(best, rel=2e-4, abs=margin)

    check()


def by_drawpoints(count, given, draw_control=False):
    columns = synthetic_columns(count, seed=2)
    scenario = suggest(columns, {"solver.level": "drawpoint", **given}, draw_control=draw_control)
    return columns, scenario, np.arange(count)


def test_a_proxy_gives_the_branches_but_never_the_bound(monkeypatch):
    """The second proxy is wrong on purpose: it finds every node worth half of what it is."""
    problem = build_problem(*by_drawpoints(300, {"curve.max_life": 4}))
    best = solve_auto(problem, 0.01, np.inf, threads=1).npv
    lowered = {"patches": 60, "proxy_units": 0, "proxy_error": np.inf}
    model = Model(problem, DEFAULTS.updated({f"aggregation.{k}": v for k, v in lowered.items()}))

    def bound_after(nodes):
        tree = tree_of(model)
        bound = next(each for each in grown(tree) if tree.solved == nodes)
        assert tree.top.proxy is not None
        return bound

    assert best <= bound_after(15) < bound_after(1) < 1.1 * best
    whole = proxy.SolvedProxy
    monkeypatch.setattr(proxy, "SolvedProxy", lambda a, b, value: whole(a, b, value / 2))
    assert bound_after(15) >= best


@pytest.mark.parametrize("draw_control", [False, True])
def test_longer_periods_give_multipliers_and_a_schedule_close_to_the_best(draw_control):
    given = {"production.period_years": 0.25, "curve.max_life": 24}
    problem = build_problem(*(mine := by_drawpoints(60, given, draw_control)))
    parameters = DEFAULTS.updated({"aggregation.life": 6, "aggregation.search_seconds": 1})
    model = Model(problem, parameters)
    steps = proxy.Proxy.of_root(model).solved()
    with pytest.raises(StopIteration) as end:
        while True:
            next(steps)
    guess = end.value.value
    assert guess.proxy.aggregation.small.periods == -(-problem.periods // 4)
    bound = Relaxation(model, tree_of(model).top.windows).evaluate(guess.multipliers)[1]
    checked = audit(*mine, first_schedule(problem, 60, parameters=parameters))
    assert checked.passed and 0.93 * bound < checked.npv <= bound
