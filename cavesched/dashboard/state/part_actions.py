"""What a planner can do to sectors, zones and groups. Each action makes new choices."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cavesched.common.errors import InputError
from cavesched.dashboard.state.actions import change
from cavesched.dashboard.state.case import Case
from cavesched.mine.columns import SECTOR
from cavesched.settings.sectors import DIRECTION, WAITS, Zone
from cavesched.settings.zones import REST, zoned
from cavesched.studies.choices import Choices


def names_in(case: Case, column: str) -> np.ndarray:
    """Each drawpoint's name as the planner sees it. A sector column that is not used names none."""
    whole = np.full(len(case.columns), REST)
    unused = column == SECTOR and case.scenario.sectors is None
    return whole if unused else case.parts.labels.get(column, whole)


def take_sectors(case: Case, column: str | None) -> Choices:
    """From a text column of the data; or with None, make the mine one sector again."""
    zones = [each for each in case.scenario.zones or () if each.column != SECTOR]
    if column is None:
        _check_limits(case, zones)
        choices = change(case, {"sectors": None, "zones": [each.to_dict() for each in zones]})
        if SECTOR in case.columns.labels:
            return choices
        # Nothing was turned down, so caves that are added later become sectors.
        return replace(
            choices, settings={k: v for k, v in choices.settings.items() if k != "sectors"}
        )
    names = [] if column == SECTOR else np.unique(case.columns.labels[column]).tolist()
    if "" in names:
        raise InputError(f"Some drawpoints have no {column}. Fill that column in first.")
    return _rezoned(case, [*(Zone(name=n, within=n, of=column) for n in names), *zones], True)


def cut(case: Case, zone: Zone, rest: str) -> Choices:
    """Split the part that the `zone` lies within. What it does not take is named `rest`."""
    so_far, whole = names_in(case, zone.column), zone.within
    others = set(so_far.tolist()) - {whole}
    if not rest or rest == zone.name or {zone.name, rest} & others:
        raise InputError("Give each of the two parts a name that no other has.")
    if zone.name == whole:
        raise InputError(f"'{whole}' is the name of what is cut. Give the first part another.")
    zones = list(case.scenario.zones or ())
    if zone.column == SECTOR and case.scenario.sectors is None and SECTOR in case.parts.labels:
        zones.append(Zone(name=REST))
    zones.append(zone)
    if not (zoned(case.columns, zones)[zone.column] == whole).any():
        raise InputError(f"That leaves nothing for '{rest}'. Move the line or the polygon.")
    zones += [Zone(column=zone.column, name=rest, within=whole)] * (rest != whole)
    heirs = {whole or REST: [zone.name, rest]} if zone.column == SECTOR else {}
    return _rezoned(case, zones, zone.column == SECTOR or case.scenario.sectors is not None, heirs)


def last_cut(case: Case, column: str) -> int | None:
    """Its place among the zones."""
    zones = enumerate(case.scenario.zones or ())
    return max((n for n, z in zones if z.column == column and (z.line or z.polygon)), default=None)


def undo_cut(case: Case, column: str) -> Choices:
    if (since := last_cut(case, column)) is None:
        return case.choices
    old = case.scenario.zones or ()
    zones = [each for at, each in enumerate(old) if at < since or each.column != column]
    labels = zoned(case.columns, zones)
    if column == SECTOR and set(labels.get(SECTOR, [REST])) == {REST}:
        return take_sectors(case, None)
    halves = [each.name for each in old[since:] if each.column == column == SECTOR]
    heirs = {name: [old[since].within or REST] for name in halves}
    return _rezoned(case, zones, case.scenario.sectors is not None, heirs)


def _rezoned(
    case: Case, zones: Sequence[Zone], split: bool, heirs: Mapping[str, list[str]] | None = None
) -> Choices:
    """Sectors keep their settings, and the `heirs` of those that are cut or joined take them on."""
    _check_limits(case, zones)
    changes: dict[str, Any] = {"zones": [each.to_dict() for each in zones]}
    if split:
        heirs, old = heirs or {}, case.scenario.to_dict().get("sectors", {})
        old = _sectors_before(case, zones) if case.scenario.sectors is None else old
        names = np.unique(zoned(case.columns, zones)[SECTOR]).tolist()
        old |= {new: old.get(name, {}) for name, parts in heirs.items() for new in parts}
        changes["sectors"] = {name: dict(old.get(name, {})) for name in names if name}
        for sector, own in changes["sectors"].items():
            for wait in WAITS:
                awaited = (new for name in own.get(wait, ()) for new in heirs.get(name, [name]))
                own[wait] = [n for n in dict.fromkeys(awaited) if n in names and n != sector]
    return change(case, changes)


def _sectors_before(case: Case, zones: Sequence[Zone]) -> dict[str, Any]:
    """The settings that these very sectors had, before the mine was made one."""
    visits = (each for each in reversed(case.choices.visits) if case.has_columns(each.fingerprint))
    same = (each.scenario for each in visits if (each.scenario.zones or ()) == tuple(zones))
    return next((each.to_dict()["sectors"] for each in same if each.sectors), {})


def _check_limits(case: Case, zones: Sequence[Zone]) -> None:
    """A group that has a limit must outlast the change."""
    labels = zoned(case.columns, zones)
    for group in case.scenario.groups or ():
        if group.column in case.parts.labels:
            names = labels.get(group.column, np.array([]))
            if not len(names) or (group.name and group.name not in names):
                raise InputError(
                    f"There is a limit on {group.title()}, which would no longer exist. Remove it "
                    "under Group limits first."
                )


def set_sector(case: Case, name: str, changes: Mapping[str, Any]) -> Choices:
    table = case.scenario.to_dict().get("sectors", {})
    ends = dict.fromkeys(DIRECTION) if "azimuth" in changes else {}
    return change(case, {"sectors": table | {name: table.get(name, {}) | ends | dict(changes)}})


def turn(case: Case, changes: Mapping[str, Any]) -> Choices:
    """Apply a direction that was found for the mine, or for one of its sectors."""
    table = next(iter(changes)).rpartition(".")[0]
    if table == "advance":
        return change(case, changes)
    own = {key.rpartition(".")[2]: value for key, value in changes.items()}
    return set_sector(case, table.removeprefix("sectors."), own)


def forget(case: Case, title: str) -> Choices:
    """Drop a setting that is set aside, so that it does not come back with its ground."""
    return replace(case.choices, aside=case.choices.aside.without(title))
