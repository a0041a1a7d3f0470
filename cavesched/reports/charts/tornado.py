"""A tornado: how far the NPV moves with each input, the largest on top."""

from typing import NamedTuple

import altair as alt
import pandas as pd

from cavesched.reports import colours
from cavesched.reports.charts.style import Chart, finished, legend
from cavesched.reports.plots.plot import scaled

LOWEST, HIGHEST, TOGETHER = "Lowest value", "Highest value", "Several at once"
_SHADES = {LOWEST: colours.ORANGE, HIGHEST: colours.BLUE, TOGETHER: colours.VERMILION}


class Bar(NamedTuple):
    """The `npv` with one `setting` at this `value`, which is on this side of its `series`."""

    setting: str
    series: str
    value: str
    npv: float


def tornado(bars: list[Bar], centre: float, currency: str, title: str) -> Chart:
    divisor, unit = scaled(max(abs(centre), *(abs(each.npv) for each in bars)), currency)
    data = pd.DataFrame(bars).assign(centre=centre)
    data[["centre", "npv"]] /= divisor
    swing = (data.npv - data.centre).abs().mask(data.series == TOGETHER, -1)
    order = swing.groupby(data.setting).sum().sort_values(ascending=False).index.tolist()
    sides = [each for each in _SHADES if each != TOGETHER or (data.series == each).any()]
    chart = alt.Chart(data).encode(
        y=alt.Y("setting:N", title=None, sort=order, axis=alt.Axis(labelLimit=260)),
        x=alt.X(
            "npv:Q",
            title=f"NPV ({unit})",
            scale=alt.Scale(zero=False, padding=12),
            axis=alt.Axis(tickCount=7),
        ),
        x2="centre:Q",
        color=legend(sides, [_SHADES[each] for each in sides]),
        tooltip=[
            alt.Tooltip("setting:N", title="Setting"),
            alt.Tooltip("value:N", title="Value"),
            alt.Tooltip("npv:Q", title=f"NPV ({unit})", format=",.1f"),
        ],
    )
    rule = alt.Chart(data[:1]).mark_rule(color=colours.GREY).encode(x="centre:Q")
    return finished(chart.mark_bar(opacity=0.9) + rule, title, 130 + 22 * len(order))
