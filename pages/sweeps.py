from functools import partial

import streamlit as st

from cavesched.common.measures import counted
from cavesched.dashboard.views import frame, progress, study_views, sweep_forms
from cavesched.dashboard.widgets import display, sliders
from cavesched.dashboard.widgets.binding import attempt
from cavesched.dashboard.widgets.controls import download
from cavesched.mine.money import uses_prices
from cavesched.studies.chapters import WITHIN_THE_GAPS
from cavesched.studies.charts import peak_note, sweep_charts
from cavesched.studies.page import sweep_html
from cavesched.studies.study import SWEEP, Study
from cavesched.studies.sweep import sensitivity_study
from cavesched.studies.sweep_folder import sweep_csv

_KINDS = [
    "Price, costs, recovery, discount rate and capacity",
    "Settings of my own",
]

with frame.page(
    "sweeps", "Solve many variations of the present scenario, and see what moves the NPV."
) as work:
    frame.need_columns(work)
    kind = st.radio(
        "Vary",
        _KINDS,
        horizontal=True,
        key="sweep.kind",
        persist_state="session",
        help="The first moves each of these down and up, one at a time.",
    )
    wanted: Study | None
    with st.container():
        if kind == _KINDS[0]:
            text = "As a share of each setting's present value. Recovery stops at 100 %."
            swing = sliders.whole("Down and up by (%)", "sweep.swing", (5, 50), 20, text, 5, 460)
            wanted = sensitivity_study(work.columns, work.scenario, swing / 100)
        else:
            wanted = sweep_forms.grid_form(work)
        follows = False
        if wanted:
            wanted, follows = sweep_forms.options(work, wanted, kind == _KINDS[0])
        if not uses_prices(work.columns, work.scenario.economics):
            st.info(
                "Price, recovery and costs per tonne cannot be varied, because the column values "
                "come from the file. To vary them, compute values from prices under Prices and "
                "costs."
            )
    st.button(
        f"Run {counted(len(wanted.trials), 'scenario')}" if wanted else "Run",
        type="primary",
        icon=":material/play_arrow:",
        on_click=attempt(study_views.start, work, wanted, None, follows),
        disabled=work.busy or wanted is None,
        help="Each gets the gap and the time limit of the Schedule page. Your settings stay as "
        "they are, and earlier sweeps are kept.",
    )
    if progress.of_page(work, "sweeps") or (key := study_views.choose(work, SWEEP)) is None:
        st.stop()
    if (study := study_views.to_show(work, key)) is None:
        st.stop()

    if peak := peak_note(study):
        st.info(display.plain(peak), icon=":material/landscape:")
    display.charts(sweep_charts(study))
    st.caption(display.plain(" ".join([*study.notes, WITHIN_THE_GAPS])))
    study_views.trial_table(study)
    with st.container(horizontal=True):
        download("Table (CSV)", "sweep.csv", partial(sweep_csv, study), "One row for each run.")
        download(
            "Page",
            "sweep.html",
            partial(sweep_html, study),
            "The charts and the table in one offline file.",
        )
