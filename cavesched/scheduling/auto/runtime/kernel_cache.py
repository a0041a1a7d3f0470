"""Compiled kernels on disk, each in a folder of this user's that is named after its source.

Numba's own cache differs in three ways. It watches only the kernel's file, so an edited helper or
constant elsewhere leaves a stale kernel. It probes folders with `tempfile`, which on Windows
retries for hours in one that is read-only. And a full disk or a damaged file stops the program.

This module uses parts of Numba that are not public. `test_kernel_cache.py` fails if they change.
"""

import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from numba.core import caching

from cavesched.common.files import user_folder

_MOST_FOLDERS = 80  # the kernels of about six releases


def cache_on_disk(compiled: Any, key: Callable[[], str]) -> None:
    """Keep this Numba function under its `key`, which is asked for when it is first called."""
    compiled._cache = _Cache(compiled.py_func, key)


@cache
def _home() -> Path:
    """The folder of all kernels. Those that were used longest ago are removed."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    home = Path(chosen, "cavesched") if chosen else user_folder("cache") / "kernels"
    with suppress(OSError):
        for old in sorted(home.iterdir(), key=os.path.getmtime)[:-_MOST_FOLDERS]:
            shutil.rmtree(old)
    return home


class _Locator:
    """What Numba asks of a cache's place."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._py_file = folder, ""

    def from_function(self, py_func: Any, py_file: str) -> "_Locator":
        return self

    def get_cache_path(self) -> str:
        return str(self._folder)

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)

    def get_disambiguator(self) -> str:
        return "0"

    def get_source_stamp(self) -> str:
        return self._folder.name


class _Cache(caching.NullCache):
    """A kernel that cannot be loaded is compiled, and one that cannot be saved still runs."""

    def __init__(self, function: Callable[..., Any], key: Callable[[], str]) -> None:
        self._function, self._key = function, key

    @cached_property
    def _files(self) -> Any:
        folder = _home() / self._key()
        with suppress(OSError):
            os.utime(folder)

        class Implementation(caching.CompileResultCacheImpl):
            _locator_classes = (_Locator(folder),)

        class Files(caching.FunctionCache):
            _impl_class = Implementation

        return Files(self._function)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        files = self._files
        try:
            return files.load_overload(sig, target_context)
        except Exception:  # a damaged pickle can raise nearly anything
            with suppress(OSError):
                files.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            self._files.save_overload(sig, data)
