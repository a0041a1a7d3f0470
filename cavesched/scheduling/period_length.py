"""The same mine in periods of another length."""

import math
from itertools import product
from typing import Any

import numpy as np

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.scheduling.rules import LIMITS
from cavesched.scheduling.rules.groups import KINDS
from cavesched.settings.retiming import (
    averaged,
    tidy,
)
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
    edges, olds = np.arange(reach + 1)[:, None] * ratio, np.arange(math.ceil(reach * ratio))
    overlap = np.minimum(edges[1:], olds + 1) - np.maximum(edges[:-1], olds)
    overlap[overlap < 1e-9] = 0
    changes: dict[str, Any] = {
        PERIOD_YEARS: years,
        "production.periods": periods,
        "curve.max_life": life,
        "curve.min_rate": tidy(curve.min_rate * ratio),
        "curve.max_rate": curve.max_rate and tidy(curve.max_rate * ratio),
    }
    by_name = {limit.name: limit for limit in LIMITS}
    for key in Scenario.fields():  # the counts of both levels
        limit = by_name.get(key.rpartition(".")[2])
        if limit and (setting := scenario.get(key)) is not None:
            changes[key] = limit.retimed(setting, overlap)
    return scenario.updated(changes | _of_the_project(scenario, overlap, ratio))


def _of_the_project(scenario: Scenario, overlap: np.ndarray, ratio: float) -> dict[str, Any]:
    """The groups' limits, the price paths and the sectors' first periods, which start no sooner."""
    ways = {"economics.price": averaged}
    for number in range(1, len(scenario.economics.by_products) + 1):
        ways[f"economics.by_products.{number}.price"] = averaged
    ways = {key: way for key, way in ways.items() if isinstance(scenario.get(key), tuple)}
    for number, (kind, most, least) in product(range(1, len(scenario.groups or ()) + 1), KINDS):
        ways |= {
            f"groups.{number}.max_{kind.name}": most,
            f"groups.{number}.min_{kind.name}": least,
        }
    given = {key: value for key in ways if (value := scenario.get(key)) is not None}
    changes = {key: ways[key](value, overlap) for key, value in given.items()}
    for name, sector in (scenario.sectors or {}).items():
        if sector.first_period:
            waited = math.ceil(round((sector.first_period - 1) / ratio, 2))
            changes[f"sectors.{name}.first_period"] = min(waited + 1, ceilings.PERIODS)
    return changes


def _whole(periods: float, most: int, what: str, years: float) -> int:
    if (count := math.ceil(round(periods, 2)) or 1) > most:
        raise InputError(
            f"{what} would be {count:,} periods of {years:g} years, and the limit is {most}. "
            "Choose longer periods, or shorten it first."
        )
    return count
