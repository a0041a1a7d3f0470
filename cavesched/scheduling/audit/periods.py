"""The audit of the limits by period: R1 to R4, R17 and R19."""

import numpy as np

from cavesched.common.period_lists import NO_COUNT_LIMIT
from cavesched.scheduling.audit.ledger import Ledger


def _grade(metal: np.ndarray, tonnes: np.ndarray) -> np.ndarray:
    return metal / np.where(tonnes > 0, tonnes, np.nan)


def check_mine(ledger: Ledger) -> None:
    scenario, total = ledger.scenario, ledger.tonnes.sum(axis=0)
    limits, counts, units = scenario.production, scenario.counts, f"{scenario.solver.level}s"
    grade = scenario.economics.grade_unit, _grade(ledger.contents.metal(None).sum(axis=0), total)
    most_new = counts.max_new
    if isinstance(most_new, int):
        most_new = (NO_COUNT_LIMIT, most_new)
    ledger.by_period("R1", "Ore", "t", total, limits.min_tonnes, limits.max_tonnes)
    ledger.by_period("R2", "Head grade", *grade, limits.min_grade, limits.max_grade)
    ledger.by_period("R3", "Active", units, ledger.active.sum(axis=0), None, counts.max_active)
    ledger.by_period("R4", "Openings", units, ledger.opens.sum(axis=0), counts.min_new, most_new)


def check_area(ledger: Ledger) -> None:
    production = ledger.scenario.production
    least, most = production.min_new_area, production.max_new_area
    if least is None and most is None and production.max_area_change is None:
        return
    area = ledger.columns.areas @ ledger.opens[ledger.labels]
    ledger.by_period("R17", "Area opened", "m²", area, least, most)
    if (allowed := production.max_area_change) is not None:
        change = np.abs(np.diff(area))
        broken = change > allowed * (1 + ledger.tolerance) + 1e-9 * area.max()
        facts = "Change in the area opened", "m²", broken & ledger.planned[:-1], change, allowed
        ledger.note("R17", *facts, period=np.arange(1, len(area)))


def check_groups(ledger: Ledger) -> None:
    for members in ledger.parts.groups:
        group, inside = members.group, members.inside
        tonnes = ledger.tonnes[inside]
        figures = {
            "tonnes": ("Ore", "t", tonnes.sum(axis=0)),
            "active": ("Active", "drawpoints", (tonnes > 0).sum(axis=0)),
        }
        if group.limits("grade"):
            metal = ledger.contents.metal(members.metal)[inside].sum(axis=0)
            title = f"{members.metal or 'Head'} grade"
            figures["grade"] = title, members.grade_unit, _grade(metal, tonnes.sum(axis=0))
        if group.limits("new_area"):
            area = ledger.columns.areas[inside] @ ledger.opens[ledger.labels[inside]]
            figures["new_area"] = "Area opened", "m²", area
        for name, figure in figures.items():
            limits = group.get(f"min_{name}"), group.get(f"max_{name}")
            ledger.by_period("R19", *figure, *limits, members.title)
