"""What follows from a planner's choices: the file as read, the footprint, columns and scenario."""

import gc
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from cavesched.clustering.steps import Clusters, cluster
from cavesched.common.errors import InputError
from cavesched.common.memory import Memory
from cavesched.dashboard.state.preferences import begun, preferences_in
from cavesched.dashboard.state.sources import Read, read_file, read_in_force
from cavesched.footprint.build import Footprint, build_footprint
from cavesched.footprint.design import suggest_design
from cavesched.footprint.own_undercut import at_own_undercut
from cavesched.footprint.stack import Stack, build_stack, stack_key
from cavesched.inputs.layout_file import read_drawpoints
from cavesched.inputs.loading import check_placed, columns_of
from cavesched.inputs.options import OnProgress, part_of, quietly
from cavesched.inputs.reading import Reading
from cavesched.inputs.slice_file import SliceFile
from cavesched.mine.blocks import BlockModel
from cavesched.mine.columns import DrawColumns
from cavesched.mine.economics import Economics
from cavesched.mine.heights import Heights
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.schedule import problem_key, run_key, unit_labels
from cavesched.settings.design import Design
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import Scenario, uses_own_clusters
from cavesched.studies.choices import Choices, Ground, Settled, Source
from cavesched.studies.elevations import scenario_for
from cavesched.studies.refitting import refitted


@dataclass(frozen=True, eq=False)
class Case:
    """`read` is the source in force, and `refused` an offered file that could not replace it.

    `refusals` says, by its slot, why a history or a schedule cannot be used.
    """

    choices: Choices
    remembered: Memory
    read: Read | None = None
    refused: Read | None = None
    footprint: Footprint | None = None
    footprint_faults: Sequence[str] = ()
    refusals: Mapping[str, InputError] = field(default_factory=dict)

    @property
    def reading(self) -> Reading | None:
        return self.read.reading if self.read else None

    @property
    def model(self) -> BlockModel | None:
        data = self.reading.data if self.reading else None
        return data if isinstance(data, BlockModel) else None

    @property
    def offers_slices(self) -> bool:
        """Whether the data has grade by height, in use or not."""
        data = self.reading.data if self.reading else None
        return data is not None and (not isinstance(data, DrawColumns) or data.slices is not None)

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

    @property
    def problem_key(self) -> str:
        """That of any result which answers them, whatever its time limit."""
        return problem_key(self.columns, self.scenario)

    def has_columns(self, fingerprint: str) -> bool:
        """Whether a result or a study with this fingerprint is of the present mine."""
        return self.choices.settled is not None and self.columns.fingerprint == fingerprint

    @property
    def lacks_its_history(self) -> bool:
        """Whether the history no longer suits the columns, so that nothing may be planned."""
        return bool(self.choices.history.kept and self.choices.settled and not self.columns.history)

    @property
    def parts(self) -> Parts:
        columns, scenario = self.columns, self.scenario
        return self.remembered("parts", (columns, scenario), lambda: Parts(columns, scenario))

    @property
    def clusters(self) -> Clusters:
        scenario, curve = self.scenario, self.scenario.curve
        key: list[object] = [self.columns, scenario.advance, scenario.clustering]
        key += [scenario.sectors, scenario.zones]
        if not uses_own_clusters(self.columns, scenario):
            key += [curve.min_rate, curve.max_rate, curve.ramp_up_end, curve.table]
            key.append(curve.table and scenario.production.days)
            if "value" in (scenario.clustering.attributes or ("value",)):
                key.append(scenario.economics)
        return self.remembered("clusters", key, lambda: _clustered(self.columns, scenario))

    @property
    def problem(self) -> Problem:
        columns, scenario = self.columns, self.scenario
        return self.remembered(
            "problem",
            (columns, scenario),
            lambda: Problem.build(columns, scenario, unit_labels(scenario, self.clusters)),
        )


def _clustered(columns: DrawColumns, scenario: Scenario) -> Clusters:
    """Merging makes no cycles, but looking for them in a server takes a third of its time."""
    gc.disable()
    try:
        return cluster(columns, scenario)
    finally:
        gc.enable()


def derive(choices: Choices, memory: Memory, progress: OnProgress) -> Case:
    """Do the slow work. In the case's own choices, an offered file that reads has its place."""
    case = Case(choices, memory, read_in_force(choices.ground, memory, progress))
    if choices.offered:
        case = _with_offer(case, choices.offered, progress)
    if case.model:
        return _with_footprint(case, progress)
    heights = case.choices.ground.design
    if (reading := case.reading) and isinstance(heights, Heights):
        return _settled(case, lambda: columns_of(reading, heights), heights.economics)
    return case


def _with_offer(case: Case, file: Source, progress: OnProgress) -> Case:
    """The same file read another way keeps the planner's settings, as do slices for its columns.

    A new file sets them aside.
    """
    old, memory = case.choices, case.remembered
    as_slices = old.offered_as_slices
    if not as_slices:
        offer = memory("offered", file, lambda: read_file(file, file.options, memory, progress))
        if offer.reading is None:
            return replace(case, refused=offer)
        data, has_columns = offer.reading.data, case.reading and case.reading.kind == "draw_columns"
        as_slices = bool(isinstance(data, SliceFile) and not data.has_positions and has_columns)
    same = old.ground.source is not None and old.ground.source.data is file.data
    if as_slices:
        ground = replace(old.ground, slice_file=file, mean_grades=False)
    else:
        ground = replace(old.ground, source=file) if same else Ground(file)
    trial = memory.copy()  # a refused file displaces nothing that is remembered
    if not as_slices:
        trial("source", file, lambda: offer)
    read = read_in_force(ground, trial, progress)
    assert read is not None
    try:
        if read.reading is None:
            raise InputError(read.faults)
        if isinstance(read.reading.data, SliceFile):
            check_placed(read.reading.data)
        before = preferences_in(old, case.reading) if case.reading else None
        if same or as_slices:
            kept = replace(old, ground=ground, offered=None, offered_as_slices=False)
            choices = begun(kept, read.reading, before)
        else:
            earlier = before if before and (before.settings or before.design) else old.earlier
            choices = begun(Choices(ground, earlier=earlier), read.reading, None)
    except InputError as error:
        table = read.table if as_slices else offer.table
        return replace(case, refused=Read(file, table, faults=error.faults))
    return Case(choices, trial, read)


def _with_footprint(case: Case, progress: OnProgress) -> Case:
    ground = replace(case.choices.ground, mean_grades=False)
    built = case.remembered("footprint", ground, lambda: _build(case, progress))
    if not isinstance(built, Footprint):
        return replace(case, footprint_faults=built)
    case = _settled(case, lambda: built.columns, built.design.economics)
    return case if case.footprint_faults else replace(case, footprint=built)


def _settled(case: Case, make: Callable[[], DrawColumns], economics: Economics) -> Case:
    """Unless it has them, the case gets the columns of its design, and a scenario at its prices."""
    choices = case.choices
    if choices.settled:
        return case
    try:
        columns = choices.ground.graded(make())
        settings = refitted(choices.settings, columns) if case.model else choices.settings
        scenario = scenario_for(columns, economics, settings)
    except InputError as error:
        return replace(case, footprint_faults=error.faults)
    return replace(case, choices=choices.settle(columns, scenario, settings))


def stack_of(case: Case, design: Design, progress: OnProgress = quietly) -> Stack:
    model, file = case.model, case.choices.ground.drawpoint_file
    assert model is not None and case.reading is not None
    own = read_drawpoints(file.data, case.reading.length_unit, file.options) if file else None
    return case.remembered(
        "stack",
        (model, file, stack_key(model, at_own_undercut(design, own))),
        lambda: build_stack(model, design, own, progress),
    )


def _build(case: Case, progress: OnProgress) -> Footprint | list[str]:
    model, ground = case.model, case.choices.ground
    assert model is not None and ground.source is not None
    try:
        design = ground.design if isinstance(ground.design, Design) else suggest_design(model)
        stack = stack_of(case, design, part_of(progress, 0, 0.6))
        footprint = build_footprint(stack, design, part_of(progress, 0.6, 1))
    except InputError as error:
        return error.faults
    return replace(footprint, columns=ground.named(footprint.columns))
