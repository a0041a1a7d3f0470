"""A file of opening dates as those of this mine."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cavesched.common.errors import InputError, Question
from cavesched.common.measures import counted
from cavesched.inputs.draws.loading import calendar_of, options_of, without_options
from cavesched.inputs.draws.matching import Places, listing, located, unknown
from cavesched.inputs.openings.headers import ENDS
from cavesched.inputs.openings.placing import placed, places_in
from cavesched.inputs.openings.rows import DateRows, date_rows_of, read_dates_table
from cavesched.inputs.openings.timing import times_of
from cavesched.inputs.origins import first_name
from cavesched.mine.columns import DrawColumns
from cavesched.mine.opening_dates import OpeningDates, StatedDates
from cavesched.settings.draw_files import OpeningOptions
from cavesched.settings.scenario import Scenario

_MOST_LISTED = 12
_SAME = 1e-9  # years


class LoadedDates(NamedTuple):
    """Opening dates, and what was assumed or left out on the way."""

    dates: OpeningDates
    notes: list[str]
    warnings: list[str]


def with_dates_file(
    columns: DrawColumns,
    scenario: Scenario,
    path: Path,
    data: bytes,
    options: OpeningOptions,
    outside: Places,
) -> tuple[DrawColumns, LoadedDates]:
    """`data` is the file's content. Errors name their options as the scenario's settings."""
    with options_of("openings", path, "opening dates"):
        rows = date_rows_of(read_dates_table(data, options), options)
        years, calendar = scenario.production.period_years, calendar_of(columns, scenario)
        read = dates_of(columns, rows, options, years, calendar, outside)
    source = first_name("openings", read.dates.fingerprint, path)
    return columns.with_openings(replace(read.dates, source=source)), read


def dates_of(
    columns: DrawColumns,
    rows: DateRows,
    options: OpeningOptions,
    years: float,
    calendar: str | None,
    outside: Places,
) -> LoadedDates:
    """For periods of so many `years`, of which the first begins in the month `calendar`.

    `outside` has the x, y and layer of ids that are known, though the footprint may lack them.
    """
    times, on_calendar, timing = times_of(rows, years, options.start, calendar)
    is_dated, (entry, _, notes, doubts) = np.isfinite(times).any(axis=0), located(columns, rows)
    beyond = (entry < 0) & is_dated & np.isin(rows.ids, list(outside))
    more, index = np.unique(rows.ids[beyond], return_inverse=True)
    entry[beyond], ids = len(columns) + index, np.r_[columns.ids, more]
    if len(idle := rows.ids[(entry < 0) & ~is_dated & ~np.isin(rows.ids, ["", *outside])]):
        names = listing([f"'{name[:40]}'" for name in idle])
        notes.append(f"Left out, as they have no date and are no drawpoints here: {names}.")
    lost = unknown(columns, rows, np.flatnonzero((entry < 0) & is_dated), "opening dates")
    first = _first_rows(entry, times, len(ids))
    faults = _some(
        [*_disagreeing(rows, ids, entry, times, first), *_crossed(rows, ids, times, first)]
    )
    if lost and not options.skip_faults:
        advice = "Correct these ids, or leave them out (--skip-faults=true)."
        answer = {"Leave out the unknown drawpoints": {"skip_faults": True}}
        raise Question([lost, advice, *faults], answer)
    if faults:
        raise InputError(faults)
    doubts += [f"Left out: {lost}"] * bool(lost) + rows.warnings
    doubts += _of_the_file(is_dated, options.start, calendar, rows)
    follows = _at(on_calendar, first, False)
    stated = StatedDates(
        ids,
        np.r_[places_in(columns), np.reshape([outside[name] for name in more], (-1, 3))],
        _at(times, first, np.nan),
        follows,
        columns.spacing,
        calendar if follows.any() else None,
        without_options(doubts),
    )
    dates = placed(stated, columns, "")
    return LoadedDates(
        dates, [*rows.notes, *notes, *timing], [*doubts, *dates.doubts[len(doubts) :]]
    )


def _first_rows(entry: np.ndarray, times: np.ndarray, count: int) -> np.ndarray:
    """2 × drawpoints: the first row that gives each its earliest, and its latest; or −1."""
    first = np.full((2, count), -1)
    for side in (0, 1):
        given = np.flatnonzero((entry >= 0) & np.isfinite(times[side]))
        own, at = np.unique(entry[given], return_index=True)
        first[side, own] = given[at]
    return first


def _at(values: np.ndarray, first: np.ndarray, otherwise: float) -> np.ndarray:
    return np.where(first >= 0, np.take_along_axis(values, first, axis=1), otherwise)


def _cell(rows: DateRows, side: int, row: int) -> str:
    return f"'{rows.cells[side, row]}' (row {rows.lines[row]})"


def _disagreeing(
    rows: DateRows, ids: np.ndarray, entry: np.ndarray, times: np.ndarray, first: np.ndarray
) -> Iterator[str]:
    differ = (np.abs(times - _at(times, first, np.nan)[:, entry]) > _SAME) & (entry >= 0)
    for row, side in np.argwhere(differ.T):
        yield (
            f"Drawpoint '{ids[entry[row]]}' has two {ENDS[side]} openings: "
            f"{_cell(rows, side, first[side, entry[row]])} and {_cell(rows, side, row)}. Keep one."
        )


def _crossed(
    rows: DateRows, ids: np.ndarray, times: np.ndarray, first: np.ndarray
) -> Iterator[str]:
    not_before, by = _at(times, first, np.nan)
    for own in np.flatnonzero(not_before > by - _SAME):
        yield (
            f"Drawpoint '{ids[own]}' has its earliest opening, {_cell(rows, 0, first[0, own])}, "
            f"after its latest, {_cell(rows, 1, first[1, own])}. Change one of the two."
        )


def _some(faults: list[str]) -> list[str]:
    more = len(faults) - _MOST_LISTED
    return faults[:_MOST_LISTED] + [f"The file has {counted(more, 'more such fault')}."] * (
        more > 0
    )


def _of_the_file(
    is_dated: np.ndarray, start: str | None, calendar: str | None, rows: DateRows
) -> Iterator[str]:
    if not is_dated.any():
        yield "The file of opening dates gives no drawpoint a date. Check its columns."
    has_dates = any(each and each.kind == "dates" for each in rows.times)
    if has_dates and start and calendar and start[:4] != calendar[:4]:
        yield (
            f"The opening dates are counted from {start}, but the plan begins in {calendar[:4]}. "
            "Correct one of the two."
        )
