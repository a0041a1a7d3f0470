"""Prices, recoveries and costs."""

from collections.abc import Mapping
from typing import Any, Literal, Protocol, Self

from pydantic import field_validator, model_validator

from cavesched.common.fields import Settings, setting
from cavesched.common.measures import GradeUnit, PriceUnit
from cavesched.common.period_lists import PriceByPeriod, listed
from cavesched.mine.makeup import MAIN
from cavesched.mine.reserves import Reserves, unless_unset
from cavesched.mine.terms import with_typical_terms


class Metal(Settings):
    metal: str = setting("Metal", "", "The name shown in reports.", "", max_length=60)
    grade_unit: GradeUnit = setting(
        "Grade unit", "", "The unit of the grades. oz/st is troy ounces per short ton.", "%"
    )
    price: PriceByPeriod = setting(
        "Price", "¤/price", "What the metal sells for: one price, or a list by period.", 4.0
    )
    price_unit: PriceUnit = setting(
        "Price is per", "", "The amount of metal that price and selling cost refer to.", "lb"
    )
    recovery: float = setting(
        "Recovery", "fraction", "The share of the metal that the plant recovers.", 0.87, ge=0, le=1
    )
    selling_cost: float = setting(
        "Selling cost", "¤/price", "Smelting, refining and freight.", 0.4, ge=0, le=1e9
    )

    @property
    def long_price(self) -> float:
        """The price in the long term: the last of a path."""
        return self.price[-1] if isinstance(self.price, tuple) else self.price

    def terms(self, currency: str, recovery: str = "") -> str:
        """`recovery` replaces the words for its one recovery."""
        per = f"{currency}/{self.price_unit}"
        path = self.price if isinstance(self.price, tuple) else (self.price,)
        price = f"{listed([f'{each:,g}' for each in path])} {per}{' by period' * (len(path) > 1)}"
        return (
            f"{self.metal or 'grade'} in {self.grade_unit} at {price}, less "
            f"{self.selling_cost:,g} {per} to sell, "
        ) + (recovery or f"{self.recovery * 100:g} % recovered")


class Penalty(Settings):
    """A cost for each unit of a contaminant that is milled, whatever its rock's category."""

    metal: str = setting(
        "Contaminant", "", "Its name, as in the data.", min_length=1, max_length=60
    )
    grade_unit: GradeUnit = setting("Grade unit", "", "The unit of its grades, such as % or ppm.")
    cost: float = setting(
        "Penalty",
        "¤/price",
        "For each unit of the contaminant itself, not of the ore.",
        ge=0,
        le=1e12,
    )
    price_unit: PriceUnit = setting(
        "Penalty is per", "", "The amount of the contaminant that the penalty refers to.", "t"
    )

    def terms(self, currency: str) -> str:
        cost = f"{self.cost:,.12g} {currency} for each {self.price_unit} of it milled"
        return f"{self.metal} in {self.grade_unit} at a penalty of {cost}"


class Economics(Metal):
    """The head metal's terms, and those of the whole mine."""

    discount_rate: float = setting(
        "Discount rate",
        "fraction/year",
        "Cash flows are discounted from the end of their period at this yearly rate.",
        ge=0,
        le=1,
    )
    opening_cost: float = setting(
        "Opening cost",
        "¤/drawpoint",
        "Development cost, paid in the period in which a drawpoint opens.",
        0.0,
        ge=0,
        le=1e12,
    )
    currency: str = setting(
        "Currency", "", "A label only: nothing is converted.", "$", min_length=1, max_length=8
    )
    value_from: Literal["file", "prices"] = setting(
        "Column value from",
        "",
        "Take each column's value from the file, or compute it from grade, price, recovery and "
        "costs. A file without values always uses prices.",
        "file",
    )
    mining_cost: float = setting(
        "Mining cost", "¤/t", "The cost of drawing and hauling a tonne.", 9.0, ge=0, le=1e6
    )
    processing_cost: float = setting(
        "Processing cost", "¤/t", "Plant and overheads for a tonne of ore.", 11.0, ge=0, le=1e6
    )
    by_products: tuple[Metal, ...] = setting(
        "By-products", "", "Further metals, each named as in the data.", ()
    )
    royalty: float | None = setting(
        "Royalty", "fraction", "A share of the revenue, net of selling costs.", None, ge=0, le=1
    )
    fixed_cost: float | None = setting(
        "Fixed cost",
        "¤/year",
        "Paid for each year from period 1 to the last with a draw, so the plan ends once it no "
        "longer earns this.",
        None,
        ge=0,
        le=1e15,
    )
    penalties: tuple[Penalty, ...] | None = setting(
        "Penalties", "", "Contaminants that cost money for each unit that is milled.", None
    )

    @field_validator("by_products", mode="before")
    @classmethod
    def _written_out(cls, value: Any) -> Any:
        return with_typical_terms(value, {})

    @model_validator(mode="after")
    def _distinct_metals(self) -> Self:
        names = [product.metal for product in self.by_products]
        if "" in names or len(set(names)) < len(names):
            raise ValueError("give each by-product a metal name of its own")
        if len({each.metal for each in self.penalties or ()}) < len(self.penalties or ()):
            raise ValueError("give each contaminant one penalty")
        return self

    @property
    def metals(self) -> tuple[Metal, ...]:
        return (self, *self.by_products)

    @property
    def by_metal(self) -> dict[str, Metal]:
        """The same by their names in a makeup."""
        return {MAIN: self} | {each.metal: each for each in self.by_products}

    @property
    def further(self) -> tuple[Metal | Penalty, ...]:
        """The terms of all further metals that earn or cost money."""
        return (*self.by_products, *(self.penalties or ()))

    def at_long_prices(self) -> "Economics":
        further = [each.updated({"price": each.long_price}).to_dict() for each in self.by_products]
        return self.updated({"price": self.long_price, "by_products": further})


class Valuation(Settings):
    """All that decides what rock is worth."""

    economics: Economics
    reserves: Reserves | None = None

    _unless_unset = field_validator("reserves")(unless_unset)


class HasTerms(Protocol):
    """A valuation, or a scenario."""

    @property
    def economics(self) -> Economics: ...
    @property
    def reserves(self) -> Reserves | None: ...
    def updated(self, changes: Mapping[str, Any]) -> Self: ...
