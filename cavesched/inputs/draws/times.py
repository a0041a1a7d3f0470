"""When a draw was: a period's number, a count of months or years, or a date in any usual form."""

import calendar
import datetime
import re
from collections.abc import Sequence
from typing import NamedTuple

from cavesched.common.errors import Question
from cavesched.inputs.names import folded
from cavesched.settings.draw_files import DateOrder

ORDERS: dict[DateOrder, str] = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
DAY = 12 / 365.25
# The words for each kind of time, and its length in months. A period has the plan's own.
_SPANS = {
    "period": ("period periodo per p t timeperiod", None),
    "date": ("date fecha data datetime timestamp time drawdate shiftdate", None),
    "year": ("year yr y ano anio", 12.0),
    "financial year": ("fy fiscal financial", 12.0),
    "half": ("half h", 6.0),
    "quarter": ("quarter qtr q trimestre", 3.0),
    "month": ("month mon mth m mes yearmonth", 1.0),
    "week": ("week wk w semana", 7 * DAY),
    "day": ("day dia", DAY),
}
KIND_OF = {word: kind for kind, (words, _) in _SPANS.items() for word in words.split()}
_MONTHS = {
    name[:letters]: number
    for names in (
        "january february march april may june july august september october november december",
        "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
        "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
        "januar februar marz april mai juni juli august september oktober november dezember",
    )
    for number, name in enumerate(names.split(), 1)
    for letters in (3, 4, 12)
}
# What may stand beside a time in the header of a column of draws.
_FILLERS = {
    "tonnes", "tonne", "tons", "ton", "tonnage", "toneladas", "draw", "drawn", "ore", "actual",
    "plan", "planned", "de", "of", "st", "nd", "rd", "th", "kt", "mt", "kg", "t",
    "a", "f",
}  # fmt: skip
_FISCAL = re.compile(r"((?:19|20)\d\d)\s*[/-]\s*(?:19|20)?(\d\d)")
_WEEKDAY = re.compile(
    r"^(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?[.,]?\s+(?=\w+\W+\w+\W+\w)"
)
CLOCK = r"(?:[tT]|\s+)\d{1,2}:\d\d.*$"


class Time(NamedTuple):
    """A `period` from 1; or so many `months` from the mine's start, or if `dated` from the year 0.

    `span` is the months that it stands for. A whole date has none, as it may stand for any.
    A `fiscal` one counts as if its financial year were the calendar's, whose months are unknown.
    A draw that begins then may be spread over a `length` of months, or else of periods.
    """

    period: int = 0
    months: float = 0.0
    span: float = 0.0
    dated: bool = False
    fiscal: bool = False
    length: float | None = None

    @property
    def number(self) -> float | None:
        """That of the period, month or year, where these are counted."""
        return (
            None if self.dated else round(self.months / self.span) + 1 if self.span else self.period
        )

    def next(self) -> "Time":
        """For one that is counted."""
        return self._replace(months=self.months + self.span, period=self.period + (not self.span))

    @property
    def kind(self) -> str:
        if self.fiscal:
            return "financial years"
        return "dates" if self.dated else "counts of months or years" if self.span else "periods"


class OrderNeeded(Question):
    """The dates can be read in several `orders`, each of which comes with an example."""

    def __init__(self, doubt: str, orders: dict[DateOrder, str]) -> None:
        advice = f"Say which order the dates have (--date-order={' or '.join(orders)})."
        labels = {order: f"{ORDERS[order].capitalize()}: {text}" for order, text in orders.items()}
        super().__init__(
            f"{doubt} {advice}", {labels[each]: {"date_order": each} for each in orders}
        )
        self.doubt, self.orders = doubt, orders


def whole_months(days: float) -> int:
    """The months that are usually so many days long, or 0 if there are none."""
    months = round(days * DAY)
    return months if 30 * months - 2 <= days <= months / DAY + 1.5 else 0


def months_to(day: datetime.date) -> float:
    part = (day.day - 1) / calendar.monthrange(day.year, day.month)[1]
    return 12 * day.year + day.month - 1 + part


def day_of(months: float) -> datetime.date:
    year, month = divmod(int(months + 1e-9), 12)
    days = calendar.monthrange(year, month + 1)[1]
    return datetime.date(year, month + 1, min(int((months + 1e-9) % 1 * days + 1e-6) + 1, days))


def written(months: float) -> str:
    day = day_of(months)
    return f"{day.day} {calendar.month_name[day.month]} {day.year}"


def _year(digits: str) -> int:
    if len(digits) not in (2, 4):
        raise ValueError(digits)
    year = int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 70 else 1900)
    if not 1900 <= year <= 2500:
        raise ValueError(digits)
    return year


def _date(year: int, month: int, day: int) -> Time:
    return Time(months=months_to(datetime.date(year, month, day)), dated=True)


def _part_of_year(year: str, number: int, span: float) -> Time:
    if not 1 <= number <= 12 / span:
        raise ValueError(number)
    return Time(months=12 * _year(year) + (number - 1) * span, span=span, dated=True)


def _one_number(digits: str, kind: str) -> Time:
    number, span = int(digits), _SPANS[kind][1]
    if len(digits) == 8:
        return _date(_year(digits[:4]), int(digits[4:6]), int(digits[6:]))
    if len(digits) == 6:
        return _part_of_year(digits[:4], int(digits[4:]), 1)
    if 20_000 <= number <= 80_000:  # as Excel counts days
        day = datetime.date(1899, 12, 30) + datetime.timedelta(number)
        return _date(day.year, day.month, day.day)
    if 1900 <= number <= 2500 and kind != "day":
        return _part_of_year(digits, 1, 12)
    if kind == "date":
        raise ValueError(digits)
    return Time(period=number) if span is None else Time(months=(number - 1) * span, span=span)


def _three_numbers(parts: list[str], order: DateOrder) -> Time:
    by_letter = dict(zip("ymd" if len(parts[0]) == 4 else order, parts, strict=True))
    return _date(_year(by_letter["y"]), int(by_letter["m"]), int(by_letter["d"]))


def _is_two_years(text: str) -> bool:
    """As in 2021/22."""
    found = _FISCAL.fullmatch(text)
    return bool(found and (int(found[1]) + 1) % 100 == int(found[2]))


def _fiscal(text: str) -> Time | None:
    """FY22, FY 2021/22 or 2022, with any quarter or half."""
    part = re.search(r"([qh])\s*(\d)", text)
    rest = text.replace(part[0], " ") if part else text
    year = re.fullmatch(r"[\W_]*(?:fy)?[\W_]*(?:\d{2,4}[/-])?(\d{2,4})[\W_]*(?:\w?t\W*)?", rest)
    try:
        number, span = (int(part[2]), 3 if part[1] == "q" else 6) if part else (1, 12)
        return _part_of_year(year[1], number, span)._replace(fiscal=True) if year else None
    except ValueError:
        return None


def parse(text: str, kind: str = "period", order: DateOrder = "dmy") -> Time | None:
    """`kind` is what the column's header calls a bare number."""
    text = _WEEKDAY.sub("", re.sub(CLOCK, "", folded(text[:80])))
    if serial := re.fullmatch(r"(\d{5})[.,]\d+|(\d+)[.,]0+", text):
        text = serial[1] or serial[2]
    if re.search(r"(?:^|[a-z]\s+)-\s*\d{1,2}$", text):  # as in 'Year -1'
        return None
    if _is_two_years(text) and (kind == "financial year" or int(text[-2:]) > 12):
        text = f"fy {int(text[:4]) + 1}"
    if kind == "financial year" or "fy" in text:
        return _fiscal(text)
    numbers, words = re.findall("[0-9]+", text), re.findall("[^\\W\\d_]+", text)
    words = [word for word in words if word not in _FILLERS]
    month = next((_MONTHS[word] for word in words if word in _MONTHS), None)
    kinds = [KIND_OF.get(word) for word in words if word not in _MONTHS]
    if None in kinds:
        return None
    try:
        if month:
            if len(numbers) == 1:
                return _part_of_year(numbers[0], month, 1)
            day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
            return _date(_year(year), month, int(day))
        if len(numbers) == 1:
            return _one_number(numbers[0], str(kinds[0]) if kinds else kind)
        if len(numbers) == 3:
            return _three_numbers(numbers, order)
        part, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        if len(year) != 4 and not re.match(r"[qh]\d\D+\d\d$", text):
            return None
        if "period" in kinds:  # as in 'Period 3 (2027)'
            return _one_number(part, "period")
        span = min((_SPANS[each][1] or 1 for each in kinds if each and each != "year"), default=1)
        return _part_of_year(year, int(part), span) if span >= 1 else None
    except (ValueError, IndexError):
        return None


def parse_all(
    texts: Sequence[str], kind: str | Sequence[str], order: DateOrder | None
) -> tuple[list[Time | None], str]:
    """Each text's time, and a note. Without an `order`, only one may suit all the dates.

    Texts from several columns have a `kind` each.
    """
    if len(texts) > 1 and all(map(_is_two_years, texts)):  # 2010/11 is then no month
        kind = "financial year"
    cells = list(zip(texts, [kind] * len(texts) if isinstance(kind, str) else kind, strict=True))
    if order:
        return [
            parse(*each, order) for each in cells
        ], f"Dates have the {ORDERS[order]}, as chosen."
    readings = {order: [parse(*each, order) for each in cells] for order in ORDERS}
    fewest = min(each.count(None) for each in readings.values())
    fitting = {order: each for order, each in readings.items() if each.count(None) == fewest}
    first, *others = fitting.values()
    if not (differ := [at for at in range(len(texts)) if any(o[at] != first[at] for o in others)]):
        note = f"The dates have the {ORDERS[next(iter(fitting))]}, as no other order fits."
        return first, note * (not others)
    meanings = {
        order: written(time.months) for order, each in fitting.items() if (time := each[differ[0]])
    }
    raise OrderNeeded(
        f"The date '{texts[differ[0]]}' may be {' or '.join(dict.fromkeys(meanings.values()))}.",
        {order: f"{texts[differ[0]]} is {day}" for order, day in meanings.items()},
    )
