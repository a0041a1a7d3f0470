"""The worker on a machine that gets in its way. Windows' errors are injected."""

import errno
import os
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import cavesched
from cavesched import InputError, solve
from cavesched.scheduling import job
from tests.mines import BASE, row_of

TWO_PERIODS = BASE.updated({"curve.max_life": 2})
BEST = pytest.approx(100 / 1.1 + 200 / 1.21)


def refuse_reading(monkeypatch, name, times):
    opened, refusals = Path.open, Counter()

    def locked(path, mode="r", *arguments, **options):
        if path.name == name and "r" in mode and refusals[name] < times:
            refusals[name] += 1
            raise PermissionError(errno.EACCES, "Access is denied")
        return opened(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", locked)
    return refusals


@pytest.mark.parametrize("name", ["draw.npz", "clusters.npz", "state.json"])
def test_a_file_that_is_locked_for_a_while_loses_nothing(monkeypatch, name):
    refusals = refuse_reading(monkeypatch, name, 20)
    schedule = solve(row_of([1000]), TWO_PERIODS)
    assert (schedule.status, schedule.npv, schedule.message) == ("within_gap", BEST, "")
    assert refusals[name] == 20


def test_a_file_that_stays_locked_is_named_as_the_cause(monkeypatch):
    monkeypatch.setattr(job, "LOCK_SECONDS", 0.1)
    refuse_reading(monkeypatch, "draw.npz", float("inf"))
    schedule = solve(row_of([1000]), TWO_PERIODS)
    assert (schedule.status, schedule.ending) == ("unknown", "failed")
    assert "could not be read (Access is denied)" in schedule.message


def test_the_worker_waits_for_locks_too(inject):
    inject("""
        import itertools, os, pathlib

        def flaky(action):
            calls = itertools.count(1)

            def call(path, *rest):
                if "cavesched-" in str(path) and next(calls) % 3:
                    raise PermissionError(13, "Access is denied")
                return action(path, *rest)

            return call

        os.replace, pathlib.Path.read_bytes = flaky(os.replace), flaky(pathlib.Path.read_bytes)
    """)
    assert solve(row_of([1000]), TWO_PERIODS).npv == BEST


def test_a_full_temporary_disk_says_what_to_do(monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(InputError, match=r"No space left on device\. Free some disk space"):
        solve(row_of([1000]), TWO_PERIODS)


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_openblas_is_loaded_before_a_thread_waits_for_tasks(inject, method):
    """Such a thread can hang a later load on Windows. NumPy and SciPy each bring a copy."""
    inject("""
        import threading

        class Watch:
            def find_spec(self, name, *_):
                if name in ("numpy", "scipy.linalg") and threading.active_count() > 1:
                    raise RuntimeError(f"{name} is imported too late")

        sys.meta_path.insert(0, Watch())
    """)
    schedule = solve(row_of([1000]), TWO_PERIODS.updated({"solver.method": method}))
    assert (schedule.message, schedule.npv) == ("", BEST)


def test_a_library_that_looks_at_standard_input_does_not_meet_the_pipe_of_tasks(inject):
    inject("""
        import os, stat
        from cavesched.clustering import steps

        def cluster(*given, cluster=steps.cluster):
            assert not stat.S_ISFIFO(os.fstat(0).st_mode), "standard input is the pipe"
            return cluster(*given)

        steps.cluster = cluster
    """)
    schedule = solve(row_of([1000]), TWO_PERIODS)
    assert (schedule.message, schedule.npv) == ("", BEST)


BROKEN_LIBRARY = """
    class Broken:
        def find_spec(self, name, *_):
            if name == "ortools":
                raise ImportError("DLL load failed:\\n  the module could not be found")

    sys.meta_path.insert(0, Broken())
"""


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (BROKEN_LIBRARY, "(ImportError: DLL load failed: the module could not be found)"),
        ("import os; os.write(2, b'no AVX\\n'); os._exit(7)", "status 7; its last words: no AVX"),
    ],
    ids=["import", "exit"],
)
def test_a_worker_that_cannot_start_gives_the_real_cause(inject, fault, cause):
    inject(fault)
    schedule = solve(row_of([1000]), TWO_PERIODS)
    assert schedule.ending == "failed"
    assert schedule.message.startswith("The solver could not start")
    assert cause in schedule.message
    assert not any(word in schedule.message for word in ("memory", "Traceback"))


def test_a_backport_beside_the_package_does_not_hide_the_standard_library(tmp_path):
    """The copy differs from the installed package, and the worker must run the copy."""
    site = tmp_path / "site-packages"
    shutil.copytree(Path(cavesched.__file__).parent, site / "cavesched")
    (site / "queue.py").write_text("raise ImportError('a backport for Python 2')")
    (site / "cavesched" / "scheduling" / "worker.py").write_text(
        "import queue; raise SystemExit('the copy ran')"
    )
    program = (
        f"import sys, sysconfig; at = sys.path.index(sysconfig.get_path('purelib'));"
        f"sys.path.insert(at, {str(site)!r}); import cavesched;"
        "from cavesched.mine.synthetic import synthetic_columns as made; columns = made(5);"
        "print(cavesched.solve(columns, cavesched.suggest(columns)).message)"
    )
    told = subprocess.check_output(
        [sys.executable, "-P", "-c", program], text=True, env=os.environ | {"PYTHONPATH": ""}
    )
    assert "the copy ran" in told
