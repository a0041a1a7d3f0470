"""How a plan's figures by period spread over the samples, and how often they break a limit."""

from collections.abc import Iterator

import numpy as np

from cavesched.reports.contents import metals_of
from cavesched.reports.grade_limits import grade_limits
from cavesched.scheduling.risk_study import PERCENTILES, LimitChance, PeriodBand
from cavesched.studies.risk.ranges import Inputs
from cavesched.studies.risk.valuing import Valuer
from cavesched.studies.risk.yields import HELD, SOLD, Yield


def bands(valuer: Valuer, inputs: Inputs) -> Iterator[PeriodBand]:
    """Each metal's head grade and what is sold of it, and the cash before capital and tax."""
    plan, economics = valuer.plan, valuer.plan.scenario.economics
    tonnes = plan.planned.sum(axis=0)
    draws = np.where(tonnes > 0, 1, np.nan)

    def band(
        key: str, title: str, unit: str, planned: np.ndarray, samples: np.ndarray
    ) -> PeriodBand:
        return PeriodBand(key, title, unit, planned, np.percentile(samples, PERCENTILES, axis=0))

    for metal in metals_of(plan.columns, economics):
        held, sold = Yield(HELD, metal.key), Yield(SOLD, metal.key)
        named = f"{metal.name} head grade" if metal.name else "Head grade"
        figures = [(f"grade{metal.suffix}", named, metal.unit, held, 1 / (tonnes * draws))]
        if metal.recovery is not None and metal.weight:
            (factor, unit), name = metal.weight, metal.name or "metal"
            figures.append(
                (
                    f"sold{metal.suffix}",
                    f"{name[0].upper()}{name[1:]} sold",
                    unit,
                    sold,
                    factor * draws,
                )
                if plan.is_priced
                else (f"metal{metal.suffix}", f"Contained {name}", unit, held, factor * draws)
            )
        for key, title, unit, amount, scale in figures:
            planned, samples = valuer.base[amount], valuer.amount(amount, inputs)
            yield band(key, title, unit, planned * scale, samples * scale)
    moves = np.where((tonnes > 0) | (valuer.planned_cash != 0), 1, np.nan)
    cash = valuer.planned_cash * moves, valuer.cash(inputs) * moves
    yield band("cash_flow", "Operating cash flow", economics.currency, *cash)


def limit_chances(valuer: Valuer, inputs: Inputs) -> Iterator[LimitChance]:
    """For each limit on a grade: the mine's, and those of its groups."""
    for each in grade_limits(valuer.plan):
        held = valuer.amount(Yield(HELD, each.metal, group=each.group), inputs)
        chance = np.where(np.isnan(each.limit), np.nan, each.is_broken(held).mean(axis=0))
        yield LimitChance(each.title, each.unit, each.limit, chance)
