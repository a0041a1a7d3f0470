"""Copper is the main grade by default, but not where it is a trace in another metal's ore."""

import numpy as np

from cavesched.common.measures import METAL_FRACTION, usual_unit
from cavesched.inputs.grades import no_data_codes
from cavesched.inputs.records import Records
from cavesched.mine.economics import Economics, Metal
from cavesched.mine.money import revenue_per_grade
from cavesched.mine.terms import TYPICAL_TERMS, likely_unit, typical_terms, usual_by_products
from cavesched.settings.reading import BY_PRODUCT

_TRACE = 5  # in the rock that pays, another metal must earn this many times as much
_COST = sum(Economics.model_fields[key].default for key in ("mining_cost", "processing_cost"))


def lead_with_the_ore(records: Records, tonnes: np.ndarray) -> None:
    """Give the role of grade to such a metal, unless the user has had a say."""
    roles, options = records.roles, records.options
    chosen = "grade" in options.map or options.metal or options.grade_unit
    if chosen or roles.header("grade").metal != "Cu" or not roles.by_products:
        return
    step = len(tonnes) // 500_000 + 1 | 1

    def revenue(metal: str, role: str) -> np.ndarray | None:
        """For each tonne; None unless the unit is the stated or the usual one."""
        grades, stated = records.values[role][::step], roles.header(role).unit
        grades = np.where((grades > 0) & (grades < 1e6) & ~no_data_codes(grades), grades, 0)
        unit = stated or likely_unit(metal, grades)
        if unit not in METAL_FRACTION or unit != (stated or usual_unit(metal)):
            return None
        return revenue_per_grade(Metal.from_dict(typical_terms(metal, unit)), None) * grades

    copper, best, most = revenue("Cu", "grade"), None, 0.0
    for metal, role in roles.by_products.items():
        counts_anyway = usual_by_products({metal: roles.header(role).unit})
        if copper is None or metal not in TYPICAL_TERMS or role in options.map or counts_anyway:
            continue
        if (own := revenue(metal, role)) is not None:
            ore = tonnes[::step] * (np.maximum(own, copper) > _COST)
            if ore @ own > max(_TRACE * ore @ copper, most):
                best, most = role, ore @ own
    if best is None:
        return
    records.warnings.append(
        f"The main grade is '{roles.name(best)}', as '{roles.name('grade')}' earns little "
        "beside it. If copper should lead, choose it as the main metal (--metal Cu)."
    )
    records.recast({best: "grade", "grade": f"{BY_PRODUCT}Cu"})
