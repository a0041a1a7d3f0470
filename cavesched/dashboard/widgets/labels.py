"""Messages in the words of the pages: each setting by its label, and where it is found."""

from cavesched.common.dotted import value_at
from cavesched.common.messages import Either, Key, Message, without_flags
from cavesched.mine.heights import Heights
from cavesched.settings.design import Design
from cavesched.settings.draw_files import DatedTableOptions
from cavesched.settings.footprint import Basis
from cavesched.settings.groups import Group
from cavesched.settings.reading import ReadOptions
from cavesched.settings.scenario import DRAW_CONTROL, ON_THE_COVER, Scenario

PUBLICATION = (
    "Nezhadshahmohammad, Khodayari and Pourrahimian, *Block-Cave Production Scheduling Using a "
    "Multi-Index Clustering Technique*."
)
_LIMITS, _PARTS = "Draw curve and limits", "Sectors and groups"
_PRICES = ("Prices and costs",)
_OF_TERMS: dict[tuple[str, ...], tuple[str, ...]] = {
    ("economics", "reserves.count_inferred"): _PRICES,
    ("reserves",): ("Data", "Resource categories"),
}
_OF_A_DESIGN = {
    **_OF_TERMS,
    ("layout",): ("Footprint", "Drawpoint layout"),
    ("mixing", "dilution", "waste", "air"): ("Footprint", "Mixing and waste"),
    ("second", "other"): ("Footprint", "Second lift and other bodies"),
    ("economic_only", "box", "polygon"): ("Footprint", "Boundary"),
    ("discounted", "capacity"): ("Footprint", "Undercut elevations"),
    ("",): ("Footprint", "Elevation and height"),
}
_OF_A_BASIS = {
    **_OF_TERMS,
    **{tuple(f"footprint.{e}" for e in starts): place for starts, place in _OF_A_DESIGN.items()},
}
_OF_THE_PLANT = (
    "production.max_tonnes", "production.period", "production.days_per_year", "report.start_year",
)  # fmt: skip
_READING = ("Data", "Correct the columns, units and format")
# For each kind of settings, its pages and sections by how their keys begin. The first fit counts.
_PLACES: dict[type, dict[tuple[str, ...], tuple[str, ...]]] = {
    Scenario: {
        DRAW_CONTROL: (_LIMITS, "Draw control"),
        ("curve",): (_LIMITS, "Draw curve"),
        _OF_THE_PLANT: ("Plant size",),
        ("production",): (_LIMITS, "Limits by period"),
        **_OF_A_BASIS,
        ("reading",): _READING,
        ("advance.adjacency_radius", "clustering"): ("Clusters",),
        ("advance",): ("Direction",),
        ("solver",): ("Schedule",),
        ("report.measured_as",): ("Results", "Reserves"),
        ON_THE_COVER: ("Report",),
        ("report",): ("Results", "Minability"),
        ("sectors",): (_PARTS, "Sectors"),
        ("groups",): (_PARTS, "Group limits"),
        ("zones",): (_PARTS, "Split on the map"),
        ("finance",): ("Finance", "Capital and tax"),
        ("risk",): ("Risk", "Ranges"),
        ("flow",): ("Gravity flow",),
        ("history",): ("History", "How it was read"),
        ("openings", "data.openings"): ("Opening dates",),
        ("",): ("Project",),
    },
    Basis: _OF_A_BASIS,
    Design: _OF_A_DESIGN,
    Heights: {**_OF_TERMS, ("",): ("Footprint", "Height")},
    ReadOptions: {("",): _READING},
    DatedTableOptions: {("",): ("How it is read",)},
}
# Where the label is not the setting's title, or a group of settings has one.
_LABELS = {
    "after": "Waits for",
    "advance": "Start and end of the advance",
    "table": "Rate table",
    "economics": "By-products",
}


def on_page(message: str) -> str:
    """Without the command line's names for options."""
    if not isinstance(message, Message):
        return without_flags(message)
    keys: list[Key] = []

    def worded(part: str | Key | Either) -> str:
        if isinstance(part, Message):
            return "".join(map(worded, part.parts))
        if isinstance(part, Key):
            keys.append(part)
            return _label(part)
        return worded(part.on_pages) if isinstance(part, Either) else without_flags(part)

    text = worded(message)
    places = " and ".join(filter(None, dict.fromkeys(map(_place, keys))))
    return text[:1].upper() + text[1:] + f" See {places}." * bool(places)


def _place(key: Key) -> str:
    kinds = (each for kind, each in _PLACES.items() if issubclass(key.model or Scenario, kind))
    fitting = (place for starts, place in next(kinds, {}).items() if key.name.startswith(starts))
    return " › ".join(next(fitting, ()))


def _label(key: Key) -> str:
    table, _, last = key.name.rpartition(".")
    try:
        title = (key.model or Scenario).field(key.name).title
    except KeyError:  # a group of settings, or one entry of a list
        if owner := _owner(key, key.name):
            return owner
        title = last.replace("_", " ").capitalize()
    owner = _owner(key, table)
    return f"'{_LABELS.get(last, title)}'" + f" of {owner}" * bool(owner)


def _owner(key: Key, table: str) -> str:
    """The sector, group, zone, metal or level that has these settings, if there are several."""
    kind, _, name = table.partition(".")
    try:
        entry = dict(value_at(key.values, table))
    except (AttributeError, TypeError, ValueError):  # values that were refused have any shape
        entry = {}
    if kind == "sectors" and name:
        return f"sector {name}"
    if kind == "groups" and entry:
        return Group.model_construct(column=entry.get("column"), name=entry.get("name")).title()
    if kind in ("groups", "zones") and name:
        return f"{kind[:-1]} {entry.get('name', name)}"
    if kind == "production" and name:
        return f"the {name}"
    return str(entry.get("metal", "")) if kind != "economics" or name else ""
