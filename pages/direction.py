import streamlit as st

from cavesched.dashboard.views import (
    advance_views,
    direction_views,
    frame,
    opening_views,
    progress,
    study_views,
)
from cavesched.studies.study import DIRECTION

with frame.page(
    "direction", "Where the cave starts, which way it advances, and the shape of its front."
) as work:
    frame.need_columns(work)
    with st.container():
        opening_views.conflicts(work, most=1)  # so that the map stays in sight
    side, main = st.columns([2, 3], gap="large")
    with side, st.container(gap="xsmall"):
        advance_views.settings(work)
        st.markdown("**Or try directions all round**")
        advance_views.search_form(work)
    with main:
        advance_views.plan(work)
    frame.onward("clusters")
    if not progress.of_page(work, "direction") and (key := study_views.choose(work, DIRECTION)):
        direction_views.findings(work, key)
