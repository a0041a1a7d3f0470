"""Taking over a scenario file, with the block model and the drawpoints that it names."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath
from typing import Any

from cavesched.api.cutting import Cutter
from cavesched.api.request import Request
from cavesched.common.dotted import is_among
from cavesched.common.errors import InputError
from cavesched.dashboard.state import actions
from cavesched.dashboard.state.case import Case
from cavesched.dashboard.state.preferences import preferences_in
from cavesched.dashboard.state.sources import read_in_force
from cavesched.footprint.register import Register
from cavesched.inputs.layout_file import read_drawpoints
from cavesched.inputs.scenarios import parse_toml
from cavesched.settings.footprint import FOOTPRINT
from cavesched.settings.reading import ReadOptions
from cavesched.settings.scenario import PARTS, Scenario
from cavesched.settings.scenario_file import Sources, fitted, given_in, shared_terms
from cavesched.studies.aside import Aside
from cavesched.studies.choices import Choices, Ground, Source

MODEL, LAYOUT, IDS = "block_model", "drawpoints", "ids"


@dataclass(frozen=True)
class OfferedScenario:
    """A scenario file. A browser cannot follow its paths, so the planner adds those `files`."""

    name: str
    values: Mapping[str, Any]
    files: Mapping[str, Source] = field(default_factory=dict)

    @classmethod
    def of(cls, name: str, data: bytes) -> "OfferedScenario":
        offer = cls(name, parse_toml(data))
        if offer.sources.data.block_model is not None:
            Scenario.check_keys(shared_terms(given_in(offer.values)))
        return offer

    @property
    def sources(self) -> Sources:
        return Sources.of(self.values)

    def named(self, role: str) -> str | None:
        path = self.sources.data.get(role)
        return path and PureWindowsPath(path).name

    def with_file(self, role: str, file: Source) -> "OfferedScenario":
        return replace(self, files={**self.files, role: file})

    def file(self, case: Case, role: str) -> Source | None:
        """The one that was added, or else the present one if it has the name."""
        ground = case.choices.ground
        present = {MODEL: ground.source if case.model else None, LAYOUT: ground.drawpoint_file}
        same = (own := present.get(role)) and own.name == self.named(role)
        return self.files.get(role) or (own if same else None)

    def missing(self, case: Case) -> list[str]:
        """The roles of the files that are still needed. The present model has its own ids."""
        roles = [MODEL, LAYOUT] + [IDS] * (not _is_present(case, self.file(case, MODEL)))
        roles = roles if self.named(MODEL) else []
        return [role for role in roles if self.named(role) and self.file(case, role) is None]


def _is_present(case: Case, model: Source | None) -> bool:
    source = case.choices.ground.source
    return bool(model and source and model.data == source.data)


def take(case: Case, offer: OfferedScenario, is_solved: bool) -> Choices:
    """If anything fails, nothing changes. Once the mine `is_solved`, its ground keeps its ids."""
    if offer.named(MODEL) is None:
        if FOOTPRINT in offer.values:
            raise InputError(
                "The [footprint] table needs a block model. Name one as data.block_model."
            )
        return actions.adopt(case, fitted(offer.values, case.columns))
    model, layout = offer.file(case, MODEL), offer.file(case, LAYOUT)
    assert model is not None
    old, memory, is_present = case.choices, case.remembered.copy(), _is_present(case, model)
    source = _as_read(old.ground.source if is_present and old.ground.source else model, offer)
    ground = Ground(source, layout)
    read = read_in_force(ground, memory)
    assert read is not None
    if read.reading is None or read.reading.kind != "block_model":
        lead = f"{source.name} cannot be read as a block model. Correct [reading] in {offer.name}."
        raise InputError([lead, *read.faults])
    reading = read.reading
    deposit = memory("deposit", (reading, layout), lambda: ground.deposit(reading))
    assert deposit is not None
    register = _register(case, offer, is_present, is_solved)
    cutter = Cutter(Request(Path(offer.name)), reading, deposit, None, register)
    columns, scenario, given = cutter.scenario(offer.values, {})
    if is_present:
        choices = replace(old, ground=ground, aside=Aside(), shelved={}, timings={}, visits=())
    else:
        earlier = preferences_in(old, case.reading) if case.reading else None
        choices = Choices(ground, earlier=earlier)
    is_whole = scenario.data.suggest is False
    edited = [key for key in Scenario.fields() if is_whole or is_among(key, given)]
    scenario = scenario.updated({"data": None, "reading": None})
    choices = replace(choices, register=columns.site.register, offered=None)
    case.remembered.take_over(memory)
    choices = choices.settle(replace(columns, site=None), scenario, edited)
    return choices.unsettled() if len(choices.worked) else choices


def _as_read(source: Source, offer: OfferedScenario) -> Source:
    """With the file's reading options over those that it has. It is the same if they are."""
    options = source.options.overridden_by(offer.sources.reading or ReadOptions())
    return source if options == source.options else replace(source, options=options)


def _register(case: Case, offer: OfferedScenario, is_present: bool, is_solved: bool) -> Register:
    """A file's sectors mean the caves of its own footprint, unless it names a file of ids."""
    if file := offer.files.get(IDS):
        return Register.in_file(read_drawpoints(file.data), bool(offer.named(LAYOUT)))
    names_caves = any(key in offer.values for key in PARTS)
    keeps_ids = offer.named(IDS) or (is_solved and not names_caves)
    return case.choices.register if is_present and keeps_ids else Register()
