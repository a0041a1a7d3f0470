"""Sections through the cave: the draw surface by period, and the grade at one period."""

import altair as alt
import numpy as np
import pandas as pd

from cavesched.reports import colours
from cavesched.reports.charts.style import Chart
from cavesched.reports.contents import ReportedMetal
from cavesched.reports.draw_surface import RAMP, ROCK, TITLE, TOPS, UNDERCUT, Stretch, SurfaceView
from cavesched.reports.section import FAINT, SHUT_OFF, Section, SectionView, Window
from cavesched.reports.slopes import slope_of
from cavesched.scheduling.schedule import Schedule

_ROOM = 560, 380  # pixels, within the axes
_INK = "#777777"


def _axes(cut: Section, window: Window) -> tuple[alt.X, alt.Y]:
    """For the fields `near` and `low`."""
    along = alt.Scale(domain=[0, window.length], nice=False)
    up = alt.Scale(domain=[window.low, window.high], nice=False, zero=False)
    return (
        alt.X("near:Q", title=cut.along_title, scale=along, axis=alt.Axis(grid=False)),
        alt.Y("low:Q", title=cut.up_title, scale=up, axis=alt.Axis(grid=False)),
    )


def _to_scale(chart: Chart, title: str, window: Window) -> Chart:
    """The size is that within the axes."""
    return chart.properties(
        title=alt.Title(title, subtitle=window.note, subtitleColor=_INK),
        width=round(window.width),
        height=round(window.height),
        autosize=alt.AutoSizeParams(type="pad"),
    )


def _strokes(names: list[str], shades: list[str]) -> alt.Stroke:
    return alt.Stroke(
        "series:N",
        scale=alt.Scale(domain=names, range=shades),
        legend=alt.Legend(title=None, symbolType="stroke", symbolStrokeWidth=3),
    )


def _points(stretches: list[Stretch]) -> pd.DataFrame:
    rows = [
        (number, each.period, *point)
        for number, each in enumerate(stretches)
        for point in zip(each.along.round(2).tolist(), each.up.round(2).tolist(), strict=True)
    ]
    return pd.DataFrame(rows, columns=["stretch", "period", "near", "low"])


def surface_chart(view: SurfaceView, period: int) -> Chart:
    """A line for each period. That of `period` is bold."""
    cut, survey, t = view.cut, view.survey, period - 1
    window = Window.around(cut, view.tops, *_ROOM)
    (across, up), step = _axes(cut, window), survey.shape.step[cut.rows, t]
    ground = pd.DataFrame({"near": cut.near, "far": cut.far, "low": cut.base, "top": view.tops})
    facts = {
        "Drawpoint": survey.columns.ids[cut.rows],
        f"Height drawn by period {period}": _written(survey.height[cut.rows, t], " m"),
        "Height of the column": _written(survey.tops[cut.rows], " m"),
        "Step above its lowest neighbour": _written(step, " m"),
        "Slope": _written(slope_of(step, survey.columns.spacing), "°"),
    }
    columns = alt.Chart(ground.assign(**facts)).encode(x=across, x2="far:Q", y=up)
    rock = columns.mark_rect(color=colours.IDLE, opacity=ROCK).encode(
        y2="top:Q", tooltip=[alt.Tooltip(f"{name}:N") for name in facts]
    )
    names = [f"End of period {period}", TOPS, UNDERCUT]
    stroke = _strokes(names, [colours.VERMILION, colours.IDLE, _INK])
    edges = pd.concat([ground.assign(low=view.tops, series=TOPS), ground.assign(series=UNDERCUT)])
    rules = alt.Chart(edges).mark_rule(strokeWidth=2).encode(across, up, x2="far:Q", stroke=stroke)
    shades = alt.Color(
        "period:Q",
        title="End of period",
        scale=alt.Scale(domain=list(view.span), range=RAMP),
        legend=alt.Legend(format="d", tickMinStep=1, gradientLength=120),
    )
    lines = (
        alt.Chart(_points(view.lines))
        .mark_line(strokeWidth=1.5)
        .encode(across, up, color=shades, detail="stretch:N")
    )
    now = (
        alt.Chart(_points(view.stretches(period, whole=True)).assign(series=names[0]))
        .mark_line(strokeWidth=3)
        .encode(across, up, stroke=stroke, detail="stretch:N")
    )
    labels = alt.Chart(pd.DataFrame(view.labels, columns=["period", "near", "low"]))
    discs = labels.mark_circle(color="white", opacity=0.9, size=240).encode(across, up)
    numbers = labels.mark_text(color="black", fontSize=10).encode(across, up, text="period:Q")
    return _to_scale(alt.layer(rock, rules, lines, now, discs, numbers), TITLE, window)


def _written(values: np.ndarray, unit: str) -> list[str]:
    return [f"{each:,.0f}{unit}" if each == each else "none" for each in values.tolist()]


def section_chart(schedule: Schedule, cut: Section, metal: ReportedMetal, period: int) -> Chart:
    """Slices by grade at the end of `period`: solid where drawn, and pale where they are not."""
    view = SectionView.of(schedule, cut, metal, period)
    before, now, last = view.before, view.now, view.last
    rock = pd.DataFrame(view.rock).assign(state=np.where(view.rock["drawn"], "Drawn", "Not drawn"))
    window = Window.around(cut, view.rock["high"], *_ROOM)
    across, up = _axes(cut, window)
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
    stroke = _strokes(names, [colours.VERMILION, colours.GREY])
    ground = pd.DataFrame({"near": cut.near, "far": cut.far})
    drawing = ground.assign(low=before, high=now, series=names[0])[now > before]
    band = (
        alt.Chart(drawing)
        .mark_rect(filled=False, strokeWidth=1.5)
        .encode(x=across, x2="far:Q", y=up, y2="high:Q", stroke=stroke)
    )
    tops = alt.Chart(ground.assign(low=last, series=names[1])[last > cut.base]).mark_rule(
        strokeWidth=3
    )
    chart = alt.layer(cells, tops.encode(x=across, x2="far:Q", y=up, stroke=stroke), band)
    return _to_scale(chart, view.title, window)
