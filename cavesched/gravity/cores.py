"""Work on all cores. Its pieces are the same on any number of them, and so are the results."""

from collections.abc import Callable
from concurrent.futures import Executor
from typing import TypeVar

_Found = TypeVar("_Found")


def in_pieces(
    pool: Executor, count: int, size: int, work: Callable[[slice], _Found]
) -> list[_Found]:
    """What the work gives for each run of `size` among `count` things, in their order."""
    pieces = [slice(first, min(first + size, count)) for first in range(0, max(count, 1), size)]
    return list(pool.map(work, pieces) if len(pieces) > 1 else map(work, pieces))
