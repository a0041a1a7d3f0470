"""A planner's own drawpoints, for a footprint in a block model."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from cavesched.common.errors import InputError
from cavesched.inputs.draw_columns import check_count, positions_and_ids
from cavesched.inputs.labels import labels_of
from cavesched.inputs.names import BENCHES, words_of
from cavesched.inputs.options import quietly
from cavesched.inputs.records import FACTORS, Records
from cavesched.inputs.roles import assign_roles, require_roles
from cavesched.inputs.tabulating import read_table
from cavesched.inputs.unused import listed, suspects, unused_names
from cavesched.mine.columns import SECTOR
from cavesched.settings.reading import ReadOptions

UNDERCUT = "undercut"
_OF_A_LEVEL = {"z", "rl", "elev", "elevation", "cota", "undercut", "ucl", "level", "nivel"}


class LayoutFile(NamedTuple):
    """In metres. The `elevation` is each drawpoint's undercut, where the file gives one.

    `labels` holds the text columns, such as each drawpoint's sector or crusher.
    """

    ids: np.ndarray
    xy: np.ndarray
    elevation: np.ndarray | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    labels: Mapping[str, np.ndarray] = MappingProxyType({})


def read_drawpoints(
    data: bytes, length_unit: str = "m", options: ReadOptions | None = None
) -> LayoutFile:
    """Lengths are in `length_unit`, unless the file states one."""
    options = options or ReadOptions()
    table = read_table(data, options)
    roles = assign_roles(table.names, options.map)
    if not {"x", "y"} <= set(roles.columns):
        raise InputError("The drawpoint file needs a header with columns x and y, and perhaps id.")
    level = [] if UNDERCUT in options.map else [UNDERCUT if UNDERCUT in roles else "z"]
    if "z" in level and "z" in roles.doubts:
        raise InputError(f"{roles.doubts['z']} Head the undercut's elevation 'Undercut'.")
    require_roles(table, roles, (), ("id", "x", "y", SECTOR, *level))
    if not roles.header("x").unit:
        options = options.updated({"length_unit": length_unit})
    if "z" in roles and BENCHES & {*words_of(roles.name("z"))}:  # it may be a name or a number
        del roles.columns["z"]
    unsure = [
        f"'{name}' is not used. If it is the undercut, head it 'Elevation'."
        for name in roles.spare.values()
        if _OF_A_LEVEL & {*words_of(name)} and level and level[0] not in roles
    ]
    records = Records(table, roles, options, quietly)
    check_count(len(records))
    ids = positions_and_ids(records)
    length = records.factor("length", "xy")
    elevation = next((_elevations(records, role, length) for role in level if role in roles), None)
    labels = {n: each for n, each in labels_of(records).items() if not _OF_A_LEVEL & {*words_of(n)}}
    records.raise_faults()
    records.tonnes = np.ones(len(records))
    warnings = [*records.warnings, *unsure, *(each.finding for each in suspects(records, ""))]
    return LayoutFile(
        ids,
        np.column_stack([records.values["x"], records.values["y"]]) * length,
        elevation,
        tuple(f"Drawpoint file: {each}" for each in listed(unused_names(records), labels)),
        tuple(f"Drawpoint file: {each}" for each in warnings),
        labels,
    )


def _elevations(records: Records, role: str, length: float) -> np.ndarray | None:
    """A drawing in plan has an empty z, or 0 throughout."""
    figures, header = records.figures(role), records.roles.header(role)
    if not any(each.strip("0.,-") for each in records.text(role)):
        del records.roles.columns[role]
        return None
    records.fault(role, ~(np.abs(figures) < 1e9), "{} is no elevation. Correct it.")
    down = header.role == "depth" and np.median(figures) > 0
    return figures * FACTORS["length"].get(header.unit or "", length) * (-1 if down else 1)
