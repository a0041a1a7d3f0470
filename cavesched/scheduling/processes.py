"""Solver processes. One that has finished its task waits a while for the next."""

import atexit
import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

IDLE_SECONDS = 300
_MOST_IDLE = 4

_idle: list["Process"] = []


def allowed_seconds(time_limit: float, compiling: float) -> float:
    """The one-off compilation may use up half of the time limit, and no more."""
    return max(time_limit, time_limit / 2 + compiling)


class Process:
    def __init__(self) -> None:
        # One thread for linear algebra keeps sums in the same order on every machine.
        one = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        package = str(Path(__file__).parents[2])
        paths = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), package]))
        self._popen = subprocess.Popen(
            [sys.executable, "-P", "-m", "cavesched.scheduling.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | one | {"PYTHONPATH": paths},
            start_new_session=True,
        )
        self.pid, self._since = self._popen.pid, time.monotonic()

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
