"""Why a solver process failed, and what the planner can do about it."""

import platform
import re
import sys

_MOST_CHARACTERS = 600
_KILLED = -9
_ACCESS_VIOLATION = 0xC0000005  # on Windows; an old Visual C++ runtime is one cause
# Numba wraps the error in advice for its own developers.
_NUMBA_ADVICE = re.compile(r"Numba could not be imported.* original error was: '(.*?)\.?'\..*")
_DLL_NOT_LOADED = re.compile(r"DLL load failed|Could not find module|WinError (126|127|1114)\b")
_RUNTIME = (
    "the latest Microsoft Visual C++ Redistributable (x64), which the solver needs. It is at "
    "https://aka.ms/vs/17/release/vc_redist.x64.exe"
)


def cause_of_death(errors: str, status: int | None) -> str:
    """Python's last error, or else how the process ended and the last that it wrote."""
    if status == _KILLED:
        return "it was killed, as happens when memory runs out"
    _, heading, trace = errors.rpartition("Traceback (most recent call last):")
    if heading and (error := re.search(r"^\S.*", trace, re.MULTILINE | re.DOTALL)):
        return _NUMBA_ADVICE.sub(r"\1", " ".join(error[0].split()))[:_MOST_CHARACTERS]
    last = "".join(errors.strip().splitlines()[-1:])[:_MOST_CHARACTERS]
    return f"exit status {status}" + f"; its last words: {last}" * bool(last)


def failure_message(cause: str, status: int | None, had_started: bool) -> str:
    what = "stopped unexpectedly" if had_started else "could not start"
    return f"The solver {what} ({cause}). {_advice(cause, status, had_started)}"


def _advice(cause: str, status: int | None, had_started: bool) -> str:
    if _DLL_NOT_LOADED.search(cause):
        return (
            f"Install {_RUNTIME}. If you have it already, check that security software allows "
            "Python's libraries to load."
        )
    if status == _ACCESS_VIOLATION:
        return f"Solve again. If it stops again, install {_RUNTIME}."
    if "'numba'" in cause and _numba_has_no_wheel():
        return (
            "On an Intel Mac the solver needs Python 3.13 or older. Start cavesched with "
            "'uv run --python 3.13 cavesched', or install it again under such a Python."
        )
    if had_started:
        return "Solve again."
    return (
        "Install cavesched again, in an environment of its own. CAVESCHED_DEBUG=1 shows the "
        "details."
    )


def _numba_has_no_wheel() -> bool:
    """pyproject.toml leaves Numba out here, as an attempt to build it would only fail."""
    return (platform.system(), platform.machine()) == ("Darwin", "x86_64") and (
        sys.version_info >= (3, 14)
    )
