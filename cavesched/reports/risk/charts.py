"""A risk study's charts of the NPV."""

import numpy as np

from cavesched.reports import colours
from cavesched.reports.plots.diagram import (
    Axis,
    Boxes,
    Diagram,
    Entry,
    Labels,
    Trace,
    traced,
    upright,
    written,
)
from cavesched.reports.plots.plot import Plot, scaled
from cavesched.reports.plots.tornado import HIGHEST, LOWEST, TOGETHER, Bar, tornado
from cavesched.reports.risk.plots import band_plots, limit_plots
from cavesched.reports.risk.report import RiskReport
from cavesched.reports.risk.tables import DOWNSIDE, plan_outcomes

_MOST_BINS = 36


def _edges(outcomes: np.ndarray) -> np.ndarray:
    """Of bins of equal width, with an edge at 0 so that no bin holds both losses and gains."""
    width = np.ptp(outcomes) / min(_MOST_BINS, 2 * np.sqrt(len(outcomes)))
    return width * np.arange(outcomes.min() // width, outcomes.max() // width + 2)


def spread_chart(report: RiskReport) -> Diagram | None:
    """None if all samples are alike."""
    outcomes, spread = report.study.samples.outcomes, report.spread
    if np.ptp(outcomes) <= 1e-9 * np.abs(outcomes).max():
        return None
    divisor, unit = scaled(np.abs(outcomes).max(), report.currency)
    counts, edges = np.histogram(outcomes, _edges(outcomes))
    low, high, share = edges[:-1] / divisor, edges[1:] / divisor, 100 * counts / len(outcomes)
    planned = report.study.outcome / divisor
    marked = np.array([spread.p10, spread.p50, spread.p90]) / divisor
    x = Axis.between(f"NPV ({unit})", min(low[0], planned), max(high[-1], planned))
    y = Axis.around("Share of the samples (%)", share, from_zero=True)
    shades = np.where(low < 0, colours.VERMILION, colours.SKY)
    tips = {
        "From": written(low, 1, unit),
        "To": written(high, 1, unit),
        "Samples": written(share, 1, "%"),
    }
    layers = (
        Boxes(low, high, 0 * share, share, shades, tips=tips),
        upright(marked, y, colours.GREY, 1.5, is_dashed=True),
        Labels(marked, [y.high] * 3, ["P10", "P50", "P90"], rise=7),
        upright([planned], y, colours.ORANGE, 3),
    )
    sides = Entry("A gain", colours.SKY), Entry("A loss", colours.VERMILION)
    key = [*(e for e in sides if e.colour in shades), Entry("As planned", colours.ORANGE, "line")]
    return Diagram(f"Spread of the {report.npv_title}", x, y, layers, key)


def tornado_chart(report: RiskReport) -> Diagram | None:
    study = report.study
    bars = [
        Bar(f"{each.title}: {' to '.join(e[0] for e in (each.low, each.high) if e)}", side, *end)
        for each in study.swings
        for side, end in ((LOWEST, each.low), (HIGHEST, each.high))
        if end
    ]
    bars += [Bar(DOWNSIDE, TOGETHER, *study.downside)] if study.downside else []
    title = f"What moves the {report.npv_title}"
    return tornado(bars, study.outcome, report.currency, title) if bars else None


def plans_chart(report: RiskReport) -> Diagram | None:
    """What each other plan gains over this one, from its worst sample to its best."""
    (own, outcomes), *others = plan_outcomes(report).items()
    if not others:
        return None
    shares = np.linspace(0, 100, 101)
    gains = np.array([np.percentile(each - outcomes, shares) for _, each in others])
    divisor, unit = scaled(np.abs(gains).max(), report.currency)
    x = Axis.around(f"Gain in NPV ({unit})", gains.ravel() / divisor, from_zero=True)
    y = Axis.around("Samples with a lower gain (%)", shares)
    shades = colours.of_names([name for name, _ in others])
    traces = [
        Trace(name, gain / divisor, shares, shade, dot_size=1)
        for (name, _), gain, shade in zip(others, gains, shades, strict=True)
    ]
    layers = [*traced("", x, y, traces).layers, upright([0], y, colours.GREY, 1.5)]
    key = [Entry(each.name, each.colour, "line") for each in traces]
    return Diagram(f"Each plan's gain over '{own[:60]}'", x, y, layers, key)


def period_charts(report: RiskReport) -> list[Plot]:
    return [*limit_plots(report), *band_plots(report)]


def risk_charts(report: RiskReport) -> list[Diagram | Plot]:
    first = spread_chart(report), tornado_chart(report), plans_chart(report)
    return [*(each for each in first if each is not None), *period_charts(report)]
