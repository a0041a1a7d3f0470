"""The Plant size page's settings: the capacity, its ramp-up, and the plan's periods."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from cavesched.common.measures import rounded
from cavesched.common.period_lists import NO_AMOUNT_LIMIT
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.binding import bound
from cavesched.dashboard.widgets.controls import Controls
from cavesched.scheduling.period_length import PERIOD_YEARS
from cavesched.settings.scenario import CAPACITY, Scenario
from cavesched.settings.wording import in_sentence
from cavesched.studies.sweep import scaled

_MOST_STEPS = 24  # of a ramp-up that is typed in one box


def _peak(scenario: Scenario) -> float:
    capacity = scenario.production.max_tonnes
    return float(np.max(capacity)) if capacity is not None else 0.0


def _capacity(work: Work, scale: float, unit: str, digits: int) -> None:
    """The highest capacity, in a `unit` of `scale` tonnes a period."""
    scenario, peak = work.scenario, _peak(work.scenario)
    is_set = 0 < peak < NO_AMOUNT_LIMIT

    def shown(of: Scenario) -> float | None:
        most = _peak(of)
        return rounded(most / scale, digits) if 0 < most < NO_AMOUNT_LIMIT else None

    def is_alike(other: Scenario) -> bool:
        """Whether its capacity ramps up as the present one does, if there is one."""
        own, its = (np.atleast_1d(each.get(CAPACITY)) for each in (scenario, other))
        same_length = other.get(PERIOD_YEARS) == scenario.get(PERIOD_YEARS)
        return same_length and (
            not is_set or (len(own) == len(its) and np.allclose(own / peak, its / its.max(), 1e-4))
        )

    def store(new: float | None) -> None:
        wanted = new and new * scale
        if wanted and is_set:
            wanted = scaled(scenario, CAPACITY, wanted / peak)
        again = (e for e in work.earlier_scenarios if new and shown(e) == new and is_alike(e))
        work.change(next((each.picked([CAPACITY]) for each in again), {CAPACITY: wanted}))

    bound(
        partial(st.number_input, value=None),
        f"capacity.{unit}",
        shown(scenario),
        store,
        label=f"Full capacity ({unit})",
        min_value=0.0,
        step=rounded(peak / scale / 20, 1) or 1.0,
        format="%.10g",
        placeholder="no limit",
        help="Scales the capacity of every period, ramp-up included. The periods, counts and areas "
        "follow it, unless you have edited them.",
    )


def plan(work: Work, controls: Controls) -> None:
    production, places = work.scenario.production, display.grid(4)
    with next(places):
        _capacity(work, 1e6 * production.period_years, "Mt/year", 6)
    with next(places):
        _capacity(work, production.days, "t/day", 5)
    with next(places):
        _ramp_up(work)
    with next(places):
        controls.number("report.start_year", placeholder="none")
    with next(places):
        controls.number("production.periods")
    with next(places):
        controls.number("production.period_years", 0.25)
    with next(places):
        controls.number("production.days_per_year", 5, placeholder="365")
    with st.container():
        _conversion_note(work)


def _ramp_up(work: Work) -> None:
    if np.size(work.scenario.get(CAPACITY)) > _MOST_STEPS:
        st.caption("The capacity is set period by period, under Draw curve and limits.")
        return

    def store(changes: Mapping[str, Any]) -> None:
        work.change({CAPACITY: changes[CAPACITY] or None})

    text = "The capacity of period 1, 2 and so on. The last figure holds for all later periods."
    own = Controls(work.scenario, store, prefix="ramp")
    own.listed(CAPACITY, "Ramp-up (Mt/period)", "such as 2; 5; 9", 1e6, help=text)


def _conversion_note(work: Work) -> None:
    """Right after a change of the period length."""
    scenario, years = work.scenario, work.scenario.production.period_years
    before = [each.scenario for each in reversed(work.choices.visits[:-1])]
    if not before or before[0].production.period_years == years:
        return
    text = (
        "Rates and limits were converted to the new period length. The plan lasts "
        f"{scenario.production.periods * years:g} years, and a drawpoint up to "
        f"{scenario.curve.max_life * years:g} years."
    )
    then = next((each for each in before if each.production.period_years == years), scenario)
    if keys := [key for key in scenario.differences(then) if key in work.choices.timings]:
        labels = ", ".join(in_sentence(scenario.label(key)) for key in keys)
        text += f" Since periods last had this length, your edits have changed: {labels}."
    st.caption(display.plain(text))
