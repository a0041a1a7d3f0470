import streamlit as st

from cavesched.dashboard import frame, outcome_views, result_views, runs

with frame.page(
    "results", "The schedule as maps, charts and tables, and the files to hand over."
) as work:
    frame.need_columns(work)
    shown = runs.shown(work)
    if work.busy and (shown is None or not shown.found):
        frame.need("The solver is still working. Its progress is on the Schedule page.", "schedule")
    if shown is None or not shown.found:
        frame.need("There is no schedule yet. Solve first.", "schedule")
    assert shown is not None
    schedule = runs.kept_as(work.project, shown)
    with st.container():
        stale = outcome_views.is_stale(work, schedule)
        outcome_views.headline(work, schedule)
    tabs = st.tabs(list(result_views.TABS), key="results.tab", on_change="rerun")
    for tab, show in zip(tabs, result_views.TABS.values(), strict=True):
        if tab.open:
            with tab:
                show(schedule)
    with frame.corner():
        outcome_views.actions(work, schedule, stale)
