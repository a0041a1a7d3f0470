"""On random small mines, every solver must reach the optimum that another route proves."""

import numpy as np
import pytest
from hypothesis import given

from cavesched.scheduling.checks import quick_checks
from cavesched.scheduling.problem import Problem
from tests.mines import (
    badly_scaled_mines,
    badly_scaled_sliced_mines,
    brute_force,
    lopsided_mine,
    random_mines,
    sliced_mines,
    solved,
)

SOLVERS = ("auto", "highs", "scip")
KINDS = [random_mines, badly_scaled_mines]


def check_solvers(mine, optimum=None):
    """Without `optimum`, the best audited schedule that any solver finds stands for it."""
    columns, scenario, labels = mine
    scenario = scenario.updated({"solver.gap": 1e-5})
    told = {name: [] for name in SOLVERS}
    for name, findings in told.items():
        findings.append(solved(columns, scenario, name, labels, 120, report=findings.append))
    if optimum is None:
        optimum = max(findings[-1].npv for findings in told.values())
    if optimum == -np.inf:
        assert [name for name, findings in told.items() if not findings[-1].infeasible] == []
        return
    problem = Problem.build(columns, scenario, labels)
    margin = 2e-5 * abs(optimum) + 1e-6 * problem.typical_cash
    assert not quick_checks(problem, scenario)
    for name, findings in told.items():
        assert findings[-1].npv == pytest.approx(optimum, abs=margin), name
        assert findings[-1].bound == pytest.approx(optimum, abs=margin), name
        assert min(each.bound for each in findings) >= optimum - margin, name


@pytest.mark.parametrize("mines", KINDS)
def test_every_solver_agrees_with_brute_force(mines):
    @given(mines(most_columns=3, most_periods=3))
    def check(mine):
        check_solvers(mine, brute_force(*mine))

    check()


@pytest.mark.parametrize("mines", [*KINDS, sliced_mines, badly_scaled_sliced_mines])
def test_the_solvers_agree_with_each_other(mines):
    @given(mines())
    def check(mine):
        check_solvers(mine)

    check()


@pytest.mark.parametrize("seed", range(16))
def test_the_solvers_agree_where_each_column_has_one_way_to_draw(seed):
    check_solvers(lopsided_mine(seed))
