"""A planner's own drawpoints, for a footprint in a block model."""

import numpy as np

from cavesched.common.errors import InputError
from cavesched.inputs.draw_columns import check_count, positions_and_ids
from cavesched.inputs.options import ReadOptions, quietly
from cavesched.inputs.records import Records
from cavesched.inputs.roles import assign_roles, require_roles
from cavesched.inputs.tabulating import read_table


def read_drawpoints(data: bytes, length_unit: str = "m") -> tuple[np.ndarray, np.ndarray]:
    """Ids and positions from a planner's layout file, in `length_unit` unless it states one."""
    options = ReadOptions()
    table = read_table(data, options)
    roles = assign_roles(table.names, {})
    if not {"x", "y"} <= set(roles.columns):
        raise InputError("The drawpoint file needs a header with columns x and y, and perhaps id.")
    require_roles(table, roles, (), ("id", "x", "y"))
    if not roles.header("x").unit:
        options = options.updated({"length_unit": length_unit})
    records = Records(table, roles, options, quietly)
    check_count(len(records))
    ids = positions_and_ids(records)
    records.raise_faults()
    xy = np.column_stack([records.values["x"], records.values["y"]])
    return ids, xy * records.factor("length", "xy")
