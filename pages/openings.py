import streamlit as st

from cavesched.common.measures import duration
from cavesched.dashboard.views import draw_file_views, frame, opening_views
from cavesched.dashboard.widgets import display

with frame.page(
    "openings", "Hold single drawpoints to the dates of the development schedule."
) as work:
    frame.need_columns(work, whatever_the_dates=True)
    dates, refused = work.columns.openings, work.refusals.get("openings")
    with st.container():
        if refused:
            opening_views.start_year(work)  # it is often the answer
            draw_file_views.refusal(work, "openings", refused)
    if dates is None:
        left, right = st.columns(2, gap="large")
        with left:
            st.subheader("The development schedule")
            st.markdown(
                "CSV, Excel or Parquet: rows of **id, earliest and latest**. Either may be empty. "
                "Give periods such as 3, or dates such as 2031, 2031 Q2 or 2031-04-15."
            )
            years = duration(work.scenario.production.period_years)
            st.caption(f"A period is {years} long. Dates count from the start year.")
            if not refused:
                opening_views.start_year(work)
            draw_file_views.uploader(work, "openings", "File of opening dates")
        with right:
            st.subheader("A file to start from")
            st.markdown("Fill in an empty table, or edit the sequence of a solved schedule.")
            opening_views.template(work)
            if not opening_views.own_sequence(work):
                st.caption("Solve first, to get our own opening sequence in the same form.")
        st.stop()
    with frame.corner():
        with st.popover(draw_file_views.short(dates.source), icon=":material/upload_file:"):
            draw_file_views.uploader(work, "openings", "Another file of opening dates")
            draw_file_views.remove(work, "openings")
        frame.go("schedule")
    with st.container():
        opening_views.conflicts(work, with_link=False)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            opening_views.counts(work)
            if dates.begins and not refused:
                opening_views.start_year(work)
            opening_views.own_sequence(work)
        display.warnings(dates.doubts)
    tabs = st.tabs(list(opening_views.TABS), key="openings.tab", on_change="rerun")
    for tab, show in zip(tabs, opening_views.TABS.values(), strict=True):
        if tab.open:
            with tab:
                show(work)
