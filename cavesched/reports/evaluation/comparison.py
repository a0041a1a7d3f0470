"""The given schedule beside ours: the verdict, the figures, and charts and maps of both."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cavesched.common.measures import counted, duration, mass, money
from cavesched.mine.money import describe_terms, uses_prices
from cavesched.mine.pricing_doubts import value_doubts
from cavesched.reports import colours
from cavesched.reports.contents import metals_of
from cavesched.reports.evaluation.breaches import hints
from cavesched.reports.figures import finite, grades_note, npv_title, percent_up, versions
from cavesched.reports.finance.statement import AFTER, appraisal_of, finance_summary
from cavesched.reports.lifts import lift_warnings
from cavesched.reports.minability.survey import Survey, above_minimum
from cavesched.reports.opening_dates import date_doubts
from cavesched.reports.past import history_doubts, history_note
from cavesched.reports.plots.periods import lines_plot
from cavesched.reports.plots.plot import Plot
from cavesched.reports.provenance import Provenance
from cavesched.reports.tables import (
    Field,
    basis_fields,
    cash_fields,
    ground_fields,
    life_years,
    metal_fields,
    period_fields,
    text_field,
)
from cavesched.scheduling.draws import spans
from cavesched.scheduling.endings import cut_short
from cavesched.scheduling.evaluation import Evaluation
from cavesched.scheduling.finding import relative_gap
from cavesched.scheduling.schedule import Schedule

OURS = "Optimised plan"
_CHARTS = ("tonnes", "grade", "cumulative_npv", "new_area")


@dataclass(frozen=True, eq=False)
class Comparison:
    """`ours` is the outcome of a solve of the same data and settings, if there has been one."""

    given: Evaluation
    ours: Schedule | None = None

    @property
    def plans(self) -> dict[str, Evaluation | Schedule]:
        name = self.given.label + " (given)" * (self.given.label == OURS)
        return {name: self.given, **({OURS: self.ours} if self.ours and self.ours.found else {})}

    @property
    def bound(self) -> float:
        return self.given.bound_by(self.ours) if self.ours else math.inf

    @property
    def most_gain(self) -> float | None:
        """Only over a valid schedule does a bound say anything."""
        return finite(self.bound - self.given.npv) if self.given.valid else None

    @cached_property
    def survey(self) -> Survey:
        given = self.given
        curves = given.scenario.curves(given.columns).summed(given.labels)
        hurried = above_minimum(curves, given.draw)[given.labels]
        return Survey(given.columns, given.scenario, given.tonnes, hurried)

    @property
    def verdict(self) -> str:
        given, currency = self.given, self.given.scenario.economics.currency
        worth, broken = (
            money(given.npv, currency),
            [r for r, n in given.audit.breaches.items() if n],
        )
        if given.scenario.has_capital:
            after = money(appraisal_of(given).npv, currency)
            worth = f"{after} after capital and tax, and {worth} before them"
        if not given.valid:
            places = counted(sum(given.audit.breaches.values()), "place")
            return (
                f"Not valid: this schedule breaks {', '.join(broken)}, in {places}. As it stands "
                f"it would be worth {worth}, but a plan that breaks rules has no gap, and may seem "
                "better than any valid one."
            )
        text = f"Valid: all {len(given.audit.breaches)} rules hold, and it is worth {worth}."
        if (gain := self.most_gain) is None:
            return f"{text} There is no bound to hold it against."
        level = "plan" + " of these clusters" * (given.scenario.solver.level == "cluster")
        return (
            f"{text} No {level} can gain more than {money(gain, currency)} over it"
            f"{' before capital and tax' * given.scenario.has_capital}, a gap of "
            f"{percent_up(relative_gap(given.npv, self.bound))}."
        )

    @property
    def beside(self) -> str:
        """What our own solve came to."""
        given, ours, currency = self.given, self.ours, self.given.scenario.economics.currency
        if ours is None:
            return ""
        if not ours.found:
            return f"There is no optimised plan. {ours.message}"
        if ours.from_file and math.isclose(ours.npv, given.npv):
            stopped = ours.message if ours.ending != "proof" else ""
            return stopped or "Our search found nothing better."
        own, theirs, after = ours.npv, given.npv, ""
        if given.scenario.has_capital:
            own, theirs = appraisal_of(ours).npv, appraisal_of(given).npv
            after = " after capital and tax"
        text, more = f"Our optimised plan is worth {money(own, currency)}{after}", own - theirs
        if not given.valid:
            text += ", and keeps every rule."
        elif abs(more) <= 1e-7 * abs(given.npv):
            text += ", which is the same."
        else:
            text += f": {money(abs(more), currency)} {'more' if more > 0 else 'less'}."
        return f"{text} {ours.message}".strip() if cut_short(ours) else text

    @property
    def warnings(self) -> list[str]:
        columns, scenario = self.given.columns, self.given.scenario
        return [
            *self.given.doubts,
            *hints(self.given),
            *value_doubts(columns, scenario),
            *columns.doubts,
            *history_doubts(columns, scenario),
            *lift_warnings(self.given.parts, self.given.tonnes),
            *date_doubts(columns, scenario),
        ]

    @property
    def notes(self) -> list[str]:
        columns, scenario = self.given.columns, self.given.scenario
        priced = uses_prices(columns, scenario.economics)
        return [
            *([history_note(columns, scenario)] if columns.history else ()),
            describe_terms(scenario, columns.makeup)
            if priced
            else "Values are taken from the file.",
            grades_note(columns),
            *["Tonnes beyond the top of a column hold no metal."]
            * bool(self.given.audit.breaches["R8"]),
        ]

    @cached_property
    def _periods(self) -> dict[str, list[Field]]:
        return {name: _by_period(plan) for name, plan in self.plans.items()}

    def period_table(self) -> list[Field]:
        """The periods of one plan, and then those of the other."""
        scenario, tables = self.given.scenario, list(self._periods.values())
        periods = np.arange(scenario.production.periods)
        first = [*period_fields(scenario), *basis_fields(self.given.columns, periods)]
        stacked = zip(*([*first, *table] for table in tables), strict=True)
        return [
            text_field("schedule", "Schedule", np.repeat(list(self.plans), len(periods))),
            *(
                Field(
                    a.key,
                    a.title,
                    np.concatenate([e.values for e in (a, *more)]),
                    a.unit,
                    a.decimals,
                )
                for a, *more in stacked
            ),
        ]

    def figure_table(self) -> list[Field]:
        columns = {name: self._figures(name) for name in self.plans}
        titles = text_field("figure", "Figure", list(next(iter(columns.values()))))
        return [titles, *(text_field(n, n, list(each.values())) for n, each in columns.items())]

    def _figures(self, name: str) -> dict[str, str]:
        plan, scenario, past = self.plans[name], self.given.scenario, self.given.columns.past
        own = {each.key: np.asarray(each.values)[past:] for each in self._periods[name]}
        economics, tonnes = scenario.economics, own["tonnes"]
        broken = sum(plan.audit.breaches.values())
        figures = {"Rules": f"broken in {counted(broken, 'place')}" if broken else "all hold"}
        if scenario.finance:
            figures[AFTER] = money(appraisal_of(plan).npv, economics.currency)
        figures[npv_title(scenario)] = money(plan.npv, economics.currency)
        grade = np.nan_to_num(own["grade"]) @ tonnes / (tonnes.sum() or np.nan)
        return figures | {
            "Ore planned": mass(tonnes.sum()),
            "Mean head grade": f"{grade:.3f} {economics.grade_unit}" if tonnes.any() else "none",
            "Life": duration(life_years(scenario, tonnes)),
            "Drawpoints opened": f"{own['new_drawpoints'].sum():,}",
        }

    def plots(self) -> list[Plot]:
        fields = {n: {each.key: each for each in table} for n, table in self._periods.items()}
        scenario, past = self.given.scenario, self.given.columns.past
        return [
            lines_plot(scenario, {name: own[key] for name, own in fields.items()}, past)
            for key in _CHARTS
        ]

    def start_maps(self) -> dict[str, tuple[colours.Colouring, np.ndarray]]:
        """Each plan's start periods, on one scale."""
        starts = {
            name: np.where(plan.tonnes.any(axis=1), spans(plan.tonnes)[0] + 1.0, np.nan)
            for name, plan in self.plans.items()
        }
        last = int(np.nan_to_num(list(starts.values())).max())
        span = 1, last + 1 - last % 2
        return {
            name: (colours.by_value(each, f"{name}: start period", "Never opened", span), each)
            for name, each in starts.items()
        }

    def summary(self) -> dict[str, Any]:
        """The content of an evaluation's summary.json."""
        given, ours, scenario = self.given, self.ours, self.given.scenario
        return {
            "kind": "evaluation",
            "schedule": given.name,
            "name": scenario.name,
            "valid": given.valid,
            "npv": given.npv,
            **({"finance": finance_summary(appraisal_of(given))} if scenario.finance else {}),
            "breaches": {rule: count for rule, count in given.audit.breaches.items() if count},
            "bound": finite(self.bound),
            "gap": finite(relative_gap(given.npv, self.bound)) if given.valid else None,
            "most_gain": self.most_gain,
            "optimised_npv": finite(ours.npv) if ours else None,
            "optimised_status": ours and ours.status,
            "message": f"{self.verdict} {self.beside}".strip(),
            "audit": given.audit.breaches,
            "level": scenario.solver.level,
            "currency": scenario.economics.currency,
            "warnings": self.warnings,
            "notes": self.notes,
            **Provenance.of(given.columns, scenario).summary(),
            "input_sha256": given.columns.fingerprint,
            "versions": versions(),
        }


def _by_period(plan: Evaluation | Schedule) -> list[Field]:
    columns, scenario, tonnes = plan.columns, plan.scenario, plan.tonnes
    total, head = tonnes.sum(axis=0), metals_of(columns, scenario.economics)[0]
    grade = metal_fields(head, head.in_draws(tonnes).sum(axis=0), total, "Head grade")[0]
    cash, _, so_far = cash_fields(scenario, columns.past, plan.audit.cash)
    return [
        Field("tonnes", "Ore", total, "t"),
        grade,
        cash,
        so_far,
        *ground_fields(columns, tonnes),
    ]
