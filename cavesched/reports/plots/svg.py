"""Plots and sections as SVG. Rendering Altair's charts instead would add seconds to every run."""

import math
from typing import Any

import numpy as np
from markupsafe import Markup

from cavesched.reports import colours
from cavesched.reports.html import TEMPLATES, legend_html
from cavesched.reports.plots.plot import PALE, Plot, Series
from cavesched.reports.plots.scales import Scale
from cavesched.reports.section import FAINT, HEIGHT, SHUT_OFF, SectionView

_TOP, _BOTTOM = 16, 196
_LETTER = 7  # about the width of a digit


def plot_svg(plot: Plot) -> Markup:
    spans, (title, labels, past) = plot.spans(), plot.periods
    scale = Scale.around(np.array(spans), plot.from_zero, plot.whole)
    frame = _frame(460, scale, plot.axis, title)
    edges = np.linspace(frame["left"], frame["right"], len(labels) + 1).round(1)
    room = math.ceil((_LETTER * max(map(len, labels)) + 10) / (edges[-1] - edges[0]) * len(labels))
    middles = ((edges[1:] + edges[:-1]) / 2).round(1)
    frame["across"] = list(zip(middles.tolist(), labels, strict=True))[::room]
    marks = [
        (each, _paths(each, edges, scale.placed(span, _BOTTOM, _TOP), past))
        for each, span in zip(plot.series, spans, strict=True)
    ]
    divide = edges[past] if past else None
    return _drawn("plot.html", frame=frame, plot=plot, marks=marks, divide=divide, pale=PALE)


def _paths(series: Series, edges: np.ndarray, span: np.ndarray, past: int) -> dict[str, str]:
    """Path data by its kind: 'bars', those of them that are 'past', a 'line' and its 'dots'."""
    known = np.isfinite(span[1]).tolist()
    cells = list(zip(edges[:-1].tolist(), edges[1:].tolist(), *span.tolist(), strict=True))
    if series.mark == "bar":
        gap = 0.05 * (edges[1] - edges[0])
        bars = [_box(a + gap, b - gap, low, high) * (high != low) for a, b, low, high in cells]
        bars = [each * real for each, real in zip(bars, known, strict=True)]
        return {"past": "".join(bars[:past]), "bars": "".join(bars[past:])}
    line, dots = "", ""
    for at, (left, right, _, y) in enumerate(cells):
        if known[at]:
            pen, x = "L" if at and known[at - 1] else "M", round((left + right) / 2, 1)
            line += f"{pen}{left} {y}H{right}" if series.mark == "limit" else f"{pen}{x} {y}"
            dots += f"M{x} {y}h0" * (series.mark == "points")
    return {"line": line, "dots": dots}


def _box(left: float, right: float, low: float, high: float) -> str:
    return f"M{left:.1f} {low}H{right:.1f}V{high}H{left:.1f}z"


def section_svg(view: SectionView) -> Markup:
    rock, cut = view.rock, view.cut
    up, along = Scale.around(rock["high"]), Scale.around(cut.far)
    frame = _frame(760, up, HEIGHT, view.axis)
    length, ends = along._replace(high=float(cut.far.max())), (frame["left"], frame["right"])
    frame["across"] = [(length.placed(x, *ends), t) for x, t in along.ticks() if x <= length.high]

    def boxes(near: np.ndarray, far: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        sides = (
            *length.placed(np.array([near, far]), *ends),
            *up.placed(np.array([low, high]), _BOTTOM, _TOP),
        )
        return np.array([_box(*each) for each in np.array(sides).T.tolist()], object)

    cells = boxes(*(rock[key] for key in ("near", "far", "low", "high")))
    shades = colours.by_value(rock["grade"].clip(*view.span), view.grade_title, span=view.span)
    codes = np.array([f"#{bytes(each).hex()}" for each in shades.rgb.tolist()])
    fills = [
        (code, opacity, "".join(cells[own & (codes == code)]))
        for own, opacity in ((rock["drawn"], 1), (~rock["drawn"], FAINT))
        for code in np.unique(codes[own])
    ]
    band = boxes(cut.near, cut.far, view.before, view.now)[view.now > view.before]
    tops = boxes(cut.near, cut.far, view.last, view.last)[view.last > 0]
    lines = [(SHUT_OFF, colours.GREY, tops), (view.band, colours.VERMILION, band)]
    lines_drawn = [(name, colour, "".join(each)) for name, colour, each in lines]
    return _drawn(
        "section.html", frame=frame, view=view, fills=fills, lines=lines_drawn,
        legend=Markup(legend_html(shades)),
    )  # fmt: skip


def _frame(width: int, scale: Scale, up: str, along: str) -> dict[str, Any]:
    ticks = [(scale.placed(value, _BOTTOM, _TOP), text) for value, text in scale.ticks()]
    left = 26 + _LETTER * max(len(text) for _, text in ticks)
    box = {"width": width, "left": left, "right": width - 16, "top": _TOP, "bottom": _BOTTOM}
    return box | {"ticks": ticks, "up": up, "along": along}


def _drawn(template: str, **content: Any) -> Markup:
    """The template escapes all text."""
    return Markup(TEMPLATES.get_template(template).render(**content))
