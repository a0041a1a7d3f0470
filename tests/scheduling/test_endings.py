"""After a cancel, a time-out or an early stop, the message names the true cause."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from cavesched import solve
from cavesched.common.measures import money
from cavesched.reports import figures
from cavesched.reports.evaluation.comparison import Comparison
from cavesched.reports.gains import gain_note
from cavesched.reports.limits import sag_note
from cavesched.scheduling import endings, job
from tests.mines import BASE, row_of
from tests.scheduling.test_evaluation import MINE, SLOW, SLOW_NPV, evaluated

CAUSES = {"cancelled": "The solve was cancelled", "time": "The time limit was reached"}
MILP = {"solver.method": "milp", "production.open_all": False}
# As HiGHS and SCIP begin on a real mine: their first schedule opens nothing.
STUCK_MILP = """
    import numpy as np, time
    from cavesched.scheduling import finding, milp

    def stuck(problem, gap, deadline, report, *_):
        report(finding.Finding(np.zeros((len(problem.units), 6)), 0.0, 1e6))
        time.sleep(600)

    milp.solve_milp = stuck
"""


@pytest.fixture
def stopped(monkeypatch):
    """Runs a job, and ends it in the given way once its progress meets a condition."""

    def run(task, ending, is_due=lambda progress: progress.bound is not None):
        cancel, limit = threading.Event(), [np.inf]
        monkeypatch.setattr(job, "allowed_seconds", lambda *_: limit[0])

        def watch(progress):
            if is_due(progress):
                cancel.set() if ending == "cancelled" else limit.insert(0, 0)

        schedule = task.run(watch, cancel)
        assert schedule.ending == ending
        assert schedule.message.startswith(CAUSES[ending])
        return schedule

    return run


@pytest.mark.parametrize("ending", CAUSES)
def test_a_milp_that_has_opened_nothing_yet_has_no_result(inject, stopped, ending):
    inject(STUCK_MILP)
    task = job.Job(row_of([1000]), BASE.updated(MILP | {"curve.max_life": 2}))
    schedule = stopped(task, ending)
    assert (schedule.status, task.so_far.found) == ("unknown", False)
    assert f"a conventional schedule is worth {100 / 1.1 + 200 / 1.21:.0f} $" in schedule.message
    assert "Use the fast method" in schedule.message
    assert not any(word in schedule.message for word in ("ease", "costs", "none exists"))


@pytest.mark.parametrize(
    ("bound", "target", "is_far"), [(1.5, 0.01, True), (1.02, 0, False), (1.2, 0.1, False)]
)
def test_a_gap_far_above_its_target_comes_first_with_what_to_try(
    small_schedule, bound, target, is_far
):
    scenario, npv = small_schedule.scenario.updated({"solver.gap": target}), small_schedule.npv
    schedule = replace(small_schedule, scenario=scenario, bound=bound * npv, ending="time")
    message = endings.message(schedule, "The time limit was reached.", {})
    assert schedule.status == "feasible"
    assert ("far above its target" in figures.status_text(schedule)) == is_far
    assert (
        message.startswith(f"Another schedule may be worth up to {money(npv / 2, '$')}") == is_far
    )
    assert ("another random seed, or schedule every drawpoint." in message) == is_far


def test_clusters_that_are_too_large_are_named_before_the_search_and_beside_its_result(small_mine):
    columns, scenario = small_mine
    scenario, seen = scenario.updated({"production.max_area_change": 600, "solver.gap": 1}), []
    schedule = solve(columns, scenario, on_progress=seen.append)
    warning = next(each for each in seen if each.phase == "Solving").warning
    assert "clusters are larger than the largest change" in warning
    assert warning in figures.warnings(schedule)


def test_ore_that_is_proven_not_to_pay_is_still_blamed():
    schedule = solve(row_of([-5, -5]), BASE.updated(MILP))
    assert (schedule.status, schedule.npv) == ("within_gap", 0)
    assert "Check the values, costs and limits" in figures.warnings(schedule)[0]


@pytest.mark.parametrize(
    ("method", "ending", "phase", "words"),
    [
        ("auto", "time", "Starting", "while the solver was starting"),
        ("milp", "cancelled", "Clustering", "while the drawpoints were being clustered"),
        ("sequence", "time", "Clustering", "while the drawpoints were being clustered"),
    ],
)
def test_a_stop_before_the_search_does_not_blame_the_limits(
    inject, stopped, method, ending, phase, words
):
    inject(f"""
        import time
        time.sleep({600 * (phase == "Starting")})
        from cavesched.clustering import steps
        steps.cluster = lambda *_: time.sleep(600)
    """)
    task = job.Job(MINE, BASE.updated({"solver.method": method}))
    message = stopped(task, ending, lambda progress: progress.phase == phase).message
    assert message.startswith(f"{CAUSES[ending]} {words}.")
    assert message.endswith("Allow more time.") == (ending == "time")


def test_a_cancelled_improvement_does_not_claim_that_there_was_none(inject, stopped):
    inject(STUCK_MILP)
    own = evaluated(SLOW, MILP)
    schedule = stopped(job.Job(MINE, own.scenario, improve=own), "cancelled")
    assert (schedule.npv, schedule.from_file) == (pytest.approx(SLOW_NPV), True)
    assert Comparison(own, schedule).beside.startswith(CAUSES["cancelled"])


def test_a_solver_that_stops_early_does_not_blame_the_time_limit(inject):
    inject("""
        from cavesched.scheduling import milp
        milp._Progress.bound = lambda *_: None
    """)
    tight = {"production.max_tonnes": 150, "solver.time_limit": 600}
    schedule = solve(MINE, BASE.updated(MILP | tight))
    assert (schedule.status, schedule.ending) == ("feasible", "proof")
    assert "finished before the time limit, but could not reach" in schedule.message


def test_a_crash_in_the_search_for_remedies_is_named(inject):
    inject("""
        from cavesched.scheduling import witness
        witness.any_witness = lambda problem: 1 / 0
    """)
    schedule = solve(MINE, BASE.updated({"production.min_tonnes": 5000}))
    assert schedule.status == "infeasible"
    assert "cut short. The solver stopped unexpectedly (ZeroDivisionError" in schedule.message


@pytest.mark.parametrize("ending", ["proof", "cancelled", "time"])
def test_notes_on_a_poor_schedule_say_if_the_search_was_cut_short(ending):
    own = evaluated(SLOW, {"production.max_tonnes": 1000})
    ours = replace(own.as_schedule(None), from_file=False, ending=ending, message="Stopped.")
    ours = replace(ours, conventional=ours.npv)
    assert "well below the capacity" in sag_note(ours)
    for note in (sag_note(ours), gain_note(ours)):
        assert ("cut short" in note) == (ending != "proof")
    assert Comparison(own, ours).beside.endswith("Stopped.") == (ending != "proof")


def test_a_stored_empty_schedule_that_was_cancelled_does_not_blame_the_costs(small_schedule):
    empty = replace(small_schedule, draw=0 * small_schedule.draw)
    assert "was cut short" in figures.doubts(replace(empty, ending="cancelled"))[0]
    assert "Check the values" in figures.doubts(replace(empty, ending="proof"))[0]


@pytest.mark.parametrize(("values", "grade"), [([-5, -5], None), ([9, 9], 0.5)])
def test_a_mine_that_is_proven_best_left_shut_names_its_minimum_grade(values, grade):
    limits = {"production.min_grade": grade, "production.max_tonnes": 150}
    scenario = BASE.updated({"production.open_all": False, **limits})
    warning = figures.doubts(solve(row_of(values, [0.2, 1]), scenario))[0]
    assert "The bound shows that no schedule within these limits earns more." in warning
    assert ("minimum head grade" in warning) == (grade is not None)
