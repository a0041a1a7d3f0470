"""The groups' limits as rows of text that a planner edits, one for each limit."""

from typing import Any, NamedTuple

import numpy as np

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.common.measures import NO_UNIT
from cavesched.common.period_lists import parse_list, typed_list
from cavesched.settings.groups import GROUP_LIMITS, Group
from cavesched.settings.parts import Parts


class Row(NamedTuple):
    group: str
    limit: str
    value: str


class GroupRows:
    """`groups` gives each choice's column and name, and `limits` each one's key and metal."""

    def __init__(self, parts: Parts) -> None:
        self._parts, self._entries = parts, parts.scenario.groups or ()
        scopes: list[tuple[str | None, str | None]] = []
        for column, named in parts.labels.items():
            if len(names := list(filter(None, np.unique(named).tolist()))) <= ceilings.GROUPS:
                names.sort(key=lambda each: (len(each), each))
                scopes += [(column, name) for name in (None, *names)]
        scopes.sort(key=lambda each: each[1] is not None)
        scopes.insert(sum(name is None for _, name in scopes), (None, None))
        scopes += [(each.column, each.name) for each in self._entries]
        self.groups = {self._group(*each): each for each in scopes}
        metals = [None, *parts.columns.by_products, *(each.metal for each in self._entries)]
        kinds = [
            (key, metal) for key in GROUP_LIMITS for metal in (metals if "grade" in key else [None])
        ]
        self.limits = {self._limit(*each): each for each in kinds}

    @staticmethod
    def _group(column: str | None, name: str | None) -> str:
        title = Group(column=column, name=name).title()
        return title[:1].upper() + title[1:]

    def _limit(self, key: str, metal: str | None) -> str:
        title, economics = Group.field(key).title or key, self._parts.scenario.economics
        if "grade" not in key:
            unit = {"tonnes": "Mt/period", "new_area": "m²/period", "active": "drawpoints"}[key[4:]]
            return f"{title} ({unit})"
        units = self._parts.columns.by_product_units | {
            m.metal: m.grade_unit for m in economics.metals
        }
        name = metal or economics.metal
        return f"{title.replace('grade', f'{name} grade'.strip())} ({units.get(name, NO_UNIT)})"

    @property
    def rows(self) -> list[Row]:
        return [
            Row(
                self._group(each.column, each.name),
                self._limit(key, each.metal if "grade" in key else None),
                typed_list(value, _scale(key)),
            )
            for each in self._entries
            for key in GROUP_LIMITS
            if (value := each.get(key)) is not None
        ]

    def entries(self, rows: list[Row]) -> list[dict[str, Any]]:
        """The scenario's groups for these rows."""
        merged: dict[tuple[str | None, ...], dict[str, Any]] = {}
        for row in rows:
            (column, name), (key, metal) = self.groups[row.group], self.limits[row.limit]
            entry = merged.setdefault((column, name, metal), {})
            if key in entry:
                raise InputError(
                    f"{row.group} has this limit already. Change its value in the table."
                )
            if not (values := parse_list(row.value, _scale(key))):
                raise InputError("Type the limit's value. To remove a limit, delete its row.")
            entry |= {"column": column, "name": name, "metal": metal}
            entry[key] = values[0] if len(values) == 1 else values
        return list(merged.values())


def _scale(key: str) -> float:
    return 1e6 if "tonnes" in key else 1
