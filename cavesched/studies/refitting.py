"""A planner's sectors, zones and groups, carried over to a footprint with other caves."""

from collections.abc import Mapping
from typing import Any

from cavesched.footprint.caves import is_cave_name
from cavesched.mine.columns import SECTOR, DrawColumns
from cavesched.settings.sectors import Zone
from cavesched.settings.stages import waiting_for_lifts
from cavesched.settings.zones import REST, zoned

_MAIN = (REST, "Body 1", "Lift 1")  # the main cave: alone, beside other bodies, and over a lift


def refitted(settings: Mapping[str, Any], columns: DrawColumns) -> dict[str, Any]:
    """What was set for the main cave follows its new name, and that of a lost cave goes with it.

    A new cave gets what would be suggested.
    """
    caves = list(dict.fromkeys(columns.labels[SECTOR].tolist())) if SECTOR in columns.labels else []
    own = {z["name"] for z in settings.get("zones") or () if z.get("column", SECTOR) == SECTOR}
    main, lost = caves[0] if caves else REST, set()

    def now(name: str) -> str | None:
        if name in own:
            return None if name in lost else name
        return main if name in _MAIN else None if is_cave_name(name) and name not in caves else name

    zones, groups, fitted = [], [], dict(settings)
    for zone in settings.get("zones") or ():
        if "within" not in zone or zone.get("of", zone.get("column", SECTOR)) != SECTOR:
            zones.append(zone)
        elif within := now(zone["within"]):
            zones.append(zone | {"within": within})
        else:
            lost.add(zone["name"])
    named = zoned(columns, [Zone.from_dict(each) for each in zones]).get(SECTOR)
    for group in settings.get("groups") or ():
        name = now(group["name"]) if "name" in group else None
        if group.get("column") != SECTOR:
            groups.append(group)
        elif name or "name" not in group:  # the only sector is the whole mine
            groups.append(
                group | ({"column": None, "name": None} if named is None else {"name": name})
            )
    fitted |= {key: new for key, new in (("zones", zones), ("groups", groups)) if settings.get(key)}
    if settings.get("sectors") is not None:
        del fitted["sectors"]
        if named is not None:
            fitted["sectors"] = waiting_for_lifts(columns, named) | {
                name: each | {"after": list(filter(None, map(now, each.get("after", ()))))}
                for old, each in settings["sectors"].items()
                if (name := now(old))
            }
    return fitted
