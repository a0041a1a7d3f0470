"""Replacing many settings at once. Each way shows what it would change before it does."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from cavesched.common.errors import InputError
from cavesched.dashboard.state import actions
from cavesched.dashboard.state.case import Case
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.binding import attempt
from cavesched.dashboard.widgets.labels import PUBLICATION
from cavesched.settings.suggestions import PAPER_PRESET
from cavesched.studies.choices import Choices


def presets(work: Work) -> None:
    with st.container(horizontal=True):
        offer(
            work,
            "Suggest again",
            "The draw curve, the capacity and the limits are derived from the data anew. Your "
            "edits to them are lost, and so is any rate table.",
            actions.suggest_again,
        )
        offer(
            work,
            "Use a published case study's settings",
            f"The clustering, direction, draw curve, limits and discount rate of {PUBLICATION} "
            "They suit a copper mine of about 800 Mt, such as the full-size example.",
            partial(actions.change, changes=PAPER_PRESET),
        )


def offer(work: Work, title: str, lead: str, action: Callable[[Case], Choices]) -> None:
    def apply() -> None:
        st.session_state[title] = False
        work.do(action)

    if not (popover := st.popover(title, key=title, on_change="rerun")).open:
        return
    with popover:
        st.markdown(lead)
        try:
            settled = action(work).latest
        except InputError as error:
            display.faults(error.faults)
            return
        assert settled is not None
        now, new = work.scenario, settled.scenario
        changes = {now.label(k): (now.written(k), new.written(k)) for k in now.differences(new)}
        if not changes:
            st.caption("Your settings are these already.")
        st.button("Replace my settings", f"{title}.apply", on_click=attempt(apply), type="primary")
        if changes:
            display.text_table(pd.DataFrame(changes, ["Now", "Then"]).T)
