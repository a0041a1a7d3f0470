"""The rules that a schedule breaks: by rule, place by place, and on the map."""

import numpy as np

from cavesched.common.measures import NO_UNIT, mass, period_list, rounded
from cavesched.reports.colours import Colouring, by_flag
from cavesched.reports.tables import Field, text_field
from cavesched.scheduling.audit import OF_DRAWPOINTS, Places
from cavesched.scheduling.evaluation import Evaluation

_ROUNDING = 2e-3  # of what is allowed
_ALLOWED_BY = {"R23": "its date", "R24": "the first period after {} closes"}


def _names(evaluation: Evaluation, places: Places, units: np.ndarray) -> np.ndarray:
    """Of these units of the places; nothing for none."""
    names = evaluation.columns.ids
    if evaluation.scenario.solver.level == "cluster" and places.rule not in OF_DRAWPOINTS:
        names = np.char.add("cluster ", evaluation.clusters.names)
    return np.append(names, "")[units]


def _where(evaluation: Evaluation, places: Places) -> np.ndarray:
    return np.where(
        places.unit < 0, places.group or "the mine", _names(evaluation, places, places.unit)
    )


def _off(places: Places) -> np.ndarray:
    """By how much. An opening that waits for one that never comes has no such figure."""
    off = np.abs(places.found - places.allowed)
    return np.where(np.isfinite(off), off, np.nan)


def _amount(value: float, measure: str) -> str:
    if measure == "period":
        return f"period {value:.0f}" if np.isfinite(value) else "never"
    measure = "" if measure == NO_UNIT else measure
    measure = measure.removesuffix("s") if (value, measure) == (1, "drawpoints") else measure
    return mass(value) if measure == "t" else f"{rounded(value, 4):,g} {measure}".strip()


def _worst(evaluation: Evaluation, places: Places) -> str:
    at, off = int(np.nan_to_num(_off(places), nan=np.inf).argmax()), _off(places)
    where, other = _where(evaluation, places)[at], _names(evaluation, places, places.other)[at]
    found, allowed = (_amount(each[at], places.measure) for each in (places.found, places.allowed))
    if places.measure == "openings":
        return f"such as {where}"
    if places.measure == "period":
        against = _ALLOWED_BY.get(places.rule, "{}").format(other or "what it waits for")
        opens = "never opens" if found == "never" else f"opens in {found}"
        return f"{where} {opens}; {against}: {allowed}"
    when, beside = f" in period {places.period[at] + 1}" * bool(places.period[at] >= 0), other
    by = f", off by {_amount(off[at], places.measure)}" * (
        found == allowed or places.measure == "t"
    )
    return f"{where}{f' beside {beside}' * bool(beside)}{when}: {found} against {allowed}{by}"


def rule_table(evaluation: Evaluation) -> list[Field]:
    """A row for each way in which a rule is broken."""
    found = evaluation.audit.places
    periods = [np.unique(each.period[each.period >= 0] + 1).tolist() for each in found]
    return [
        text_field("rule", "Rule", [each.rule for each in found]),
        text_field(
            "breach", "Breach", [each.what + f", {each.group}" * bool(each.group) for each in found]
        ),
        Field("places", "Places", np.array([len(each.found) for each in found])),
        text_field("periods", "When", [period_list(each) if each else "" for each in periods]),
        text_field("worst", "The worst", [_worst(evaluation, each) for each in found]),
    ]


def place_table(evaluation: Evaluation, rule: str | None = None) -> list[Field]:
    """A row for each place, of one rule or of all."""
    found = [each for each in evaluation.audit.places if rule in (None, each.rule)]

    def joined(parts: list[np.ndarray | str]) -> np.ndarray:
        whole = (np.broadcast_to(a, len(b.found)) for a, b in zip(parts, found, strict=True))
        return np.concatenate([*whole] or [np.zeros(0)])

    period, allowed = joined([e.period + 1.0 for e in found]), joined([e.allowed for e in found])
    return [
        text_field("rule", "Rule", joined([each.rule for each in found])),
        text_field("breach", "Breach", joined([each.what for each in found])),
        text_field("where", "Where", joined([_where(evaluation, each) for each in found])),
        text_field("against", "Against", joined([_names(evaluation, e, e.other) for e in found])),
        Field("in_period", "Period", np.where(period > 0, period, np.nan)),
        Field("found", "Found", joined([each.found for each in found]) + 0.0, decimals=2),
        Field("allowed", "Allowed", np.where(np.isfinite(allowed), allowed, np.nan), decimals=2),
        Field("off_by", "Off by", joined([_off(each) for each in found]), decimals=2),
        text_field("unit", "Unit", joined([each.measure for each in found])),
    ]


def breaches_by_drawpoint(evaluation: Evaluation, rule: str | None = None) -> np.ndarray:
    """How many places each drawpoint, or its cluster, is at. Limits by period have no place."""
    labels, counts = evaluation.labels, np.zeros(len(evaluation.labels), np.int64)
    for each in (each for each in evaluation.audit.places if rule in (None, each.rule)):
        by_unit = np.bincount(each.unit[each.unit >= 0], minlength=len(labels))
        counts += by_unit if each.rule in OF_DRAWPOINTS else by_unit[labels]
    return counts


def breach_colouring(evaluation: Evaluation, rule: str | None = None) -> Colouring:
    broken = breaches_by_drawpoint(evaluation, rule) > 0
    opened = evaluation.tonnes.any(axis=1) | broken
    return by_flag(broken, opened, f"Breaks {rule or 'a rule'}", "Other opened ground")


def hints(evaluation: Evaluation) -> list[str]:
    """Where a breach is more likely a matter of the file or the settings than of the plan."""
    breaches, places, found = evaluation.audit.breaches, evaluation.audit.places, []
    if breaches["R13"] and evaluation.scenario.solver.level == "cluster":
        found.append(
            "The scenario plans by clusters, which this schedule does not keep to. To judge each "
            "drawpoint on its own, set the level to drawpoints (--set solver.level=drawpoint)."
        )
    if evaluation.given[:, : evaluation.columns.past].any() and breaches["R20"]:
        found.append(
            f"The schedule has draws up to period {evaluation.columns.past}, which is past. They "
            f"are not valued. Number its periods on from {evaluation.columns.past + 1}, or leave "
            "those out (--set schedule.skip_past=true)."
        )
    if places and all(
        each.measure in ("t", "to 1") and (_off(each) <= _ROUNDING * each.allowed).all()
        for each in places
    ):
        found.append(
            f"Every breach is within {100 * _ROUNDING:g} % of what is allowed, which may be "
            "rounding. Export the tonnes with more decimals."
        )
    return found
