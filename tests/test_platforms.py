"""Where the solver's libraries are missing or will not load, the planner is told what to do."""

import platform
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from cavesched import solve
from cavesched.scheduling.failures import cause_of_death, failure_message
from tests.mines import BASE, row_of

PYPROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
RUNTIME = "Visual C++ Redistributable (x64)"


@pytest.mark.parametrize(
    ("system", "machine", "python", "allowed"),
    [
        ("darwin", "x86_64", "3.13", [["0.62.1"]]),
        ("darwin", "x86_64", "3.14", []),
        ("darwin", "arm64", "3.14", [["0.62.1", "0.63.0"]]),
        ("linux", "x86_64", "3.14", [["0.62.1", "0.63.0"]]),
        ("win32", "AMD64", "3.11", [["0.62.1", "0.63.0"]]),
    ],
)
def test_only_intel_macs_keep_to_an_older_numba(system, machine, python, allowed):
    there = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    assert allowed == [
        list(each.specifier.filter(["0.62.1", "0.63.0"]))
        for each in map(Requirement, PYPROJECT["project"]["dependencies"])
        if each.name == "numba" and (not each.marker or each.marker.evaluate(there))
    ]


@pytest.mark.parametrize(
    ("module", "error"),
    [
        ("numba.core.typeconv._typeconv", ImportError("DLL load failed while importing _typeconv")),
        ("ortools", FileNotFoundError("Could not find module 'abseil_dll.dll'")),
        ("ortools", OSError("[WinError 1114] Error en una rutina de inicializacion")),
    ],
    ids=["numba", "ortools", "old"],
)
def test_a_missing_visual_cpp_runtime_is_named(inject, module, error):
    inject(f"""
        class Missing:
            def find_spec(self, name, *_):
                if name == {module!r}:
                    raise {error!r}

        sys.meta_path.insert(0, Missing())
    """)
    message = solve(row_of([1000]), BASE).message
    assert f"({type(error).__name__}: {error}). Install the latest Microsoft {RUNTIME}" in message
    assert "Install cavesched again" not in message


@pytest.mark.parametrize(("status", "named"), [(3221225477, True), (1, False), (-9, False)])
def test_a_crash_on_windows_points_to_an_old_runtime(status, named):
    assert (RUNTIME in failure_message(cause_of_death("", status), status, True)) == named


@pytest.mark.parametrize(
    ("machine", "python", "advice"),
    [
        ("x86_64", (3, 14), "--python 3.13"),
        ("x86_64", (3, 13), "Install cavesched again"),
        ("arm64", (3, 14), "Install cavesched again"),
    ],
)
def test_an_intel_mac_is_told_which_python_it_needs(monkeypatch, machine, python, advice):
    with monkeypatch.context() as patch:
        patch.setattr(platform, "system", lambda: "Darwin")
        patch.setattr(platform, "machine", lambda: machine)
        patch.setattr(sys, "version_info", python)
        message = failure_message("ModuleNotFoundError: No module named 'numba'", 1, False)
    assert advice in message
