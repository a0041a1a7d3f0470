import streamlit as st

from cavesched.dashboard.views import finance_views, frame, limit_views, plant_views, sizing_views
from cavesched.dashboard.widgets.controls import Controls

with frame.page(
    "plant", "How much the mine and its plant take, and what they cost to build."
) as work:
    frame.need_columns(work)
    scenario = work.scenario
    controls = Controls(scenario, work.change, scenario.economics, earlier=work.earlier_scenarios)
    plant_views.plan(work, controls)
    frame.onward("direction")
    doubts = st.container()
    side, main = st.columns([3, 8], gap="large")
    with side:
        finance_views.settings(work)
    with main:
        sizing_views.sizing(work)
    with doubts:  # last, as it waits for the clusters
        limit_views.checks(work)
