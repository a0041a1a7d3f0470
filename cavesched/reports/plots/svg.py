"""Plots as SVG. Rendering Altair's charts instead would add seconds to every run."""

import math
from typing import Any

import numpy as np
from markupsafe import Markup

from cavesched.reports.html import TEMPLATES
from cavesched.reports.plots.plot import PALE, Plot, Series
from cavesched.reports.plots.scales import Scale

_TOP, _BOTTOM = 16, 196
_LETTER = 7  # about the width of a digit


def plot_svg(plot: Plot) -> Markup:
    spans, (title, labels, past) = plot.spans(), plot.periods
    scale = Scale.around(np.array(spans), plot.from_zero, plot.whole)
    ticks = [(scale.placed(value, _BOTTOM, _TOP), text) for value, text in scale.ticks()]
    frame = frame_of(460, ticks, plot.axis, title)
    edges = np.linspace(frame["left"], frame["right"], len(labels) + 1).round(1)
    room = math.ceil((_LETTER * max(map(len, labels)) + 10) / (edges[-1] - edges[0]) * len(labels))
    middles = ((edges[1:] + edges[:-1]) / 2).round(1)
    frame["across"] = list(zip(middles.tolist(), labels, strict=True))[::room]
    marks = [
        (each, _paths(each, edges, scale.placed(span, _BOTTOM, _TOP), past))
        for each, span in zip(plot.series, spans, strict=True)
    ]
    divide = edges[past] if past else None
    return rendered("plot.html", frame=frame, plot=plot, marks=marks, divide=divide, pale=PALE)


def _paths(series: Series, edges: np.ndarray, span: np.ndarray, past: int) -> dict[str, str]:
    """Path data by its kind: 'bars', those of them that are 'past', a 'line' and its 'dots'."""
    known = np.isfinite(span[1]).tolist()
    cells = list(zip(edges[:-1].tolist(), edges[1:].tolist(), *span.tolist(), strict=True))
    if series.mark in ("bar", "band"):
        gap = 0.05 * (edges[1] - edges[0])
        bars = [box_path(a + gap, b - gap, low, high) * (high != low) for a, b, low, high in cells]
        bars = [each * real for each, real in zip(bars, known, strict=True)]
        return {"past": "".join(bars[:past]), "bars": "".join(bars[past:])}
    line, dots = "", ""
    for at, (left, right, _, y) in enumerate(cells):
        if known[at]:
            pen, x = "L" if at and known[at - 1] else "M", round((left + right) / 2, 1)
            line += f"{pen}{left} {y}H{right}" if series.mark == "limit" else f"{pen}{x} {y}"
            dots += f"M{x} {y}h0" * (series.mark == "points")
    return {"line": line, "dots": dots}


def box_path(left: float, right: float, low: float, high: float) -> str:
    return f"M{left:.1f} {low}H{right:.1f}V{high}H{left:.1f}z"


def frame_of(width: int, ticks: list[tuple[Any, str]], up: str, along: str) -> dict[str, Any]:
    """The axes, for frame.html. `ticks` are the places and texts on the upright one."""
    left = 26 + _LETTER * max(len(text) for _, text in ticks)
    box = {"width": width, "left": left, "right": width - 16, "top": _TOP, "bottom": _BOTTOM}
    return box | {"ticks": ticks, "up": up, "along": along}


def rendered(template: str, **content: Any) -> Markup:
    """The template escapes all text."""
    return Markup(TEMPLATES.get_template(template).render(**content))
