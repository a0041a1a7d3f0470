"""The forms in which a planner says what a sweep is to vary."""

from typing import Any

import streamlit as st

from cavesched.common.errors import InputError
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.widgets import display, sliders
from cavesched.mine.curves import OF_THE_PAPER
from cavesched.mine.money import PRICE_KEYS, uses_prices
from cavesched.settings.scenario import CAPACITY
from cavesched.studies.study import Study
from cavesched.studies.sweep import capacity_study, grid_study, parse_values


def grid_form(work: Work) -> Study | None:
    """Choose settings and their values. Returns the study once they are all usable."""
    scenario = work.scenario
    other_level = (
        "production.drawpoints." if scenario.solver.level == "cluster" else "production.clusters."
    )
    hidden: tuple[str, ...] = (
        "format",
        "name",
        "data.",
        "economics.by_products",
        "economics.metal",
        "economics.grade_unit",
        "report.",
        "zones",
        other_level,
    )
    hidden += (
        tuple(f"curve.{name}" for name in OF_THE_PAPER)
        if scenario.curve.table
        else ("curve.table.",)
    )
    hidden += () if uses_prices(work.columns, scenario.economics) else PRICE_KEYS
    keys = st.multiselect(
        "Settings to vary",
        [
            key
            for key in scenario.all_keys()
            if not key.startswith(hidden)
            and key != "sectors"
            and not (key.startswith(("groups.", "finance.")) and scenario.get(key) is None)
        ],
        [CAPACITY],
        format_func=scenario.label,
        key="sweep.keys",
        persist_state="session",
        help="Every combination of their values is solved.",
    )
    varied: dict[str, list[Any]] = {}
    try:
        for key in keys:
            value, unit = scenario.get(key), scenario.unit(key)
            numeric = bool(value) and isinstance(
                value[0] if isinstance(value, tuple) else value, int | float
            )
            text = st.text_input(
                display.plain(
                    f"{scenario.label(key)}: changes in %, or values {f'in {unit}' * bool(unit)}"
                ),
                "-20%, 0%, +20%" if numeric and not isinstance(value, bool) else "",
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


def capacity_form(work: Work) -> Study | None:
    if work.scenario.production.max_tonnes is None:
        st.info("Set a capacity under Draw curve and limits first.")
        return None
    label = "Range (% of the present capacity)"
    text = "The ramp-up scales alike. Limits on groups stay as they are."
    least, most = sliders.between(label, "sweep.range", (20, 400), (50, 200), text, 10, 520)
    return capacity_study(work.columns, work.scenario, least / 100, most / 100)
