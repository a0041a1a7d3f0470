"""For the audit: what a schedule's draws hold and earn, worked out afresh from the columns."""

import numpy as np

from cavesched.common.measures import METAL_FRACTION, TONNES_IN
from cavesched.common.period_lists import by_period
from cavesched.mine.columns import DrawColumns
from cavesched.mine.makeup import (
    ALL,
    INDICATED,
    INFERRED,
    MAIN,
    MEASURED,
    METAL,
    RECOVERED,
    UNCLASSIFIED,
    UNRATED,
)
from cavesched.mine.money import uses_prices
from cavesched.mine.reserves import UNSET, Reserves
from cavesched.settings.scenario import Scenario


class Contents:
    """`tonnes` is drawpoints × periods. Slices are taken from the bottom up.

    What is drawn beyond the top of a column holds nothing.
    """

    def __init__(self, columns: DrawColumns, tonnes: np.ndarray) -> None:
        self.columns, self.tonnes = columns, tonnes
        self._metals: dict[str | None, np.ndarray] = {}

    def metal(self, name: str | None) -> np.ndarray:
        """Tonnes × grade in each draw, of a further metal or else of the main one."""
        if name not in self._metals:
            rock = self.columns.slices or self.columns
            self._metals[name] = self._held(rock.grade if name is None else rock.by_products[name])
        return self._metals[name]

    def sold(self, name: str | None, recovery: float, reserves: Reserves) -> np.ndarray:
        """The same of the metal that is recovered and paid for. `recovery` is the usual one."""
        rock = self.columns.slices or self.columns
        if not rock.makeup:
            return self.metal(name) * recovery
        own = {part: each for part, each in rock.makeup.items() if part.metal == (name or MAIN)}
        kinds = {RECOVERED: 1.0, UNRATED: recovery}
        if not any(part.kind == RECOVERED for part in own):
            if any(part.source == ALL for part in rock.makeup):
                return self.metal(name) * recovery
            kinds = {METAL: recovery}
        paid = [ALL, MEASURED, INDICATED, *(INFERRED, UNCLASSIFIED) * reserves.count_inferred]
        share = np.zeros(rock.grade.shape)
        for part, each in own.items():
            if reserves.category_of(part.source) in paid:
                share += kinds.get(part.kind, 0) * each
        return self._held(share * (rock.grade if name is None else rock.by_products[name]))

    def value(self) -> np.ndarray:
        """By the file's own values."""
        rock = self.columns.slices or self.columns
        assert rock.value is not None
        return self._held(rock.value / np.where(rock.tonnes > 0, rock.tonnes, np.inf))

    def _held(self, per_tonne: np.ndarray) -> np.ndarray:
        if self.columns.slices is None:
            beyond = np.maximum(self.tonnes.cumsum(axis=1) - self.columns.tonnes[:, None], 0)
            return per_tonne[:, None] * (self.tonnes - np.diff(beyond, prepend=0))
        left, held = self.columns.slices.tonnes.copy(), np.zeros(self.tonnes.shape)
        for t, wanted in enumerate(self.tonnes.T):
            rows = np.flatnonzero(wanted)
            there = left[rows]
            taken = np.clip(wanted[rows, None] - (there.cumsum(axis=1) - there), 0, there)
            left[rows] -= taken
            held[rows, t] = (taken * per_tonne[rows]).sum(axis=1)
        return held


def cash_of(contents: Contents, scenario: Scenario) -> np.ndarray:
    """By period, undiscounted. A drawpoint's opening is paid for once."""
    economics, production = scenario.economics, scenario.production
    tonnes, periods = contents.tonnes.sum(axis=0), np.arange(1, production.periods + 1)
    if uses_prices(contents.columns, economics):
        cash = -(economics.mining_cost + economics.processing_cost) * tonnes
        for terms in economics.metals:
            name = None if terms is economics else terms.metal
            metal = contents.sold(name, terms.recovery, scenario.reserves or UNSET).sum(axis=0)
            sold = metal * METAL_FRACTION[terms.grade_unit]
            net = by_period(terms.price, 0, len(periods)) - terms.selling_cost
            cash += sold / TONNES_IN[terms.price_unit] * net * (1 - (economics.royalty or 0))
        for penalty in economics.penalties or ():
            milled = contents.metal(penalty.metal).sum(axis=0) * METAL_FRACTION[penalty.grade_unit]
            cash -= milled / TONNES_IN[penalty.price_unit] * penalty.cost
    else:
        cash = contents.value().sum(axis=0)
    is_open = periods <= periods[tonnes > 0].max(initial=0)
    cash -= (economics.fixed_cost or 0) * production.period_years * is_open
    active = contents.tonnes > 0
    opened = np.bincount(active.argmax(axis=1), active.any(axis=1), len(periods))
    return cash - economics.opening_cost * opened


def npv_of(cash: np.ndarray, scenario: Scenario, past: int) -> float:
    """That of the periods after the `past` ones, at their end."""
    years = scenario.production.period_years * np.arange(1, len(cash) - past + 1)
    return float((cash[past:] / (1 + scenario.economics.discount_rate) ** years).sum())
