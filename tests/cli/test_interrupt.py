"""Ctrl-C while the command is still loading, and the end of the dashboard's server."""

import signal
import subprocess
import sys
from importlib.metadata import entry_points

import pytest

from tests.browser.driver import server

[SCRIPT] = entry_points(group="console_scripts", name="cavesched")
STARTS = {
    "command": f"from {SCRIPT.module} import {SCRIPT.attr}; {SCRIPT.attr}()",
    "module": "import runpy; runpy.run_module('cavesched', run_name='__main__')",
}
# As some compiled libraries do, this one makes an error of its own of the interruption.
PRESS = """
import signal, sys
signal.signal(signal.SIGINT, {handler})

class Library:
    def find_spec(self, name, *_):
        if name == {name!r}:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise ImportError("initialization failed") from None

sys.meta_path.insert(0, Library())
"""


def interrupted(start, name, *arguments, handler="signal.default_int_handler"):
    code = PRESS.format(name=name, handler=handler) + STARTS[start]
    return subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True)


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("name", ["typer", "numpy"])
def test_it_ends_the_command_without_a_word(start, name):
    done = interrupted(start, name, "inspect", "mine.csv")
    assert (done.returncode, done.stderr) == (128 + signal.SIGINT, "")


def test_a_command_that_was_started_to_ignore_it_goes_on():
    done = interrupted("command", "typer", "--version", handler="signal.SIG_IGN")
    assert done.returncode == 0 and done.stdout.startswith("cavesched")


@pytest.mark.skipif(sys.platform == "win32", reason="there, a process is terminated without notice")
def test_a_server_that_is_told_to_stop_waits_for_its_threads(tmp_path):
    """As the thread that saves work must be waited for."""
    last_save = "lambda: threading.main_thread().join() or open('saved', 'w').close()"
    code = f"import threading; threading.Thread(target={last_save}).start(); {STARTS['command']}"
    with server(command=(sys.executable, "-c", code), cwd=tmp_path):
        assert not (tmp_path / "saved").exists()
    assert (tmp_path / "saved").exists()


def test_a_request_to_stop_that_arrives_within_a_finaliser_is_not_lost():
    code = """
import signal, time, weakref
from cavesched.cli.serve import _exit_in_order
signal.signal(signal.SIGTERM, _exit_in_order)
kept = weakref.ref(set(), lambda _: signal.raise_signal(signal.SIGTERM))
for _ in range(600):
    time.sleep(0.1)
raise SystemExit(9)
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_nothing_is_loaded_before_it_can_be_caught():
    code = "import sys; had = {*sys.modules}; import cavesched.cli; print(*{*sys.modules} - had)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert sorted(done.stdout.split()) == ["cavesched", "cavesched.cli"]
