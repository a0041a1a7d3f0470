"""All that a planner has chosen, as one value that never changes. Each action makes a new one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cavesched.footprint.deposit import Deposit, deposit_of
from cavesched.footprint.register import Register
from cavesched.footprint.worked import NOWHERE
from cavesched.inputs.layout_file import read_drawpoints
from cavesched.inputs.reading import Reading
from cavesched.mine.columns import DrawColumns
from cavesched.scheduling.period_length import Timings
from cavesched.settings.draw_files import DrawOptions, OpeningOptions
from cavesched.settings.reading import ReadOptions
from cavesched.settings.scenario import DRAW_CONTROL, Scenario
from cavesched.studies.aside import Aside
from cavesched.studies.site import Mine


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
    """A history, a schedule or opening dates as they were uploaded, and how to read them.

    Under a block model, the file keeps the `places` of the ids that it first matched. A schedule
    also keeps the mine that it was `made_for`. One from a run has periods of so many `years`.

    Opening dates keep all three, and their mine has them as they were read. Their `places` are
    those of ids outside its footprint.
    """

    name: str
    data: bytes = field(repr=False)
    options: DrawOptions | OpeningOptions
    places: Mapping[str, Sequence[float]] = field(default_factory=dict, repr=False)
    years: float | None = None
    made_for: Mine | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Slot:
    """An `offered` file replaces the `kept` one only once it has been read."""

    kept: DrawFile | None = None
    offered: DrawFile | None = None


@dataclass(frozen=True)
class Ground:
    """The files that the draw columns come from.

    A block model may have a drawpoint file, and draw columns a slice file. `mean_grades` sets any
    slices aside.
    """

    source: Source | None = None
    drawpoint_file: Source | None = None
    slice_file: Source | None = None
    mean_grades: bool = False

    def named(self, columns: DrawColumns) -> DrawColumns:
        """The columns of this ground, with the names of its files."""
        files = self.source, self.slice_file, self.drawpoint_file
        return columns.named(*(each.name if each else "" for each in files))

    def deposit(self, reading: Reading) -> Deposit | None:
        """`reading` is that of the source. None unless the settings cut columns from it."""
        assert self.source is not None
        file = self.drawpoint_file if reading.kind == "block_model" else None
        own = read_drawpoints(file.data, reading.length_unit, file.options) if file else None
        return deposit_of(
            reading.data, own, source=self.source.name, layout=file.name if file else ""
        )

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
    """Settings by dotted key, which were made for this metal and unit, and any own drawpoints.

    The `register` says which ground their sectors mean.
    """

    metal: str
    grade_unit: str
    settings: Mapping[str, Any]
    timings: Timings = field(default_factory=dict)
    drawpoint_file: Source | None = None
    register: Register = field(default_factory=Register)


@dataclass(frozen=True, eq=False)
class Choices:
    """`settings` are those that the planner set, by dotted key; the others are suggested.

    `offered` is a file that replaces the source, or the slice file, only once it has been read, so
    a bad file loses nothing. `earlier` is what was set for the file before. `timings` hold the
    settings as they were at other period lengths. `shelved` is what the planner had set beyond the
    paper's rules, while those hold alone. `visits` are the recent scenarios, oldest first.

    The settled columns carry what the files of the `history` and the `openings` gave. The
    `foreign` one is a schedule to evaluate.

    Until a deposit is cut for new settings, `before` holds the last columns and the scenario that
    is to be carried over. The `register` has the ids that its ground has had, and `aside` the
    settings for ground that the footprint lacks. The history drew at the `worked` places.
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
    openings: Slot = Slot()
    before: Settled | None = None
    register: Register = field(default_factory=Register)
    aside: Aside = field(default_factory=Aside)
    worked: np.ndarray = field(default_factory=lambda: NOWHERE)

    def __post_init__(self) -> None:
        if self.settled and self.settled.ground != self.ground:  # other ground has other columns
            object.__setattr__(self, "before", self.settled)
            object.__setattr__(self, "settled", None)

    @property
    def latest(self) -> Settled | None:
        return self.settled or self.before

    def unsettled(self) -> "Choices":
        """With columns that are still to be cut."""
        return replace(self, settled=None, before=self.latest)

    def settle(self, columns: DrawColumns, scenario: Scenario, edited: Iterable[str]) -> "Choices":
        """With this scenario in force, of which the planner set the `edited` keys."""
        settled = Settled(self.ground, columns, scenario)
        return replace(self, settings=scenario.picked(edited), settled=settled, before=None)
