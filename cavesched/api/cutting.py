"""From a block model, or slices without marked ends, to draw columns and their scenario."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from cavesched.api.request import Loaded, Request
from cavesched.api.suggesting import suggested, with_dates, with_past
from cavesched.api.telling import silently, size_of_slices, tell_of_footprint
from cavesched.common.dotted import is_among, merged
from cavesched.common.errors import InputError
from cavesched.footprint.deposit import Deposit, deposit_of
from cavesched.footprint.register import Register
from cavesched.footprint.worked import NOWHERE
from cavesched.inputs.draws.loading import read_draws
from cavesched.inputs.draws.matching import stray_places
from cavesched.inputs.layout_file import LayoutFile, read_drawpoints
from cavesched.inputs.openings.placing import on_calendar_of
from cavesched.inputs.reading import Reading, file_bytes
from cavesched.mine.columns import DrawColumns
from cavesched.mine.heights import Heights
from cavesched.settings.data import Data
from cavesched.settings.draw_files import DrawOptions
from cavesched.settings.footprint import SHAPING, Basis
from cavesched.settings.replanning import replanned
from cavesched.settings.scenario import PARTS, Scenario
from cavesched.settings.scenario_file import fitted, given_in, shared_terms
from cavesched.settings.suggestions import unsuggested, with_draw_control
from cavesched.studies.aside import Aside
from cavesched.studies.refitting import labelled, lifts_of, refitted
from cavesched.studies.site import Mine, Site, like


def layout_in(path: Path | None, length_unit: str) -> LayoutFile | None:
    return read_drawpoints(file_bytes(path), length_unit) if path else None


@dataclass(frozen=True)
class Cutter:
    """The `register` holds the ids that ground is to keep. The files are those of the request."""

    request: Request
    reading: Reading
    deposit: Deposit
    history: Path | None
    register: Register = field(default_factory=Register)
    openings: Path | None = None

    @classmethod
    def for_data(cls, request: Request, reading: Reading, ids: str | None) -> "Cutter":
        files = request.file, request.drawpoints, Path(ids) if ids else None
        return replace(
            cls._of(request, reading, request.history, *files), openings=request.openings
        )

    @classmethod
    def for_scenario(cls, request: Request, reading: Reading, data: Data) -> "Cutter":
        names = data.history, data.block_model, data.drawpoints, data.ids
        openings = request.file.parent / data.openings if data.openings else None
        history, model, *more = (request.file.parent / e if e else None for e in names)
        assert model is not None
        return replace(cls._of(request, reading, history, model, *more), openings=openings)

    @classmethod
    def _of(
        cls,
        request: Request,
        reading: Reading,
        history: Path | None,
        source: Path,
        layout: Path | None,
        ids: Path | None,
    ) -> "Cutter":
        files = dict.fromkeys(e.absolute() for e in (request.file, source, layout, ids) if e)
        deposit = deposit_of(
            reading.data,
            layout_in(layout, reading.length_unit),
            source=source.name,
            layout=layout.name if layout else "",
            files=tuple(files),
        )
        assert deposit is not None
        register = Register()
        try:
            known = layout_in(ids, "m")
        except InputError as error:
            lead = "data.ids must name a table of id, x and y, such as a result's draw_columns.csv."
            raise InputError([lead, *error.faults]) from None
        if known:
            register = Register.in_file(known, bool(layout))
        return cls(request, reading, deposit, history, register)

    def scenario(self, values: Mapping[str, Any], changes: Mapping[str, Any]) -> Loaded:
        """For a scenario file's `values`. Its ids and sectors are those of its own footprint."""
        if not any(key.startswith(SHAPING) for key in changes):
            return self.suggested(self._given(values, changes))
        named, files = values.get("data", {}), ("history", "openings")
        others: dict[str, Any] = {
            name: None for name in files if named.get(name) is None or f"data.{name}" in changes
        }
        quiet = replace(self, request=replace(self.request, tell=silently))
        unchanged = {k: v for k, v in changes.items() if not k.startswith((*SHAPING, *PARTS))}

        @cache
        def own() -> Mine:
            first = replace(quiet, **others)
            return Mine(*first.suggested(self._given(values, unchanged))[:2])

        if len(others) == len(files) and not any(key in values for key in PARTS):
            loaded = self.suggested(self._given(values, changes))
        else:
            loaded = self._from(own().columns, values, changes)
        site = replace(loaded.columns.site, earlier=(own,))
        return loaded._replace(columns=replace(loaded.columns, site=site))

    def _given(self, values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
        removed = {key: None for key, value in changes.items() if value is None}
        given = {"name": self.request.file.stem[:200], **removed}
        given |= given_in(merged(values, changes))
        return given if given.get("data.suggest") is False else shared_terms(given)

    def _from(
        self, before: DrawColumns, values: Mapping[str, Any], changes: Mapping[str, Any]
    ) -> Loaded:
        """The history, dates, sectors and groups of the columns `before` follow their ground."""
        cutter, given = replace(self, register=before.site.register), self._given(values, changes)
        columns, site = cutter._cut(self._basis(given), before.worked)
        stated = [key for key in PARTS if key in values]
        parts = unsuggested(before, self._given(values, {}))[0].picked(stated)
        refit = refitted(parts, like(before, columns), Aside(lifts=lifts_of(before)))
        for note in refit.notes:
            self.request.tell(f"Note: {note}")
        for doubt in refit.columns.openings.doubts if refit.columns.openings else ():
            self.request.tell(f"Warning: {doubt}")
        values = merged(values, {key: refit.changes[key] for key in stated})
        columns = refit.columns.read_from(*before.files)
        cutter = replace(cutter, history=None) if before.history else cutter
        cutter = replace(cutter, openings=None) if before.openings else cutter
        return cutter._settled(columns, site, self._given(values, changes))

    def suggested(self, given: Mapping[str, Any]) -> Loaded:
        """What the dotted keys leave out is suggested, unless data.suggest is false."""
        columns, site = self._cut(self._basis(given))
        if self.history and self.request.is_scenario:
            columns, site = self._with_worked(columns, site, given)
        return self._settled(columns, site, given)

    def _basis(self, given: Mapping[str, Any]) -> Basis:
        least = given.get("curve.min_height")
        return self.deposit.basis(
            {"footprint.min_height": least, **given} if least is not None else given
        )

    def _cut(self, basis: Basis, worked: np.ndarray = NOWHERE) -> tuple[DrawColumns, Site]:
        design, tell = self.deposit.design(basis), self.request.tell
        cutting = self.deposit.cut(design, self.register, worked, self.request.progress)
        if isinstance(design, Heights):
            tell(f"{design.describe()} --set footprint.min_height and max_height change that.")
            tell(size_of_slices(cutting.columns))
        elif cutting.footprint:
            option = "--set footprint.KEY=VALUE"
            tell_of_footprint(cutting.footprint, self.reading.warnings, option, tell, tell)
        return cutting.columns, Site(self.deposit, basis, cutting.register)

    def _with_worked(
        self, columns: DrawColumns, site: Site, given: Mapping[str, Any]
    ) -> tuple[DrawColumns, Site]:
        """With the drawpoints outside the footprint that the history places on the layout."""
        assert self.history is not None
        options = unsuggested(columns, given)[0].history or DrawOptions()
        with suppress(InputError):  # reading the history reports it
            draws = read_draws(file_bytes(self.history), options)
            places = stray_places(columns, draws, site.register.places())
            if len(places) and not options.skip_faults:
                places[:, 2] = np.nan
                self.request.tell("The history has draws outside that footprint, so it is widened.")
                return self._cut(site.basis, places)
        return columns, site

    def _settled(self, columns: DrawColumns, site: Site, given: Mapping[str, Any]) -> Loaded:
        own = {key: value for key, value in given.items() if not key.startswith(SHAPING)}
        terms = Basis.dotted(site.basis.to_dict())
        fixed = {**own, **terms}
        columns = labelled(columns, unsuggested(columns, fixed)[0].picked(PARTS))
        columns = with_past(self.request, columns, self.history, fixed)
        columns = with_dates(self.request, columns, self.openings, fixed, site)
        if given.get("data.suggest") is False:
            scenario = fitted(merged({}, fixed), columns)
            scenario = replanned(columns, scenario, "solver.level" in given)
            wanted, changes = self.request.draw_control, self.request.changes
            scenario = with_draw_control(columns, scenario, wanted, changes)
            left_open = []
        else:
            scenario = suggested(self.request, columns, fixed).scenario
            left_open = [key for key in Scenario.fields() if not is_among(key, fixed)]
        site = replace(site, suggested=scenario.picked(left_open))
        columns = on_calendar_of(columns, scenario)
        return Loaded(replace(columns, site=site), scenario.as_cut(), list(fixed))
