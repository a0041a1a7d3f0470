"""One drawpoint's grade and draw by height."""

import altair as alt
import numpy as np
import pandas as pd

from cavesched.reports import colours
from cavesched.reports.charts.style import Chart, finished, legend
from cavesched.reports.contents import ReportedMetal
from cavesched.reports.section import HEIGHT
from cavesched.reports.tables import frame, one_drawpoint_table
from cavesched.scheduling.schedule import Schedule


def drawpoint_chart(schedule: Schedule, index: int, metal: ReportedMetal) -> Chart:
    """One column's grade by height, with a band for each period in which it draws."""
    slices = metal.slices
    assert slices is not None and metal.by_slice is not None
    real = slices.real[index]
    edges = np.column_stack([slices.bottom[index, real], slices.top[index, real]]).ravel()
    grade = np.repeat(metal.by_slice[index, real], 2)
    steps = pd.DataFrame({"height": edges, "grade": grade, "series": "Grade of each slice"})
    draws = frame(one_drawpoint_table(schedule, index))
    bands = pd.DataFrame(
        {
            "height": draws.from_height,
            "top": draws.to_height,
            "middle": (draws.from_height + draws.to_height) / 2,
            "label": [f"Period {t}" for t in draws.period],
            "shade": 0.1 + 0.15 * (np.arange(len(draws)) % 2),
        }
    )
    up = alt.Y("height:Q", title=HEIGHT, axis=alt.Axis(grid=False))
    shades = legend(["Grade of each slice", "Shut-off"], [colours.ORANGE, colours.VERMILION])
    layers = (
        alt.Chart(bands)
        .mark_rect(color=colours.SKY)
        .encode(y=up, y2="top:Q", opacity=alt.Opacity("shade:Q", scale=None)),
        alt.Chart(bands[:: len(bands) // 16 + 1])
        .mark_text(align="left", x=6, color=colours.GREY, fontSize=12)
        .encode(y="middle:Q", text="label:N"),
        alt.Chart(steps.reset_index(names="order"))
        .mark_line()
        .encode(
            x=alt.X("grade:Q", title=metal.grade_title, scale=alt.Scale(zero=True)),
            y=up,
            order="order:Q",
            color=shades,
        ),
        alt.Chart(bands[-1:].assign(series="Shut-off"))
        .mark_rule(strokeDash=[5, 3], size=2)
        .encode(y="top:Q", color=shades),
    )
    return finished(alt.layer(*layers), "Grade by height", 380)
