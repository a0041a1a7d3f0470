"""The forms in which a planner says what a sweep is to vary."""

from dataclasses import replace
from typing import Any

import streamlit as st

from cavesched.common.errors import InputError
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.widgets import display
from cavesched.settings.scenario import CAPACITY
from cavesched.settings.suggestions import leads_suggestions
from cavesched.studies.site import UNDERCUT
from cavesched.studies.study import Study
from cavesched.studies.sweep import grid_study, parse_values
from cavesched.studies.sweep_keys import offered_keys

_USUAL = {
    "footprint.dilution_entry": "0.4, 0.6, 0.8",
    "footprint.layout.pattern": "square, staggered",
    "solver.level": "cluster, drawpoint",
}


def grid_form(work: Work) -> Study | None:
    """Choose settings and their values. Returns the study once they are all usable."""
    scenario = work.scenario
    offered = offered_keys(work.columns, scenario)
    if "sweep.keys" in st.session_state:  # the data or the settings may have changed
        st.session_state["sweep.keys"] = [k for k in st.session_state["sweep.keys"] if k in offered]
    keys = st.multiselect(
        "Settings to vary",
        offered,
        None if "sweep.keys" in st.session_state else [CAPACITY],
        format_func=scenario.label,
        key="sweep.keys",
        persist_state="session",
        help="Every combination of their values is solved.",
    )
    varied: dict[str, list[Any]] = {}
    try:
        for key in keys:
            unit = scenario.unit(key).replace("fraction", "fractions of 1")
            values = f"values {'as' if 'fraction' in unit else 'in'} {unit}" if unit else "values"
            text = st.text_input(
                display.label(f"{scenario.label(key)}: changes in %, or {values}"),
                _first_values(work, key),
                key=f"sweep.{key}",
                persist_state="session",
                help="Such as -20%, +20% or 5e6, 8e6. A list by period goes in square brackets.",
            )
            varied[key] = parse_values(scenario, key, text, strict=True)
            one = grid_study(work.columns, scenario, {key: varied[key]}, keeps_rates=True)
            values = "  |  ".join(one.written(trial, key) for trial in one.trials[:12])
            st.caption(display.plain(f"Now {scenario.written(key)}. To be tried: {values}"))
        return grid_study(work.columns, scenario, varied, keeps_rates=True) if varied else None
    except InputError as error:
        display.warnings(error.faults)
        return None


def _first_values(work: Work, key: str) -> str:
    value = work.scenario.get(key)
    if key == UNDERCUT and work.footprint:
        return ", ".join(
            f"{e:.12g}" for e in sorted(each.elevation for each in work.footprint.leading(3))
        )
    if key in _USUAL or isinstance(value, bool):
        return _USUAL.get(key, "false, true")
    number = value[0] if isinstance(value, tuple) and value else value
    return "-20%, 0%, +20%" if number and isinstance(number, int | float) else ""


def options(work: Work, study: Study, follows: bool) -> tuple[Study, bool]:
    """The study, and whether suggested limits follow its trials: at first, as `follows` says."""
    if work.deposit and any(key.startswith("economics.") for key in study.keys):
        cuts = st.toggle(
            "Cut the footprint anew at each price and cost",
            True,
            key="sweep.cuts",
            persist_state="session",
            help="Off, every run has the present draw columns, and only their value changes.",
        )
        study = replace(study, holds_footprint=not cuts)
    if not any(map(leads_suggestions, study.keys)):
        return study, False
    return study, st.toggle(
        "Let the suggested periods, areas and counts follow",
        follows,
        key=f"sweep.follows.{follows}",
        persist_state="session",
        help="Off, they stay as in the base case, and may hold a larger capacity back. Limits that "
        "you have set always stay.",
    )
