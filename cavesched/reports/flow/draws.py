"""What a plan's draws hold and earn, from its slices or from the rock that flow brings them."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from cavesched.mine.makeup import MAIN
from cavesched.mine.money import premiums, slice_worth, sold_grade
from cavesched.reports.contents import Content, PlanTonnes
from cavesched.reports.finance.appraisal import Appraisal
from cavesched.scheduling.audit.values import Contents, cash_of, npv_of


@dataclass(frozen=True, eq=False)
class PlanDraws(PlanTonnes):
    """Draws from the slices of these `columns`.

    They are valued as the audit values a schedule. The periods of a history hold and earn nothing.
    """

    @cached_property
    def _contents(self) -> Contents:
        return Contents(self.columns, self.tonnes)

    def held(self, metal: str = MAIN, with_past: bool = False) -> np.ndarray:
        """Tonnes × grade in each draw."""
        return self._contents.metal(metal or None) * (self.is_planned | with_past)

    @cached_property
    def cash(self) -> np.ndarray:
        return cash_of(self._contents, self.scenario) * self.is_planned

    @property
    def npv(self) -> float:
        return npv_of(self.cash, self.scenario, self.columns.past)

    def appraisal(self, cash: np.ndarray | None = None) -> Appraisal:
        """Of its own cash, or of another by period."""
        cash = self.cash if cash is None else cash
        return Appraisal(self.scenario, cash, self.planned.sum(axis=0), past=self.columns.past)

    @cached_property
    def values(self) -> np.ndarray:
        """Each drawpoint's discounted value, before its opening and any fixed cost."""
        columns, scenario, tonnes = self.columns, self.scenario, self.tonnes
        by_slice = slice_worth(columns, scenario)
        value = Content(columns.grade, columns.slices, by_slice, columns.tonnes).in_draws(tonnes)
        for metal, premium in premiums(columns, scenario, tonnes.shape[1]).items():
            if premium.any():
                sold = Content.of(columns, partial(sold_grade, terms=scenario, metal=metal))
                value += sold.in_draws(tonnes) * premium
        return (value * self.is_planned) @ self.discount
