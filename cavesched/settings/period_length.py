"""The same mine in periods of another length."""

import math
from typing import Any

import numpy as np

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.common.period_lists import NO_AMOUNT_LIMIT, NO_COUNT_LIMIT, by_period, shortest_list
from cavesched.settings.scenario import Scenario

PERIOD_YEARS = "production.period_years"
NOT_CONVERTED = (
    "Rates, limits, life and periods are per period and stay as they are, so another period length "
    "makes this a faster or a slower mine. Change them to match, or let the dashboard convert them."
)


def retimed(scenario: Scenario, years: float) -> Scenario:
    """Periods of `years`, with the same rates a year, and the same life and horizon in years.

    The life and the horizon are rounded up to whole periods.
    """
    old, curve = scenario.production, scenario.curve
    years = scenario.updated({PERIOD_YEARS: years}).production.period_years
    if (ratio := years / old.period_years) == 1:
        return scenario
    periods = _whole(old.periods / ratio, ceilings.PERIODS, "The plan", years)
    life = _whole(curve.max_life / ratio, ceilings.LIFE, "A drawpoint's life", years)
    # Limits are converted beyond the horizon too, so that they hold if the plan is lengthened.
    reach = max(int(ceilings.PERIODS / max(ratio, 1)), periods)
    # overlap[new, old] is the time that two periods share, in old periods.
    edges, olds = np.arange(reach + 1)[:, None] * ratio, np.arange(math.ceil(reach * ratio))
    overlap = np.minimum(edges[1:], olds + 1) - np.maximum(edges[:-1], olds)
    overlap[overlap < 1e-9] = 0
    changes: dict[str, Any] = {
        PERIOD_YEARS: years,
        "production.periods": periods,
        "curve.max_life": life,
        "curve.min_rate": _tidy(curve.min_rate * ratio),
        "curve.max_rate": _tidy(curve.max_rate * ratio),
    }
    for key in Scenario.fields():
        convert = _CONVERSIONS.get(key.rpartition(".")[2])
        if convert and (limit := scenario.get(key)) is not None:
            changes[key] = convert(limit, overlap)
    return scenario.updated(changes)


def _whole(periods: float, most: int, what: str, years: float) -> int:
    if (count := math.ceil(round(periods, 2)) or 1) > most:
        raise InputError(
            f"{what} would be {count:,} periods of {years:g} years, and the limit is {most}. "
            "Choose longer periods, or shorten it first."
        )
    return count


def _tidy(value: float) -> float:
    return float(f"{value:.12g}")


def _summed(limit: Any, overlap: np.ndarray, none: float) -> np.ndarray:
    """What each new period gets of the old ones; infinite where one of them has no limit."""
    values = by_period(limit, 0, overlap.shape[1])
    return np.where(overlap @ (values >= none) > 0, np.inf, overlap @ values)


def _setting(values: np.ndarray, none: float, kind: Any = _tidy) -> Any:
    listed = shortest_list(np.array([kind(each) for each in np.minimum(values, none)]))
    return listed[0] if len(listed) == 1 else listed


def _tonnes(limit: Any, overlap: np.ndarray) -> Any:
    return _setting(_summed(limit, overlap, NO_AMOUNT_LIMIT), NO_AMOUNT_LIMIT)


def _grade(limit: Any, overlap: np.ndarray) -> Any:
    """The mean over the time that a period covers."""
    return _tonnes(limit, overlap / overlap.sum(axis=1, keepdims=True))


def _active(limit: Any, overlap: np.ndarray) -> Any:
    """The most allowed at any time within a period."""
    values = by_period(limit, 0, overlap.shape[1])
    return _setting(((overlap > 0) * values).max(axis=1), NO_COUNT_LIMIT, int)


def _in_turns(rates: np.ndarray, way: np.ufunc) -> np.ndarray:
    """Whole counts whose running total keeps to that of the rates: 0.5 becomes 1, 0, 1, 0."""
    total = way(np.where(np.isfinite(rates), rates, 0).cumsum().round(6))
    return np.where(np.isfinite(rates), np.diff(total, prepend=0), np.inf)


def _least_new(limit: Any, overlap: np.ndarray) -> Any:
    return _setting(_in_turns(_summed(limit, overlap, np.inf), np.floor), NO_COUNT_LIMIT, int)


def _most_new(limit: Any, overlap: np.ndarray) -> Any:
    """One number leaves period 1 free, as does a list that begins with no limit."""
    first, *rest = limit if isinstance(limit, tuple) else (NO_COUNT_LIMIT, limit)
    free = first >= NO_COUNT_LIMIT and bool(rest)
    rates = _summed((rest[0] if free else first, *rest), overlap, NO_COUNT_LIMIT)
    if free:
        rates[0] = np.inf
    counts = np.minimum(_in_turns(rates, np.ceil), NO_COUNT_LIMIT).astype(int)
    listed = shortest_list(counts)
    return listed[1] if free and len(listed) == 2 else listed


_CONVERSIONS = {
    "min_tonnes": _tonnes,
    "max_tonnes": _tonnes,
    "min_grade": _grade,
    "max_grade": _grade,
    "max_active": _active,
    "min_new": _least_new,
    "max_new": _most_new,
}
