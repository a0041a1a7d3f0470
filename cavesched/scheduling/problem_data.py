"""The units, limits and money of a problem as plain arrays, and what a draw uses and earns."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from cavesched.scheduling.draws import mine_life, openings
from cavesched.scheduling.scopes import (
    ACTIVE,
    AREA,
    CHANGE,
    METAL,
    NEW,
    TONNES,
    USES,
    Scopes,
)
from cavesched.scheduling.units import Units


@dataclass(frozen=True, eq=False)
class ProblemData:
    """A schedule is a `draw` array of tonnes, units × periods.

    `limits` holds the values of the limits by period, by their ids: 0 or infinity where they do
    not bind. `fixed_cost` is for one period. The first `past` periods are history (R20).
    """

    units: Units
    scopes: Scopes
    limits: dict[str, np.ndarray]
    discount: np.ndarray
    opening_cost: np.ndarray
    fixed_cost: float
    open_all: bool
    past: int

    def indifferent(self) -> Self:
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
        """The last start that R6, R20 and R23 allow each unit. `periods` stands for never."""
        units, last = self.units, self.periods - self.open_all
        due = np.minimum(units.dates.latest, last) if units.dates else last
        return np.where(units.waiting, due, self.past - 1)

    def must_draw_within(self, periods: np.ndarray, part: np.ndarray | float = 1.0) -> bool:
        """Whether these are all the planned periods, and some of this `part` of the units draws."""
        units = self.units
        must = np.where(units.waiting, self.latest < self.periods, units.curves.shortest_life > 1)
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

    @property
    def most_area(self) -> np.ndarray:
        """The most that can open in each period, as a low limit holds its neighbours down too."""
        most, change = self.limits["max_new_area"], self.limits["max_area_change"][-1]
        if np.isinf(change):
            return self.room("max_new_area")
        apart = np.abs(np.subtract.outer(*[np.arange(self.periods)] * 2))
        return np.where(self.planned, (most + change * apart).min(axis=1), 0)

    @cached_property
    def most_new(self) -> np.ndarray:
        """The most units that can open in each period, by R3, R4 and R17."""
        smallest = np.sort(self.units.area[self.units.waiting]).cumsum()
        fit = np.searchsorted(smallest, self.most_area * (1 + 1e-9), side="right")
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
