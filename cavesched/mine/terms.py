"""Starting prices and recoveries for each metal."""

from collections.abc import Mapping

# Round starting figures, not forecasts: price, its unit, recovery and selling cost.
_TYPICAL_TERMS = {
    "Cu": (4.0, "lb", 0.87, 0.4),
    "Au": (2000.0, "oz", 0.7, 10.0),
    "Ag": (25.0, "oz", 0.6, 1.0),
    "Mo": (18.0, "lb", 0.6, 2.0),
    "Zn": (1.2, "lb", 0.85, 0.25),
    "Pb": (0.95, "lb", 0.85, 0.2),
    "Ni": (8.0, "lb", 0.75, 1.5),
    "Fe": (160.0, "t", 0.8, 30.0),
    "Diamonds": (120.0, "ct", 0.95, 5.0),
}
_METAL_OF_UNIT = {"g/t": "Au", "oz/t": "Au", "oz/st": "Au", "cpht": "Diamonds"}


def typical_terms(metal: str, grade_unit: str) -> dict[str, object]:
    """Starting terms for a metal. An unknown one gets those of its unit's usual metal."""
    usual = _TYPICAL_TERMS[_METAL_OF_UNIT.get(grade_unit, "Cu")]
    names = ("price", "price_unit", "recovery", "selling_cost")
    terms = dict(zip(names, _TYPICAL_TERMS.get(metal, usual), strict=True))
    return {"metal": metal, "grade_unit": grade_unit, **terms}


def usual_by_products(units: Mapping[str, str | None]) -> list[dict[str, object]]:
    """Starting terms for the metals that are commonly paid for and have a stated unit."""
    paid = ("Cu", "Au", "Ag", "Mo")
    return [typical_terms(metal, unit) for metal, unit in units.items() if unit and metal in paid]
