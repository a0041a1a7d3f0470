"""The same mine in periods of another length."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import permutations, product
from typing import Any

import numpy as np

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.common.period_lists import NO_AMOUNT_LIMIT, by_period, shortest_list
from cavesched.scheduling.rules import LIMITS
from cavesched.scheduling.rules.groups import KINDS
from cavesched.settings.retiming import averaged, tidy
from cavesched.settings.scenario import Scenario

PERIOD_YEARS = "production.period_years"
NOT_CONVERTED = (
    "Rates, limits, life and periods are per period and stay as they are, so another period length "
    "makes this a faster or a slower mine. Change them to match, or let the dashboard convert them."
)

# By dotted key, a setting's value at each period length that it has had since it was last edited.
# The first is the original, and the others were converted from it.
Timings = Mapping[str, Mapping[float, Any]]


@dataclass(frozen=True)
class _Lengths:
    """From periods of `old` years to periods of `new` years, in a plan that lasts `horizon`."""

    old: float
    new: float
    horizon: float

    @property
    def ratio(self) -> float:
        return self.new / self.old

    @cached_property
    def overlap(self) -> np.ndarray:
        """It reaches beyond the horizon, so that limits still hold if the plan is lengthened."""
        ratio = self.ratio
        periods = min(math.ceil(round(self.horizon / self.new, 2)), ceilings.PERIODS)
        reach = max(int(ceilings.PERIODS / max(ratio, 1)), periods, 1)
        edges, olds = np.arange(reach + 1)[:, None] * ratio, np.arange(math.ceil(reach * ratio))
        overlap = np.minimum(edges[1:], olds + 1) - np.maximum(edges[:-1], olds)
        overlap[overlap < 1e-9] = 0
        return overlap


_Way = Callable[[Any, _Lengths], Any]


def retimed(scenario: Scenario, years: float) -> Scenario:
    """Periods of `years`, with the same rates a year, and the same life and horizon in years.

    The life and the horizon are rounded up to whole periods.
    """
    return retimed_from(scenario, years, {})[0]


def retimed_from(scenario: Scenario, years: float, before: Timings) -> tuple[Scenario, Timings]:
    """As `retimed`, but from each setting's original, so that going back loses nothing.

    Returns the timings for the next change too.
    """
    now = scenario.production.period_years
    years = scenario.updated({PERIOD_YEARS: years}).production.period_years
    if years == now:
        return scenario, before
    lengths = cache(partial(_Lengths, horizon=scenario.production.periods * now))
    timings, edited = {}, set()
    for key, way in _ways(scenario).items():
        known, value = dict(before.get(key, {})), scenario.get(key)
        if known.get(now) != value:
            edited.add(key)
            known = _carried_back(known, value, way, now, lengths) | {now: value}
        if years not in known:
            first, original = next(iter(known.items()))
            known[years] = frozen(way(original, lengths(first, years)))
        timings[key] = known
    changes = {key: known[years] for key, known in timings.items()}
    try:
        return scenario.updated({PERIOD_YEARS: years, **changes}), timings
    except InputError:
        # An edited minimum may not fit under the original of its maximum, or the other way round.
        partners = {key.replace(a, b) for key in edited for a, b in permutations(("min_", "max_"))}
        if not partners.intersection(before):
            raise
        return retimed_from(scenario, years, {k: v for k, v in before.items() if k not in partners})


def frozen(value: Any) -> Any:
    """As a scenario holds it."""
    return tuple(value) if isinstance(value, list) else value


def _carried_back(
    known: Mapping[float, Any],
    value: Any,
    way: _Way,
    now: float,
    lengths: Callable[[float, float], _Lengths],
) -> dict[float, Any]:
    """An original list in shorter periods than those of `now`, with the edit that gave `value`.

    If the list was scaled as a whole, so is the original. Otherwise only the periods that were
    edited lose their detail. There is none for counts, which cannot be shared out.
    """
    first, original = next(iter(known.items()), (now, None))
    is_amounts = isinstance(original, tuple) and isinstance(original[0], float)
    if not (is_amounts and first < now and now in known):
        return {}
    back = lengths(now, first)
    short, long = back.overlap.shape
    fine = by_period(original, 0, short)
    old, new = by_period(known[now], 0, long), by_period(value, 0, long)
    factor = new.max() / old.max() if 0 < old.max() < NO_AMOUNT_LIMIT else 0
    if factor and np.allclose(new, old * factor, 1e-5, 0):
        values = np.array([float(f"{each * factor:.6g}") for each in fine])
    else:
        touched = back.overlap @ (old != new) > 0
        values = np.where(touched, by_period(frozen(way(value, back)), 0, short), fine)
    listed = shortest_list(values)
    return {first: tuple(listed) if len(listed) > 1 else listed[0]}


def _ways(scenario: Scenario) -> dict[str, _Way]:
    """How to convert each setting that is in use and depends on the period length."""

    def by_overlap(way: Callable[[Any, np.ndarray], Any]) -> _Way:
        return lambda value, lengths: way(value, lengths.overlap)

    def rate(value: float, lengths: _Lengths) -> float:
        return tidy(value * lengths.ratio)

    def price(value: Any, lengths: _Lengths) -> Any:
        return averaged(value, lengths.overlap) if isinstance(value, tuple) else value

    def first_period(value: int, lengths: _Lengths) -> int:
        """A sector starts no sooner."""
        return min(math.ceil(round((value - 1) / lengths.ratio, 2)) + 1, ceilings.PERIODS)

    ways: dict[str, _Way] = {
        "production.periods": partial(_whole, ceilings.PERIODS, "The plan"),
        "curve.max_life": partial(_whole, ceilings.LIFE, "A drawpoint's life"),
        "curve.min_rate": rate,
        "curve.max_rate": rate,
        "economics.price": price,
    }
    by_name = {limit.name: limit for limit in LIMITS}
    for key in Scenario.fields():  # the counts of both levels
        if limit := by_name.get(key.rpartition(".")[2]):
            ways[key] = by_overlap(limit.retimed)
    for number in range(1, len(scenario.economics.by_products) + 1):
        ways[f"economics.by_products.{number}.price"] = price
    for number, (kind, most, least) in product(range(1, len(scenario.groups or ()) + 1), KINDS):
        ways[f"groups.{number}.max_{kind.name}"] = by_overlap(most)
        ways[f"groups.{number}.min_{kind.name}"] = by_overlap(least)
    ways |= {f"sectors.{name}.first_period": first_period for name in scenario.sectors or ()}
    return {key: way for key, way in ways.items() if scenario.get(key) is not None}


def _whole(most: int, what: str, periods: int, lengths: _Lengths) -> int:
    if (count := math.ceil(round(periods / lengths.ratio, 2)) or 1) > most:
        raise InputError(
            f"{what} would be {count:,} periods of {lengths.new:g} years, and the limit is {most}. "
            "Choose longer periods, or shorten it first."
        )
    return count
