"""The reading options, and the choice of columns."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import streamlit as st

from cavesched.common.errors import Answers
from cavesched.dashboard.state import actions
from cavesched.dashboard.state.sources import Read
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views import metal_views
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.binding import attempt, bound
from cavesched.dashboard.widgets.controls import Controls
from cavesched.inputs.kinds import is_bare_grid, kind_and_roles
from cavesched.inputs.names import further_metal, hinted_metal, understand
from cavesched.inputs.reading import ROLES_OF
from cavesched.inputs.roles import Roles, as_slices
from cavesched.inputs.table import StatedGrid, Table
from cavesched.inputs.telling_names import contaminant
from cavesched.mine.terms import CONTAMINANTS
from cavesched.settings.reading import (
    BY_PRODUCT,
    MINED,
    NO_COLUMN,
    OF_SLICES,
    PARTS_OF_ROCK,
    REALISATION,
    RECOVERY_OF,
    TRAITS,
    Kind,
)

_ROLE_HELP = {
    "id": "Each drawpoint's name. Without it, they are numbered.",
    "x": "Easting of the drawpoint, or of the block's centre.",
    "y": "Northing of the drawpoint, or of the block's centre.",
    "z": "Elevation or depth of the block's centre. Draw columns need none.",
    "tonnes": "The rock in the whole column, slice or block.",
    "grade": "The main grade. It becomes the head grade.",
    "value": "The whole column's or slice's undiscounted value. Without it, prices are used.",
    "area": "Each drawpoint's area. Without it, that of the ground around the drawpoint is used.",
    "cluster": "Your own clusters, if you have them.",
    "sector": "Each drawpoint's sector. It is used once you choose it under Sectors and groups.",
    "undercut": "The elevation of each drawpoint, which places sectors and lifts in 3D.",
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
    "category": "The resource category, in words or as codes. It gives a reserve statement.",
    "recovery": "The main metal's recovery in each row, as a share or in per cent.",
    "mined": "A flag for mined-out rock, or the share that is mined. It holds no tonnes.",
    "realisation": "The column that numbers stacked realisations, or one of several side by side.",
}
_NONE = "(none)"
_MOST_COLUMNS = 60


def parts(work: Work, read: Read) -> None:
    """The choice among a file's sheets or elements."""
    if len(read.parts) > 1:
        bound(
            partial(st.selectbox, index=None),
            "data.part",
            read.table.part if read.table else None,
            lambda part: work.do(actions.reread, {"sheet": part, "map": {}}),
            label="Part of the file",
            options=read.parts,
            placeholder="Choose one",
            help="The sheet, file or element to read.",
            width=320,
        )


def answers(work: Work, read: Read) -> None:
    """A button for each answer to a question about the file."""
    with st.container(horizontal=True):
        for number, (label, changes) in enumerate(_answers(read).items()):
            answer = attempt(work.do, actions.reread, changes)
            st.button(display.label(label), f"data.answer.{number}", on_click=answer)


def first_rows(work: Work, read: Read) -> None:
    """Under each column's name stands what it is read as."""
    if (table := read.table) is None:
        return
    lines, cells = work.remembered("first rows", table, lambda: table.first_rows(3, _MOST_COLUMNS))
    kind, roles = _roles(work, read, table)
    used = {
        at: role_label(role) for role, at in roles.columns.items() if role in _shown(kind, roles)
    }
    if read.reading:
        in_sets = (at for each in roles.sets for at in each.columns)
        read_too = (at for at in in_sets if table.names[at] not in read.reading.unused)
        used = dict.fromkeys(read_too, REALISATION) | used
    rows = {name: [used.get(at, ""), *each] for at, (name, each) in enumerate(cells.items())}
    index = ["Read as", *(f"{table.row_word.title()} {line}" for line in lines)]
    display.first_rows(rows, index)


def _answers(read: Read) -> Answers:
    """To the file's faults, or else to its warnings about unused columns."""
    answers, given = dict(read.answers), read.source.options.map
    for role, name, _, effect, _ in read.reading.suspects if read.reading else ():
        own = role.removeprefix(OF_SLICES)
        column = f"'{name}'" + " of the slices" * (own != role)
        column += " and the like" * (own == REALISATION)
        if effect:
            label = f"Read {column} as {'the ' * (own != MINED)}{role_label(own)}"
            label += "s" * (own == REALISATION)
            answers[label] = {"map": given | {role: name}}
        answers[f"Leave out {column}"] = {"map": given | {role: NO_COLUMN}}
    return answers


def reading_options(work: Work, read: Read) -> None:
    options, automatic = read.source.options, "from the file"
    reread = partial(work.do, actions.reread)
    controls, table = Controls(options, reread), read.table
    size = partial(
        controls.text, "block_size", _typed(options.block_size, "x"), placeholder="30 or 20x20x15"
    )
    grid = table.grid if table and is_bare_grid(table, _roles(work, read, table)[1]) else None
    if grid is not None or options.origin or options.block_count:
        _in_a_row([*_grid_boxes(controls, grid or {}), *[size] * (grid is not None)], 230)
    if table is not None:
        _mapping(work, read, table)
        _warnings_off(work, read)
    choices = ["grade_unit", "length_unit", "mass_unit", "kind", "decimal", "separator"]
    choices += ["cell_order"] * (table is not None and table.rotation is not None)
    boxes = [partial(metal_views.metal_box, work, read, "options.metal", automatic)]
    boxes += [partial(controls.optional_choice, key, automatic) for key in choices]
    if table is None or _roles(work, read, table)[0] == "block_model":
        boxes[:0] = [
            *[size] * (grid is None),
            partial(controls.number, "rotation", placeholder=automatic),
            partial(controls.optional_choice, "z_down", automatic, {"up": False, "down": True}),
            partial(controls.number, "density", 0.1, placeholder=automatic),
        ]
    boxes += [partial(controls.text, "sheet"), partial(controls.text, "encoding")]
    _in_a_row(boxes, 150)


def _in_a_row(boxes: Sequence[Callable[[], None]], width: int) -> None:
    with st.container(horizontal=True):
        for draw in boxes:
            with st.container(width=width):
                draw()


def _grid_boxes(controls: Controls, stated: StatedGrid) -> Iterator[Callable[[], None]]:
    """What the file's header gives stands in the empty box."""
    for key, mark, example in (("block_count", "x", "100x130x30"), ("origin", ", ", "x, y, z")):
        typed, own = (_typed(each.get(key), mark) for each in (controls.settings, stated))
        yield partial(controls.text, key, typed, placeholder=own or example)


def _typed(figures: Sequence[float] | None, mark: str) -> str:
    return mark.join(f"{each:.12g}" for each in figures or ())


def _roles(work: Work, read: Read, table: Table) -> tuple[Kind, Roles]:
    """As they were read, or would be."""

    def assigned() -> tuple[Kind, Roles]:
        options, reading = read.source.options, read.reading
        metal = reading.data.metal if reading and reading.data.metal else options.metal
        known = options.updated({"kind": options.kind or (reading and reading.kind)})
        kind, roles = kind_and_roles(table, known, metal)
        if roles.chosen:
            roles.columns.setdefault(REALISATION, roles.chosen.columns[0])
        if work.choices.offered_as_slices or kind == "slices":
            kind = "slices"
            as_slices(roles, options.map)
        return kind, roles

    return work.remembered("roles", read, assigned)


def _shown(kind: Kind, roles: Roles) -> list[str]:
    return [*ROLES_OF[kind], *roles.by_products.values(), *TRAITS, *roles.recoveries]


def role_label(role: str) -> str:
    for prefix in (BY_PRODUCT, RECOVERY_OF):
        if role.startswith(prefix):
            return f"{role.removeprefix(prefix)} {prefix[:-1]}"
    return {MINED: "mined-out rock"}.get(role, role)


def _mapping(work: Work, read: Read, table: Table) -> None:
    given, (kind, roles) = read.source.options.map, _roles(work, read, table)
    names = [_NONE, *(f"{number}: {name}" for number, name in enumerate(table.names, 1))]

    def store(role: str, chosen: str) -> None:
        position = NO_COLUMN if chosen == _NONE else chosen.partition(":")[0]
        others = {other: at for other, at in given.items() if at != position or at == NO_COLUMN}
        work.do(actions.reread, {"map": {**others, role: position}})

    hinted = (
        understand(name).metal or hinted_metal(name) or further_metal(name) or contaminant(name)
        for name in table.names
    )
    main = read.reading.data.metal if read.reading else roles.header("grade").metal
    further = [BY_PRODUCT + metal for metal in (*hinted, "Au") if metal and metal != main]
    by_metal = [RECOVERY_OF + metal for metal in roles.by_products if metal not in CONTAMINANTS]
    shown = list(
        dict.fromkeys([*_shown(kind, roles), *further, *by_metal * bool(roles.recoveries)])
    )
    if kind == "draw_columns":
        shown.insert(3, "z")
    with st.container(horizontal=True):
        for role in shown:
            bound(
                st.selectbox,
                f"map.{role}",
                names[roles.columns.get(role, -1) + 1],
                partial(store, role),
                label=display.label(role_label(role)),
                options=names,
                help=_ROLE_HELP.get(role, f"The {role.partition('_')[0]} of a further metal."),
                width=150,
            )


def _warnings_off(work: Work, read: Read) -> None:
    given = read.source.options.map
    if off := [
        role for role in (*TRAITS, REALISATION, PARTS_OF_ROCK) if given.get(role) == NO_COLUMN
    ]:
        again = {"map": {role: at for role, at in given.items() if role not in off}}
        st.button(
            "Warn of unused columns again",
            on_click=attempt(work.do, actions.reread, again),
            help=f"You have left out columns of these kinds: {', '.join(off)}.",
        )
