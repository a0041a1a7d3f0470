"""The settings of one schedule, with their defaults, units and help texts."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from cavesched.common import ceilings
from cavesched.common.fields import Settings, setting, unit_of
from cavesched.common.measures import GradeUnit, PriceUnit, period_list
from cavesched.common.period_lists import NO_AMOUNT_LIMIT, NO_COUNT_LIMIT, by_period, listed

FORMAT = 1

Level = Literal["cluster", "drawpoint"]
Attribute = Literal["distance", "draw_rate", "grade", "tonnes", "value"]
Coordinate = Annotated[float, Field(ge=-1e9, le=1e9)]
Positive = Annotated[int, Field(ge=1, le=10**9)]

_Amount = Annotated[float, Field(ge=0, le=NO_AMOUNT_LIMIT)]
_Count = Annotated[int, Field(ge=0, le=NO_COUNT_LIMIT)]
_SHAPE = Discriminator(lambda value: "<list>" if isinstance(value, list | tuple) else "<one>")
AmountByPeriod = Annotated[
    Annotated[_Amount, Tag("<one>")]
    | Annotated[tuple[_Amount, ...], Field(min_length=1), Tag("<list>")],
    _SHAPE,
]
CountByPeriod = Annotated[
    Annotated[_Count, Tag("<one>")]
    | Annotated[tuple[_Count, ...], Field(min_length=1), Tag("<list>")],
    _SHAPE,
]


class Data(Settings):
    draw_columns: str | None = setting(
        "Draw-column file", "", "The path of the draw columns, relative to the scenario file.", None
    )


class Metal(Settings):
    metal: str = setting("Metal", "", "The name shown in reports.", "", max_length=60)
    grade_unit: GradeUnit = setting(
        "Grade unit", "", "The unit of the grades. oz/st is troy ounces per short ton.", "%"
    )
    price: float = setting("Price", "¤/price", "What the metal sells for.", 4.0, ge=0, le=1e9)
    price_unit: PriceUnit = setting(
        "Price is per", "", "The amount of metal that price and selling cost refer to.", "lb"
    )
    recovery: float = setting(
        "Recovery", "fraction", "The share of the metal that the plant recovers.", 0.87, ge=0, le=1
    )
    selling_cost: float = setting(
        "Selling cost", "¤/price", "Smelting, refining and freight.", 0.4, ge=0, le=1e9
    )

    def terms(self, currency: str) -> str:
        per = f"{currency}/{self.price_unit}"
        return (
            f"{self.metal or 'grade'} in {self.grade_unit} at {self.price:,g} {per}, less "
            f"{self.selling_cost:,g} {per} to sell, {self.recovery * 100:g} % recovered"
        )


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

    @model_validator(mode="after")
    def _distinct_metals(self) -> Self:
        names = [product.metal for product in self.by_products]
        if "" in names or len(set(names)) < len(names):
            raise ValueError("give each by-product a metal name of its own")
        return self

    @property
    def metals(self) -> tuple[Metal, ...]:
        return (self, *self.by_products)


class Advance(Settings):
    azimuth: float | None = setting(
        "Direction of advance",
        "°",
        "The bearing towards which the cave advances, clockwise from north.",
        None,
        ge=-360,
        le=360,
    )
    start: tuple[Coordinate, Coordinate] | None = setting(
        "Start point", "m", "With an end point, the line of advance. It replaces the azimuth.", None
    )
    end: tuple[Coordinate, Coordinate] | None = setting(
        "End point", "m", "Where the line of advance ends.", None
    )
    front_angle: float = setting(
        "Front angle", "°", "180° is a flat front; less is a V with its tip leading.", 180.0,
        ge=10, le=180,
    )  # fmt: skip
    adjacency_radius: float = setting(
        "Adjacency radius",
        "m",
        "Drawpoints this close are neighbours: they may share a cluster, and the one behind opens "
        "first. About 1.5 times the drawpoint spacing takes in the diagonals.",
        gt=0,
        le=1e6,
    )

    @model_validator(mode="after")
    def _one_direction(self) -> Self:
        if (self.start is None) != (self.end is None):
            raise ValueError("give both start and end, or neither")
        if self.start is None and self.azimuth is None:
            raise ValueError("give an azimuth, or start and end points")
        if self.start is not None and self.start == self.end:
            raise ValueError("start and end are the same point; move one of them")
        return self

    @property
    def bearing(self) -> float:
        """The direction in force, in degrees clockwise from north."""
        if self.start is not None and self.end is not None:
            east, north = self.end[0] - self.start[0], self.end[1] - self.start[1]
            return math.degrees(math.atan2(east, north)) % 360
        return (self.azimuth or 0.0) % 360


class Curve(Settings):
    min_rate: float = setting(
        "Minimum draw rate",
        "t/period",
        "A drawpoint opens at this rate, and never draws less while it is active.",
        ge=1e-3,
        le=1e12,
    )
    max_rate: float = setting(
        "Maximum draw rate",
        "t/period",
        "The most that a drawpoint gives in steady draw. Short columns reach less.",
        gt=0,
        le=1e12,
    )
    ramp_up_end: float = setting(
        "End of ramp-up, M",
        "fraction",
        "The depletion at which a drawpoint may reach its maximum rate.",
        gt=0,
        le=1,
    )
    ramp_down_start: float = setting(
        "Start of ramp-down, F",
        "fraction",
        "The depletion from which the rate must fall back towards the minimum.",
        gt=0,
        le=1,
    )
    max_life: int = setting(
        "Maximum life",
        "periods",
        "How long a drawpoint may stay active. A long life risks recompaction and dilution.",
        ge=1,
        le=ceilings.LIFE,
    )
    min_depletion: float = setting(
        "Minimum depletion",
        "fraction",
        "The share of its tonnes that an opened unit must yield, or all that the curve allows if "
        "that is less. Without it the best NPV skims lean ground and abandons it; 80 % is usual.",
        0.0,
        ge=0,
        le=1,
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min_rate > self.max_rate:
            raise ValueError("min_rate is above max_rate; lower the one or raise the other")
        if self.ramp_up_end > self.ramp_down_start:
            raise ValueError("ramp_up_end (M) must not be above ramp_down_start (F)")
        return self


class Counts(Settings):
    max_active: CountByPeriod | None = setting(
        "Maximum active", "units", "How many may draw in the same period.", None
    )
    min_new: CountByPeriod | None = setting(
        "Minimum new", "units/period", "How many must open in a period.", None
    )
    max_new: CountByPeriod | None = setting(
        "Maximum new",
        "units/period",
        "How many may open in a period. A single number does not bind period 1; a list does.",
        None,
    )


class Production(Settings):
    periods: int = setting(
        "Periods", "periods", "The length of the plan.", ge=1, le=ceilings.PERIODS
    )
    period_years: float = setting(
        "Period length",
        "years",
        "Rates and limits are per period. The dashboard converts them when this changes, so the "
        "mine keeps its yearly rates, life and horizon. A scenario file converts nothing.",
        1.0,
        gt=0,
        le=10,
    )
    min_tonnes: AmountByPeriod | None = setting(
        "Minimum tonnes", "t/period", "The least that the mine must produce.", None
    )
    max_tonnes: AmountByPeriod | None = setting(
        "Capacity", "t/period", "The most that the mine can produce.", None
    )
    min_grade: AmountByPeriod | None = setting(
        "Minimum head grade", "grade", "The leanest feed that the plant accepts.", None
    )
    max_grade: AmountByPeriod | None = setting(
        "Maximum head grade", "grade", "The richest feed that the plant accepts.", None
    )
    open_all: bool = setting(
        "Open every drawpoint",
        "",
        "Turn this off to let the schedule leave ground unopened where that pays.",
        True,
    )
    clusters: Counts = Counts()
    drawpoints: Counts = Counts()

    @model_validator(mode="after")
    def _least_below_most(self) -> Self:
        for name in ("tonnes", "grade"):
            least = by_period(getattr(self, f"min_{name}"), 0, self.periods)
            most = by_period(getattr(self, f"max_{name}"), np.inf, self.periods)
            if crossed := (np.flatnonzero(least > most) + 1).tolist():
                raise ValueError(
                    f"min_{name} is above max_{name} in {period_list(crossed)}; "
                    "lower the one or raise the other"
                )
        return self


class Clustering(Settings):
    max_clusters: tuple[Positive, ...] | None = setting(
        "Clusters", "clusters", "For each step, the count at which merging stops.", None,
        min_length=1, max_length=6,
    )  # fmt: skip
    max_columns: tuple[Positive, ...] | None = setting(
        "Largest cluster", "columns", "For each step, the most columns in one cluster.", None,
        min_length=1, max_length=6,
    )  # fmt: skip
    attributes: tuple[Attribute, ...] | None = setting(
        "Group by",
        "",
        "For each step, what should be alike within a cluster, besides position.",
        None,
        min_length=1,
        max_length=6,
    )
    floor: float = setting(
        "Similarity floor",
        "",
        "Differences below this share of the largest hardly count. A low floor gives strips "
        "along the front; a high one gives compact patches.",
        0.2,
        ge=1e-9,
        le=1,
    )
    use_file: bool = setting(
        "Use the file's clusters", "", "Keep the clusters of the file's cluster column.", True
    )

    @model_validator(mode="after")
    def _same_steps(self) -> Self:
        lists = (self.max_clusters, self.max_columns, self.attributes)
        if len({len(entries) for entries in lists if entries}) > 1:
            raise ValueError(
                "max_clusters, max_columns and attributes need one entry each for every step"
            )
        return self


class Solver(Settings):
    level: Level = setting(
        "Level",
        "",
        "Schedule whole clusters, as the paper does, or every drawpoint on its own curve.",
        "cluster",
    )
    gap: float = setting(
        "Target gap",
        "fraction",
        "Stop once no schedule can be better by more than this share.",
        0.01,
        ge=0,
        le=1,
    )
    time_limit: float = setting(
        "Time limit", "s", "Stop after this long, keeping the best schedule.", 60.0, gt=0, le=1e7
    )
    method: Literal["auto", "milp"] = setting(
        "Method",
        "",
        "auto is the fast method. milp is the paper's model as printed, for small cases.",
        "auto",
    )
    milp_solver: Literal["highs", "scip"] = setting(
        "MILP solver", "", "The OR-Tools back end of the milp method.", "highs"
    )


class Scenario(Settings):
    """Everything that decides a schedule, apart from the draw columns themselves."""

    format: int = setting("Format", "", "The version of the scenario file format.", FORMAT)
    name: str = setting("Name", "", "The scenario's name in reports.", "Scenario", max_length=200)
    data: Data = Data()
    economics: Economics
    advance: Advance
    clustering: Clustering = Clustering()
    curve: Curve
    production: Production
    solver: Solver = Solver()

    @field_validator("format")
    @classmethod
    def _known_format(cls, value: int) -> int:
        if value != FORMAT:
            raise ValueError(f"this release reads format {FORMAT}; a later one needs an upgrade")
        return value

    @property
    def counts_key(self) -> str:
        """The table that holds the count limits of the level in force."""
        return f"production.{self.solver.level}s"

    @property
    def counts(self) -> Counts:
        return self.get(self.counts_key)

    def label(self, key: str) -> str:
        """A setting's name in the planner's words."""
        title = self.fields()[key].title or key
        parts = key.split(".")
        return f"{title} {parts[1]}" if len(parts) == 3 else title

    def unit(self, key: str) -> str:
        """A setting's unit, with this scenario's currency and grade unit filled in."""
        unit = unit_of(self.fields()[key])
        if unit == "grade":
            return self.economics.grade_unit
        if unit.startswith("units"):
            return unit.replace("units", key.split(".")[1])
        unit = unit.replace("price", self.economics.price_unit)
        return unit.replace("¤", self.economics.currency)

    def written(self, key: str) -> str:
        """A setting's value with its unit, as a planner reads it."""
        value, unit = self.get(key), self.unit(key)
        if key == "economics.by_products":
            return "; ".join(each.terms(self.economics.currency) for each in value) or "none"
        if value is None:
            return "not set"
        if isinstance(value, bool):
            return "yes" if value else "no"
        scale: float = 100 if unit.startswith("fraction") else 1
        entries = value if isinstance(value, tuple) else (value,)
        if unit == "t/period" and min(entries) >= 1e5:
            scale, unit = 1e-6, "Mt/period"
        texts = [each if isinstance(each, str) else f"{each * scale:,.12g}" for each in entries]
        if key.startswith("production.") and len(texts) > 1:
            none = NO_COUNT_LIMIT if isinstance(entries[0], int) else NO_AMOUNT_LIMIT
            texts = ["no limit" if a >= none else b for a, b in zip(entries, texts, strict=True)]
        return f"{listed(texts)} {unit.replace('fraction', '%')}".strip()

    def differences(self, other: "Scenario") -> dict[str, tuple[Any, Any]]:
        """The settings that differ, apart from the name and the data's path."""
        keys = [key for key in self.fields() if key not in ("name", "data.draw_columns")]
        pairs = {key: (self.get(key), other.get(key)) for key in keys}
        return {key: pair for key, pair in pairs.items() if pair[0] != pair[1]}
