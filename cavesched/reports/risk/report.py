"""A risk study beside its plan: the figures, and what a reader must know about them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cavesched.common.measures import counted, money, period_list
from cavesched.mine.money import uses_prices
from cavesched.mine.pricing_doubts import value_doubts
from cavesched.reports.figures import finite, versions
from cavesched.reports.finance.statement import AFTER, BEFORE, appraisal_of, finance_doubts
from cavesched.reports.provenance import Provenance
from cavesched.reports.risk.wording import input_name, price_title
from cavesched.scheduling.evaluation import Evaluation
from cavesched.scheduling.risk_study import PERCENTILES, RiskStudy
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.risk import DELAY
from cavesched.settings.scenario import FORMAT

INDEPENDENT = (
    "The inputs are taken as independent, and each holds for the mine's whole life. The plan does "
    "not react: it draws the same tonnes in the same order in every sample."
)
STARTING_POINTS = "Suggested ranges are only starting points, not facts about this mine."
_NOT_PRICED = (
    "The true spread is wider: the values come from the file, so prices, grades and costs do not "
    "vary here."
)
_FEW_REALISATIONS = 20


class Spread(NamedTuple):
    """Of some outcomes. A tenth of them lie below `p10`."""

    mean: float
    p10: float
    p50: float
    p90: float
    probability_of_loss: float

    @classmethod
    def of(cls, outcomes: np.ndarray) -> "Spread":
        p10, p50, p90 = np.percentile(outcomes, PERCENTILES).tolist()
        mean = outcomes[0] + (outcomes - outcomes[0]).mean()  # exact, if they are all the same
        return cls(float(mean), p10, p50, p90, float((outcomes < 0).mean()))


class Information(NamedTuple):
    """What knowing the grades would add, before capital and tax, once all are `solved`.

    It can add `at_most` so much, and the solves `gained` so much. Either is None if a solve gave
    no such figure.
    """

    solved: int
    at_most: float | None
    gained: float | None


def chance_text(share: float) -> str:
    """A share of samples, which is never rounded to none or to all."""
    if 0 < share < 0.005 or 0.995 <= share < 1:
        return "under 1 %" if share < 0.5 else "over 99 %"
    return f"{100 * share:.0f} %"


@dataclass(frozen=True, eq=False)
class RiskReport:
    plan: Schedule | Evaluation
    study: RiskStudy

    @classmethod
    def of(cls, schedule: Schedule) -> "RiskReport | None":
        """A schedule's own study, unless that was made with other capital or tax."""
        study = schedule.studied
        return (
            cls(schedule, study) if study and study.finance == schedule.scenario.finance else None
        )

    @property
    def name(self) -> str:
        return self.plan.label if isinstance(self.plan, Evaluation) else self.plan.scenario.name

    @property
    def currency(self) -> str:
        return self.plan.scenario.economics.currency

    @property
    def npv_title(self) -> str:
        return AFTER if self.study.finance else BEFORE

    @property
    def count(self) -> int:
        return len(self.study.samples.before)

    @cached_property
    def spread(self) -> Spread:
        return Spread.of(self.study.samples.outcomes)

    def money(self, amount: float) -> str:
        """Of the outcomes, which are all rounded alike."""
        return money(amount, self.currency, max(abs(self.spread.p10), abs(self.spread.p90)))

    @property
    def break_even(self) -> tuple[str, str]:
        """Its title, and its figure in words."""
        economics, price = self.plan.scenario.economics, self.study.break_even_price
        title = f"Break-even {price_title(economics.metal)}".replace(" Price", " price")
        if price is None:
            return title, "none"
        figure = f"{price:,.0f}" if price >= 100 else f"{price:#.3g}"
        return title, f"{figure} {self.currency}/{economics.price_unit}"

    def figures(self) -> dict[str, str]:
        """The headline, by title."""
        spread = self.spread
        npvs = {"As planned": self.study.outcome, "Mean": spread.mean}
        npvs |= {"P10": spread.p10, "P50": spread.p50, "P90": spread.p90}
        loss = {"Chance of a loss": chance_text(spread.probability_of_loss)}
        return {k: self.money(e) for k, e in npvs.items()} | loss | dict([self.break_even])

    @property
    def verdict(self) -> str:
        is_priced = uses_prices(self.plan.columns, self.plan.scenario.economics)
        return self._finding + f" {_NOT_PRICED}" * (not is_priced)

    @property
    def _finding(self) -> str:
        if not self.study.inputs:
            return (
                "There is no range and no realisation, so every sample is the plan's own "
                f"{self.npv_title}."
            )
        low, high = self.money(self.spread.p10), self.money(self.spread.p90)
        certain = ", ".join(input_name(e, self.plan.scenario.economics) for e in self.study.certain)
        return (
            f"Over {self.count:,} samples, the {self.npv_title} runs from {low} (P10) to {high} "
            "(P90)."
        ) + f" Taken as certain: {certain}." * bool(certain)

    @property
    def downside_note(self) -> str:
        if self.study.downside is None:
            return ""
        words, outcome = self.study.downside
        below = chance_text(float((self.study.samples.outcomes < outcome).mean()))
        return (
            "In the downside case, every input is so poor that it has only a 10 % chance of being "
            f"worse: {words}. That case is worth {self.money(outcome)}, and {below} of the "
            "samples are worse."
        )

    @property
    def limit_notes(self) -> list[str]:
        """For each limit on a grade that some sample breaks."""
        notes = []
        for each in self.study.limits:
            chance = np.nan_to_num(each.chance)
            if chance.any():
                periods = (np.flatnonzero(chance == chance.max()) + 1).tolist()
                notes.append(
                    f"{each.title}: the chance of breaking it is up to "
                    f"{chance_text(chance.max())}, in {period_list(periods)}."
                )
        return notes

    @cached_property
    def information(self) -> Information | None:
        if (resolves := self.study.resolves) is None or self.study.realised is None:
            return None
        own, solved = self.study.realised.before.mean(), int((~np.isnan(resolves.bound)).sum())
        with np.errstate(invalid="ignore"):  # bounds of ∞ and −∞ have no mean
            return Information(
                solved, finite(resolves.bound.mean() - own), finite(resolves.npv.mean() - own)
            )

    @property
    def information_notes(self) -> list[str]:
        """The first is the finding."""
        resolves, names = self.study.resolves, self.study.realisations
        if resolves is None or (found := self.information) is None:
            return []
        if found.solved < len(names):
            return [f"Only {found.solved} of {len(names)} realisations are solved so far."]
        if count := int(np.isneginf(resolves.bound).sum()):
            return [
                f"In {count} of {len(names)} realisations, no schedule keeps the limits, so there "
                "is no figure. Ease the limits on grade, and solve again."
            ]
        currency = self.currency
        units = "clusters" if self.plan.scenario.solver.level == "cluster" else "drawpoints"
        notes = [
            "Some solves gave no bound, so there is no guarantee. Raise the time limit."
            if found.at_most is None
            else f"Perfect knowledge of the grades could add at most "
            f"{money(found.at_most, currency)} to the schedule, before capital and tax.",
            "Some solves found no schedule in their time."
            if found.gained is None
            else f"Solving each of the {len(names)} realisations really gained "
            f"{money(found.gained, currency)} on average.",
            f"This holds for these realisations, on the same {units}, heights and limits. Another "
            "footprint could gain more. Both figures take in what a longer search would find "
            "without any new knowledge; a smaller target gap brings them closer together.",
        ]
        if broken := int((resolves.holds == 0).sum()):
            notes.append(
                f"The plan breaks a rule in {counted(broken, 'realisation')}, at no cost here. The "
                "solves keep every rule, so their gain may be below 0."
            )
        return notes

    @property
    def own_warnings(self) -> list[str]:
        """Those about the study, and not about its plan."""
        count = len(self.study.realisations)
        few = (
            f"There are only {count} realisations, which is few for percentiles. Use "
            f"{_FEW_REALISATIONS} or more."
        )
        return [*self.study.warnings, *[few] * (0 < count < _FEW_REALISATIONS)]

    @property
    def warnings(self) -> list[str]:
        plan = self.plan
        broken = (
            f"Not valid: this plan breaks {', '.join(plan.audit.faults)}. It is valued as it is."
        )
        return [
            *[broken] * (not plan.audit.passed),
            *self.own_warnings,
            *(plan.doubts if isinstance(plan, Evaluation) else ()),
            *value_doubts(plan.columns, plan.scenario),
            *plan.columns.doubts,
            *(finance_doubts(appraisal_of(plan)) if plan.scenario.finance else ()),
        ]

    @property
    def notes(self) -> list[str]:
        study, economics = self.study, self.plan.scenario.economics
        path = " A price path moves as a whole." * isinstance(economics.price, tuple)
        ours = ", ".join(input_name(key, economics) for key in study.suggested)
        notes = {
            INDEPENDENT: True,
            f"{STARTING_POINTS} These are still as suggested: {ours}.": bool(ours),
            f"The plan rests on the mean of {len(study.realisations)} realisations of the grades, "
            "and each sample takes one of them.": bool(study.realisations),
            "A tenth of the samples lie below P10, and a tenth above P90.": True,
            "At the break-even price the NPV is 0, with all else as planned." + path: (
                study.break_even_price is not None
            ),
            "Figures by period count from the start of production, whatever its delay.": (
                DELAY in study.inputs
            ),
            "Breaking a limit on grade costs nothing in these NPVs.": bool(study.limits),
        }
        return [text for text, applies in notes.items() if applies]

    def summary(self) -> dict[str, Any]:
        """The content of the study's summary.json."""
        plan, study, planned = self.plan, self.study, self.study.planned
        risk = self.spread._asdict() | {
            "break_even_price": study.break_even_price,
            "planned": study.outcome,
            "downside": study.downside and study.downside[1],
            "after_capital_and_tax": planned.after is not None,
            "samples": self.count,
            "realisations": len(study.realisations),
        }
        if self.information:
            risk["information"] = self.information._asdict()
        return {
            "kind": "risk",
            "format": FORMAT,
            "schedule": self.name,
            "name": plan.scenario.name,
            "valid": plan.audit.passed,
            "npv": float(planned.before[0]),
            **({} if planned.after is None else {"finance_npv": float(planned.after[0])}),
            "risk": risk,
            "settings": study.settings.to_dict(),
            "currency": self.currency,
            "price_unit": plan.scenario.economics.price_unit,
            "message": self.verdict,
            "warnings": self.warnings,
            "notes": [*self.notes, *self.limit_notes, *self.information_notes],
            **Provenance.of(plan.columns, plan.scenario).summary(),
            "input_sha256": plan.columns.fingerprint,
            "versions": versions(),
        }
