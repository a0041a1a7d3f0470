import streamlit as st

from cavesched.common.measures import money
from cavesched.dashboard.state import part_actions
from cavesched.dashboard.views import frame, progress, study_views
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.binding import attempt
from cavesched.settings.sectors import DIRECTION
from cavesched.studies.charts import compass_chart
from cavesched.studies.direction import direction_study, verdict, winner
from cavesched.studies.study import DIRECTION as KIND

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
            help="Clusters and solves each option roughly, then solves the promising ones in full.",
        )
    if work.scenario.solver.level == "drawpoint" and not work.columns.history:
        st.caption(
            "The level is 'Every drawpoint'. This is far quicker with clusters; see the "
            "Schedule page."
        )
    if progress.of_page(work, "direction") or (key := study_views.choose(work, KIND)) is None:
        st.stop()
    table = work.project.studies[key].keys[0].rpartition(".")[0]
    varied = tuple(f"{table}.{name}" for name in (*DIRECTION, "front_angle"))
    if (study := study_views.to_show(work, key, varied)) is None:
        st.stop()

    best = winner(study)
    if best is None:
        display.warnings([verdict(study)])
    else:
        trial, (left, right) = study.trials[best], st.columns(2, gap="large")
        with left:
            display.chart(compass_chart(study))
        with right:
            azimuth, front = trial.changes.values()
            npv = money(trial.npv or 0, study.scenario.economics.currency)
            named = "Best found" + f" for {table.removeprefix('sectors.')}" * (table != "advance")
            display.metrics(
                {named: f"towards {azimuth:g}°", "Front angle": f"{front:g}°", "NPV": npv}
            )
            st.info(verdict(study))
            if not work.has_columns(study.fingerprint):
                st.caption("Search again to find the direction for the present data.")
            elif work.scenario.picked(varied) == study.applied(trial).picked(varied):
                st.success("This direction is applied.", icon=":material/check:")
                frame.go("schedule")
            else:
                text = "Use this direction and front angle in the scenario."
                st.button(
                    "Apply the winner",
                    type="primary",
                    on_click=attempt(work.do, part_actions.turn, trial.changes),
                    help=text,
                )
    study_views.trial_table(study.ranked())
