import streamlit as st

from cavesched.dashboard.views import control_views, curve_views, frame, limit_views, preset_views
from cavesched.dashboard.widgets.controls import Controls

with frame.page(
    "limits", "How fast each drawpoint may draw, and the rules that keep the cave sound."
) as work:
    frame.need_columns(work)
    scenario = work.scenario
    controls = Controls(scenario, work.change, scenario.economics, earlier=work.earlier_scenarios)
    with st.container():
        is_impossible = limit_views.checks(work)
    curve, control, limits = st.tabs(["Draw curve", "Draw control", "Limits by period"])
    with curve:
        curve_views.curve(work, controls)
    with control:
        control_views.draw_control(work, controls)
    with limits:
        controls.toggle("production.open_all")
        limit_views.limits_editors(work)
    limit_views.solve_or_go_on(work, is_impossible)
    preset_views.presets(work)
