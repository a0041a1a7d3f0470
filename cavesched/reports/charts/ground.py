"""Charts of the ground itself: distributions, undercut elevations and one column's grades."""

import altair as alt
import numpy as np
import pandas as pd

from cavesched.footprint.build import Footprint
from cavesched.reports import colours
from cavesched.reports.charts.style import Chart, finished, legend


def histogram(
    values: np.ndarray, axis: str, counted: str, title: str, whole: bool = False
) -> Chart:
    values = values[np.isfinite(values)]
    step = int(np.ptp(values)) // 30 + 1 if whole else 0
    bins = np.arange(values.min() - 0.5, values.max() + step, step) if whole else 30
    counts, edges = np.histogram(values, bins)
    chart = alt.Chart(pd.DataFrame({"low": edges[:-1], "high": edges[1:], "count": counts})).encode(
        x=alt.X("low:Q", title=axis, bin="binned", axis=alt.Axis(tickCount=8)),
        x2="high:Q",
        y=alt.Y("count:Q", title=counted),
        tooltip=[
            alt.Tooltip("low:Q", title="From", format=",.3f"),
            alt.Tooltip("high:Q", title="To", format=",.3f"),
            alt.Tooltip("count:Q", title=counted, format=","),
        ],
    )
    return finished(chart.mark_bar(color=colours.BLUE), title, 220)


def column_chart(footprint: Footprint, index: int, metal: str, unit: str) -> Chart:
    """One column's grade by height, before and after mixing, with its height of draw."""
    assert footprint.columns.height is not None
    step, parts = footprint.design.slice_height, []
    for name, slices in (("In place", footprint.in_situ), ("After mixing", footprint.mixed)):
        grade = slices.grade(metal)[index, : int(footprint.design.max_height / step) + 3]
        heights = np.repeat(np.arange(len(grade) + 1) * step, 2)[1:-1]
        corners = {"series": name, "height": heights, "grade": np.repeat(grade, 2)}
        parts.append(pd.DataFrame(corners).reset_index(names="order"))
    shades = legend(
        ["In place", "After mixing", "Height of draw"], [colours.SKY, colours.ORANGE, colours.GREY]
    )
    lines = alt.Chart(pd.concat(parts)).encode(
        x=alt.X("grade:Q", title=f"{metal} grade ({unit})".strip()),
        y=alt.Y("height:Q", title="Height above the undercut (m)"),
        order="order:Q",
        color=shades,
    )
    top = pd.DataFrame({"height": [footprint.columns.height[index]], "series": "Height of draw"})
    rule = alt.Chart(top).mark_rule(strokeDash=[5, 3], size=2).encode(y="height:Q", color=shades)
    return finished(lines.mark_line() + rule, "Grade by height", 420)
