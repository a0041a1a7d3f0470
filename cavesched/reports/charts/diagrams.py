"""A diagram as an Altair chart, with tooltips."""

import json
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from cavesched.reports.charts.style import Chart, finished, legend
from cavesched.reports.plots.diagram import (
    Axis,
    Boxes,
    Diagram,
    Dots,
    Labels,
    Layer,
    Polygons,
    Strokes,
    Tips,
)

_ALIGNED = {"start": "left", "middle": "center", "end": "right"}


def diagram_chart(diagram: Diagram) -> Chart:
    place = {"x": _channel(alt.X, "x", diagram.x), "y": _channel(alt.Y, "y", diagram.y)}
    layers = [_marks(each).encode(**place) for each in diagram.layers]
    chart = alt.layer(*layers, *_legends(diagram)).resolve_scale(color="independent")
    chart = finished(chart, diagram.title, diagram.height, diagram.note)
    if diagram.size is None:
        return chart
    width, height = map(round, diagram.size)
    return chart.properties(width=width, height=height, autosize=alt.AutoSizeParams(type="pad"))


def _channel(kind: Any, field: str, axis: Axis) -> Any:
    ticks = alt.Axis(grid=axis.has_grid, tickCount=7, labelFlush=False)
    if axis.has_names:
        ticks.values, ticks.labelLimit = [at for at, _ in axis.ticks], 260
        ticks.labelOverlap, ticks.tickCount = False, len(axis.ticks)
        ticks.labelExpr = f"{json.dumps([name for _, name in axis.ticks])}[floor(datum.value)]"
    scale = alt.Scale(domain=[float(axis.low), float(axis.high)], nice=False, zero=False)
    shown = ticks if axis.ticks else None
    return kind(f"{field}:Q", title=axis.title or None, scale=scale, axis=shown, stack=None)


def _chart(data: dict[str, Any], tips: Tips | None = None, rows: Any = slice(None)) -> Chart:
    """`rows` gives each row of the data its entry of the tips."""
    tips = tips or {}
    texts = {f"tip{at}": np.array(each)[rows] for at, each in enumerate(tips.values())}
    shown = [alt.Tooltip(f"tip{at}:N", title=title) for at, title in enumerate(tips)]
    return alt.Chart(pd.DataFrame(data | texts)).encode(tooltip=shown or alt.value(None))


def _of_paths(points: np.ndarray, counts: Any, colour: Any, tips: Tips | None = None) -> Chart:
    path = np.repeat(np.arange(len(counts)), counts)
    data = {"x": points[:, 0], "y": points[:, 1], "path": path, "order": np.arange(len(path))}
    data["shade"] = np.broadcast_to(colour, len(counts))[path]
    return _chart(data, tips, path).encode(detail="path:N", order="order:Q")


def _marks(layer: Layer) -> Chart:
    shade = alt.Color("shade:N", scale=None)
    match layer:
        case Boxes():
            sides = {"x": layer.left, "x2": layer.right, "y": layer.low, "y2": layer.high}
            chart = _chart(sides | {"shade": layer.colour}, layer.tips)
            boxes = chart.mark_rect(filled=not layer.is_hollow, opacity=layer.opacity)
            return boxes.encode(x2="x2:Q", y2="y2:Q", color=shade)
        case Polygons():
            chart = _of_paths(layer.corners, layer.counts, layer.colour, layer.tips)
            return chart.mark_line(interpolate="linear-closed", filled=True).encode(color=shade)
        case Strokes():
            points = np.concatenate([np.zeros((0, 2)), *layer.paths])
            chart = _of_paths(points, np.array(list(map(len, layer.paths)), int), layer.colour)
            dashes = [4, 3] if layer.is_dashed else []
            return chart.mark_line(strokeWidth=layer.width, strokeDash=dashes).encode(color=shade)
        case Dots():
            return _chart({"x": layer.x, "y": layer.y}, layer.tips).mark_point(
                color=layer.colour, filled=not layer.is_hollow, size=4 * layer.radius**2, opacity=1
            )
        case Labels():
            chart = _chart({"x": layer.x, "y": layer.y, "text": layer.texts})
            style: dict[str, Any] = {"fontSize": layer.size + 1, "align": _ALIGNED[layer.anchor]}
            return chart.mark_text(color=layer.colour, dy=-layer.rise, **style).encode(
                text="text:N"
            )


def _legends(diagram: Diagram) -> list[Chart]:
    """Each is a layer without marks, as the marks carry their own colours."""
    nothing = alt.Chart(pd.DataFrame({"series": [""], "value": [0.0]})).transform_filter("false")
    legends = []
    if key := diagram.key:
        across = 4 if len("".join(each.name for each in key[:4])) < 50 else 2
        names = legend([e.name for e in key], [e.colour for e in key], columns=across)
        legends.append(nothing.mark_square().encode(color=names))
    if ramp := diagram.ramp:
        scale = alt.Scale(domain=list(ramp.span), range=list(ramp.ramp), interpolate="rgb")
        ticks = np.linspace(ramp.span[0], ramp.span[1], 3)
        if not (ticks[::2] % 1).any():  # as for periods, which have no halves
            ticks = np.unique(ticks.round())
        bar = alt.Legend(gradientLength=160, values=ticks.tolist())
        bar.format, bar.orient, bar.gradientOpacity = ",.3~r", "bottom", 1
        colour = alt.Color("value:Q", title=ramp.title, scale=scale, legend=bar)
        legends.append(nothing.mark_square().encode(color=colour))
    return legends
