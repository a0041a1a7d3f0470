"""The period into which each time of a file of draws falls."""

import math
from typing import NamedTuple

import numpy as np

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.inputs.draws.times import Time, day_of, written


class Timeline(NamedTuple):
    """Each time's `period`, from 0. With dates, period 1 `begins` on this ISO date.

    The records cover a `recorded` share of the last period. `doubts` are those for a history.
    """

    period: np.ndarray
    begins: str | None = None
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    recorded: float = 1.0


def months_of(start: str) -> float:
    """From the year 0 to an ISO date or month."""
    return 12 * int(start[:4]) + int(start[5:7]) - 1


def timeline(times: list[Time], years: float, start: str | None, first: int | None) -> Timeline:
    """Dates count from the `start` of period 1, if there is one.

    Otherwise the first date lies in period `first`, from 0. For a history that is None, and the
    last period ends with the records, so that the plan goes on from there.
    """
    length = 12 * years
    length = round(length) if abs(length - round(length)) < 0.01 * length else length
    if times[0].kind == "periods":
        return _checked(Timeline(np.array([min(each.period, 10**6) for each in times]) - 1))
    months, span = np.array([each.months for each in times]), max(each.span for each in times)
    if span > length * 1.001:
        raise InputError(
            f"Each record covers {span:g} months, more than a period of {length:.3g}. Give finer "
            "records, or plan in longer periods."
        )
    if not times[0].dated:
        note = f"The records are summed into periods of {length:.3g} months."
        period = np.floor((months + span / 2) / length).astype(np.int64)
        return _checked(Timeline(period, notes=(note,) * (span != length)))
    if times[0].fiscal:
        return _checked(_of_financial_years(months, length, start, first or 0))
    end, why, doubts = _end(months, span), "", []
    if not span and (step := _step(months)) > length:
        doubts.append(
            f"The records are {step} months apart, and each is put into one period of {length:.3g} "
            "months. Give finer records, or plan in longer periods."
        )
    if start:
        begin = months_of(start)
    elif first is None:
        begin = end - length * math.ceil((end - months.min()) / length - 1e-9)
        why = ", so that the last one ends with the records"
        if begin % min(length, 12) and _first_month(months, end, length) - begin > 0.05 * length:
            doubts.append(
                f"The records do not fill whole periods. These are taken to begin on "
                f"{written(begin)}, so that the plan goes on from {written(end)}. If your periods "
                "begin in another month, say when period 1 does (--start=YYYY-MM)."
            )
    else:
        begin, why = _first_month(months, end, length) - first * length, ", by the first record"
    period = np.floor((months - begin) / length + 1e-9).astype(np.int64)
    if period.min() < 0:
        raise InputError(
            f"The records begin on {written(months.min())}, before period 1 does on "
            f"{written(begin)}. Let period 1 begin sooner (--start=YYYY-MM)."
        )
    ends = months + [each.span for each in times] - 1e-6
    if (astride := (np.floor((ends - begin) / length) > period) & (ends > months)).any():
        at = int(astride.argmax())
        raise InputError(
            f"The record from {written(months[at])} to {written(ends[at])} lies in two periods, as "
            f"period 1 begins on {written(begin)}. Give the periods' numbers or finer records. "
            "Financial years may be written as FY2026."
        )
    note = (
        f"Records from {written(months.min())} to {written(max(months.max(), ends.max()))} are "
        f"summed into periods of {length:.3g} months. Period 1 begins on {written(begin)}{why} "
        "(--start changes that)."
    )
    closes, recorded = begin + (period.max() + 1) * length, 1.0
    if closes - end > 0.05 * length:
        recorded = float(1 - (closes - end) / length)
        doubts.append(
            f"The history ends {closes - end:.3g} months before period {period.max() + 1} does. "
            f"Nothing is drawn or planned in that time, as the plan begins on {written(closes)}. "
            "Let the periods end with the records, or add a forecast for those months."
        )
    return _checked(Timeline(period, day_of(begin).isoformat(), (note,), tuple(doubts), recorded))


def _of_financial_years(
    months: np.ndarray, length: float, start: str | None, first: int
) -> Timeline:
    """Their months are unknown, so they only follow one another. Each is named by its end."""
    year = math.ceil(months_of(start) / 12) if start else int(months.min() // 12)
    period = np.floor((months - 12 * year) / length + 1e-9).astype(np.int64) + first * (not start)
    if period.min() < 0:
        raise InputError(
            f"The records begin before FY{year}. Let period 1 begin sooner (--start=YYYY-MM)."
        )
    note = f"FY{year} begins with period {1 if start else first + 1} (--start changes that)."
    return Timeline(period, notes=(note,))


def _step(months: np.ndarray) -> int:
    """The months between quarterly, half-yearly or yearly records, and otherwise 1."""
    whole = np.unique(np.floor(months + 1e-9).astype(np.int64))
    step = int(np.gcd.reduce(np.diff(whole)))
    return step if step in (3, 6, 12) and len(whole) == len(np.unique(months)) else 1


def _end(months: np.ndarray, span: float) -> float:
    """The end of the last record. One that is dated on the 1st covers the time to the next."""
    last = math.floor(months.max() + 1e-9)
    return last + (span or (_step(months) if (months % 1 == 0).all() else 1))


def _first_month(months: np.ndarray, end: float, length: float) -> float:
    """The start of the first record, which may be dated at its end."""
    first, step = math.floor(months.min() + 1e-9), _step(months)
    dated_at_end = end == math.floor(months.max() + 1e-9) + 1
    return first + 1 - min(step, length) if dated_at_end else first


def _checked(line: Timeline) -> Timeline:
    if line.period.max() >= ceilings.PERIODS:
        raise InputError(
            f"The records reach period {line.period.max() + 1:,}, and a plan has at most "
            f"{ceilings.PERIODS}. Check the period or date column, and the period length."
        )
    return line
