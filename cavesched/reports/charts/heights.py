"""The draw by height: a section through the cave, and one drawpoint's column."""

import altair as alt
import numpy as np
import pandas as pd

from cavesched.reports import colours
from cavesched.reports.charts.style import Chart, finished, legend
from cavesched.reports.contents import ReportedMetal
from cavesched.reports.section import FAINT, HEIGHT, SHUT_OFF, Section, SectionView
from cavesched.reports.tables import frame, one_drawpoint_table
from cavesched.scheduling.schedule import Schedule


def section_chart(schedule: Schedule, cut: Section, metal: ReportedMetal, period: int) -> Chart:
    """Slices by grade at the end of `period`: solid where drawn, and pale where they are not."""
    view = SectionView.of(schedule, cut, metal, period)
    before, now, last = view.before, view.now, view.last
    rock = pd.DataFrame(view.rock).assign(state=np.where(view.rock["drawn"], "Drawn", "Not drawn"))
    across = alt.X(
        "near:Q",
        title=view.axis,
        scale=alt.Scale(nice=False),
        axis=alt.Axis(grid=False),
    )
    up = alt.Y("low:Q", title=HEIGHT, axis=alt.Axis(grid=False))
    shades = alt.Scale(range=colours.VIRIDIS, domain=list(view.span), clamp=True)
    cells = (
        alt.Chart(rock)
        .mark_rect()
        .encode(
            x=across,
            x2="far:Q",
            y=up,
            y2="high:Q",
            fill=alt.Fill("grade:Q", title=metal.grade_title, scale=shades),
            opacity=alt.Opacity(
                "state:N",
                scale=alt.Scale(domain=["Drawn", "Not drawn"], range=[1, FAINT]),
                legend=alt.Legend(title=None, symbolType="square", symbolFillColor=colours.BLUE),
            ),
            tooltip=[
                alt.Tooltip("id:N", title="Drawpoint"),
                alt.Tooltip("low:Q", title="From (m)", format=",.0f"),
                alt.Tooltip("high:Q", title="To (m)", format=",.0f"),
                alt.Tooltip("grade:Q", title=metal.grade_title, format=",.3f"),
                alt.Tooltip("state:N", title="By now"),
            ],
        )
    )
    names = [view.band, SHUT_OFF]
    stroke = alt.Stroke(
        "series:N",
        scale=alt.Scale(domain=names, range=[colours.VERMILION, colours.GREY]),
        legend=alt.Legend(title=None, symbolType="stroke", symbolStrokeWidth=3),
    )
    ground = pd.DataFrame({"near": cut.near, "far": cut.far})
    drawing = ground.assign(low=before, high=now, series=names[0])[now > before]
    band = (
        alt.Chart(drawing)
        .mark_rect(filled=False, strokeWidth=1.5)
        .encode(x=across, x2="far:Q", y=up, y2="high:Q", stroke=stroke)
    )
    tops = alt.Chart(ground.assign(low=last, series=names[1])[last > 0]).mark_rule(strokeWidth=3)
    chart = alt.layer(cells, tops.encode(x=across, x2="far:Q", y=up, stroke=stroke), band)
    return finished(chart, view.title, 340)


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
