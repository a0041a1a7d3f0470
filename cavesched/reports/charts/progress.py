"""A running solve's NPV and bound."""

import altair as alt
import pandas as pd

from cavesched.reports import colours
from cavesched.reports.charts.style import Chart, finished, legend
from cavesched.reports.plots.plot import scaled
from cavesched.scheduling.job import Progress

_NAMES = ["NPV found", "Upper bound"]


def progress_chart(history: list[Progress], currency: str) -> Chart:
    """NPV and bound closing in on each other. Early, very loose bounds are left off."""
    last = history[-1].npv or 0.0
    divisor, unit = scaled(abs(last), currency)
    rows = [
        (each.seconds, name, value / divisor)
        for each in history
        for name, value in zip(_NAMES, (each.npv, each.bound), strict=True)
        if value is not None and (value - last <= 0.25 * abs(last) or each is history[-1])
    ]
    chart = alt.Chart(pd.DataFrame(rows, columns=["seconds", "series", "value"])).encode(
        x=alt.X("seconds:Q", title="Time (s)", scale=alt.Scale(domainMin=0)),
        y=alt.Y("value:Q", title=f"NPV ({unit})", scale=alt.Scale(zero=False)),
        color=legend(_NAMES, [colours.BLUE, colours.VERMILION]),
    )
    return finished(chart.mark_line(interpolate="step-after", point=True), "Progress", 280)
