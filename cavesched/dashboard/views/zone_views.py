"""Splitting ground on the map, by a line or a polygon, into sectors or other named parts."""

from typing import Any

import numpy as np
import streamlit as st

from cavesched.common.errors import InputError
from cavesched.common.measures import counted, mass
from cavesched.dashboard.state import part_actions
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.widgets import display, maps, sliders
from cavesched.dashboard.widgets.binding import attempt
from cavesched.dashboard.widgets.controls import parsed_numbers
from cavesched.mine.columns import SECTOR
from cavesched.reports.colours import by_name
from cavesched.settings.sectors import Zone
from cavesched.settings.zones import REST, inside

TAB, SECTORS, SPLIT, GROUPS = "sectors.tab", "Sectors", "Split on the map", "Group limits"
_SIDES = ("North", "North-east", "East", "South-east", "South", "South-west", "West", "North-west")
_CORNERS = "3000, 3700\n3500, 3700\n3250, 4100"


def named_map(work: Work, named: np.ndarray, title: str, **options: Any) -> maps.Panel:
    names, index = np.unique(named, return_inverse=True)
    order = names.tolist()
    shown = ["The whole mine" if order == [REST] else each or "none" for each in order]
    tips = {title: np.array(shown)[index].tolist()}
    return maps.footprint(work.columns, by_name(index, shown, title), tips, **options)


def splitter(work: Work, column: str) -> None:
    """The controls beside a preview. Nothing changes until the planner confirms."""
    named, xy = part_actions.names_in(work, column), work.columns.xy
    side, main = st.columns([2, 3], gap="large")
    with side, st.container(gap="xsmall"):
        names = np.unique(named).tolist()
        whole = names[0]
        if len(names) > 1:
            whole = st.selectbox("Part to split", names, help="The others stay as they are.")
        key, rows = f"cut.{column}.{whole}", np.flatnonzero(named == whole)
        text = "A line is set by two sliders, and a polygon by clicking its corners on the map."
        by_line = (
            st.radio("Split by", ["A line", "A polygon"], horizontal=True, help=text) == "A line"
        )
        shape, outline, usual = _line(xy[rows], key) if by_line else _polygon(key, whole)
        prefix = "" if whole == REST else f"{whole} "
        first, second = (
            place.text_input(
                label,
                name if name == whole else prefix + name,
                max_chars=200,
                help="Its name in tables and reports.",
            ).strip()
            for place, label, name in zip(
                st.columns(2), ("First part", "Second part"), usual, strict=True
            )
        )
        preview, zone = named, None
        if shape and first:
            try:
                zone = Zone.from_dict({"column": column, "name": first, "within": whole, **shape})
                taken = inside(zone, xy) & (named == whole)
            except InputError as error:
                display.warnings(error.faults)
                zone = None
            else:
                preview = np.where(taken, first, np.where(named == whole, second, named))
                st.caption(_sizes(work, {first: taken, second: (named == whole) & ~taken}))
        _buttons(work, column, zone, second)

    def add_corner(row: int) -> None:
        so_far = st.session_state.get(f"{key}.corners", "").strip()
        st.session_state[f"{key}.corners"] = (
            f"{so_far}\n{xy[row, 0]:.12g}, {xy[row, 1]:.12g}".strip()
        )

    with main:
        lines = [] if outline is None else [(outline, int(rows[0]))]
        panel = named_map(work, preview, f"Preview, by {column}", lines=lines)
        maps.plans([panel], 550, 400, on_click=None if by_line else add_corner)


def _sizes(work: Work, parts: dict[str, np.ndarray]) -> str:
    sizes = (
        f"{name}: {counted(int(rows.sum()), 'drawpoint')}, {mass(work.columns.tonnes[rows].sum())}."
        for name, rows in parts.items()
    )
    return display.plain(" ".join(sizes))


def _line(xy: np.ndarray, key: str) -> tuple[dict[str, Any], np.ndarray | None, tuple[str, str]]:
    """At first it runs across the longer side, through the middle."""
    usual = 90 * bool(np.ptp(xy[:, 1]) > np.ptp(xy[:, 0]))
    text = "The line's bearing, clockwise from north."
    bearing = sliders.whole("The line runs towards (°)", f"{key}.bearing", (0, 180), usual, text, 5)
    forward = np.array([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))])
    right, centre = np.array([forward[1], -forward[0]]), xy.mean(axis=0)
    across, along = (xy - centre) @ right, (xy - centre) @ forward
    least, most = int(across.min()) - 1, int(across.max()) + 1
    text = "From the centre of the part, to the right of the line."
    moved = sliders.whole("Move it sideways (m)", f"{key}.{bearing}", (least, most), 0, text)
    ends = (centre + moved * right + np.outer([along.min() - 1, along.max() + 1], forward)).round(2)
    sides = (_SIDES[round((bearing + turn) / 45) % 8] for turn in (-90, 90))
    return {"line": ends.tolist()}, ends, (next(sides), next(sides))


def _polygon(key: str, whole: str) -> tuple[dict[str, Any], np.ndarray | None, tuple[str, str]]:
    text = st.text_area(
        "Corners, east and north (m)",
        key=f"{key}.corners",
        placeholder="Click drawpoints on the map, or type a corner on each line.",
        help="In order around the polygon. Drawpoints on its edge are inside.",
        height=110,
    )
    names = "Inside", "Outside" if whole == REST else whole
    try:
        corners = parsed_numbers(_CORNERS, 2, text) or []
        if any(len(each) != 2 for each in corners):
            raise InputError("Give each corner two numbers, with a decimal point.")
    except InputError as error:
        display.warnings(error.faults)
        return {}, None, names
    outline = np.array([*corners, corners[0]]) if corners else None
    return {"polygon": corners} if len(corners) > 2 else {}, outline, names


def _buttons(work: Work, column: str, zone: Zone | None, rest: str) -> None:
    def split() -> None:
        work.do(part_actions.cut, zone, rest)
        st.session_state[TAB] = SECTORS if column == SECTOR else GROUPS  # where the parts are used

    with st.container(horizontal=True):
        st.button(
            "Make the split",
            type="primary",
            icon=":material/content_cut:",
            on_click=attempt(split),
            disabled=zone is None,
            help="Make the two parts sectors." if column == SECTOR else "Name the two parts.",
        )
        if part_actions.last_cut(work, column) is not None:
            undo = attempt(work.do, part_actions.undo_cut, column)
            st.button(
                "Undo the last split",
                on_click=undo,
                icon=":material/undo:",
                help="Join its two parts again.",
            )
