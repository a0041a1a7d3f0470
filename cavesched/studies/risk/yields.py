"""What a plan's draws hold, under its own grades or under others."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from cavesched.common.period_lists import by_period
from cavesched.mine.columns import DrawColumns
from cavesched.mine.makeup import MAIN, METAL, Graded, grade_of, share_of
from cavesched.mine.money import penalties_on, sale_of, sold_grade, sold_per_grade, uses_prices
from cavesched.mine.reserves import UNSET
from cavesched.reports.contents import Content, PlanTonnes

# SALES are at the scenario's prices, and SELLING is what it costs to sell. Both are after royalty.
# SOLD and HELD are tonnes × grade: what is recovered and paid for, and all that is drawn.
SALES, SELLING, PENALTIES, SOLD, HELD = "sales", "selling", "penalties", "sold", "held"


class Yield(NamedTuple):
    """It is by period, unless it is discounted and `by_drawpoint`. `group` counts from 1."""

    kind: str
    metal: str = MAIN
    by_drawpoint: bool = False
    group: int = 0


Yields = dict[Yield, np.ndarray]


@dataclass(frozen=True, eq=False)
class FixedPlan(PlanTonnes):
    """`labels` gives each drawpoint's unit."""

    labels: np.ndarray

    @property
    def is_priced(self) -> bool:
        return uses_prices(self.columns, self.scenario.economics)

    def held(self, columns: DrawColumns, per_tonne: Callable[[Graded], np.ndarray]) -> np.ndarray:
        """In each planned draw from these columns."""
        return Content.of(columns, per_tonne).in_draws(self.tonnes) * self.is_planned

    def yields(self, columns: DrawColumns) -> Yields:
        """From these columns, which are the plan's own with any grades."""
        found, scenario = dict[Yield, np.ndarray](), self.scenario
        for metal in (MAIN, *columns.by_products):
            held = self.held(columns, partial(grade_of, metal=metal))
            found[Yield(HELD, metal)] = held.sum(axis=0)
            for number, members in enumerate(self.parts.groups, 1):
                if members.group.limits("grade") and (members.metal or MAIN) == metal:
                    found[Yield(HELD, metal, group=number)] = held[members.inside].sum(axis=0)
        if not self.is_priced:
            return found
        economics, kept = scenario.economics, 1 - (scenario.economics.royalty or 0)
        money = {Yield(PENALTIES): self.held(columns, partial(penalties_on, economics=economics))}
        for metal in economics.by_metal:
            terms = sale_of(columns, scenario, metal).terms
            held = self.held(columns, partial(sold_grade, terms=scenario, metal=metal))
            found[Yield(SOLD, metal)] = held.sum(axis=0) * terms.recovery
            units = held * sold_per_grade(terms) * kept
            money[Yield(SALES, metal)] = units * by_period(terms.price, 0, held.shape[1])
            money[Yield(SELLING, metal)] = units * terms.selling_cost
        for amount, each in money.items():
            found[amount] = each.sum(axis=0)
            found[amount._replace(by_drawpoint=True)] = each @ self.discount
        return found

    def recovery(self, metal: str) -> float:
        """Of all the metal that is drawn from rock that earns."""
        columns, scenario = self.columns, self.scenario
        earning = (scenario.reserves or UNSET).earning(columns.makeup)

        def earns(rock: Graded) -> np.ndarray:
            return grade_of(rock, metal) * (
                share_of(rock, earning, METAL, metal) if rock.makeup else 1
            )

        sold = self.held(columns, partial(sold_grade, terms=scenario, metal=metal)).sum()
        sold *= sale_of(columns, scenario, metal).terms.recovery
        return float(sold / (self.held(columns, earns).sum() or np.inf))

    def retimed(self, tonnes: np.ndarray) -> "FixedPlan":
        """With other draws, which may take more periods than any scenario allows."""
        production = self.scenario.production.model_copy(update={"periods": tonnes.shape[1]})
        scenario = self.scenario.model_copy(update={"production": production})
        return replace(self, scenario=scenario, tonnes=tonnes)
