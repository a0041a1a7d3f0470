"""Draw control: even draw, the shapes of the front and the draw surface, and steady development."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import streamlit as st

from cavesched.common import ceilings
from cavesched.common.fields import Settings, setting
from cavesched.common.period_lists import by_period
from cavesched.dashboard.state import actions
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views.step_views import height_step
from cavesched.dashboard.widgets.binding import bound
from cavesched.dashboard.widgets.controls import Controls
from cavesched.dashboard.widgets.labels import PUBLICATION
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
        label="Published model only, without draw control",
        help="Sets draw control and any rate table aside, until you turn it off. What remains is "
        f"the model of {PUBLICATION}",
    )
    if alone:
        st.caption(
            "Nothing now keeps the draw even, its surface smooth, the front in shape or "
            "development steady. The NPV is higher, but the plan may not be minable; see the "
            "Minability tab of its results."
        )
        return
    first, second, third = st.columns(3, gap="large")
    with first, st.container(gap="xsmall"):
        st.markdown("**Even draw**")
        controls.number("curve.max_draw_ratio", 0.25, placeholder="no limit")
        controls.number("curve.min_active_neighbours", placeholder="no limit")
        st.caption(
            "Uneven or isolated draw brings waste in early, and voids the mixing that the grades "
            "rest on."
        )
        st.markdown("**The front**")
        controls.number("advance.max_lead", 5, placeholder="no limit")
        st.caption("Its direction and its angle are on the Direction page.")
    with second, st.container(gap="xsmall"):
        st.markdown("**The draw surface**")
        height_step(work, controls)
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
    for key in ("production.max_new_area", "production.max_area_change"):
        if isinstance(work.scenario.get(key), tuple):
            st.caption(f"{work.scenario.label(key)}: set by period, under Limits by period.")
        else:
            controls.converted(key, scale, unit, placeholder="no limit")
    _minimum(work, scale, unit)


class _Minimum(Settings):
    area: float | None = setting(
        "Minimum new area", "", "The least ground to open in each period.", None, ge=0
    )
    until: int = setting(
        "Until period",
        "",
        "Development has to end, so the minimum does too.",
        ge=1,
        le=ceilings.PERIODS,
    )


def _minimum(work: Work, scale: float, unit: str) -> None:
    """At first it lasts as long as the ground does at the highest rate."""
    production = work.scenario.production
    least = by_period(production.min_new_area, 0, production.periods)
    until = int(np.count_nonzero(least))
    if (least[:until] != least[0]).any() or least[until:].any():
        st.caption("Minimum new area: set by period, under Limits by period.")
        return
    area = work.columns.areas.sum()
    lasts = (
        by_period(production.max_new_area, area / 5, production.periods).cumsum() <= area
    ).sum()
    now = _Minimum(area=least[0] or None, until=until or max(int(lasts), 1))

    def store(changes: Mapping[str, Any]) -> None:
        new = now.updated(changes)
        work.change({"production.min_new_area": [new.area] * new.until + [0] if new.area else None})

    firsts = (by_period(each.production.min_new_area, 0, 1)[0] for each in work.earlier_scenarios)
    own = Controls(now, store, earlier=[now.updated({"area": area}) for area in set(firsts)])
    own.converted("area", scale, unit, placeholder="no limit")
    if until:
        own.number("until")
