"""The Data page's parts: examples, what was read, and the reading options."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from cavesched.common.measures import mass
from cavesched.dashboard.state import actions
from cavesched.dashboard.state.case import Read
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.widgets import display, maps
from cavesched.dashboard.widgets.controls import Controls, bound
from cavesched.inputs.options import BY_PRODUCT, NO_COLUMN
from cavesched.inputs.reading import ROLES_OF, Reading, likely_kind
from cavesched.inputs.roles import assign_roles
from cavesched.inputs.table import Table
from cavesched.mine.columns import DrawColumns
from cavesched.mine.synthetic import synthetic_blocks, synthetic_columns
from cavesched.reports.charts.ground import histogram
from cavesched.reports.colours import by_value
from cavesched.reports.csv_files import columns_csv, csv_bytes

# Each example's file name, its help text and its content.
EXAMPLES: dict[str, tuple[str, str, Callable[[], bytes]]] = {
    "Paper-sized mine": (
        "synthetic-2487-columns.csv",
        "2,487 synthetic draw columns with the paper's tonnes and grade.",
        lambda: columns_csv(synthetic_columns(2_487, seed=1)),
    ),
    "Small mine": (
        "synthetic-300-columns.csv",
        "300 synthetic draw columns: quick to try things on.",
        lambda: columns_csv(synthetic_columns(300, seed=2, mean_grade=0.7, elongation=1.2)),
    ),
    "Block model": (
        "synthetic-porphyry.csv",
        "A synthetic copper-gold porphyry of 56,320 blocks.",
        lambda: csv_bytes(synthetic_blocks(), exact=True),
    ),
    "Very large mine": (
        "synthetic-25000-columns.csv",
        "25,000 synthetic draw columns, ten times the paper's size.",
        lambda: columns_csv(synthetic_columns(25_000, seed=3)),
    ),
}
TEMPLATE = (
    b"id,x (m),y (m),tonnes (t),grade (%),value,height (m)\n"
    b"DP001,1000,5000,310000,0.62,7060000,440\n"
    b"DP002,1018,5000,325000,0.58,6500000,460\n"
    b"DP003,1000,5015,298000,0.55,5350000,425\n"
    b"DP004,1018,5015,305000,0.49,4210000,435\n"
)
_ROLE_HELP = {
    "id": "Each drawpoint's name. Without it, they are numbered.",
    "x": "Easting of the drawpoint, or of the block's centre.",
    "y": "Northing of the drawpoint, or of the block's centre.",
    "z": "Elevation of the block's centre. Draw columns need none.",
    "tonnes": "The rock in the whole column or block.",
    "grade": "The main grade. It becomes the head grade.",
    "value": "The whole column's undiscounted value. Without it, value comes from prices.",
    "cluster": "Your own clusters, if you have them.",
    "height": "The column's height, for the 3D view.",
    "density": "Used with the block's size where there are no tonnes.",
    "dx": "Each block's size along x, as in a sub-blocked model.",
    "dy": "Each block's size along y.",
    "dz": "Each block's size along z.",
    "volume": "The volume of rock in the block, where it differs from the size.",
    "fraction": "The share of the block that is rock, for partial blocks.",
}
_NONE = "(none)"


def receive(work: Work, name: str, data: bytes) -> None:
    work.space.choose(actions.offer, name, data)


def load_example(work: Work, title: str) -> None:
    name, _, make = EXAMPLES[title]
    receive(work, name, make())


def totals(reading: Reading) -> None:
    data = reading.data
    figures = {
        "Drawpoints" if isinstance(data, DrawColumns) else "Blocks": f"{len(data):,}",
        "Total tonnes": mass(data.tonnes.sum()),
        f"Mean {data.metal} grade".replace(
            "  ", " "
        ): f"{data.mean_grade:.3f} {reading.grade_unit}",
    }
    if not isinstance(data, DrawColumns):
        figures["Block size"] = " × ".join(f"{each:.4g}" for each in data.usual_size) + " m"
    display.metrics(figures)
    display.warnings(reading.warnings)
    mapping = ", ".join(f"{role} is '{name}'" for role, name in reading.mapping.items())
    st.caption(display.bullets([" ".join([f"Columns: {mapping}.", *reading.assumptions])]))


def column_tips(columns: DrawColumns, unit: str) -> dict[str, list[str]]:
    return {
        "Drawpoint": columns.ids.tolist(),
        "Tonnes": maps.figures(columns.tonnes / 1e3, 1, "kt"),
        "Grade": maps.figures(columns.grade, 3, unit),
    }


def distributions(columns: DrawColumns, unit: str) -> None:
    tips = column_tips(columns, unit)
    shown = {
        "tonnes": (columns.tonnes / 1e3, "Column tonnes (kt)"),
        "grade": (columns.grade, f"Column grade ({unit})"),
    }
    maps.plans(
        [maps.footprint(columns, by_value(*each), tips) for each in shown.values()], 960, 400
    )
    display.charts(
        histogram(*each, "Drawpoints", f"Distribution of {name}") for name, each in shown.items()
    )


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
