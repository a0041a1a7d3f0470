"""Each way to a proof is made to lie, and no lie may reach the planner."""

from dataclasses import replace

import numpy as np
import pytest

from cavesched import solve
from cavesched.scheduling.schedule import FALSE_BOUND
from tests.mines import BASE, lopsided_mine, row_of

HALVED_RELAXATION = """
    from cavesched.scheduling.auto.bound.relaxation import Relaxation
    evaluate = Relaxation.evaluate

    def halved(self, prices):
        plan, bound = evaluate(self, prices)
        return plan, bound / 2

    Relaxation.evaluate = halved
"""
# The solver agrees with itself, as it does after a wrong step in presolving.
WRONG_CUT = """
    from cavesched.scheduling import milp
    build = milp.printed_model

    def cut(problem):
        model = build(problem)
        model.linear.each([(model.a[:, {periods}], 1)], 0, 0)
        return model

    milp.printed_model = cut
"""
NO_WINDOWS = """
    from cavesched.scheduling.auto.model.windows import Propagator
    Propagator.narrow = lambda *_, **__: None
"""
WRONG_ARITHMETIC = """
    from cavesched.scheduling.rules import tonnes
    tonnes.SURE = 0.01
"""


def assert_withheld(schedule):
    assert schedule.audit.passed
    assert (schedule.status, schedule.ending) == ("feasible", "failed")
    assert (schedule.bound, schedule.gap, schedule.message) == (np.inf, np.inf, FALSE_BOUND)


def test_a_halved_relaxation_is_caught_and_never_shown_as_a_proof(small_mine, inject):
    inject(HALVED_RELAXATION)
    gaps = []
    assert_withheld(solve(*small_mine, on_progress=lambda progress: gaps.append(progress.gap)))
    assert 0 not in gaps


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("periods", ["0", ":"], ids=["false optimum", "false infeasibility"])
def test_a_milp_solvers_proof_is_held_against_the_fast_search(inject, solver, periods):
    inject(WRONG_CUT.format(periods=periods))
    changes = {"solver.method": "milp", "solver.milp_solver": solver, "curve.max_life": 2}
    schedule = solve(row_of([1000]), BASE.updated(changes))
    assert_withheld(schedule)
    assert schedule.npv == pytest.approx(100 / 1.1 + 200 / 1.21)


@pytest.mark.parametrize("fault", [NO_WINDOWS, WRONG_ARITHMETIC], ids=["tree", "arithmetic"])
def test_a_false_proof_that_no_schedule_exists_is_caught(inject, fault):
    inject(fault)
    schedule = solve(row_of([1000]), BASE.updated({"production.min_tonnes": [50, 0]}))
    assert_withheld(schedule)
    assert schedule.diagnosis == ()


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_true_proof_stands(solver):
    columns, scenario, _ = lopsided_mine(0)
    schedule = solve(
        columns, scenario.updated({"solver.method": "milp", "solver.milp_solver": solver})
    )
    assert (schedule.status, schedule.message) == ("within_gap", "")
    assert schedule.npv == pytest.approx(solve(columns, scenario).npv)


def test_two_solves_of_one_problem_check_each_other():
    best = solve(row_of([1000]), BASE)
    slow = replace(best, draw=np.array([[100.0, 100, 0, 0, 0, 0]]), ending="time")
    loose = replace(slow, bound=2 * best.npv)
    for both in (best.joined(loose), loose.joined(best)):
        assert (both.npv, both.bound, both.status) == (best.npv, best.bound, "within_gap")
    assert best.joined(loose).ending == "proof"
    false = replace(slow, bound=slow.npv, ending="proof")
    assert_withheld(best.joined(false))
    assert_withheld(false.joined(best))
