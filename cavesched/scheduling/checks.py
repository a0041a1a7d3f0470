"""Quick arithmetic that proves some scenarios impossible, or shows them weak, before any solve."""

import numpy as np

from cavesched.common.measures import area, counted, mass
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.rules import RULES
from cavesched.settings.scenario import Scenario


def quick_checks(problem: Problem, scenario: Scenario) -> list[Remedy]:
    """Each entry alone proves that no schedule exists. An empty list proves nothing."""
    return [
        remedy for rule in RULES for proof in rule.proofs for remedy in proof(problem, scenario)
    ]


def too_large_to_open(problem: Problem, scenario: Scenario) -> str:
    """A warning if some units have more area than a limit lets open at once."""
    areas, level = problem.units.area[problem.units.waiting], scenario.solver.level
    for name in ("max_new_area", "max_area_change"):
        limit = problem.limits[name][problem.past :]
        if np.isfinite(limit[-1]) and (most := limit[np.isfinite(limit)].max()) < areas.max(
            initial=0
        ):
            count, label = int((areas > most).sum()), scenario.label(f"production.{name}").lower()
            verb, smaller = "is" if count == 1 else "are", ", or use smaller clusters"
            return (
                f"{count:,} of {counted(len(areas), level)} {verb} larger than the {label} of "
                f"{area(most)}. The largest has {area(areas.max())}. That can stop the front. "
                f"Raise the limit{smaller * (level == 'cluster')}."
            )
    return ""


def bottleneck(problem: Problem, scenario: Scenario) -> str:
    """A setting that is probably not meant, such as a limit that cannot sustain the capacity."""
    limits = {name: each[problem.past :] for name, each in problem.limits.items()}
    curves, waiting = problem.units.curves, problem.units.waiting
    clock, years = curves.clock, scenario.production.period_years
    if clock and np.median(clock.time[clock.last]) * years < 0.25:
        return (
            "The rate table empties a typical column in under three months. Check that its rates "
            f"are in {scenario.unit('curve.table.rates')}."
        )
    if warning := too_large_to_open(problem, scenario):
        return warning
    held, capacity = curves.reach[waiting, -1].sum(), np.median(limits["max_tonnes"])
    if not len(lives := curves.fastest_life[waiting]):
        return ""
    shares = {
        f"{scenario.counts_key}.max_active": np.median(limits["max_active"]) / lives.sum(),
        f"{scenario.counts_key}.max_new": np.median(limits["max_new"]) / len(lives),
        "production.max_new_area": np.median(limits["max_new_area"])
        / (problem.units.area[waiting].sum() or 1),
    }
    key = min(shares, key=shares.__getitem__)
    if not held * shares[key] < 0.85 * capacity < np.inf:
        return ""
    return (
        f"The {scenario.label(key).lower()} can sustain only about {mass(held * shares[key])} a "
        f"period, against a capacity of {mass(capacity)}. Raise that limit, or expect less."
    )
