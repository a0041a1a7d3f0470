"""The optimisation problem that both methods solve, as plain arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.mine import geometry
from cavesched.mine.columns import DrawColumns
from cavesched.mine.money import column_values, slice_worth
from cavesched.scheduling.profiles import Profiles
from cavesched.scheduling.rules import LIMITS, RULES
from cavesched.scheduling.rules.area import most_area
from cavesched.scheduling.rules.limit import USES
from cavesched.scheduling.rules.precedence import adjacent_units
from cavesched.scheduling.units import Units
from cavesched.settings.scenario import Scenario


def period_limits(scenario: Scenario) -> dict[str, np.ndarray]:
    """Each limit by name and period; 0 or infinity where it does not bind."""
    return {limit.name: limit.values(scenario) for limit in LIMITS}


def discount_factors(scenario: Scenario) -> np.ndarray:
    production = scenario.production
    years = np.arange(1, production.periods + 1) * production.period_years
    return (1 + scenario.economics.discount_rate) ** -years


@dataclass(frozen=True, eq=False)
class Rows:
    """The limits, as `Σ_q weight[limit, q, t] · usage[q, t] ≤ most[limit, t]`.

    Each row is divided by `scale`, its size in a typical period. A row that cannot bind has
    no weights and is not `live`.
    """

    weight: np.ndarray
    most: np.ndarray
    scale: np.ndarray
    live: np.ndarray

    def excess(self, usage: np.ndarray) -> np.ndarray:
        return (self.weight * usage).sum(axis=1) - self.most

    def spread(self, prices: np.ndarray) -> np.ndarray:
        """Prices of the live rows alone, as an array of all rows. Any further are dropped."""
        full = np.zeros(self.live.shape)
        full[self.live] = prices[: self.live.sum()]
        return full

    def charges(self, prices: np.ndarray) -> np.ndarray:
        """What row prices charge for each use."""
        return (self.weight * prices[:, None, :]).sum(axis=0)


@dataclass(frozen=True, eq=False)
class Problem:
    """A schedule is a `draw` array of tonnes, units × periods."""

    units: Units
    limits: dict[str, np.ndarray]
    discount: np.ndarray
    opening_cost: np.ndarray
    open_all: bool

    @classmethod
    def build(cls, columns: DrawColumns, scenario: Scenario, labels: np.ndarray) -> "Problem":
        """`labels` gives each drawpoint's unit, counted from 0."""
        if len(columns) * scenario.production.periods > ceilings.DRAWPOINT_PERIODS:
            raise InputError(
                f"Drawpoints × periods may not exceed {ceilings.DRAWPOINT_PERIODS:,}. "
                "Use fewer, longer periods."
            )
        size = np.bincount(labels)
        curves = scenario.curves(columns).summed(labels)
        position = np.bincount(labels, geometry.positions(columns.xy, scenario.advance)) / size
        pairs = geometry.neighbour_pairs(columns.xy, scenario.advance.adjacency_radius)
        adjacent = adjacent_units(pairs, labels)
        metal = np.bincount(labels, columns.tonnes * columns.grade)
        value = np.bincount(labels, column_values(columns, scenario.economics))
        profiles = None
        if columns.slices is not None:
            worth = slice_worth(columns, scenario.economics)
            profiles = Profiles.of_slices(columns.slices, worth, labels)
        if clock := curves.clock:  # so that the time needed is straight on each piece too
            profiles = profiles or Profiles.uniform(value, metal)
            profiles = profiles.with_points(clock.unit, clock.share)
        lead = scenario.advance.max_lead
        units = Units(
            curves,
            grade=metal / curves.tonnes,
            value=value,
            size=size,
            position=position,
            arcs=np.vstack([rule.arcs(position, adjacent) for rule in RULES if rule.arcs]),
            adjacent=adjacent,
            area=np.bincount(labels, columns.areas) if scenario.has_draw_control else 0.0 * size,
            profiles=profiles,
            lead=np.inf if lead is None else lead,
        )
        return cls(
            units,
            period_limits(scenario),
            discount_factors(scenario),
            scenario.economics.opening_cost * size.astype(float),
            scenario.production.open_all,
        )

    @property
    def periods(self) -> int:
        return len(self.discount)

    def cash_flow(self, draw: np.ndarray) -> np.ndarray:
        return self.units.content(draw)[0] - self.opening_cost @ openings(draw)

    def npv(self, draw: np.ndarray) -> float:
        return float(self.cash_flow(draw) @ self.discount)

    def usage(self, draw: np.ndarray) -> np.ndarray:
        opens = openings(draw)
        counts, area = ((draw > 0).sum(axis=0), opens.sum(axis=0)), self.units.area @ opens
        metal = self.units.content(draw)[1]
        return np.array([draw.sum(axis=0), metal, *counts, area, np.diff(area, prepend=0)])

    @property
    def ratio(self) -> float:
        return self.units.curves.settings.max_draw_ratio or np.inf

    @cached_property
    def even_pairs(self) -> np.ndarray:
        """The (unit, neighbour) pairs in which the unit could draw faster than R15 allows."""
        curves, area, adjacent = self.units.curves, self.units.area, self.units.adjacent
        if np.isinf(self.ratio):
            return adjacent[:0]
        a, b = (pairs := np.vstack([adjacent, adjacent[:, ::-1]])).T
        lasts = curves.longest_life > 2
        too_fast = curves.high[a] * area[b] > self.ratio * curves.low[b] * area[a]
        return pairs[lasts[a] & lasts[b] & too_fast]

    @cached_property
    def most_new(self) -> np.ndarray:
        """The most units that can open in each period, by R3, R4 and R17."""
        smallest = np.sort(self.units.area).cumsum()
        fit = np.searchsorted(smallest, most_area(self) * (1 + 1e-9), side="right")
        return np.minimum(np.minimum(self.limits["max_new"], self.limits["max_active"]), fit)

    @cached_property
    def typical_tonnes(self) -> float:
        """Roughly what a period at full production yields."""
        curves = self.units.curves
        rate = curves.reach[:, -1].sum() / curves.longest_life.sum()
        by_count = np.median(self.limits["max_active"]) * rate
        by_openings = np.median(self.most_new) * curves.reach[:, -1].mean()
        most = min(np.median(self.limits["max_tonnes"]), by_count, by_openings)
        return float(np.clip(most, curves.high.mean(), curves.high.sum()))

    @cached_property
    def typical_cash(self) -> float:
        """Roughly what a period at full production earns or loses."""
        stakes = self.units.stake.sum() + self.opening_cost.sum()
        return float(stakes / self.units.tonnes.sum() * self.typical_tonnes) or 1.0

    @cached_property
    def rows(self) -> Rows:
        live = np.array([limit.can_bind(self) for limit in LIMITS])
        scale = np.array([limit.measure.size(self) for limit in LIMITS])
        weight, most = np.zeros((len(LIMITS), len(USES), self.periods)), np.zeros(live.shape)
        for row, limit in enumerate(LIMITS):
            allowed = np.where(live[row], self.limits[limit.name], 0.0)
            weights, side = limit.measure.terms(limit.measure.attainable(self, allowed, limit.sign))
            for use, each in weights.items():
                weight[row, use] = limit.sign * each * (-1 if limit.mirrored else 1)
            most[row] = limit.sign * side
        weight *= (live / scale[:, None])[:, None, :]
        return Rows(weight, most / scale[:, None], scale, live)


def openings(draw: np.ndarray) -> np.ndarray:
    """True where a unit draws after not drawing in the period before."""
    active = draw > 0
    active[:, 1:] &= draw[:, :-1] <= 0
    return active


def spans(draw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each unit's start period, counted from 0, and life. A unit never opened starts at the end."""
    life = (draw > 0).sum(axis=1)
    return np.where(life > 0, (draw > 0).argmax(axis=1), draw.shape[1]), life
