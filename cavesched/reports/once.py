"""Figures that several reports share, worked out once for each schedule."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

_Plan = TypeVar("_Plan")
_Figures = TypeVar("_Figures")


def once(work: Callable[[_Plan], _Figures]) -> Callable[[_Plan], _Figures]:
    """They last as long as the schedule, so they may not refer to it. Nothing may change them."""
    known: WeakKeyDictionary[_Plan, _Figures] = WeakKeyDictionary()

    @wraps(work)
    def remembered(schedule: _Plan) -> _Figures:
        if schedule not in known:
            known[schedule] = work(schedule)
        return known[schedule]

    return remembered
