"""A plot as an Altair chart, with tooltips."""

import altair as alt
import numpy as np
import pandas as pd

from cavesched.reports.charts.diagrams import diagram_chart
from cavesched.reports.charts.style import Chart, divided, finished, legend, period_axis
from cavesched.reports.plots.diagram import Diagram
from cavesched.reports.plots.plot import PALE, Plot, Series


def as_chart(drawn: Plot | Diagram | Chart) -> Chart:
    if isinstance(drawn, Plot):
        return plot_chart(drawn)
    return diagram_chart(drawn) if isinstance(drawn, Diagram) else drawn


def plot_chart(plot: Plot) -> Chart:
    names, shades = [e.name for e in plot.series], [e.colour for e in plot.series]
    past = plot.periods.past
    up = alt.Y(
        "value:Q",
        title=plot.axis,
        scale=alt.Scale(zero=plot.from_zero),
        axis=alt.Axis(tickMinStep=1) if plot.whole else alt.Axis(),
        stack=None,
    )
    base = alt.Chart().encode(
        x=period_axis(plot.periods),
        y=up,
        color=legend(names, shades, columns=4 if len("".join(names[:4])) < 40 else 2),
        tooltip=[
            alt.Tooltip("period:O", title="Period or year"),
            alt.Tooltip("series:N", title="Figure"),
            alt.Tooltip("value:Q", title=plot.unit, format=",.3~f"),
        ],
    )
    layers = []
    for mark, width in dict.fromkeys((each.mark, each.width) for each in plot.series):
        alike = [each for each in plot.series if (each.mark, each.width) == (mark, width)]
        own = base.properties(data=_long_form(alike))
        if mark == "bar":
            own = own.mark_bar()
            own = own.encode(y=up.stack("zero"), order="order:Q") if plot.stacked else own
            pale = alt.when(f"datum.period <= {past}").then(alt.value(PALE)).otherwise(alt.value(1))
            layers.append(own.encode(opacity=pale) if past else own)
        elif mark == "band":
            layers.append(_band(own, plot))
        elif mark == "limit":
            layers.append(own.mark_line(interpolate="step", strokeDash=[5, 3]))
        else:
            layers.append(own.mark_line(point=mark == "points", strokeWidth=width))
    return finished(divided(alt.layer(*layers), past), plot.title, note=plot.note)


def _band(chart: Chart, plot: Plot) -> Chart:
    ends = (
        alt.Tooltip(f"{field}:Q", title=f"{word} ({plot.unit})", format=",.3~f")
        for field, word in (("low", "From"), ("value", "To"))
    )
    tips = [alt.Tooltip("period:O", title="Period or year"), *ends]
    return chart.mark_bar().encode(y2="low:Q", tooltip=tips)


def _long_form(series: list[Series]) -> pd.DataFrame:
    values = np.array([each.values for each in series], float)
    order, period = np.indices(values.shape).reshape(2, -1)
    names = [series[at].name for at in order]
    value = np.where(np.isfinite(values), values, np.nan).ravel()
    data = pd.DataFrame({"period": period + 1, "series": names, "order": order, "value": value})
    lows = [each.low for each in series if each.low is not None]
    return data.assign(low=np.ravel(lows)) if lows else data
