"""What stands beside a reserve statement: its date, prices, cut-off and dilution."""

import numpy as np

from cavesched.common.measures import money
from cavesched.mine.economics import HasTerms
from cavesched.mine.makeup import CATEGORIES
from cavesched.mine.money import describe_terms, uses_prices
from cavesched.mine.reserves import UNSET
from cavesched.reports.contents import drawn_by, metals
from cavesched.reports.design import break_even_grade, design_of, has_other_terms
from cavesched.reports.figures import npv_title, unpriced
from cavesched.reports.provenance import today
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.design import Design

DISCLAIMER = (
    "This statement claims no reporting code, such as JORC or CIM. Only a qualified person can "
    "declare a reserve."
)


def basis_facts(schedule: Schedule) -> dict[str, str]:
    """By title."""
    columns, scenario, design = schedule.columns, schedule.scenario, design_of(schedule.columns)
    past = f", from the end of period {columns.past}" * bool(columns.history)
    facts = {
        "Date": today(),
        "Point of reference": f"The ore that the plan delivers to the mill{past}.",
        "Prices and costs": _prices(schedule, scenario),
    }
    if design and has_other_terms(design, scenario):
        facts["The footprint was cut at"] = _prices(schedule, design)
    return facts | {
        "Cut-off": _cut_off(schedule),
        "Dilution entry point": _dilution(design if isinstance(design, Design) else None),
        "Categories": _categories(schedule),
    }


def _prices(schedule: Schedule, terms: HasTerms) -> str:
    if not uses_prices(schedule.columns, terms.economics):
        recovery = 100 * terms.economics.recovery
        return (
            "Values are taken from the file, so its prices are not known. Rock without a recovery "
            f"of its own is stated at {recovery:g} %."
        )
    return describe_terms(terms, schedule.columns.makeup)


def _cut_off(schedule: Schedule) -> str:
    columns, economics, drawn = schedule.columns, schedule.scenario.economics, drawn_by(schedule)
    text, unit = "No fixed cut-off grade is applied.", economics.grade_unit
    if columns.slices and drawn.any():
        low, middle, high = np.nanquantile(metals(schedule)[0].at(drawn), [0.1, 0.5, 0.9])
        text += (
            f" The median shut-off grade is {middle:.2f} {f'{unit} {economics.metal}'.strip()}. "
            f"Eight in ten drawpoints shut off between {low:.2f} and {high:.2f} {unit}."
        )
    if uses_prices(columns, economics) and (grade := break_even_grade(columns, economics)):
        alone = ", without by-products and penalties" * bool(economics.further)
        text += f" The break-even grade is {grade:.3f} {unit}{alone}."
    return text


def _dilution(design: Design | None) -> str:
    if design is None:
        return "Not known. Any dilution came with the data."
    above = "air" if design.air_above else "barren waste"
    entry = f"{100 * design.dilution_entry:g} %" if design.mixing else "None; mixing is off"
    return f"{entry}. What is missing above the model is {above}."


def _categories(schedule: Schedule) -> str:
    scenario, reserves = schedule.scenario, schedule.scenario.reserves or UNSET
    assigned = (f"{e.title()} is {', '.join(own)}" for e in CATEGORIES if (own := reserves.get(e)))
    codes = "; ".join(assigned)
    gains = (
        "Counting the metal in Inferred and unclassified rock would add "
        f"{money(each.gain, scenario.economics.currency)} to this schedule's {npv_title(scenario)}."
        for each in unpriced(schedule)
        if each.terms is None
    )
    return " ".join(
        [
            "Each tonne keeps the category of the rock that it came from. Only Measured and "
            "Indicated rock is a reserve.",
            *([f"By the file's codes, {codes}. Any other code is unclassified."] if codes else ()),
            *gains,
        ]
    )
