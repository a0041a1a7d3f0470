"""The parts of the page for the draw curve and the limits."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.common.measures import rounded
from cavesched.common.period_lists import NO_AMOUNT_LIMIT, NO_COUNT_LIMIT
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views import economics_view
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.controls import Controls, attempt, bound
from cavesched.mine.money import uses_prices
from cavesched.reports.charts.rates import RateScale, fastest_draw_chart
from cavesched.scheduling.checks import quick_checks
from cavesched.scheduling.rules import LIMITS
from cavesched.scheduling.rules.limit import Limit
from cavesched.settings.scenario import Scenario
from cavesched.studies.sweep import CAPACITY, scaled

_EDITOR = "limits.editor"


def checks(work: Work) -> bool:
    """Show what arithmetic alone proves impossible. Returns whether anything is."""
    found = quick_checks(work.problem, work.scenario)
    display.faults([f"No schedule is possible. {each.message}" for each in found])
    return bool(found)


def curve(work: Work, controls: Controls) -> None:
    tonnes, settings = work.columns.tonnes, work.scenario.curve
    years = work.scenario.production.period_years
    scale = 1e3 if np.median(tonnes) > 2e4 else 1
    most = rounded(0.6 * np.quantile(tonnes, 0.9) * min(years, 1) / scale, 1)
    step = rounded(most / 200, 1)
    left, right = st.columns([2, 3], gap="large")
    with left, st.container(gap="xsmall"):
        controls.slider("curve.min_rate", step, most / 2, step, scale)
        controls.slider("curve.max_rate", step, most, step, scale)
        controls.slider("curve.ramp_up_end", 5, 100, 1)
        controls.slider("curve.ramp_down_start", 5, 100, 1)
        controls.slider("curve.max_life", 1, min(max(round(20 / years), 5), ceilings.LIFE), 1)
        controls.slider("curve.min_depletion", 0, 100, 1)
        if work.columns.slices or settings.min_height is not None:
            controls.number("curve.min_height", 10, placeholder="none")
    with right:
        curves = work.scenario.curves(work.columns)
        display.chart(fastest_draw_chart(curves, RateScale.of(work.columns, 1, "t/period")))
        share = 100 * curves.reach[:, -1].sum() / tonnes.sum()
        st.caption(
            f"Within its life, this curve can draw {share:.1f} % of the tonnes in the columns."
        )


def plan(work: Work, controls: Controls) -> None:
    scenario = work.scenario
    first, second, third, fourth = st.columns(4, vertical_alignment="bottom")
    with first:
        capacity = scenario.production.max_tonnes
        peak = float(np.max(capacity)) if capacity is not None else 0.0

        def store(new: float | None) -> None:
            factor = new * 1e6 / peak if new and 0 < peak < NO_AMOUNT_LIMIT else None
            work.change(
                {CAPACITY: scaled(scenario, CAPACITY, factor) if factor else new and new * 1e6}
            )

        bound(
            partial(st.number_input, value=None),
            "capacity",
            peak / 1e6 if 0 < peak < NO_AMOUNT_LIMIT else None,
            store,
            label="Full capacity (Mt/period)",
            min_value=0.0,
            step=rounded(peak / 2e7, 1) or 1.0,
            format="%.10g",
            placeholder="no limit",
            help="Scales the capacity of every period, ramp-up included.",
        )
    with second:
        controls.number("production.periods")
    with third:
        controls.number("production.period_years", 0.25)
    with fourth:
        controls.toggle("production.open_all")
    with st.container():
        untimed = work.choices.untimed
        if untimed and untimed.production.period_years != scenario.production.period_years:
            years = scenario.production.period_years
            st.caption(
                "Rates and limits were converted to the new period length. The plan lasts "
                f"{scenario.production.periods * years:g} years, and a drawpoint up to "
                f"{scenario.curve.max_life * years:g} years."
            )


def sparse_limits(scenario: Scenario) -> pd.DataFrame:
    """Each limit where it changes, and empty cells elsewhere."""
    table = {}
    for limit in LIMITS:
        values = limit.values(scenario)
        changes = values != np.r_[limit.absent, values[:-1]]
        typed = np.minimum(values / limit.measure.typed_in, NO_COUNT_LIMIT)
        table[limit.name] = np.where(changes, typed, np.nan)
    return pd.DataFrame(
        table, index=pd.RangeIndex(1, scenario.production.periods + 1, name="Period")
    )


def limit_from(limit: Limit, cells: pd.Series) -> Any:
    """The setting that a column of the sparse table stands for."""
    if cells.isna().all():
        return None
    if limit.measure.whole and (cells.dropna() % 1).any():
        raise InputError("Counts of clusters and drawpoints must be whole numbers.")
    scale = limit.measure.typed_in
    values = (cells.ffill() * scale).round(9 if scale == 1 else 3).fillna(limit.absent)
    return limit.setting(values.to_numpy())


def limits_editor(work: Work) -> None:
    scenario, state = work.scenario, st.session_state
    # The editor keeps its own edits, and its scroll position, until the limits change elsewhere.
    signature = scenario.production, scenario.solver.level
    if state.get("limits.signature") != signature or state.get("limits.key") not in state:
        state["limits.version"] = state.get("limits.version", 0) + 1
        state["limits.table"], state["limits.signature"] = sparse_limits(scenario), signature
    key = state["limits.key"] = f"{_EDITOR}.{state['limits.version']}"

    def store() -> None:
        table, state["limits.signature"] = state["limits.table"].copy(), None
        for row, cells in state[key]["edited_rows"].items():
            for name, value in cells.items():
                table.loc[int(row) + 1, name] = np.nan if value is None else float(value)
        now = sparse_limits(work.space.now().scenario)
        changed = [each for each in LIMITS if not table[each.name].equals(now[each.name])]
        work.change({each.key(scenario): limit_from(each, table[each.name]) for each in changed})
        latest = work.space.now().scenario
        state["limits.signature"] = latest.production, latest.solver.level

    config = {}
    for limit in LIMITS:
        dotted, measure = limit.key(scenario), limit.measure
        unit = "" if measure.whole else "M" * (measure.typed_in == 1e6) + measure.unit(scenario)
        title = scenario.label(dotted).replace("Maximum", "Max.").replace("Minimum", "Min.")
        title = title.replace("head grade", "grade").replace("drawpoints", "drawpts")
        config[limit.name] = st.column_config.NumberColumn(
            f"{title} ({unit})" if unit else title,
            help=Scenario.fields()[dotted].description,
            min_value=0,
            step=1 if measure.whole else None,
        )
    st.caption(
        "A value holds from its period until the next value below it. Above a column's "
        "first value, "
        "that limit does not bind."
    )
    st.data_editor(
        state["limits.table"],
        key=key,
        on_change=attempt(store),
        column_config=config,
        height=300,
        placeholder="",
    )


def economics(work: Work, controls: Controls) -> None:
    columns = work.columns
    left, right = st.columns(2, gap="large")
    with left:
        controls.slider("economics.discount_rate", 0, 25, 0.5)
        controls.number("economics.opening_cost", 10_000)
        controls.text("economics.currency")
        if columns.value is not None and work.model is None:
            economics_view.value_source(controls)
    with right:
        if not uses_prices(columns, work.scenario.economics):
            st.info("Column values come from the file, so prices and costs per tonne play no part.")
            return
        if work.choices.ground.design is not None:
            st.caption(
                "Changes here revalue the same columns. To reshape them, use the Footprint page."
            )
        economics_view.prices(controls, columns)
