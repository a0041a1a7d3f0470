"""On random small mines, every solver must reach the optimum that another route proves."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cavesched.scheduling.building import build_problem
from cavesched.scheduling.checks import quick_checks
from tests.brute_force import brute_force
from tests.mines import BASE, lopsided_mine, row_of, solved, stacked
from tests.random_mines import (
    CONTROLS,
    PARTS,
    badly_scaled_mines,
    badly_scaled_sliced_mines,
    controlled_mines,
    project_mines,
    random_mines,
    random_profiles,
    sliced_mines,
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
    problem = build_problem(columns, scenario, labels)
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


FEWER = settings(max_examples=settings().max_examples // 3)


@pytest.mark.parametrize("rules", [("R15",), ("R16",), ("R17",), ("R15", "R16", "R17")])
def test_draw_control_agrees_with_brute_force(rules):
    @FEWER
    @given(controlled_mines(rules, most_columns=3, most_periods=3))
    def check(mine):
        check_solvers(mine, brute_force(*mine))

    check()


@pytest.mark.parametrize("mines", [sliced_mines, badly_scaled_mines])
@pytest.mark.parametrize("rules", [*((rule,) for rule in CONTROLS), CONTROLS])
def test_the_solvers_agree_under_the_rules_of_a_real_cave(rules, mines):
    @FEWER
    @given(controlled_mines(rules, mines=mines))
    def check(mine):
        check_solvers(mine)

    check()


@pytest.mark.parametrize("parts", [*((part,) for part in PARTS), PARTS])
def test_sectors_groups_and_money_agree_with_brute_force(parts):
    @FEWER
    @given(project_mines(parts, most_columns=3, most_periods=3))
    def check(mine):
        check_solvers(mine, brute_force(*mine))

    check()


def real_caves(most_columns, most_periods):
    return controlled_mines(CONTROLS, most_columns, most_periods, sliced_mines)


@pytest.mark.parametrize(
    ("parts", "mines"),
    [*(((part,), sliced_mines) for part in PARTS), (PARTS, random_mines), (PARTS, real_caves)],
)
def test_the_solvers_agree_on_a_whole_project(parts, mines):
    @FEWER
    @given(project_mines(parts, mines=mines))
    def check(mine):
        check_solvers(mine)

    check()


@FEWER
@given(st.integers(0, 2**32))
def test_the_solvers_agree_where_even_draw_costs(seed):
    """Random mines seldom make neighbours compete for capacity in full draw. These always do."""
    random = np.random.default_rng(seed)
    columns = row_of(random.uniform(2e3, 9e3, 3).round())
    columns = replace(columns, area=random.choice([70.0, 100, 130], 3))
    if random.random() < 0.5:
        tonnes, grade = random_profiles(random, columns.tonnes, 3)
        columns = stacked(columns, tonnes, grade, 10 * grade)
    changes = {
        "curve.max_draw_ratio": random.choice([1, 1.15, 1.4]),
        "curve.min_depletion": random.choice([0.5, 0.7]),
        "curve.table": [None, {"starts": [0, 0.3], "rates": [0.005, 0.009]}][random.integers(2)],
        "production": {"periods": 5, "max_tonnes": random.uniform(480, 700), "open_all": False},
    }
    check_solvers((columns, BASE.updated(changes), np.arange(3)))


@pytest.mark.parametrize("seed", range(16))
def test_the_solvers_agree_where_each_column_has_one_way_to_draw(seed):
    check_solvers(lopsided_mine(seed))
