"""What a tonne of ore is worth."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from cavesched.common.errors import InputError
from cavesched.common.measures import METAL_FRACTION, TONNES_IN
from cavesched.common.messages import Either, Key, Message
from cavesched.common.metal_names import same_metal
from cavesched.common.period_lists import by_period
from cavesched.mine.columns import DrawColumns
from cavesched.mine.economics import Economics, HasTerms, Metal
from cavesched.mine.makeup import (
    MAIN,
    Graded,
    Part,
    grade_of,
    has_categories,
    has_recovery,
    has_unrated,
    origins,
    recovered_share,
)
from cavesched.mine.reserves import UNSET, check_assigned

PRICE_KEYS = tuple(
    f"economics.{name}"
    for name in (
        "price", "price_unit", "recovery", "selling_cost", "mining_cost", "processing_cost",
        "by_products", "royalty", "penalties",
    )
)  # fmt: skip

FIXED_VALUES = Message(
    "Price, recovery, royalty, penalties and costs per tonne have no effect here, because the "
    "column values come from the file. To vary them, compute values from prices (",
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


def penalties_on(rock: Graded, economics: Economics) -> np.ndarray:
    """What the contaminants in a tonne cost."""
    cost = np.zeros(rock.grade.shape)
    for each in economics.penalties or ():
        per_grade = METAL_FRACTION[each.grade_unit] / TONNES_IN[each.price_unit] * each.cost
        cost += per_grade * rock.by_products[each.metal]
    return cost


class Sale(NamedTuple):
    """A metal's `grade` is sold on these `terms`."""

    terms: Metal
    grade: np.ndarray


def is_sold_evenly(parts: Collection[Part], terms: HasTerms, metal: str) -> bool:
    """Whether the same share of this metal is sold from all rock."""
    all_earn = (terms.reserves or UNSET).earning(parts) == origins(parts)
    return all_earn and not has_recovery(parts, metal)


def sale_of(rock: Graded, terms: HasTerms, metal: str) -> Sale:
    """Where the share that is sold varies, the grade is that of the sold metal, all recovered."""
    own, grade = terms.economics.by_metal[metal], grade_of(rock, metal)
    if is_sold_evenly(rock.makeup, terms, metal):
        return Sale(own, grade)
    earning = (terms.reserves or UNSET).earning(rock.makeup)
    sold = recovered_share(rock, earning, metal, own.recovery)
    return Sale(own.model_copy(update={"recovery": 1.0}), grade * sold)


def sold_grade(rock: Graded, terms: HasTerms, metal: str) -> np.ndarray:
    return sale_of(rock, terms, metal).grade


def premiums(columns: DrawColumns, terms: HasTerms, periods: int) -> dict[str, np.ndarray]:
    """For each metal, by period: what its price path adds to a tonne at a sold grade of 1."""
    economics = terms.economics
    if not uses_prices(columns, economics):
        return {name: np.zeros(periods) for name in economics.by_metal}
    kept = 1 - (economics.royalty or 0)
    sold = {name: sale_of(columns, terms, name).terms for name in economics.by_metal}
    return {
        name: sold_per_grade(each) * (by_period(each.price, 0, periods) - each.long_price) * kept
        for name, each in sold.items()
    }


def earnings(rock: Graded, terms: HasTerms) -> list[np.ndarray]:
    """For a tonne: each metal's revenue at its long-term price, and any penalties, below 0."""
    economics = terms.economics
    sales = (sale_of(rock, terms, name) for name in economics.by_metal)
    return [
        *(revenue_per_grade(each.terms, economics.royalty) * each.grade for each in sales),
        *([-penalties_on(rock, economics)] if economics.penalties else ()),
    ]


def value_per_tonne(rock: Graded, terms: HasTerms) -> np.ndarray:
    """At long-term prices, less royalty, penalties and costs."""
    economics = terms.economics
    check_graded(rock, economics, "The draw columns have", "Add a column 'grade_{}'")
    earned = sum(earnings(rock, terms))
    return np.asarray(earned - economics.mining_cost - economics.processing_cost)


def check_graded(rock: Graded, economics: Economics, subject: str, advice: str) -> None:
    """Refuse terms for a metal that the rock lacks. In the `advice`, {} stands for its name."""
    lists = {"by-product": "by_products", "contaminant": "penalties"}
    faults = [
        Message(
            f"{subject} no grade for the {what} '{each.metal}'. {advice.format(each.metal)}, or "
            "remove it from ",
            Key(f"economics.{key}"),
            ".",
        )
        for what, key in lists.items()
        for each in economics.get(key) or ()
        if each.metal not in rock.by_products
    ]
    if faults:
        raise InputError(faults)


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
    """Refuse a further metal that, in its unit, would be more than all of the rock."""
    for each in economics.further:
        grades = (columns.slices or columns).by_products.get(each.metal, np.zeros(1))
        if grades.max() * METAL_FRACTION[each.grade_unit] > 1:
            raise InputError(
                f"{each.metal} has grades up to {grades.max():,.4g}, which cannot be in "
                f"{each.grade_unit}. Correct its grade unit; it may be ppm."
            )


def check_categories(columns: DrawColumns, terms: HasTerms) -> None:
    if uses_prices(columns, terms.economics):
        check_assigned(columns.makeup, columns.codes, terms.reserves)


def column_values(columns: DrawColumns, terms: HasTerms) -> np.ndarray:
    """The undiscounted value of each whole column, before its opening cost."""
    check_metal(columns.metal, columns.grade_unit, terms.economics)
    if columns.value is not None and terms.economics.value_from == "file":
        return columns.value
    return columns.tonnes * value_per_tonne(columns, terms)


def slice_worth(columns: DrawColumns, terms: HasTerms) -> np.ndarray:
    """The undiscounted value of one tonne of each slice."""
    check_metal(columns.metal, columns.grade_unit, terms.economics)
    slices = columns.slices
    assert slices is not None
    if slices.value is not None and not uses_prices(columns, terms.economics):
        return slices.per_tonne(slices.value)
    return value_per_tonne(slices, terms)


def describe_metal(economics: Economics, parts: Collection[Part], metal: str = MAIN) -> str:
    """Its terms, for rock with a makeup of these `parts`."""
    own = economics.by_metal[metal]
    otherwise = f" ({100 * own.recovery:g} % where it has none)" * has_unrated(parts, metal)
    by_block = f"at each block's own recovery{otherwise}" * has_recovery(parts, metal)
    return own.terms(economics.currency, by_block)


def describe_terms(terms: HasTerms, parts: Collection[Part]) -> str:
    """The assumptions behind computed values, for rock with a makeup of these `parts`."""
    economics, money = terms.economics, terms.economics.currency
    listed = [
        *(describe_metal(economics, parts, name) for name in economics.by_metal),
        *(each.terms(money) for each in economics.penalties or ()),
        *([f"a royalty of {100 * economics.royalty:g} %"] if economics.royalty else ()),
    ]
    earns = "is counted" if (terms.reserves or UNSET).count_inferred else "earns nothing"
    return (
        f"Values are computed from {'; '.join(listed)}; mining {economics.mining_cost:g} {money}/t "
        f"and processing {economics.processing_cost:g} {money}/t."
    ) + f" Inferred and unclassified metal {earns}." * has_categories(parts)
