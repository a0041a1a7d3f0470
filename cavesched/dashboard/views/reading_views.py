"""The reading options, and the choice of columns."""

from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from cavesched.dashboard.state import actions
from cavesched.dashboard.state.sources import Read
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.controls import Controls, bound
from cavesched.inputs.options import BY_PRODUCT, NO_COLUMN
from cavesched.inputs.reading import ROLES_OF, likely_kind
from cavesched.inputs.roles import as_slices, assign_roles
from cavesched.inputs.table import Table

_ROLE_HELP = {
    "id": "Each drawpoint's name. Without it, they are numbered.",
    "x": "Easting of the drawpoint, or of the block's centre.",
    "y": "Northing of the drawpoint, or of the block's centre.",
    "z": "Elevation of the block's centre. Draw columns need none.",
    "tonnes": "The rock in the whole column, slice or block.",
    "grade": "The main grade. It becomes the head grade.",
    "value": "The whole column's or slice's undiscounted value. Without it, prices are used.",
    "area": "Each drawpoint's area. Without it, that of the ground around the drawpoint is used.",
    "cluster": "Your own clusters, if you have them.",
    "height": "The height of the column's or the slice's top above the undercut.",
    "drawn": "1 for slices up to the height of draw. Without it, the best height is worked out.",
    "bottom": "The height of the slice's base, to check for gaps and overlaps.",
    "slice": "The slice's number, to check for gaps.",
    "density": "Used with the block's size where there are no tonnes.",
    "dx": "Each block's size along x, as in a sub-blocked model.",
    "dy": "Each block's size along y.",
    "dz": "Each block's size along z.",
    "volume": "The volume of rock in the block, where it differs from the size.",
    "fraction": "The share of the block that is rock, for partial blocks.",
}
_NONE = "(none)"


def reading_options(work: Work, read: Read) -> None:
    controls = Controls(read.source.options, partial(work.do, actions.reread))
    automatic = "from the file"
    if read.table is not None and not read.table.has_header:  # the columns are what is missing
        _preview(read.table)
        _mapping(work, read, read.table)
    with st.container(horizontal=True):
        for key in ("kind", "grade_unit", "length_unit", "mass_unit", "decimal", "separator"):
            with st.container(width=150):
                controls.optional_choice(key, automatic)
        for draw in (
            partial(controls.numbers, "block_size", "20, 20, 15"),
            partial(controls.number, "density", 0.1, placeholder=automatic),
            partial(controls.text, "sheet"),
            partial(controls.text, "encoding"),
        ):
            with st.container(width=150):
                draw()
    if read.table is not None and read.table.has_header:
        _mapping(work, read, read.table)
        _preview(read.table)


def _preview(table: Table) -> None:
    rows = np.flatnonzero(table.widths)[:4]
    names = table.names[:40] if len(table.lines) < 500_000 else []  # columns are split on demand
    if cells := {f"{i + 1}: {name}": table.text(i, rows) for i, name in enumerate(names)}:
        st.dataframe(pd.DataFrame(cells), hide_index=True)


def _mapping(work: Work, read: Read, table: Table) -> None:
    given = read.source.options.map
    roles = assign_roles(table.names, given)
    known = read.reading.kind if read.reading else None
    kind = read.source.options.kind or known or likely_kind(table, roles)
    if work.choices.offered_as_slices or kind == "slices":
        kind = "slices"
        as_slices(roles, given)
    names = [_NONE, *(f"{number}: {name}" for number, name in enumerate(table.names, 1))]

    def store(role: str, chosen: str) -> None:
        position = NO_COLUMN if chosen == _NONE else chosen.partition(":")[0]
        others = {other: at for other, at in given.items() if at != position or at == NO_COLUMN}
        work.do(actions.reread, {"map": {**others, role: position}})

    shown = list(dict.fromkeys([*ROLES_OF[kind], *roles.by_products.values(), f"{BY_PRODUCT}Au"]))
    if kind == "draw_columns":
        shown.insert(3, "z")
    with st.container(horizontal=True):
        for role in shown:
            metal = role.removeprefix(BY_PRODUCT)
            bound(
                st.selectbox,
                f"map.{role}",
                names[roles.columns.get(role, -1) + 1],
                partial(store, role),
                label=display.plain(f"{metal} grade" if metal != role else role),
                options=names,
                help=_ROLE_HELP.get(role, "The grade of a further metal."),
                width=150,
            )
