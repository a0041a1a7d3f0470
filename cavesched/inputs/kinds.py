"""Whether a table holds draw columns, slices or a block model."""

import numpy as np

from cavesched.common import ceilings
from cavesched.inputs.roles import Roles, assign_roles
from cavesched.inputs.table import Table, texts_of
from cavesched.settings.reading import Kind, ReadOptions


def is_bare_grid(table: Table, roles: Roles) -> bool:
    """Whether the order of its rows is all that places them."""
    return table.grid is not None and not {"x", "y", "id"} & {*roles.columns, *roles.doubts}


def kind_and_roles(table: Table, options: ReadOptions, metal: str | None) -> tuple[Kind, Roles]:
    """Only in a block model may numbered columns be the realisations of a grade."""
    roles = assign_roles(table.names, options.map, metal, with_sets=True)
    kind = options.kind or likely_kind(table, roles)
    return kind, roles if kind == "block_model" else assign_roles(table.names, options.map, metal)


def likely_kind(table: Table, roles: Roles) -> Kind:
    """A block model has a z, and either blocks above one another or no tonnes of its own."""
    if is_bare_grid(table, roles):
        return "block_model"
    if _are_slices(table, roles):
        return "slices"
    if "z" not in roles:
        by_density = "density" in roles and "tonnes" not in roles
        return "block_model" if "z" in roles.doubts or by_density else "draw_columns"
    if "tonnes" not in roles or "dz" in roles or "x" not in roles or "y" not in roles:
        return "block_model"
    rows = np.flatnonzero(table.widths)
    if len(rows) > ceilings.DRAWPOINTS:
        return "block_model"
    x, y, z = (table.text(roles.columns[axis], rows) for axis in "xyz")
    lifts = [table.text(roles.columns["sector"], rows)] if "sector" in roles else []
    stacked = len(set(zip(x, y, z, strict=True))) > 1.2 * len(set(zip(x, y, *lifts, strict=True)))
    return "block_model" if stacked else "draw_columns"


def _are_slices(table: Table, roles: Roles) -> bool:
    """Whether drawpoints repeat at different heights, each in one place."""
    levels = [roles.columns[role] for role in ("top", "height", "slice") if role in roles]
    if not levels and "z" in roles and roles.header("id").rank == 0 and not _of_blocks(roles):
        levels = [roles.columns["z"]]
    place = [axis for axis in "xy" if axis in roles]
    key = ["id"] if "id" in roles else place * ("z" not in roles)
    if not levels or not key or len(table.lines) > ceilings.SLICES:
        return False
    rows = np.flatnonzero(table.widths)

    def distinct(*indices: int) -> int:
        own = (*(roles.columns[role] for role in key), *indices)
        return len(set(zip(*(table.text(index, rows) for index in own), strict=True)))

    most = 1.2 * distinct()
    if "slice" in roles and "z" not in roles:  # numbered slices need not be many
        most = distinct()
    in_one_place = "z" not in roles or distinct(*(roles.columns[axis] for axis in place)) <= most
    return distinct(*levels) > most and in_one_place


def _of_blocks(roles: Roles) -> bool:
    """Whether the columns are such as only a block model has."""
    sized = any(role in roles for role in ("dx", "dy", "dz", "fraction"))
    return sized or "id" not in roles or "tonnes" not in roles


def if_blocks(table: Table, roles: Roles) -> str:
    """Advice for rows that share positions, as blocks do whose z has no known header."""
    if "x" not in roles or "y" not in roles:
        return ""
    rows = np.flatnonzero(table.widths)[:50_000]
    places = list(zip(*(table.text(roles.columns[axis], rows) for axis in "xy"), strict=True))
    if len(set(places)) > len(places) / 2:
        return ""

    def is_a_level(index: int) -> bool:
        cells = texts_of(table.spare_column(index).take(rows))
        apart = len(set(zip(places, cells, strict=True))) > 0.9 * len(rows)
        return apart and len(set(cells)) <= len(rows) / 4

    at = next(filter(is_a_level, list(roles.spare)[:20]), None)
    likely = "" if at is None else f", which may be '{table.names[at]}'"
    weigh = " In place of tonnes, a density will then do (--map density=NAME, or --density N)."
    return (
        f"Most positions are repeated, as in a block model. If it is one, choose its z column"
        f"{likely} (--map z={'NAME' if at is None else at + 1}).{weigh * ('tonnes' not in roles)}"
    )
