"""Draw control: even draw, the shape of the front, and steady development."""

import streamlit as st

from cavesched.dashboard.state import actions
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.widgets.controls import Controls, bound
from cavesched.mine.rate_units import AREA_UNITS, area_per_rate
from cavesched.settings.scenario import DRAW_CONTROL


def draw_control(work: Work, controls: Controls) -> None:
    scenario = work.scenario
    alone = not (scenario.has_draw_control or scenario.curve.table)
    bound(
        st.toggle,
        "paper.alone",
        alone,
        lambda new: work.do(actions.use_papers_rules, new),
        label="The paper's rules alone",
        help="Sets draw control and any rate table aside. Turn it off to get them back.",
    )
    if alone:
        st.caption(
            "Nothing now keeps the draw even, the front in shape or development steady. The NPV "
            "is higher, but the plan may not be minable; see the Minability tab of its results."
        )
        return
    first, second, third = st.columns(3, gap="large")
    with first:
        st.markdown("**Even draw**")
        controls.number("curve.max_draw_ratio", 0.25, placeholder="no limit")
        st.caption(
            "Uneven draw brings waste in early, and voids the mixing that the grades rest on."
        )
    with second:
        st.markdown("**The front**")
        controls.number("advance.max_lead", 5, placeholder="no limit")
        st.caption("Its direction and its angle are on the Clusters page.")
    with third, st.container(gap="xsmall"):
        st.markdown("**Development**")
        _development(work, controls)
    suggested = [
        scenario.label(key).lower()
        for key in DRAW_CONTROL
        if key not in work.choices.settings and scenario.get(key) is not None
    ]
    text = " Until you edit them, these follow the capacity and the level: "
    st.caption("An empty box sets no limit." + f"{text}{', '.join(suggested)}." * bool(suggested))


def _development(work: Work, controls: Controls) -> None:
    text = "Drawpoints convert at their mean area. A change is from one period to the next."
    unit = st.selectbox(
        "Development in", AREA_UNITS, key="area.unit", persist_state="session", help=text
    )
    scale = area_per_rate(work.columns, unit, work.scenario.production.period_years)
    for key in ("production.max_new_area", "production.min_new_area", "production.max_area_change"):
        if isinstance(work.scenario.get(key), tuple):
            st.caption(f"{work.scenario.label(key)}: set by period, under Limits by period.")
        else:
            controls.converted(key, scale, unit, placeholder="no limit")
