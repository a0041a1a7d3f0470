"""The one way in which this package compiles its loops. None of them may allocate an array.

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


def helper(function: F, **more: Any) -> F:
    """Compile a function that only kernels call."""
    return _compiled(function, no_cpython_wrapper=True, **more)


def inlined(function: F) -> F:
    """A helper that is copied into each caller: quicker to call, and slower to compile."""
    return helper(function, forceinline=True)


def part(function: F) -> F:
    """A helper with one caller. It is compiled with that alone, which saves seconds."""
    return helper(function, inline="always")


def _compiled(function: F, **more: Any) -> F:
    """Without reference counting, so that passing an array costs nothing, and none can be made.

    The option for that is not public. `test_kernel_cache.py` fails if it changes.
    """
    options = {"nogil": True, "error_model": "numpy", "fastmath": set(_FAST_MATH), **more}
    return cast(F, numba.njit(**options, _nrt=False, no_cfunc_wrapper=True)(function))
