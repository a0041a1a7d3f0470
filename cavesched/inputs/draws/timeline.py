"""The period into which each time of a file of draws falls."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.inputs.draws.times import Time, day_of, written


class Timeline(NamedTuple):
    """Each time lasts from `first` to `last`, in periods from the start of period 1.

    With dates, period 1 `opens` so many months from the year 0, and on the calendar it `begins` on
    this ISO date. The records cover a `recorded` share of the last period, and are `astride` if
    each may reach into two. `doubts` are those for a history.
    """

    first: np.ndarray
    last: np.ndarray
    opens: float = 0.0
    begins: str | None = None
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    recorded: float = 1.0
    astride: bool = False

    @classmethod
    def of(cls, times: list[Time], starts: np.ndarray, length: float = 1) -> "Timeline":
        """`starts` and the times' lengths are in a unit of which a period has this `length`."""
        lasting = np.array([each.length or 0 for each in times])
        line = cls((starts / length).round(9), ((starts + lasting) / length).round(9))
        if line.periods > ceilings.PERIODS:
            raise InputError(
                f"The records reach period {line.periods:,}, and a plan has at most "
                f"{ceilings.PERIODS}. Check the period or date column, and the period length."
            )
        return line

    @property
    def periods(self) -> int:
        return int(np.maximum(np.floor(self.first) + 1, np.ceil(self.last)).max())

    def shares(self) -> csr_array:
        """Times × periods: how much of each lies in each."""
        own = np.floor(self.first).astype(np.int64)
        counts = np.maximum(np.ceil(self.last).astype(np.int64) - own, 1)
        time = np.repeat(np.arange(len(own)), counts)
        period = own[time] + np.arange(len(time)) - np.repeat(counts.cumsum() - counts, counts)
        first, last = self.first[time], self.last[time]
        within = np.minimum(last, period + 1) - np.maximum(first, period)
        share = np.divide(within, last - first, out=np.ones(len(time)), where=counts[time] > 1)
        return csr_array((share, (time, period)), (len(own), self.periods))


def months_of(start: str) -> float:
    """From the year 0 to an ISO date or month."""
    return 12 * int(start[:4]) + int(start[5:7]) - 1


def month_at(months: float) -> str:
    return day_of(round(months)).isoformat()[:7]


def period_months(years: float) -> float:
    length = 12 * years
    return round(length) if abs(length - round(length)) < 0.01 * length else length


def timeline(times: list[Time], years: float, start: str | None, first: int | None) -> Timeline:
    """Dates count from the `start` of period 1, if there is one.

    Otherwise the first date lies in period `first`, from 0. For a history that is None, and the
    last period ends with the records, so that the plan goes on from there.
    """
    length = period_months(years)
    if times[0].kind == "periods":
        return Timeline.of(times, np.array([min(each.period, 10**6) - 1 for each in times]))
    months, spread = np.array([each.months for each in times]), times[0].length is not None
    span = 0 if spread else max(each.span for each in times)
    if span > length * 1.001:
        raise InputError(
            f"Each record covers {span:g} months, more than a period of {length:.3g}. Give finer "
            "records, or plan in longer periods."
        )
    if not times[0].dated:
        note = f"The records are summed into periods of {length:.3g} months."
        middles = months + [each.span / 2 * (not spread) for each in times]
        return Timeline.of(times, middles, length)._replace(notes=(note,) * (span != length))
    if times[0].fiscal:
        return _of_financial_years(times, months, length, start, first or 0)
    return _of_dates(times, months, length, start, first)


def _of_dates(
    times: list[Time], months: np.ndarray, length: float, start: str | None, first: int | None
) -> Timeline:
    why, doubts, step = "", [], 1
    ends = months + [each.span if each.length is None else each.length for each in times] - 1e-6
    if spread := times[0].length is not None:
        earliest, end = float(math.floor(months.min())), float(math.ceil(ends.max()))
        end = max(end, earliest + 1)
    else:
        end = _end(months, span := max(each.span for each in times))
        earliest, step = _first_month(months, end, length), 1 if span else _step(months)
    if step > length:
        doubts.append(
            f"The records are {step} months apart, and each is put into one period of {length:.3g} "
            "months. Give finer records, or plan in longer periods."
        )
    if start:
        begin = months_of(start)
    elif first is None:
        begin = end - length * math.ceil((end - months.min()) / length - 1e-9)
        why = ", so that the last one ends with the records"
        if begin % min(length, 12) and earliest - begin > 0.05 * length:
            doubts.append(
                f"The records do not fill whole periods. These are taken to begin on "
                f"{written(begin)}, so that the plan goes on from {written(end)}. If your periods "
                "begin in another month, say when period 1 does (--start=YYYY-MM)."
            )
    else:
        begin, why = earliest - first * length, ", by the first record"
    line = Timeline.of(times, months - begin, length)
    if line.first.min() < 0:
        raise InputError(
            f"The records begin on {written(months.min())}, before period 1 does on "
            f"{written(begin)}. Let period 1 begin sooner (--start=YYYY-MM)."
        )
    in_two = (np.floor((ends - begin) / length) > np.floor(line.first)) & (ends > months)
    if in_two.any() and not spread:
        at = int(in_two.argmax())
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
    closes, recorded = begin + line.periods * length, 1.0
    if closes - end > 0.05 * length:
        recorded = float(1 - (closes - end) / length)
        doubts.append(
            f"The history ends {closes - end:.3g} months before period {line.periods} does. "
            f"Nothing is drawn or planned in that time, as the plan begins on {written(closes)}. "
            "Let the periods end with the records, or add a forecast for those months."
        )
    return line._replace(
        opens=begin,
        begins=day_of(begin).isoformat(),
        notes=(note,),
        doubts=tuple(doubts),
        recorded=recorded,
        astride=bool((end - begin) % step),
    )


def _of_financial_years(
    times: list[Time], months: np.ndarray, length: float, start: str | None, first: int
) -> Timeline:
    """Their months are unknown, so they only follow one another. Each is named by its end."""
    year = math.ceil(months_of(start) / 12) if start else int(months.min() // 12)
    begin = 12 * year - first * length * (not start)
    if months.min() < begin:
        raise InputError(
            f"The records begin before FY{year}. Let period 1 begin sooner (--start=YYYY-MM)."
        )
    note = f"FY{year} begins with period {1 if start else first + 1} (--start changes that)."
    return Timeline.of(times, months - begin, length)._replace(opens=begin, notes=(note,))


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
