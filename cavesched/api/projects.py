"""A project that the dashboard saved."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from cavesched.api.notebook import Named, Shown
from cavesched.api.solving import Schedule
from cavesched.api.sweeping import Sweep
from cavesched.common.errors import InputError
from cavesched.common.measures import counted, mass
from cavesched.inputs.reading import file_bytes, read
from cavesched.mine.columns import DrawColumns
from cavesched.settings.scenario import Scenario
from cavesched.studies import opening
from cavesched.studies import project as saved
from cavesched.studies.site import Site


@dataclass(frozen=True, eq=False, repr=False)
class Project(Shown):
    """The work in a project file. Every schedule in it has been audited again."""

    work: saved.Project

    @cached_property
    def columns(self) -> DrawColumns | None:
        """The present ones, with any history. Asking for them reads the project's block model."""
        choices = self.work.choices
        if (settled := choices.settled) is None:
            return None
        if (source := choices.ground.source) is None or settled.scenario.footprint is None:
            return settled.columns
        try:
            deposit = choices.ground.deposit(read(source.data, source.options))
        except InputError:  # this release refuses the file, but the saved columns still serve
            return settled.columns
        site = deposit and Site(deposit, settled.scenario.basis, choices.register, choices.aside)
        return replace(settled.columns, site=site)

    @property
    def scenario(self) -> Scenario | None:
        return self.work.choices.settled.scenario.as_cut() if self.work.choices.settled else None

    @cached_property
    def runs(self) -> dict[str, Schedule]:
        """The kept runs, by name."""
        return Named({name: Schedule.of(run) for name, run in self.work.runs.items()})

    @cached_property
    def results(self) -> list[Schedule]:
        """The recent ones, oldest first."""
        return [Schedule.of(each) for each in self.work.results]

    @cached_property
    def studies(self) -> dict[str, Sweep]:
        """The sweeps and direction searches, by name."""
        studies = self.work.studies.values()
        return Named({each.name: Sweep(each, [None] * len(each.trials)) for each in studies})

    def _facts(self) -> Mapping[str, str]:
        source, settled = self.work.choices.ground.source, self.work.choices.settled
        facts = {"Data": source.name} if source else {}
        if settled:
            size = counted(len(settled.columns), "drawpoint")
            facts["Draw columns"] = f"{size}, {mass(settled.columns.tonnes.sum())}"
        names = {"Kept runs": self.work.runs, "Studies": self.studies}
        return facts | {title: "; ".join(each)[:300] or "none" for title, each in names.items()}


def open_project(path: str | Path) -> Project:
    return Project(opening.open_project(file_bytes(path)))
