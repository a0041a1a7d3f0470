"""The groups' limits: a row to add one, and the table of those that are set."""

import pandas as pd
import streamlit as st

from cavesched.dashboard.state.group_rows import GroupRows, Row
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views.zone_views import named_map
from cavesched.dashboard.widgets import maps
from cavesched.dashboard.widgets.binding import attempt
from cavesched.dashboard.widgets.editor import kept_editor
from cavesched.dashboard.widgets.widths import column_width

_BY_PERIOD = "One number, or one for each period, as in 4; 8; 10. The last one repeats."


def groups(work: Work) -> None:
    known = GroupRows(work.parts)

    def add() -> None:
        row = Row(*(st.session_state[f"group.{name}"] for name in Row._fields))
        work.change({"groups": known.entries([*known.rows, row])})
        st.session_state["group.value"] = ""

    with st.container(horizontal=True, vertical_alignment="bottom"):
        text = "By any text column of your data, or by parts that you have split on the map."
        chosen = st.selectbox("Group", list(known.groups), key="group.group", help=text)
        text = (
            "A grade is that of all the group's ore in a period. If a contaminant is missing here, "
            "choose its column on the Data page, under Correct the columns."
        )
        st.selectbox("Limit", list(known.limits), key="group.limit", help=text)
        st.text_input("Value", key="group.value", placeholder="10, or 4; 8; 10", help=_BY_PERIOD)
        text = "It holds in every solve from now on."
        st.button(
            "Add the limit", type="primary", on_click=attempt(add), icon=":material/add:", help=text
        )
    if known.rows:
        _editor(work, known)
    elif not work.parts.labels:
        st.info(
            "The data names no crushers, ore passes or drives. To limit a part of the mine, split "
            "it on the map first. A grade can be capped for the whole mine."
        )
    if (column := known.groups[chosen][0]) in work.parts.labels:
        title = column[:1].upper() + column[1:]
        maps.plans([named_map(work, work.parts.labels[column], title)], maps.WIDE, 300)


def _editor(work: Work, known: GroupRows) -> None:
    def store(table: pd.DataFrame) -> None:
        rows = [Row(*each) for each in table.fillna("").itertuples(index=False)]
        work.change({"groups": known.entries(rows)})

    config = {
        "group": st.column_config.SelectboxColumn(
            "Group",
            options=list(known.groups),
            required=True,
            width=column_width(each.group for each in known.rows),
        ),
        "limit": st.column_config.SelectboxColumn(
            "Limit", options=list(known.limits), required=True, width=column_width(known.limits)
        ),
        "value": st.column_config.TextColumn(
            "Value by period",
            help=_BY_PERIOD,
            width=column_width(["Value by period", *(each.value for each in known.rows)], True),
        ),
    }
    table = pd.DataFrame(known.rows)
    st.caption("Edit any cell. To remove a limit, tick its row and press Delete.")
    kept_editor(
        "groups", known.rows, table, store, column_config=config, num_rows="delete", hide_index=True
    )
