"""Slow work that need not be done twice."""

from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")


class Memory:
    """Spares slow work. It holds no choices: with an empty one, all comes out the same."""

    def __init__(self) -> None:
        self._known: dict[str, tuple[object, Any]] = {}

    def __call__(self, name: str, key: object, make: Callable[[], T]) -> T:
        """What `make` gave last time under this name, while `key` stays equal."""
        known = self._known.get(name)
        if known is None or known[0] != key:
            known = self._known[name] = key, make()
        return known[1]

    def take_over(self, other: "Memory") -> None:
        """What a copy has worked out, once it is to be kept."""
        self._known = dict(other._known)

    def copy(self) -> "Memory":
        copy = Memory()
        copy._known = dict(self._known)
        return copy
