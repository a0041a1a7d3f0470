"""The parts of one mine under one scenario: its sectors, and the groups that have limits."""

import difflib
import hashlib
from dataclasses import dataclass
from functools import cached_property
from graphlib import TopologicalSorter
from itertools import combinations

import numpy as np

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.common.messages import Key, Message
from cavesched.common.metal_names import metal_named
from cavesched.mine import geometry
from cavesched.mine.advance import Advance
from cavesched.mine.columns import SECTOR, DrawColumns
from cavesched.mine.rate_units import has_heights
from cavesched.settings.groups import GROUP_LIMITS, Group
from cavesched.settings.replanning import check_replan
from cavesched.settings.scenario import Scenario
from cavesched.settings.sectors import WAITS, Sector
from cavesched.settings.zones import zoned


@dataclass(frozen=True, eq=False)
class Members:
    """The drawpoints `inside` one group, whose limits are in entry `number` of the scenario's.

    `metal` is the further metal whose grade is limited, or None for the main one.
    """

    number: int
    group: Group
    name: str | None
    inside: np.ndarray
    metal: str | None
    grade_unit: str

    @property
    def title(self) -> str:
        return self.group.title(self.name)


@dataclass(frozen=True, eq=False)
class Parts:
    """Without a table of sectors, the mine is one sector that has no name."""

    columns: DrawColumns
    scenario: Scenario

    def check(self) -> None:
        """Refuse settings that need what the data lacks, and what its history rules out."""
        _ = self.labels, self.sector, self.groups
        self.columns.check_apart(self.sector)
        check_replan(self.columns, self.scenario)
        if self.scenario.curve.max_height_step and not has_heights(self.columns):
            raise InputError(
                Message(
                    "A largest step in height needs the columns' heights. Add a height column or "
                    "slices to the data, or remove ",
                    Key("curve.max_height_step"),
                    ".",
                )
            )

    @cached_property
    def labels(self) -> dict[str, np.ndarray]:
        """Each drawpoint's name in each text column, once the zones have given theirs."""
        return zoned(self.columns, self.scenario.zones or ())

    def column(self, name: str, purpose: str) -> np.ndarray:
        own = {"id": self.columns.ids, "cluster": self.columns.cluster}
        known = {key: each for key, each in own.items() if each is not None} | self.labels
        if (found := _meant(name, list(known))) is None:
            others = f" It has {_some(list(self.labels))}." if self.labels else ""
            raise InputError(
                f"The data has no text column '{name}' for {purpose}.{others} Correct the name, "
                "add the column, or draw its zones on the Sectors page."
            )
        return known[found]

    @cached_property
    def names(self) -> list[str]:
        """The sectors, each after those that it waits for."""
        if (table := self.scenario.sectors) is None:
            return [""]
        named = self.column(SECTOR, "the sectors")
        if (blank := named == "").any():
            raise InputError(
                f"These drawpoints have no sector: {_some(self.columns.ids[blank].tolist())}. "
                "Fill in the sector column."
            )
        names = np.unique(named).tolist()
        if len(names) > ceilings.SECTORS:
            raise InputError(
                f"The sector column has {len(names):,} names; the limit is {ceilings.SECTORS}. "
                "Join some, or limit them as groups instead."
            )
        asked = dict.fromkeys(table, "sectors")
        for key in (f"sectors.{name}.{wait}" for name in table for wait in WAITS):
            asked |= dict.fromkeys(self.scenario.get(key) or (), key)
        if unknown := [name for name in asked if name not in names]:
            raise InputError(_unknown("sector", name, asked[name], names) for name in unknown)
        own = {name: table.get(name, Sector()) for name in names}
        line, order = TopologicalSorter({n: each.awaited for n, each in own.items()}), []
        line.prepare()
        while ready := sorted(line.get_ready(), key=lambda n: (own[n].first_period or 1, n)):
            order += ready
            line.done(*ready)
        return order

    @cached_property
    def sector(self) -> np.ndarray:
        """Each drawpoint's index into `names`."""
        if self.scenario.sectors is None:
            return np.zeros(len(self.columns), np.int64)
        inverse = np.unique(self.column(SECTOR, "the sectors"), return_inverse=True)[1]
        return np.argsort(self.names)[inverse]

    @cached_property
    def settings(self) -> list[Sector]:
        return [(self.scenario.sectors or {}).get(name, Sector()) for name in self.names]

    @cached_property
    def fronts(self) -> list[tuple[np.ndarray, Advance]]:
        """For each sector: its drawpoints' rows, and its advance."""
        return [
            (np.flatnonzero(self.sector == number), each.advance(self.scenario.advance))
            for number, each in enumerate(self.settings)
        ]

    @cached_property
    def positions(self) -> np.ndarray:
        """Along each sector's own advance."""
        position = np.zeros(len(self.columns))
        for rows, advance in self.fronts:
            position[rows] = geometry.positions(self.columns.xy[rows], advance)
        return position

    @cached_property
    def pairs(self) -> np.ndarray:
        """The neighbours, who are always of one sector."""
        pairs = geometry.neighbour_pairs(self.columns.xy, self.scenario.advance.adjacency_radius)
        return pairs[self.sector[pairs[:, 0]] == self.sector[pairs[:, 1]]]

    @cached_property
    def stacked(self) -> np.ndarray:
        """The (upper, lower) pairs of drawpoints that R24 ties."""
        above = np.array([np.isin(self.names, each.under or ()) for each in self.settings])
        if not above.any():
            return np.zeros((0, 2), np.int64)
        pairs = geometry.neighbour_pairs(self.columns.xy, self.scenario.advance.adjacency_radius)
        pairs = np.vstack([pairs, pairs[:, ::-1]])
        return pairs[above[self.sector[pairs[:, 1]], self.sector[pairs[:, 0]]]]

    def layout_warnings(self) -> list[str]:
        columns, warnings = self.columns, []
        for name, (rows, advance) in zip(self.names, self.fronts, strict=True):
            found = geometry.layout_warnings(columns.xy[rows], columns.spacing, advance)
            warnings += [f"Sector {name}: {each}" if name else each for each in found]
        return warnings

    def area_doubts(self) -> list[str]:
        """Sectors that may be lifts, but share their ground as one layout does."""
        columns, scenario = self.columns, self.scenario
        known = columns.area is not None or columns.undercut is not None
        if known or len(self.names) < 2 or not (scenario.uses_areas or scenario.curve.table):
            return []
        from cavesched.mine.lifts import interleaved

        rows = dict(zip(self.names, (each for each, _ in self.fronts), strict=True))
        return [
            f"The drawpoints of {one} and {other} stand between each other, and share the ground "
            "as one layout. If they are lifts, their areas are too small: add a column 'undercut' "
            "or 'area'."
            for (one, a), (other, b) in combinations(rows.items(), 2)
            if columns.layer[a[0]] == columns.layer[b[0]]
            and interleaved(columns.xy[a], columns.xy[b])
        ][:1]

    @cached_property
    def groups(self) -> list[Members]:
        groups = []
        for number, group in enumerate(self.scenario.groups or (), 1):
            metal, parts = self._metal(group, number), self._parts(group, number)
            if any(group.get(name) is not None for name in GROUP_LIMITS):
                unit = self.columns.by_product_units.get(metal or "")
                unit = unit or self.scenario.unit(f"groups.{number}.max_grade")
                groups += [Members(number, group, *part, metal, unit) for part in parts.items()]
            if len(groups) * len(self.columns) > ceilings.GROUP_DRAWPOINTS:
                raise InputError(
                    f"These limits make {len(groups):,} groups or more, too many for "
                    f"{len(self.columns):,} drawpoints. Limit a column with fewer names."
                )
        return groups

    def _parts(self, group: Group, number: int) -> dict[str | None, np.ndarray]:
        if group.column is None:
            return {None: np.ones(len(self.columns), bool)}
        named = self.column(group.column, f"group {number}")
        names = sorted(filter(None, np.unique(named).tolist()), key=lambda each: (len(each), each))
        if group.name is not None and group.name not in names:
            key = f"groups.{number}.name"
            raise InputError(_unknown(group.column, group.name, key, names))
        if group.name is None and len(names) > ceilings.GROUPS:
            raise InputError(
                f"The column '{group.column}' has {len(names):,} names, and at most "
                f"{ceilings.GROUPS:,} can be limited. Choose another column, or name one group."
            )
        return {name: named == name for name in ([group.name] if group.name else names)}

    def _metal(self, group: Group, number: int) -> str | None:
        if group.metal is None:
            return None
        further, main = list(self.columns.by_products), self.scenario.economics.metal
        if found := _meant(group.metal, further) or _meant(metal_named(group.metal), further):
            return found
        if metal_named(group.metal) in (metal_named(main), metal_named(self.columns.metal)):
            return None
        known = f" It has {_some([*filter(None, [main]), *further])}." if main or further else ""
        raise InputError(
            Message(
                f"The data has no grade of '{group.metal}' for group {number}.{known} Add a "
                f"column 'grade_{group.metal}' or name one (--map grade_{group.metal}=COLUMN), or "
                "correct ",
                Key(f"groups.{number}.metal"),
                ".",
            )
        )

    @property
    def fingerprint(self) -> str:
        """Of the names that have a bearing on the schedule. Empty if there are none."""
        if self.scenario.sectors is None and not self.scenario.groups:
            return ""
        masks = (each.inside for each in self.groups)
        arrays = (np.asarray(each, "<i8").tobytes() for each in (self.sector, *masks))
        return hashlib.sha256("\0".join(self.names).encode() + b"".join(arrays)).hexdigest()


def _meant(name: str, known: list[str]) -> str | None:
    """That very name, or else the one that differs from it only in case."""
    alike = [each for each in known if each.casefold() == name.casefold()]
    return name if name in known else alike[0] if len(alike) == 1 else None


def _some(names: list[str]) -> str:
    return ", ".join(f"'{each}'" for each in names[:12]) + " and others" * (len(names) > 12)


def _unknown(kind: str, name: str, key: str, names: list[str]) -> str:
    close = difflib.get_close_matches(name, names, 1)
    hint = f" Did you mean '{close[0]}'?" if close else ""
    found = f"There is no {kind} '{name}'; the data has {_some(names)}. Correct "
    return Message(found, Key(key, f"'{key}'"), f".{hint}")
