"""What the user can say about a file, where the file itself does not."""

import re
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from cavesched.common import ceilings
from cavesched.common.fields import setting
from cavesched.common.measures import GradeUnit
from cavesched.common.metal_names import metal_named
from cavesched.settings.table_options import TableOptions

ROLES = (
    "id", "x", "y", "z", "tonnes", "density", "grade", "value", "cluster", "height",
    "dx", "dy", "dz", "volume", "fraction", "bottom", "slice", "drawn", "area", "sector",
    "undercut", "category", "recovery", "mined", "realisation",
)  # fmt: skip
BY_PRODUCT = "grade_"  # followed by a metal's name, this is a role too
RECOVERY_OF = "recovery_"  # and so is this
MINED, RECOVERY, CATEGORY = TRAITS = ("mined", "recovery", "category")  # never taken unasked
REALISATION = "realisation"  # the column that numbers them, or one of several side by side
PARTS_OF_ROCK = "parts"  # this can only be turned off
OF_SLICES = "slices."  # before a role, it is that of the slice file beside the draw columns
NO_COLUMN = "none"

Kind = Literal["draw_columns", "block_model", "slices"]
Size = Annotated[float, Field(gt=0, le=1e4)]
Count = Annotated[int, Field(ge=1, le=ceilings.ROWS)]
Coordinate = Annotated[float, Field(ge=-1e9, le=1e9)]


def _numbers_typed(value: Any) -> Any:
    """Commas part the numbers, unless something else does."""
    if not isinstance(value, str):
        return value
    text = value.strip().lower()
    if len(parts := re.split(r"\s*[x×*;]\s*", text)) > 1:
        return [each.replace(",", ".") for each in parts]
    return re.split(r"\s*,\s*|\s+", text)


class ReadOptions(TableOptions):
    map: dict[str, str] = setting(
        "Columns", "", "For each role, a column's name, its position from 1, or 'none'.", {}
    )
    kind: Kind | None = setting(
        "Kind of file",
        "",
        "Draw columns have one row for each drawpoint, and slices several.",
        None,
    )
    block_size: tuple[Size, Size, Size] | None = setting(
        "Block size", "", "As 30 or 20x20x15, in the file's unit of length.", None
    )
    block_count: tuple[Count, Count, Count] | None = setting(
        "Blocks in x, y, z", "", "For a GSLIB or SGeMS grid, as 100x130x30.", None
    )
    origin: tuple[Coordinate, Coordinate, Coordinate] | None = setting(
        "First centre",
        "",
        "For a GSLIB or SGeMS grid: x, y and z of the centre of its first block.",
        None,
    )
    rotation: float | None = setting(
        "Rotation", "°", "How far the blocks are turned clockwise, seen from above.", None,
        ge=-360, le=360,
    )  # fmt: skip
    z_down: bool | None = setting(
        "z runs", "", "Depths, and benches counted from the top, run downward.", None
    )
    density: float | None = setting(
        "Density", "t/m³", "Used for blocks that have neither tonnes nor a density.", None,
        ge=0.1, le=25,
    )  # fmt: skip
    metal: str | None = setting(
        "Main metal", "", "The metal of the main grade, which decides its starting price.", None,
        max_length=60,
    )  # fmt: skip
    grade_unit: GradeUnit | Literal["ppb", "kg/t", "lb/st", "ct/t"] | None = setting(
        "Grade unit", "", "The unit of the main grade. oz/st is troy ounces per short ton.", None
    )
    units: dict[str, GradeUnit] | None = setting(
        "Units of further metals", "", "For a metal whose column does not state its unit.", None
    )
    cell_order: Literal["x", "z"] | None = setting(
        "Fastest axis", "", "The axis along which an OMF grid lists its cells first.", None
    )

    def overridden_by(self, other: "ReadOptions") -> "ReadOptions":
        """Roles that the other leaves out keep their columns."""
        return self.updated(other.to_dict() | {"map": self.map | other.map})

    def for_slices(self) -> "ReadOptions":
        """The options for the slice file beside the file that these are for."""
        own = {
            r.removeprefix(OF_SLICES): at for r, at in self.map.items() if r.startswith(OF_SLICES)
        }
        return self.updated({"map": own, "kind": "slices", "sheet": None})

    @field_validator("block_size", mode="before")
    @classmethod
    def _as_typed(cls, value: Any) -> Any:
        """One number is a cube's."""
        value = _numbers_typed(value)
        sizes = [value] if isinstance(value, int | float) else value
        if isinstance(sizes, list | tuple) and len(sizes) != 3:
            if len(sizes) != 1:
                raise ValueError("give one number or three, as in 30 or 20x20x12.5")
            return [*sizes] * 3
        return sizes

    @field_validator("block_count", "origin", mode="before")
    @classmethod
    def _three_as_typed(cls, value: Any, about: ValidationInfo) -> Any:
        if isinstance(value := _numbers_typed(value), list | tuple) and len(value) != 3:
            example = "1010, 5010, 307.5" if about.field_name == "origin" else "100x130x30"
            raise ValueError(f"give three numbers, as in {example}")
        return value

    @field_validator("metal")
    @classmethod
    def _by_its_symbol(cls, value: str | None) -> str | None:
        return metal_named(value or "") or None

    @field_validator("map", mode="before")
    @classmethod
    def _positions_as_text(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        flat = cls.dotted(value)  # in TOML, slices.grade makes a table
        return {role: str(at) if type(at) is int else at for role, at in flat.items()}

    @field_validator("map")
    @classmethod
    def _known_roles(cls, value: dict[str, str]) -> dict[str, str]:
        for key, column in value.items():
            if (role := key.removeprefix(OF_SLICES)) == PARTS_OF_ROCK:
                if column.lower() != NO_COLUMN:
                    raise ValueError(
                        f"no column can be chosen for {role}; {role}={NO_COLUMN} only leaves "
                        "such columns out"
                    )
            elif role not in ROLES and not re.match(f"(?:{BY_PRODUCT}|{RECOVERY_OF}).", role):
                raise ValueError(
                    f"'{role}' is no role; use {', '.join(ROLES)}, grade_METAL or recovery_METAL"
                )
        return value
