"""What the charts have in common."""

import json
from collections.abc import Sequence
from functools import partial
from typing import Any

import altair as alt
import pandas as pd

from cavesched.settings.scenario import Scenario

HEIGHT = 250
_INK = "#777777"  # shows on a light page and on a dark one
Chart = Any  # a plain, layered or concatenated Altair chart


def period_axis(scenario: Scenario) -> alt.X:
    """With a start year, the periods are labelled by the calendar."""
    axis = alt.Axis(labelAngle=0, labelOverlap="parity", labelSeparation=6)
    if years := scenario.calendar():
        axis.labelExpr = f"{json.dumps(years)}[datum.value - 1]"
    return alt.X("period:O", title="Year" if years else "Period", axis=axis)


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


def scaled(largest: float, unit: str) -> tuple[float, str]:
    """A divisor that keeps an axis short, and the unit that results."""
    if largest >= 1e6:
        return 1e6, f"M{unit}"
    return (1e3, f"k{unit}") if largest >= 1e4 else (1.0, unit)


def divided(chart: Chart, past: int) -> Chart:
    """With a line after the `past` periods, and a word on either side of it."""
    if not past:
        return chart
    edge = alt.Chart(pd.DataFrame({"period": [past]})).encode(x=alt.X("period:O", bandPosition=1))
    word = partial(edge.mark_text, y=-7, color=_INK, fontWeight="bold")
    words = word(text="Actual", align="right", dx=-5), word(text="Plan", align="left", dx=5)
    return alt.layer(chart, edge.mark_rule(color=_INK, strokeWidth=2), *words)


def finished(chart: Chart, title: str, height: int = HEIGHT) -> Chart:
    return chart.properties(title=title, height=height)
