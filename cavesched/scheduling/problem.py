"""The optimisation problem that both methods solve, as plain arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.mine import geometry
from cavesched.mine.columns import DrawColumns
from cavesched.mine.curves import Curves
from cavesched.mine.money import column_values, slice_worth
from cavesched.scheduling.profiles import Profiles
from cavesched.scheduling.rules import LIMITS, RULES
from cavesched.scheduling.rules.limit import USES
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
        """Prices of the live rows alone, as an array of all rows."""
        full = np.zeros(self.live.shape)
        full[self.live] = prices
        return full

    def charges(self, prices: np.ndarray) -> np.ndarray:
        """What row prices charge for a tonne, for metal, for an active unit and for a new one."""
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
        curves = Curves.of_columns(columns, scenario.curve).summed(labels)
        position = np.bincount(labels, geometry.positions(columns.xy, scenario.advance)) / size
        arcs = [rule.arcs(columns, scenario, labels, position) for rule in RULES if rule.arcs]
        profiles = None
        if columns.slices is not None:
            worth = slice_worth(columns, scenario.economics)
            profiles = Profiles.of_slices(columns.slices, worth, labels)
        units = Units(
            curves,
            grade=np.bincount(labels, columns.tonnes * columns.grade) / curves.tonnes,
            value=np.bincount(labels, column_values(columns, scenario.economics)),
            size=size,
            position=position,
            arcs=np.vstack(arcs),
            profiles=profiles,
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
        counts = (draw > 0).sum(axis=0), openings(draw).sum(axis=0)
        return np.array([draw.sum(axis=0), self.units.content(draw)[1], *counts])

    @cached_property
    def most_new(self) -> np.ndarray:
        """The most units that can open in each period, by R3 and R4."""
        limits = self.limits
        return np.minimum(np.minimum(limits["max_new"], limits["max_active"]), len(self.units))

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
            weights, side = limit.measure.terms(np.where(live[row], self.limits[limit.name], 0.0))
            for use, each in weights.items():
                weight[row, use] = limit.sign * each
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
