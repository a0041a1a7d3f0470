"""Metal that earns nothing, or that may be priced as something it is not."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from cavesched.common.measures import METAL_FRACTION, money
from cavesched.common.metal_names import metal_named
from cavesched.mine.columns import DrawColumns
from cavesched.mine.economics import Economics, HasTerms, Metal
from cavesched.mine.makeup import RECOVERED, Part, has_categories, has_mixing
from cavesched.mine.money import column_values, uses_prices
from cavesched.mine.reserves import COUNT_INFERRED, UNSET, code_doubts
from cavesched.mine.terms import BY_PRODUCTS, CONTAMINANTS, TYPICAL_TERMS, priced_as, typical_terms

_LARGE = 0.01  # of the value
_WORDS = {"Cu": "copper", "Au": "gold", "Diamonds": "diamonds"}
_Terms = TypeVar("_Terms", bound=HasTerms)


@dataclass(frozen=True)
class Unpriced:
    """Metal that would add `gain` to `value`, which `measure` names.

    It is a further metal at these typical `terms`, or without them the Inferred and unclassified
    metal. To leave that out is sound practice, so its gain is never a warning.
    """

    terms: Metal | None
    unit_is_stated: bool
    gain: float
    value: float
    measure: str

    @property
    def is_large(self) -> bool:
        return self.terms is not None and self.gain > _LARGE * abs(self.value)

    def describe(self, economics: Economics) -> str:
        terms, currency = self.terms, economics.currency
        adds = (
            f"would add {money(self.gain, currency)} to {self.measure}, making "
            f"{money(self.value + self.gain, currency)}"
        )
        if terms is None:
            return f"Counting Inferred and unclassified metal (--set {COUNT_INFERRED}=true) {adds}."
        unit = "" if self.unit_is_stated else f"If it is in {terms.grade_unit}, "
        names = ",".join(each.metal for each in (*economics.by_products, terms))
        return (
            f"{terms.metal} is in the data but earns nothing. {unit}{'at' if unit else 'At'} "
            f"{terms.long_price:,g} {currency}/{terms.price_unit} and {100 * terms.recovery:g} % "
            f"recovery it {adds}. If it is sold, count it as a by-product "
            f"(--set {BY_PRODUCTS}={names})."
        )


def idle_terms(units: Mapping[str, str], economics: Economics) -> list[Metal]:
    """Typical terms for each of these further metals that is worth selling, and is not priced."""
    left_out = {*CONTAMINANTS, *(each.metal for each in economics.further)}
    idle = [name for name in units if name in TYPICAL_TERMS and name not in left_out]
    return [Metal.from_dict(typical_terms(name, units[name])) for name in idle]


def unpriced_in(columns: DrawColumns, terms: HasTerms) -> list[Unpriced]:
    """What each would add to the value of these whole columns."""

    def worth(terms: HasTerms) -> float:
        return float(column_values(columns, terms).sum())

    return unpriced_of(columns, terms, worth(terms), "the columns' undiscounted value", worth)


def unpriced_of(
    columns: DrawColumns,
    terms: _Terms,
    value: float,
    measure: str,
    worth: Callable[[_Terms], float],
) -> list[Unpriced]:
    if not uses_prices(columns, terms.economics):
        return []
    units = columns.likely_units, columns.by_product_units
    return ranked(*units, columns.makeup, terms, value, measure, worth)


def ranked(
    likely_units: Mapping[str, str],
    stated_units: Mapping[str, str | None],
    parts: Collection[Part],
    terms: _Terms,
    value: float,
    measure: str,
    worth: Callable[[_Terms], float],
) -> list[Unpriced]:
    """For rock with these further metals and parts. `worth` gives the `value` on other terms."""
    idle: list[Metal | None] = [*idle_terms(likely_units, terms.economics)]
    if has_categories(parts) and not (terms.reserves or UNSET).count_inferred:
        idle.append(None)
    found = []
    for each in idle:
        gain = worth(terms.updated(counting(terms.economics, each))) - value
        if gain > 1e-9 * abs(value):
            is_stated = bool(each and stated_units.get(each.metal))
            found.append(Unpriced(each, is_stated, gain, value, measure))
    return sorted(found, key=lambda each: -each.gain)


def counting(economics: Economics, terms: Metal | None) -> dict[str, Any]:
    """The change that makes this metal a by-product; for None, that counts Inferred metal."""
    if terms is None:
        return {COUNT_INFERRED: True}
    products = {each.metal: each for each in economics.by_products}
    products.setdefault(terms.metal, terms)
    return {BY_PRODUCTS: [each.to_dict() for each in products.values()]}


def value_doubts(columns: DrawColumns, terms: HasTerms) -> list[str]:
    """What could make these columns' values wrong."""
    doubts, parts = code_doubts(columns.makeup, columns.codes, terms.reserves), columns.makeup
    if uses_prices(columns, terms.economics):
        return [*pricing_doubts(terms.economics, columns.by_product_units), *doubts]
    ignored = {
        "resource categories": has_categories(parts),
        "recoveries": any(each.kind == RECOVERED for each in parts),
    }
    if has_mixing(parts):  # we cut these columns, so their values allow for both
        ignored = {}
    ignored["penalties"] = bool(terms.economics.penalties)
    if names := [name for name, applies in ignored.items() if applies]:
        doubts.append(
            f"The values come from the file, so the {' and '.join(names)} do not change them. "
            "Unless the file's values allow for those, compute values from prices (--set "
            "economics.value_from=prices)."
        )
    return doubts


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
    for further in economics.further:
        unit = stated.get(further.metal)
        if unit and METAL_FRACTION[unit] != METAL_FRACTION[further.grade_unit]:
            doubts.append(
                f"The data gives {further.metal} in {unit}, but it is priced as "
                f"{further.grade_unit}. Correct its grade unit among the prices and costs."
            )
    return doubts
