"""A fixed plan's cash and NPV in many samples at once.

The plan's own cash is the audit's. A sample adds what its inputs change in that.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cavesched.common.errors import InputError
from cavesched.footprint.deposit import BlockDeposit, recorded_design
from cavesched.inputs.options import OnProgress
from cavesched.mine.columns import DrawColumns
from cavesched.reports.finance.appraisal import Appraisal
from cavesched.scheduling.audit.values import Contents, cash_of
from cavesched.scheduling.draws import mine_life
from cavesched.scheduling.risk_study import Npvs
from cavesched.settings.reading import REALISATION
from cavesched.settings.risk import (
    CAPITAL,
    DELAY,
    DILUTION_ENTRY,
    GRADE,
    OPERATING_COST,
    PRICE,
    PRICE_OF,
    RECOVERY,
    Triangle,
)
from cavesched.studies.risk.ranges import Inputs
from cavesched.studies.risk.yields import (
    HELD,
    PENALTIES,
    SALES,
    SELLING,
    FixedPlan,
    Yield,
    Yields,
)
from cavesched.studies.site import like

_ENTRY_STEP = 0.05  # the rock is mixed at entry points this far apart, and interpolated between


def realised_columns(plan: FixedPlan, model: BlockDeposit) -> Iterator[DrawColumns]:
    return (like(plan.columns, each) for each in model.realised(plan.columns))


@dataclass(frozen=True, eq=False)
class Valuer:
    """`realised` has a row for each realisation, and `diluted` one for each of the `entries`."""

    plan: FixedPlan
    realised: Yields = field(default_factory=dict)
    entries: tuple[float, ...] = ()
    diluted: Yields = field(default_factory=dict)

    def with_realisations(self, model: BlockDeposit, progress: OnProgress) -> "Valuer":
        count = len(model.model.realisations or ())
        columns = realised_columns(self.plan, model)
        realised = self._stacked(columns, count, "Slicing and mixing realisation", progress)
        self._check_is_own({amount: each.mean(axis=0) for amount, each in realised.items()})
        return replace(self, realised=realised)

    def with_dilution(self, model: BlockDeposit, span: Triangle, progress: OnProgress) -> "Valuer":
        own, design = self.plan.columns, recorded_design(self.plan.columns)
        steps = np.linspace(
            span[0], span[2], math.ceil((span[2] - span[0]) / _ENTRY_STEP - 1e-9) + 1
        )
        entries = tuple(np.unique(np.r_[steps, span, design.dilution_entry].round(9)).tolist())
        designs = (design.updated({DILUTION_ENTRY: each}) for each in entries)
        columns = (like(own, model.regraded(own, each)) for each in designs)
        diluted = self._stacked(columns, len(entries), "Mixing at entry point", progress)
        at = entries.index(round(design.dilution_entry, 9))
        self._check_is_own({amount: each[at] for amount, each in diluted.items()})
        return replace(self, entries=entries, diluted=diluted)

    def _stacked(
        self, columns: Iterable[DrawColumns], count: int, doing: str, progress: OnProgress
    ) -> Yields:
        found = []
        progress(0, f"{doing} 1 of {count}")
        for done, each in enumerate(columns, 1):
            found.append(self.plan.yields(each))
            progress(done / count, f"{doing} {min(done + 1, count)} of {count}")
        return {amount: np.array([each[amount] for each in found]) for amount in self.base}

    def _check_is_own(self, yields: Yields) -> None:
        for amount, own in self.base.items():
            if np.abs(yields[amount] - own).sum() > 1e-6 * np.abs(own).sum():
                raise InputError(
                    "The block model does not give this plan's grades, so the plan cannot be "
                    "valued on others from it. Cut the footprint anew, and solve again."
                )

    @cached_property
    def base(self) -> Yields:
        return self.plan.yields(self.plan.columns)

    @cached_property
    def planned_cash(self) -> np.ndarray:
        plan = self.plan
        return cash_of(Contents(plan.columns, plan.tonnes), plan.scenario) * plan.is_planned

    @cached_property
    def _most_gain(self) -> dict[str, float]:
        """For each metal, the relative change that takes its recovery to 100 %."""
        own = {metal: self.plan.recovery(metal) for metal in self.plan.scenario.economics.by_metal}
        return {metal: max(1 / each - 1, 0) if each else np.inf for metal, each in own.items()}

    def amount(self, amount: Yield, inputs: Inputs) -> np.ndarray:
        """With a row for each sample, or one for all. Prices are still the scenario's."""
        found = base = self.base[amount][None]
        if REALISATION in inputs and self.realised:
            found = self.realised[amount][inputs[REALISATION].astype(int)]
        if DILUTION_ENTRY in inputs and len(self.entries) > 1:
            from scipy.interpolate import PchipInterpolator  # slow to import

            between = PchipInterpolator(self.entries, self.diluted[amount])
            found = found + between(inputs[DILUTION_ENTRY]) - base
        if amount.kind == PENALTIES or amount.metal not in self.plan.scenario.economics.by_metal:
            return found
        found = found * (1 + _column(inputs, GRADE))
        if amount.kind == HELD:
            return found
        return found * (1 + np.minimum(_column(inputs, RECOVERY), self._most_gain[amount.metal]))

    def change(self, inputs: Inputs, by_drawpoint: bool = False) -> np.ndarray:
        """In the cash by period, or in each drawpoint's discounted value."""
        plan, economics = self.plan, self.plan.scenario.economics
        if not plan.is_priced:
            return np.zeros((1, plan.tonnes.shape[not by_drawpoint]))

        def moved(kind: str, metal: str = "", price: np.ndarray | float = 0.0) -> np.ndarray:
            amount = Yield(kind, metal, by_drawpoint)
            return self.amount(amount, inputs) * (1 + price) - self.base[amount]

        found = -moved(PENALTIES) - _column(inputs, OPERATING_COST) * self._costs(by_drawpoint)
        for metal in economics.by_metal:
            price = _column(inputs, PRICE_OF + metal if PRICE_OF + metal in inputs else PRICE)
            found = found + moved(SALES, metal, price) - moved(SELLING, metal)
        return found

    def _costs(self, by_drawpoint: bool) -> np.ndarray:
        """No drawpoint bears the fixed cost."""
        plan, economics = self.plan, self.plan.scenario.economics
        costs = (economics.mining_cost + economics.processing_cost) * plan.planned
        if by_drawpoint:
            return costs @ plan.discount
        is_open = (np.arange(costs.shape[1]) < mine_life(plan.planned)) & plan.is_planned
        fixed = (economics.fixed_cost or 0) * plan.scenario.production.period_years
        return costs.sum(axis=0) + fixed * is_open

    def cash(self, inputs: Inputs) -> np.ndarray:
        return self.planned_cash + self.change(inputs)

    def appraisal(self, cash: np.ndarray, overrun: np.ndarray | float, late: int = 0) -> Appraisal:
        """With construction that takes so many years more."""
        plan, scenario = self.plan, self.plan.scenario
        if late and (finance := scenario.finance):
            longer = {"construction_years": finance.construction_years + late}
            scenario = scenario.model_copy(update={"finance": finance.model_copy(update=longer)})
        tonnes = plan.planned.sum(axis=0)
        return Appraisal(scenario, cash, tonnes, past=plan.columns.past, overrun=overrun)

    def npvs(self, inputs: Inputs, count: int = 1) -> Npvs:
        """For so many samples. Capital and tax go by whole years, so a delay lies between two."""
        plan, growth = self.plan, 1 + self.plan.scenario.economics.discount_rate
        cash = np.broadcast_to(self.cash(inputs), (count, len(plan.discount)))
        delay, overrun = (inputs.get(key, np.zeros(count)) for key in (DELAY, CAPITAL))
        before = (cash * plan.discount).sum(axis=1) * growth**-delay
        if plan.scenario.finance is None:
            return Npvs(before, None)
        years, part = np.divmod(delay, 1)
        part = part if growth == 1 else (1 - growth**-part) / (1 - 1 / growth)
        after = np.zeros(count)
        for late in range(int(years.min()), math.ceil(delay.max()) + 1):
            weight = np.where(years == late, 1 - part, part * (years == late - 1))
            if len(at := np.flatnonzero(weight)):
                after[at] += weight[at] * self.appraisal(cash[at], overrun[at, None], late).npvs
        return Npvs(before, after)

    def outcome(self, values: dict[str, float]) -> float:
        """Of one case."""
        return float(self.npvs({key: np.array([each]) for key, each in values.items()}).outcomes[0])


def _column(inputs: Inputs, key: str) -> np.ndarray:
    """A relative change, which is 0 where it is not given."""
    return inputs.get(key, np.zeros(1))[:, None]
