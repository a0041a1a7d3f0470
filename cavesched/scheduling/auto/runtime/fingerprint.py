"""A digest of all the source that goes into a compiled kernel."""

import hashlib
import sys
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted


def fingerprint(function: Callable[..., Any], options: object) -> str:
    """It changes with the kernel's code, the helpers and constants that it reads, and the compiler.

    The layout of a record is no part of it, as Numba keeps one version for each type of argument.
    """
    parts = [sys.version, numba.__version__, np.__version__, options, *_described(function, set())]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _described(thing: Any, seen: set[object]) -> Iterator[object]:
    if is_jitted(thing):
        yield sorted(name for name, value in thing.targetoptions.items() if value)
        yield from _described(thing.py_func, seen)
    elif isinstance(thing, FunctionType):
        yield thing.__module__, thing.__qualname__
        if thing not in seen:
            seen.add(thing)
            yield from _function(thing, seen)
    elif isinstance(thing, type) and hasattr(thing, "_fields"):  # a NamedTuple
        yield thing.__module__, thing.__qualname__, thing._fields
        for kind in thing.__annotations__.values():
            yield from _described(kind, seen)
    elif isinstance(thing, int | float | tuple):
        yield thing


def _function(function: FunctionType, seen: set[object]) -> Iterator[object]:
    code: CodeType = function.__code__
    constants = [each for each in code.co_consts if each != function.__doc__]
    yield code.co_code, code.co_names, constants, function.__defaults__
    read = [function.__globals__.get(name) for name in code.co_names]
    for module in [each for each in read if _is_ours(each)]:
        read += [getattr(module, name, None) for name in code.co_names]
    for each in (*read, *function.__annotations__.values()):
        yield from _described(each, seen)


def _is_ours(thing: object) -> bool:
    return isinstance(thing, ModuleType) and thing.__name__.startswith("cavesched.")
