"""The optimisation problem that both methods solve, as plain arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.common.period_lists import NO_AMOUNT_LIMIT, NO_COUNT_LIMIT, by_period
from cavesched.mine import geometry
from cavesched.mine.columns import DrawColumns
from cavesched.mine.curves import Curves
from cavesched.mine.money import column_values
from cavesched.scheduling.units import Units, precedence
from cavesched.settings.scenario import Scenario

# The limits that tie units together (R1 to R4), in the order of every limits × periods array.
LIMITS = ("max_tonnes", "min_tonnes", "min_grade", "max_grade", "max_active", "max_new", "min_new")
COUNT_LIMITS = LIMITS[4:]
# What the limits measure, in the order of every usage × periods array.
TONNES, METAL, ACTIVE, NEW = range(4)


def limit_key(scenario: Scenario, name: str) -> str:
    """The scenario's dotted key for one of LIMITS."""
    return f"{scenario.counts_key if name in COUNT_LIMITS else 'production'}.{name}"


def period_limits(scenario: Scenario) -> dict[str, np.ndarray]:
    """Each of LIMITS by period; 0 or infinity where it does not bind."""
    limits = {
        name: by_period(
            scenario.get(limit_key(scenario, name)),
            np.inf if name.startswith("max") else 0,
            scenario.production.periods,
        )
        for name in LIMITS
    }
    for name in LIMITS:
        if name.startswith("max"):
            none = NO_COUNT_LIMIT if name in COUNT_LIMITS else NO_AMOUNT_LIMIT
            limits[name][limits[name] >= none] = np.inf
    if not isinstance(scenario.counts.max_new, tuple):
        limits["max_new"][0] = np.inf  # [18]: in period 1 only max_active binds
    return limits


def discount_factors(scenario: Scenario) -> np.ndarray:
    production = scenario.production
    years = np.arange(1, production.periods + 1) * production.period_years
    return (1 + scenario.economics.discount_rate) ** -years


@dataclass(frozen=True, eq=False)
class Rows:
    """R1 to R4 as `Σ_q weight[limit, q, t] · usage[q, t] ≤ most[limit, t]`.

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
        curves = Curves.of_drawpoints(columns.tonnes, scenario.curve).summed(labels)
        position = np.bincount(labels, geometry.positions(columns.xy, scenario.advance)) / size
        pairs = geometry.neighbour_pairs(columns.xy, scenario.advance.adjacency_radius)
        units = Units(
            curves,
            grade=np.bincount(labels, columns.tonnes * columns.grade) / curves.tonnes,
            value=np.bincount(labels, column_values(columns, scenario.economics)),
            size=size,
            position=position,
            arcs=precedence(position, labels[pairs]),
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
        return self.units.value_per_tonne @ draw - self.opening_cost @ openings(draw)

    def npv(self, draw: np.ndarray) -> float:
        return float(self.cash_flow(draw) @ self.discount)

    def usage(self, draw: np.ndarray) -> np.ndarray:
        counts = (draw > 0).sum(axis=0), openings(draw).sum(axis=0)
        return np.array([draw.sum(axis=0), self.units.grade @ draw, *counts])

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
        stakes = np.abs(self.units.value).sum() + self.opening_cost.sum()
        return float(stakes / self.units.tonnes.sum() * self.typical_tonnes) or 1.0

    @cached_property
    def rows(self) -> Rows:
        units, limit, count = self.units, self.limits, len(self.units)
        tonnes = self.typical_tonnes
        spread = max(float(units.grade.std()), 0.02 * float(units.grade.mean())) or 1.0
        new = max(1.0, tonnes / units.curves.reach[:, -1].mean())
        active = max(1.0, tonnes / units.curves.high.mean() * 1.5)
        live = np.array(
            [
                limit["max_tonnes"] < units.curves.high.sum(),
                limit["min_tonnes"] > 0,
                limit["min_grade"] > units.grade.min(),
                limit["max_grade"] < units.grade.max(),
                limit["max_active"] < count,
                limit["max_new"] < np.minimum(limit["max_active"], count),
                limit["min_new"] > 0,
            ]
        )
        value = np.where(live, [limit[name] for name in LIMITS], 0.0)
        weight = np.zeros((len(LIMITS), 4, self.periods))
        weight[0, TONNES], weight[1, TONNES] = 1, -1
        weight[2, TONNES], weight[2, METAL] = value[2], -1
        weight[3, TONNES], weight[3, METAL] = -value[3], 1
        weight[4, ACTIVE], weight[5, NEW], weight[6, NEW] = 1, 1, -1
        most = value * np.array([1, -1, 0, 0, 1, 1, -1])[:, None]
        metal = 2 * spread * tonnes
        scale = np.array([tonnes, tonnes, metal, metal, active, 2 * new, 2 * new])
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


def measured(usage: np.ndarray) -> dict[str, np.ndarray]:
    """What each of LIMITS is held against, by period. A period without draw has no grade."""
    grade = usage[METAL] / np.where(usage[TONNES] > 0, usage[TONNES], np.nan)
    figures = {"tonnes": usage[TONNES], "grade": grade, "active": usage[ACTIVE], "new": usage[NEW]}
    return {name: figures[name[4:]] for name in LIMITS}
