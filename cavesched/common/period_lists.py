"""Limits that are one number, or a list by period whose last entry repeats."""

import re
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import Field

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.common.fields import one_or_list
from cavesched.common.measures import period_list
from cavesched.common.messages import Key, Message

# In a list by period, these stand for 'no limit'.
NO_AMOUNT_LIMIT, NO_COUNT_LIMIT = 1e15, 10**9

_SEPARATOR = re.compile(r"[;,\s]+")
# Any space but a tab or a line break may group thousands.
_ONE_OR_MORE = re.compile(r"[\d.]*,\d[\d,.]*|(?<![\d.])\d{1,3}(?:[^\S\t\r\n]\d{3}(?!\d))+")

Amount = Annotated[float, Field(ge=0, le=NO_AMOUNT_LIMIT)]
if TYPE_CHECKING:
    AmountByPeriod = float | tuple[float, ...]
    PriceByPeriod = float | tuple[float, ...]
    CountByPeriod = int | tuple[int, ...]
else:
    AmountByPeriod = one_or_list(Amount)
    PriceByPeriod = one_or_list(Annotated[float, Field(ge=0, le=1e9)])
    CountByPeriod = one_or_list(Annotated[int, Field(ge=0, le=NO_COUNT_LIMIT)])


def by_period(limit: float | tuple[float, ...] | None, absent: float, periods: int) -> np.ndarray:
    """One value for each period: a list's last entry repeats."""
    given = np.atleast_1d(np.asarray(absent if limit is None else limit, float))
    return given[np.minimum(np.arange(periods), len(given) - 1)]


def check_least_below_most(limits: Any, names: tuple[str, ...], periods: int) -> None:
    """For a validator of settings that have min_NAME and max_NAME."""
    for name in names:
        least = by_period(getattr(limits, f"min_{name}"), 0, periods)
        most = by_period(getattr(limits, f"max_{name}"), np.inf, periods)
        if crossed := (np.flatnonzero(least > most) + 1).tolist():
            where = "" if len(crossed) == ceilings.PERIODS else f" in {period_list(crossed)}"
            advice = f"{where}; lower the one or raise the other"
            raise InputError(Message(Key(f"min_{name}"), " is above ", Key(f"max_{name}"), advice))


def shortest_list(values: np.ndarray) -> list[Any]:
    """Values by period, without the repeats at the end."""
    differs = np.flatnonzero(values != values[-1])
    return values[: differs[-1] + 2 if len(differs) else 1].tolist()


def parse_list(text: str, scale: float = 1, count: int | None = None) -> list[float]:
    """Numbers as typed, or pasted from a spreadsheet, times `scale`.

    A comma between digits could be a decimal mark, a thousands mark or a separator, and the space
    in 1 200 could be either of the last two. These are refused, unless one and the same mark
    separates exactly the `count` of numbers that is needed.
    """
    text = text.strip()
    cells, marks = list(filter(None, _SEPARATOR.split(text))), set(_SEPARATOR.findall(text))
    is_clear = len(cells) == count and len(marks) == 1
    if not is_clear and (doubtful := _ONE_OR_MORE.search(text)):
        raise InputError(
            f"'{doubtful[0][:60]}' could be one number or several. Use a decimal point and no "
            "thousands marks, and put semicolons between numbers, as in 1200; 4.5."
        )
    try:
        return [float(f"{float(each) * scale:.12g}") for each in cells]
    except ValueError:
        raise InputError(
            f"'{text[:60]}' is not a list of numbers. Use a decimal point and no thousands "
            "marks, and put semicolons between numbers, as in 4.6; 4.4; 4."
        ) from None


def typed_list(value: float | tuple[float, ...] | None, scale: float = 1) -> str:
    """As `parse_list` reads it."""
    return "; ".join(
        f"{each / scale:.12g}" for each in np.atleast_1d(() if value is None else value)
    )


def listed(texts: list[str]) -> str:
    """Entries by period. A cycle that runs on for longer than any plan is written once."""
    for length in range(2, 25) if len(texts) > ceilings.PERIODS - 25 else ():
        breaks = [at for at in range(len(texts) - length) if texts[at] != texts[at + length]]
        if (start := breaks[-1] + 1 if breaks else 0) < len(texts) // 2:
            cycle = f"in turn {', '.join(texts[start : start + length])}"
            return "; ".join([*texts[:start], cycle])
    return "; ".join(texts)
