"""A file's periods and dates as years from the beginning of period 1."""

import datetime
import math

import numpy as np

from cavesched.common.errors import InputError
from cavesched.common.measures import duration
from cavesched.inputs.draws.timeline import months_of, period_months
from cavesched.inputs.draws.times import Time, day_of, months_to, written
from cavesched.inputs.openings.rows import DateRows
from cavesched.mine.opening_dates import OpeningDates


def in_years(months: float, years: float) -> float:
    """Periods of 0.0833 years are months, and must not drift against the calendar."""
    return months / period_months(years) * years


def times_of(
    rows: DateRows, years: float, start: str | None, calendar: str | None
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """2 × entries: the years, or NaN; and which count from the plan's `calendar`. Then notes.

    A period lasts so many `years`. The file's own `start` comes before the calendar.
    """
    is_exact = np.isfinite(rows.exact)
    spans = [
        _span(each, years, _begin(rows, at, start, calendar)) for at, each in enumerate(rows.times)
    ]
    ends = np.array([*spans, (np.nan, np.nan)]).T
    times = np.take_along_axis(ends, rows.when, axis=1)
    if is_exact.any():  # a period that was edited since no longer agrees, and then it counts
        dates = OpeningDates(*np.nan_to_num(rows.exact))
        periods = np.array([dates.earliest(years), dates.latest(years)], float)
        agrees = (periods.astype(int).astype(str) == rows.cells) | (
            periods.astype(str) == rows.cells
        )
        times = np.where(is_exact & agrees, rows.exact, times)
    is_dated = np.array([*(bool(each and each.dated) for each in rows.times), False])[rows.when]
    return times, is_dated & (start is None), _notes(rows, years, start or calendar)


def _begin(rows: DateRows, at: int, start: str | None, calendar: str | None) -> float:
    """The months from which one of the file's times is counted."""
    time = rows.times[at]
    if time is None or not time.dated:
        return 0.0
    if time.fiscal and start:  # each is named by its end
        return 12 * math.ceil(months_of(start) / 12)
    if not time.fiscal and (month := start or calendar):
        return months_of(month)
    side, row = np.argwhere(rows.when == at)[0]
    lead = f"'{rows.cells[side, row]}' on row {rows.lines[row]} is"
    if time.fiscal:
        raise InputError(
            f"{lead} a financial year, whose months are not known. Say in which month period 1 "
            "begins (--start=YYYY-MM). It must be the first of a financial year."
        )
    raise InputError(
        f"{lead} a date, but the plan has no start year. Set the start year "
        "(--set report.start_year=YYYY), or say in which month period 1 begins (--start=YYYY-MM)."
    )


def _span(time: Time | None, years: float, begin: float) -> tuple[float, float]:
    """When it begins, and when it ends."""
    if time is None:
        return np.nan, np.nan
    if time.kind == "periods":
        return (time.period - 1) * years, time.period * years
    end = time.months + time.span
    if not time.span:
        end = months_to(day_of(time.months) + datetime.timedelta(1))
    return in_years(time.months - begin, years), in_years(end - begin, years)


def _notes(rows: DateRows, years: float, start: str | None) -> list[str]:
    kinds = {each.kind for each in rows.times if each}
    notes = [f"Numbers are periods of {duration(years)}."] * ("periods" in kinds)
    if "counts of months or years" in kinds:
        notes.append("Numbered days, months, quarters and years count from the start of period 1.")
    if start and "financial years" in kinds:
        notes.append(f"FY{math.ceil(months_of(start) / 12)} begins with period 1.")
    if start and "dates" in kinds:
        notes.append(
            f"Period 1 begins on {written(months_of(start))} (--start changes that). A date stands "
            "for the period that holds it."
        )
    return notes
