"""The one way in which this package compiles its loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from cavesched.scheduling.auto.runtime.kernel_cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

# Reordered sums let the compiler vectorise; infinities keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
}
_HELPER: dict[str, Any] = {
    **_OPTIONS,
    "_nrt": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


def kernel(function: F) -> F:
    """Compile a function that Python calls. It is cached on disk and lets other threads run."""
    compiled = numba.njit(**_OPTIONS)(function)
    compiled._cache = KernelCache(function)  # where cache=True puts Numba's own cache
    return cast(F, compiled)


def helper(function: F) -> F:
    """Compile a function that only kernels call. It may not allocate arrays.

    Without reference counting, passing arrays to it costs nothing.
    """
    return cast(F, numba.njit(**_HELPER)(function))


def inlined(function: F) -> F:
    """A helper that is copied into each caller: quicker to call, and slower to compile."""
    return cast(F, numba.njit(**_HELPER, forceinline=True)(function))
