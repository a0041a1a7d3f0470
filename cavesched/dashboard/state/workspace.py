"""One browser's work: its project, and what is derived from it or running for it."""

import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from cavesched.blocks import BlockModel
from cavesched.clustering.steps import Clusters, cluster, uses_own_clusters
from cavesched.columns import DrawColumns
from cavesched.dashboard.state.choices import Choices
from cavesched.dashboard.state.tasks import Task
from cavesched.economics import column_values
from cavesched.errors import InputError
from cavesched.footprint.build import Footprint, build_footprint
from cavesched.footprint.design import suggest_design
from cavesched.footprint.stack import Own, build_stack, stack_key
from cavesched.inputs.options import OnProgress
from cavesched.inputs.reading import Reading, interpret, read_drawpoints
from cavesched.inputs.table import Table, read_table
from cavesched.scenario import Scenario
from cavesched.scenario_file import with_one_direction
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.schedule import Schedule, unit_labels
from cavesched.studies.project import Project, Source
from cavesched.suggestions import carried_counts, suggest

T = TypeVar("T")

_DRAWPOINT_COUNTS = tuple(
    f"production.drawpoints.{n}" for n in ("max_active", "min_new", "max_new")
)


class Workspace:
    """Controls only record what is wanted; `catch_up` does the slow work that follows from it.

    `incoming` is a file that has not been read successfully yet. It replaces the project's source
    only once it has, so a bad file loses nothing.
    """

    def __init__(self) -> None:
        self.project = Project()
        self.incoming: Source | None = None
        self.table: Table | None = None
        self.reading: Reading | None = None
        self.footprint: Footprint | None = None
        self.read_faults: list[str] = []
        self.footprint_faults: list[str] = []
        self.earlier: Choices | None = None
        self.viewing: Schedule | None = None
        self.task: Task | None = None
        self.seen = time.monotonic()
        self.lock = threading.RLock()
        self._tried: Source | None = None
        self._built: tuple[object, ...] = ()
        self._restoring = False
        self._waiting: dict[str, Any] = {}  # chosen settings, until a footprint gives columns
        self._memory: dict[str, tuple[object, Any]] = {}

    @property
    def columns(self) -> DrawColumns:
        assert self.project.columns is not None
        return self.project.columns

    @property
    def scenario(self) -> Scenario:
        assert self.project.scenario is not None
        return self.project.scenario

    @property
    def model(self) -> BlockModel | None:
        data = self.reading.data if self.reading else None
        return data if isinstance(data, BlockModel) else None

    @property
    def busy(self) -> bool:
        return self.task is not None and not self.task.done

    def remembered(self, name: str, key: object, make: Callable[[], T]) -> T:
        """What `make` gave last time under this name, while `key` stays equal."""
        if name not in self._memory or self._memory[name][0] != key:
            self._memory[name] = key, make()
        return self._memory[name][1]

    def open(self, project: Project) -> None:
        """Replace all work. The saved columns stay as they are, however the source reads today."""
        if self.task:
            self.task.cancel.set()
        self.project, self.incoming, self._restoring = project, project.source, bool(project.source)
        self.table = self.reading = self.footprint = self.earlier = self.viewing = self.task = None
        self.read_faults, self.footprint_faults = [], []
        self._tried, self._built, self._memory, self._waiting = None, (), {}, {}

    def catch_up(self, progress: OnProgress) -> None:
        with self.lock:
            if self.incoming is not None and self.incoming is not self._tried:
                self._read(self.incoming, progress)
            wanted = self.model, self.project.design, self.project.drawpoint_file
            if self.model is not None and wanted != self._built:
                self._build(self.model, progress)
                self._built = wanted
            self._restoring = False

    def _read(self, source: Source, progress: OnProgress) -> None:
        project, options = self.project, source.options
        try:
            self.table = None
            key = source.data, options.separator, options.encoding, options.sheet
            self.table = self.remembered(
                "table", key, lambda: read_table(source.data, options, _part(progress, 0, 0.5))
            )
            reading = interpret(self.table, options, _part(progress, 0.5, 1))
            if not self._restoring:
                self._take(source, reading)
        except InputError as error:
            self.read_faults, self._tried = error.faults, source
            return
        project.source, self.reading, self.incoming, self.read_faults = source, reading, None, []

    def _take(self, source: Source, reading: Reading) -> None:
        """The same file read another way keeps the planner's choices. A new one offers them."""
        project = self.project
        same_file = project.source is not None and project.source.data is source.data
        before = Choices.of(project, self.reading).suited_to(reading) if self.reading else None
        self._choose(reading, before if same_file else None)
        if not same_file:
            project.drawpoint_file = None
            self.earlier = before if before and (before.settings or before.design) else None

    def restore_earlier(self) -> None:
        assert self.reading is not None
        self._choose(self.reading, self.earlier and self.earlier.suited_to(self.reading))
        self.earlier = None

    def _choose(self, reading: Reading, choices: Choices | None) -> None:
        project, data = self.project, reading.data
        settings = choices.settings if choices else {}
        if isinstance(data, DrawColumns):
            project.scenario, project.columns, project.design = suggest(data, settings), data, None
        else:
            project.design = suggest_design(data, choices.design if choices else {})
            project.scenario = project.columns = None
        project.edited, self._waiting = list(settings), settings
        self.footprint, self.footprint_faults, self._built = None, [], ()

    def _build(self, model: BlockModel, progress: OnProgress) -> None:
        project = self.project
        design, file = project.design or suggest_design(model), project.drawpoint_file
        try:
            own = self.drawpoints_in(file.data) if file else None
            stack = self.remembered(
                "stack",
                (model, file, stack_key(model, design)),
                lambda: build_stack(model, design, own, _part(progress, 0, 0.6)),
            )
            footprint = build_footprint(stack, design, _part(progress, 0.6, 1))
            if not self._restoring or project.columns is None:
                terms = design.economics.to_dict().items()
                given = {f"economics.{name}": value for name, value in terms}
                scenario = self._suggested(footprint.columns, project.edited, given)
                project.scenario, project.columns = scenario, footprint.columns
            self.footprint, self.footprint_faults = footprint, []
        except InputError as error:
            self.footprint, self.footprint_faults = None, error.faults

    def drawpoints_in(self, data: bytes) -> Own:
        assert self.reading is not None
        return read_drawpoints(data, self.reading.length_unit)

    def _suggested(
        self, columns: DrawColumns, edited: list[str], given: Mapping[str, Any] | None = None
    ) -> Scenario:
        """Suggestions for these columns, around the settings that the planner has chosen."""
        scenario = self.project.scenario
        chosen = {key: scenario.get(key) for key in edited} if scenario else self._waiting
        return suggest(columns, {**(given or {}), **chosen})

    def change(self, changes: Mapping[str, Any]) -> None:
        """Set the scenario's dotted keys. Drawpoint counts follow the clusters' until edited."""
        project, changes = self.project, with_one_direction(changes)
        scenario = self.scenario.updated(changes)
        keys = [k for k in Scenario.fields() if any(f"{k}.".startswith(f"{c}.") for c in changes)]
        edited = list(dict.fromkeys([*project.edited, *keys]))
        if not set(edited) & set(_DRAWPOINT_COUNTS):
            if scenario.solver.level == "cluster":
                scenario = scenario.updated({"production.drawpoints": {}})
            elif self.scenario.solver.level == "cluster":
                size = len(self.columns) / len(self.clusters)
                scenario = scenario.updated(carried_counts(scenario, size))
        project.scenario, project.edited = scenario, edited

    def adopt(self, scenario: Scenario) -> None:
        """Take over all settings of a scenario. Those equal to the footprint's still follow it."""
        project, follow = self.project, set()
        column_values(self.columns, scenario.economics)  # refuses another metal's scenario
        if not scenario.production.drawpoints.to_dict():
            follow |= set(_DRAWPOINT_COUNTS)
        if design := project.design:
            shared = [key for key in design.fields() if key.startswith("economics.")]
            follow |= {key for key in shared if design.get(key) == scenario.get(key)}
        project.scenario = scenario
        project.edited = [key for key in Scenario.fields() if key not in follow]

    def suggest_again(self) -> None:
        """Forget the chosen curve and limits, and keep the rest."""
        project = self.project
        kept = [key for key in Scenario.fields() if key.startswith(("economics.", "name"))]
        kept += [key for key in project.edited if not key.startswith(("curve.", "production."))]
        project.scenario = self._suggested(self.columns, kept)
        project.edited = [key for key in project.edited if key in kept]

    def redesign(self, changes: Mapping[str, Any]) -> None:
        project = self.project
        assert project.design is not None
        project.design = project.design.updated(changes)
        project.edited = [key for key in project.edited if key not in changes]

    def reread(self, changes: Mapping[str, Any]) -> None:
        source = self.incoming or self.project.source
        assert source is not None
        self.incoming = replace(source, options=source.options.updated(changes))

    def dismiss_incoming(self) -> None:
        """Go back to the last file that could be read."""
        self.incoming, self._restoring = self.project.source, self.project.source is not None
        self.read_faults, self.table = [], None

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


def _part(progress: OnProgress, start: float, end: float) -> OnProgress:
    return lambda share, doing: progress(start + share * (end - start), doing)
