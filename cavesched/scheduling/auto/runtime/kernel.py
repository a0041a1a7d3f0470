"""The one way in which this package compiles its loops.

With NUMBA_DISABLE_JIT=1 they run as plain Python, for a debugger or to measure coverage.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

from cavesched.scheduling.auto.runtime.fingerprint import fingerprint
from cavesched.scheduling.auto.runtime.kernel_cache import cache_on_disk

F = TypeVar("F", bound=Callable[..., Any])

_FAST_MATH = "contract", "reassoc"  # they let the compiler vectorise; infinities keep their meaning


def kernel(function: F) -> F:
    """Compile a function that Python calls. It is cached on disk and lets other threads run."""
    compiled = _compiled(function)
    if is_jitted(compiled):
        cache_on_disk(compiled, lambda: fingerprint(compiled, _FAST_MATH))
    return compiled


def helper(function: F, inline: bool = False) -> F:
    """Compile a function that only kernels call. It may not allocate arrays.

    Without reference counting, passing arrays to it costs nothing. The option that turns that off
    is not public, and `test_kernel_cache.py` fails if it changes.
    """
    private = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return _compiled(function, forceinline=inline, **private)


def inlined(function: F) -> F:
    """A helper that is copied into each caller: quicker to call, and slower to compile."""
    return helper(function, inline=True)


def _compiled(function: F, **more: Any) -> F:
    options = {"nogil": True, "error_model": "numpy", "fastmath": set(_FAST_MATH), **more}
    return cast(F, numba.njit(**options)(function))
