"""Where the cave front goes, and its shape."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from cavesched.common.fields import Settings, setting

Coordinate = Annotated[float, Field(ge=-1e9, le=1e9)]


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
    max_lead: float | None = setting(
        "Largest lead",
        "m",
        "The front keeps its shape: nothing opens before all the ground that lies more than this "
        "far behind it.",
        None,
        ge=0,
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
