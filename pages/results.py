import streamlit as st

from cavesched.dashboard import display, frame, outcome_views, result_views
from cavesched.dashboard.state import runs

with frame.page(
    "results", "The schedule as maps, charts and tables, and the files to hand over."
) as work:
    if work.viewing not in work.project.runs.values():
        work.viewing = None
        frame.need_columns(work)
    shown = work.viewing or runs.shown(work)
    if work.busy and (shown is None or not shown.found):
        frame.need("The solver is still working. Its progress is on the Schedule page.", "schedule")
    if shown is None or not shown.found:
        frame.need("There is no schedule yet. Solve first.", "schedule")
    assert shown is not None
    schedule = work.viewing or runs.kept_as(work.project, shown)
    with st.container():
        if work.viewing:
            name = display.plain(schedule.scenario.name)
            st.info(f"This is the kept run **{name}**, with its own data and settings.")
        stale = bool(work.viewing) or outcome_views.is_stale(work, schedule)
        outcome_views.headline(work, schedule)
    tabs = st.tabs(list(result_views.TABS), key="results.tab", on_change="rerun")
    for tab, show in zip(tabs, result_views.TABS.values(), strict=True):
        if tab.open:
            with tab:
                show(schedule)
    with frame.corner():
        if work.viewing:
            st.button("Back to the present result", on_click=setattr, args=(work, "viewing", None))
        outcome_views.actions(work, schedule, stale)
