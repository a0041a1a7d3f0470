"""The metal that a plan recovers and sells, and what each pound or ounce of it costs."""

from typing import NamedTuple

import numpy as np

from cavesched.common.measures import METAL_UNIT, TONNES_IN, amount_text, money, unit_price
from cavesched.common.period_lists import by_period
from cavesched.mine.economics import Metal
from cavesched.mine.money import sold_per_grade, uses_prices
from cavesched.reports import colours
from cavesched.reports.finance.statement import (
    OPERATING_COSTS,
    appraised,
    period_lines,
    sale_by_period,
)
from cavesched.reports.plots.plot import Periods, Plot, Series
from cavesched.reports.tables import Field, text_field
from cavesched.scheduling.schedule import Schedule

CASH_COST = (
    "The cash cost takes in mining, processing, any fixed cost and penalties, and the metal's "
    "selling cost. It leaves out royalty, development, capital and tax. Only metal that is paid "
    "for is counted."
)
_SHARED = (
    "Each metal bears the site's costs in proportion to its net revenue. After by-product credits, "
    "the main metal bears them all, less the other metals' net revenue."
)
NO_CASH_COST = (
    "The ore's value comes from the file, so the recovered metal and its cash cost are not known."
)


class SoldMetal(NamedTuple):
    """By period: the `amount` in the unit of its price, and its `revenue` after selling costs."""

    terms: Metal
    amount: np.ndarray
    revenue: np.ndarray

    @property
    def name(self) -> str:
        return self.terms.metal or "Metal"

    @property
    def weight(self) -> tuple[float, str]:
        """A factor and a unit that can take a k or an M."""
        own = self.terms.price_unit
        unit = METAL_UNIT[self.terms.grade_unit] if own in ("kg", "g") else own
        return TONNES_IN[own] / TONNES_IN[unit], unit


class CashCosts(NamedTuple):
    """The main metal comes first. `site` is the operating cost by period."""

    metals: list[SoldMetal]
    site: np.ndarray
    currency: str

    @classmethod
    def of(cls, schedule: Schedule) -> "CashCosts | None":
        """None where the values come from the file, or none of the main metal is sold."""
        economics = schedule.scenario.economics
        if not uses_prices(schedule.columns, economics):
            return None
        (income, costs), tonnes, metals = period_lines(schedule), appraised(schedule).tonnes, []
        for name, line in zip(economics.by_metal, income, strict=True):
            terms, grade = sale_by_period(schedule, name)
            amount = tonnes * grade * sold_per_grade(terms)
            metals.append(SoldMetal(terms, amount, np.asarray(line.values)))
        site = np.sum([each.values for each in costs if each.key in OPERATING_COSTS], axis=0)
        return cls(metals, site, economics.currency) if metals[0].amount.any() else None

    def shared(self, metal: SoldMetal) -> float:
        """Its cash cost over the mine's life, with the site's costs shared by net revenue."""
        revenue = sum(max(float(each.revenue.sum()), 0.0) for each in self.metals)
        if not metal.amount.any() or revenue == 0:
            return self.after_credits if len(self.metals) == 1 else np.nan
        share = max(float(metal.revenue.sum()), 0) / revenue
        return float(share * self.site.sum() / metal.amount.sum()) + metal.terms.selling_cost

    @property
    def net(self) -> np.ndarray:
        """By period: the site's costs, less the by-products' net revenue."""
        return self.site - sum(each.revenue for each in self.metals[1:])

    @property
    def after_credits(self) -> float:
        """The main metal's cash cost over the mine's life."""
        main = self.metals[0]
        return float(self.net.sum() / main.amount.sum()) + main.terms.selling_cost

    def text(self, cost: float, metal: SoldMetal) -> str:
        return unit_price(cost, self.currency, metal.terms.price_unit) if cost == cost else ""

    @property
    def headline(self) -> str:
        main = self.metals[0]
        credits = " after by-product credits" * (len(self.metals) > 1)
        return f"{self.text(self.after_credits, main)}{credits}"

    @property
    def notes(self) -> list[str]:
        return [CASH_COST, *[_SHARED] * (len(self.metals) > 1)]

    def table(self) -> list[Field]:
        """Over the mine's life. Each metal has units of its own, so the figures are text."""

        def row(metal: SoldMetal) -> dict[str, str]:
            (factor, unit), amount = metal.weight, float(metal.amount.sum())
            price = metal.revenue.sum() / (amount or np.nan) + metal.terms.selling_cost
            credited = self.after_credits if metal is self.metals[0] else np.nan
            return {
                "Metal": metal.name,
                "Recovered and sold": amount_text(factor * amount, unit),
                "Mean price": self.text(price, metal),
                "Net revenue": money(metal.revenue.sum(), self.currency),
                "Cash cost": self.text(self.shared(metal), metal),
            } | (
                {"After by-product credits": self.text(credited, metal)} if self.metals[1:] else {}
            )

        rows = list(map(row, self.metals))
        return [text_field(title, title, [each[title] for each in rows]) for title in rows[0]]

    def plots(self, periods: Periods) -> list[Plot]:
        """The main metal by period, and its cash cost against its price."""
        main = self.metals[0]
        (factor, unit), terms = main.weight, main.terms
        sold = [Series("Recovered and sold", factor * main.amount, colours.BLUE, "bar")]
        cost = self.net / np.where(main.amount > 0, main.amount, np.nan) + terms.selling_cost
        price = np.where(main.amount > 0, by_period(terms.price, 0, len(cost)), np.nan)
        name = "Cash cost" + " after by-product credits" * (len(self.metals) > 1)
        lines = [Series(name, cost, colours.BLUE), Series("Price", price, colours.ORANGE, "limit")]
        per = f"{self.currency}/{terms.price_unit}"
        return [
            Plot(f"{main.name} recovered and sold", main.name, unit, periods, sold).shortened(),
            Plot(f"{main.name} cash cost", "Cash cost", per, periods, lines),
        ]
