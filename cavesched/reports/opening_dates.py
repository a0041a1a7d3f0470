"""Opening dates as tables: those that were given, and a schedule's own sequence."""

from collections.abc import Iterable

import numpy as np

from cavesched.common import ceilings
from cavesched.inputs.openings.headers import EXACT
from cavesched.mine.columns import DrawColumns
from cavesched.mine.opening_dates import OpeningDates
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import Scenario


def dated_periods(dates: OpeningDates, years: float) -> tuple[np.ndarray, np.ndarray]:
    """Each drawpoint's earliest and latest period of so many `years`, or NaN."""
    return (
        np.where(dates.not_before > 0, dates.earliest(years), np.nan),
        np.where(np.isfinite(dates.by), dates.latest(years), np.nan),
    )


def _table(
    columns: DrawColumns, earliest: np.ndarray, latest: np.ndarray, rows: np.ndarray
) -> dict[str, Iterable]:
    """The positions show it if the file is given to a footprint that is numbered otherwise."""

    def whole(periods: np.ndarray) -> list[float]:
        return [int(each) if each == each else each for each in periods[rows].tolist()]

    table: dict[str, Iterable] = {"id": columns.ids[rows]}
    table |= {"earliest": whole(earliest), "latest": whole(latest)}
    return table | {"x": columns.x[rows], "y": columns.y[rows]}


def openings_table(columns: DrawColumns, years: float) -> dict[str, Iterable]:
    """The columns' dates, in the form that the reader takes back unchanged."""
    dates = columns.openings
    assert dates is not None
    earliest, latest = dated_periods(dates, years)
    rows = np.flatnonzero(dates.is_dated) if dates.is_dated.any() else np.arange(1)
    table, periods = _table(columns, earliest, latest, rows), np.r_[earliest, latest]
    is_whole = OpeningDates.of_periods(earliest, latest, years).fingerprint == dates.fingerprint
    if not is_whole or ((periods < 1) | (periods > ceilings.PERIODS)).any():
        table[EXACT["earliest"]] = np.where(np.isnan(earliest), np.nan, dates.not_before)[rows]
        table[EXACT["latest"]] = np.where(np.isnan(latest), np.nan, dates.by)[rows]
    return table


def sequence_table(schedule: Schedule) -> dict[str, Iterable]:
    """The dates that give these very starts again, in the order of opening.

    Ground that never opens may not open before the plan has ended. A history's own openings are
    listed too, and bind nothing. Ground that it has closed without a draw has no dates.
    """
    columns, start = schedule.columns, schedule.starts + 1.0
    opens = schedule.tonnes.any(axis=1)
    is_lost = ~opens & (columns.history.begun if columns.history else False)
    earliest, latest = np.where(is_lost, np.nan, start), np.where(opens, start, np.nan)
    return _table(columns, earliest, latest, np.argsort(earliest, kind="stable"))


def date_doubts(columns: DrawColumns, scenario: Scenario) -> list[str]:
    """What belongs beside every result."""
    if (dates := columns.openings) is None:
        lacking = (
            f"These settings were made for the opening dates in {scenario.data.openings}, but none "
            "are loaded, so this plan need not keep them. Add the dates."
        )
        return [lacking] * bool(scenario.data.openings)
    return list(dates.doubts)
