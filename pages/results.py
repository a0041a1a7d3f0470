import streamlit as st

from cavesched.dashboard.state import results
from cavesched.dashboard.views import frame, outcome_views, progress, report_views, result_views
from cavesched.reports.reserve_statement import has_statement

with frame.page("results", "The schedule as maps, charts and tables.") as work:
    viewed = work.project.runs.get(st.session_state.get("viewing", ""))
    if viewed is None:
        frame.need_columns(work)
    shown = viewed or work.shown
    if work.busy and (shown is None or not shown.found):
        frame.need("The solver is still working. Its progress is on the Schedule page.", "schedule")
    if shown is None or not shown.found:
        frame.need(
            "There is no schedule for the present data and settings. Solve first.", "schedule"
        )
    assert shown is not None
    schedule = viewed or results.kept_as(work.project, shown)
    with st.container(gap="xsmall"):
        if viewed:
            outcome_views.whose(work, viewed)
        stale = bool(viewed) or outcome_views.is_stale(work, schedule)
        outcome_views.short_headline(work, schedule)
        progress.of_page(work, "results")
    views = result_views.tabs(work, has_statement(schedule))
    tabs = st.tabs(list(views), key="results.tab", on_change="rerun")
    for tab, show in zip(tabs, views.values(), strict=True):
        if tab.open:
            with tab:
                show(schedule)
    with frame.corner():
        if viewed:
            st.button(
                "Back to the present result", on_click=lambda: st.session_state.pop("viewing")
            )
        outcome_views.actions(work, schedule, stale)
        report_views.pdf_button(work, schedule)
        if not stale:
            frame.go("finance")
