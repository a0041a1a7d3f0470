"""The Risk page's form: the least, the likeliest and the most of each input."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from cavesched.common.errors import InputError
from cavesched.dashboard.state.risk_runs import ranges_of
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views import frame
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.binding import attempt, bound
from cavesched.dashboard.widgets.controls import Controls
from cavesched.mine.money import uses_prices
from cavesched.reports.risk.report import STARTING_POINTS
from cavesched.reports.risk.wording import input_title, input_unit
from cavesched.settings.risk import CAPITAL, DELAY, OWN_PRICES, PRICE, PRICE_OF, Triangle
from cavesched.studies.risk.ranges import realisations_of, starting_points, suggested

_ENDS = ("Least", "Likeliest", "Most")
_LABEL, _BOX = 215, 74  # pixels


def form(work: Work, is_open: bool) -> None:
    settings, economics = ranges_of(work), work.scenario.economics
    usual = starting_points(work.columns, work.scenario, work.deposit)
    own = {PRICE_OF + e.metal: usual[PRICE] for e in economics.by_products if PRICE in usual}
    offered = settings.with_ranges(usual | own | settings.ranges).ranges
    with st.expander("Ranges", expanded=is_open):
        st.caption(
            f"{STARTING_POINTS} Replace them with your own. An input without a tick is certain."
        )
        keys, half = list(offered), (len(offered) + 1) // 2
        with st.container(horizontal=True, gap="medium"):
            for part in filter(None, (keys[:half], keys[half:])):
                with st.container(gap="xsmall", width=_LABEL + 3 * (_BOX + 8) + 10):
                    _headings()
                    for key in part:
                        _row(work, key, offered[key])
        _what_is_missing(work, usual)
        _more(work)


def _headings() -> None:
    with st.container(horizontal=True, gap="xsmall"):
        st.caption("Input", width=_LABEL)
        for title in _ENDS:
            st.caption(title, width=_BOX)


def _row(work: Work, key: str, triangle: Triangle) -> None:
    settings, (scale, unit) = ranges_of(work), input_unit(key)
    title, is_on = input_title(key, work.scenario.economics), key in settings.ranges
    title += " alone" * key.startswith(PRICE_OF)

    def store(new: Triangle | None) -> None:
        latest = ranges_of(work.space.now())
        ranges = {k: e for k, e in (latest.ranges | {key: new}).items() if e is not None}
        work.change({"risk": latest.with_ranges(ranges).to_dict()})

    def typed(at: int, figure: float | None) -> None:
        if figure is None:
            raise InputError(f"'{title}' needs three numbers. To leave it out, remove its tick.")
        new = list(triangle)
        new[at] = round(figure / scale, 12)
        store((new[0], new[1], new[2]))

    with st.container(horizontal=True, gap="xsmall", vertical_alignment="center"):
        bound(
            st.checkbox,
            f"risk.{key}",
            is_on,
            lambda on: store(triangle if on else None),
            label=display.label(f"{title} ({unit})"),
            help=settings.field(OWN_PRICES if key.startswith(PRICE_OF) else key).description,
            width=_LABEL,
        )
        for at, end in enumerate(_ENDS):
            bound(
                partial(st.number_input, value=None),
                f"risk.{key}.{at}",
                round(triangle[at] * scale, 9) + 0.0,
                partial(typed, at),
                label=display.label(f"{end} for {title}"),
                help=f"The {end.lower()} that you expect, in {unit}.",
                label_visibility="collapsed",
                format="%.10g",
                step=0.5 if key == DELAY else 1.0,
                disabled=not is_on,
                width=_BOX,
            )


def _what_is_missing(work: Work, usual: Mapping[str, Triangle]) -> None:
    if own := realisations_of(work.columns, work.scenario, work.deposit):
        st.caption(f"Each sample also takes one of the block model's {len(own):,} realisations.")
    if not uses_prices(work.columns, work.scenario.economics):
        st.info(
            "Prices, grades, recovery and operating cost cannot vary, because the column values "
            "come from the file."
        )
        frame.link("economics", "Compute the values from prices")
    if CAPITAL not in usual:
        frame.link("finance", "Enter capital and tax, to see the project's chance of a loss")


def _more(work: Work) -> None:
    def apply(changes: Mapping[str, Any]) -> None:
        work.change({"risk": ranges_of(work.space.now()).updated(changes).to_dict()})

    controls = Controls(ranges_of(work), apply)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for key, step in (("samples", 500), ("seed", 1), ("slower_draw", 5), ("longer_ramp_up", 1)):
            controls.number(key, step, width=175)
        plain = work.scenario.updated({"risk": None})
        usual = suggested(work.columns, plain, work.deposit)
        if ranges_of(work).ranges != usual.ranges:
            again = {"risk": ranges_of(work).with_ranges(usual.ranges).to_dict()}
            st.button("Use the suggested ranges", on_click=attempt(work.change, again))
