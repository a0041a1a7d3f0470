"""Draw rates, and the production rate curve that limits them."""

from collections.abc import Sequence
from typing import NamedTuple

import altair as alt
import numpy as np
import pandas as pd

from cavesched.mine.columns import DrawColumns
from cavesched.mine.curves import Curves
from cavesched.mine.rate_units import BY_GROUND, RATE_UNITS, tonnes_per_rate
from cavesched.reports import colours
from cavesched.reports.charts.style import Chart, divided, finished, legend, period_axis
from cavesched.reports.plots.diagram import INK
from cavesched.reports.plots.plot import Periods, scaled
from cavesched.scheduling.schedule import Schedule

_ACROSS_A_STEP = (
    "A dot is the mean rate of one period. It can lie above the line",
    "where part of that period was drawn on a higher step.",
)
_PAST = "The draws of the history are not held to the curve."


class RateScale(NamedTuple):
    """The tonnes a period that make a rate of 1 in `unit`, for each cluster or drawpoint."""

    tonnes: np.ndarray
    unit: str

    @classmethod
    def of(
        cls, columns: DrawColumns, days: float, unit: str, labels: np.ndarray | None = None
    ) -> "RateScale":
        each = tonnes_per_rate(columns, unit, days)
        if labels is not None:
            each = np.bincount(labels, each) if unit in BY_GROUND else each[: labels.max() + 1]
        return cls(each, RATE_UNITS[unit])

    def shortened(self, largest: float) -> "RateScale":
        """In kt or Mt a period, where the `largest` tonnes call for that."""
        if self.unit != RATE_UNITS["t/period"]:
            return self
        divisor, unit = scaled(largest, self.unit)
        return RateScale(self.tonnes * divisor, unit)


def _allowed(one: Curves) -> tuple[np.ndarray, np.ndarray]:
    """The corners of one unit's highest rate against its share drawn."""
    if one.clock:
        return np.repeat(one.clock.share, 2)[1:-1], np.repeat(one.clock.rate[:-1], 2)
    first = one.low[0] / one.tonnes[0]
    shares = np.unique(np.maximum([first, *one.settings.corners[1:], 1], first))
    return shares, one.ceiling(shares[None] * one.tonnes[0])[0]


def curve_chart(
    curves: Curves,
    draws: dict[str, tuple[int, np.ndarray]],
    title: str,
    scale: RateScale,
    has_past: bool = False,
) -> Chart:
    """For each name, a unit's allowed rates by depletion, and its draws as points.

    A rate table's points stand at the middle of their draws, as it limits the rate along the way.
    """
    scale = scale.shortened(max(curves.high[index] for index, _ in draws.values()))
    bands, points = [], []
    for name, (index, draw) in draws.items():
        (shares, most), per = _allowed(curves.only(index)), scale.tonnes[index]
        band = {"depletion": 100 * shares, "rate": most / per, "low": curves.low[index] / per}
        bands.append(pd.DataFrame({"series": name, "corner": range(len(shares)), **band}))
        active = np.flatnonzero(draw)
        so_far = draw.cumsum() - draw / 2 * bool(curves.clock)
        point = {
            "depletion": 100 * so_far[active] / curves.tonnes[index],
            "rate": draw[active] / per,
        }
        points.append(pd.DataFrame({"series": name, **point, "period": active + 1}))
    when = "middle" if curves.clock else "end"
    base = alt.Chart().encode(
        x=alt.X("depletion:Q", title=f"Depletion at the {when} of the period (%)").scale(
            domain=[0, 100]
        ),
        y=alt.Y("rate:Q", title=f"Draw rate ({scale.unit})", stack=None),
        color=legend(list(draws), colours.SERIES),
    )
    tooltip = [
        alt.Tooltip("series:N", title="Name"),
        alt.Tooltip("period:O", title="Period"),
        alt.Tooltip("depletion:Q", title="Depletion (%)", format=".1f"),
        alt.Tooltip("rate:Q", title=scale.unit, format=",.3~r"),
    ]
    band_base = base.properties(data=pd.concat(bands))
    layers = (
        band_base.mark_area(opacity=0.1).encode(y2="low:Q"),
        band_base.mark_line().encode(order="corner:Q"),
        base.properties(data=pd.concat(points))
        .mark_circle(size=70, opacity=1)
        .encode(tooltip=tooltip),
    )
    notes = [*_ACROSS_A_STEP * bool(curves.clock), *[_PAST] * has_past]
    heading = alt.Title(title, subtitle=notes, subtitleColor=INK) if notes else title
    return alt.layer(*layers).properties(title=heading, height=330 + 16 * len(notes))


def fastest_draw_chart(curves: Curves, scale: RateScale) -> Chart:
    """The curves of the shortest, the median and the tallest column, drawn as fast as allowed."""
    order = np.argsort(curves.tonnes, kind="stable")
    chosen = {"Smallest": order[0], "Median": order[len(order) // 2], "Largest": order[-1]}
    rates = np.diff(curves.reach, prepend=0)
    rates[rates < curves.low[:, None] * (1 - 1e-9)] = 0  # a remainder too small to draw
    draws = {
        f"{word} column ({curves.tonnes[index] / 1e3:,.0f} kt)": (index, rates[index])
        for word, index in chosen.items()
    }
    return curve_chart(curves, draws, "Production rate curve; the dots are the fastest draw", scale)


def unit_charts(
    schedule: Schedule, units: Sequence[int], rate_unit: str = "t/period"
) -> tuple[Chart, Chart]:
    """The chosen units' rates over time, and against their curves."""
    assert schedule.draw is not None
    level = schedule.scenario.solver.level.title()
    draws = {f"{level} {schedule.unit_names[u]}": (u, schedule.draw[u]) for u in units}
    curves, days = schedule.problem.units.curves, schedule.scenario.production.days
    whole = RateScale.of(schedule.columns, days, rate_unit, schedule.labels)
    scale = whole.shortened(curves.high[list(units)].max())
    rows = [
        (name, t + 1, draw[t] / scale.tonnes[u])
        for name, (u, draw) in draws.items()
        for t in np.flatnonzero(draw)
    ]
    over_time = alt.Chart(pd.DataFrame(rows, columns=["series", "period", "rate"])).encode(
        x=period_axis(Periods.of(schedule.scenario)),
        y=alt.Y("rate:Q", title=f"Draw rate ({scale.unit})"),
        color=legend(list(draws), colours.SERIES),
        tooltip=[
            alt.Tooltip("series:N", title="Name"),
            alt.Tooltip("period:O", title="Period"),
            alt.Tooltip("rate:Q", title=scale.unit, format=",.3~r"),
        ],
    )
    return (
        finished(
            divided(over_time.mark_line(point=True), schedule.columns.past),
            "Draw rate over time",
            330,
        ),
        curve_chart(
            curves, draws, "Draw rate against the curve", whole, bool(schedule.columns.past)
        ),
    )
