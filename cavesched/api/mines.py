"""Block models, their footprints, and the scenarios that go with them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from cavesched.api.cutting import layout_in
from cavesched.common.errors import InputError
from cavesched.footprint.build import Footprint
from cavesched.footprint.deposit import BlockDeposit
from cavesched.footprint.register import Register
from cavesched.inputs.options import OnProgress, quietly
from cavesched.inputs.reading import Reading, file_bytes, read
from cavesched.mine.blocks import BlockModel
from cavesched.mine.columns import DrawColumns
from cavesched.reports.design import design_of
from cavesched.settings import suggestions
from cavesched.settings.design import Design
from cavesched.settings.footprint import FOOTPRINT, Basis, shape_of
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

    `settings` holds keys of the footprint, and of its `economics`. `drawpoints` is the file of a
    layout of your own.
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

    With `draw_control` it has R15 to R17, and a capacity that the undercut can sustain.
    Columns that were cut from a block model bring their prices and their footprint's settings.
    """
    if (site := site_of(columns)) is None:
        return suggestions.suggest(columns, given, draw_control=draw_control)
    given = {**Basis.dotted(site.basis.to_dict()), **(given or {})}
    return suggestions.suggest(columns, given, draw_control=draw_control)


def revise(
    columns: DrawColumns, scenario: Scenario, changes: Mapping[str, Any]
) -> tuple[DrawColumns, Scenario]:
    """The columns and the scenario after `changes` by dotted key, without reading any file.

    A footprint is cut anew where its settings or prices change. Ground keeps its ids, and the
    limits stay as they are.
    """
    Scenario.check_keys(changes)
    if (site := site_of(columns)) is None or scenario.footprint is None:
        return mine_of(
            columns, mine_of(columns, scenario).scenario.updated(with_one_direction(changes))
        )
    return _recut(Mine(columns, scenario), site, scenario.updated(with_one_direction(changes)))


def _recut(mine: Mine, site: Site, scenario: Scenario) -> Mine:
    (columns, scenario), new, _ = site.revised(mine.columns, scenario)
    if columns is not mine.columns:
        before = Mine(replace(mine.columns, site=None), mine.scenario)
        new = replace(new, earlier=(lambda: before, *site.earlier[-_MOST_EARLIER:]))
    return Mine(replace(columns, site=new), scenario)


def site_of(columns: DrawColumns) -> Site | None:
    """None also for columns that were changed after they were cut."""
    return columns.site if columns.origin.ground == columns.ground_fingerprint else None


def mine_of(columns: DrawColumns, scenario: Scenario) -> Mine:
    """Columns and a scenario that agree on the footprint.

    Other settings of the footprint cut it anew. Other prices alone revalue the same columns, and
    the scenario then states those that the columns were cut at.
    """
    if (site := site_of(columns)) is None:
        return Mine(columns, _without_a_site(columns, scenario))
    if scenario.footprint is not None:
        asked = Basis(economics=site.basis.economics, footprint=scenario.footprint)
        if site.deposit.design(asked) != site.deposit.design(site.basis):
            return _recut(Mine(columns, scenario), site, scenario)
        if site.is_cut_for(scenario):
            return Mine(columns, scenario)
    stated = Basis.of(site.deposit.design(site.basis), scenario.economics)
    return Mine(columns, scenario.updated(stated.picked([FOOTPRINT])))


def _without_a_site(columns: DrawColumns, scenario: Scenario) -> Scenario:
    if scenario.footprint is None:
        return scenario
    design, asked = design_of(columns), shape_of(scenario.footprint)
    if design and all(shape_of(design).get(key) == value for key, value in asked.items()):
        return scenario.updated(Basis.of(design, scenario.economics).picked([FOOTPRINT]))
    if columns.site and columns.site.basis.footprint == scenario.footprint:
        return scenario.updated({FOOTPRINT: None})  # the program has changed the columns itself
    raise InputError(
        "The scenario has settings for a footprint, which these finished draw columns cannot "
        "follow. Get the columns from load_scenario or build_footprint, or remove those settings "
        'with scenario.updated({"footprint": None}).'
    )
