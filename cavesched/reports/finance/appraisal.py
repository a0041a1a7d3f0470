"""From operating cash by period to NPV, IRR and payback after capital and tax.

Years count from the start of construction, and all of a year's cash falls at its end.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cavesched.settings.finance import Finance
from cavesched.settings.scenario import Scenario

_RATES = np.r_[np.linspace(-0.95, 1, 391), np.geomspace(1.01, 100, 100)]  # where an IRR is sought


@dataclass(frozen=True, eq=False)
class Appraisal:
    """`cash` is the objective's, by period: revenue less operating and development costs.

    `spare_years` are listed after the last in which any cash moves.

    After a history of `past` periods, which have no cash, all is discounted to its end. Capital
    until then is sunk, but what is left of its depreciation still saves tax.

    For many samples at once, `cash` has a row for each, and so has any `overrun`, which is a
    relative change in the capital. Their results are the `npvs`.
    """

    scenario: Scenario
    cash: np.ndarray
    tonnes: np.ndarray
    spare_years: int = 0
    past: int = 0
    overrun: np.ndarray | float = 0.0

    @property
    def finance(self) -> Finance:
        return self.scenario.finance or Finance()

    @cached_property
    def periods(self) -> int:
        """Those up to the last with a draw."""
        return int(np.flatnonzero(np.r_[1, self.tonnes])[-1])

    @property
    def last_year(self) -> int:
        """The year in which production ends."""
        life = round(self.periods * self.scenario.production.period_years, 6)
        return self.finance.construction_years + math.ceil(life)

    @cached_property
    def years(self) -> np.ndarray:
        return np.arange(
            1, max(self.last_year, len(self.finance.capital), 1) + self.spare_years + 1
        )

    @property
    def elapsed(self) -> float:
        """The years from the start of construction to the end of any history."""
        years = self.finance.construction_years + self.past * self.scenario.production.period_years
        return years if self.past else 0

    @property
    def ahead(self) -> np.ndarray:
        """The share of each year that is still to come."""
        return np.clip((self.years - self.elapsed).round(9), 0, 1)

    @property
    def has_returns(self) -> bool:
        """IRR and payback need capital, and the mine's cash from the start."""
        return self.finance.has_capital and not self.past

    def by_year(self, amounts: np.ndarray) -> np.ndarray:
        """A period that spans several years is shared among them by time."""
        length = self.scenario.production.period_years
        since = np.r_[0, self.years][:, None] - self.finance.construction_years
        over = np.clip((since / length - np.arange(amounts.shape[-1])).round(12), 0, 1)
        return (np.diff(over, axis=0) @ amounts.T).T

    @cached_property
    def capacity(self) -> float:
        """In t/year: the highest of the plan's limits, or without one the most that it mines."""
        production = self.scenario.production
        full = production.full_capacity
        return float(self.tonnes.max()) / production.period_years if full is None else full

    @property
    def scaling(self) -> float:
        """What the capital as entered is multiplied by."""
        basis = self.finance.capital_capacity
        return (self.capacity / basis) ** self.finance.capital_exponent if basis else 1.0

    @cached_property
    def whole_capital(self) -> np.ndarray:
        given = self.finance.capital
        by_year = np.pad(np.array(given, float), (0, len(self.years) - len(given)))
        return self.scaling * (1 + self.overrun) * by_year

    @property
    def capital(self) -> np.ndarray:
        return self.whole_capital * self.ahead

    @property
    def depreciation(self) -> np.ndarray:
        return self.whole_depreciation * self.ahead

    @cached_property
    def whole_depreciation(self) -> np.ndarray:
        """Straight-line, from the first year of production. The last one writes off the rest."""
        begins = np.maximum(self.years, self.finance.construction_years + 1)
        share = np.clip((self.years[:, None] - begins + 1) / self.finance.depreciation_years, 0, 1)
        share = np.where(
            self.years[:, None] >= self.last_year, self.years[:, None] >= self.years, share
        )
        return np.diff((share @ self.whole_capital.T).T, prepend=0)

    @cached_property
    def operating(self) -> np.ndarray:
        return self.by_year(self.cash)

    @cached_property
    def profit(self) -> np.ndarray:
        return self.operating - self.depreciation

    @cached_property
    def _taxed(self) -> np.ndarray:
        """The profit taxed so far. It never falls, so a loss waits for later profits."""
        return np.maximum.accumulate(np.maximum(self.profit.cumsum(axis=-1), 0), axis=-1)

    @property
    def losses(self) -> np.ndarray:
        """Carried forward at the end of each year."""
        return self._taxed - self.profit.cumsum()

    @property
    def taxable(self) -> np.ndarray:
        return np.diff(self._taxed, prepend=0)

    @property
    def tax(self) -> np.ndarray:
        return self.finance.tax_rate * self.taxable

    @cached_property
    def net(self) -> np.ndarray:
        return self.operating - self.capital - self.tax

    @property
    def discounted(self) -> np.ndarray:
        return self.net * self.discount_factors

    @property
    def discount_factors(self) -> np.ndarray:
        years = (self.years - self.elapsed).astype(float)
        return (1 + self.scenario.economics.discount_rate) ** -years

    @property
    def npv(self) -> float:
        return float(self.npvs)

    @property
    def npvs(self) -> np.ndarray:
        return self.discounted.sum(axis=-1)

    @cached_property
    def irr(self) -> float | None:
        """The one rate at which the NPV falls through 0. None without capital, or such a rate."""

        def worth(rate: float) -> float:
            powers = -self.years * math.log1p(rate)
            return float(self.net @ np.exp(powers - powers.max()))  # only its sign matters

        if not self.has_returns:
            return None
        from scipy.optimize import brentq  # slow to import

        pays = np.array([worth(rate) > 0 for rate in _RATES])
        if len(falls := np.flatnonzero(pays[:-1] & ~pays[1:])) != 1:
            return None
        return float(brentq(worth, *_RATES[falls[0] : falls[0] + 2], xtol=1e-13))

    @property
    def payback_years(self) -> int | None:
        """The year by whose end the undiscounted cash has repaid all, and stays ahead."""
        so_far = self.net.cumsum()
        if not self.has_returns or so_far[-1] < 0:
            return None
        return int(self.years[so_far < 0].max(initial=0)) + 1
