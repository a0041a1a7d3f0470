"""A design to start from, which suits a block model."""

from collections.abc import Mapping
from typing import Any

from cavesched.common.dotted import merged
from cavesched.common.measures import usual_unit
from cavesched.mine.blocks import BlockModel
from cavesched.mine.money import DISCOUNT_RATE, check_metal
from cavesched.mine.terms import completed, typical_terms, usual_by_products
from cavesched.settings.design import Design

_USUAL_SPACING = 18.0
_USUAL_SLICE = 15.0
_OPENING_COST = 250_000.0


def suggest_design(model: BlockModel, given: Mapping[str, Any] | None = None) -> Design:
    """Drawpoints and slices that line up with the model's blocks, and typical economics."""
    given = completed(given or {}, model.likely_units)
    Design.check_keys(given)
    dx, dy, dz = model.usual_size.tolist()
    unit = model.units[model.metal] or usual_unit(model.metal)
    others = {metal: each for metal, each in model.units.items() if metal != model.metal}
    values = {
        "economics": {
            **typical_terms(model.metal, str(given.get("economics.grade_unit", unit))),
            "by_products": usual_by_products(others),
            "discount_rate": DISCOUNT_RATE,
            "opening_cost": _OPENING_COST,
            "value_from": "prices",
        },
        "layout": {
            "spacing_x": _fitted(dx, _USUAL_SPACING),
            "spacing_y": _fitted(dy, _USUAL_SPACING),
            "rotation": model.rotation,
        },
        "slice_height": _fitted(dz, _USUAL_SLICE),
        "discounted": True,
        "other_bodies": True,
        "second_lift": given.get("second_undercut") is not None,
    }
    design = Design.from_dict(merged(values, given))
    check_metal(model.metal, model.units[model.metal], design.economics)
    return design


def _fitted(size: float, wanted: float) -> float:
    """A whole multiple or a whole fraction of the block size, near `wanted`."""
    return size * round(wanted / size) if size <= wanted else size / round(size / wanted)
