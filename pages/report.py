import streamlit as st

from cavesched.dashboard.state import results
from cavesched.dashboard.views import frame, outcome_views, report_views

with frame.page("report", "The project on paper, for a board.") as work:
    frame.need_columns(work)
    if (shown := work.shown) is None or not shown.found:
        frame.need("The report needs a schedule. Solve first.", "schedule")
    assert shown is not None
    schedule = results.kept_as(work.project, shown)
    with st.container():
        outcome_views.is_stale(work, schedule)
    side, main = st.columns([3, 7], gap="large")
    with side, st.container(gap="xsmall"):
        report_views.names(work, schedule)
        report_views.contents(work, schedule)
    with frame.corner():
        report_views.downloads(work, schedule)
    with main:
        report_views.preview(work, schedule)
