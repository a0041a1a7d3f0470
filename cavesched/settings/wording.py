"""A scenario's settings in the planner's words, with their units."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from cavesched.common.fields import unit_of
from cavesched.common.measures import NO_UNIT, figure
from cavesched.common.metal_names import metal_named
from cavesched.common.period_lists import NO_AMOUNT_LIMIT, NO_COUNT_LIMIT, listed
from cavesched.mine.rate_table import RateTable
from cavesched.mine.rate_units import RATE_UNITS

if TYPE_CHECKING:
    from cavesched.settings.scenario import Scenario

_UNSET = {
    "undercut": "the best",
    "second_undercut": "the best",
    "capacity": "by Taylor's rule",
    "max_height_step": "not trimmed",
}
_MOST_CORNERS = 8
# What a planner reads for each value of a setting that is a choice.
CHOICES = {
    "solver.level": {"cluster": "Clusters", "drawpoint": "Every drawpoint"},
    "solver.method": {"auto": "Fast", "milp": "Published MILP", "sequence": "Conventional"},
    "solver.milp_solver": {"highs": "HiGHS", "scip": "SCIP"},
    "economics.value_from": {"file": "The file", "prices": "Prices and costs"},
    "curve.table.by": {"share": "Share drawn", "height": "Height drawn"},
    "curve.table.unit": RATE_UNITS,
    "clustering.attributes": {
        "distance": "Position",
        "draw_rate": "Maximum draw rate",
        "grade": "Grade",
        "tonnes": "Tonnes",
        "value": "Value per tonne",
    },
    "report.measured_as": {"probable": "Probable", "proved": "Proved"},
}


def label(scenario: "Scenario", key: str, part: str | None = None) -> str:
    """`part` is the one group that is meant, of those that a key limits."""
    title, (table, *inner) = scenario.field(key).title or key, key.split(".")
    if key == "footprint.min_height":  # the curve has one too
        return f"{title} in the footprint"
    if table == "sectors" and inner:
        return f"{title} of sector {'.'.join(inner[:-1])}"
    if (
        inner[:1] in (["by_products"], ["penalties"])
        and (entry := scenario.get(key.rpartition(".")[0]))
        and inner[1:]
    ):
        return f"{title} of {entry.metal}"
    if table == "groups" and inner and (group := scenario.get(f"groups.{inner[0]}")):
        named = title.replace("grade", f"{group.metal} grade") if group.metal else title
        return f"{named} of {group.title(part)}"
    return f"{title} {inner[0]}" if len(inner) == 2 and table == "production" else title


def in_sentence(name: str) -> str:
    """A label in the middle of a sentence. The names in it keep their capitals."""
    return name[:1].lower() + name[1:]


def changes_between(then: "Scenario", now: "Scenario", keys: Iterable[str]) -> list[str]:
    """For each of these keys, in the scenario's order, a sentence with both its values."""
    wanted = set(keys)
    ordered = (key for key in dict.fromkeys([*now.all_keys(), *then.all_keys()]) if key in wanted)
    return [
        f"{(then if now.get(key) is None else now).label(key)}: {then.written(key)}, now "
        f"{now.written(key)}."
        for key in ordered
    ]


def unit(scenario: "Scenario", key: str) -> str:
    economics, unit = scenario.economics, unit_of(scenario.field(key))
    owner = scenario.get(key.rpartition(".")[0])
    if unit == "grade":
        named = metal_named(getattr(owner, "metal", None) or economics.metal)
        priced = (economics, *economics.further)
        units = {metal_named(each.metal): each.grade_unit for each in reversed(priced)}
        return units.get(named, NO_UNIT)
    if unit in ("step", "rate"):
        table = scenario.curve.table or RateTable(starts=(0,), rates=(1,))
        step = "m" if table.by == "height" else "fraction"
        return step if unit == "step" else RATE_UNITS[table.unit]
    if unit.startswith("units"):
        return unit.replace("units", key.split(".")[1])
    unit = unit.replace("price", getattr(owner, "price_unit", None) or economics.price_unit)
    return unit.replace("¤", economics.currency)


def plant_size(scenario: "Scenario") -> str:
    """The full capacity, in tonnes a year."""
    if (tonnes := scenario.production.full_capacity) is None:
        return "no limit"
    return f"{figure(tonnes / 1e6, 3)} Mt/year"


def written(scenario: "Scenario", key: str, millions: bool = True) -> str:
    return written_value(scenario, key, scenario.get(key), millions)


def written_value(scenario: "Scenario", key: str, value: Any, millions: bool = True) -> str:
    """Large tonnages and yearly costs are in `millions`, if that is allowed."""
    unit, currency = scenario.unit(key), scenario.economics.currency
    if key in ("economics.by_products", "economics.penalties"):
        return "; ".join(each.terms(currency) for each in value or ()) or "none"
    if key == "reserves.count_inferred":
        value = bool(value)
    if key.startswith("footprint.") and (text := _of_the_footprint(scenario, key, value)):
        return text
    if value is None:
        return "not set"
    if key in ("sectors", "groups", "zones"):
        return _entries(key, value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if key == "report.start_year":
        return str(value)
    scale: float = 100 if unit.startswith("fraction") else 1
    entries = value if isinstance(value, tuple) else (value,)
    if not entries:
        return "none"
    in_mt = unit in ("t/period", "t/year") and min(entries) >= 1e5
    if millions and (in_mt or (unit == f"{currency}/year" and max(entries) >= 1e6)):
        scale, unit = 1e-6, f"M{unit}"
    names, digits = CHOICES.get(key, {}), 3 if scale < 1 and len(entries) > 1 else 12
    texts = [
        names.get(each, each) if isinstance(each, str) else figure(each * scale, digits)
        for each in entries
    ]
    if key.startswith(("production.", "groups.")) and len(texts) > 1:
        none = NO_COUNT_LIMIT if isinstance(entries[0], int) else NO_AMOUNT_LIMIT
        texts = ["no limit" if a >= none else b for a, b in zip(entries, texts, strict=True)]
    if texts == ["1"]:
        unit = re.sub(r"^(year|period|cluster|column|drawpoint)s", r"\1", unit)
    return f"{listed(texts)}{' ' * (unit != '°')}{unit.replace('fraction', '%')}".strip()


def _of_the_footprint(scenario: "Scenario", key: str, value: Any) -> str:
    """Empty for a value that is written like any other."""
    name = key.rpartition(".")[2]
    if value is None:
        if scenario.footprint and key.startswith("footprint.economics."):
            return "the schedule's"
        return _UNSET.get(name, "") if scenario.get("footprint.layout") else ""
    if name == "polygon":
        corners = "; ".join(f"({x:.12g}, {y:.12g})" for x, y in value[:_MOST_CORNERS])
        return f"{corners} m" + f", of {len(value):,} corners" * (len(value) > _MOST_CORNERS)
    if name == "box":
        return "; ".join(f"{each:,.12g}" for each in value) + " m"
    if name in ("by_products", "by_product_prices", "penalties"):
        cut_at = scenario.basis.cut_at
        if name != "by_product_prices":
            return written_value(scenario, f"economics.{name}", cut_at.get(name))
        own = (each for each in cut_at.by_products if each.metal in value)
        return "; ".join(f"{e.metal} {e.price:,g} {cut_at.currency}/{e.price_unit}" for e in own)
    return ""


def _entries(key: str, value: Any) -> str:
    if key == "sectors":
        return "by the sector column"
    if key == "groups":
        return "; ".join(dict.fromkeys(each.title() for each in value))
    return "; ".join(f"{each.column} {each.name}" for each in value)
