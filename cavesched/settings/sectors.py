"""R18: the parts of a mine that advance on their own, and the zones that a planner draws."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from cavesched.common import ceilings
from cavesched.common.fields import Settings, optional, setting
from cavesched.mine.advance import Advance, Coordinate
from cavesched.mine.columns import SECTOR

Point = tuple[Coordinate, Coordinate]
# A drive is often a number, which TOML does not take for text.
Name = Annotated[
    str,
    BeforeValidator(lambda value: str(value) if isinstance(value, int) else value),
    Field(min_length=1, max_length=200),
]
DIRECTION = ("azimuth", "start", "end")
OF_THE_ADVANCE = (*DIRECTION, "front_angle", "max_lead")
WAITS = ("after", "under")  # the keys that name other sectors


class Sector(Settings):
    """What it leaves out is as in the scenario's advance."""

    azimuth: float | None = optional(Advance, "azimuth")
    start: Point | None = optional(Advance, "start")
    end: Point | None = optional(Advance, "end")
    front_angle: float | None = optional(Advance, "front_angle")
    max_lead: float | None = optional(Advance, "max_lead")
    first_period: int | None = setting(
        "First period", "", "Nothing in the sector opens before this period.", None,
        ge=1, le=ceilings.PERIODS,
    )  # fmt: skip
    after: tuple[Name, ...] | None = setting(
        "Predecessors",
        "",
        "Nothing in the sector opens until all of these sectors has opened.",
        None,
    )
    under: tuple[Name, ...] | None = setting(
        "Lifts above",
        "",
        "A drawpoint opens only after the last draw of these sectors' drawpoints that lie within "
        "the adjacency radius of it in plan.",
        None,
    )

    @field_validator(*WAITS, mode="before")
    @classmethod
    def _listed(cls, value: Any) -> Any:
        return [value] if isinstance(value, str | int) else value or None

    @model_validator(mode="after")
    def _one_direction(self) -> Self:
        if (self.start is None) != (self.end is None):
            raise ValueError("give both start and end, or neither")
        if self.start is not None and self.start == self.end:
            raise ValueError("start and end are the same point; move one of them")
        return self

    @property
    def awaited(self) -> tuple[str, ...]:
        """The sectors that it waits for in either way."""
        return (*(self.after or ()), *(self.under or ()))

    def advance(self, whole: Advance) -> Advance:
        """A direction of its own replaces that of the whole mine, in either form."""
        own = {name: value for name in OF_THE_ADVANCE if (value := self.get(name)) is not None}
        others = dict.fromkeys(DIRECTION) if set(own) & set(DIRECTION) else {}
        return whole.updated(others | own) if own else whole


def with_dotted_names(table: Any) -> Any:
    """For a validator. A dotted key makes nested tables of a name such as P.1."""
    if not isinstance(table, dict):
        return table
    flat: dict[str, Any] = {}
    for name, entry in table.items():
        items = entry.items() if isinstance(entry, dict) else ()
        inner = {key: each for key, each in items if isinstance(each, dict)}
        if not inner or len(inner) < len(entry):
            flat[name] = {key: each for key, each in items if key not in inner} if inner else entry
        flat |= {f"{name}.{key}": each for key, each in with_dotted_names(inner).items()}
    return flat


def check_no_circle(sectors: Mapping[str, Sector]) -> None:
    """For a validator."""
    try:
        TopologicalSorter({name: each.awaited for name, each in sectors.items()}).prepare()
    except CycleError as error:
        first, *others = (f"'{name}'" for name in reversed(error.args[1]))
        chain = f"{first} waits for {', which waits for '.join(others)}"
        raise ValueError(
            f"sectors wait for each other in a circle: {chain}. Remove one of these waits"
        ) from None


class Zone(Settings):
    """Ground that takes a name in a column, over what the data or an earlier zone gives it."""

    column: Name = setting("Column", "", "The column in which the zone is named.", SECTOR)
    name: Name = setting("Name", "", "What the drawpoints of the zone are called.")
    within: Name | None = setting(
        "Cut from", "", "Only drawpoints that have had this name so far are taken.", None
    )
    of: Name | None = setting(
        "In the column", "", "Where that name is found, if not in the zone's own column.", None
    )
    line: tuple[Point, Point] | None = setting(
        "Line", "m", "Two points. The zone lies to the left, looking from the first on.", None
    )
    polygon: tuple[Point, ...] | None = setting(
        "Polygon", "m", "The corners of the zone, in order.", None, min_length=3, max_length=10_000
    )

    @model_validator(mode="after")
    def _a_line(self) -> Self:
        if self.line and self.line[0] == self.line[1]:
            raise ValueError("the line's two points are the same; move one of them")
        return self
