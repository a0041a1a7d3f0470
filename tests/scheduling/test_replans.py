"""R20 on random small mines: against brute force, between solvers, and against a plan cut short."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cavesched.scheduling.audit import audit
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.building import build_problem
from cavesched.scheduling.sequence.method import conventional
from tests.brute_force import brute_force
from tests.mines import solved, worked
from tests.random_mines import (
    CONTROLS,
    PARTS,
    badly_scaled_mines,
    controlled_mines,
    project_mines,
    random_mines,
    sliced_mines,
    working_mines,
)
from tests.scheduling.test_properties import FEWER, check_solvers, real_caves

CONTROLLED = partial(controlled_mines, CONTROLS[1:])
PROJECTS = partial(project_mines, PARTS)
KINDS = {
    "plain": random_mines,
    "badly scaled": badly_scaled_mines,
    "sliced": sliced_mines,
    "controlled": CONTROLLED,
    "real": real_caves,
    "projects": PROJECTS,
    "real projects": partial(PROJECTS, mines=real_caves),
}


@pytest.mark.parametrize("kind", ["plain", "controlled", "projects"])
def test_replans_agree_with_brute_force(kind):
    @FEWER
    @given(working_mines(3, 3, KINDS[kind]))
    def check(mine):
        check_solvers(mine, brute_force(*mine))

    check()


@pytest.mark.parametrize("kind", KINDS)
def test_the_solvers_agree_on_a_replan(kind):
    @FEWER
    @given(working_mines(mines=KINDS[kind]))
    def check(mine):
        check_solvers(mine)
        columns, scenario, labels = mine
        model = Model(build_problem(*mine))
        if (best := conventional(model)) and best.valid:
            plan = model.draw(best.solution)[:, columns.past :]
            result = audit(columns, scenario, labels, np.hstack([columns.history.tonnes, plan]))
            assert result.passed, result.faults

    check()


@pytest.mark.parametrize("kind", KINDS)
def test_a_replans_bound_is_never_below_the_rest_of_the_plan_that_was_cut(kind):
    @FEWER
    @given(KINDS[kind](5, 6), st.integers(0, 2**32))
    def check(mine, seed):
        columns, scenario, labels = mine[0], mine[1], np.arange(len(mine[0]))
        periods = max(scenario.production.periods, 3)
        changes = {"solver.level": "drawpoint", "production.periods": periods}
        scenario = scenario.updated(changes | {"solver.gap": 0.01})
        if (plan := solved(columns, scenario).draw) is None:
            return
        cut = int(np.random.default_rng(seed).integers(1, periods))
        cash, rate = build_problem(columns, scenario, labels).cash_flow(plan), scenario.economics
        rest = sum(each / (1 + rate.discount_rate) ** t for t, each in enumerate(cash[cut:], 1))
        working = worked(columns, plan[:, :cut])
        assert audit(working, scenario, labels, plan).passed
        margin = 1e-6 * max(abs(rest), np.abs(cash).max(), 1)
        for method in ("auto", "highs"):
            told = []
            told.append(solved(working, scenario, method, report=told.append))
            assert min(each.bound for each in told) >= rest - margin, method
            assert told[-1].npv >= rest - 0.011 * abs(told[-1].bound) - margin, method

    check()
