"""The grades of a file's metals, with their units."""

from dataclasses import dataclass

import numpy as np

from cavesched.common.errors import InputError
from cavesched.common.measures import METAL_FRACTION, METAL_UNIT, metal_factor, usual_unit
from cavesched.common.metal_names import metal_named, same_metal
from cavesched.common.safe_text import from_cell
from cavesched.inputs.names import (
    CONVERTED_GRADES,
    GRADE_UNITS,
    hinted_metal,
    is_equivalent,
    quoted,
    understand,
)
from cavesched.inputs.options import UNIT_OF
from cavesched.inputs.records import Records
from cavesched.mine.terms import CONTAMINANTS, too_rich
from cavesched.settings.reading import BY_PRODUCT

_ASSAYED = set(GRADE_UNITS) - {"%"}  # much else is in per cent


@dataclass(frozen=True, eq=False)
class Grade:
    """`unit` is None where neither the file nor the user states it."""

    role: str
    metal: str
    unit: str | None
    values: np.ndarray


def read_grades(records: Records, tonnes: np.ndarray) -> list[Grade]:
    """The main grade, and then those of other metals, of rows with these `tonnes`."""
    roles, metal = records.roles, _main_metal(records)
    grades = [
        _grade(records, role, name)
        for name, role in [(metal, "grade"), *roles.by_products.items()]
        if role == "grade" or name != metal
    ]
    main, name = grades[0], roles.name("grade")
    unit = main.unit or usual_unit(metal)
    why = "by assumption" if main.unit is None else "as stated"
    records.assumptions.append(
        f"The main grade is '{name}', in {unit} {why} (--grade-unit changes that)."
    )
    _tell_of_unused(records, {each.metal for each in grades})
    known = main.values[(main.values > 0) & ~no_data_codes(main.values)]
    above = main.values[main.values > 100]
    if unit == "%" and len(above) and (len(np.unique(above)) > 2 or not (known <= 100).any()):
        raise InputError(
            f"Column '{name}' holds grades up to {above.max():,g}, which cannot be per cent. "
            f"{_as_contained(main, unit, tonnes) or 'Choose'} its unit (--grade-unit), or check "
            "the decimal mark (--decimal)."
        )
    if unit == "%" and len(known) and known.max() < 0.05 and metal in ("", "Cu"):
        records.doubt(
            f"No grade in '{name}' is above {known.max():.3g} %. If these are fractions, as in "
            "cells formatted as percentages, multiply them by 100."
        )
    if main.unit is None and too_rich(metal, known[known < 1e6]):
        records.doubt(
            f"'{name}' is taken to be in {unit}, which makes it richer than any ore body. "
            f"{_as_contained(main, unit, tonnes) or 'Choose'} its unit (--grade-unit)."
        )
    return grades


def _as_contained(main: Grade, unit: str, tonnes: np.ndarray) -> str:
    """The start of the advice, for figures that are too high for grades but may be metal."""
    known = (main.values >= 0) & (tonnes > 0) & ~no_data_codes(main.values)
    grades = main.values[known] / tonnes[known] / metal_factor(unit)
    if not len(grades) or too_rich(main.metal, grades) or (unit == "%" and grades.max() > 100):
        return ""
    mean = np.average(grades, weights=tonnes[known])
    return (
        f"It may be contained metal, in {METAL_UNIT[unit]}, which would give a mean grade of "
        f"{mean:.3g} {unit}. If so, add a column of grades to the file. Otherwise choose"
    )


def _main_metal(records: Records) -> str:
    roles, chosen = records.roles, records.options.metal
    metal = roles.header("grade").metal or hinted_metal(roles.name("grade")) or ""
    if "metal" in roles and "grade_unit" in roles:
        stated = from_cell(records.table.text(roles.columns["metal"], records.rows[:1])[0])[:60]
        if same_metal(roles.header("grade").metal or "", stated):
            metal = stated
        elif "grade" in records.options.map:  # the unit is the other metal's too
            del roles.columns["grade_unit"]
        else:
            raise records.refusal(
                f"The file's metal and grade unit are those of {stated}, but the main grade is "
                f"'{roles.name('grade')}'. Choose the main grade's column (--map grade=NAME)."
            )
    if chosen and not same_metal(chosen, metal) and roles.header("grade").metal:
        raise records.refusal(
            f"The main metal is given as {chosen}, but the main grade, '{roles.name('grade')}', is "
            f"{metal}. Choose another metal (--metal), or its column (--map grade=NAME)."
        )
    return chosen or metal


def _grade(records: Records, role: str, metal: str) -> Grade:
    """With the unit that the user or the file states. One that results do not use is converted."""
    roles, values = records.roles, records.values[role]
    unit: str | None = records.options.grade_unit
    if role != "grade":
        given = (records.options.units or {}).items()
        unit = next((own for name, own in given if metal_named(name) == metal_named(metal)), None)
    if role == "grade" and "grade_unit" in roles:
        unit = unit or records.table.text(roles.columns["grade_unit"], records.rows[:1])[0]
    unit = unit or roles.header(role).unit or roles.header(role).remark or None
    imperial = records.units.get("length") == "ft" or records.options.mass_unit == "st"
    if unit == "oz/t" and imperial and not (role == "grade" and records.options.grade_unit):
        records.doubt(
            f"'{roles.name(role)}' is taken as ounces per tonne. If it is per short ton, which is "
            "10 % more metal, write its header with '(oz/st)'."
        )
    if unit in CONVERTED_GRADES:
        stated, (unit, factor) = unit, CONVERTED_GRADES[unit]
        values *= np.where(no_data_codes(values), np.nan, factor)
        records.assumptions.append(f"'{roles.name(role)}' is converted from {stated} to {unit}.")
    if unit is not None and unit not in METAL_FRACTION:
        if role == "grade":
            raise InputError(
                f"'{unit}' is not a grade unit that cavesched knows. Choose one of "
                f"{', '.join(METAL_FRACTION)} (--grade-unit)."
            )
        unit = None
    return Grade(
        role, metal, "g/t" if unit == "ppm" and usual_unit(metal) == "g/t" else unit, values
    )


def _tell_of_unused(records: Records, used: set[str]) -> None:
    """Another column of a metal in use is a detail. A metal with none in use is a doubt."""
    roles = records.roles
    own = (UNIT_OF, "in_situ_")  # as cavesched writes them
    spare = [name for name in roles.spare.values() if not name.startswith(own)]
    metals = {name: understand(name).metal or hinted_metal(name) for name in spare}
    unused = [name for name in spare if metals[name] or understand(name).unit in _ASSAYED]
    if not unused:
        return
    records.assumptions.append(f"Some unused columns may be grades: {quoted(unused, 12)}.")
    if is_equivalent(roles.name("grade")):
        records.assumptions.append(
            f"'{roles.name('grade')}' is an equivalent grade, so no by-product is added to it."
        )
        return
    if "value" in roles:  # the file's values take in whatever its metals earn
        return
    for metal in dict.fromkeys(metals[name] for name in unused if not is_equivalent(name)):
        if (
            metal
            and metal not in (*used, *CONTAMINANTS)
            and f"{BY_PRODUCT}{metal}" not in records.options.map
        ):
            names = " or ".join(f"'{name}'" for name in unused if metals[name] == metal)
            records.doubt(
                f"{metal} is not read, and so earns nothing. If {names} is its grade, choose that "
                f"(--map {BY_PRODUCT}{metal}=NAME, or none)."
            )


def is_missing(grades: np.ndarray) -> np.ndarray:
    """Empty, negative, impossibly high, or a no-data code."""
    return ~(grades >= 0) | (grades > 1e6) | no_data_codes(grades)


def no_data_codes(values: np.ndarray) -> np.ndarray:
    """Where the highest values are runs of nines that stand far above all the rest."""
    nines = np.isin(values, (99, 99.9, 99.99, 999, 999.9, 9999, 99999, 999999))
    return nines & (values > 1.4 * np.nanmax(values[~nines & (values < 1e6)], initial=0))
