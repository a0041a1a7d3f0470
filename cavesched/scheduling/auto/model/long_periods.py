"""Joins periods into longer ones, for the aggregate model."""

from dataclasses import replace

import numpy as np

from cavesched.mine.curves import Curves
from cavesched.scheduling.limit import Limit
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.scopes import ACTIVE, CHANGE
from cavesched.scheduling.units import Dates


def stride_power(limit: Limit) -> int:
    """A limit on periods that are k times as long is k to this power times as large."""
    use = getattr(limit.measure, "use", None)
    return 0 if limit.measure.is_mean or use == ACTIVE else 2 if use == CHANGE else 1


def period_edges(problem: Problem, stride: int) -> np.ndarray:
    """Where each long period begins, and then the end of the plan. The past stays as it is."""
    planned = np.arange(problem.past, problem.periods, stride)
    return np.r_[np.arange(problem.past), planned, problem.periods]


def in_long_periods(problem: Problem, stride: int) -> Problem:
    """Each `stride` periods become one. It proves nothing about the problem itself."""
    edges, units = period_edges(problem, stride), problem.units
    lengths = np.diff(edges)

    def mean(values: np.ndarray) -> np.ndarray:
        return np.asarray(np.add.reduceat(values, edges[:-1], axis=-1) / lengths)

    limits = {}
    for limit in problem.row_limits:
        values, power = problem.limits[limit.id], stride_power(limit)
        if limit.measure.members is None:
            values = limit.measure.attainable(problem, values, limit.sign)
        limits[limit.id] = mean(values) * (lengths if power == 1 else stride**power)
    first = np.searchsorted(
        edges, units.fronts.first - stride // 2 * (units.fronts.first > problem.past)
    )
    dates = units.dates and Dates(
        *(np.searchsorted(edges, each, "right") - 1 for each in units.dates)
    )
    fronts = units.fronts._replace(first=first)
    return replace(
        problem,
        units=replace(units, curves=_curves(units.curves, stride), fronts=fronts, dates=dates),
        scopes=replace(problem.scopes, premium=mean(problem.scopes.premium)),
        limits=limits,
        discount=mean(problem.discount),
        fixed_cost=problem.fixed_cost * stride,
    )


def _curves(curves: Curves, stride: int) -> Curves:
    """On average, a unit opens halfway through a long period."""
    settings, clock, low = curves.settings, curves.clock, curves.low * stride
    changes: dict[str, object] = {"max_life": -(-settings.max_life // stride)}
    if clock and (table := settings.table):
        share = ((stride - 1) / 2 + table.opening_share) / stride
        changes["table"] = table.model_copy(update={"opening_share": share})
        clock, low = (
            replace(clock, rate=clock.rate * stride),
            low * min(share / table.opening_share, 1),
        )
    low, high = np.minimum(low, curves.tonnes), curves.high * stride
    if clock is None:
        high = np.maximum(low, np.minimum(high, curves.ramp_end - low))
    past = curves.past and curves.past._replace(left=curves.past.left // stride)
    settings = settings.model_copy(update=changes)
    return replace(curves, settings=settings, low=low, high=high, clock=clock, past=past)
