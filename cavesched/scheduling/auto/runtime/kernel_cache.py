"""Compiled kernels on disk, in a folder of this user's that is named after their source.

Numba's own cache differs in three ways. It watches only the kernel's file, so an edited helper or
constant elsewhere leaves a stale kernel. It probes folders with `tempfile`, which on Windows
retries for hours in one that is read-only. And a full disk or a damaged file stops the program.
"""

import hashlib
import os
import shutil
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching

from cavesched.common.files import user_folder

_PACKAGE = Path(__file__).parents[3]
_NO_KERNEL_READS = ("cli", "dashboard", "reports", "site", "studies")
_MOST_FOLDERS = 6


@cache
def _key() -> str:
    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {np.__version__}".encode())
    for path in sorted(_PACKAGE.rglob("*.py")):
        if (name := path.relative_to(_PACKAGE)).parts[0] not in _NO_KERNEL_READS:
            digest.update(name.as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:16]


@cache
def _folder() -> Path:
    """This source's folder. Those of the sources that were used longest ago are removed."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    home = Path(chosen, "cavesched") if chosen else user_folder("cache") / "kernels"
    with suppress(OSError):
        (home / _key()).mkdir(parents=True, exist_ok=True)
        os.utime(home / _key())
        for old in sorted(home.iterdir(), key=os.path.getmtime)[:-_MOST_FOLDERS]:
            shutil.rmtree(old)
    return home / _key()


class _Locator:
    """What Numba asks of a cache's place."""

    def __init__(self, py_func: Any, py_file: str) -> None:
        self._py_file, self._line = py_file, py_func.__code__.co_firstlineno

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "_Locator":
        return cls(py_func, py_file)

    def get_cache_path(self) -> str:
        return str(_folder())

    def ensure_cache_path(self) -> None:
        _folder().mkdir(parents=True, exist_ok=True)

    def get_disambiguator(self) -> str:
        return str(self._line)

    def get_source_stamp(self) -> str:
        return _key()


class _Implementation(caching.CompileResultCacheImpl):
    _locator_classes = [_Locator]  # noqa: RUF012


class KernelCache(caching.FunctionCache):
    """A kernel that cannot be loaded is compiled, and one that cannot be saved still runs."""

    _impl_class = _Implementation

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a damaged pickle can raise nearly anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)
