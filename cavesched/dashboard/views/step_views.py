"""The largest step in height: in metres or as a slope, and what it does to the pace of draw."""

from functools import partial

import streamlit as st

from cavesched.common.errors import InputError
from cavesched.common.measures import rounded
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.widgets.binding import bound
from cavesched.dashboard.widgets.controls import Controls
from cavesched.mine.rate_units import has_heights
from cavesched.reports.slopes import STEP_KEY, Rise, slope_of, step_and_slope, step_of

_STEEPEST = 89.0  # degrees
_WELL_BELOW = 0.5  # of a period's draw at full rate


def height_step(work: Work, controls: Controls) -> None:
    step, spacing = work.scenario.curve.max_height_step, work.columns.spacing
    if not has_heights(work.columns):
        controls.number(STEP_KEY, 5, placeholder="not available", disabled=step is None)
        st.caption(
            "This needs a height for every column. Add a height column or slices on the Data page."
        )
        return
    way = st.radio(
        "Step as",
        ["Height", "Slope"],
        horizontal=True,
        key="step.unit",
        persist_state="session",
        help="Two ways to read and type one setting. Only the step in metres is stored, so it "
        "stays if the spacing changes.",
    )
    if way == "Slope":
        _slope(work)
    else:
        controls.number(STEP_KEY, 5, placeholder="no limit")
    over = f"over the drawpoint spacing of {spacing:.3g} m"
    st.caption(
        f"A slope is the angle of the step {over}."
        if step is None
        else f"A step of {step:g} m is a slope of {slope_of(step, spacing):.1f}° {over}."
    )
    _trade(work)


def _slope(work: Work) -> None:
    spacing, step = work.columns.spacing, work.scenario.curve.max_height_step

    def shown(metres: float) -> float:
        return round(float(slope_of(metres, spacing)), 1)

    def store(slope: float | None) -> None:
        if slope is None:
            work.change({STEP_KEY: None})
            return
        if not 0 < slope <= _STEEPEST:
            raise InputError(
                f"Type a slope above 0° and up to {_STEEPEST:g}°, or empty the box for no limit."
            )
        # The slope that an earlier step was shown as stands for that very step.
        earlier = (each.curve.max_height_step for each in work.earlier_scenarios)
        same = (each for each in earlier if each and shown(each) == slope)
        work.change({STEP_KEY: next(same, rounded(step_of(slope, spacing), 4))})

    bound(
        partial(st.number_input, value=None),
        "step.slope",
        None if step is None else shown(step),
        store,
        label="Steepest slope (°)",
        help=work.scenario.fields()[STEP_KEY].description,
        step=1.0,
        format="%.10g",
        placeholder="no limit",
    )


def _trade(work: Work) -> None:
    rise, step = Rise.of(work.columns, work.scenario), work.scenario.curve.max_height_step
    full, least = (step_and_slope(each, work.columns.spacing) for each in (rise.full, rise.least))
    pace = f"At full rate, a typical column draws {full} in one period."
    slows = "slows the whole cave, or needs a faster front. Shorter periods allow a gentler slope."
    if step is not None and step < rise.least:
        st.warning(
            f"{pace} Even its minimum rate draws {least}, so it cannot open before its neighbours "
            "do. Raise the step, lower the minimum draw rate, or use shorter periods."
        )
    elif step is not None and step < _WELL_BELOW * rise.full:
        st.warning(f"{pace} This step is {100 * step / rise.full:.0f} % of that, which {slows}")
    else:
        st.caption(f"{pace} A step well below that {slows}")
