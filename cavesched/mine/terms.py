"""Starting prices and recoveries for each metal, and the unit that its grades are likely in."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cavesched.common.measures import usual_unit
from cavesched.common.metal_names import metal_named

BY_PRODUCTS, PENALTIES = "economics.by_products", "economics.penalties"
_PAID_FOR = ("Cu", "Au", "Ag", "Mo")  # as by-products, nearly everywhere
# In ore of another metal these cost money, so nobody is advised to sell them.
CONTAMINANTS = ("As", "F", "Hg", "Sb", "Bi", "Cd", "Cl", "U", "Fe")
_NAMES = ("price", "price_unit", "recovery", "selling_cost")
# Round starting figures, not forecasts.
TYPICAL_TERMS = {
    "Cu": (4.0, "lb", 0.87, 0.4),
    "Au": (2000.0, "oz", 0.7, 10.0),
    "Ag": (25.0, "oz", 0.6, 1.0),
    "Mo": (18.0, "lb", 0.6, 2.0),
    "Zn": (1.2, "lb", 0.85, 0.25),
    "Pb": (0.95, "lb", 0.85, 0.2),
    "Ni": (8.0, "lb", 0.75, 1.5),
    "Fe": (160.0, "t", 0.8, 30.0),
    "Diamonds": (120.0, "ct", 0.95, 5.0),
    "Co": (15.0, "lb", 0.5, 4.0),
    "Sn": (12.0, "lb", 0.65, 1.2),
    "Pt": (1000.0, "oz", 0.75, 100.0),
    "Pd": (1000.0, "oz", 0.75, 100.0),
}
_METAL_OF_UNIT = {"g/t": "Au", "oz/t": "Au", "oz/st": "Au", "cpht": "Diamonds"}
# In each metal's usual unit, a mean grade that hardly any ore body reaches.
_RICHEST = {"": 72, "Cu": 15, "Mo": 1, "Zn": 30, "Pb": 15, "Ni": 6, "Co": 1.5, "Sn": 6, "Au": 60}


def priced_as(metal: str, grade_unit: str) -> str:
    """The metal whose starting terms this one gets: its own, or those of its unit's usual metal."""
    metal = metal_named(metal)
    return metal if metal in TYPICAL_TERMS else _METAL_OF_UNIT.get(grade_unit, "Cu")


def typical_terms(metal: str, grade_unit: str) -> dict[str, object]:
    terms = dict(zip(_NAMES, TYPICAL_TERMS[priced_as(metal, grade_unit)], strict=True))
    return {"metal": metal, "grade_unit": grade_unit, **terms}


def usual_by_products(units: Mapping[str, str | None]) -> list[dict[str, object]]:
    """Starting terms for the metals that are commonly paid for and have a stated unit."""
    return [typical_terms(name, unit) for name, unit in units.items() if unit and name in _PAID_FOR]


def too_rich(metal: str, grades: np.ndarray) -> bool:
    """Whether these grades cannot be in the metal's usual unit."""
    known = grades[grades > 0]
    return bool(len(known) and known.mean() > _RICHEST.get(metal, np.inf))


def likely_unit(metal: str, grades: np.ndarray) -> str:
    """For a further metal that states no unit."""
    usual = usual_unit(metal)
    return "ppm" if usual == "%" and ((grades > 100).any() or too_rich(metal, grades)) else usual


def with_typical_terms(products: Any, units: Mapping[str, str]) -> Any:
    """By-products may be given by name, or without a price. `units` are the data's."""
    if isinstance(products, str):
        products = [name.strip() for name in products.strip("[]").split(",") if name.strip()]
    if not isinstance(products, list | tuple):
        return products

    def whole(entry: Any) -> Any:
        entry = {"metal": entry} if isinstance(entry, str) else entry
        if not isinstance(entry, dict) or {"price", "price_unit"} & set(entry):
            return entry
        name = str(entry.get("metal", ""))
        unit = str(entry.get("grade_unit", units.get(name) or usual_unit(name)))
        return typical_terms(name, unit) | entry

    return [whole(each) for each in products]


def completed(given: Mapping[str, Any], units: Mapping[str, str]) -> dict[str, Any]:
    """These dotted keys, with any by-products among them written out."""
    if given.get(BY_PRODUCTS) is None:
        return dict(given)
    return {**given, BY_PRODUCTS: with_typical_terms(given[BY_PRODUCTS], units)}
