"""Runs side by side."""

import math
from collections.abc import Callable
from itertools import combinations, pairwise

import pandas as pd

from cavesched.common.measures import counted, mass, money
from cavesched.reports.figures import key_figures, off_curve_note, status_text
from cavesched.reports.finance.statement import AFTER, BEFORE, appraised
from cavesched.reports.tables import settings_in_force
from cavesched.scheduling.draws import openings
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import DRAW_CONTROL, Scenario
from cavesched.settings.stages import carried_counts
from cavesched.settings.wording import in_sentence
from cavesched.studies.study import NO_CAPITAL

AFTER_CAPITAL = "After capital and tax"


def figure_table(runs: dict[str, Schedule]) -> pd.DataFrame:
    """A row for each headline figure, and a column for each run."""
    tables = {name: key_figures(run) for name, run in runs.items()}
    titles = {"npv": BEFORE} if any(run.scenario.finance for run in runs.values()) else {}
    rows: dict[str, dict[str, str]] = {"Outcome": {n: status_text(r) for n, r in runs.items()}}
    rows |= {AFTER: {}} if any(map(has_capital, runs.values())) else {}
    for name, figures in sorted(tables.items(), key=lambda each: -len(each[1])):
        for key, figure in figures.items():
            rows.setdefault(titles.get(key, figure.title), {})[name] = figure.text
    return pd.DataFrame.from_dict(rows, orient="index", columns=list(runs)).fillna("")


def has_capital(run: Schedule) -> bool:
    return run.scenario.has_capital


def merit(run: Schedule) -> float:
    """The NPV by which a run is ranked: where there is capital, that after it and tax."""
    return appraised(run).npv if has_capital(run) else run.npv


def capital_note(runs: dict[str, Schedule]) -> str:
    """What the ranking leaves out. With capital, that is the ranking before it, and its proofs."""
    if not any(map(has_capital, runs.values())):
        return NO_CAPITAL
    without = ", ".join(f"'{name}'" for name, run in runs.items() if not has_capital(run))
    notes = [f"Capital is left out of {without}."] * bool(without)
    for alike in (each for each in _alike(runs) if has_capital(next(iter(each.values())))):
        notes += [f"Before capital and tax, {text}" for _, text in _ranked(alike)[:1]]
        capacities = {appraised(run).capacity for run in alike.values()}
        capitals = {appraised(run).whole_capital.sum() for run in alike.values()}
        if len(capacities) > 1 and len(capitals) == 1:
            notes.append("Their capital is the same, so a larger capacity costs nothing here.")
    return " ".join([*notes, f"Bounds and gaps are for the {BEFORE}."])


def difference_table(runs: dict[str, Schedule]) -> pd.DataFrame:
    """A row for each setting in which the runs differ."""
    in_force = {
        key: run.scenario
        for run in runs.values()
        for key in (*_of_the_footprint(run), *settings_in_force(run.scenario, run.columns))
    }
    in_force |= dict.fromkeys(
        ("economics.value_from", "clustering.use_file"), next(iter(in_force.values()))
    )
    rows: dict[str, list[str]] = {}
    for key in sorted(
        in_force, key=lambda each: list(Scenario.model_fields).index(each.split(".")[0])
    ):
        for at, run in enumerate(runs.values()):
            # A group's limit is known by its label, as its number may differ from run to run.
            named = run.scenario if key.startswith("groups.") else in_force[key]
            if not key.startswith("groups.") or run.scenario.get(key) is not None:
                row = rows.setdefault(named.label(key), ["not set"] * len(runs))
                row[at] = run.scenario.written(key)
    rows["Layout file"] = [run.columns.origin.layout or "none" for run in runs.values()]
    rows["Draw columns"] = _told_apart([_draw_columns(run) for run in runs.values()])
    rows["Grades"] = [
        "by height" if run.columns.slices else "column means" for run in runs.values()
    ]
    if len(set(map(_past, runs.values()))) > 1:
        rows["History"] = _told_apart([(_history(run), _past(run)) for run in runs.values()])
    rows["Opening dates"] = _told_apart([_dates(run) for run in runs.values()])
    if len({run.columns.rock_fingerprint for run in runs.values()}) > 1:
        rows["File"] = [run.columns.source or "not recorded" for run in runs.values()]
    differing = {label: row for label, row in rows.items() if len(set(row)) > 1}
    return pd.DataFrame.from_dict(differing, orient="index", columns=list(runs))


def _of_the_footprint(run: Schedule) -> list[str]:
    keys = (key for key in Scenario.fields() if key.startswith("footprint."))
    return [key for key in keys if run.scenario.get(key) is not None]


def _draw_columns(run: Schedule) -> tuple[str, object]:
    columns, unit = run.columns, run.scenario.economics.grade_unit
    size = f"{counted(len(columns), 'drawpoint')}, {mass(columns.tonnes.sum())}"
    data = columns.origin.deposit or columns.rock_fingerprint
    return f"{size} at {columns.mean_grade:.3f} {unit}", data


def _told_apart(entries: list[tuple[str, object]]) -> list[str]:
    """Each text, with a number where it is the same for different data."""
    versions = {
        text: list(dict.fromkeys(b for a, b in entries if a == text)) for text, _ in entries
    }
    return [
        text + f" (version {versions[text].index(data) + 1})" * (len(versions[text]) > 1)
        for text, data in entries
    ]


def _history(run: Schedule) -> str:
    if (history := run.columns.history) is None:
        return "none"
    size = f"{mass(history.drawn.sum())} in {counted(history.periods, 'period')}"
    return f"{size}, from {history.source}" if history.source else size


def _dates(run: Schedule) -> tuple[str, object]:
    if (dates := run.columns.openings) is None:
        return "none", None
    size = counted(int(dates.is_dated.sum()), "drawpoint")
    return f"{size}, from {dates.source}" if dates.source else size, dates.signature


def _past(run: Schedule) -> str | None:
    return run.columns.history.signature if run.columns.history else None


# What runs must share to be ranked, and what is said of those that do not.
_BASIS: dict[str, Callable[[Schedule], object]] = {
    "They are in different currencies.": lambda run: run.scenario.economics.currency,
    "NPVs by mean grades and by grade by height measure different things.": (
        lambda run: run.columns.slices is None
    ),
    "Capital is entered for some of them only.": has_capital,
    "They go on from different histories, so their NPVs are of different ore or dates.": _past,
}


def _alike(runs: dict[str, Schedule]) -> list[dict[str, Schedule]]:
    """The runs, in groups whose NPVs can be compared."""
    groups: dict[tuple[object, ...], dict[str, Schedule]] = {}
    for name, run in runs.items():
        groups.setdefault(tuple(of(run) for of in _BASIS.values()), {})[name] = run
    return list(groups.values())


def ranking(runs: dict[str, Schedule]) -> list[tuple[bool, str]]:
    """Whether each step of the ranking by NPV is proven, in words; and every unproven pair.

    Where there is capital, the NPV is that after it and tax, for which there is no proof.
    Runs are ranked among those of their own kind, and a last line names any kinds that differ.
    """
    groups = _alike(runs)
    verdicts = [verdict for alike in groups for verdict in _verdicts(alike)]
    if len(groups) > 1:
        named = [", ".join(f"'{name}'" for name in alike) for alike in groups]
        why = (text for text, of in _BASIS.items() if len(set(map(of, runs.values()))) > 1)
        apart = f"No ranking is made of {' against '.join(named)}."
        verdicts.append((False, f"{apart} {' '.join(why)}"))
    return verdicts


def _verdicts(runs: dict[str, Schedule]) -> list[tuple[bool, str]]:
    if not all(map(has_capital, runs.values())):
        return _ranked(runs)
    ranked, verdicts = sorted(runs, key=lambda name: -merit(runs[name])), []
    for first, second in pairwise(ranked):
        ahead, behind = runs[first], runs[second]
        lead, currency = merit(ahead) - merit(behind), ahead.scenario.economics.currency
        text = f"'{first}' leads '{second}' by {money(lead, currency)}"
        if lead < 0.5:
            text = f"'{first}' and '{second}' have the same NPV"
        elif lead < behind.bound - behind.npv < math.inf:
            text += f". That is less than the gap of '{second}', so a longer solve could reverse it"
        verdicts.append((False, f"{AFTER_CAPITAL}, {text}."))
    return verdicts


def _ranked(runs: dict[str, Schedule]) -> list[tuple[bool, str]]:
    ranked, verdicts = sorted(runs, key=lambda name: -runs[name].npv), []
    for (i, first), (j, second) in combinations(enumerate(ranked), 2):
        ahead, behind = runs[first], runs[second]
        currency = ahead.scenario.economics.currency
        lead = f"'{first}' leads '{second}' by {money(ahead.npv - behind.npv, currency)}"
        if ahead.npv - behind.npv < 0.5:
            verdicts.append((False, f"'{first}' and '{second}' have the same NPV."))
        elif ahead.npv <= behind.bound:
            why = f"could reach {money(behind.bound, currency)}"
            why = why if math.isfinite(behind.bound) else "has no bound"
            verdicts.append((False, f"{lead}, but the ranking is not certain: '{second}' {why}."))
        elif j == i + 1:
            verdicts.append((True, f"{lead}. This is certain, as the lead is wider than the gap."))
    return verdicts


def refined_scenario(schedule: Schedule) -> Scenario:
    """A cluster schedule's scenario at drawpoint level, with count limits unless it has its own."""
    scenario = schedule.scenario
    changes = {"solver.level": "drawpoint"}
    if not scenario.production.drawpoints.to_dict():
        new = openings(schedule.tonnes).sum(axis=0)
        used = {"max_active": (schedule.tonnes > 0).sum(axis=0), "max_new": new, "min_new": new}
        changes |= carried_counts(scenario, len(schedule.columns) / len(schedule.unit_names), used)
    return scenario.updated(changes)


def refinement_notes(clusters: Schedule, drawpoints: Schedule) -> list[str]:
    """What clustering cost, or hid."""
    currency, gain = clusters.scenario.economics.currency, drawpoints.npv - clusters.npv
    share = f" ({100 * abs(gain / clusters.npv):.1f} %)" if clusters.npv else ""
    plan = f"the plan with {counted(len(clusters.unit_names), 'cluster')}"
    before, after = clusters.scenario, drawpoints.scenario
    changed = [
        f"{in_sentence(after.label(key))} {after.written(key)}, not {before.written(key)}"
        for key in DRAW_CONTROL
        if before.get(key) != after.get(key)
    ]
    if gain >= 0 and changed:
        note = f"NPV is {money(gain, currency)}{share} higher than in {plan}."
    elif gain >= 0:
        note = f"Clustering cost {money(gain, currency)}{share} in NPV, compared with {plan}."
    else:
        note = (
            f"NPV is {money(-gain, currency)}{share} lower than in {plan}, in which drawpoints "
            "could leave their own curves and order."
        )
    least, most = drawpoints.npv - clusters.bound, drawpoints.bound - clusters.npv
    if changed:
        note += f" That is not due to clustering alone, as this plan has: {'; '.join(changed)}."
    if math.isfinite(most - least):
        what = "difference" if changed else "cost of clustering"
        note += (
            f" Between the best possible plans, the {what} lies from "
            f"{money(least, currency)} to {money(most, currency)}."
        )
    return [note, f"{off_curve_note(clusters)} In this plan, all keep to it."]
