"""Valuing and auditing a given schedule."""

import json
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from cavesched.api.loading import load_scenario
from cavesched.api.mines import mine_of, site_of
from cavesched.api.notebook import Shown, frames
from cavesched.api.solving import FinanceFigures, Schedule, titled
from cavesched.api.telling import Tell, silently
from cavesched.clustering.steps import cluster
from cavesched.common.errors import InputError
from cavesched.common.measures import counted, duration, money
from cavesched.inputs.draws.loading import as_settings, options_of, read_draws
from cavesched.inputs.options import OnProgress, quietly
from cavesched.inputs.origins import SUMMARY
from cavesched.inputs.reading import file_bytes
from cavesched.mine.columns import DrawColumns
from cavesched.reports.csv_files import csv_bytes
from cavesched.reports.evaluation.breaches import place_table
from cavesched.reports.evaluation.comparison import Comparison
from cavesched.reports.figures import finite, npv_title
from cavesched.reports.finance.statement import AFTER, appraisal_of
from cavesched.reports.tables import draw_table
from cavesched.scheduling import evaluation
from cavesched.scheduling import schedule as plain
from cavesched.scheduling.job import Job, Progress
from cavesched.scheduling.period_length import PERIOD_YEARS
from cavesched.settings.draw_files import ScheduleOptions
from cavesched.settings.scenario import Scenario
from cavesched.settings.table_options import AS_WE_WRITE
from cavesched.studies.plan_ground import judged
from cavesched.studies.site import Mine

Given: TypeAlias = str | Path | pd.DataFrame | plain.Schedule
_OF_A_RESULT = ("drawpoint_schedule.csv", "drawpoint_schedule_wide.csv")


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Shown):
    """A given schedule, valued and audited. Once it is `solved`, our own stands beside it."""

    comparison: Comparison

    @property
    def columns(self) -> DrawColumns:
        """Those that it was judged on."""
        return self.comparison.given.columns

    @property
    def scenario(self) -> Scenario:
        return self.comparison.given.scenario

    @property
    def npv(self) -> float:
        """Before capital and tax, whether or not it is valid."""
        return self.comparison.given.npv

    @property
    def valid(self) -> bool:
        return self.comparison.given.valid

    @property
    def breaches(self) -> dict[str, int]:
        """For each broken rule, the count of its places."""
        return {rule: n for rule, n in self.comparison.given.audit.breaches.items() if n}

    @property
    def finance(self) -> FinanceFigures | None:
        return FinanceFigures.of(appraisal_of(self.comparison.given))

    @property
    def warnings(self) -> list[str]:
        return self.comparison.warnings

    @property
    def optimised(self) -> Schedule | None:
        return Schedule.of(self.comparison.ours) if self.comparison.ours else None

    @property
    def bound(self) -> float | None:
        return finite(self.comparison.bound)

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        both = self.comparison
        tables = {"breaches": place_table(both.given), "evaluation_periods": both.period_table()}
        return frames({name: {e.key: e.values for e in each} for name, each in tables.items()})

    @cached_property
    def charts(self) -> dict[str, Any]:
        return titled(self.comparison.plots())

    def solved(
        self,
        *,
        improve: bool = False,
        on_progress: Callable[[Progress], None] | None = None,
        cancel: threading.Event | None = None,
    ) -> "Evaluation":
        """With our own schedule and its bound. To `improve`, the search starts from this one."""
        given = self.comparison.given
        if given.scenario.solver.method == "sequence":  # it has no search and no bound
            given = replace(given, scenario=given.scenario.updated({"solver.method": "auto"}))
        job = Job(given.columns, given.scenario, improve=given if improve else None)
        return Evaluation(Comparison(given, job.run(on_progress, cancel)))

    def _title(self) -> str:
        return f"Evaluation of '{self.comparison.given.name}'"

    def _facts(self) -> Mapping[str, str]:
        broken = ", ".join(f"{rule} in {counted(n, 'place')}" for rule, n in self.breaches.items())
        npvs = {
            AFTER: self.finance.npv if self.finance else None,
            npv_title(self.scenario): self.npv,
            "The same for our own schedule": finite(self.optimised.npv) if self.optimised else None,
            "Upper bound": self.bound,
        }
        currency = self.scenario.economics.currency
        known = {title: money(npv, currency) for title, npv in npvs.items() if npv is not None}
        return {"Rules": f"Not valid: it breaks {broken}" if broken else "All hold", **known}

    def _warnings(self) -> list[str]:
        return self.warnings


def evaluate(
    columns: DrawColumns,
    scenario: Scenario,
    schedule: Given,
    **options: Any,
) -> Evaluation:
    """Value and audit a schedule. `options` say how to read it, as for a history.

    A plan for another footprint of the same block model is judged on its own drawpoints, with the
    grades that this scenario gives them.
    """
    return evaluated(Mine(columns, scenario), schedule, ScheduleOptions.from_dict(options))


def evaluated(
    mine: Mine,
    plan: Any,
    options: ScheduleOptions,
    tell: Tell = silently,
    progress: OnProgress = quietly,
) -> Evaluation:
    mine, made_for = mine_of(*mine), None
    if isinstance(plan, plain.Schedule):
        path, data = Path(plan.scenario.name), _draws_of(plan, mine.scenario)
        options = ScheduleOptions.from_dict(AS_WE_WRITE | {"skip_past": True})
        made_for = Mine(plan.columns, plan.scenario)
    elif isinstance(plan, pd.DataFrame):
        path, data = Path("DataFrame"), plan.to_csv(index=any(plan.index.names)).encode()
        options = options.updated(AS_WE_WRITE)
    elif isinstance(plan, str | Path):
        path, data = Path(plan), file_bytes(plan)
        mine = mine._replace(columns=mine.columns.read_from(path))
        made_for = _result_beside(path) if site_of(mine.columns) else None
    else:
        raise InputError("Give the schedule as a path, a DataFrame or a Schedule.")
    with options_of("schedule", path):
        draws = read_draws(data, options, progress)
        columns, scenario, read = judged(mine, site_of(mine.columns), draws, options, made_for)
    for note in read.notes:
        tell(f"  Schedule: {as_settings('schedule', note)}")
    warnings = tuple(as_settings("schedule", each) for each in read.warnings)
    name = plan.scenario.name if isinstance(plan, plain.Schedule) else path.name
    clusters = cluster(columns, scenario)
    return Evaluation(
        Comparison(evaluation.Evaluation(name, columns, scenario, clusters, read.tonnes, warnings))
    )


def _draws_of(plan: plain.Schedule, scenario: Scenario) -> bytes:
    if not plan.found:
        raise InputError(f"That result has no schedule to evaluate. {plan.message}".strip())
    if (years := plan.scenario.get(PERIOD_YEARS)) != scenario.get(PERIOD_YEARS):
        raise InputError(
            f"The schedule has periods of {duration(years)}, unlike the scenario. Give the "
            f"scenario that {PERIOD_YEARS}."
        )
    return csv_bytes({each.key: each.values for each in draw_table(plan)}, exact=True)


def _result_beside(path: Path) -> Mine | None:
    """A result folder says which ground the ids of its schedule stand for."""
    if path.name in _OF_A_RESULT:
        with suppress(OSError, ValueError, KeyError, TypeError):
            summary = json.loads((path.parent / SUMMARY).read_bytes())
            return Mine(*load_scenario(path.parent / summary["scenario_file"]))
    return None
