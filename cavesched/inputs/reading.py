"""The one reader for draw columns, slices and block models."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.common.measures import usual_unit
from cavesched.inputs import gslib
from cavesched.inputs.blocks.model import to_block_model
from cavesched.inputs.draw_columns import to_draw_columns
from cavesched.inputs.kinds import if_blocks, is_bare_grid, kind_and_roles
from cavesched.inputs.native import refuse_native
from cavesched.inputs.options import OnProgress, quietly
from cavesched.inputs.packing import check_size
from cavesched.inputs.realisations.stacked import folded
from cavesched.inputs.records import Records
from cavesched.inputs.roles import Roles, add_elements, as_slices, assign_roles, require_roles
from cavesched.inputs.slice_file import SliceFile, to_slice_file
from cavesched.inputs.table import Table
from cavesched.inputs.tabulating import read_table
from cavesched.inputs.unused import Suspect, listed, refuse_stacked, suspects, unused_names
from cavesched.mine.blocks import BlockModel
from cavesched.mine.columns import DrawColumns
from cavesched.mine.reserves import code_doubts
from cavesched.mine.terms import priced_as
from cavesched.settings.reading import REALISATION, TRAITS, Kind, ReadOptions

Data = DrawColumns | SliceFile | BlockModel
ROLES_OF: dict[Kind, tuple[str, ...]] = {
    "draw_columns": (
        "id",
        "x",
        "y",
        "tonnes",
        "grade",
        "value",
        "cluster",
        "height",
        "area",
        "sector",
        "undercut",
    ),
    "slices": (
        "id",
        "x",
        "y",
        "height",
        "tonnes",
        "grade",
        "value",
        "drawn",
        "bottom",
        "slice",
        "cluster",
        "area",
        "sector",
        "undercut",
    ),
    "block_model": (
        "x",
        "y",
        "z",
        "grade",
        "tonnes",
        "density",
        "dx",
        "dy",
        "dz",
        "volume",
        "fraction",
        REALISATION,
    ),
}
_OPTIONAL = ("area", "sector", "undercut")  # in doubt, these are left out with a warning
# Columns that repeat one entry on every row.
_CONSTANTS: dict[Kind, tuple[str, ...]] = {
    "draw_columns": ("metal", "grade_unit", "opening_cost"),
    "slices": ("metal", "grade_unit", "opening_cost", "min_height", "max_height"),
    "block_model": ("metal", "grade_unit"),
}
_NEEDED: dict[Kind, tuple[str, ...]] = {
    "draw_columns": ("x", "y", "tonnes", "grade"),
    "block_model": ("x", "y", "z", "grade"),
    "slices": ("height", "tonnes", "grade"),
}
_MAKERS: dict[Kind, Callable[[Records], Data]] = {
    "draw_columns": to_draw_columns,
    "slices": to_slice_file,
    "block_model": to_block_model,
}


@dataclass(frozen=True, eq=False)
class Reading:
    """What a file holds, and all that was assumed or left out on the way.

    `unused` names the columns without a role. The `suspects` among them may change the answer.
    """

    data: Data
    mapping: dict[str, str]
    assumptions: list[str]
    warnings: list[str]
    length_unit: str
    unused: list[str] = field(default_factory=list)
    suspects: list[Suspect] = field(default_factory=list)

    @property
    def kind(self) -> Kind:
        if isinstance(self.data, SliceFile):
            return "slices"
        return "block_model" if isinstance(self.data, BlockModel) else "draw_columns"

    @property
    def grade_unit(self) -> str:
        data = self.data
        stated = data.units[data.metal] if isinstance(data, BlockModel) else data.grade_unit
        return stated or usual_unit(data.metal)

    @property
    def question(self) -> str:
        """Where values would come from prices, and nothing says of which metal."""
        data = self.rock
        if data.metal or (isinstance(data, DrawColumns) and data.value is not None):
            return ""
        return (
            f"Which metal is '{self.mapping['grade']}', and in which unit? Until you say (--metal "
            f"NAME --grade-unit UNIT), it is priced as {priced_as('', self.grade_unit)} in "
            f"{self.grade_unit}."
        )

    @property
    def rock(self) -> DrawColumns | BlockModel:
        return self.data.whole if isinstance(self.data, SliceFile) else self.data

    @property
    def questions(self) -> list[str]:
        """All that only settings can settle."""
        codes = code_doubts(self.rock.makeup, self.rock.codes, None)
        return [*filter(None, [self.question]), *codes]

    def summary(self) -> dict[str, Any]:
        own = self.data.realisations if isinstance(self.data, BlockModel) else None
        return {
            "kind": self.kind,
            "rows": len(self.data),
            **({"drawpoints": len(self.data.whole)} if isinstance(self.data, SliceFile) else {}),
            "tonnes": float(self.data.tonnes.sum()),
            "grade": self.data.mean_grade,
            "grade_unit": self.grade_unit,
            "metal": self.data.metal,
            **({"rotation": self.data.rotation} if isinstance(self.data, BlockModel) else {}),
            **({"realisations": len(own)} if own else {}),
            "mapping": self.mapping,
            "unused": self.unused,
            "assumptions": self.assumptions,
            "warnings": [*self.warnings, *self.questions],
        }


def file_bytes(path: str | Path) -> bytes:
    try:
        check_size(Path(path).stat().st_size, ceilings.FILE_BYTES, "The file")
        data = Path(path).read_bytes()
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        reason = getattr(error, "strerror", error)
        raise InputError(f"Cannot read {path}: {reason}. Check the path.") from None
    refuse_native(data, str(path))
    return data


def read(
    data: bytes, options: ReadOptions | None = None, progress: OnProgress = quietly
) -> Reading:
    """Read a file of any kind. Any fault in it raises InputError."""
    options = options or ReadOptions()
    table = read_table(data, options, lambda share, doing: progress(0.5 * share, doing))
    return interpret(table, options, lambda share, doing: progress(0.5 + 0.5 * share, doing))


def interpret(table: Table, options: ReadOptions, progress: OnProgress = quietly) -> Reading:
    kind, roles = kind_and_roles(table, options, options.metal)
    if is_bare_grid(table, roles) and kind == "block_model":
        table = gslib.placed(table, _of_blocks(table, roles, options, ()), options, progress)
        options = options.updated({"block_size": None, "rotation": None})  # now in the table
        roles = assign_roles(table.names, options.map, options.metal, not table.folded)
    elif options.origin or options.block_count:
        raise InputError(
            "The first centre and the number of blocks are for a GSLIB or SGeMS grid without "
            "coordinates. Leave them out for this file (--origin, --block-count)."
        )
    elif REALISATION in roles:
        if kind != "block_model":
            raise InputError(
                "Realisations are read only from a block model. For draw columns or slices, export "
                f"their mean, and choose no column as their number (--map {REALISATION})."
            )
        own = _of_blocks(table, replace(roles, columns=dict(roles.columns)), options, "xyz")
        table = folded(table, own, options, progress)
    if table.rest:
        raise InputError("This grid is read only as a block model. Choose that kind (--kind).")
    may_be_blocks = not (options.kind or {"top", "height", "slice"} & set(roles.columns))
    used, needed = (*ROLES_OF[kind], *TRAITS, *_CONSTANTS[kind]), _NEEDED[kind]
    if kind == "slices":
        as_slices(roles, options.map)
        needed += ("x", "y") if "x" in roles or "y" in roles else ("id",)
    elif "grade" in roles:
        add_elements(roles, options.map)
    # A value or a cluster that is in doubt changes the schedule, so it may not be dropped.
    doubtful = tuple(
        role for role in roles.doubts if role in ROLES_OF[kind] and role not in _OPTIONAL
    )
    advice = if_blocks(table, roles) if kind == "draw_columns" and roles.absent(needed) else ""
    require_roles(table, roles, tuple(dict.fromkeys(needed + doubtful)), used, advice)
    records = Records(table, roles, options, lambda share, doing: progress(0.6 * share, doing))
    if may_be_blocks and kind == "slices":
        records.doubt(
            f"The rows are taken for slices, as each '{roles.name('id')}' stands at several "
            "elevations. Their grades are used as they are, with no dilution. If they are blocks "
            "in place, choose that kind (--kind block_model)."
        )
    progress(0.6, "Checking the figures")
    with np.errstate(all="ignore"):
        refuse_stacked(records)
        data = _MAKERS[kind](records)
        found = suspects(records, data.metal)
    doubts = [each.warning for each in found if not each.is_harmless]
    records.assumptions += [each.warning for each in found if each.is_harmless]
    data = _with_doubts(data, doubts)
    unused, whole = unused_names(records), data.whole if isinstance(data, SliceFile) else data
    records.assumptions += listed(unused, whole.labels if isinstance(whole, DrawColumns) else ())
    records.warnings += roles.absent(tuple(r for r in _OPTIONAL if r in roles.doubts and r in used))
    mapping = {role: roles.name(role) for role in roles.columns if role not in _CONSTANTS[kind]}
    return Reading(
        data,
        mapping,
        list(dict.fromkeys(records.assumptions)),
        [*records.warnings, *doubts],
        records.units["length"],
        unused,
        found,
    )


def _of_blocks(table: Table, roles: Roles, options: ReadOptions, axes: Sequence[str]) -> Roles:
    """With only the roles that a block model uses. It must have a grade, and these axes."""
    if "grade" in roles:
        add_elements(roles, options.map)
    require_roles(table, roles, (*axes, "grade"), (*ROLES_OF["block_model"], *TRAITS))
    return roles


def _with_doubts(data: Data, more: list[str]) -> Data:
    if isinstance(data, SliceFile):
        return replace(data, whole=replace(data.whole, doubts=(*data.whole.doubts, *more)))
    return replace(data, doubts=(*data.doubts, *more))
