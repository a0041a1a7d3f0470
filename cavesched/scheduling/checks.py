"""Quick arithmetic that proves some scenarios impossible, or shows them weak, before any solve."""

import numpy as np

from cavesched.common.measures import area, mass
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.rules import RULES
from cavesched.settings.scenario import Scenario


def quick_checks(problem: Problem, scenario: Scenario) -> list[Remedy]:
    """Each entry alone proves that no schedule exists. An empty list proves nothing."""
    return [
        remedy for rule in RULES for proof in rule.proofs for remedy in proof(problem, scenario)
    ]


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
    largest = problem.units.area.max(where=waiting, initial=0)
    for name in ("max_new_area", "max_area_change"):
        most = limits[name]
        if np.isfinite(most[-1]) and most[np.isfinite(most)].max() < largest:
            return (
                f"The largest {scenario.solver.level} has {area(largest)}, more than the "
                f"{scenario.label(f'production.{name}').lower()} allows. That can stop the front. "
                "Raise the limit"
                + ", or use smaller clusters" * (scenario.solver.level == "cluster")
                + "."
            )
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
