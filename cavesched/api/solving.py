"""Schedules as a program gets them: with their tables, finance and charts."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

from cavesched.api.mines import mine_of
from cavesched.api.notebook import Named, Shown, frames
from cavesched.mine.columns import DrawColumns
from cavesched.reports import figures
from cavesched.reports.finance.appraisal import Appraisal
from cavesched.reports.finance.plots import finance_plots
from cavesched.reports.finance.statement import appraised, finance_summary
from cavesched.reports.folder import csv_tables
from cavesched.reports.minability.plots import survey_plots
from cavesched.reports.minability.survey import survey
from cavesched.reports.plots.periods import period_plots
from cavesched.scheduling import schedule as plain
from cavesched.scheduling.job import Job, Progress
from cavesched.settings.scenario import Scenario
from cavesched.studies.control_cost import with_control_cost

if TYPE_CHECKING:
    import pandas as pd

    from cavesched.api.flowing import Flow
    from cavesched.api.risking import Risk

_SHOWN = (
    "finance_npv", "finance_irr", "finance_payback", "npv", "bound", "gap", "tonnes_mined", "grade",
    "life_years",
)  # fmt: skip


@dataclass(frozen=True)
class FinanceFigures:
    """After capital and tax. `irr` is a fraction a year; it and the payback need capital."""

    npv: float
    irr: float | None
    payback_years: int | None
    capital: float
    tax: float

    @classmethod
    def of(cls, appraisal: Appraisal) -> "FinanceFigures | None":
        return cls(**finance_summary(appraisal)) if appraisal.scenario.finance else None


class Schedule(Shown, plain.Schedule):
    """A schedule that has passed the audit, or the reason why there is none."""

    @classmethod
    def of(cls, schedule: plain.Schedule) -> "Schedule":
        public = cls(**{each.name: getattr(schedule, each.name) for each in fields(schedule)})
        vars(public).update(vars(schedule))  # all that has been worked out for it
        vars(public)["scenario"] = schedule.scenario.as_cut()
        return public

    @cached_property
    def tables(self) -> dict[str, "pd.DataFrame"]:
        """One for each CSV file of the result folder, by the file's stem."""
        return frames(csv_tables(self))

    @property
    def finance(self) -> FinanceFigures | None:
        """None without a [finance] table, and without a schedule."""
        return FinanceFigures.of(appraised(self)) if self.found else None

    @property
    def risk(self) -> "Risk | None":
        """The risk study that a project has saved with it, if any."""
        from cavesched.api.risking import Risk
        from cavesched.reports.risk.report import RiskReport

        return Risk(report) if (report := RiskReport.of(self)) else None

    @property
    def flow(self) -> "Flow | None":
        """The replay through gravity flow that a project has saved with it, if any."""
        from cavesched.api.flowing import Flow
        from cavesched.reports.flow.report import FlowReport

        return Flow(report) if (report := FlowReport.of(self)) else None

    @property
    def warnings(self) -> list[str]:
        """What could make the figures wrong, or leaves the plan hard to mine."""
        return figures.warnings(self) if self.found else []

    @cached_property
    def charts(self) -> dict[str, Any]:
        """The dashboard's Altair charts, by their titles."""
        if not self.found:
            return Named()
        cash = finance_plots(self) if self.scenario.finance else []
        return titled([*period_plots(self), *cash, *survey_plots(survey(self))])

    def _title(self) -> str:
        return f"Schedule '{self.scenario.name}'"

    def _facts(self) -> Mapping[str, str]:
        outcome = {"Outcome": f"{figures.status_text(self)}. {self.message}".strip()}
        known = figures.key_figures(self) if self.found else {}
        return outcome | {known[key].title: known[key].text for key in _SHOWN if key in known}

    def _warnings(self) -> list[str]:
        return self.warnings


def titled(charts: list[Any]) -> dict[str, Any]:
    """A page gives its charts their width, and a notebook does not."""
    from cavesched.reports.charts.plotted import as_chart  # Altair is slow to import

    drawn = map(as_chart, charts)
    return Named({getattr(e.title, "text", e.title): e.properties(width=560) for e in drawn})


def solve(
    columns: DrawColumns,
    scenario: Scenario,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    start_from: plain.Schedule | None = None,
    started: float | None = None,
) -> Schedule:
    """Cluster and schedule, until the target gap is reached, time is up or `cancel` is set.

    `start_from` is an earlier schedule of the same columns, whose start periods are tried first.
    The time limit counts from the `time.monotonic()` at which the work `started`, or from now.
    """
    job = Job(*mine_of(columns, scenario), start_from, started=started)
    return Schedule.of(job.run(on_progress, cancel))


def control_cost(
    schedule: plain.Schedule,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Schedule:
    """The same schedule, with the NPV and the bound of a solve without draw control."""
    return Schedule.of(with_control_cost(schedule, on_progress, cancel))
