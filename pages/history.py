import streamlit as st

from cavesched.common.measures import duration
from cavesched.dashboard.views import draw_file_views, frame, history_views

with frame.page("history", "Plan a working cave on from the tonnes that it has drawn.") as work:
    frame.need_columns(work, whatever_the_history=True)
    history, refused = work.columns.history, work.refusals.get("history")
    with st.container():
        if refused:
            draw_file_views.refusal(work, "history", refused)
    if history is None:
        left, right = st.columns(2, gap="large")
        with left:
            st.subheader("The actual draw")
            st.markdown(
                f"{draw_file_views.LAYOUTS}; or just **tonnes to date**. Daily and monthly records "
                "are summed into periods. A **status** column may say open or closed."
            )
            years = duration(work.scenario.production.period_years)
            st.caption(f"A period is {years} long. If yours differ, change that first.")
            draw_file_views.uploader(work, "history", "History file")
        with right:
            st.subheader("Or a plan, cut short")
            st.markdown("Take a kept run as drawn up to some period, and ask what if.")
            history_views.cutter(work)
        st.stop()
    with frame.corner():
        with st.popover(draw_file_views.short(history.source), icon=":material/upload_file:"):
            draw_file_views.uploader(work, "history", "Another history file")
            draw_file_views.remove(work, "history")
        frame.go("schedule")
    with st.container():
        history_views.headline(work)
    tabs = st.tabs(list(history_views.TABS), key="history.tab", on_change="rerun")
    for tab, show in zip(tabs, history_views.TABS.values(), strict=True):
        if tab.open:
            with tab:
                show(work)
