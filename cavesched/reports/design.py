"""The design that gave a run's draw columns, in the planner's words and with its units."""

from typing import Any

from cavesched.common.errors import InputError
from cavesched.common.fields import unit_of
from cavesched.mine.columns import DrawColumns
from cavesched.mine.economics import Economics
from cavesched.mine.heights import Heights
from cavesched.mine.makeup import MAIN, has_recovery, origins, recovered_share
from cavesched.mine.money import PRICE_KEYS, revenue_per_grade
from cavesched.reports.tables import written_for
from cavesched.settings.design import Design
from cavesched.settings.scenario import Scenario

_NOT_KNOWN = (
    "The footprint's design is not known: it was not recorded with these draw columns. The table "
    "shows only what the columns themselves tell. Ask their author for the layout, the mixing and "
    "the cut-off."
)
_CHANGED = (
    "The footprint's design is not known: the draw columns were changed after they were designed. "
    "The table shows only what the columns themselves tell."
)
_UNSET = {
    "undercut": "left to the search for the best",
    "second_undercut": "left to the search for the best",
    "capacity": "by Taylor's rule",
}
_MOST_CORNERS = 24
_OF_A_FOOTPRINT_ALONE = ("economics.opening_cost", "economics.discount_rate")


def design_of(columns: DrawColumns) -> Design | Heights | None:
    """None unless these very columns came from it."""
    values = columns.origin.design
    if values is None or columns.origin.ground != columns.ground_fingerprint:
        return None
    try:
        return (Design if "layout" in values else Heights).from_dict(values)
    except InputError:  # it came from an edited summary.json, or from a later release
        return None


def how_designed(columns: DrawColumns, design: Design | Heights | None, scenario: Scenario) -> str:
    if design is None:
        changed = columns.origin.design and columns.origin.ground != columns.ground_fingerprint
        return _CHANGED if changed else _NOT_KNOWN
    text = (
        "Each column ends at the height where its undiscounted value peaks, within the limits on "
        "height; no fixed cut-off grade is applied."
    )
    if columns.origin.regraded:
        text = (
            "The drawpoints and their tonnes are those that an evaluated plan needs. The settings "
            "below gave them their grades, and would by themselves cut another footprint."
        )
    if isinstance(design, Heights):
        text += " The layout and any mixing came with the slices, and their design is not known."
    if has_other_terms(design, scenario):
        text += " The footprint was designed on other economic terms than the schedule has."
    return text


def has_other_terms(design: Design | Heights, scenario: Scenario) -> bool:
    own, run = design.economics.at_long_prices(), scenario.economics.at_long_prices()
    keys = [key.removeprefix("economics.") for key in _economic_keys(design)]
    return design.reserves != scenario.reserves or any(own.get(k) != run.get(k) for k in keys)


def break_even_grade(columns: DrawColumns, economics: Economics) -> float | None:
    """Of the main metal alone, at the columns' mean recovery."""
    metal, recovery = columns.tonnes * columns.grade, economics.recovery
    if has_recovery(columns.makeup, MAIN) and metal.any():
        by_column = recovered_share(columns, origins(columns.makeup), MAIN, recovery)
        recovery = float(by_column @ metal / metal.sum())
    terms = economics.model_copy(update={"recovery": recovery})
    revenue = revenue_per_grade(terms, economics.royalty)
    return (economics.mining_cost + economics.processing_cost) / revenue if revenue > 0 else None


def design_settings(
    columns: DrawColumns, design: Design | Heights, scenario: Scenario
) -> list[dict[str, Any]]:
    """Each setting that had a bearing: its key, label, value, unit, and the two as text."""
    entries = [_entry(design, key) for key in _own_keys(design, columns.origin.layout is not None)]
    if columns.origin.layout is not None:
        text = "the planner's own drawpoints"
        entries.insert(0, {"key": "", "label": "Layout", "value": text, "unit": "", "text": text})
    economics = design.economics.at_long_prices()
    priced = scenario.model_copy(update={"economics": economics})
    entries += [
        {
            "key": key,
            "label": priced.label(key),
            "value": value,
            "unit": priced.unit(key),
            "text": written_for(columns, priced, key),
        }
        for key, value in priced.picked(_economic_keys(design)).items()
        if value not in (None, [])
    ]
    if _by_prices(design) and (grade := break_even_grade(columns, economics)) is not None:
        label = f"Break-even cut-off grade, {economics.metal or 'main metal'} alone"
        unit = economics.grade_unit
        entries.append(
            {"key": "", "label": label, "value": grade, "unit": unit, "text": f"{grade:.3f} {unit}"}
        )
    return entries


def _by_prices(design: Design | Heights) -> bool:
    return isinstance(design, Design) or design.economics.value_from == "prices"


def _economic_keys(design: Design | Heights) -> list[str]:
    return [*PRICE_KEYS * _by_prices(design), *_OF_A_FOOTPRINT_ALONE * isinstance(design, Design)]


def _own_keys(design: Design | Heights, own_layout: bool) -> list[str]:
    idle = ["economics.", "reserves.", *["layout."] * own_layout]
    if isinstance(design, Design):
        idle += [*design.idle_keys, *["air_above"] * (not design.air_above)]
    return [key for key in design.fields() if not key.startswith(tuple(idle))]


def _entry(design: Design | Heights, key: str) -> dict[str, Any]:
    field, value = design.field(key), design.picked([key])[key]
    unit, label = unit_of(field), field.title
    if value is None:
        text = _UNSET.get(key, "none")
    elif isinstance(value, bool):
        text = "yes" if value else "no"
    elif key == "polygon" and len(value) > _MOST_CORNERS:
        text = f"{len(value):,} corners, which summary.json lists"
    elif unit == "fraction":
        text = f"{100 * value:.6g} %"
    else:
        text = f"{_listed(value)} {unit}".strip()
    if key in ("box", "polygon"):
        label = f"{label} that bounds the footprint"
    if key == "box" and value:
        text += " (west, south, east, north)"
    if key.endswith("undercut"):  # the cave lies at the nearest slice's base
        label = f"{label}, as asked for"
    return {"key": key, "label": label, "value": value, "unit": unit, "text": text}


def _listed(value: Any) -> str:
    if not isinstance(value, list):
        return value if isinstance(value, str) else f"{value:,.12g}"
    return "; ".join(f"({_listed(e)})" if isinstance(e, list) else _listed(e) for e in value)
