import streamlit as st

from cavesched.dashboard.views import direction_views, frame, progress, study_views
from cavesched.dashboard.widgets.binding import attempt
from cavesched.studies.direction import direction_study
from cavesched.studies.study import DIRECTION

with frame.page(
    "direction", "Try directions of advance all round, with flat and V-shaped fronts."
) as work:
    frame.need_columns(work)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        sector = None
        if work.scenario.sectors is not None:
            text = "One at a time: the others keep their directions. Apply each winner in turn."
            names = sorted(work.parts.names)
            sector = st.selectbox("Sector", names, key="direction.sector", width=180, help=text)
        step = st.selectbox(
            "Every (°)",
            [45, 30, 15],
            1,
            key="direction.step",
            persist_state="session",
            width=130,
            help="The angle between the directions that are tried.",
        )
        fronts = st.multiselect(
            "Front angles (°)",
            [180, 160, 140, 120, 90],
            [180, 140],
            key="direction.fronts",
            persist_state="session",
            width=380,
            help="180° is a flat front; less is a V.",
        )
        wanted = direction_study(work.columns, work.scenario, step, fronts, sector)
        st.button(
            "Find the best direction",
            type="primary",
            icon=":material/explore:",
            on_click=attempt(study_views.start, work, wanted),
            disabled=work.busy or not fronts,
            help="Clusters and solves each option roughly, and solves the promising ones and the "
            "present direction in full. Earlier searches are kept.",
        )
    if work.scenario.solver.level == "drawpoint" and not work.columns.history:
        st.caption(
            "The level is 'Every drawpoint'. This is far quicker with clusters; see the "
            "Schedule page."
        )
    if not progress.of_page(work, "direction") and (key := study_views.choose(work, DIRECTION)):
        direction_views.findings(work, key)
