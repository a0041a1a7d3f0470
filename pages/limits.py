import streamlit as st

from cavesched.dashboard.state import actions
from cavesched.dashboard.views import control_views, curve_views, frame, limit_views
from cavesched.dashboard.widgets.binding import attempt
from cavesched.dashboard.widgets.controls import Controls
from cavesched.settings.suggestions import PAPER_PRESET

with frame.page(
    "limits", "How fast each drawpoint may draw, and what the mine and the plant can take."
) as work:
    frame.need_columns(work)
    controls = Controls(work.scenario, work.change, work.scenario.economics)
    with st.container():
        limit_views.checks(work)
    curve, control, limits, economics = st.tabs(
        ["Draw curve", "Draw control", "Limits by period", "Economics"]
    )
    with curve:
        curve_views.curve(work, controls)
    with control:
        control_views.draw_control(work, controls)
    with limits:
        limit_views.plan(work, controls)
        limit_views.limits_editor(work)
    with economics:
        limit_views.economics(work, controls)
    frame.onward("schedule")
    with st.container(horizontal=True):
        st.button(
            "Suggest again",
            on_click=attempt(work.do, actions.suggest_again),
            help="Replace the curve and the limits with ones derived from the data.",
        )
        st.button(
            "Use the paper's Table 1",
            on_click=attempt(work.change, PAPER_PRESET),
            help="The paper's clustering, direction, curve, limits and discount rate. They suit a "
            "mine of about 800 Mt.",
        )
