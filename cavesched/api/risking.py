"""Risk studies: one fixed plan, valued many times."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from cavesched.api.evaluating import Given, evaluated
from cavesched.api.mines import deposit_behind
from cavesched.api.notebook import Shown, frames
from cavesched.api.solving import titled
from cavesched.common.errors import InputError
from cavesched.common.messages import Key, Message
from cavesched.footprint.deposit import Deposit
from cavesched.inputs.options import OnProgress, Stopped, quietly
from cavesched.mine.columns import DrawColumns
from cavesched.reports.risk.report import Information, RiskReport
from cavesched.scheduling import schedule as plain
from cavesched.settings.draw_files import ScheduleOptions
from cavesched.settings.risk import CAPITAL
from cavesched.settings.scenario import Scenario
from cavesched.studies.risk.ranges import suggested
from cavesched.studies.risk.study import Plan, idle_ranges, studied, with_resolves
from cavesched.studies.runner import check_workers
from cavesched.studies.site import Mine


@dataclass(frozen=True, eq=False, repr=False)
class Risk(Shown):
    """How sure a plan's NPV is. A tenth of the outcomes lie below `p10`.

    The figures are after capital and tax where the scenario has those.
    """

    report: RiskReport
    deposit: Deposit | None = None

    @property
    def planned(self) -> float:
        return self.report.study.outcome

    @property
    def mean(self) -> float:
        return self.report.spread.mean

    @property
    def p10(self) -> float:
        return self.report.spread.p10

    @property
    def p50(self) -> float:
        return self.report.spread.p50

    @property
    def p90(self) -> float:
        return self.report.spread.p90

    @property
    def probability_of_loss(self) -> float:
        return self.report.spread.probability_of_loss

    @property
    def break_even_price(self) -> float | None:
        return self.report.study.break_even_price

    @property
    def information(self) -> Information | None:
        """What knowing the grades is worth, once the realisations are `solved`."""
        return self.report.information

    @property
    def warnings(self) -> list[str]:
        return self.report.warnings

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """One for each CSV file of the study's folder, by the file's stem."""
        from cavesched.reports.risk.files import csv_tables

        return frames(csv_tables(self.report))

    @cached_property
    def charts(self) -> dict[str, Any]:
        from cavesched.reports.risk.charts import risk_charts

        return titled(risk_charts(self.report))

    def solved(
        self,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        on_progress: OnProgress = quietly,
        cancel: threading.Event | None = None,
    ) -> "Risk":
        """With a solve of each realisation. After `cancel`, another call does the rest."""
        check_workers(workers)
        plan, study, cancel = self.report.plan, self.report.study, cancel or threading.Event()
        steps = with_resolves(plan, study, self.deposit, cancel, on_progress, workers, scheduler)
        *_, latest = study, *steps
        return replace(self, report=RiskReport(plan, latest))

    def _title(self) -> str:
        return f"Risk of '{self.report.name}': {self.report.npv_title}"

    def _facts(self) -> Mapping[str, str]:
        return self.report.figures()

    def _warnings(self) -> list[str]:
        return self.warnings


def risk(
    columns: DrawColumns,
    scenario: Scenario,
    schedule: Given,
    *,
    suggest_ranges: bool = False,
    against: Mapping[str, Given] | None = None,
    on_progress: OnProgress = quietly,
    cancel: threading.Event | None = None,
    **options: Any,
) -> Risk:
    """Value a plan on the ranges of the scenario's [risk] table, and on any realisations.

    The plan and its `options` are as for `evaluate`. `suggest_ranges` adds a starting point for
    each input that has no range. The plans to hold it `against` are valued on the same samples.
    `on_progress` hears the share that is done, and what is being done.
    """
    mine, read = Mine(columns, scenario), ScheduleOptions.from_dict(options)

    def plan_of(given: Given) -> Plan:
        return evaluated(mine, given, read).comparison.given

    others = {
        str(name): each if isinstance(each, plain.Schedule) and each.found else plan_of(each)
        for name, each in (against or {}).items()
    }
    plan, deposit = plan_of(schedule), deposit_behind(columns)
    try:
        return risk_of(plan, deposit, suggest_ranges, others, on_progress, cancel)
    except Stopped:
        raise InputError("The risk study was cancelled before it had any figures.") from None


def risk_of(
    plan: Plan,
    deposit: Deposit | None,
    suggest_ranges: bool,
    others: Mapping[str, Plan],
    progress: OnProgress,
    cancel: threading.Event | None,
) -> Risk:
    """A range that cannot be applied is refused, as the spread would seem too narrow."""
    idle = idle_ranges(plan, deposit)
    if faults := [
        Message(why, " To go on without it, remove ", Key(f"risk.{key}"), ".")
        for key, why in idle.items()
        if key != CAPITAL
    ]:
        raise InputError(faults)
    if suggest_ranges:
        ranges = suggested(plan.columns, plan.scenario, deposit).to_dict()
        plan = replace(plan, scenario=plan.scenario.updated({"risk": ranges}))
    return Risk(RiskReport(plan, studied(plan, deposit, others, progress, cancel)), deposit)
