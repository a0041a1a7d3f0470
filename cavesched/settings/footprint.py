"""A scenario's [footprint] table: the design, less the prices and costs that the scenario has."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from cavesched.common.errors import InputError
from cavesched.common.fields import Settings, optional, setting
from cavesched.common.measures import PriceUnit
from cavesched.common.messages import Key, Message
from cavesched.common.period_lists import PriceByPeriod
from cavesched.mine.advance import Coordinate
from cavesched.mine.economics import Economics, Valuation
from cavesched.mine.heights import Heights
from cavesched.mine.reserves import RESERVES
from cavesched.mine.terms import with_typical_terms
from cavesched.settings.design import Design, Layout, check_order

FOOTPRINT, RESERVE_TERMS = "footprint", "footprint.economics"
RESERVE_PRICE = f"{RESERVE_TERMS}.price"
BY_PRODUCT_PRICES = f"{RESERVE_TERMS}.by_product_prices"
# A change in any key that begins so can give other draw columns.
SHAPING = ("economics", FOOTPRINT, RESERVES)
_WHERE_EMPTY: dict[str, Any] = {"royalty": 0.0, "fixed_cost": 0.0, "penalties": []}
_OF_CAVES_ALONE = ("opening_cost", "discount_rate", "fixed_cost")  # heights do not depend on them


def _for_the_footprint(name: str) -> Any:
    title = f"{Economics.model_fields[name].title} for the footprint"
    return optional(Economics, name, title=title)


class ReserveTerms(Settings):
    """The prices and costs at which the footprint is cut, where they are not the schedule's."""

    price: PriceByPeriod | None = setting(
        "Reserve price",
        "¤/price",
        "The footprint and the heights of draw are cut at this price. The schedule keeps its own.",
        None,
    )
    by_product_prices: dict[str, Annotated[float, Field(ge=0, le=1e9)]] | None = setting(
        "Reserve prices of by-products", "", "The same for further metals, by name.", None
    )
    price_unit: PriceUnit | None = _for_the_footprint("price_unit")
    recovery: float | None = _for_the_footprint("recovery")
    selling_cost: float | None = _for_the_footprint("selling_cost")
    mining_cost: float | None = _for_the_footprint("mining_cost")
    processing_cost: float | None = _for_the_footprint("processing_cost")
    opening_cost: float | None = _for_the_footprint("opening_cost")
    royalty: float | None = _for_the_footprint("royalty")
    fixed_cost: float | None = _for_the_footprint("fixed_cost")
    discount_rate: float | None = _for_the_footprint("discount_rate")
    value_from: Literal["file", "prices"] | None = _for_the_footprint("value_from")
    # An empty list counts here: the footprint is then cut on the main metal alone.
    by_products: tuple[Any, ...] | None = _for_the_footprint("by_products")
    penalties: tuple[Any, ...] | None = _for_the_footprint("penalties")

    @field_validator("by_product_prices")
    @classmethod
    def _none_if_empty(cls, value: dict[str, float] | None) -> dict[str, float] | None:
        return value or None

    @field_validator("by_products", mode="before")
    @classmethod
    def _written_out(cls, value: Any) -> Any:
        return with_typical_terms(value, {})

    @classmethod
    def between(cls, schedule: Economics, design: Design | Heights) -> dict[str, Any]:
        """What must be stated, for a schedule on these terms to have that design."""
        own, cut = (each.at_long_prices().to_dict() for each in (schedule, design.economics))
        own, cut = _WHERE_EMPTY | own, _WHERE_EMPTY | cut
        idle = _OF_CAVES_ALONE if isinstance(design, Heights) else ("value_from",)
        keys = (key for key in cls.model_fields if key in cut and key not in idle)
        return {key: cut[key] for key in keys if cut[key] != own[key]}

    def applied_to(self, economics: Economics) -> Economics:
        stated = self.to_dict()
        prices = stated.pop("by_product_prices", {})
        economics = economics.updated(stated)
        names = [each.metal for each in economics.by_products]
        if unknown := [name for name in prices if name not in names]:
            raise InputError(
                Message(
                    f"'{unknown[0]}' has a reserve price, but is no by-product. Remove it from ",
                    Key(BY_PRODUCT_PRICES),
                    ", or add it to ",
                    Key("economics.by_products"),
                    ".",
                )
            )
        numbers = {name: number for number, name in enumerate(names, 1)}
        return economics.updated({f"by_products.{numbers[m]}.price": prices[m] for m in prices})


class LayoutSettings(Settings):
    pattern: Literal["square", "staggered"] | None = optional(Layout, "pattern")
    spacing_x: float | None = optional(Layout, "spacing_x")
    spacing_y: float | None = optional(Layout, "spacing_y")
    rotation: float | None = optional(Layout, "rotation")


class FootprintSettings(Settings):
    """What is left out is suggested for the data. Slices have only the heights and the terms."""

    undercut: float | None = optional(Design, "undercut")
    layout: LayoutSettings | None = None
    slice_height: float | None = optional(Design, "slice_height")
    min_height: float | None = optional(Design, "min_height")
    max_height: float | None = optional(Design, "max_height")
    max_height_step: float | None = optional(Design, "max_height_step")
    mixing: bool | None = optional(Design, "mixing")
    dilution_entry: float | None = optional(Design, "dilution_entry")
    waste_density: float | None = optional(Design, "waste_density")
    air_above: bool | None = optional(Design, "air_above")
    economic_only: bool | None = optional(Design, "economic_only")
    box: tuple[Coordinate, Coordinate, Coordinate, Coordinate] | None = optional(Design, "box")
    polygon: tuple[tuple[Coordinate, Coordinate], ...] | None = optional(Design, "polygon")
    discounted: bool | None = optional(Design, "discounted")
    other_bodies: bool | None = optional(Design, "other_bodies")
    capacity: float | None = optional(Design, "capacity")
    second_lift: bool | None = optional(Design, "second_lift")
    second_undercut: float | None = optional(Design, "second_undercut")
    economics: ReserveTerms | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        check_order(self)
        return self


def shape_of(settings: Design | Heights | FootprintSettings) -> dict[str, Any]:
    """All but what decides the rock's worth."""
    return {k: value for k, value in settings.to_dict().items() if k not in Valuation.model_fields}


class Basis(Valuation):
    """The tables of a scenario that decide its draw columns, under the scenario's keys."""

    footprint: FootprintSettings | None = None

    @classmethod
    def of(cls, design: Design | Heights, economics: Economics | None = None) -> "Basis":
        """For this design, and a schedule on these terms or else on the design's."""
        economics = economics or design.economics
        footprint = shape_of(design) | {"economics": ReserveTerms.between(economics, design)}
        tables = {"economics": economics.to_dict(), FOOTPRINT: footprint}
        return cls.from_dict(tables | design.picked([RESERVES]))

    @property
    def cut_at(self) -> Economics:
        """The terms that shape the columns. Of a price path, the last price counts."""
        stated = self.footprint and self.footprint.economics
        return (stated.applied_to(self.economics) if stated else self.economics).at_long_prices()

    @property
    def cut_terms(self) -> Valuation:
        return Valuation(economics=self.cut_at, reserves=self.reserves)

    def held(self) -> dict[str, Any]:
        """The changes that keep the footprint on its present terms, whatever the schedule's."""
        terms = _WHERE_EMPTY | self.cut_at.to_dict()
        return {RESERVE_TERMS: {k: v for k, v in terms.items() if k in ReserveTerms.model_fields}}
