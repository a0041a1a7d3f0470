import tempfile
import threading
from dataclasses import replace

import numpy as np
import pytest

from cavesched import InputError, solve, suggest
from cavesched.mine.synthetic import synthetic_columns
from cavesched.scheduling import storage
from cavesched.scheduling.job import Job
from tests.mines import BASE, row_of


@pytest.fixture(scope="module")
def endless():
    """A gap of 0 on 600 drawpoints is never proven."""
    columns = synthetic_columns(600, seed=4)
    return columns, suggest(
        columns, {"solver.level": "drawpoint", "solver.gap": 0, "solver.time_limit": 600}
    )


def test_a_run_that_ends_on_its_gap_repeats(small_mine, small_schedule):
    assert small_schedule.status == "within_gap"
    assert small_schedule.gap == pytest.approx(1 - small_schedule.npv / small_schedule.bound)
    assert np.array_equal(solve(*small_mine).draw, small_schedule.draw)


def test_cancel_keeps_the_best_schedule_and_leaves_no_files(endless, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    cancel, seen = threading.Event(), []

    def watch(progress):
        if progress.npv is not None:
            seen.append(progress.npv)
            assert list(tmp_path.iterdir())
            cancel.set()

    job = Job(*endless)
    schedule = job.run(watch, cancel)
    assert (schedule.status, schedule.ending) == ("feasible", "cancelled")
    assert schedule.npv >= seen[0]
    assert job.process.exit_code is not None
    assert not list(tmp_path.iterdir())


def test_a_dead_worker_gives_a_message_and_the_last_schedule(endless):
    job = Job(*endless)
    schedule = job.run(lambda progress: progress.npv and job.process.kill())
    assert (schedule.status, schedule.ending) == ("feasible", "failed")
    assert "stopped unexpectedly" in schedule.message


def test_no_time_is_not_called_infeasible(endless):
    columns, scenario = endless
    schedule = solve(
        columns, scenario.updated({"solver.time_limit": 1e-3, "solver.method": "milp"})
    )
    assert (schedule.status, schedule.ending, schedule.diagnosis) == ("unknown", "time", ())
    assert "does not mean that none exists" in schedule.message


def test_a_schedule_that_fails_the_audit_is_not_returned(small_mine, monkeypatch):
    unpacked = storage.unpacked

    def overdrawn(file):
        return {
            name: each * 1.5 if name == "draw" else each for name, each in unpacked(file).items()
        }

    monkeypatch.setattr(storage, "unpacked", overdrawn)
    schedule = solve(*small_mine)
    assert not schedule.found
    assert "failed the audit" in schedule.message


def test_a_bound_below_the_npv_is_an_objection(small_schedule):
    assert small_schedule.objection == ""
    assert "above its bound" in replace(small_schedule, bound=0.9 * small_schedule.npv).objection


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_milp_method_through_the_worker(solver):
    changes = {"solver.method": "milp", "solver.milp_solver": solver, "curve.max_life": 2}
    schedule = solve(row_of([1000]), BASE.updated(changes))
    assert schedule.status == "within_gap"
    assert schedule.npv == pytest.approx(100 / 1.1 + 200 / 1.21)


def test_bad_input_found_by_the_worker_is_an_input_error():
    by_product = {"economics.value_from": "prices", "economics.by_products": [{"metal": "Au"}]}
    with pytest.raises(InputError, match="no grade for the by-product 'Au'"):
        solve(row_of([1]), BASE.updated(by_product))


def test_a_start_from_other_columns_is_refused(small_schedule):
    with pytest.raises(InputError, match="other draw columns"):
        solve(row_of([1]), BASE, start_from=small_schedule)
