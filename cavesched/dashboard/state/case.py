"""What follows from a planner's choices: the file as read, the footprint, columns and scenario."""

import gc
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from cavesched.clustering.steps import Clusters, cluster
from cavesched.common.errors import InputError
from cavesched.common.memory import Memory
from cavesched.dashboard.state.sources import Read
from cavesched.dashboard.state.telling import Told
from cavesched.footprint.build import Footprint
from cavesched.footprint.deposit import Deposit
from cavesched.footprint.register import numbered
from cavesched.inputs.reading import Reading
from cavesched.mine.blocks import BlockModel
from cavesched.mine.columns import DrawColumns
from cavesched.scheduling.building import build_problem
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.schedule import Schedule, problem_key, run_key, unit_labels
from cavesched.settings.footprint import Basis
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import Scenario, uses_own_clusters
from cavesched.studies.choices import Choices, Settled
from cavesched.studies.site import Site, mine_key
from cavesched.studies.study import Study


@dataclass(frozen=True, eq=False)
class Case:
    """`read` is the source in force, and `refused` an offered file that could not replace it.

    `refusals` says, by its slot, why a history, a schedule or opening dates cannot be used. A
    `deposit` is cut into columns by the settings. `told` is what changed with the planner's last
    action.
    """

    choices: Choices
    remembered: Memory
    read: Read | None = None
    refused: Read | None = None
    deposit: Deposit | None = None
    footprint: Footprint | None = None
    footprint_faults: Sequence[str] = ()
    refusals: Mapping[str, InputError] = field(default_factory=dict)
    told: Told = field(default_factory=Told)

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
    def basis(self) -> Basis:
        """The prices and the footprint's settings, which are there even if they give no columns."""
        if self.choices.settled or self.deposit is None:
            return self.scenario.basis
        return self.deposit.basis(self.choices.settings)

    @property
    def site(self) -> Site | None:
        choices = self.choices
        if self.deposit is None:
            return None
        return Site(self.deposit, self.basis, choices.register, choices.aside)

    @property
    def key(self) -> str:
        """That of a result for these very data and settings."""
        return run_key(self.columns, self.scenario)

    @property
    def problem_key(self) -> str:
        """That of any result which answers them, whatever its time limit."""
        return problem_key(self.columns, self.scenario)

    def has_columns(self, fingerprint: str) -> bool:
        """Whether a result or a study with this fingerprint is of these very columns."""
        return self.choices.settled is not None and self.columns.fingerprint == fingerprint

    def is_mine(self, other: DrawColumns | Study) -> bool:
        """Whether they are of the present mine, in this footprint or another, with any dates."""
        key = other.mine if isinstance(other, Study) else mine_key(other)
        in_another = key and self.choices.settled and key == mine_key(self.columns)
        if (
            isinstance(other, DrawColumns)
            and self.choices.settled
            and _is_alike(self.columns, other)
        ):
            return True
        return bool(in_another) or self.has_columns(other.fingerprint)

    def has_other_dates(self, other: DrawColumns) -> bool:
        """Whether the opening dates of these columns are not the present ones."""
        own, its = self.columns.openings, other.openings
        if own is None or its is None:
            return own is not its
        is_same_ground = self.columns.ground_fingerprint == other.ground_fingerprint
        return (
            own.fingerprint != its.fingerprint if is_same_ground else own.signature != its.signature
        )

    def is_judged_on(self, columns: DrawColumns) -> bool:
        """Whether these are a plan's own columns, with the grades of the present deposit."""
        own = self.choices.settled and self.columns.origin.deposit
        return columns.origin.regraded and columns.origin.deposit == own

    def has_ground(self, run: Schedule) -> bool:
        """Whether a run is of the present mine, with whatever history and opening dates."""
        if not (run.found and self.choices.settled):
            return False
        own, its = (each.with_history(None) for each in (self.columns, run.columns))
        return own.rock_fingerprint == its.rock_fingerprint or mine_key(own) == mine_key(its) != ""

    @property
    def has_earlier_ids(self) -> bool:
        """Whether ground has kept ids that a first footprint would not give it."""
        if self.footprint is None or self.choices.ground.drawpoint_file:
            return False
        return not np.array_equal(self.footprint.columns.ids, numbered(len(self.footprint.columns)))

    @property
    def lacks_its_history(self) -> bool:
        """Whether the history no longer suits the columns, so that nothing may be planned."""
        return bool(self.choices.history.kept and self.choices.settled and not self.columns.history)

    @property
    def lacks_its_dates(self) -> bool:
        """The same for the opening dates."""
        return bool(
            self.choices.openings.kept and self.choices.settled and not self.columns.openings
        )

    @property
    def date_conflicts(self) -> list[str]:
        """Why the opening dates cannot hold under these settings. Other faults are left out."""
        columns, scenario = self.columns, self.scenario

        def found() -> list[str]:
            try:
                _ = self.problem
            except InputError as error:
                with suppress(InputError):
                    labels = unit_labels(scenario, self.clusters)
                    build_problem(columns.with_openings(None), scenario, labels)
                    return error.faults
            return []

        return self.remembered("conflicts", (columns, scenario), found) if columns.openings else []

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
                key += [scenario.economics, scenario.reserves]
        return self.remembered("clusters", key, lambda: _clustered(self.columns, scenario))

    @property
    def problem(self) -> Problem:
        columns, scenario = self.columns, self.scenario
        return self.remembered(
            "problem",
            (columns, scenario),
            lambda: build_problem(columns, scenario, unit_labels(scenario, self.clusters)),
        )


def _is_alike(one: DrawColumns, other: DrawColumns) -> bool:
    """Whether they differ in their opening dates at most."""
    pasts = {each.history and each.history.fingerprint for each in (one, other)}
    return one.rock_fingerprint == other.rock_fingerprint and len(pasts) == 1


def _clustered(columns: DrawColumns, scenario: Scenario) -> Clusters:
    """Merging makes no cycles, but looking for them in a server takes a third of its time."""
    gc.disable()
    try:
        return cluster(columns, scenario)
    finally:
        gc.enable()
