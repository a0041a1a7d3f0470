"""Carrying on from a kept run."""

from dataclasses import replace

import numpy as np

from cavesched.common.errors import InputError
from cavesched.dashboard.state import actions
from cavesched.dashboard.state.case import Case
from cavesched.dashboard.state.draw_files import is_of_this_mine
from cavesched.inputs.draws.matching import places_of
from cavesched.reports.csv_files import history_csv
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.draw_files import DrawOptions
from cavesched.studies.choices import Choices, DrawFile, Slot


def adopt_with_history(case: Case, run: Schedule) -> Choices:
    """Take over a run's settings, and put its history, or its lack of one, in force."""
    if not is_of_this_mine(case.columns, run):
        raise InputError("That run is of other draw columns, so its history does not suit these.")
    columns, file = case.columns.with_history(history := run.columns.history), None
    if history:
        ids, name = columns.ids.tolist(), history.source or f"History of {run.scenario.name}"
        places = places_of(columns, ids, np.arange(len(ids))) if case.model else {}
        file = DrawFile(name, history_csv(columns), DrawOptions(), places)
    choices = replace(case.choices, history=Slot(file)).settle(columns, run.scenario, ())
    return actions.adopt(replace(case, choices=choices), run.scenario)
