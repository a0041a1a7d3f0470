"""A replay beside its plan: the verdict, and what a reader must know about it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cavesched.common.measures import money, period_list
from cavesched.mine.draw_zones import spacing_warnings
from cavesched.mine.makeup import as_share
from cavesched.mine.pricing_doubts import value_doubts
from cavesched.reports.contents import ReportedMetal, sold_first
from cavesched.reports.figures import versions
from cavesched.reports.finance.statement import AFTER, BEFORE, finance_doubts
from cavesched.reports.flow.draws import PlanDraws
from cavesched.reports.grade_limits import GradeLimit, grade_limits
from cavesched.reports.provenance import Provenance
from cavesched.scheduling.evaluation import Evaluation
from cavesched.scheduling.flow_study import ABOVE, BEYOND, OTHERS, SOURCES, FlowStudy, SpreadTrial
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import FORMAT

NOT_VALIDATED = (
    "The flow model is checked against closed forms, and not against a mine. It has no fines, no "
    "stalled cave and no loosening."
)
EVEN_DRAW = (
    "Each layout is square, and draws this mine's columns evenly to the heights of the plan. Ore "
    "recovered is the share of the rock up to those heights that comes out. The value is at "
    "long-term prices, less the cost of opening that many drawpoints."
)
SAME_SCHEDULE = (
    "The schedule and its bound stay those of the slices. The plan does not react to the flow: "
    "every drawpoint gives its planned tonnes, whatever their grade."
)


class BrokenLimit(NamedTuple):
    """In these `periods`, from 0. The grades, `planned` and `with_flow`, are for all periods."""

    limit: GradeLimit
    periods: np.ndarray
    planned: np.ndarray
    with_flow: np.ndarray


def change_text(new: float, old: float) -> str:
    """In per cent of the old figure's size."""
    return f"{100 * (new - old) / abs(old):+.1f} %".replace("-", "−") if old else "none planned"


@dataclass(frozen=True, eq=False)
class FlowReport:
    plan: Schedule | Evaluation
    study: FlowStudy

    @classmethod
    def of(cls, schedule: Schedule) -> "FlowReport | None":
        return cls(schedule, study) if (study := schedule.replayed) else None

    @property
    def name(self) -> str:
        return self.plan.label if isinstance(self.plan, Evaluation) else self.plan.scenario.name

    @property
    def currency(self) -> str:
        return self.plan.scenario.economics.currency

    @cached_property
    def planned(self) -> PlanDraws:
        return PlanDraws(self.plan.columns, self.plan.scenario, self.plan.tonnes)

    @cached_property
    def flowed(self) -> PlanDraws:
        columns = self.plan.columns.with_slices(self.study.draws)
        return PlanDraws(columns, self.plan.scenario, self.study.tonnes)

    @cached_property
    def metals(self) -> list[ReportedMetal]:
        return sold_first(self.planned)

    @cached_property
    def after_tax(self) -> tuple[float, float] | None:
        """The NPV after capital and tax, as planned and with flow."""
        if self.plan.scenario.finance is None:
            return None
        return self.planned.appraisal().npv, self.flowed.appraisal().npv

    @cached_property
    def shares(self) -> dict[str, float]:
        """Of the planned periods' tonnes, by where they began."""
        flowed, sources = self.flowed, self.study.sources
        total = flowed.planned.sum() or np.inf
        return {k: float(sources[k].sum(axis=0) @ flowed.is_planned / total) for k in SOURCES}

    @property
    def waste(self) -> float:
        return self.shares[ABOVE] + self.shares[BEYOND]

    @cached_property
    def broken_limits(self) -> list[BrokenLimit]:
        found = []
        for before, limit in zip(*map(grade_limits, (self.planned, self.flowed)), strict=True):
            planned, held = (
                each.held(limit.metal)[limit.inside].sum(axis=0)
                for each in (self.planned, self.flowed)
            )
            if len(periods := np.flatnonzero(limit.is_broken(held))):
                grades = as_share(planned, before.tonnes), as_share(held, limit.tonnes)
                found.append(BrokenLimit(limit, periods, *grades))
        return found

    @cached_property
    def waste_period(self) -> np.ndarray:
        """The period, from 1, in which waste arrives at each drawpoint; NaN if it never does."""
        entry = self.study.waste_entry
        before = (self.study.tonnes.cumsum(axis=1) < entry[:, None] * (1 - 1e-9)).sum(axis=1)
        return np.where(np.isnan(entry), np.nan, before + 1)

    @property
    def trials(self) -> list[SpreadTrial]:
        """Its own spread and any others that were tried, from the least."""
        facts, flowed = self.study.facts, self.flowed
        metal, waste = float(flowed.held().sum()), self.waste * float(flowed.planned.sum())
        own = SpreadTrial(facts.settings.spread, flowed.cash, metal, waste)
        return sorted([own, *facts.trials], key=lambda each: each.spread)

    def money(self, amount: float) -> str:
        return money(amount, self.currency)

    def figures(self) -> dict[str, str]:
        """The headline, by title."""
        planned, flowed, metal = self.planned, self.flowed, self.metals[0]
        found = {
            "NPV with flow": self.money(flowed.npv),
            "NPV as planned": self.money(planned.npv),
        }
        if self.after_tax:
            found["With flow, after capital and tax"] = self.money(self.after_tax[1])
        held = float(flowed.held().sum()), float(planned.held().sum())
        return found | {
            f"Change in {metal.name or 'metal'}": change_text(*held),
            "Waste in the draw": f"{100 * self.waste:.1f} %",
            "From other columns": f"{100 * self.shares[OTHERS]:.1f} %",
        }

    def _compared(self, title: str, planned: float, flowed: float) -> str:
        change = f" ({change_text(flowed, planned)})" * (planned > 0)
        return f"the {title} goes from {self.money(planned)} to {self.money(flowed)}{change}"

    @property
    def verdict(self) -> str:
        npvs = [self._compared(BEFORE, self.planned.npv, self.flowed.npv)]
        npvs += [self._compared(AFTER, *self.after_tax)] if self.after_tax else []
        return f"With a spread of {self.study.facts.settings.spread:g} m, {', and '.join(npvs)}."

    @property
    def limit_notes(self) -> list[str]:
        """For each limit on grade that the plan breaks with flow."""
        notes = []
        for limit, periods, planned, grade in self.broken_limits:
            worst = periods[(limit.sign * (grade - limit.limit))[periods].argmax()]
            notes.append(
                f"{limit.title}: with flow it is broken in {period_list((periods + 1).tolist())}. "
                f"In period {worst + 1} the grade is {grade[worst]:.4g} {limit.unit}, against a "
                f"limit of {limit.limit[worst]:.4g} and a planned {planned[worst]:.4g}."
            )
        return notes

    @property
    def limits_held(self) -> str:
        """What to say where none is broken."""
        if self.broken_limits:
            return ""
        is_limited = any(grade_limits(self.planned))
        return "With flow, every limit on grade holds." if is_limited else "No grade is limited."

    @property
    def warnings(self) -> list[str]:
        plan, spread = self.plan, self.study.facts.settings.spread
        broken = (
            f"Not valid: this plan breaks {', '.join(plan.audit.faults)}. It is replayed as it is."
        )
        return [
            *[broken] * (not plan.audit.passed),
            *self.study.facts.warnings,
            *spacing_warnings(plan.columns, spread, is_replayed=True),
            *(plan.doubts if isinstance(plan, Evaluation) else ()),
            *value_doubts(plan.columns, plan.scenario),
            *plan.columns.doubts,
            *(finance_doubts(self.planned.appraisal()) if plan.scenario.finance else ()),
        ]

    @property
    def notes(self) -> list[str]:
        return list(self._notes())

    def _notes(self) -> Iterator[str]:
        facts, columns = self.study.facts, self.plan.columns
        yield NOT_VALIDATED
        yield SAME_SCHEDULE
        mixing = (columns.origin.design or {}).get("mixing")
        if mixing:
            yield (
                "The replay begins from rock that the footprint has mixed, so part of the dilution "
                "may count twice. This is the cautious case. For flow alone, turn vertical mixing "
                "off."
            )
        elif mixing is None:
            yield (
                "If the slices are already mixed, part of the dilution may count twice. That is "
                "the cautious case."
            )
        yield (
            f"Rock leaves through openings {facts.settings.opening:g} m wide. Waste is rock from "
            "above the heights of draw, or from outside the model."
        )
        if facts.waste_value is not None:
            yield (
                "The values come from the file. A tonne from outside the model is valued at "
                f"{facts.waste_value:,.2f} {self.currency}."
            )
        if columns.history:
            yield (
                "The history is replayed first. The NPV, the totals and the limits are those of "
                "the periods after it."
            )

    def summary(self) -> dict[str, Any]:
        """The content of the replay's summary.json."""
        plan, facts, after = self.plan, self.study.facts, self.after_tax
        return {
            "kind": "flow",
            "format": FORMAT,
            "schedule": self.name,
            "name": plan.scenario.name,
            "valid": plan.audit.passed,
            "npv": self.flowed.npv,
            "planned_npv": self.planned.npv,
            **({"finance_npv": after[1], "planned_finance_npv": after[0]} if after else {}),
            "tonnes": float(self.flowed.planned.sum()),
            "planned_tonnes": float(self.planned.planned.sum()),
            **{
                f"{prefix}grade{metal.suffix}": float(
                    draws.held(metal.key).sum() / (draws.planned.sum() or np.inf)
                )
                for metal in self.metals
                for prefix, draws in (("", self.flowed), ("planned_", self.planned))
            },
            "shares": self.shares,
            "broken_limits": self.limit_notes,
            "settings": facts.settings.to_dict(),
            "cell_size": facts.cell_size,
            "markers": facts.markers,
            "currency": self.currency,
            "grade_unit": plan.scenario.economics.grade_unit,
            "message": self.verdict,
            "warnings": self.warnings,
            "notes": self.notes,
            **Provenance.of(plan.columns, plan.scenario).summary(),
            "input_sha256": plan.columns.fingerprint,
            "versions": versions(),
        }
