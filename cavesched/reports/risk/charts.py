"""A risk study's charts."""

import altair as alt
import numpy as np
import pandas as pd

from cavesched.reports import colours
from cavesched.reports.charts.plotted import plot_chart
from cavesched.reports.charts.style import Chart, finished, legend
from cavesched.reports.charts.tornado import HIGHEST, LOWEST, TOGETHER, Bar, tornado
from cavesched.reports.plots.plot import scaled
from cavesched.reports.risk.plots import band_plots, limit_plots
from cavesched.reports.risk.report import RiskReport
from cavesched.reports.risk.tables import DOWNSIDE, plan_outcomes

_MOST_BINS = 36
_HEIGHT = 300


def _edges(outcomes: np.ndarray) -> np.ndarray:
    """Of bins of equal width, with an edge at 0 so that no bin holds both losses and gains."""
    width = np.ptp(outcomes) / min(_MOST_BINS, 2 * np.sqrt(len(outcomes)))
    return width * np.arange(outcomes.min() // width, outcomes.max() // width + 2)


def spread_chart(report: RiskReport) -> Chart | None:
    """None if all samples are alike."""
    outcomes, spread = report.study.samples.outcomes, report.spread
    if np.ptp(outcomes) <= 1e-9 * np.abs(outcomes).max():
        return None
    divisor, unit = scaled(np.abs(outcomes).max(), report.currency)
    counts, edges = np.histogram(outcomes, _edges(outcomes))
    data = pd.DataFrame({"low": edges[:-1], "high": edges[1:]}) / divisor
    data = data.assign(share=100 * counts / len(outcomes))
    data["series"] = np.where(data.low < 0, "A loss", "A gain")
    shades = {"A gain": colours.SKY, "A loss": colours.VERMILION, "As planned": colours.ORANGE}
    names = [each for each in shades if each == "As planned" or (data.series == each).any()]
    colour = legend(names, [shades[each] for each in names])
    bars = alt.Chart(data).encode(
        x=alt.X(
            "low:Q",
            title=f"NPV ({unit})",
            scale=alt.Scale(zero=False, nice=False),
            axis=alt.Axis(tickCount=7),
        ),
        x2="high:Q",
        y=alt.Y("share:Q", title="Share of the samples (%)"),
        y2=alt.datum(0),
        color=colour,
        tooltip=[
            alt.Tooltip("low:Q", title=f"From ({unit})", format=",.1f"),
            alt.Tooltip("high:Q", title=f"To ({unit})", format=",.1f"),
            alt.Tooltip("share:Q", title="Samples (%)", format=".1f"),
        ],
    )
    marked = {"low": np.array([spread.p10, spread.p50, spread.p90]) / divisor}
    marks = alt.Chart(pd.DataFrame(marked | {"name": ["P10", "P50", "P90"]})).encode(x="low:Q")
    planned = pd.DataFrame({"low": [report.study.outcome / divisor], "series": "As planned"})
    chart = alt.layer(
        bars.mark_rect(),
        marks.mark_rule(color=colours.GREY, strokeDash=[4, 3], size=1.5),
        marks.mark_text(y=-8, color=colours.GREY).encode(text="name:N"),
        alt.Chart(planned).mark_rule(size=3).encode(x="low:Q", color=colour),
    )
    return finished(chart, f"Spread of the {report.npv_title}", _HEIGHT)


def tornado_chart(report: RiskReport) -> Chart | None:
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


def plans_chart(report: RiskReport) -> Chart | None:
    """What each other plan gains over this one, from its worst sample to its best."""
    (own, outcomes), *others = plan_outcomes(report).items()
    if not others:
        return None
    shares = np.linspace(0, 100, 101)
    data = pd.concat(
        pd.DataFrame({"series": name, "share": shares, "gain": np.percentile(e - outcomes, shares)})
        for name, e in others
    )
    divisor, unit = scaled(data.gain.abs().max(), report.currency)
    lines = alt.Chart(data.assign(gain=data.gain / divisor)).encode(
        x=alt.X("gain:Q", title=f"Gain in NPV ({unit})", axis=alt.Axis(tickCount=8)),
        y=alt.Y("share:Q", title="Samples with a lower gain (%)"),
        order="share:Q",
        color=legend([name for name, _ in others], colours.SERIES, columns=2),
        tooltip=[
            alt.Tooltip("series:N", title="Plan"),
            alt.Tooltip("share:Q", title="Percentile"),
            alt.Tooltip("gain:Q", title=f"Gain ({unit})", format=",.1f"),
        ],
    )
    even = alt.Chart(pd.DataFrame({"gain": [0]})).mark_rule(color=colours.GREY).encode(x="gain:Q")
    return finished(lines.mark_line() + even, f"Each plan's gain over '{own[:60]}'", _HEIGHT)


def period_charts(report: RiskReport) -> list[Chart]:
    return [plot_chart(each) for each in (*limit_plots(report), *band_plots(report))]


def risk_charts(report: RiskReport) -> list[Chart]:
    first = spread_chart(report), tornado_chart(report), plans_chart(report)
    return [*(each for each in first if each is not None), *period_charts(report)]
