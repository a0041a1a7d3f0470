"""Limits that are one number, or a list by period whose last entry repeats."""

from typing import Any

import numpy as np

from cavesched.common import ceilings

# In a list by period, these stand for 'no limit'.
NO_AMOUNT_LIMIT, NO_COUNT_LIMIT = 1e15, 10**9


def by_period(limit: float | tuple[float, ...] | None, absent: float, periods: int) -> np.ndarray:
    """One value for each period: a list's last entry repeats."""
    given = np.atleast_1d(np.asarray(absent if limit is None else limit, float))
    return given[np.minimum(np.arange(periods), len(given) - 1)]


def shortest_list(values: np.ndarray) -> list[Any]:
    """Values by period, without the repeats at the end."""
    differs = np.flatnonzero(values != values[-1])
    return values[: differs[-1] + 2 if len(differs) else 1].tolist()


def listed(texts: list[str]) -> str:
    """Entries by period. A cycle that runs on for longer than any plan is written once."""
    for length in range(2, 25) if len(texts) > ceilings.PERIODS - 25 else ():
        breaks = [at for at in range(len(texts) - length) if texts[at] != texts[at + length]]
        if (start := breaks[-1] + 1 if breaks else 0) < len(texts) // 2:
            cycle = f"in turn {', '.join(texts[start : start + length])}"
            return "; ".join([*texts[:start], cycle])
    return "; ".join(texts)
