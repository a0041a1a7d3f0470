"""The optimisation problem that both methods solve, as plain arrays."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cavesched.mine.columns import DrawColumns
from cavesched.mine.money import column_values, slice_worth
from cavesched.scheduling.limit import ACTIVE, AREA, CHANGE, METAL, NEW, TONNES, USES, Limit
from cavesched.scheduling.profiles import Profiles
from cavesched.scheduling.rules import RULES, limits_of
from cavesched.scheduling.rules.area import most_area
from cavesched.scheduling.rules.precedence import adjacent_units
from cavesched.scheduling.scopes import Scopes, scopes_of
from cavesched.scheduling.units import Fronts, Units
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import Scenario
from cavesched.settings.sizes import check_plan_size


def discount_factors(scenario: Scenario, past: int = 0) -> np.ndarray:
    """To the end of the `past` periods, which count for nothing."""
    production = scenario.production
    years = np.arange(1, production.periods - past + 1) * production.period_years
    return np.r_[np.zeros(past), (1 + scenario.economics.discount_rate) ** -years]


@dataclass(frozen=True, eq=False)
class Rows:
    """The limits, as `Σ_q weight[limit, q, t] · usage[scope[limit], q, t] ≤ most[limit, t]`.

    Each row is divided by `scale`, its size in a typical period. A row that cannot bind has
    no weights and is not `live`.
    """

    weight: np.ndarray
    most: np.ndarray
    scale: np.ndarray
    live: np.ndarray
    scope: np.ndarray

    def excess(self, usage: np.ndarray) -> np.ndarray:
        return (self.weight * usage[self.scope]).sum(axis=1) - self.most

    def spread(self, prices: np.ndarray) -> np.ndarray:
        """Prices of the live rows alone, as an array of all rows. Any further are dropped."""
        full = np.zeros(self.live.shape)
        full[self.live] = prices[: self.live.sum()]
        return full


@dataclass(frozen=True, eq=False)
class Problem:
    """A schedule is a `draw` array of tonnes, units × periods.

    `limits` holds the values of the `row_limits` by their ids: 0 or infinity where they do not
    bind. `fixed_cost` is for one period. The first `past` periods are history; see R20's module.
    """

    units: Units
    scopes: Scopes
    row_limits: tuple[Limit, ...]
    limits: dict[str, np.ndarray]
    discount: np.ndarray
    opening_cost: np.ndarray
    fixed_cost: float
    open_all: bool
    past: int = 0

    @classmethod
    def build(cls, columns: DrawColumns, scenario: Scenario, labels: np.ndarray) -> "Problem":
        """`labels` gives each drawpoint's unit, counted from 0."""
        check_plan_size(columns, scenario)
        parts, size, economics = Parts(columns, scenario), np.bincount(labels), scenario.economics
        parts.check()
        curves = scenario.curves(columns).after(columns.history).summed(labels)
        position = np.bincount(labels, parts.positions) / size
        adjacent = adjacent_units(parts.pairs, labels)
        value = np.bincount(labels, column_values(columns, economics))
        areas = columns.areas if scenario.uses_areas else np.zeros(len(columns))
        scopes, streams = scopes_of(parts, labels, areas)
        metal = np.column_stack(
            [np.bincount(labels, columns.tonnes * each.of_columns(columns)) for each in streams]
        )
        profiles = None
        if columns.slices is not None:
            worth, grades = slice_worth(columns, economics), [s.of_slices(columns) for s in streams]
            profiles = Profiles.of_slices(columns.slices, worth, grades, labels)
        if clock := curves.clock:  # so that the time needed is straight on each piece too
            profiles = profiles or Profiles.uniform(value, metal)
            profiles = profiles.with_points(clock.unit, clock.share)
        arcs = np.vstack([rule.arcs(position, adjacent) for rule in RULES if rule.arcs])
        sector = parts.sector[np.unique(labels, return_index=True)[1]]
        units = Units(
            curves,
            grades=metal / curves.tonnes[:, None],
            value=value,
            size=size,
            position=position,
            arcs=arcs[~curves.begun[arcs].any(axis=1)],
            adjacent=adjacent,
            area=scopes.area[0],
            sector=np.where(curves.begun, len(parts.names), sector),
            fronts=Fronts.of(parts),
            profiles=profiles,
        )
        limits = limits_of(parts)
        return cls(
            units,
            scopes,
            limits,
            {limit.id: limit.after(scenario, columns.past) for limit in limits},
            discount_factors(scenario, columns.past),
            economics.opening_cost * size.astype(float),
            (economics.fixed_cost or 0) * scenario.production.period_years,
            scenario.production.open_all,
            columns.past,
        )

    def indifferent(self) -> "Problem":
        """The same rules, under which every schedule is worth 0."""
        return replace(
            self,
            units=self.units.worthless(),
            scopes=replace(self.scopes, premium=0 * self.scopes.premium),
            discount=np.ones(self.periods),
            opening_cost=0 * self.opening_cost,
            fixed_cost=0.0,
        )

    @property
    def periods(self) -> int:
        return len(self.discount)

    @property
    def planned(self) -> np.ndarray:
        """True for the periods that are not past."""
        return np.arange(self.periods) >= self.past

    @property
    def after_history(self) -> str:
        """For a message about what is left."""
        return " after the history" * bool(self.past)

    def room(self, name: str) -> np.ndarray:
        """A maximum by period, of which the past has nothing to offer."""
        return np.where(self.planned, self.limits[name], 0)

    def usual(self, values: np.ndarray) -> float:
        """The median over the planned periods."""
        return float(np.median(values[self.past :]))

    @property
    def latest(self) -> np.ndarray:
        """The last start that R6 and R20 allow each unit. `periods` stands for never."""
        return np.where(self.units.waiting, self.periods - self.open_all, self.past - 1)

    def must_draw_within(self, periods: np.ndarray, part: np.ndarray | float = 1.0) -> bool:
        """Whether these are all the planned periods, and some of this `part` of the units draws."""
        units = self.units
        must = np.where(units.waiting, self.open_all, units.curves.shortest_life > 1)
        return bool(periods[self.past :].all() and (must * part).any())

    def cash_flow(self, draw: np.ndarray) -> np.ndarray:
        value, metal = self.units.content(draw, self.scopes.stream)
        earned = value + (self.scopes.premium * metal).sum(axis=0)
        is_open = np.arange(self.periods) < mine_life(draw)
        return earned - self.opening_cost @ openings(draw) - self.fixed_cost * is_open

    def npv(self, draw: np.ndarray) -> float:
        return float(self.cash_flow(draw) @ self.discount)

    @cached_property
    def fixed_costs(self) -> np.ndarray:
        """Discounted, for a mine that lasts 0, 1, 2, … periods."""
        return self.fixed_cost * np.r_[0, self.discount.cumsum()]

    def best_npv(self, earliest: np.ndarray) -> float:
        """A loose bound: every unit gives the most that it can in the `earliest` period."""
        discount = np.r_[self.discount, 0][np.maximum(earliest, self.past)]
        at_best = self.units.value_span[1] @ discount
        return float(at_best + self._premiums(1))

    @property
    def worst_npv(self) -> float:
        losses = self.units.value_span[0].sum() - self.opening_cost.sum()
        return float(losses - self._premiums(-1) - self.fixed_costs[-1])

    def _premiums(self, sign: int) -> float:
        """The most that the price paths can add, or with a `sign` of −1 take away."""
        metal = self.units.grade_in(self.scopes.stream) @ self.units.tonnes
        return float(metal @ (sign * self.scopes.premium * self.discount).max(axis=1, initial=0))

    def usage(self, draw: np.ndarray) -> np.ndarray:
        """Scopes × uses × periods."""
        scopes, opens = self.scopes, openings(draw)
        usage = np.zeros((len(scopes), len(USES), self.periods))
        usage[:, TONNES], usage[:, ACTIVE] = scopes.tonnes @ draw, scopes.active @ (draw > 0)
        usage[:, METAL] = self.units.content(draw, scopes.stream)[1]
        usage[:, AREA], usage[0, NEW] = scopes.area @ opens, opens.sum(axis=0)
        usage[0, CHANGE] = np.diff(usage[0, AREA], prepend=0)
        return usage

    def by_scope(self, name: str) -> np.ndarray:
        """Scopes × periods: the values of one kind of limit, such as 'max_tonnes'."""
        values = np.full((len(self.scopes), self.periods), np.inf if "max" in name else 0.0)
        for limit in (each for each in self.row_limits if each.name == name):
            values[limit.measure.scope] = self.limits[limit.id]
        return values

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
        smallest = np.sort(self.units.area[self.units.waiting]).cumsum()
        fit = np.searchsorted(smallest, most_area(self) * (1 + 1e-9), side="right")
        return np.minimum(np.minimum(self.room("max_new"), self.limits["max_active"]), fit)

    @cached_property
    def typical_tonnes(self) -> float:
        """Roughly what a period at full production yields."""
        curves = self.units.curves
        rate = curves.reach[:, -1].sum() / curves.longest_life.sum()
        by_count = self.usual(self.limits["max_active"]) * rate
        by_openings = self.usual(self.most_new) * curves.reach[:, -1].mean()
        by_openings = max(by_openings, rate * (curves.begun & (curves.yields > 0)).sum())
        most = min(self.usual(self.limits["max_tonnes"]), by_count, by_openings)
        return float(np.clip(most, curves.high.mean(), curves.high.sum()))

    @cached_property
    def typical_cash(self) -> float:
        """Roughly what a period at full production earns or loses."""
        stakes = self.units.stake.sum() + self.opening_cost.sum() + self._premiums(1)
        earned = float(stakes / self.units.tonnes.sum() * self.typical_tonnes)
        return max(earned, self.fixed_cost) or 1.0

    @cached_property
    def rows(self) -> Rows:
        limits = self.row_limits
        live = np.array([limit.can_bind(self) for limit in limits])
        scale = np.array([limit.measure.scale(self) for limit in limits])
        weight, most = np.zeros((len(limits), len(USES), self.periods)), np.zeros(live.shape)
        for row, limit in enumerate(limits):
            allowed = np.where(live[row], self.limits[limit.id], 0.0)
            weights, side = limit.measure.terms(limit.measure.attainable(self, allowed, limit.sign))
            for use, each in weights.items():
                weight[row, use] = limit.sign * each * (-1 if limit.mirrored else 1)
            most[row] = limit.sign * side
        weight *= (live / scale[:, None])[:, None, :]
        scope = np.array([limit.measure.scope for limit in limits])
        return Rows(weight, most / scale[:, None], scale, live, scope)


def mine_life(draw: np.ndarray) -> int:
    """The periods up to the last with a draw."""
    return int(np.flatnonzero(np.r_[True, draw.any(axis=0)])[-1])


def openings(draw: np.ndarray) -> np.ndarray:
    """True where a unit draws for the first time."""
    active = draw > 0
    return active & (np.arange(draw.shape[1]) == active.argmax(axis=1)[:, None])


def spans(draw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each unit's start period, counted from 0, and life. A unit never opened starts at the end."""
    life = (draw > 0).sum(axis=1)
    return np.where(life > 0, (draw > 0).argmax(axis=1), draw.shape[1]), life
