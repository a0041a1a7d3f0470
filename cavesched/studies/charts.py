"""Charts of many runs."""

from collections.abc import Sequence
from dataclasses import replace

import altair as alt
import numpy as np
import pandas as pd

from cavesched.common.measures import mass, money
from cavesched.reports import colours
from cavesched.reports.charts.progress import NPV_AND_BOUND
from cavesched.reports.charts.style import Chart, finished, legend
from cavesched.reports.charts.tornado import HIGHEST, LOWEST, Bar, tornado
from cavesched.reports.finance.statement import AFTER
from cavesched.reports.plots.plot import scaled
from cavesched.settings.scenario import CAPACITY
from cavesched.settings.wording import in_sentence
from cavesched.studies.study import Study, Trial
from cavesched.studies.sweep import one_at_a_time


def compass_chart(study: Study) -> Chart:
    """The best NPV towards each bearing, as a petal whose length grows with it."""
    best: dict[float, tuple[float, float, float]] = {}
    ranked, is_after = study.ranked(), study.ranks_after_capital
    for trial, npv in zip(ranked.trials, ranked.merits(), strict=True):
        if npv is not None:
            azimuth, front, *_ = trial.changes.values()
            best.setdefault(azimuth, (npv, trial.bound or np.nan, front))
    data = pd.DataFrame(
        [(k, *v) for k, v in best.items()], columns=["azimuth", "npv", "bound", "front"]
    )
    divisor, unit = scaled(data.npv.abs().max(), study.scenario.economics.currency)
    data[["npv", "bound"]] /= divisor
    # The present direction may lie between the others, so each petal reaches halfway to the next.
    tried = np.unique([trial.changes[study.keys[0]] for trial in study.trials])
    apart, at = np.radians(np.diff(tried, append=tried[0] + 360)), tried.searchsorted(data.azimuth)
    data["angle"] = np.radians(data.azimuth)
    data["start"], data["end"] = data.angle - 0.47 * apart[at - 1], data.angle + 0.47 * apart[at]
    data["length"] = 45 + 80 * (data.npv - data.npv.min()) / (np.ptp(data.npv) or 1)
    data["series"] = np.where(data.npv == data.npv.max(), "Best found", "Other directions")
    points = {0: "N", 90: "E", 180: "S", 270: "W"}
    data["label"] = [
        f"{points.get(a, f'{a:.4g}°')}\n{v:,.0f}" if abs(v) >= 100 else f"{a:.4g}°\n{v:.3g}"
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
            *[alt.Tooltip("bound:Q", title=f"Bound ({unit})", format=",.1f")] * (not is_after),
        ],
    )
    labels = base.mark_text(radius=155, lineBreak="\n", dy=-6, fontSize=12, color=colours.GREY)
    labels = labels.encode(theta=alt.Theta("angle:Q", scale=None), text="label:N")
    heading = alt.Title(
        f"{AFTER if is_after else 'NPV'} by direction of advance ({unit})",
        subtitle="Petal lengths span the lowest to the highest NPV; they do not start at 0.",
        subtitleColor=colours.GREY,
    )
    return (petals + labels).properties(title=heading, height=470)


def tornado_chart(study: Study) -> Chart | None:
    """How far NPV moves when each setting goes to its lowest and highest value, the rest held."""
    centre, lines = one_at_a_time(study)
    after_tax = centre is not None and study.after_tax(centre) is not None
    npv = study.after_tax if after_tax else lambda trial: trial.npv
    if centre is None or (middle := npv(centre)) is None:
        return None
    bars = [
        Bar(study.scenario.label(key), side, study.written(trial, key), own)
        for key, trials in lines.items()
        for side, trial in ((LOWEST, trials[0]), (HIGHEST, trials[-1]))
        if trial is not centre and (own := npv(trial)) is not None
    ]
    title = f"Sensitivity of {AFTER if after_tax else 'NPV'}"
    return tornado(bars, middle, study.scenario.economics.currency, title) if bars else None


def _by_capacity(study: Study) -> list[tuple[float, Trial]]:
    """The solved trials that differ in their highest capacity alone."""
    trials = [t for t in one_at_a_time(study)[1].get(CAPACITY, []) if t.npv is not None]
    peaks = ((study.applied(t).production.max_tonnes, t) for t in trials)
    return [(float(np.max(peak)), trial) for peak, trial in peaks if peak is not None]


def _after_tax(study: Study) -> list[tuple[float, float]]:
    figures = ((peak, study.after_tax(trial)) for peak, trial in _by_capacity(study))
    return [(peak, npv) for peak, npv in figures if npv is not None]


def capacity_chart(study: Study) -> Chart | None:
    """NPV and its bound against the highest capacity, the other settings held."""
    trials = _by_capacity(study)
    rows = [
        (peak, name, value)
        for peak, trial in trials
        for name, value in zip(NPV_AND_BOUND, (trial.npv, trial.bound), strict=True)
        if value is not None
    ]
    if len(trials) < 2:
        return None
    lines = _against_capacity(study, rows, NPV_AND_BOUND).mark_line(point=True)
    return finished(lines, "NPV against capacity, before its capital cost", 320)


def capital_chart(study: Study) -> Chart | None:
    """The same after capital and tax, with the best capacity marked."""
    if len(figures := _after_tax(study)) < 2:
        return None
    names, (peak, most) = (AFTER, "Best found"), max(figures, key=lambda each: each[1])
    rows = [*((capacity, AFTER, npv) for capacity, npv in figures), (peak, names[1], most)]
    chart = _against_capacity(study, rows, names)
    line = chart.transform_filter(alt.datum.series == AFTER).mark_line(point=True)
    best = chart.transform_filter(alt.datum.series != AFTER).mark_point(size=160, strokeWidth=3)
    return finished(line + best, "NPV against capacity, after capital and tax", 320)


def peak_note(study: Study) -> str:
    if len(figures := _after_tax(study)) < 3:
        return ""
    peak, most = max(figures, key=lambda each: each[1])
    best = f"{money(most, study.scenario.economics.currency)} at {mass(peak)} a period"
    if centre := one_at_a_time(study)[0]:
        others = (key for key in centre.changes if key != CAPACITY)
        best += "".join(
            f" and {in_sentence(study.scenario.label(k))} {study.written(centre, k)}"
            for k in others
        )
    if figures[0][0] < peak < figures[-1][0]:
        return f"The {AFTER} peaks with {best}, among the capacities tried."
    way = "higher" if peak == figures[-1][0] else "lower"
    return f"The best {AFTER} is {best}, at the end of the range. Try {way} capacities."


def _against_capacity(
    study: Study, rows: list[tuple[float, str, float]], names: Sequence[str]
) -> Chart:
    data = pd.DataFrame(rows, columns=["capacity", "series", "npv"])
    per, tonnes = scaled(data.capacity.max(), "t")
    divisor, unit = scaled(data.npv.abs().max(), study.scenario.economics.currency)
    return alt.Chart(data.assign(capacity=data.capacity / per, npv=data.npv / divisor)).encode(
        x=alt.X(
            "capacity:Q", title=f"Full capacity ({tonnes}/period)", scale=alt.Scale(zero=False)
        ),
        y=alt.Y("npv:Q", title=f"NPV ({unit})", scale=alt.Scale(zero=False)),
        color=legend(names, [colours.BLUE, colours.VERMILION]),
        tooltip=[
            alt.Tooltip("capacity:Q", title=f"{tonnes}/period", format=",.2f"),
            alt.Tooltip("npv:Q", title=unit, format=",.1f"),
        ],
    )


def setting_chart(study: Study, key: str) -> Chart | None:
    """The NPV that ranks the trials, against one setting that is a number, the others held."""
    line = replace(study, trials=one_at_a_time(study)[1].get(key, []))
    values = (trial.changes.get(key, study.scenario.get(key)) for trial in line.trials)
    rows = [
        (value, npv)
        for value, npv in zip(values, line.merits(), strict=True)
        if npv is not None and type(value) in (int, float)
    ]
    if len(rows) < 3:
        return None
    data, label, unit = (
        pd.DataFrame(rows, columns=["value", "npv"]),
        study.scenario.label(key),
        study.scenario.unit(key),
    )
    if unit.startswith("fraction"):
        data["value"], unit = 100 * data.value, unit.replace("fraction", "%")
    divisor, currency = scaled(data.npv.abs().max(), study.scenario.economics.currency)
    title = f"{label} ({unit})" if unit else label
    chart = alt.Chart(data.assign(npv=data.npv / divisor)).encode(
        x=alt.X("value:Q", title=title, scale=alt.Scale(zero=False)),
        y=alt.Y("npv:Q", title=f"NPV ({currency})", scale=alt.Scale(zero=False)),
        tooltip=[
            alt.Tooltip("value:Q", title=title, format=",.6~g"),
            alt.Tooltip("npv:Q", title=currency, format=",.1f"),
        ],
    )
    lines = chart.mark_line(point={"color": colours.BLUE}, color=colours.BLUE)
    return finished(lines, f"{line.merit_title} by {in_sentence(label)}", 320)


def sweep_charts(study: Study) -> list[Chart]:
    """A sweep of one setting has that setting's curve in place of a tornado, where it can."""
    others = [key for key in study.keys if key != CAPACITY]
    curves = [setting_chart(study, key) for key in others] if len(study.keys) <= 2 else []
    is_alone = study.keys == [CAPACITY] or (len(study.keys) == 1 and curves[0] is not None)
    charts = [None if is_alone else tornado_chart(study), *curves]
    return [e for e in (*charts, capital_chart(study), capacity_chart(study)) if e is not None]
