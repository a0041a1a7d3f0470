"""The file of opening dates: reading it, and keeping its dates on the present columns."""

from dataclasses import replace

import numpy as np

from cavesched.common.errors import InputError
from cavesched.dashboard.state.case import Case
from cavesched.dashboard.state.draw_files import content_of, remove
from cavesched.inputs.draws.loading import calendar_of
from cavesched.inputs.openings.loading import dates_of
from cavesched.inputs.openings.placing import moved_dates, on_calendar_of, with_dates_of
from cavesched.inputs.openings.rows import DateRows
from cavesched.inputs.options import OnProgress, quietly
from cavesched.mine.columns import DrawColumns
from cavesched.reports.csv_files import csv_bytes
from cavesched.reports.opening_dates import openings_table
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.draw_files import OpeningOptions
from cavesched.studies.choices import Choices, DrawFile, Slot
from cavesched.studies.site import Mine


def read(case: Case, file: DrawFile, progress: OnProgress = quietly) -> tuple[DrawFile, list[str]]:
    """The file with the mine that has its dates, and how it was read.

    Its period numbers keep the length that they first had. Under a block model, its ids keep the
    ground that they first stood for.
    """
    rows, options = content_of(file, progress), file.options
    assert isinstance(rows, DateRows) and isinstance(options, OpeningOptions)
    if file.made_for and case.model:
        columns, outside = file.made_for.columns, file.places
    else:
        columns, known = case.columns, case.site.known_ground() if case.site else {}
        lacking = np.setdiff1d(rows.ids, columns.ids).tolist()
        outside = {name: known[name] for name in lacking if name in known}
    years = file.years or case.scenario.production.period_years
    calendar = calendar_of(case.columns, case.scenario)
    dates, notes, _ = dates_of(columns, rows, options, years, calendar, outside)
    mine = Mine(columns.with_openings(replace(dates, source=file.name)), case.scenario)
    return replace(file, places=outside, years=years, made_for=mine), notes


def with_opening_dates(case: Case, progress: OnProgress) -> Case:
    """Try an offered file, and let the kept one follow the columns and the plan's beginning."""
    slot = case.choices.openings
    if case.choices.settled is None:
        return case
    if slot.offered:
        try:
            file = read(case, slot.offered, progress)[0]
            return _settled(case, _given(case, file), Slot(file))
        except InputError as error:
            case = replace(case, refusals={**case.refusals, "openings": error})
    if slot.kept is None:
        return case
    try:
        return _followed(case, slot.kept, progress)
    except InputError as error:
        case = replace(case, refusals={"openings": error, **case.refusals})
        return _settled(case, case.columns.with_openings(None), slot)


def _followed(case: Case, file: DrawFile, progress: OnProgress) -> Case:
    """The file is read again only where its dates cannot be carried over."""
    columns, slot = case.columns, case.choices.openings
    assert file.made_for is not None
    own = file.made_for.columns
    assert own.openings is not None
    can_count = not own.openings.begins or calendar_of(columns, case.scenario)
    if can_count and columns.openings:
        moved = on_calendar_of(columns, case.scenario)
        return case if moved is columns else _settled(case, moved, slot)
    is_same = np.array_equal(own.ids, columns.ids) and np.array_equal(own.xy, columns.xy)
    if not (can_count and (case.model or is_same)):
        file = read(case, file, progress)[0]
    columns = _given(case, file)
    if case.told.is_recut:
        notes = (*case.told.notes, *moved_dates(own, columns))
        case = replace(case, told=replace(case.told, notes=notes))
    return _settled(case, columns, replace(slot, kept=file))


def _given(case: Case, file: DrawFile) -> DrawColumns:
    assert file.made_for is not None
    return on_calendar_of(with_dates_of(file.made_for.columns, case.columns), case.scenario)


def _settled(case: Case, columns: DrawColumns, slot: Slot) -> Case:
    choices = case.choices.settle(columns, case.scenario, case.choices.settings)
    return replace(case, choices=replace(choices, openings=slot))


def take_dates_of(case: Case, run: Schedule) -> Choices:
    """Put a run's opening dates, or its lack of them, in force."""
    if not case.has_ground(run):
        raise InputError("That run is of other draw columns than the present ones. Choose another.")
    choices, years = remove(case, "openings"), run.scenario.production.period_years
    if (dates := run.columns.openings) is None:
        return choices
    name, data = dates.source or "openings.csv", csv_bytes(openings_table(run.columns, years), True)
    file = DrawFile(name, data, OpeningOptions(), {}, years, Mine(run.columns, run.scenario))
    return replace(choices, openings=Slot(file))
