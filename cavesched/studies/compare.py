"""Runs side by side."""

import math
from itertools import combinations

import pandas as pd

from cavesched.common.measures import counted, money
from cavesched.reports.figures import key_figures, off_curve_note, status_text
from cavesched.reports.tables import settings_in_force
from cavesched.scheduling.problem import openings
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import Scenario
from cavesched.settings.stages import carried_counts


def figure_table(runs: dict[str, Schedule]) -> pd.DataFrame:
    """A row for each headline figure, and a column for each run."""
    return pd.DataFrame(
        {
            name: {
                "Outcome": status_text(run),
                **{figure.title: figure.text for figure in key_figures(run).values()},
            }
            for name, run in runs.items()
        }
    ).fillna("")


def difference_table(runs: dict[str, Schedule]) -> pd.DataFrame:
    """A row for each setting in which the runs differ."""
    in_force = {key for run in runs.values() for key in settings_in_force(run)}
    rows = {
        next(iter(runs.values())).scenario.label(key): [
            r.scenario.written(key) for r in runs.values()
        ]
        for key in Scenario.fields()
        if key in in_force or key in ("economics.value_from", "clustering.use_file")
    }
    rows["Draw columns"] = [
        f"{len(run.columns):,} drawpoints, hash {run.columns.fingerprint[:8]}"
        for run in runs.values()
    ]
    rows["Grades"] = [
        "by height" if run.columns.slices else "column means" for run in runs.values()
    ]
    if len(set(rows["Draw columns"])) > 1:
        rows["File"] = [run.columns.source or "not recorded" for run in runs.values()]
    differing = {label: row for label, row in rows.items() if len(set(row)) > 1}
    return pd.DataFrame.from_dict(differing, orient="index", columns=list(runs))


def ranking(runs: dict[str, Schedule]) -> list[tuple[bool, str]]:
    """Whether each step of the ranking by NPV is proven, in words; and every unproven pair."""
    if len({run.scenario.economics.currency for run in runs.values()}) > 1:
        return [(False, "The runs are in different currencies, so they are not ranked.")]
    if len({run.columns.slices is None for run in runs.values()}) > 1:
        return [
            (
                False,
                "Some runs use mean grades and others grade by height, so their NPVs measure "
                "different things and are not ranked.",
            )
        ]
    ranked, verdicts = sorted(runs, key=lambda name: -runs[name].npv), []
    for (i, first), (j, second) in combinations(enumerate(ranked), 2):
        ahead, behind = runs[first], runs[second]
        currency = ahead.scenario.economics.currency
        lead = f"'{first}' leads '{second}' by {money(ahead.npv - behind.npv, currency)}"
        if ahead.npv == behind.npv:
            verdicts.append((False, f"'{first}' and '{second}' have the same NPV."))
        elif ahead.npv <= behind.bound:
            why = f"could reach {money(behind.bound, currency)}"
            why = why if math.isfinite(behind.bound) else "has no bound"
            verdicts.append((False, f"{lead}, but the ranking is not proven: '{second}' {why}."))
        elif j == i + 1:
            verdicts.append((True, f"{lead}. This is proven: the lead is wider than the gap."))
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
    if gain >= 0:
        note = f"Clustering cost {money(gain, currency)}{share} in NPV, compared with {plan}."
    else:
        note = (
            f"NPV is {money(-gain, currency)}{share} lower than in {plan}, in which drawpoints "
            "could leave their own curves and order."
        )
    least, most = drawpoints.npv - clusters.bound, drawpoints.bound - clusters.npv
    if math.isfinite(most - least):
        note += (
            f" Between the best possible plans, the cost of clustering lies from "
            f"{money(least, currency)} to {money(most, currency)}."
        )
    return [note, f"{off_curve_note(clusters)} In this plan, all keep to it."]
