"""What follows from a planner's choices: the file as read, the footprint, columns and scenario."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from cavesched.clustering.steps import Clusters, cluster
from cavesched.common.errors import InputError
from cavesched.dashboard.state.preferences import begun, preferences_in
from cavesched.footprint.build import Footprint, build_footprint
from cavesched.footprint.design import suggest_design
from cavesched.footprint.stack import build_stack, stack_key
from cavesched.inputs.options import OnProgress
from cavesched.inputs.reading import Reading, interpret, read_drawpoints
from cavesched.inputs.table import Table, read_table
from cavesched.mine.blocks import BlockModel
from cavesched.mine.columns import DrawColumns
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.schedule import run_key, unit_labels
from cavesched.settings.scenario import Scenario, uses_own_clusters
from cavesched.settings.suggestions import suggest
from cavesched.studies.choices import Choices, Ground, Settled, Source

T = TypeVar("T")


class Memory:
    """Spares slow work. It holds no choices: with an empty one, all comes out the same."""

    def __init__(self) -> None:
        self._known: dict[str, tuple[object, Any]] = {}

    def __call__(self, name: str, key: object, make: Callable[[], T]) -> T:
        """What `make` gave last time under this name, while `key` stays equal."""
        known = self._known.get(name)
        if known is None or known[0] != key:
            known = self._known[name] = key, make()
        return known[1]


@dataclass(frozen=True, eq=False)
class Read:
    """How far a file could be read. It has either a `reading` or `faults`."""

    source: Source
    table: Table | None
    reading: Reading | None = None
    faults: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Case:
    """`read` is the source in force, and `refused` an offered file that could not replace it."""

    choices: Choices
    remembered: Memory
    read: Read | None = None
    refused: Read | None = None
    footprint: Footprint | None = None
    footprint_faults: Sequence[str] = ()

    @property
    def reading(self) -> Reading | None:
        return self.read.reading if self.read else None

    @property
    def model(self) -> BlockModel | None:
        data = self.reading.data if self.reading else None
        return data if isinstance(data, BlockModel) else None

    @property
    def _settled(self) -> Settled:
        if self.choices.settled is None:
            raise InputError("There are no draw columns now. See the Data and Footprint pages.")
        return self.choices.settled

    @property
    def columns(self) -> DrawColumns:
        return self._settled.columns

    @property
    def scenario(self) -> Scenario:
        return self._settled.scenario

    @property
    def key(self) -> str:
        """That of a result for these very data and settings."""
        return run_key(self.columns, self.scenario)

    def has_columns(self, fingerprint: str) -> bool:
        """Whether a result or a study with this fingerprint is of the present mine."""
        return self.choices.settled is not None and self.columns.fingerprint == fingerprint

    @property
    def clusters(self) -> Clusters:
        scenario, curve = self.scenario, self.scenario.curve
        key: list[object] = [self.columns, scenario.advance, scenario.clustering]
        if not uses_own_clusters(self.columns, scenario):
            key += [curve.min_rate, curve.max_rate, curve.ramp_up_end]
            if "value" in (scenario.clustering.attributes or ("value",)):
                key.append(scenario.economics)
        return self.remembered("clusters", key, lambda: cluster(self.columns, scenario))

    @property
    def problem(self) -> Problem:
        columns, scenario = self.columns, self.scenario
        return self.remembered(
            "problem",
            (columns, scenario),
            lambda: Problem.build(columns, scenario, unit_labels(scenario, self.clusters)),
        )


def derive(choices: Choices, memory: Memory, progress: OnProgress) -> Case:
    """Do the slow work. In the case's own choices, an offered file that reads is the source."""

    def read(name: str, source: Source) -> Read:
        return memory(name, source, lambda: _read(source, memory, progress))

    source = choices.ground.source
    case = Case(choices, memory, read("source", source) if source else None)
    if choices.offered:
        case = _with_offer(case, read("offered", choices.offered))
    return _with_footprint(case, progress) if case.model else case


def _read(source: Source, memory: Memory, progress: OnProgress) -> Read:
    table, options = None, source.options
    try:
        key = source.data, options.separator, options.encoding, options.sheet
        table = memory(
            "table", key, lambda: read_table(source.data, options, _part(progress, 0, 0.5))
        )
        reading = interpret(table, options, _part(progress, 0.5, 1))
    except InputError as error:
        return Read(source, table, faults=error.faults)
    if isinstance(reading.data, DrawColumns):
        reading = replace(reading, data=replace(reading.data, source=source.name))
    return Read(source, table, reading)


def _with_offer(case: Case, offer: Read) -> Case:
    """The same file read another way keeps the planner's settings. A new one sets them aside."""
    if offer.reading is None:
        return replace(case, refused=offer)
    old = case.choices
    before = preferences_in(old, case.reading) if case.reading else None
    try:
        if old.ground.source and old.ground.source.data is offer.source.data:
            same = replace(old, ground=replace(old.ground, source=offer.source), offered=None)
            choices = begun(same, offer.reading, before)
        else:
            earlier = before if before and (before.settings or before.design) else old.earlier
            choices = begun(Choices(Ground(offer.source), earlier=earlier), offer.reading, None)
    except InputError as error:
        return replace(case, refused=replace(offer, reading=None, faults=error.faults))
    return Case(choices, case.remembered, case.remembered("source", offer.source, lambda: offer))


def _with_footprint(case: Case, progress: OnProgress) -> Case:
    choices, ground = case.choices, case.choices.ground
    built = case.remembered("footprint", ground, lambda: _build(case, progress))
    if not isinstance(built, Footprint):
        return replace(case, footprint_faults=built)
    if choices.settled is None:
        terms = {
            f"economics.{key}": value for key, value in built.design.economics.to_dict().items()
        }
        try:
            scenario = suggest(built.columns, {**terms, **choices.settings})
        except InputError as error:
            return replace(case, footprint_faults=error.faults)
        choices = choices.settle(built.columns, scenario, choices.settings)
    return replace(case, choices=choices, footprint=built)


def _build(case: Case, progress: OnProgress) -> Footprint | list[str]:
    model, ground = case.model, case.choices.ground
    assert model is not None and case.reading is not None and ground.source is not None
    try:
        design, file = ground.design or suggest_design(model), ground.drawpoint_file
        own = read_drawpoints(file.data, case.reading.length_unit) if file else None
        stack = case.remembered(
            "stack",
            (model, file, stack_key(model, design)),
            lambda: build_stack(model, design, own, _part(progress, 0, 0.6)),
        )
        footprint = build_footprint(stack, design, _part(progress, 0.6, 1))
    except InputError as error:
        return error.faults
    return replace(footprint, columns=replace(footprint.columns, source=ground.source.name))


def _part(progress: OnProgress, start: float, end: float) -> OnProgress:
    return lambda share, doing: progress(start + share * (end - start), doing)
