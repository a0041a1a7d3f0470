"""The search for the plant size with the highest NPV after capital and tax."""

import streamlit as st

from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views import progress, study_views
from cavesched.dashboard.widgets import display, sliders
from cavesched.dashboard.widgets.binding import attempt
from cavesched.scheduling.period_length import PERIOD_YEARS
from cavesched.settings.scenario import CAPACITY
from cavesched.studies.chapters import WITHIN_THE_GAPS, chosen_by
from cavesched.studies.charts import best_size, peak_note, sweep_charts
from cavesched.studies.study import Study
from cavesched.studies.sweep import capacity_study


def sizing(work: Work) -> None:
    if not work.scenario.production.full_capacity:
        st.info("Set a full capacity above. The search tries sizes around it.")
        return
    _form(work)
    if progress.of_page(work, "plant"):
        return
    own = [
        key for key, e in work.project.studies.items() if e.keys == [CAPACITY] and work.is_mine(e)
    ]
    if own and (
        study := study_views.to_show(work, own[-1], chosen_by(work.project.studies[own[-1]]))
    ):
        _findings(work, study)


def _form(work: Work) -> None:
    scenario = work.scenario
    with st.container(horizontal=True, vertical_alignment="bottom"):
        label, text = "Sizes to try (% of the present one)", "The ramp-up scales with the size."
        least, most = sliders.between(label, "plant.range", (20, 400), (50, 200), text, 10, 440)
        wanted = capacity_study(work.columns, scenario, least / 100, most / 100)
        st.button(
            "Find the best size",
            icon=":material/search:",
            on_click=attempt(study_views.start, work, wanted),
            disabled=work.busy,
            help=f"Schedules the mine at {len(wanted.trials)} sizes. Suggested limits follow each "
            "size. Your settings stay as they are.",
        )
    if not scenario.has_capital:
        st.info("Enter the capital first. Without it, a larger plant always looks better.")
    elif not scenario.get("finance.capital_capacity"):
        st.info("Turn on 'Scale with capacity'. Without it, a larger plant costs no more.")


def _findings(work: Work, study: Study) -> None:
    best = best_size(study) if study.pays_for_size else None
    if best and (note := peak_note(study)):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(display.plain(note), icon=":material/landscape:")
            if work.scenario.get(PERIOD_YEARS) == study.scenario.get(PERIOD_YEARS):
                is_used = study.applied(best).get(CAPACITY) == work.scenario.get(CAPACITY)
                st.button(
                    "This size is in use" if is_used else "Use this size",
                    on_click=attempt(work.change, best.changes),
                    disabled=is_used,
                    help="Sets the capacity and its ramp-up. Solve again afterwards.",
                )
    display.charts(sweep_charts(study))
    st.caption(display.plain(" ".join([*study.notes, WITHIN_THE_GAPS])))
    study_views.trial_table(study)
