"""Metals that earn nothing, or that may be priced as something they are not."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from cavesched.common.measures import METAL_FRACTION, money
from cavesched.common.metal_names import metal_named
from cavesched.mine.columns import DrawColumns
from cavesched.mine.economics import Economics, Metal
from cavesched.mine.money import column_values, revenue_per_grade, uses_prices
from cavesched.mine.terms import BY_PRODUCTS, TYPICAL_TERMS, priced_as, typical_terms

_LARGE = 0.01  # of the value
_WORDS = {"Cu": "copper", "Au": "gold", "Diamonds": "diamonds"}


@dataclass(frozen=True)
class Unpriced:
    """A metal that would add `gain` to `value`, which `measure` names, at these typical `terms`."""

    terms: Metal
    unit_is_stated: bool
    gain: float
    value: float
    measure: str

    @property
    def is_large(self) -> bool:
        return self.gain > _LARGE * abs(self.value)

    def describe(self, economics: Economics) -> str:
        terms, currency = self.terms, economics.currency
        unit = "" if self.unit_is_stated else f"If it is in {terms.grade_unit}, "
        names = ",".join(each.metal for each in (*economics.by_products, terms))
        return (
            f"{terms.metal} is in the data but earns nothing. {unit}{'at' if unit else 'At'} "
            f"{terms.long_price:,g} {currency}/{terms.price_unit} and {100 * terms.recovery:g} % "
            f"recovery it would add {money(self.gain, currency)} to {self.measure}, making "
            f"{money(self.value + self.gain, currency)}. If it is sold, count it as a by-product "
            f"(--set {BY_PRODUCTS}={names})."
        )


def idle_terms(units: Mapping[str, str], economics: Economics) -> list[Metal]:
    """Typical terms for each of these further metals that has some, and is not priced."""
    priced = {each.metal for each in economics.by_products}
    idle = [name for name in units if name in TYPICAL_TERMS and name not in priced]
    return [Metal.from_dict(typical_terms(name, units[name])) for name in idle]


def unpriced_in(columns: DrawColumns, economics: Economics) -> list[Unpriced]:
    """What each would add to the value of these whole columns."""
    value = float(column_values(columns, economics).sum())
    return ranked(
        columns,
        economics,
        value,
        "the columns' undiscounted value",
        lambda name: columns.by_products[name] @ columns.tonnes,
    )


def ranked(
    columns: DrawColumns,
    economics: Economics,
    value: float,
    measure: str,
    content: Callable[[str], float],
) -> list[Unpriced]:
    """`content` gives a metal's tonnes × grade, discounted as `value` is."""
    found = [
        Unpriced(
            terms,
            terms.metal in columns.by_product_units,
            float(revenue_per_grade(terms, economics.royalty) * content(terms.metal)),
            value,
            measure,
        )
        for terms in idle_terms(columns.likely_units, economics)
        if uses_prices(columns, economics)
    ]
    return sorted((each for each in found if each.gain > 0), key=lambda each: -each.gain)


def counting(economics: Economics, terms: Metal) -> dict[str, Any]:
    """The change that makes this metal a by-product."""
    products = {each.metal: each for each in economics.by_products}
    products.setdefault(terms.metal, terms)
    return {BY_PRODUCTS: [each.to_dict() for each in products.values()]}


def pricing_doubts(economics: Economics, stated: Mapping[str, str | None]) -> list[str]:
    """`stated` holds the units that the data gives for its further metals."""
    doubts = []
    for each in economics.metals:
        like, name = priced_as(each.metal, each.grade_unit), each.metal
        if like != metal_named(name) and (each.price, each.price_unit) == TYPICAL_TERMS[like][:2]:
            what = f"No price is known for {name}" if name else "The grade's metal is not stated"
            how = "Set its price" if name else "Name both (--metal NAME --grade-unit UNIT)"
            doubts.append(
                f"{what}, so it is priced as {_WORDS[like]} in {each.grade_unit}, at "
                f"{each.long_price:,g} {economics.currency}/{each.price_unit}. For any other metal "
                "or "
                f"unit the values are wrong. {how}."
            )
        unit = stated.get(name) if each is not economics else None
        if unit and METAL_FRACTION[unit] != METAL_FRACTION[each.grade_unit]:
            doubts.append(
                f"The data gives {name} in {unit}, but it is priced as {each.grade_unit}. Correct "
                "that by-product's grade unit."
            )
    return doubts
