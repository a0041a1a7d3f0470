"""A scenario, carried over to another footprint of the same ground.

Sectors, splits and limits stay with their ground, and all else stays as it is where it can.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cavesched.common.measures import counted
from cavesched.footprint.register import FIRST_BODY, LOWER_LIFT, SAME_POSITION, Seat, is_cave_name
from cavesched.mine.columns import SECTOR, DrawColumns
from cavesched.settings.scenario import PARTS, Scenario
from cavesched.settings.sectors import WAITS, Zone
from cavesched.settings.stages import waiting_for_lifts
from cavesched.settings.zones import REST, inside
from cavesched.studies.aside import Aside, Entry

RADIUS, LEAST_HEIGHT = "advance.adjacency_radius", "curve.min_height"


class Refit(NamedTuple):
    """The `changes` are by dotted key. The `notes` tell of those to sectors, groups and zones."""

    columns: DrawColumns
    changes: dict[str, Any]
    aside: Aside
    notes: list[str]


def carried(scenario: Scenario, before: DrawColumns, columns: DrawColumns, aside: Aside) -> Refit:
    """The least that must change, for a scenario of the columns `before` to suit these."""
    advances_as_one = scenario.sectors is None and SECTOR in before.labels
    aside = replace(aside, lifts=lifts_of(before) or aside.lifts)
    refit = refitted(scenario.picked(PARTS), columns, aside, advances_as_one)
    changes = refit.changes | _following(scenario, before, columns)
    new = scenario.updated(changes)
    changes = new.picked(key for key in changes if new.get(key) != scenario.get(key))
    return refit._replace(
        changes=changes,
        notes=[*refit.notes, *_handed_over(before, columns), *_left_alone(before, refit)],
    )


def lifts_of(columns: DrawColumns) -> list[float]:
    """The elevations of the first body's two lifts, if it has two."""
    caves = columns.labels.get(SECTOR, np.full(len(columns), ""))
    levels = [columns.xyz[caves == name, 2] for name in (FIRST_BODY[1], LOWER_LIFT)]
    return [float(each[0]) for each in levels] if all(map(len, levels)) else []


def _left_alone(before: DrawColumns, refit: Refit) -> list[str]:
    caves = [set(each.labels.get(SECTOR, np.zeros(0)).tolist()) for each in (before, refit.columns)]
    if not (len(caves[0]) > 1 == len(caves[1]) and is_cave_name(name := caves[1].pop())):
        return []
    return [
        f"{name} is now the only cave, at {refit.columns.xyz[0, 2]:,.6g} m. Its limits stay its "
        "own, so they hold for all that is mined until another cave is back."
    ]


def _handed_over(before: DrawColumns, columns: DrawColumns) -> list[str]:
    """Ground changes its cave only where two ore bodies have grown together, or come apart."""
    caves = [
        each.labels.get(SECTOR, np.full(len(each), FIRST_BODY[0])) for each in (before, columns)
    ]
    if not all(is_cave_name(name) for each in caves for name in np.unique(each).tolist()):
        return []
    _, *rows = np.intersect1d(before.ids, columns.ids, return_indices=True)
    stayed = np.isclose(before.xy[rows[0]], columns.xy[rows[1]], 0, SAME_POSITION).all(axis=1)
    pairs = Counter(zip(*(caves[at][rows[at][stayed]].tolist() for at in (0, 1)), strict=True))
    return [
        f"The cave of {new} has taken over {counted(count, 'drawpoint')} of {old}. Its settings "
        "and limits now hold there."
        for (old, new), count in pairs.items()
        if Seat.named(old) != Seat.named(new)
    ]


def _following(scenario: Scenario, before: DrawColumns, columns: DrawColumns) -> dict[str, Any]:
    """Without these, another spacing would have no neighbours, and a new minimum no effect."""
    changes: dict[str, Any] = {}
    if _layout(before) != _layout(columns):
        radius = scenario.advance.adjacency_radius * columns.spacing / before.spacing
        changes[RADIUS] = float(f"{radius:.5g}")
    if scenario.curve.min_height == before.min_height:
        changes[LEAST_HEIGHT] = columns.min_height
    return changes


def _layout(columns: DrawColumns) -> object:
    origin = columns.origin
    return (origin.design or {}).get("layout") if origin.layout is None else origin.layout


def labelled(columns: DrawColumns, parts: Mapping[str, Any]) -> DrawColumns:
    """A cave on its own has no name, unless sectors or groups in `parts` need the one it had."""
    if SECTOR in columns.labels:
        return columns
    table, groups = parts.get("sectors") or {}, parts.get("groups") or ()
    limited = [each.get("name") for each in groups if each.get("column") == SECTOR]
    needed = [
        name
        for name in FIRST_BODY
        if name in limited or (name in table and (None in limited or _says_anything(table[name])))
    ]
    if not needed:
        return columns
    return replace(columns, labels={SECTOR: np.full(len(columns), needed[0]), **columns.labels})


def refitted(
    parts: Mapping[str, Any], columns: DrawColumns, aside: Aside, advances_as_one: bool = False
) -> Refit:
    """`parts` holds the sectors, groups and zones. New caves become sectors, unless told not to."""
    zones = _rejoined(parts.get("zones"), aside.zones)
    groups = _rejoined(parts.get("groups"), aside.groups)
    table = {
        name: dict(each) for name, each in (aside.sectors | (parts.get("sectors") or {})).items()
    }
    for sector, other, *kind in aside.waits:
        if sector in table:
            wait = kind[0] if kind else "after"
            table[sector][wait] = [*table[sector].get(wait, ()), other]
    # One cave from the depth of the lower lift is neither lift.
    nearer = np.abs(np.subtract(aside.lifts, columns.xyz[0, 2]))
    is_deep = SECTOR not in columns.labels and len(nearer) == 2 and nearer[1] < nearer[0]
    columns = columns if is_deep else labelled(columns, {"sectors": table, "groups": groups})
    caves = list(dict.fromkeys(columns.labels.get(SECTOR, np.full(1, REST)).tolist()))
    names = _new_names(caves, zones)
    zones = [_renamed(names, e, "within", e.get("of") or e.get("column", SECTOR)) for e in zones]
    names = {old: new for old, new in names.items() if not (is_deep and old == FIRST_BODY[1])}
    groups = [_renamed(names, each, "name", each.get("column")) for each in groups]
    table = {
        names.get(name, name): each | {w: [names.get(n, n) for n in each.get(w, ())] for w in WAITS}
        for name, each in table.items()
    }
    labels, zones, idle_zones = _zoned(columns, zones)
    has_caves = len(caves) > 1 and all(map(is_cave_name, caves)) and not advances_as_one
    is_split = parts.get("sectors") is not None or has_caves or bool(columns.layer.any())
    is_split = is_split or (bool(aside.sectors) and not advances_as_one)
    sectors, absent = _sectors(columns, labels.get(SECTOR) if is_split else None, table)
    own = {"id": columns.ids} | {name.casefold(): each for name, each in labels.items()}
    groups, idle_groups = _groups(groups, own)
    lifts = [] if FIRST_BODY[0] in caves else aside.lifts  # under that name it is no lift
    now = replace(absent, groups=idle_groups, zones=idle_zones, lifts=lifts)
    changes = {"sectors": sectors, "groups": groups or None, "zones": zones or None}
    return Refit(columns, changes, now, _notes(parts.get("sectors"), sectors, names, aside, now))


def _says_anything(sector: Entry) -> bool:
    return any(value not in (None, []) for value in sector.values())


def _rejoined(present: list[Entry] | None, aside: list[list[Any]]) -> list[Entry]:
    entries = list(present or ())
    for at, entry in aside:
        entries.insert(at, entry)
    return entries


def _new_names(caves: list[str], zones: list[Entry]) -> dict[str, str]:
    """The first body has one name alone, another beside other bodies, and a third as a lift."""
    drawn = {each["name"] for each in zones if each.get("column", SECTOR) == SECTOR}
    now = next((name for name in caves if name in (REST, *FIRST_BODY)), None)
    return {old: now for old in (REST, *FIRST_BODY) if now and old != now and old not in drawn}


def _renamed(names: Mapping[str, str], entry: Entry, key: str, column: str | None) -> Entry:
    """A group or a zone, in which `key` names a part of that column."""
    is_renamed = column == SECTOR and entry.get(key) in names
    return entry | {key: names[entry[key]]} if is_renamed else entry


def _zoned(
    columns: DrawColumns, zones: list[Entry]
) -> tuple[dict[str, np.ndarray], list[Entry], list[list[Any]]]:
    """The text columns under these zones; the zones that name any ground; and the others."""
    labels, rest, used, idle = dict(columns.labels), np.full(len(columns), REST), [], []
    for at, entry in enumerate(zones):
        zone = Zone.from_dict(entry)
        taken = inside(zone, columns.xy)
        if zone.within is not None:
            taken &= labels.get(zone.of or zone.column, rest) == zone.within
        if taken.any() or zone.name in columns.labels.get(zone.column, ()):
            labels[zone.column] = np.where(taken, zone.name, labels.get(zone.column, rest))
            used.append(entry)
        else:
            idle.append([at, entry])
    return labels, used, idle


def _sectors(
    columns: DrawColumns, named: np.ndarray | None, table: dict[str, Entry]
) -> tuple[dict[str, Entry] | None, Aside]:
    """The table for the sectors so `named`, and what is left of the old one."""
    usual = {} if named is None else waiting_for_lifts(columns, named)
    sectors, waits = {}, []
    for name, entry in usual.items():
        sectors[name] = own = dict(table.get(name, entry))
        for wait in WAITS:
            awaited = [each for each in own[wait] if each in usual]
            if lost := [each for each in own[wait] if each not in usual]:
                awaited += entry[wait]  # the lift above it has other sectors now
                waits += [[name, each, wait] for each in lost if not entry[wait]]
            own[wait] = list(dict.fromkeys(awaited))
    left = {
        name: each for name, each in table.items() if name not in usual and _says_anything(each)
    }
    return (None if named is None else sectors), Aside(left, waits)


def _groups(
    groups: list[Entry], labels: Mapping[str, np.ndarray]
) -> tuple[list[Entry], list[list[Any]]]:
    """The groups that have ground, and the others."""

    def has_ground(group: Entry) -> bool:
        if (column := group.get("column")) is None:
            return True
        named = labels.get(column.casefold())
        return named is not None and (group.get("name") is None or group["name"] in named)

    idle = [[at, each] for at, each in enumerate(groups) if not has_ground(each)]
    return list(filter(has_ground, groups)), idle


def _notes(
    old: Mapping[str, Entry] | None,
    new: Mapping[str, Entry] | None,
    names: Mapping[str, str],
    was_aside: Aside,
    is_aside: Aside,
) -> list[str]:
    old, new, then, now = old or {}, new or {}, was_aside.titles(), is_aside.titles()
    renamed = {name: names[name] for name in old if names.get(name) in new}
    lists = {
        "New sectors": [name for name in new if name not in (*old, *renamed.values())],
        "No longer sectors": [name for name in old if name not in (*new, *renamed)],
        "Set aside until their ground is in the footprint again": [t for t in now if t not in then],
        "Back in force, with their ground": [t for t in then if t not in now],
    }
    return [
        *(f"Sector {a} is now called {b}. Its settings stay with it." for a, b in renamed.items()),
        *(f"{lead}: {'; '.join(dict.fromkeys(own))}." for lead, own in lists.items() if own),
    ]
