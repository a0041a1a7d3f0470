"""Typed records for kernels. A class declares the fields, and NumPy holds an array of them.

A kernel reads the fields of one record as attributes. Python reads a field of all by its name.
"""

from functools import cache
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast, overload

import numpy as np
from numpy.typing import ArrayLike


class Record:
    """The base of a declaration. Each field is a `float` or an `int`; a flag is 0 or 1."""


R = TypeVar("R", bound=Record)


class RecordList(np.ndarray, Generic[R]):
    """For annotations: an array of records."""

    if TYPE_CHECKING:

        @overload  # type: ignore[override]
        def __getitem__(self, key: int) -> R: ...
        @overload
        def __getitem__(self, key: str) -> np.ndarray: ...
        @overload
        def __getitem__(self, key: slice | np.ndarray) -> "RecordList[R]": ...
        def __getitem__(self, key: Any) -> Any: ...


class RecordGrid(np.ndarray, Generic[R]):
    """For annotations: an array of records with two axes."""

    if TYPE_CHECKING:

        @overload  # type: ignore[override]
        def __getitem__(self, key: tuple[int, int]) -> R: ...
        @overload
        def __getitem__(self, key: int) -> RecordList[R]: ...
        @overload
        def __getitem__(self, key: str) -> np.ndarray: ...
        @overload
        def __getitem__(self, key: slice) -> "RecordGrid[R]": ...
        def __getitem__(self, key: Any) -> Any: ...


@cache
def dtype(kind: Any) -> np.dtype:
    fields = [(name, {float: "f8", int: "i8"}[each]) for name, each in kind.__annotations__.items()]
    if taken := [name for name, _ in fields if hasattr(np.record, name)]:
        raise TypeError(f"Rename the field {taken[0]!r}: uncompiled, it is NumPy's own attribute.")
    return np.dtype((np.record, np.dtype(fields, align=True)))


def records(kind: type[R], count: int, /, **fields: ArrayLike) -> RecordList[R]:
    """With these fields, and 0 in the others."""
    return cast(RecordList[R], _filled(kind, (count,), fields))


def record_grid(kind: type[R], shape: tuple[int, ...], /, **fields: ArrayLike) -> RecordGrid[R]:
    return cast(RecordGrid[R], _filled(kind, shape, fields))


def copied(grid: RecordGrid[R]) -> RecordGrid[R]:
    """Far quicker than NumPy's own copy, which goes field by field."""
    return cast(RecordGrid[R], grid.view(float).copy().view(grid.dtype))


def _filled(kind: type, shape: tuple[int, ...], fields: dict[str, ArrayLike]) -> np.ndarray:
    array = np.zeros(shape, dtype(kind))
    for name, values in fields.items():
        array[name] = values
    return array
