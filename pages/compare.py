import streamlit as st

from cavesched.dashboard.state import results
from cavesched.dashboard.views import compare_views, frame
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.binding import attempt
from cavesched.studies.compare import (
    AFTER_CAPITAL,
    capital_note,
    difference_table,
    figure_table,
    ranking,
)

with frame.page("compare", "The runs that you have kept, side by side.") as work:
    kept = work.project.runs
    if not kept:
        frame.need_columns(work)
        frame.need("No run is kept yet. Solve, then choose 'Keep this run'.", "schedule")
    names = compare_views.runs_to_compare(work)
    with st.expander("View, rename, copy or delete a run"):
        compare_views.manage_runs(work)
    chosen, borrowed = compare_views.with_capital(work, {name: kept[name] for name in names})
    with st.container():
        if len(chosen) < 2:
            st.info(
                "Choose two or more runs. For another, change a setting, solve, and keep "
                "that run too."
            )
        verdicts = ranking(chosen)
        if certain := [text for is_certain, text in verdicts if is_certain]:
            st.success(display.bullets(certain), icon=":material/verified:")
        others = [text for is_certain, text in verdicts if not is_certain]
        if after := [text for text in others if text.startswith(AFTER_CAPITAL)]:
            st.info(display.bullets(after), icon=":material/leaderboard:")
        display.warnings([text for text in others if text not in after])
        if len(chosen) > 1:
            st.caption(display.plain(f"{capital_note(chosen)} {borrowed}"))
        finance = work.scenario.finance if work.choices.settled else None
        if finance and any(kept[name].scenario.finance != finance for name in names):
            st.button(
                "Give these runs the present capital and tax",
                on_click=attempt(work.space.record, results.finance_runs, names, work.scenario),
                help="It replaces what they were kept with. Their schedules stay as they are.",
            )
    if not chosen:
        st.stop()

    figures, charts, maps = st.tabs(
        ["Figures and settings", "Charts", "Start-period maps"],
        key="compare.tab",
        on_change="rerun",
    )
    if figures.open:
        with figures:
            if len(differences := difference_table(chosen)):
                st.subheader("Settings that differ")
                display.text_table(differences)
            elif len(chosen) > 1:
                st.caption("These runs have the same data and settings.")
            st.subheader("Figures")
            display.text_table(figure_table(chosen))
    if charts.open:
        with charts:
            compare_views.overlays(chosen)
    if maps.open:
        with maps:
            compare_views.start_maps(chosen)
