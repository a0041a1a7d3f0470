"""All that a planner has chosen, as one value that never changes. Each action makes a new one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from cavesched.mine.columns import DrawColumns
from cavesched.mine.heights import Heights
from cavesched.scheduling.period_length import Timings
from cavesched.settings.design import Design
from cavesched.settings.draw_files import DrawOptions
from cavesched.settings.reading import ReadOptions
from cavesched.settings.scenario import DRAW_CONTROL, Scenario


def wants_control(settings: Mapping[str, Any]) -> bool:
    """Draw control is suggested, unless the planner has removed all of it."""
    return any(settings.get(key, True) is not None for key in DRAW_CONTROL)


@dataclass(frozen=True, eq=False)
class Source:
    """A file as it was uploaded, and how to read it."""

    name: str
    data: bytes = field(repr=False)
    options: ReadOptions = field(default_factory=ReadOptions)


@dataclass(frozen=True, eq=False)
class DrawFile:
    """A history or a schedule as it was uploaded, and how to read it.

    A footprint numbers its drawpoints anew with each change, so the file keeps the `places` of the
    ids that it first matched. One that was made from a run has periods of so many `years`.
    """

    name: str
    data: bytes = field(repr=False)
    options: DrawOptions
    places: Mapping[str, Sequence[float]] = field(default_factory=dict, repr=False)
    years: float | None = None


@dataclass(frozen=True)
class Slot:
    """An `offered` file replaces the `kept` one only once it has been read."""

    kept: DrawFile | None = None
    offered: DrawFile | None = None


@dataclass(frozen=True)
class Ground:
    """All that decides the draw columns.

    A block model has a `design`, and may have a drawpoint file. Slices that do not mark where they
    end have Heights for a design. Draw columns may have a slice file. `mean_grades` sets any slices
    aside.
    """

    source: Source | None = None
    design: Design | Heights | None = None
    drawpoint_file: Source | None = None
    slice_file: Source | None = None
    mean_grades: bool = False

    def named(self, columns: DrawColumns) -> DrawColumns:
        """The columns of this ground, with the names of its files."""
        files = self.source, self.slice_file, self.drawpoint_file
        return columns.named(*(each.name if each else "" for each in files))

    def graded(self, columns: DrawColumns) -> DrawColumns:
        return columns.at_mean_grades() if self.mean_grades else columns


@dataclass(frozen=True, eq=False)
class Settled:
    """The columns that this ground gave, and their whole scenario, suggestions included.

    They are kept, not worked out each time, so that one edit moves no other setting, and so that
    a saved project keeps its figures however a later release reads its source.
    """

    ground: Ground
    columns: DrawColumns
    scenario: Scenario


@dataclass(frozen=True)
class Visit:
    """A scenario that was in force for the columns with this `fingerprint`.

    Of the settings that can be suggested, the planner had set the `edited` ones.
    """

    fingerprint: str
    scenario: Scenario
    edited: frozenset[str]


@dataclass(frozen=True)
class Preferences:
    """Scenario and footprint settings by dotted key, which were made for this metal and unit."""

    metal: str
    grade_unit: str
    settings: Mapping[str, Any]
    design: Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Choices:
    """`settings` are those that the planner set, by dotted key; the others are suggested.

    `offered` is a file that replaces the source, or the slice file, only once it has been read, so
    a bad file loses nothing. `earlier` is what was set for the file before. `timings` hold the
    settings as they were at other period lengths. `shelved` is what the planner had set beyond the
    paper's rules, while those hold alone. `visits` are the recent scenarios, oldest first.

    The settled columns carry what the `history` file gave. The `foreign` one is a schedule to
    evaluate.
    """

    ground: Ground = field(default_factory=Ground)
    settings: Mapping[str, Any] = field(default_factory=dict)
    settled: Settled | None = None
    offered: Source | None = None
    offered_as_slices: bool = False
    earlier: Preferences | None = None
    timings: Timings = field(default_factory=dict)
    visits: tuple[Visit, ...] = ()
    shelved: Mapping[str, Any] = field(default_factory=dict)
    history: Slot = Slot()
    foreign: Slot = Slot()

    def __post_init__(self) -> None:
        if self.settled and self.settled.ground != self.ground:  # other ground has other columns
            object.__setattr__(self, "settled", None)

    def settle(self, columns: DrawColumns, scenario: Scenario, edited: Iterable[str]) -> "Choices":
        """With this scenario in force, of which the planner set the `edited` keys."""
        settled = Settled(self.ground, columns, scenario)
        return replace(self, settings=scenario.picked(edited), settled=settled)
