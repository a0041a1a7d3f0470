"""The conventional schedule. A column's fastest draw is as in test_rules.py."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given

from cavesched import solve, suggest
from cavesched.mine.synthetic import synthetic_columns
from cavesched.scheduling.audit import audit
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.building import build_problem
from cavesched.scheduling.rules.shares import shared_out
from cavesched.scheduling.sequence.method import conventional
from tests.mines import BASE, row_of, stacked
from tests.random_mines import CONTROLS, controlled_mines, sliced_mines

SEQUENCE = BASE.updated({"solver.method": "sequence", "production.open_all": False})


def by_rules(columns, changes):
    model = Model(build_problem(columns, SEQUENCE.updated(changes), np.arange(len(columns))))
    best = conventional(model)
    assert best.valid
    return model.draw(best.solution)


def test_it_opens_in_order_as_fast_as_the_limits_allow_and_stops_where_the_ground_does_not_pay():
    draw = by_rules(
        row_of([9e3, -1e3, 9e3, 9e3, -1e3]), {"production.max_new_area": 200, "curve.max_life": 2}
    )
    assert draw[:, :3].round(6).tolist() == [
        [100, 200, 0],
        [100, 0, 0],
        [0, 100, 200],
        [0, 100, 200],
        [0, 0, 0],
    ]


def test_it_draws_to_the_break_even_height():
    columns = stacked(row_of([1]), [[200, 100, 150, 550]], [[1] * 4], [[5, -1, 2, -1]])
    assert by_rules(columns, {}).sum() == pytest.approx(450)


@pytest.mark.parametrize(("values", "third"), [([9e3, 8e3], [300, 100]), ([8e3, 9e3], [200, 200])])
def test_it_fills_the_capacity_oldest_first_or_evenly_as_pays(values, third):
    changes = {"production": {"periods": 3, "max_new_area": 100, "max_tonnes": 400}}
    assert by_rules(row_of(values), changes)[:, 2] == pytest.approx(third)


def test_development_tapers_off():
    changes = {"production.max_new_area": 300, "production.max_area_change": 100}
    starts = (by_rules(row_of([9e3] * 6), changes) > 0).argmax(axis=1)
    assert starts.tolist() == [0, 0, 0, 1, 1, 2]


@given(controlled_mines(CONTROLS, 7, 6, sliced_mines))
def test_what_it_calls_valid_passes_the_audit(mine):
    columns, scenario, labels = mine
    model = Model(build_problem(*mine))
    if (best := conventional(model)) and best.valid:
        tonnes = shared_out(model.draw(best.solution), labels, columns.tonnes)
        result = audit(columns, scenario, labels, tonnes)
        assert result.passed, result.faults
        assert result.npv == pytest.approx(best.npv, abs=1e-3)


@pytest.mark.parametrize("level", ["cluster", "drawpoint"])
def test_it_is_a_close_rival_and_the_optimiser_reports_its_npv(level):
    columns = synthetic_columns(150, seed=3, mean_grade=0.7, slices=8)
    scenario = suggest(columns, {"solver.level": level, "solver.gap": 0.05}, draw_control=True)
    best, rival = (
        solve(columns, scenario),
        solve(columns, scenario.updated({"solver.method": "sequence"})),
    )
    assert (rival.status, rival.ending, rival.bound) == ("feasible", "proof", np.inf)
    assert 0.9 * best.npv < rival.npv == best.conventional <= best.npv


def test_limits_that_its_rules_cannot_keep_prove_nothing():
    """Only a plan that skips the lean column in front keeps the grade."""
    changes = {
        "advance.adjacency_radius": 5,
        "production.min_grade": 0.8,
        "production.min_tonnes": [1, 0],
    }
    columns = row_of([9e3, 9e3], [0.2, 0.9])
    result = solve(columns, SEQUENCE.updated(changes))
    assert (result.status, result.conventional) == ("unknown", -np.inf)
    assert "missed the minimum head grade in period" in result.message
    assert solve(columns, result.scenario.updated({"solver.method": "auto"})).found


def test_a_conventional_schedule_that_fails_the_audit_is_not_shown_or_compared(inject):
    inject("""
        from cavesched.scheduling.sequence import method
        best = method.conventional

        def too_fast(model):
            found = best(model)
            found.solution.shares[0, 0] *= 1.5
            return found

        method.conventional = too_fast
    """)
    result = solve(row_of([9e3]), SEQUENCE)
    assert (result.found, result.conventional) == (False, -np.inf)
    assert "failed the audit" in result.message
    optimised = solve(row_of([9e3]), BASE)
    assert (optimised.status, optimised.conventional) == ("within_gap", -np.inf)


def test_its_memory_does_not_grow_with_the_square_of_the_units():
    def peak(count):
        columns = synthetic_columns(count, seed=2)
        scenario = suggest(columns, {"solver.level": "drawpoint", "curve.max_life": 3})
        model = Model(build_problem(columns, scenario, np.arange(count)))
        tracemalloc.start()
        try:
            assert conventional(model).valid
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    _, small, large = peak(20), peak(250), peak(1000)  # the first loads the kernels
    assert large < 8 * small
