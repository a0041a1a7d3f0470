"""Carrying on from a kept run."""

from dataclasses import replace

from cavesched.dashboard.state.case import Case
from cavesched.dashboard.state.draw_files import on_columns_of, past_of, places_in, with_worked
from cavesched.reports.csv_files import history_csv
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.draw_files import DrawOptions
from cavesched.studies.choices import Choices, DrawFile, Slot


def adopt_with_history(case: Case, run: Schedule) -> Choices:
    """Take over a run's settings, and put its history, or its lack of one, in force."""
    case = on_columns_of(case, run, run.scenario)
    if (history := run.columns.history) is None:
        return case.choices
    name = history.source or f"History of {run.scenario.name}"
    file = DrawFile(name, history_csv(run.columns), DrawOptions(), places_in(case, run))
    if case.columns.rock_fingerprint != run.columns.rock_fingerprint:
        history = past_of(case, file).history.named(name)
    choices = case.choices.settle(
        case.columns.with_history(history), case.scenario, case.choices.settings
    )
    return replace(with_worked(case, choices), history=Slot(file))
