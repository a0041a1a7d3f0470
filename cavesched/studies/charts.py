"""Charts of many runs."""

from dataclasses import replace

import numpy as np

from cavesched.common.measures import decimals_for, money
from cavesched.reports import colours
from cavesched.reports.finance.statement import AFTER, BEFORE
from cavesched.reports.plots.diagram import (
    Axis,
    Diagram,
    Dots,
    Entry,
    Labels,
    Polygons,
    Trace,
    traced,
    written,
)
from cavesched.reports.plots.plot import NO_CAPITAL_OR_TAX, scaled
from cavesched.reports.plots.tornado import HIGHEST, LOWEST, Bar, tornado
from cavesched.settings.scenario import CAPACITY
from cavesched.settings.wording import in_sentence
from cavesched.studies.study import Study, Trial
from cavesched.studies.sweep import one_at_a_time

_POINTS = {0: "N", 90: "E", 180: "S", 270: "W"}
_NEARLY = 0.05  # of the best NPV
_CAPACITY_AXIS = "Full capacity (Mt/year)"
_ARC = 12  # corners along a petal's end


def compass_chart(study: Study) -> Diagram:
    """The best NPV towards each bearing, as a petal whose length grows with it."""
    best: dict[float, tuple[float, float]] = {}
    ranked = study.ranked()
    for trial, merit in zip(ranked.trials, ranked.merits(), strict=True):
        if merit is not None:
            bearing, angle, *_ = trial.changes.values()
            best.setdefault(bearing, (merit, angle))
    azimuth, (npv, front) = np.array(list(best), float), np.transpose(list(best.values()))
    divisor, unit = scaled(np.abs(npv).max(), study.scenario.economics.currency)
    npv = npv / divisor
    # The present direction may lie between the others, so each petal reaches halfway to the next.
    tried = np.unique([trial.changes[study.keys[0]] for trial in study.trials])
    apart, at = np.diff(tried, append=tried[0] + 360), tried.searchsorted(azimuth)
    arcs = np.radians(np.linspace(azimuth - 0.47 * apart[at - 1], azimuth + 0.47 * apart[at], _ARC))
    reach = np.r_[0, [1] * _ARC][:, None] * (45 + 80 * (npv - npv.min()) / (np.ptp(npv) or 1))
    arcs = np.r_[arcs[:1], arcs]
    corners = np.c_[(reach * np.sin(arcs)).T.ravel(), (reach * np.cos(arcs)).T.ravel()]
    shades = np.where(npv == npv.max(), colours.ORANGE, colours.BLUE)
    tips = {
        "Towards (°)": [f"{each:.4g}" for each in azimuth],
        "Front angle (°)": written(front),
        "NPV": written(npv, 1, unit),
    }
    x, y = (155 * way(np.radians(azimuth)) for way in (np.sin, np.cos))
    layers = (
        Polygons(corners, np.full(len(npv), _ARC + 1), shades, tips=tips),
        Labels(x, y, [_POINTS.get(each, f"{each:.4g}°") for each in azimuth], rise=6),
        Labels(x, y, written(npv, decimals_for(np.abs(npv).max(), 3)), rise=-7),
    )
    key = Entry("Best found", colours.ORANGE), Entry("Other directions", colours.BLUE)
    title = f"{AFTER if study.ranks_after_capital else BEFORE} by direction of advance ({unit})"
    note, axis = "The petals' lengths do not start at 0", Axis("", -180, 180)
    return Diagram(title, axis, axis, layers, key, note, size=(400, 400))


def tornado_chart(study: Study) -> Diagram | None:
    """How far NPV moves when each setting goes to its lowest and highest value, the rest held."""
    centre, lines = one_at_a_time(study)
    after_tax = centre is not None and study.after_tax(centre) is not None
    npv = study.after_tax if after_tax else lambda trial: trial.npv
    if centre is None or (middle := npv(centre)) is None:
        return None
    bars = [
        Bar(_with_range(study, key, trials), side, study.written(trial, key), own)
        for key, trials in lines.items()
        for side, trial in ((LOWEST, trials[0]), (HIGHEST, trials[-1]))
        if trial is not centre and (own := npv(trial)) is not None
    ]
    title = f"Sensitivity of {AFTER if after_tax else 'NPV'}"
    currency, note = study.scenario.economics.currency, _left_out(study, after_tax)
    return tornado(bars, middle, currency, title, note) if bars else None


def _with_range(study: Study, key: str, trials: list[Trial]) -> str:
    """A setting's label, with its lowest and its highest value, or else their change."""
    label, ends = study.scenario.label(key), (trials[0], trials[-1])
    low, high = (study.plant_size(e) if key == CAPACITY else study.written(e, key) for e in ends)
    if ";" in low + high:  # lists are too long
        values = [each.get(key) for each in (study.scenario, *map(study.applied, ends))]
        if len({np.size(each) for each in values}) > 1 or not _are_figures(values):
            return label
        low, high = (
            f"{100 * (np.sum(each) / np.sum(values[0]) - 1):+.0f} %" for each in values[1:]
        )
    first, _, unit = low.partition(" ")
    return f"{label}: {first if unit and high.endswith(f' {unit}') else low} to {high}"


def _are_figures(values: list[object]) -> bool:
    figures = np.array(values)
    return figures.dtype.kind in "if" and bool(figures[0].any())


def _left_out(study: Study, is_after_tax: bool) -> str:
    if not is_after_tax:
        return NO_CAPITAL_OR_TAX
    return "No capital is entered" * (not study.has_capital)


def _by_capacity(study: Study) -> list[tuple[float, Trial]]:
    """The solved trials that differ in their full capacity alone, which is in Mt a year."""
    trials = [t for t in one_at_a_time(study)[1].get(CAPACITY, []) if t.npv is not None]
    peaks = ((study.applied(t).production.full_capacity, t) for t in trials)
    return [(peak / 1e6, trial) for peak, trial in peaks if peak is not None]


def _after_tax(study: Study) -> list[tuple[float, float, Trial]]:
    figures = ((peak, study.after_tax(trial), trial) for peak, trial in _by_capacity(study))
    return [(peak, npv, trial) for peak, npv, trial in figures if npv is not None]


def best_size(study: Study) -> Trial | None:
    """Of the capacities tried, that with the highest NPV after capital and tax."""
    figures = _after_tax(study)
    return max(figures, key=lambda each: each[1])[2] if len(figures) > 1 else None


def _npv_against(study: Study, title: str, along: str, traces: list[Trace], note: str) -> Diagram:
    npvs = np.concatenate([each.y for each in traces])
    divisor, unit = scaled(np.abs(npvs).max(), study.scenario.economics.currency)
    x = Axis.around(along, np.concatenate([each.x for each in traces]))._replace(has_grid=False)
    traces = [each._replace(y=np.divide(each.y, divisor)) for each in traces]
    return traced(title, x, Axis.around(f"NPV ({unit})", npvs / divisor), traces, note)


def capacity_chart(study: Study) -> Diagram | None:
    """NPV and its bound against the full capacity, the other settings held."""
    if len(trials := _by_capacity(study)) < 2:
        return None
    found = np.array([(peak, trial.npv) for peak, trial in trials]).T
    traces = [Trace("NPV found", found[0], found[1], colours.BLUE)]
    if len(bounds := np.array([(peak, t.bound) for peak, t in trials if t.bound is not None]).T):
        traces.insert(0, Trace("Upper bound", bounds[0], bounds[1], colours.VERMILION))
    title = "NPV against capacity, before its capital cost"
    return _npv_against(study, title, _CAPACITY_AXIS, traces, "")


def capital_chart(study: Study) -> Diagram | None:
    """The same after capital and tax, with the best capacity marked."""
    if len(figures := _after_tax(study)) < 2:
        return None
    peak, npv = np.array([each[:2] for each in figures]).T
    title, note = "NPV against capacity, after capital and tax", _left_out(study, True)
    chart = _npv_against(
        study, title, _CAPACITY_AXIS, [Trace(AFTER, peak, npv, colours.BLUE)], note
    )
    best = [int(npv.argmax())]
    divisor = scaled(np.abs(npv).max(), "")[0]
    ring = Dots(peak[best], npv[best] / divisor, colours.VERMILION, 7, is_hollow=True)
    key = Entry(AFTER, colours.BLUE, "line"), Entry("Best found", colours.VERMILION, "ring")
    return replace(chart, layers=[ring, *chart.layers], key=key)


def _nearly_as_good(
    study: Study, figures: list[tuple[float, float, Trial]], best: Trial, most: float
) -> str:
    near = [e for _, npv, e in figures if e is not best and npv >= most - _NEARLY * abs(most)]
    sizes = ", ".join(dict.fromkeys(map(study.plant_size, near)))
    return f" Other sizes come within {100 * _NEARLY:g} % of that: {sizes}." * bool(near)


def peak_note(study: Study) -> str:
    if len(figures := _after_tax(study)) < 3:
        return ""
    peak, most, trial = max(figures, key=lambda each: each[1])
    best = f"{money(most, study.scenario.economics.currency)} at {study.plant_size(trial)}"
    if centre := one_at_a_time(study)[0]:
        others = (key for key in centre.changes if key != CAPACITY)
        best += "".join(
            f" and {in_sentence(study.scenario.label(k))} {study.written(centre, k)}"
            for k in others
        )
    if figures[0][0] < peak < figures[-1][0]:
        nearly = _nearly_as_good(study, figures, trial, most)
        return f"Of the capacities tried, the best {AFTER} is {best}.{nearly}"
    way = "higher" if peak == figures[-1][0] else "lower"
    return f"The best {AFTER} is {best}, at the end of the range. Try {way} capacities."


def setting_chart(study: Study, key: str) -> Diagram | None:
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
    (x, npv), label, unit = np.transpose(rows), study.scenario.label(key), study.scenario.unit(key)
    if unit.startswith("fraction"):
        x, unit = 100 * x, unit.replace("fraction", "%")
    title, along = f"{line.merit_title} by {in_sentence(label)}", label + f" ({unit})" * bool(unit)
    note = NO_CAPITAL_OR_TAX * (line.merit_title == "NPV")
    return _npv_against(study, title, along, [Trace(label, x, npv, colours.BLUE)], note)


def sweep_charts(study: Study) -> list[Diagram]:
    """A sweep of one setting has that setting's curve in place of a tornado, where it can."""
    others = [key for key in study.keys if key != CAPACITY]
    curves = [setting_chart(study, key) for key in others] if len(study.keys) <= 2 else []
    is_alone = study.keys == [CAPACITY] or (len(study.keys) == 1 and curves[0] is not None)
    charts = [None if is_alone else tornado_chart(study), *curves]
    return [e for e in (*charts, capital_chart(study), capacity_chart(study)) if e is not None]
