"""Limits by period, converted to periods of another length.

`overlap[new, old]` is the time that two periods share, in old periods.
"""

from typing import Any

import numpy as np

from cavesched.common.period_lists import NO_AMOUNT_LIMIT, NO_COUNT_LIMIT, by_period, shortest_list


def tidy(value: float) -> float:
    return float(f"{value:.12g}")


def _summed(limit: Any, overlap: np.ndarray, none: float) -> np.ndarray:
    """What each new period gets of the old ones; infinite where one of them has no limit."""
    values = by_period(limit, 0, overlap.shape[1])
    return np.where(overlap @ (values >= none) > 0, np.inf, overlap @ values)


def _setting(values: np.ndarray, none: float, kind: Any = tidy) -> Any:
    listed = shortest_list(np.array([kind(each) for each in np.minimum(values, none)]))
    return listed[0] if len(listed) == 1 else listed


def shared_out(limit: Any, overlap: np.ndarray) -> Any:
    return _setting(_summed(limit, overlap, NO_AMOUNT_LIMIT), NO_AMOUNT_LIMIT)


def in_proportion(limit: float, overlap: np.ndarray) -> float:
    """One number that grows with the length of a period."""
    return tidy(min(limit * overlap[0].sum(), NO_AMOUNT_LIMIT))


def averaged(limit: Any, overlap: np.ndarray) -> Any:
    """The mean over the time that a period covers."""
    return shared_out(limit, overlap / overlap.sum(axis=1, keepdims=True))


def at_peak(limit: Any, overlap: np.ndarray) -> Any:
    """The most allowed at any time within a period."""
    values = by_period(limit, 0, overlap.shape[1])
    return _setting(((overlap > 0) * values).max(axis=1), NO_COUNT_LIMIT, int)


def at_trough(limit: Any, overlap: np.ndarray) -> Any:
    """The least asked for at any time within a period."""
    values = by_period(limit, 0, overlap.shape[1])
    return _setting(np.where(overlap > 0, values, np.inf).min(axis=1), NO_COUNT_LIMIT, int)


def _in_turns(rates: np.ndarray, way: np.ufunc) -> np.ndarray:
    """Whole counts whose running total keeps to that of the rates: 0.5 becomes 1, 0, 1, 0."""
    total = way(np.where(np.isfinite(rates), rates, 0).cumsum().round(6))
    return np.where(np.isfinite(rates), np.diff(total, prepend=0), np.inf)


def least_in_turns(limit: Any, overlap: np.ndarray) -> Any:
    return _setting(_in_turns(_summed(limit, overlap, np.inf), np.floor), NO_COUNT_LIMIT, int)


def most_in_turns(limit: Any, overlap: np.ndarray) -> Any:
    """One number leaves period 1 free, as does a list that begins with no limit."""
    first, *rest = limit if isinstance(limit, tuple) else (NO_COUNT_LIMIT, limit)
    free = first >= NO_COUNT_LIMIT and bool(rest)
    rates = _summed((rest[0] if free else first, *rest), overlap, NO_COUNT_LIMIT)
    if free:
        rates[0] = np.inf
    counts = np.minimum(_in_turns(rates, np.ceil), NO_COUNT_LIMIT).astype(int)
    listed = shortest_list(counts)
    return listed[1] if free and len(listed) == 2 else listed
