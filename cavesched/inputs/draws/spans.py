"""Draws that last from a start to a finish, or for a duration."""

import datetime
import re

import numpy as np

from cavesched.inputs.draws import times
from cavesched.inputs.draws.times import Time
from cavesched.inputs.names import folded, words_of
from cavesched.inputs.records import Records

_PERIODS = 0.0
# In months. Days are counted on the calendar where the start is a date.
_UNITS = {
    word: months
    for words, months in (
        ("h hr hrs hour hours hora horas", times.DAY / 24),
        ("d ed day days edays dia dias", times.DAY),
        ("w wk wks week weeks semana semanas", 7 * times.DAY),
        ("mo mon mons mth mths month months mes meses", 1.0),
        ("q qtr quarter quarters trimestres", 3.0),
        ("y yr yrs year years ano anos", 12.0),
        ("period periods periodo periodos", _PERIODS),
    )
    for word in words.split()
}
_DURATION = re.compile(r"(\d+(?:[.,]\d+)?)\s*([a-z]*)\??")


def until_finish(
    records: Records, starts: list[Time | None], finishes: list[Time | None], row: np.ndarray
) -> list[Time | None]:
    """Each start with its length. `row` gives each record's place in these lists."""
    lengths = [_between(*each) for each in zip(starts, finishes, strict=True)]
    unknown = np.array([each is None for each in finishes])[row]
    records.fault("finish", unknown, "{} is no period and no date. Give each draw its finish.")
    unlike = np.array([each is None for each in lengths])[row] & ~unknown
    known = np.array([each is not None for each in starts])[row]
    records.fault(
        "finish", unlike & known, "{} is another kind of time than its start. Correct it."
    )
    early = np.array([each is not None and each < 0 for each in lengths])[row]
    records.fault("finish", early, "{} is before its start. Correct one of the two.")
    by_day = any(each and each.dated and not each.span for each in finishes)
    records.assumptions.append(
        f"Each draw is spread evenly from '{records.roles.name('period')}' to the end of "
        f"'{records.roles.name('finish')}'."
        + " One that finishes on the 1st ends with the month before."
        * by_day
    )
    return [s and s._replace(length=n or 0.0) for s, n in zip(starts, lengths, strict=True)]


def _between(start: Time | None, finish: Time | None) -> float | None:
    """Schedulers write the end of a year as 31 December, or as 1 January."""
    if start is None or finish is None or start.kind != finish.kind:
        return None
    if start.kind == "periods":
        return finish.period - start.period + (finish.period >= start.period)
    if finish.span:
        return max(finish.months + finish.span - start.months, 0) or -1
    if finish.months < start.months or (finish.months % 1 == 0 and finish.months > start.months):
        return finish.months - start.months
    return _days_later(finish.months, 1) - start.months


def _days_later(months: float, days: float) -> float:
    day = times.day_of(months) + datetime.timedelta(round(days))
    return times.months_to(day)


def for_duration(
    records: Records, starts: list[Time | None], texts: list[str], row: np.ndarray
) -> list[Time | None]:
    """Each start with its length. A duration without a unit has that of whole years or periods."""
    name = records.roles.name("duration")
    stated = next((_UNITS[word] for word in words_of(name) if word in _UNITS), None)
    amounts, units = np.full(len(texts), np.nan), [stated] * len(texts)
    for at, text in enumerate(texts):
        if (found := _DURATION.fullmatch(folded(text))) and found[2] in ("", *_UNITS):
            amounts[at], units[at] = _amount(found[1], records), _UNITS.get(found[2], stated)
    records.fault("duration", ~(amounts < 1e6)[row], "{} is no duration. Correct it.")
    first = next(filter(None, starts), Time(1))
    if any(unit is None and amount >= 0 for unit, amount in zip(units, amounts, strict=True)):
        if first.kind != "periods" and first.span != 12:
            raise records.refusal(
                f"The unit of '{name}' is not given. Write it in the header, as in "
                f"'{name} (days)' or '{name} (months)'."
            )
        own, word = (_PERIODS, "periods") if first.kind == "periods" else (12.0, "years")
        units = [own if each is None else each for each in units]
        records.warnings.append(
            f"'{name}' has no unit, and is taken to be in {word}, as the starts are. If it is not, "
            "write its unit in the header."
        )
    if any((each == _PERIODS) != (first.kind == "periods") for each in units if each is not None):
        raise records.refusal(
            f"Only one of '{records.roles.name('period')}' and '{name}' is in periods. Give both "
            "in periods, or else a date and a length of time."
        )
    records.assumptions.append(
        f"Each draw is spread evenly from '{records.roles.name('period')}' over '{name}'."
    )
    return [
        start and start._replace(length=_length(start, amount, unit) if amount < 1e6 else 0.0)
        for start, amount, unit in zip(starts, amounts, units, strict=True)
    ]


def _amount(digits: str, records: Records) -> float:
    """1,461 days has a thousands separator, and 2,5 years a decimal mark."""
    mark = {"point": ".", "comma": ","}[records.usual_mark]
    grouped = re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", digits) and mark not in digits
    return float(re.sub("[.,]", "" if grouped else ".", digits))


def _length(start: Time, amount: float, unit: float | None) -> float:
    if not unit or unit >= 1:
        return amount * (unit or 1)
    if start.dated and not start.fiscal:
        return _days_later(start.months, min(amount * unit / times.DAY, 2e5)) - start.months
    return times.whole_months(amount * unit / times.DAY) or amount * unit
