"""A risk study's inputs in the planner's words."""

from cavesched.mine.economics import Economics
from cavesched.settings.risk import (
    CAPITAL,
    DELAY,
    DILUTION_ENTRY,
    GRADE,
    OPERATING_COST,
    PRICE,
    PRICE_OF,
    RECOVERY,
)

_TITLES = {
    GRADE: "Grade",
    RECOVERY: "Recovery",
    OPERATING_COST: "Operating cost",
    CAPITAL: "Capital",
    DILUTION_ENTRY: "Dilution entry point",
    DELAY: "Delay",
}


def price_title(metal: str) -> str:
    return f"{metal} price" if metal else "Price"


def input_title(key: str, economics: Economics) -> str:
    if key == PRICE:
        return "Prices" if economics.by_products else price_title(economics.metal)
    return _TITLES.get(key) or price_title(key.removeprefix(PRICE_OF))


def input_name(key: str, economics: Economics) -> str:
    """In the middle of a sentence, where a metal keeps its capital."""
    title = input_title(key, economics)
    return title if title.endswith(" price") else title.lower()


def input_unit(key: str) -> tuple[float, str]:
    """What its values are multiplied by for a reader, and the unit that they then have."""
    return {DELAY: (1, "years"), DILUTION_ENTRY: (100, "%")}.get(key, (100, "% change"))


def input_text(key: str, value: float) -> str:
    if key == DELAY:
        return f"{value:.2g} year{'s' * (round(value, 1) != 1)}"
    sign = "" if key == DILUTION_ENTRY or not value else "+" if value > 0 else "−"
    return f"{sign}{100 * abs(value):.3g} %"
