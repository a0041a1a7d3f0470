import streamlit as st

from cavesched.dashboard.state import flow_runs
from cavesched.dashboard.views import flow_forms, flow_views, frame, progress
from cavesched.dashboard.widgets import display
from cavesched.gravity.study import NEEDS_SLICES
from cavesched.reports.flow.report import NOT_VALIDATED, SAME_SCHEDULE

with frame.page(
    "flow", "What the plan gives when rock also moves sideways, towards the drawpoints."
) as work:
    frame.need_columns(work)
    if work.columns.slices is None:
        frame.need(display.bullets([NEEDS_SLICES]), "footprint" if work.deposit else "data")
    with st.container():
        plan = flow_forms.chosen_plan(work)
    report = flow_runs.report_of(work, plan)
    flow_forms.settings(work, plan, report)
    with st.container():
        if not progress.of_page(work, "flow") and (why := flow_forms.why_stale(work, plan, report)):
            text = f"**This replay is stale.** Replay the plan again. {why}"
            st.warning(text, icon=":material/history:")
    if report is None:
        st.caption(display.bullets([flow_forms.SPREAD, SAME_SCHEDULE, NOT_VALIDATED]))
        st.stop()
    flow_views.headline(report)
    views = flow_views.tabs(report)
    tabs = st.tabs(list(views), key="flow.tab", on_change="rerun")
    for tab, show in zip(tabs, views.values(), strict=True):
        if tab.open:
            with tab:
                show(work, report)
