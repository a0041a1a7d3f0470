"""Charts of many runs."""

import altair as alt
import numpy as np
import pandas as pd

from cavesched.reports import colours
from cavesched.reports.charts.progress import NPV_AND_BOUND
from cavesched.reports.charts.style import Chart, finished, legend, scaled
from cavesched.studies.study import Study
from cavesched.studies.sweep import CAPACITY, one_at_a_time


def compass_chart(study: Study) -> Chart:
    """The best NPV towards each bearing, as a petal whose length grows with it."""
    best: dict[float, tuple[float, float, float]] = {}
    for trial in sorted((t for t in study.trials if t.npv is not None), key=lambda t: t.npv or 0):
        entry = trial.npv or 0.0, trial.bound or np.nan, trial.changes["advance.front_angle"]
        best[trial.changes["advance.azimuth"]] = entry
    data = pd.DataFrame(
        [(k, *v) for k, v in best.items()], columns=["azimuth", "npv", "bound", "front"]
    )
    divisor, unit = scaled(data.npv.abs().max(), study.scenario.economics.currency)
    data[["npv", "bound"]] /= divisor
    half = np.pi / len({trial.changes["advance.azimuth"] for trial in study.trials})
    data["angle"] = np.radians(data.azimuth)
    data["start"], data["end"] = data.angle - 0.94 * half, data.angle + 0.94 * half
    data["length"] = 45 + 80 * (data.npv - data.npv.min()) / (np.ptp(data.npv) or 1)
    data["series"] = np.where(data.npv == data.npv.max(), "Best found", "Other directions")
    points = {0: "N", 90: "E", 180: "S", 270: "W"}
    data["label"] = [
        f"{points.get(round(a), f'{a:g}°')}\n{v:,.0f}" if abs(v) >= 100 else f"{a:g}°\n{v:.3g}"
        for a, v in zip(data.azimuth, data.npv, strict=True)
    ]
    base = alt.Chart(data)
    petals = base.mark_arc().encode(
        theta=alt.Theta("start:Q", scale=None),
        theta2="end:Q",
        radius=alt.Radius("length:Q", scale=None),
        color=legend(["Best found", "Other directions"], [colours.ORANGE, colours.BLUE]),
        tooltip=[
            alt.Tooltip("azimuth:Q", title="Towards (°)"),
            alt.Tooltip("front:Q", title="Front angle (°)"),
            alt.Tooltip("npv:Q", title=f"NPV ({unit})", format=",.1f"),
            alt.Tooltip("bound:Q", title=f"Bound ({unit})", format=",.1f"),
        ],
    )
    labels = base.mark_text(radius=155, lineBreak="\n", dy=-6, fontSize=12, color=colours.GREY)
    labels = labels.encode(theta=alt.Theta("angle:Q", scale=None), text="label:N")
    heading = alt.Title(
        f"NPV by direction of advance ({unit})",
        subtitle="Petal lengths span the lowest to the highest NPV; they do not start at 0.",
        subtitleColor=colours.GREY,
    )
    return (petals + labels).properties(title=heading, height=470)


def tornado_chart(study: Study) -> Chart | None:
    """How far NPV moves when each setting goes to its lowest and highest value, the rest held."""
    centre, lines = one_at_a_time(study)
    if centre is None or centre.npv is None:
        return None
    divisor, unit = scaled(abs(centre.npv), study.scenario.economics.currency)
    rows = [
        (study.scenario.label(key), side, study.written(trial, key), centre.npv, trial.npv)
        for key, trials in lines.items()
        for side, trial in (("Lowest value", trials[0]), ("Highest value", trials[-1]))
        if trial is not centre and trial.npv is not None
    ]
    if not rows:
        return None
    data = pd.DataFrame(rows, columns=["setting", "series", "value", "centre", "npv"])
    data[["centre", "npv"]] /= divisor
    swing = (data.npv - data.centre).abs().groupby(data.setting).sum()
    order = swing.sort_values(ascending=False).index.tolist()
    bars = alt.Chart(data).encode(
        y=alt.Y("setting:N", title=None, sort=order, axis=alt.Axis(labelLimit=220)),
        x=alt.X("npv:Q", title=f"NPV ({unit})", scale=alt.Scale(zero=False, padding=12)),
        x2="centre:Q",
        color=legend(["Lowest value", "Highest value"], [colours.ORANGE, colours.BLUE]),
        tooltip=[
            alt.Tooltip("setting:N", title="Setting"),
            alt.Tooltip("value:N", title="Value"),
            alt.Tooltip("npv:Q", title=f"NPV ({unit})", format=",.1f"),
        ],
    )
    rule = alt.Chart(data[:1]).mark_rule(color=colours.GREY).encode(x="centre:Q")
    return finished(bars.mark_bar(opacity=0.9) + rule, "Sensitivity of NPV", 150 + 32 * len(order))


def capacity_chart(study: Study) -> Chart | None:
    """NPV and its bound against the highest capacity, the other settings held."""
    trials = [t for t in one_at_a_time(study)[1].get(CAPACITY, []) if t.npv is not None]
    peaks = [(study.applied(t).production.max_tonnes, t) for t in trials]
    rows = [
        (float(np.max(peak or 0)), name, value)
        for peak, trial in peaks
        for name, value in zip(NPV_AND_BOUND, (trial.npv, trial.bound), strict=True)
        if peak is not None and value is not None
    ]
    if len(trials) < 2 or not rows:
        return None
    data = pd.DataFrame(rows, columns=["capacity", "series", "npv"])
    per, mass = scaled(data.capacity.max(), "t")
    divisor, unit = scaled(data.npv.abs().max(), study.scenario.economics.currency)
    chart = alt.Chart(data.assign(capacity=data.capacity / per, npv=data.npv / divisor)).encode(
        x=alt.X("capacity:Q", title=f"Full capacity ({mass}/period)", scale=alt.Scale(zero=False)),
        y=alt.Y("npv:Q", title=f"NPV ({unit})", scale=alt.Scale(zero=False)),
        color=legend(NPV_AND_BOUND, [colours.BLUE, colours.VERMILION]),
        tooltip=[
            alt.Tooltip("capacity:Q", title=f"{mass}/period", format=",.2f"),
            alt.Tooltip("npv:Q", title=unit, format=",.1f"),
        ],
    )
    return finished(
        chart.mark_line(point=True), "NPV against capacity, before its capital cost", 320
    )
