"""The grades of a file's metals, with their units."""

from dataclasses import dataclass

import numpy as np

from cavesched.common.errors import InputError
from cavesched.common.measures import usual_unit
from cavesched.common.safe_text import from_cell
from cavesched.inputs.names import hinted_metal, understand
from cavesched.inputs.records import Records


@dataclass(frozen=True, eq=False)
class Grade:
    """`unit` is None where neither the file nor the user states it."""

    role: str
    metal: str
    unit: str | None
    values: np.ndarray


def read_grades(records: Records) -> list[Grade]:
    """The main grade, and then those of other metals."""
    roles = records.roles
    metal = roles.header("grade").metal or ""
    if "metal" in roles and "grade_unit" in roles:
        metal = from_cell(records.table.text(roles.columns["metal"], records.rows[:1])[0])[:60]
    grades = [
        Grade(role, name, records.grade_unit(role, name), records.values[role])
        for name, role in [(metal, "grade"), *roles.by_products.items()]
        if role == "grade" or name != metal
    ]
    main, name = grades[0], roles.name("grade")
    unit = main.unit or usual_unit(metal)
    why = "by assumption" if main.unit is None else "as stated"
    records.assumptions.append(
        f"The main grade is '{name}', in {unit} {why} (--grade-unit changes that)."
    )
    others = (each for at, each in enumerate(roles.names) if at not in roles.columns.values())
    if unused := [each for each in others if hinted_metal(each) or understand(each).metal]:
        listed = ", ".join(f"'{each}'" for each in unused[:12])
        records.assumptions.append(f"Not used, though they may be grades: {listed}.")
    known = main.values[main.values > 0]
    if unit == "%" and len(known):
        if len(np.unique(known[known > 100])) > 2 or known.min() > 100:
            raise InputError(
                f"Column '{name}' holds grades up to {known.max():,g}, which cannot be per cent. "
                "Choose its unit (--grade-unit), or check the decimal mark (--decimal)."
            )
        if known.max() < 0.05 and metal in ("", "Cu"):
            records.warnings.append(
                f"No grade in '{name}' is above {known.max():.3g} %. If these are fractions, as in "
                "cells formatted as percentages, multiply them by 100."
            )
    return grades


def no_data_codes(values: np.ndarray) -> np.ndarray:
    """Where the highest values are runs of nines that stand far above all the rest."""
    nines = np.isin(values, (99, 99.9, 99.99, 999, 999.9, 9999, 99999, 999999))
    return nines & (values > 1.4 * np.nanmax(values[~nines & (values < 1e6)], initial=0))
