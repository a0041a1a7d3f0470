"""What a tonne of ore is worth."""

from collections.abc import Mapping, Sequence

import numpy as np

from cavesched.common.errors import InputError
from cavesched.common.measures import METAL_FRACTION, TONNES_IN
from cavesched.common.messages import Either, Key, Message
from cavesched.common.metal_names import same_metal
from cavesched.common.period_lists import by_period
from cavesched.mine.columns import DrawColumns
from cavesched.mine.economics import Economics, Metal

PRICE_KEYS = tuple(
    f"economics.{name}"
    for name in (
        "price", "price_unit", "recovery", "selling_cost", "mining_cost", "processing_cost",
        "by_products", "royalty",
    )
)  # fmt: skip

FIXED_VALUES = Message(
    "Price, recovery, royalty and costs per tonne have no effect here, because the column values "
    "come from the file. To vary them, compute values from prices (",
    Key("economics.value_from", "economics.value_from=prices"),
    ").",
)
DISCOUNT_RATE = 0.1


def sold_per_grade(metal: Metal) -> float:
    """The metal that is sold from a tonne of ore at a grade of 1, in the price's unit."""
    return METAL_FRACTION[metal.grade_unit] / TONNES_IN[metal.price_unit] * metal.recovery


def revenue_per_grade(metal: Metal, royalty: float | None) -> float:
    """Net revenue from a tonne of ore at a grade of 1, at the long-term price."""
    return sold_per_grade(metal) * (metal.long_price - metal.selling_cost) * (1 - (royalty or 0))


def premiums(columns: DrawColumns, economics: Economics, periods: int) -> list[np.ndarray]:
    """For each metal, by period: what its price path adds to `revenue_per_grade`."""
    kept = (1 - (economics.royalty or 0)) * uses_prices(columns, economics)
    return [
        sold_per_grade(each) * (by_period(each.price, 0, periods) - each.long_price) * kept
        for each in economics.metals
    ]


def value_per_tonne(economics: Economics, grades: Sequence[np.ndarray]) -> np.ndarray:
    """At long-term prices, less royalty and costs. `grades` follows `economics.metals`."""
    pairs = zip(economics.metals, grades, strict=True)
    revenue = sum(revenue_per_grade(metal, economics.royalty) * grade for metal, grade in pairs)
    return np.asarray(revenue - economics.mining_cost - economics.processing_cost)


def uses_prices(columns: DrawColumns, economics: Economics) -> bool:
    return columns.value is None or economics.value_from == "prices"


def check_metal(metal: str, unit: str | None, economics: Economics) -> None:
    """Refuse settings for another metal or grade unit than the data states."""
    if unit and METAL_FRACTION[unit] != METAL_FRACTION[economics.grade_unit]:
        raise InputError(
            Message(
                f"The settings have grades in {economics.grade_unit}, but the data has them in "
                f"{unit}. Correct ",
                Key("economics.grade_unit"),
                ", or the data's grade unit (--grade-unit).",
            )
        )
    if not same_metal(metal, economics.metal):
        raise InputError(
            Message(
                f"The settings are for {economics.metal}, but the data's main grade is {metal}. ",
                Either("Correct economics.metal", "Use settings for that metal"),
                ", or choose another grade column (--map grade=NAME).",
            )
        )


def check_grades(columns: DrawColumns, economics: Economics) -> None:
    """Refuse a by-product that, in its unit, would be more than all of the rock."""
    for each in economics.by_products:
        grades = (columns.slices or columns).by_products.get(each.metal, np.zeros(1))
        if grades.max() * METAL_FRACTION[each.grade_unit] > 1:
            raise InputError(
                f"{each.metal} has grades up to {grades.max():,.4g}, which cannot be in "
                f"{each.grade_unit}. Correct that by-product's grade unit; it may be ppm."
            )


def column_values(columns: DrawColumns, economics: Economics) -> np.ndarray:
    """The undiscounted value of each whole column, before its opening cost."""
    check_metal(columns.metal, columns.grade_unit, economics)
    if columns.value is not None and economics.value_from == "file":
        return columns.value
    return columns.tonnes * _priced(economics, columns.grade, columns.by_products)


def slice_worth(columns: DrawColumns, economics: Economics) -> np.ndarray:
    """The undiscounted value of one tonne of each slice."""
    check_metal(columns.metal, columns.grade_unit, economics)
    slices = columns.slices
    assert slices is not None
    if slices.value is not None and not uses_prices(columns, economics):
        return slices.per_tonne(slices.value)
    return _priced(economics, slices.grade, slices.by_products)


def _priced(
    economics: Economics, grade: np.ndarray, by_products: Mapping[str, np.ndarray]
) -> np.ndarray:
    names = [product.metal for product in economics.by_products]
    if absent := [name for name in names if name not in by_products]:
        raise InputError(
            Message(
                f"The draw columns have no grade for the by-product '{name}'. Add a column "
                f"'grade_{name}', or remove it from ",
                Key("economics.by_products"),
                ".",
            )
            for name in absent
        )
    return value_per_tonne(economics, [grade, *(by_products[name] for name in names)])


def describe_terms(economics: Economics) -> str:
    """The assumptions behind computed values, in one sentence."""
    money = economics.currency
    metals = "; ".join(metal.terms(money) for metal in economics.metals)
    royalty = f"; a royalty of {100 * economics.royalty:g} %" if economics.royalty else ""
    return (
        f"Values are computed from {metals}{royalty}; mining {economics.mining_cost:g} {money}/t "
        f"and processing {economics.processing_cost:g} {money}/t."
    )
