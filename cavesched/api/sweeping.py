"""Sweeps: many variations of one scenario."""

import threading
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from cavesched.api.mines import mine_of, site_of
from cavesched.api.notebook import Shown
from cavesched.api.solving import Schedule, titled
from cavesched.api.telling import Tell, silently
from cavesched.common.errors import InputError
from cavesched.common.measures import money
from cavesched.mine.columns import DrawColumns
from cavesched.mine.money import FIXED_VALUES, uses_prices
from cavesched.reports.figures import STATUS_TEXT
from cavesched.reports.swap import Swap
from cavesched.scheduling.period_length import NOT_CONVERTED, PERIOD_YEARS
from cavesched.settings.scenario import CAPACITY, Scenario
from cavesched.studies.runner import check_workers
from cavesched.studies.site import Mine
from cavesched.studies.study import Study, Trial
from cavesched.studies.sweep import (
    checked_values,
    grid_study,
    parse_values,
    run_study,
    sensitivity_study,
    with_followers,
)
from cavesched.studies.sweep_folder import SweepFolder, cut_table, sweep_table
from cavesched.studies.trial_footprints import cut_trials

_MOST_SHOWN = 12
_LIMITS_STAY = (
    "The periods, and the limits on new area and on counts, stay as in the base case, so they may "
    "hold a larger capacity back. Suggested ones can follow it (--limits-follow)."
)


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Shown):
    """`schedules` has an entry for each row of the table, or None where there is none in memory.

    A sweep that was written to a `folder` has its schedules there.
    """

    study: Study
    schedules: Sequence[Schedule | None] = ()
    folder: Path | None = None

    @cached_property
    def table(self) -> pd.DataFrame:
        """As sweep.csv: a row for each run."""
        return pd.DataFrame(sweep_table(self.study) | cut_table(self.study))

    @cached_property
    def charts(self) -> dict[str, Any]:
        from cavesched.studies.charts import sweep_charts

        return titled(sweep_charts(self.study))

    @property
    def notes(self) -> list[str]:
        """What a reader must know before comparing the runs."""
        from cavesched.studies.charts import peak_note

        return list(filter(None, [peak_note(self.study), *self.study.notes]))

    def _title(self) -> str:
        study = self.study
        return f"{study.name or 'Sweep'}: {study.progress}, by their {study.merit_title}"

    def _facts(self) -> Mapping[str, str]:
        study, currency = self.study.ranked(), self.study.scenario.economics.currency
        facts = {}
        for trial, npv in list(zip(study.trials, study.merits(), strict=True))[:_MOST_SHOWN]:
            values = (f"{study.scenario.label(k)} {study.written(trial, k)}" for k in trial.changes)
            outcome = STATUS_TEXT.get(trial.status, "Not run")
            facts["; ".join(values) or "Base case"] = (
                outcome if npv is None else money(npv, currency)
            )
        more = len(study.trials) - _MOST_SHOWN
        return facts | ({f"{more:,} more": "see .table"} if more > 0 else {})


def sweep(
    columns: DrawColumns,
    scenario: Scenario,
    vary: Mapping[str, Any] | None = None,
    *,
    sensitivity: float | None = None,
    hold_footprint: bool = False,
    limits_follow: bool | Collection[str] = False,
    folder: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    on_note: Tell = silently,
    cancel: threading.Event | None = None,
) -> Sweep:
    """Solve every combination of the values in `vary`, which are by dotted key.

    With `sensitivity`, the usual settings go down and up by that share instead, one at a time.
    Other prices cut a footprint anew, unless `hold_footprint` is set. With `limits_follow`, the
    suggested periods, areas and counts follow the capacity; it may list the keys that must stay.
    A sweep in a `folder` resumes where it stopped. `on_note` hears of each run.
    """
    check_workers(workers)
    mine, cancel = mine_of(columns, scenario), cancel or threading.Event()
    study = replace(_planned(mine, vary, sensitivity, on_note), holds_footprint=hold_footprint)
    study = _with_limits(mine, study, limits_follow, on_note).of(mine.columns)
    own = cut_trials(mine.columns, site_of(mine.columns), study, cancel)
    for number, trial in enumerate(study.trials):
        if trial.status == "error":
            on_note(_line(study, number, study.done))
    if folder is None:
        schedules: list[Schedule | None] = [None] * len(study.trials)
        for number, outcome in run_study(mine.columns, study, cancel, workers, scheduler, own):
            schedules[number] = None if isinstance(outcome, str) else Schedule.of(outcome)
            on_note(_line(study, number, study.done))
        return Sweep(study, schedules)
    if cancel.is_set():
        return Sweep(study)
    files, refused = (
        SweepFolder(Path(folder), mine.columns, study, _of_swap(on_note), own),
        study.done,
    )
    if (done := files.resume()) > refused:
        on_note(f"Resuming: {done} of {len(study.trials)} runs are already done.")
    for number, _ in files.run(cancel, workers, scheduler):
        on_note(_line(study, number, study.done))
    if not cancel.is_set() and any(trial.status != "error" for trial in study.trials):
        from cavesched.studies.page import sweep_html

        files.update(sweep_html(study))
    return Sweep(study, [None] * len(study.trials), files.place)


def _planned(
    mine: Mine, vary: Mapping[str, Any] | None, sensitivity: float | None, tell: Tell
) -> Study:
    if bool(vary) == (sensitivity is not None):
        raise InputError("Give either the values to vary, or a sensitivity.")
    if sensitivity is not None:
        if not 0 < sensitivity < 1:
            raise InputError("The sensitivity must be above 0 and below 1. Write 20 % as 0.2.")
        if not uses_prices(mine.columns, mine.scenario.economics):
            tell(f"Note: {FIXED_VALUES}")
        return sensitivity_study(*mine, sensitivity)
    varied = {
        key: (parse_values if isinstance(values, str) else checked_values)(
            mine.scenario, key, values
        )
        for key, values in (vary or {}).items()
    }
    study = grid_study(*mine, varied)
    if PERIOD_YEARS in varied:
        tell(f"Note: {NOT_CONVERTED}")
    return study


def _with_limits(mine: Mine, study: Study, follow: bool | Collection[str], tell: Tell) -> Study:
    site = site_of(mine.columns)
    suggested = site.suggested if site else {}
    if follow is False:
        if CAPACITY in study.keys and "production.max_new_area" in suggested:
            tell(f"Note: {_LIMITS_STAY}")
        return study
    if follow is True:
        now = mine.scenario.picked(Scenario.fields() if suggested else ())
        follow = [key for key in now if key not in suggested or now[key] != suggested[key]]
    return with_followers(mine.columns, study, follow, mine.scenario.has_draw_control)


def _of_swap(tell: Tell) -> Callable[[Swap], None]:
    return lambda swap: tell(swap.told) if swap.note else None


def _line(study: Study, number: int, done: int) -> str:
    trial: Trial = study.trials[number]
    currency = study.scenario.economics.currency
    settings = ", ".join(f"{key}={value}" for key, value in trial.changes.items())
    npv = trial.message if trial.npv is None else f"NPV {money(trial.npv, currency)}"
    if trial.npv is not None and (after := study.after_tax(trial)) is not None:
        before = money(trial.npv, currency)
        npv = f"NPV {money(after, currency)} after capital and tax, {before} before"
    note = f". {trial.cut['note']}" if trial.cut and trial.cut["note"] else ""
    outcome = f"{STATUS_TEXT[trial.status]}. {npv}{note}"
    return f"{done}/{len(study.trials)}  {settings or 'base case'}: {outcome}"
