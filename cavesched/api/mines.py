"""Block models, their footprints, and the scenarios that go with them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from cavesched.api.cutting import layout_in
from cavesched.common.errors import InputError
from cavesched.footprint.build import Footprint
from cavesched.footprint.deposit import BlockDeposit, Deposit
from cavesched.footprint.register import Register
from cavesched.inputs.openings.placing import on_calendar_of
from cavesched.inputs.options import OnProgress, quietly
from cavesched.inputs.reading import Reading, file_bytes, read
from cavesched.mine.blocks import BlockModel
from cavesched.mine.columns import DrawColumns
from cavesched.mine.reserves import RESERVES
from cavesched.reports.design import design_of
from cavesched.settings import suggestions
from cavesched.settings.design import Design
from cavesched.settings.footprint import FOOTPRINT, Basis
from cavesched.settings.reading import ReadOptions
from cavesched.settings.scenario import Scenario
from cavesched.settings.scenario_file import with_one_direction
from cavesched.studies.site import Mine, Site

_MOST_EARLIER = 8  # footprints by whose ids a plan may still go


def read_block_model(path: str | Path, **options: Any) -> BlockModel:
    """`options` are the reading options of docs/formats.md."""
    return model_in(Path(path), ReadOptions.from_dict(options))[0]


def model_in(
    path: Path, options: ReadOptions, progress: OnProgress = quietly
) -> tuple[BlockModel, Reading]:
    reading = read(file_bytes(path), options.updated({"kind": "block_model"}), progress)
    assert isinstance(reading.data, BlockModel)
    files, unit = (path.absolute(),), reading.length_unit
    return replace(reading.data, source=path.name, files=files, length_unit=unit), reading


def build_footprint(
    model: BlockModel,
    settings: Mapping[str, Any] | None = None,
    *,
    drawpoints: str | Path | None = None,
) -> DrawColumns:
    """The draw columns that pay, with their slices.

    `settings` holds keys of the footprint, and of its `economics` and `reserves`. `drawpoints` is
    the file of a layout of your own.
    """
    return cut_model(model, settings or {}, Path(drawpoints) if drawpoints else None).columns


def cut_model(
    model: BlockModel,
    settings: Mapping[str, Any],
    drawpoints: Path | None,
    progress: OnProgress = quietly,
) -> Footprint:
    if not isinstance(model, BlockModel):
        raise InputError("A footprint is cut from a block model. Read one with read_block_model.")
    deposit = BlockDeposit(
        model,
        layout_in(drawpoints, model.length_unit),
        source=model.source,
        layout=drawpoints.name if drawpoints else "",
        files=(*model.files, *([drawpoints.absolute()] if drawpoints else ())),
    )
    design = deposit.suggest(Design.dotted(settings))
    columns, register, footprint = deposit.cut(design, Register(), progress=progress)
    assert footprint is not None
    site = Site(deposit, Basis.of(design), register)
    return replace(footprint, columns=replace(columns, site=site))


def suggest(
    columns: DrawColumns, given: Mapping[str, Any] | None = None, *, draw_control: bool = False
) -> Scenario:
    """A scenario for these columns. `given` fixes dotted keys, and the rest adapts to them.

    With `draw_control` it has those rules, and a capacity that the undercut can sustain.
    Columns that were cut from a block model bring their prices and their footprint's settings.
    """
    if (site := site_of(columns)) is None:
        return suggestions.suggest(columns, given, draw_control=draw_control)
    basis = Basis.dotted(site.basis.to_dict())
    own = {k: v for k, v in (given or {}).items() if k.startswith((f"{FOOTPRINT}.", RESERVES))}
    rest = {key: value for key, value in (given or {}).items() if key not in own}
    scenario = suggestions.suggest(columns, basis | rest, draw_control=draw_control)
    return scenario.as_cut().updated(own)


def revise(
    columns: DrawColumns, scenario: Scenario, changes: Mapping[str, Any]
) -> tuple[DrawColumns, Scenario]:
    """The columns and the scenario after `changes` by dotted key, without reading any file.

    A footprint is cut anew where its settings or prices change. Ground keeps its ids, and the
    limits stay as they are.
    """
    Scenario.check_keys(changes)
    mine = mine_of(columns, scenario)
    scenario = mine.scenario.updated(with_one_direction(changes))
    mine = mine._replace(columns=on_calendar_of(mine.columns, scenario))
    site = site_of(mine.columns)
    return _recut(mine, site, scenario) if site else mine_of(mine.columns, scenario)


def _recut(mine: Mine, site: Site, scenario: Scenario) -> Mine:
    (columns, scenario), new, _ = site.revised(mine.columns, scenario)
    if columns is not mine.columns:
        before = Mine(replace(mine.columns, site=None), mine.scenario)
        new = replace(new, earlier=(lambda: before, *site.earlier[:_MOST_EARLIER]))
    return Mine(replace(columns, site=new), scenario.as_cut())


def deposit_behind(columns: DrawColumns) -> Deposit | None:
    return site.deposit if (site := site_of(columns)) else None


def site_of(columns: DrawColumns) -> Site | None:
    """None also for columns that were changed after they were cut."""
    if not isinstance(columns, DrawColumns):
        raise InputError("Give draw columns. For a block model, get them from build_footprint.")
    return columns.site if columns.origin.ground == columns.ground_fingerprint else None


def mine_of(columns: DrawColumns, scenario: Scenario) -> Mine:
    """Columns and a scenario that agree on the footprint, and on when the plan begins.

    An edit to the scenario's footprint cuts the columns anew. Otherwise they stay as they are
    given, and the scenario takes their design, with the terms that they were cut at.
    """
    site, design = site_of(columns), design_of(columns)
    columns = on_calendar_of(columns, scenario)
    if site is None and scenario.footprint is None:
        return Mine(columns, scenario)
    if site and scenario.footprint:
        asked = scenario.basis.model_copy(update={"economics": site.basis.economics})
        if site.is_cut_for(scenario):
            return Mine(columns, scenario.as_cut())
        if site.deposit.design(asked) != site.deposit.design(site.basis):
            if scenario.awaits_a_cut:
                return _recut(Mine(columns, scenario), site, scenario)
            # A plan that is evaluated may go by the ids of the scenario's own footprint.
            own = cache(partial(_first_cut, site, scenario))
            columns = replace(columns, site=replace(site, earlier=(own, *site.earlier)))
    elif site is None and scenario.awaits_a_cut:
        raise InputError(
            "These finished draw columns cannot follow the settings of a footprint. Get them "
            "from load_scenario or build_footprint, or leave those settings alone."
        )
    design = site.deposit.design(site.basis) if site else design
    stated = (
        Basis.of(design, scenario.economics).picked([FOOTPRINT]) if design else {FOOTPRINT: None}
    )
    return Mine(columns, scenario.updated(stated).as_cut())


def _first_cut(site: Site, scenario: Scenario) -> Mine:
    return Mine(site.deposit.cut(site.deposit.design(scenario.basis), Register()).columns, scenario)
