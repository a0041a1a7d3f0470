"""The draw columns on which a given plan is judged.

Where they are cut from a deposit, that is the plan's own ground: its drawpoints and their tonnes,
with the grades of the present settings. A plan that fits the present footprint is judged on that.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cavesched.common.errors import InputError
from cavesched.common.measures import counted, mass
from cavesched.footprint.register import FIRST_BODY, is_cave_name
from cavesched.inputs.draws.loading import Plan, plan_of
from cavesched.inputs.draws.matching import placed_at, places_of, stray_places
from cavesched.inputs.draws.rows import Draws
from cavesched.mine.columns import SECTOR, DrawColumns
from cavesched.reports.design import design_of
from cavesched.scheduling.audit import FILE_TOLERANCE
from cavesched.scheduling.period_length import PERIOD_YEARS
from cavesched.settings.draw_files import ScheduleOptions
from cavesched.settings.footprint import FOOTPRINT, Basis
from cavesched.settings.scenario import PARTS, Scenario
from cavesched.settings.wording import in_sentence
from cavesched.studies.refitting import carried
from cavesched.studies.site import Mine, Site, like


class Judged(NamedTuple):
    columns: DrawColumns
    scenario: Scenario
    plan: Plan


def judged(
    present: Mine, site: Site | None, draws: Draws, options: ScheduleOptions, made_for: Mine | None
) -> Judged:
    """The plan's ids are those of the mine that it was `made_for`, where that is known."""
    mine, told = present, list[str]()
    if site and made_for is None and not _holds(present, draws, options):
        made_for = next((e for e in _earlier(site) if _holds(e, draws, options)), None)
    if made_for is not None:
        own = made_for.columns
        with suppress(InputError):  # then its drawpoints are matched by their places
            mine, told = _on_its_own(present, site, made_for) if site else (mine, told)
        if not (
            np.array_equal(mine.columns.ids, own.ids)
            and np.allclose(mine.columns.xy, own.xy, 0, 0.1)
        ):
            draws = placed_at(draws, places_of(own, own.ids.tolist(), np.arange(len(own))))
    if site and not options.skip_faults:
        mine, wider = widened(mine, site, stray_places(mine.columns, draws, site.register.places()))
        told += wider
    plan = plan_of(*mine, draws, options)
    mine, raised = _raised(mine, site, plan) if site else (mine, [])
    return Judged(*mine, plan._replace(warnings=[*told, *raised, *plan.warnings]))


def _earlier(site: Site) -> Iterable[Mine]:
    for make in site.earlier:
        with suppress(InputError):  # those settings may give no footprint
            yield make()


def _needed(columns: DrawColumns, plan: Plan) -> np.ndarray:
    """The tonnes that each column must have for the plan; 0 where it draws nothing."""
    planned = plan.tonnes[:, columns.past :].sum(axis=1)
    return (planned + (columns.history.drawn if columns.history else 0)) * (planned > 0)


def _holds(mine: Mine, draws: Draws, options: ScheduleOptions) -> bool:
    try:
        needed = _needed(mine.columns, plan_of(*mine, draws, options))
    except InputError:
        return False
    return bool((needed <= mine.columns.tonnes * (1 + FILE_TOLERANCE)).all())


def _is_same_cut(one: DrawColumns, other: DrawColumns) -> bool:
    pairs = (one.xyz, other.xyz), (one.tonnes, other.tonnes)
    return len(one) == len(other) and all(np.allclose(a, b, 1e-9, 1e-6) for a, b in pairs)


def _on_its_own(present: Mine, site: Site, made_for: Mine) -> tuple[Mine, list[str]]:
    """With the warnings that say so."""
    own, scenario = made_for.columns, present.scenario
    if _is_same_cut(own, present.columns):
        return present, []
    columns = site.deposit.regraded(_in_present_caves(own, site), site.deposit.design(site.basis))
    columns = like(present.columns, columns)
    taken = _suggested_for(made_for.scenario, scenario, site)
    mine, notes = _fitted(Mine(present.columns, scenario.updated(taken)), site, columns, taken)
    labels = ", ".join(in_sentence(scenario.label(key)) for key in taken)
    return mine, [
        f"The plan was made for another footprint, of {counted(len(own), 'drawpoint')} with "
        f"{mass(own.tonnes.sum())}. It is judged on those drawpoints and tonnes, with the grades "
        "of the present settings. So is any plan of ours beside it.",
        *[f"These suggested settings are as the plan had them: {labels}."] * bool(taken),
        *notes,
    ]


def _in_present_caves(columns: DrawColumns, site: Site) -> DrawColumns:
    caves = columns.labels.get(SECTOR, np.full(len(columns), FIRST_BODY[0]))
    if not (len(site.register) and all(map(is_cave_name, set(caves.tolist())))):
        return columns
    caves = site.register.cave_names(columns.xy, caves)
    labels = {name: each for name, each in columns.labels.items() if name != SECTOR}
    is_alone = set(caves.tolist()) == {FIRST_BODY[0]}
    return replace(columns, labels=labels if is_alone else {SECTOR: caves, **labels})


def _suggested_for(own: Scenario, scenario: Scenario, site: Site) -> dict[str, object]:
    """The plan's own values for the settings that were only suggested, and for other columns."""
    if own.get(PERIOD_YEARS) != scenario.get(PERIOD_YEARS):
        return {}
    tables = ("advance.", "clustering.", "curve.", "production.")
    keys = [
        key
        for key, value in scenario.picked(site.suggested).items()
        if key.startswith(tables)
        and value == site.suggested[key]
        and own.get(key) != scenario.get(key)
    ]
    if "sectors" in site.suggested and set(own.sectors or ()) == set(scenario.sectors or ()):
        keys += ["sectors"] * (own.sectors != scenario.sectors)
    try:
        scenario.updated(own.picked(keys))
    except InputError:  # they clash with a setting that was given
        return {}
    return own.picked(keys)


def _fitted(
    present: Mine, site: Site, columns: DrawColumns, fixed: Iterable[str] = ()
) -> tuple[Mine, list[str]]:
    """The present scenario on these columns, with the design that they have."""
    refit = carried(present.scenario, present.columns, columns, site.aside)
    changes = {k: v for k, v in refit.changes.items() if k in PARTS or k not in fixed}
    if design := design_of(columns):
        changes |= Basis.of(design, present.scenario.economics).picked([FOOTPRINT])
    columns = replace(refit.columns, files=present.columns.files)
    idle = [each for each in refit.aside.titles() if each not in site.aside.titles()]
    note = f"The plan's footprint lacks the ground for {'; '.join(idle)}."
    return Mine(columns, present.scenario.updated(changes)), [note] * bool(idle)


def widened(present: Mine, site: Site, places: np.ndarray) -> tuple[Mine, list[str]]:
    """With the layout's drawpoints at these places of a plan, though the footprint lacks them."""
    columns = present.columns
    if not len(places):
        return present, []
    design = site.deposit.design(site.basis)
    wider = site.deposit.cut(design, site.register, columns.worked, also=places).columns
    if not (more := len(wider) - len(columns)):
        return present, []
    origin = replace(wider.origin, regraded=True)
    wider = like(columns, replace(wider, doubts=columns.doubts, origin=origin))
    mine, notes = _fitted(present, site, wider)
    text = (
        f"The plan draws from {counted(more, 'drawpoint')} outside the footprint. They are added "
        "for this evaluation, with their rock in the block model."
    )
    return mine, [text, *notes]


def _raised(mine: Mine, site: Site, plan: Plan) -> tuple[Mine, list[str]]:
    """With the rock above each column's top, where the plan draws it."""
    columns, needed = mine.columns, _needed(mine.columns, plan)
    if not (above := needed > columns.tonnes * (1 + FILE_TOLERANCE)).any():
        return mine, []
    design, tonnes = site.deposit.design(site.basis), np.where(above, needed, columns.tonnes)
    taller = site.deposit.regraded(columns, design, tonnes)
    if not (raised := taller.tonnes > columns.tonnes * (1 + FILE_TOLERANCE)).any():
        return mine, []
    taller = replace(like(columns, taller), doubts=columns.doubts, files=columns.files)
    text = (
        f"The plan draws {counted(int(raised.sum()), 'column')} above the best height of draw, by "
        f"{mass((taller.tonnes - columns.tonnes)[raised].sum())} in all. That rock is counted "
        "at its own grade, as far as the maximum height allows."
    )
    return Mine(taller, mine.scenario), [text]
