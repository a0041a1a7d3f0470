"""Settings for ground that the present footprint lacks. They come back with that ground."""

from dataclasses import dataclass, field, replace
from typing import Any

from cavesched.scheduling.period_length import PERIOD_YEARS, retimed
from cavesched.settings.groups import Group
from cavesched.settings.scenario import Scenario

Entry = dict[str, Any]


@dataclass(frozen=True)
class Aside:
    """In plain values. A group or a zone stands beside its place in the scenario's list.

    Each of the `waits` is a sector that is in the footprint, and one that it waits for that is not,
    and the key that says so. Without a key it is `after`.
    `lifts` are the elevations that the two lifts last had.
    """

    sectors: dict[str, Entry] = field(default_factory=dict)
    waits: list[list[str]] = field(default_factory=list)
    groups: list[list[Any]] = field(default_factory=list)
    zones: list[list[Any]] = field(default_factory=list)
    lifts: list[float] = field(default_factory=list)

    def titles(self) -> list[str]:
        """In the order of `without`."""
        return [
            *(f"the settings of sector {name}" for name in self.sectors),
            *(f"the wait of sector {sector} for {other}" for sector, other, *_ in self.waits),
            *(f"the limits on {Group.from_dict(each).title()}" for _, each in self.groups),
            *(
                f"the split that makes {e.get('column', 'sector')} {e['name']}"
                for _, e in self.zones
            ),
        ]

    def without(self, title: str) -> "Aside":
        kept = (each != title for each in self.titles())
        sectors = {name: each for name, each in self.sectors.items() if next(kept)}
        lists = (self.waits, self.groups, self.zones)
        waits, groups, zones = ([each for each in some if next(kept)] for some in lists)
        return Aside(sectors, waits, groups, zones, self.lifts)

    def retimed(self, scenario: Scenario, years: float) -> "Aside":
        """From the periods of this scenario to periods of so many years."""
        if years == scenario.get(PERIOD_YEARS) or not (self.sectors or self.groups):
            return self
        own = {"sectors": self.sectors, "groups": [each for _, each in self.groups]}
        new = retimed(scenario.updated(own), years).to_dict()
        groups = zip(self.groups, new.get("groups", ()), strict=True)
        return replace(self, sectors=new["sectors"], groups=[[at, e] for (at, _), e in groups])
