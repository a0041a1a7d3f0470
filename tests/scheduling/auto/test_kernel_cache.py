"""A copy of the package gains a small kernel, which fresh processes then call."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import cavesched
from cavesched.scheduling.auto.runtime.kernel import helper

HEAD = "from cavesched.scheduling.auto.runtime.kernel import helper, kernel\n"
CALL = """
import pathlib, platformdirs
platformdirs.user_cache_path = lambda name, **_: pathlib.Path("cache", name).absolute()
from cavesched.scheduling.auto.outer import outer
print(outer(1), sum(outer.stats.cache_hits.values()))
"""
# On Windows, tempfile takes a refusal for a clash of names, and tries 2 ** 31 of them.
READ_ONLY = """
import builtins, os, tempfile

def refuse(*_, **__):
    raise PermissionError(13, "Access is denied")

def guarded(path, mode="r", *rest, opened=open, **options):
    return refuse() if "w" in mode else opened(path, mode, *rest, **options)

tempfile._mkstemp_inner = tempfile.TemporaryFile = lambda *_, **__: os._exit(99)
builtins.open = guarded
"""


@pytest.fixture
def copy(tmp_path):
    auto = tmp_path / "cavesched" / "scheduling" / "auto"
    skip = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(cavesched.__file__).parent, tmp_path / "cavesched", ignore=skip)
    (auto / "inner.py").write_text(f"{HEAD}STEP = 1\n@helper\ndef inner(x):\n    return x + STEP\n")
    uses = "from cavesched.scheduling.auto.inner import inner\n"
    (auto / "outer.py").write_text(f"{HEAD}{uses}@kernel\ndef outer(x):\n    return inner(x)\n")
    return tmp_path


def call(copy, first=""):
    """The kernel's answer, and how often it was loaded instead of compiled."""
    variables = os.environ | {"NUMBA_CACHE_DIR": ""}
    command = [sys.executable, "-B", "-c", first + CALL]
    return tuple(map(int, subprocess.check_output(command, cwd=copy, env=variables).split()))


def edit(copy, name, old, new):
    path = copy / "cavesched" / "scheduling" / "auto" / name
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_kernels_are_kept_outside_the_package_and_follow_an_edited_helper_or_constant(copy):
    assert [call(copy), call(copy)] == [(2, 0), (2, 1)]
    assert {path.relative_to(copy).parts[0] for path in copy.rglob("*.nbc")} == {"cache"}
    edit(copy, "inner.py", "STEP = 1", "STEP = 5")
    assert call(copy) == (6, 0)
    edit(copy, "inner.py", "x + STEP", "x - STEP")
    assert call(copy) == (-4, 0)


def test_a_kernel_follows_a_helper_that_it_calls_through_its_module(copy):
    edit(copy, "outer.py", "auto.inner import inner", "auto import inner")
    edit(copy, "outer.py", "inner(x)", "inner.inner(x)")
    call(copy)
    edit(copy, "inner.py", "STEP = 1", "STEP = 5")
    assert call(copy) == (6, 0)


def test_a_kernel_is_not_compiled_again_for_an_edit_that_it_does_not_read(copy):
    call(copy)
    edit(copy, "outer.py", "@kernel", "OTHER = 2\n\n@kernel")
    edit(copy, "method.py", "import numpy", "OTHER = 2\nimport numpy")
    assert call(copy) == (2, 1)


def test_a_helper_has_no_reference_counting():
    """Without it Numba cannot allocate, which is how that shows."""
    allocates = helper(lambda size: np.zeros(size).sum())
    with pytest.raises(Exception, match="NRT required"):
        numba.njit(lambda size: allocates(size))(3)


def test_a_damaged_cache_is_made_again(copy):
    call(copy)
    for path in copy.rglob("*.nb?"):
        path.write_bytes(path.read_bytes()[:40])
    assert [call(copy), call(copy)] == [(2, 0), (2, 1)]


def test_where_nothing_can_be_written_no_folder_is_probed_and_the_kernel_runs(copy):
    assert call(copy, READ_ONLY) == (2, 0)
    assert not list(copy.rglob("*.nbc"))


def test_the_kernels_of_old_sources_do_not_pile_up(copy):
    kernels = copy / "cache" / "cavesched" / "kernels"
    for age in range(100):
        (kernels / f"old{age}").mkdir(parents=True)
        os.utime(kernels / f"old{age}", (1e9 - age, 1e9 - age))
    call(copy)
    assert {path.name for path in kernels.glob("old*")} == {f"old{age}" for age in range(80)}
