"""The sectors: where they come from, and each one's advance and start."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from cavesched.common import ceilings
from cavesched.dashboard.state import part_actions
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views.zone_views import named_map
from cavesched.dashboard.widgets import display, maps
from cavesched.dashboard.widgets.binding import attempt, bound
from cavesched.dashboard.widgets.controls import Controls
from cavesched.mine.columns import SECTOR
from cavesched.reports.tables import Field, text_field

_ONE, _DRAWN = "None: the mine advances as one", "The lines and polygons alone"


def sectors(work: Work) -> None:
    side, main = st.columns([2, 3], gap="large")
    with side, st.container(gap="xsmall"):
        _source(work)
        if work.scenario.sectors is None:
            st.info(
                "The mine is one sector, with one front. To give parts of it their own direction "
                "and start, use the next tab."
            )
        else:
            _one_sector(work)
    with main:
        named = part_actions.names_in(work, SECTOR)
        maps.plans([named_map(work, named, "Sector", parts=work.parts)], 550, 400)
    if work.scenario.sectors is not None:
        display.short_table(_table(work))


def set_aside(work: Work) -> None:
    """The planner's settings for ground that this footprint lacks."""
    if not (titles := list(dict.fromkeys(work.choices.aside.titles()))):
        return
    with st.container(border=True, gap="xsmall"):
        st.markdown("**Set aside.** These come back when the footprint has their ground again.")
        for number, title in enumerate(titles):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(display.plain(title[:1].upper() + title[1:]), width="content")
                forget = attempt(work.do, part_actions.forget, title)
                st.button("Remove", f"aside.{number}", on_click=forget, type="tertiary")


def _source(work: Work) -> None:
    labels, zones = (
        work.columns.labels,
        [z for z in work.scenario.zones or () if z.column == SECTOR],
    )
    usable = {
        f"The column '{n}'": n
        for n, each in labels.items()
        if 1 < len(np.unique(each)) <= ceilings.SECTORS
    }
    if not usable or work.columns.layer.any():  # lifts cannot be joined
        return
    column = next((z.of for z in zones if z.within is None or z.of), SECTOR)
    now = next((name for name in usable if usable[name] == column), _DRAWN)
    now = _ONE if work.scenario.sectors is None else now
    bound(
        st.selectbox,
        "sector.source",
        now,
        lambda new: work.do(part_actions.take_sectors, usable.get(new)),
        label="Take the sectors from",
        options=[_ONE, *usable, *[_DRAWN] * (now == _DRAWN)],
        help="A text column of your data. A change here removes any lines and polygons.",
    )


def _one_sector(work: Work) -> None:
    parts, text = work.parts, "The settings below are this sector's."
    name = st.selectbox("Sector", sorted(parts.names), key="sector.chosen", help=text)
    at = parts.names.index(name)
    sector, advance = parts.settings[at], parts.fronts[at][1]

    def apply(changes: Mapping[str, Any]) -> None:
        work.do(part_actions.set_sector, name, changes)

    controls = Controls(sector, apply, prefix=f"sector.{name}")
    controls.slider("azimuth", 0, 355, 5, shown=round(advance.bearing, 1))
    controls.slider("front_angle", 60, 180, 5, shown=advance.front_angle)
    left, right = st.columns(2)
    with left:
        controls.number("first_period", placeholder="1")
    with right:
        lead = work.scenario.advance.max_lead
        controls.number("max_lead", 5, placeholder="no limit" if lead is None else f"{lead:g}")

    def others(wait: str, label: str, text: str) -> None:
        bound(
            partial(st.multiselect, placeholder="No other sector"),
            f"sector.{name}.{wait}",
            list(sector.get(wait) or ()),
            lambda new: apply({wait: new}),
            label=label,
            options=sorted(set(parts.names) - {name}),
            help=text,
        )

    text = "Nothing here opens until every drawpoint of these has opened. They may still draw."
    others("after", "Waits for", text)
    if _has_lifts(work):
        text = (
            "A drawpoint here opens only after the last draw of these sectors' drawpoints within "
            f"the adjacency radius of it in plan, {advance.adjacency_radius:g} m. One that never "
            "opens holds nothing up."
        )
        others("under", "Lifts above", text)


def _has_lifts(work: Work) -> bool:
    """Without elevations, offset lifts look like one layout, so any sectors may be lifts."""
    columns = work.columns
    may_be = columns.undercut is None or np.ptp(columns.undercut) > 0 or columns.layer.any()
    return bool(may_be) or any(each.under for each in work.parts.settings)


def _table(work: Work) -> list[Field]:
    parts, columns, unit = work.parts, work.columns, work.scenario.economics.grade_unit
    tonnes = np.bincount(parts.sector, columns.tonnes)
    undercut = columns.undercut
    levels = [] if undercut is None else [np.median(undercut[rows]) for rows, _ in parts.fronts]
    above = [", ".join(each.under or ()) for each in parts.settings]
    return [
        text_field("sector", "Sector", parts.names),
        Field("drawpoints", "Drawpoints", np.bincount(parts.sector)),
        Field("tonnes", "Ore", tonnes / 1e6, "Mt", 2),
        Field(
            "grade",
            "Grade",
            np.bincount(parts.sector, columns.tonnes * columns.grade) / tonnes,
            unit,
            3,
        ),
        *[Field("undercut", "Undercut", levels, "m")] * bool(levels),
        Field("azimuth", "Towards", [each.bearing for _, each in parts.fronts], "°"),
        Field("front", "Front angle", [each.front_angle for _, each in parts.fronts], "°"),
        Field("first", "First period", [each.first_period or 1 for each in parts.settings]),
        text_field("after", "Waits for", [", ".join(each.after or ()) for each in parts.settings]),
        *[text_field("under", "Lifts above", above)] * any(above),
    ]
