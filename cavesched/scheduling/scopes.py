"""Scopes: the sets of drawpoints whose use of tonnes, metal and ground is added up by period.

The first is the whole mine. The groups of R19 follow, and then the whole mine again for each
price path that is not on the head grade itself. A scope counts one metal. A unit holds that in one
of its streams: there is a stream for each metal, one for what is sold of it if that share varies,
and one more wherever only part of a cluster is in a group.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cavesched.mine.economics import HasTerms
from cavesched.mine.makeup import MAIN, Graded, grade_of
from cavesched.mine.money import is_sold_evenly, premiums, sale_of
from cavesched.settings.parts import Parts

# What a scope uses in a period, in the order of every array of uses.
# CHANGE is the area opened, less that of the period before.
TONNES, METAL, ACTIVE, NEW, AREA, CHANGE = USES = range(6)


class Stream(NamedTuple):
    """A further metal, or None for the main one; in all drawpoints, or those `inside`.

    With terms that it is `sold_on`, it is only the metal that is sold.
    """

    metal: str | None
    inside: np.ndarray | None = None
    sold_on: HasTerms | None = None

    def of(self, rock: Graded) -> np.ndarray:
        """Its grade in columns, or in their slices."""
        name = self.metal or MAIN
        grade = sale_of(rock, self.sold_on, name).grade if self.sold_on else grade_of(rock, name)
        return grade if self.inside is None else (grade.T * self.inside).T


@dataclass(frozen=True, eq=False)
class Scopes:
    """Scopes × units: what a scope counts of each unit.

    That is a share of its `tonnes`, so many as `active`, its `area`, and the metal of a `stream`,
    or of none for −1. `premium`, scopes × periods, is what that metal earns above its long-term
    price.
    """

    tonnes: np.ndarray
    active: np.ndarray
    area: np.ndarray
    stream: np.ndarray
    premium: np.ndarray

    def __len__(self) -> int:
        return len(self.tonnes)

    def summed(self, labels: np.ndarray, tonnes: np.ndarray) -> "Scopes":
        """For units of these `tonnes`, joined by label. Those that join have the same streams."""

        def sums(amounts: np.ndarray) -> np.ndarray:
            return np.array([np.bincount(labels, each) for each in amounts])

        active = sums(self.active)
        active[0] = 1
        return replace(
            self,
            tonnes=sums(self.tonnes * tonnes) / np.bincount(labels, tonnes),
            active=active,
            area=sums(self.area),
            stream=self.stream[:, np.unique(labels, return_index=True)[1]],
        )


def scopes_of(parts: Parts, labels: np.ndarray, areas: np.ndarray) -> tuple[Scopes, list[Stream]]:
    """`labels` gives each drawpoint's unit."""
    columns, scenario, size = parts.columns, parts.scenario, np.bincount(labels)
    by_metal = premiums(columns, scenario, scenario.production.periods)
    evenly = {name: is_sold_evenly(columns.makeup, scenario, name) for name in by_metal}
    main = by_metal.pop(MAIN) if evenly[MAIN] else np.zeros(scenario.production.periods)
    paths = {name: path for name, path in by_metal.items() if path.any()}
    everyone = np.ones(len(labels), bool)
    inside = [everyone, *(each.inside for each in parts.groups), *[~everyone] * len(paths)]
    tonnes, active, area = (
        np.array([np.bincount(labels, amount * each) for each in inside])
        for amount in (columns.tonnes, 1.0, areas)
    )

    streams: dict[object, Stream] = {None: Stream(None)}

    def index(key: object, stream: Stream) -> int:
        streams.setdefault(key, stream)
        return list(streams).index(key)

    stream = np.full(tonnes.shape, -1)
    stream[0] = 0
    used: dict[int, np.ndarray] = {}  # by entry of the groups: each unit's streams so far
    for scope, members in enumerate(parts.groups, 1):
        if not members.group.limits("grade"):
            continue
        if (whole := active[scope] == size).any():
            stream[scope, whole] = index(members.metal, Stream(members.metal))
        partly, slots = (active[scope] > 0) & ~whole, used.setdefault(members.number, 0 * size)
        for slot in np.unique(slots[partly]).tolist():
            key, own = (members.number, slot), partly & (slots == slot)
            stream[scope, own] = index(key, Stream(members.metal, ~everyone))
            streams[key] = Stream(members.metal, streams[key].inside | members.inside & own[labels])
        slots += partly
    for scope, metal in enumerate(paths, 1 + len(parts.groups)):
        sold = metal if evenly[metal] else ("sold", metal)
        stream[scope] = index(sold, Stream(metal, sold_on=None if evenly[metal] else scenario))
    active[0] = 1  # the whole mine counts units, and a group drawpoints
    premium = np.array([main, *[0 * main] * len(parts.groups), *paths.values()])
    return Scopes(tonnes / tonnes[0], active, area, stream, premium), list(streams.values())
