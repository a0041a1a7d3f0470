"""A plot by period, laid out as the marks of a diagram."""

from collections.abc import Iterator

import numpy as np

from cavesched.reports.plots.diagram import (
    INK,
    Axis,
    Boxes,
    Diagram,
    Dots,
    Entry,
    Labels,
    Layer,
    Strokes,
    upright,
)
from cavesched.reports.plots.plot import PALE, Plot, Series

_GAP = 0.05  # of a period, on either side of a bar
_MOST_DOTS = 60


def laid_out(plot: Plot) -> Diagram:
    spans, (title, labels, past) = plot.spans(), plot.periods
    y = Axis.around(plot.axis, np.ravel(spans), plot.from_zero, plot.whole)
    layers = [
        layer
        for series, span in zip(plot.series, spans, strict=True)
        for layer in series_marks(series, span, past)
    ]
    if past:
        layers += [
            upright([past], y, INK, 2),
            Labels([past], [y.high], ["Actual\u00a0"], rise=7, anchor="end"),
            Labels([past], [y.high], ["\u00a0Plan"], rise=7, anchor="start"),
        ]
    key = [entry_of(each) for each in plot.series] * (len(plot.series) > 1)
    return Diagram(plot.title, Axis.of_names(title, labels), y, layers, key, plot.note)


def entry_of(series: Series) -> Entry:
    if series.mark in ("bar", "band"):
        return Entry(series.name, series.colour)
    return Entry(series.name, series.colour, "dashes" if series.mark == "limit" else "line")


def series_marks(series: Series, span: np.ndarray, past: int) -> Iterator[Layer]:
    """`span` has where each period's mark begins, and where it ends."""
    (low, high), name, colour = span, series.name, series.colour
    known = np.flatnonzero(np.isfinite(high))
    if series.mark in ("bar", "band"):
        known = known[high[known] != low[known]]
        for at, opacity in ((known[known < past], PALE), (known[known >= past], 1)):
            yield Boxes(at + _GAP, at + 1 - _GAP, low[at], high[at], colour, opacity, name=name)
        return
    runs = [each for each in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(each)]
    if series.mark == "limit":
        steps = [np.c_[np.c_[run, run + 1].ravel(), high[run].repeat(2)] for run in runs]
        yield Strokes(steps, colour, 1.5, is_dashed=True, name=name)
        return
    yield Strokes([np.c_[run + 0.5, high[run]] for run in runs], colour, series.width, name=name)
    if series.mark == "points" and len(known) <= _MOST_DOTS:
        yield Dots(known + 0.5, high[known], colour, series.width / 2 + 1.5)
    elif alone := [run[0] for run in runs if len(run) == 1]:
        yield Dots(np.add(alone, 0.5), high[alone], colour, series.width / 2 + 1)
