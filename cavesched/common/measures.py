"""Units of measure, and how figures are written."""

import math
from collections.abc import Callable
from decimal import Decimal
from typing import Literal

from cavesched.common.metal_names import metal_named

GradeUnit = Literal["%", "g/t", "ppm", "oz/t", "oz/st", "cpht"]
PriceUnit = Literal["lb", "t", "kg", "oz", "g", "ct"]

FOOT = 0.3048
SHORT_TON = 0.90718474
TROY_OUNCE = 31.1034768e-6
CARAT = 0.2e-6

# Tonnes of metal in a tonne of ore at a grade of 1.
METAL_FRACTION: dict[str, float] = {
    "%": 0.01,
    "g/t": 1e-6,
    "ppm": 1e-6,
    "oz/t": TROY_OUNCE,
    "oz/st": TROY_OUNCE / SHORT_TON,
    "cpht": CARAT / 100,
}
TONNES_IN: dict[str, float] = {
    "lb": SHORT_TON / 2000,
    "t": 1.0,
    "kg": 1e-3,
    "oz": TROY_OUNCE,
    "g": 1e-6,
    "ct": CARAT,
}
# The unit in which contained metal is reported, by the grade's unit.
METAL_UNIT = {"%": "t", "ppm": "t", "g/t": "oz", "oz/t": "oz", "oz/st": "oz", "cpht": "ct"}
NO_UNIT = "unit not given"  # for a further metal whose grades state none


def usual_unit(metal: str) -> str:
    """The unit to assume, and to say that we assume, for a grade that states none."""
    metal = metal_named(metal)
    return "g/t" if metal in ("Au", "Ag", "Pt", "Pd") else "cpht" if metal == "Diamonds" else "%"


def metal_factor(grade_unit: str) -> float:
    """Contained metal, in its reporting unit, in one tonne of ore at a grade of 1."""
    return METAL_FRACTION[grade_unit] / TONNES_IN[METAL_UNIT[grade_unit]]


def figure(value: float, digits: int = 12) -> str:
    """Write a number to at most so many significant digits, and never with an exponent."""
    short = Decimal(f"{value:.{digits}g}") if abs(value) < 10**digits else Decimal(f"{value:.0f}")
    return f"{short:,f}"


def decimals_for(value: float, digits: int) -> int:
    """The decimals, two at most, that show a figure of this size to so many digits."""
    return min(max(digits - len(f"{abs(value):.0f}"), 0), 2)


def mass(tonnes: float) -> str:
    """Write tonnes in the unit that keeps the figure short, to three or four digits."""
    if abs(tonnes) >= 1e6:
        return f"{tonnes / 1e6:,.{decimals_for(tonnes / 1e6, 4 if abs(tonnes) >= 1e8 else 3)}f} Mt"
    if abs(tonnes) >= 1e4:
        return f"{tonnes / 1e3:,.{decimals_for(tonnes / 1e3, 3)}f} kt"
    return f"{tonnes:,.0f} t"


def amount_text(amount: float, unit: str) -> str:
    """Write an amount of metal, as `mass` writes tonnes."""
    return mass(amount).removesuffix("t") + unit


def grade_text(grade: float, unit: str) -> str:
    return f"{grade:.3f} ({unit})" if unit == NO_UNIT else f"{grade:.3f} {unit}"


def area(square_metres: float) -> str:
    return f"{square_metres:,.0f} m²"


def money(amount: float, currency: str, beside: float = 0) -> str:
    """Write an amount. A large one is in millions, to about three digits.

    One that stands `beside` a larger amount is rounded as that one is.
    """
    if (size := max(abs(amount), abs(beside))) >= 1e6:
        return f"{amount / 1e6:z,.{decimals_for(size / 1e6, 3)}f} M{currency}"
    return f"{amount:,.0f} {currency}"


def unit_price(price: float, currency: str, unit: str) -> str:
    """A price or a cost for one pound, ounce or other unit, to about three digits."""
    return (
        f"{price:z,.{max(decimals_for(price, 3), 3 * (0 < abs(price) < 0.1))}f} {currency}/{unit}"
    )


def duration(years: float) -> str:
    return f"{figure(years, 3)} year{'s' * bool(years != 1)}"


def runs(numbers: list[int]) -> str:
    """Write ascending numbers as, for instance, '1–3, 7'."""
    spans: list[list[int]] = []
    for number in numbers:
        if spans and number == spans[-1][1] + 1:
            spans[-1][1] = number
        else:
            spans.append([number, number])
    return ", ".join(str(a) if a == b else f"{a}–{b}" for a, b in spans)


def period_list(periods: list[int]) -> str:
    return f"period{'s' * (len(periods) > 1)} {runs(periods)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def as_subject(count: int, noun: str, verb: str) -> str:
    """Such as '1 block has' or '2 blocks have', for the verb in the plural."""
    single = {"are": "is", "have": "has"}.get(verb, f"{verb}s")
    return f"{counted(count, noun)} {single if count == 1 else verb}"


def rounded(value: float, digits: int = 2, way: Callable[[float], int] = round) -> float:
    """Round to significant digits; `way` may be `math.floor` or `math.ceil`."""
    if value <= 0:
        return 0.0
    power = math.floor(math.log10(value)) - digits + 1
    return float(f"{way(round(value / 10.0**power, 9))}e{power}")
