import streamlit as st

from cavesched.dashboard.views import economics_views, footprint_views, frame
from cavesched.dashboard.widgets import display

with frame.page(
    "economics", "One set of prices and costs, for the footprint, the schedule and the finance."
) as work:
    if work.deposit is None:
        frame.need_columns(work, whatever_the_history=True)
    economics_views.page(work)
    with st.container():
        display.faults(work.footprint_faults)
        footprint_views.history_trouble(work)
        frame.tell(work, "economics")
    frame.onward("footprint" if work.deposit else "plant")
