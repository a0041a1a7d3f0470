"""Copper is the main grade by default, but not where it is a trace in another metal's ore."""

import numpy as np

from cavesched.common.measures import METAL_FRACTION, usual_unit
from cavesched.inputs.grades import no_data_codes
from cavesched.inputs.options import BY_PRODUCT
from cavesched.inputs.records import Records
from cavesched.mine.economics import Economics
from cavesched.mine.money import value_per_tonne
from cavesched.mine.terms import PAID_FOR, TYPICAL_TERMS, likely_unit, typical_terms

_TRACE = 20  # another metal must pay this many times as much


def lead_with_the_ore(records: Records, tonnes: np.ndarray) -> None:
    """Give the role of grade to such a metal, unless the user has had a say."""
    roles, options = records.roles, records.options
    chosen = "grade" in options.map or options.metal or options.grade_unit
    if chosen or roles.header("grade").metal != "Cu" or not roles.by_products:
        return
    step = len(tonnes) // 500_000 + 1 | 1

    def surplus(metal: str, role: str) -> float:
        """What the blocks that it alone would pay for are worth."""
        grades, stated = records.values[role][::step], roles.header(role).unit
        grades = np.where((grades > 0) & (grades < 1e6) & ~no_data_codes(grades), grades, 0)
        unit = stated or likely_unit(metal, grades)
        counts_anyway = stated and metal in PAID_FOR and role != "grade"
        if counts_anyway or unit not in METAL_FRACTION or unit != (stated or usual_unit(metal)):
            return np.inf if role == "grade" else 0.0
        terms = Economics.from_dict({**typical_terms(metal, unit), "discount_rate": 0})
        return float(tonnes[::step] @ np.maximum(value_per_tonne(terms, [grades]), 0))

    rivals = {
        role: surplus(metal, role)
        for metal, role in roles.by_products.items()
        if metal in TYPICAL_TERMS and role not in options.map
    }
    best = max(rivals, key=rivals.__getitem__, default=None)
    if best is None or not rivals[best] > _TRACE * surplus("Cu", "grade"):
        return
    records.warnings.append(
        f"The main grade is '{roles.name(best)}', as '{roles.name('grade')}' would pay next to "
        "nothing beside it. Another main metal can be chosen (--metal Cu)."
    )
    records.recast({best: "grade", "grade": f"{BY_PRODUCT}Cu"})
