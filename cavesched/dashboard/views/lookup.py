"""Finding one drawpoint by its id, and what a schedule does with it."""

import difflib

import numpy as np
import streamlit as st

from cavesched.common.measures import mass, period_list
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.cells import position
from cavesched.mine.columns import DrawColumns
from cavesched.reports.contents import drawn_by, height_drawn, metals
from cavesched.reports.plan_maps import STATUSES, statuses
from cavesched.reports.tables import Field, one_drawpoint_table, text_field
from cavesched.scheduling.schedule import Schedule

_KEY, _MOST_ALIKE = "drawpoint.id", 4


def rows_named(ids: np.ndarray, typed: str) -> np.ndarray:
    """That very id, or else those that differ from it only in case."""
    exact = np.flatnonzero(ids == typed)
    return exact if len(exact) else np.flatnonzero(np.char.lower(ids.astype(str)) == typed.lower())


def alike(ids: np.ndarray, typed: str) -> list[str]:
    """Ids that end with the text, then those that hold it, or else those spelt like it."""
    wanted, names = typed.lower(), {name.lower(): name for name in ids.tolist()}
    found = sorted((n for n in names if wanted in n), key=lambda n: not n.endswith(wanted))
    found = found or difflib.get_close_matches(wanted, names, _MOST_ALIKE, 0.7)
    return [names[each] for each in found[:_MOST_ALIKE]]


def finder(columns: DrawColumns, otherwise: int | None = None) -> int | None:
    """The row of the id that is typed, which stays the same from tab to tab."""
    example = str(columns.ids[otherwise or 0])
    typed = st.text_input(
        "Find a drawpoint",
        key=_KEY,
        persist_state="session",
        placeholder="Its id",
        help=f"Type an id, such as {display.plain(example)}, or a part of one. A map shows the id "
        "under the pointer.",
    ).strip()[:200]
    if not typed:
        return otherwise
    if len(rows := rows_named(columns.ids, typed)) == 1:
        return int(rows[0])
    near = columns.ids[rows].tolist()[:_MOST_ALIKE] or alike(columns.ids, typed)
    hint = "Did you mean:" if near else f"The ids here look like '{example}'."
    st.warning(display.plain(f"No drawpoint is named '{typed}'. {hint}"))
    with st.container(horizontal=True, gap="xsmall"):
        for name in near:
            st.button(display.label(name), on_click=st.session_state.__setitem__, args=(_KEY, name))
    return None


def facts(schedule: Schedule, at: int, period: int | None = None) -> None:
    """With its status in the `period`, counted from 1."""
    assert schedule.clusters is not None
    columns, metal, parts = schedule.columns, metals(schedule)[0], schedule.parts
    place = [position(*columns.xy[at])]
    place += [] if columns.undercut is None else [f"undercut at {columns.undercut[at]:,.6g} m"]
    place += [f"sector {parts.names[parts.sector[at]]}"] * (len(parts.names) > 1)
    place += [f"cluster {schedule.clusters.names[schedule.clusters.labels[at]]}"]
    tall = "" if columns.height is None else f", up to {columns.height[at]:,.0f} m"
    held = f"It holds {mass(columns.tonnes[at])} at {columns.grade[at]:.3f} {metal.unit}{tall}."
    drawn, fate = drawn_by(schedule), "It is never opened."
    if periods := (np.flatnonzero(schedule.tonnes[at]) + 1).tolist():
        share = 100 * drawn[at] / columns.tonnes[at]
        fate = f"It gives {mass(drawn[at])} ({share:.0f} %) in {period_list(periods)}."
        if columns.slices:
            fate += (
                f" It is drawn to {height_drawn(schedule)[at]:,.0f} m, and shuts off at a grade of "
                f"{metal.at(drawn)[at]:.3f} {metal.unit}."
            )
    status = ""
    if period and periods:
        status = f". Status in period {period}: {STATUSES[statuses(schedule, period)[at]].lower()}"
    st.markdown(f"**{display.plain(str(columns.ids[at]))}**{status}")
    st.caption(display.plain(f"At {'; '.join(place)}. {held} {fate}"))


def draws(schedule: Schedule, at: int) -> list[Field]:
    """By period, with heights and grades where there are slices."""
    periods = np.flatnonzero(tonnes := schedule.tonnes[at])
    if schedule.columns.slices:
        fields = one_drawpoint_table(schedule, at)
    else:
        depletion = 100 * tonnes[periods].cumsum() / schedule.columns.tonnes[at]
        fields = [
            Field("period", "Period", periods + 1),
            Field("tonnes", "Drawn", tonnes[periods], "t"),
            Field("depletion", "Depletion", depletion, "%"),
        ]
    if years := schedule.scenario.calendar():
        fields.insert(1, text_field("year", "Year", [years[each] for each in periods]))
    return fields
