"""The draw curve: the paper's, or a rate table, in the planner's units."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.common.measures import rounded
from cavesched.dashboard.state import actions
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.binding import bound
from cavesched.dashboard.widgets.controls import Controls, rate_unit
from cavesched.dashboard.widgets.editor import kept_editor
from cavesched.dashboard.widgets.labels import PUBLICATION
from cavesched.mine.curves import Curves
from cavesched.mine.rate_table import RateTable
from cavesched.mine.rate_units import RATE_UNITS, has_heights, tonnes_per_rate, usable_units
from cavesched.reports.charts.rates import RateScale, fastest_draw_chart
from cavesched.settings.wording import CHOICES

_KINDS = ["Ramp up and down", "Rate table"]
_STEPS = CHOICES["curve.table.by"]
_TABLE = "curve.table"


def _typical(work: Work, unit: str) -> float:
    """The tonnes a period of a median drawpoint, at a rate of 1."""
    return float(np.median(tonnes_per_rate(work.columns, unit, work.scenario.production.days)))


def curve(work: Work, controls: Controls) -> None:
    settings, years = work.scenario.curve, work.scenario.production.period_years
    left, right = st.columns([2, 3], gap="large")
    with left, st.container(gap="xsmall"):
        bound(
            st.radio,
            "curve.kind",
            _KINDS[settings.table is not None],
            lambda kind: work.do(actions.use_table, kind == _KINDS[1]),
            label="Kind of curve",
            options=_KINDS,
            horizontal=True,
            help="A rate table gives the highest rate in steps, by the share or the height drawn. "
            f"The ramps are straight lines, as in {PUBLICATION}",
        )
        unit = _table(work, controls, settings.table) if settings.table else _ramps(work, controls)
        controls.slider("curve.max_life", 1, min(max(round(20 / years), 5), ceilings.LIFE), 1)
        controls.slider("curve.min_depletion", 0, 100, 1)
        if work.columns.slices or settings.min_height is not None:
            controls.number("curve.min_height", 10, placeholder="none")
    with right:
        curves, columns = work.scenario.curves(work.columns), work.columns
        scale = RateScale.of(columns, work.scenario.production.days, unit)
        display.chart(fastest_draw_chart(curves, scale))
        share = 100 * curves.reach[:, -1].sum() / columns.tonnes.sum()
        st.caption(
            f"Within its life, this curve can draw {share:.1f} % of the tonnes in the columns."
        )
        display.text_table(_in_every_unit(work, curves))


def _in_every_unit(work: Work, curves: Curves) -> pd.DataFrame:
    table = {}
    for unit in usable_units(work.columns):
        per = tonnes_per_rate(work.columns, unit, work.scenario.production.days)
        medians = (float(np.median(rate / per)) for rate in (curves.low, curves.high))
        table[RATE_UNITS[unit]] = [f"{rounded(each, 4):,.10g}" for each in medians]
    return pd.DataFrame(table, index=["Median minimum rate", "Median highest rate"])


def _ramps(work: Work, controls: Controls) -> str:
    """The controls of the paper's curve. Returns the unit of rates."""
    tonnes, years = work.columns.tonnes, work.scenario.production.period_years
    unit = rate_unit(usable_units(work.columns))
    if unit == "t/period":
        scale = 1e3 if np.median(tonnes) > 2e4 else 1
        most = rounded(0.6 * np.quantile(tonnes, 0.9) * min(years, 1) / scale, 1)
        step = rounded(most / 200, 1)
        controls.slider("curve.min_rate", step, most / 2, step, scale)
        controls.slider("curve.max_rate", step, most, step, scale)
    else:
        places = st.columns(2, vertical_alignment="bottom")
        for key, place in zip(("curve.min_rate", "curve.max_rate"), places, strict=True):
            with place:
                controls.converted(key, _typical(work, unit), RATE_UNITS[unit])
    controls.slider("curve.ramp_up_end", 5, 100, 1)
    controls.slider("curve.ramp_down_start", 5, 100, 1)
    return unit


def _table(work: Work, controls: Controls, table: RateTable) -> str:
    """Another unit, or another kind of step, converts the table for a median drawpoint."""
    columns = work.columns

    def in_unit(of: RateTable, unit: str) -> RateTable:
        factor = _typical(work, of.unit) / _typical(work, unit)
        return of.updated({"unit": unit, "rates": [rounded(rate * factor, 4) for rate in of.rates]})

    def in_steps(of: RateTable, by: str) -> RateTable:
        assert columns.height is not None
        height = float(np.median(columns.height))
        starts = [rounded(e * height if by == "height" else e / height, 3) for e in of.starts]
        starts = [each for each in starts if by == "height" or each < 1]
        return of.updated({"by": by, "starts": starts, "rates": of.rates[: len(starts)]})

    def convert(way: Callable[[RateTable, str], RateTable], name: str, wanted: str) -> None:
        """If the present table was converted from one of the wanted kind, that one comes back."""
        earlier = (each.curve.table for each in work.earlier_scenarios)
        for each in (each for each in earlier if each and each.get(name) == wanted):
            with suppress(InputError):
                if way(each, table.get(name)) == table:
                    return work.change({_TABLE: each.to_dict()})
        work.change({_TABLE: way(table, wanted).to_dict()})

    first, second = st.columns(2)
    text = "A change converts the table for a median drawpoint."
    with first:
        kinds = list(_STEPS) if has_heights(columns) else [table.by]
        bound(
            st.selectbox,
            "table.by",
            table.by,
            partial(convert, in_steps, "by"),
            label="Steps go by",
            options=kinds,
            format_func=_STEPS.get,
            help=text,
        )
    with second:
        bound(
            st.selectbox,
            "table.unit",
            table.unit,
            partial(convert, in_unit, "unit"),
            label="Rates in",
            options=usable_units(columns)[1:],
            format_func=RATE_UNITS.get,
            help=text,
        )
    st.caption("The last, empty row adds a step.")  # and leaves room for the table's toolbar
    _steps_editor(work, table)
    first, second = st.columns(2, vertical_alignment="bottom")
    with first:
        controls.converted("curve.min_rate", _typical(work, table.unit), RATE_UNITS[table.unit])
    with second:
        controls.number("curve.table.opening_share", 10)
    slowest = table.opening_share * min(table.rates)
    if work.scenario.curve.min_rate > 1.001 * slowest * _typical(work, table.unit):
        st.caption(
            f"The minimum in force is {slowest:.3g} {RATE_UNITS[table.unit]}, as a drawpoint can "
            "give no more than that in its opening period."
        )
    return table.unit


def table_from(steps: pd.DataFrame, table: RateTable) -> dict[str, Any] | None:
    """The table that the editor's rows stand for; None while one of them is half filled."""
    steps = steps.dropna(how="all").sort_values("start")
    if steps.empty:
        raise InputError("A rate table needs at least one step, from 0.")
    if steps.isna().any(axis=None):
        return None
    starts = (steps["start"] / (100 if table.by == "share" else 1)).round(9)
    return table.to_dict() | {"starts": starts.tolist(), "rates": steps["rate"].tolist()}


def _steps_editor(work: Work, table: RateTable) -> None:
    per, unit = (100, "% drawn") if table.by == "share" else (1, "m drawn")
    steps = pd.DataFrame({"start": (np.array(table.starts) * per).round(7), "rate": table.rates})

    def store(edited: pd.DataFrame) -> object:
        if changed := table_from(edited, table):
            work.change({_TABLE: changed})
        in_order = edited["start"].dropna().is_monotonic_increasing
        return work.space.now().scenario.curve.table if in_order or not changed else None

    config = {
        "start": st.column_config.NumberColumn(
            f"From ({unit})", min_value=0, help="The first step is from 0."
        ),
        "rate": st.column_config.NumberColumn(
            f"Highest rate ({RATE_UNITS[table.unit]})",
            min_value=0,
            help="It holds until the next step.",
        ),
    }
    edited = kept_editor(
        "steps", table, steps, store, column_config=config, num_rows="dynamic", hide_index=True
    )
    if edited.dropna(how="all").isna().any(axis=None):
        st.caption("Fill in both cells of the new step. Until then, the table stays as it was.")
