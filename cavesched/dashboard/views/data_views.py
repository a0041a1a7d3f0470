"""The Data page's parts: examples, what was read, and the reading options."""

from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from cavesched.common.measures import mass
from cavesched.dashboard.state import actions
from cavesched.dashboard.state.sources import Read
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views.examples import EXAMPLES, SLICE_TEMPLATE
from cavesched.dashboard.widgets import display, maps
from cavesched.dashboard.widgets.controls import Controls, attempt, bound, download, upload
from cavesched.inputs.options import BY_PRODUCT, NO_COLUMN
from cavesched.inputs.reading import ROLES_OF, Reading, likely_kind
from cavesched.inputs.roles import as_slices, assign_roles
from cavesched.inputs.slice_file import SliceFile
from cavesched.inputs.table import Table
from cavesched.mine.blocks import BlockModel
from cavesched.mine.columns import DrawColumns
from cavesched.reports.charts.ground import histogram
from cavesched.reports.colours import by_value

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


def receive(work: Work, name: str, data: bytes, beside: bool = False) -> None:
    work.space.choose(actions.offer, name, data, beside)


def load_example(work: Work, title: str) -> None:
    name, _, make = EXAMPLES[title]
    receive(work, name, make())


def totals(reading: Reading, columns: DrawColumns | None) -> None:
    """`columns` are those that a slice file gives."""
    data = reading.data
    figures = {
        "Blocks"
        if isinstance(data, BlockModel)
        else "Drawpoints": f"{len(data.whole if isinstance(data, SliceFile) else data):,}",
        "Total tonnes": mass(data.tonnes.sum()),
        f"Mean {data.metal} grade".replace(
            "  ", " "
        ): f"{data.mean_grade:.3f} {reading.grade_unit}",
    }
    if isinstance(data, BlockModel):
        figures["Block size"] = " × ".join(f"{each:.4g}" for each in data.usual_size) + " m"
    elif isinstance(data, SliceFile):
        figures["Slices"] = f"{len(data):,}"
        if columns and not np.isclose(columns.tonnes.sum(), data.tonnes.sum()):
            figures["Up to the heights of draw"] = (
                f"{mass(columns.tonnes.sum())} at {columns.mean_grade:.3f} {reading.grade_unit}"
            )
    elif data.slices:
        figures["Slices"] = f"{data.slices.count:,}"
    display.metrics(figures)
    display.warnings(reading.warnings)
    mapping = ", ".join(f"{role} is '{name}'" for role, name in reading.mapping.items())
    st.caption(display.bullets([" ".join([f"Columns: {mapping}.", *reading.assumptions])]))


def grades_switch(work: Work) -> None:
    bound(
        st.toggle,
        "by_height",
        not work.choices.ground.mean_grades,
        partial(work.do, actions.use_slices),
        label="Schedule grade by height",
        help="Each draw has the grade of the slices that it passes through, and the schedule "
        "chooses each shut-off. Off, every tonne has its column's mean grade, as in the paper.",
    )


def slices_part(work: Work) -> None:
    """Say whether grades follow height, and take a slice file for plain draw columns."""
    if work.offers_slices:
        with st.container(horizontal=True, vertical_alignment="center"):
            grades_switch(work)
            if file := work.choices.ground.slice_file:
                st.caption(f"The slices come from {display.plain(file.name)}.", width="content")
                drop = attempt(work.do, actions.drop_slice_file)
                st.button("Remove the slices", on_click=drop, help="Go back to the columns alone.")
        return
    left, right = st.columns([3, 5], gap="large", vertical_alignment="bottom")
    with left:
        text = "One row for each slice: id, the height of its top, tonnes and grades."
        upload(
            "Add slices to these columns", "slices", partial(receive, work, beside=True), help=text
        )
    with right:
        st.caption(
            "These columns have no slices, so the schedule uses their mean grades. Slices give "
            "the grade by height, and let it choose each shut-off."
        )
        text = "Slices for the draw columns of the template above."
        download(
            "Slice template", "slices-template.csv", lambda: SLICE_TEMPLATE, text, type="tertiary"
        )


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
