"""Solver processes. One that has finished its task waits a while for the next."""

import atexit
import json
import os
import subprocess
import sys
import threading
import time
from collections import deque
from contextlib import suppress
from pathlib import Path

from cavesched.common.errors import InputError
from cavesched.common.files import reason

IDLE_SECONDS = 300
LOCK_SECONDS = 10.0  # how long a job and its worker wait for a file that is locked
MILP_GRACE = 0.5  # seconds left for a MILP solver to hand over its final bound
# For linear algebra. It keeps sums in the same order on every machine. And our matrices are small,
# so more threads mostly wait for each other, above all while a browser or a solver has a core.
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_MOST_IDLE = 4
# The worker loads this very copy of cavesched, and looks in the parent's folders last. On
# PYTHONPATH they would come first, where an old backport could hide the standard library.
_LAUNCH = """
import importlib.util, runpy, sys
worker, package, *paths = sys.argv[1:]
sys.path += [each for each in paths if each not in sys.path]
if "cavesched" not in sys.modules:
    spec = importlib.util.spec_from_file_location("cavesched", package)
    sys.modules["cavesched"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["cavesched"])
runpy.run_module(worker, run_name="__main__")
"""

_idle: list["Process"] = []


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def allowed_seconds(time_limit: float, compiling: float) -> float:
    """The one-off compilation may use up half of the time limit, and no more."""
    return max(time_limit, time_limit / 2 + compiling)


class Process:
    def __init__(self) -> None:
        package = str(Path(__file__).parents[1] / "__init__.py")
        paths = [each for each in sys.path if isinstance(each, str) and each]
        command = [sys.executable, "-P", "-c", _LAUNCH, "cavesched.scheduling.worker", package]
        try:
            self._popen = subprocess.Popen(
                [*command, *paths],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                env=os.environ | ONE_THREAD,
                start_new_session=True,
            )
        except OSError as error:
            raise InputError(
                f"The solver could not start {sys.executable}: {reason(error)}. Check that this "
                "file is there and that security software allows it to run."
            ) from None
        self.pid, self._since = self._popen.pid, time.monotonic()
        self._lines: deque[bytes] = deque(maxlen=200)
        self._reader = threading.Thread(target=self._read_errors, daemon=True)
        self._reader.start()

    def _read_errors(self) -> None:
        assert self._popen.stderr is not None
        with self._popen.stderr as stream:
            for line in stream:
                self._lines.append(line)

    @property
    def errors(self) -> str:
        """The end of the error output of a process that has ended."""
        self._reader.join(2)
        return b"".join(list(self._lines)).decode(errors="replace")

    @classmethod
    def take(cls) -> "Process":
        with suppress(IndexError):
            while process := _idle.pop():
                if process.exit_code is None and time.monotonic() - process._since < IDLE_SECONDS:
                    return process
                process.kill()
        return cls()

    @property
    def exit_code(self) -> int | None:
        return self._popen.poll()

    def start(self, folder: Path) -> None:
        assert self._popen.stdin is not None
        with suppress(OSError):  # a process that has died is noticed by its exit code
            self._popen.stdin.write(json.dumps(str(folder)).encode() + b"\n")
            self._popen.stdin.flush()

    def release(self) -> None:
        self._since = time.monotonic()
        self._lines.clear()
        if len(_idle) < _MOST_IDLE:
            _idle.append(self)
        else:
            self.kill()

    def kill(self) -> None:
        assert self._popen.stdin is not None
        self._popen.kill()
        self._popen.wait()
        with suppress(OSError):
            self._popen.stdin.close()


@atexit.register
def end_idle() -> None:
    while _idle:
        _idle.pop().kill()
