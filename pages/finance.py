import streamlit as st

from cavesched.dashboard.state import results
from cavesched.dashboard.views import finance_views, frame, outcome_views

with frame.page(
    "finance", "The project's cash by year, and its NPV, IRR and payback after capital and tax."
) as work:
    frame.need_columns(work)
    side, main = st.columns([3, 8], gap="large")
    with side:
        finance_views.settings(work)
        frame.link("economics", "Prices, royalty and operating costs")
    with main:
        if (shown := work.shown) is None or not shown.found:
            frame.need("The cash flows need a schedule. Solve first.", "schedule")
        assert shown is not None
        schedule = results.kept_as(work.project, shown)
        if schedule.scenario.finance != work.scenario.finance:  # a kept run has its own
            schedule = schedule.presented(work.scenario.picked(["finance"]))
        with st.container():
            stale = outcome_views.is_stale(work, schedule)
        finance_views.results(work, schedule)
        finance_views.statement_of(schedule)
    with frame.corner():
        finance_views.downloads(schedule)
        if stale:
            frame.go("schedule", "Go to Schedule")
        else:
            frame.go("risk")
