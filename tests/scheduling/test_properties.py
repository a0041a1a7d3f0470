"""On random small mines, both methods must reach the optimum that another route proves."""

import numpy as np
import pytest
from hypothesis import event, given

from cavesched.scheduling.auto.method import solve_auto
from cavesched.scheduling.checks import quick_checks
from cavesched.scheduling.problem import Problem
from tests.mines import brute_force, random_mines, solved


def check_auto(mine, optimum):
    columns, scenario, labels = mine
    event("no schedule" if optimum == -np.inf else "has a schedule")
    problem, bounds = Problem.build(columns, scenario, labels), []
    finding = solved(columns, scenario, "auto", labels, seconds=120)
    if optimum == -np.inf:
        assert finding.infeasible
        return
    margin = 1e-5 * abs(optimum) + 0.05
    assert not quick_checks(problem, scenario)
    assert finding.npv == pytest.approx(optimum, abs=margin)
    assert finding.bound == pytest.approx(optimum, abs=margin)
    solve_auto(problem, 0, np.inf, lambda found: bounds.append(found.bound), threads=1)
    assert min(bounds, default=np.inf) >= optimum - margin


@given(random_mines(most_columns=3, most_periods=3))
def test_both_methods_agree_with_brute_force(mine):
    optimum = brute_force(*mine)
    check_auto(mine, optimum)
    assert solved(*mine[:2], "highs", mine[2]).npv == pytest.approx(optimum, rel=1e-5, abs=0.05)


@given(random_mines())
def test_auto_agrees_with_the_printed_model(mine):
    oracle = solved(*mine[:2], "highs", mine[2])
    assert oracle.infeasible or oracle.bound == pytest.approx(oracle.npv, rel=1e-5, abs=0.05)
    check_auto(mine, oracle.npv)
