"""The settings that turn a block model into draw columns."""

from typing import Literal, Self

from pydantic import model_validator

from cavesched.common.errors import InputError
from cavesched.common.fields import Settings, optional, setting
from cavesched.common.messages import Key, Message
from cavesched.mine.advance import Coordinate
from cavesched.mine.economics import Valuation
from cavesched.mine.heights import Heights

# Each of these settings counts only while another is on.
SWITCHED_BY = {
    "dilution_entry": "mixing",
    "second_undercut": "second_lift",
    "capacity": "discounted",
}


class Layout(Settings):
    pattern: Literal["square", "staggered"] = setting(
        "Pattern",
        "",
        "In a staggered layout every other row is shifted by half a spacing.",
        "square",
    )
    spacing_x: float = setting(
        "Spacing along rows", "m", "The distance between drawpoints in a row.", ge=3, le=100
    )
    spacing_y: float = setting(
        "Spacing between rows", "m", "The distance from one row to the next.", ge=3, le=100
    )
    rotation: float = setting(
        "Rotation", "°", "How far the rows are turned clockwise from east.", 0.0, ge=-180, le=180
    )


class Design(Valuation):
    layout: Layout
    undercut: float | None = setting(
        "Undercut elevation", "m", "The main cave's base. Without it, the best is taken.", None,
        ge=-1e9, le=1e9,
    )  # fmt: skip
    slice_height: float = setting(
        "Slice height", "m", "Columns are built, mixed and cut off in steps of this.", ge=1, le=100
    )
    min_height: float = setting(
        "Minimum height of draw", "m", "Every column is drawn at least this high.", 100.0,
        ge=0, le=3000,
    )  # fmt: skip
    max_height: float = setting(
        "Maximum height of draw", "m", "No column is drawn higher than this.", 500.0, ge=1, le=3000
    )
    max_height_step: float | None = optional(Heights, "max_height_step")
    mixing: bool = setting(
        "Vertical mixing", "", "Let rock from above reach the drawpoint early, as it does.", True
    )
    dilution_entry: float = setting(
        "Dilution entry point",
        "fraction",
        "How much of a column is drawn before rock from above it first appears. Lower means more "
        "mixing: about 60 % is usual, and 85 % needs even draw and coarse waste.",
        0.6,
        ge=0.2,
        le=1,
    )
    waste_density: float = setting(
        "Density of missing rock",
        "t/m³",
        "Rock that the model leaves out counts as barren waste this dense.",
        2.6,
        ge=0,
        le=10,
    )
    air_above: bool = setting(
        "Air above the model",
        "",
        "Turn this on if the model ends at the topography or a pit. What is missing above it then "
        "holds no tonnes, and does not dilute. Off, it is barren waste.",
        False,
    )
    economic_only: bool = setting(
        "Keep only the economic footprint",
        "",
        "Turn this off to keep every drawpoint within the boundary, whatever its value.",
        True,
    )
    box: tuple[Coordinate, Coordinate, Coordinate, Coordinate] | None = setting(
        "Box", "m", "West, south, east and north limits of the footprint.", None
    )
    polygon: tuple[tuple[Coordinate, Coordinate], ...] | None = setting(
        "Polygon", "m", "The corners, in order, of a boundary for the footprint.", None,
        min_length=3, max_length=10_000,
    )  # fmt: skip

    # A design that was stored without these two keeps its footprint. A new one has them on.
    discounted: bool = setting(
        "Rank by discounted value",
        "",
        "Choose the undercut by a quick discounted schedule. Undiscounted value favours tall "
        "columns.",
        False,
    )
    other_bodies: bool = setting(
        "Plan separate ore bodies",
        "",
        "Each becomes a sector with its own undercut, if it is worth 5 % of the main cave.",
        False,
    )
    capacity: float | None = setting(
        "Capacity for the ranking",
        "t/year",
        "The quick schedule's, the same at every elevation. Without it, Taylor's rule gives one.",
        None,
        ge=1,
        le=1e12,
    )
    second_lift: bool = setting(
        "Second lift", "", "Plan another cave below the first, in the rock that it leaves.", False
    )
    second_undercut: float | None = setting(
        "Second undercut elevation", "m", "Without it, the best is taken.", None,
        ge=-1e9, le=1e9,
    )  # fmt: skip

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        check_order(self)
        return self

    @property
    def idle_keys(self) -> tuple[str, ...]:
        """The settings that another one turns off."""
        return tuple(key for key, switch in SWITCHED_BY.items() if not self.get(switch))


def check_order(shape: Settings) -> None:
    """For a validator. Any of these settings may be left out."""
    least, most = (shape.get(key) or 0 for key in ("min_height", "max_height"))
    if most and max(least, shape.get("slice_height") or 0) > most:
        others: list[str | Key] = [" or ", Key("slice_height")] if shape.get("slice_height") else []
        raise InputError(
            Message(Key("max_height"), " is below ", Key("min_height"), *others, "; raise it")
        )
    if (box := shape.get("box")) and (box[0] >= box[2] or box[1] >= box[3]):
        raise InputError(
            Message(
                "give ",
                Key("box", "the box"),
                " as west, south, east, north, with west and south lower",
            )
        )
