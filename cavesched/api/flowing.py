"""Gravity flow: one fixed plan, replayed in three dimensions."""

import threading
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from cavesched.api.evaluating import Given, evaluated
from cavesched.api.mines import deposit_behind
from cavesched.api.notebook import Shown, frames
from cavesched.api.solving import FinanceFigures, titled
from cavesched.common.errors import InputError
from cavesched.footprint.deposit import Deposit
from cavesched.inputs.options import OnProgress, Stopped, quietly, stoppable
from cavesched.mine.columns import DrawColumns
from cavesched.reports.flow import files, plots
from cavesched.reports.flow.picture import THEMES, section_svg
from cavesched.reports.flow.report import FlowReport
from cavesched.scheduling.evaluation import Evaluation
from cavesched.settings.draw_files import ScheduleOptions
from cavesched.settings.flow import FlowSettings
from cavesched.settings.scenario import Scenario
from cavesched.studies.site import Mine


@dataclass(frozen=True, eq=False, repr=False)
class Flow(Shown):
    """What a plan gives when rock moves sideways too. The NPVs are before capital and tax."""

    report: FlowReport
    deposit: Deposit | None = None

    @property
    def npv(self) -> float:
        return self.report.flowed.npv

    @property
    def planned_npv(self) -> float:
        return self.report.planned.npv

    @property
    def finance(self) -> FinanceFigures | None:
        """With flow. None without a [finance] table."""
        return FinanceFigures.of(self.report.flowed.appraisal())

    @property
    def warnings(self) -> list[str]:
        """Those of any limit on grade that is broken with flow come first."""
        return [*self.report.limit_notes, *self.report.warnings]

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """One for each CSV file of the replay's folder, by the file's stem."""
        return frames(files.csv_tables(self.report))

    @cached_property
    def charts(self) -> dict[str, Any]:

        own = *plots.period_plots(self.report), plots.spacing_plot(self.report)
        return titled(list(own))

    def section(self, colour: str = "grade") -> str:
        """An SVG picture that plays through the periods, by "grade" or by starting "level"."""
        if (theme := next((each for each in THEMES if each == colour), None)) is None:
            raise InputError(f"The colour of a section is one of {', '.join(map(repr, THEMES))}.")
        return section_svg(self.report, theme)

    def with_spreads(
        self,
        spreads: Iterable[float],
        *,
        on_progress: OnProgress = quietly,
        cancel: threading.Event | None = None,
    ) -> "Flow":
        """With a row in `flow_spreads` for each of these. `cancel` keeps those that are done."""
        from cavesched.gravity.study import with_spreads

        plan, latest = self.report.plan, self.report.study
        steps = with_spreads(plan, self.deposit, latest, spreads, stoppable(on_progress, cancel))
        with suppress(Stopped):
            for each in steps:
                latest = each
        return replace(self, report=FlowReport(plan, latest))

    def _title(self) -> str:
        return f"Gravity flow of '{self.report.name}'"

    def _facts(self) -> Mapping[str, str]:
        return self.report.figures()

    def _warnings(self) -> list[str]:
        return self.warnings


def flow(
    columns: DrawColumns,
    scenario: Scenario,
    schedule: Given,
    *,
    on_progress: OnProgress = quietly,
    cancel: threading.Event | None = None,
    **options: Any,
) -> Flow:
    """Replay a plan, valid or not, through gravity flow, under the scenario's [flow] table.

    The plan and its `options` are as for `evaluate`. `on_progress` hears the share that is done,
    and what is being done.
    """
    given = evaluated(Mine(columns, scenario), schedule, ScheduleOptions.from_dict(options))
    try:
        return flow_of(
            given.comparison.given, deposit_behind(columns), stoppable(on_progress, cancel)
        )
    except Stopped:
        raise InputError("The replay was cancelled before it had any figures.") from None


def flow_of(plan: Evaluation, deposit: Deposit | None, progress: OnProgress) -> Flow:
    from cavesched.gravity.study import flow_study  # Numba is slow to load

    study = flow_study(plan, deposit, plan.scenario.flow or FlowSettings(), progress)
    return Flow(FlowReport(plan, study), deposit)
