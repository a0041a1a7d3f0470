"""What the charts have in common."""

import json
from collections.abc import Sequence
from functools import partial
from typing import Any

import altair as alt
import pandas as pd

from cavesched.reports.plots.diagram import INK
from cavesched.reports.plots.plot import Periods

HEIGHT = 250
Chart = Any  # a plain, layered or concatenated Altair chart


def period_axis(periods: Periods) -> alt.X:
    """For a field `period`, counted from 1."""
    axis = alt.Axis(labelAngle=0, labelOverlap="parity", labelSeparation=6)
    axis.labelExpr = f"{json.dumps(list(periods.labels))}[datum.value - 1]"
    every = alt.Scale(domain=list(range(1, len(periods.labels) + 1)))
    return alt.X("period:O", title=periods.title, axis=axis, scale=every)


def legend(
    names: Sequence[str], colours: Sequence[str], field: str = "series", columns: int = 4
) -> alt.Color:
    """Colour by a field of names, with the legend below the chart."""
    scale = alt.Scale(
        domain=list(names), range=[colours[i % len(colours)] for i in range(len(names))]
    )
    below = alt.Legend(
        orient="bottom", title=None, labelLimit=260, columns=columns, symbolOpacity=1
    )
    return alt.Color(f"{field}:N", scale=scale, legend=below)


def divided(chart: Chart, past: int) -> Chart:
    """With a line after the `past` periods, and a word on either side of it."""
    if not past:
        return chart
    edge = alt.Chart(pd.DataFrame({"period": [past]})).encode(x=alt.X("period:O", bandPosition=1))
    word = partial(edge.mark_text, y=-7, color=INK, fontWeight="bold")
    words = word(text="Actual", align="right", dx=-5), word(text="Plan", align="left", dx=5)
    return alt.layer(chart, edge.mark_rule(color=INK, strokeWidth=2), *words)


def finished(chart: Chart, title: str, height: int = HEIGHT, note: str = "") -> Chart:
    """The `note` stands under the title."""
    heading = alt.Title(title, subtitle=note, subtitleColor=INK) if note else title
    return chart.properties(title=heading, height=height)
