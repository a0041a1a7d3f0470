"""What a planner can do. Each action makes new choices from the case, or raises InputError."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cavesched.common.dotted import is_among, within
from cavesched.common.errors import InputError
from cavesched.dashboard.state.case import Case
from cavesched.dashboard.state.deriving import derive
from cavesched.dashboard.state.going_back import moves_suggestions, returned
from cavesched.dashboard.state.preferences import begun, preferences_in, suggested
from cavesched.dashboard.state.sources import read_in_force
from cavesched.footprint.register import Register, numbered
from cavesched.inputs.layout_file import read_drawpoints
from cavesched.mine.columns import SECTOR, DrawColumns
from cavesched.mine.economics import Metal
from cavesched.mine.makeup import CATEGORIES
from cavesched.mine.money import column_values
from cavesched.mine.pricing_doubts import counting
from cavesched.mine.rate_units import has_heights
from cavesched.mine.reserves import RESERVES, UNSET
from cavesched.reports.slopes import STEP_KEY
from cavesched.scheduling.period_length import PERIOD_YEARS, retimed_from
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.footprint import FOOTPRINT, SHAPING, Basis
from cavesched.settings.parts import Parts
from cavesched.settings.reading import OF_SLICES
from cavesched.settings.scenario import CAPACITY, DRAW_CONTROL, PARTS, Scenario
from cavesched.settings.scenario_file import with_one_direction
from cavesched.settings.stages import carried_counts
from cavesched.settings.suggestions import (
    OF_TIME,
    controlled,
    following,
    suggest,
    suggested_ramps,
    suggested_table,
)
from cavesched.studies.aside import Aside
from cavesched.studies.choices import Choices, Ground, Settled, Source, wants_control
from cavesched.studies.compare import refined_scenario
from cavesched.studies.site import UNDERCUT

_TABLE = "curve.table"
_TABLE_KEYS = [key for key in Scenario.fields() if key.startswith(_TABLE)]
_DRAWPOINT_COUNTS = {f"production.drawpoints.{n}" for n in ("max_active", "min_new", "max_new")}


def offer(case: Case, name: str, data: bytes, as_slices: bool = False) -> Choices:
    """A new source, or the slices of the present draw columns."""
    return replace(case.choices, offered=Source(name, data), offered_as_slices=as_slices)


def drop_slice_file(case: Case) -> Choices:
    """The roles that were chosen for its columns go with it."""
    ground = replace(case.choices.ground, slice_file=None, mean_grades=False)
    if (source := ground.source) and source.options.for_slices().map:
        own = {
            role: at for role, at in source.options.map.items() if not role.startswith(OF_SLICES)
        }
        ground = replace(
            ground, source=replace(source, options=source.options.updated({"map": own}))
        )
    return _regrounded(case, ground)


def use_slices(case: Case, by_height: bool) -> Choices:
    """Schedule by grade by height, or by the same columns' mean grades."""
    return _regrounded(case, replace(case.choices.ground, mean_grades=not by_height))


def _regrounded(case: Case, ground: Ground) -> Choices:
    """The planner's settings stay, and the rest are suggested for the columns that result."""
    choices = replace(withdraw(case), ground=ground)
    read = read_in_force(ground, case.remembered)
    if case.deposit or read is None or read.reading is None or case.reading is None:
        return choices
    return begun(choices, read.reading, preferences_in(case.choices, case.reading))


def reread(case: Case, changes: Mapping[str, Any]) -> Choices:
    """Offer the latest file again, with other reading options."""
    source = case.choices.offered or case.choices.ground.source
    assert source is not None
    return replace(case.choices, offered=replace(source, options=source.options.updated(changes)))


def withdraw(case: Case) -> Choices:
    """Go back to the last file that could be read."""
    return replace(case.choices, offered=None, offered_as_slices=False)


def earlier_misfits(case: Case) -> list[str]:
    """Why the earlier sectors and groups do not suit this file. A footprint's page says its own."""
    earlier = case.choices.earlier
    if earlier is None or case.deposit or case.choices.settled is None:
        return []
    parts = {key: value for key in PARTS if (value := earlier.settings.get(key)) is not None}
    try:
        Parts(case.columns, case.scenario.updated(parts)).check()
    except InputError as error:
        return error.faults
    return []


def restore_earlier(case: Case) -> Choices:
    if case.reading is None or (earlier := case.choices.earlier) is None:
        return case.choices
    unfit = PARTS if earlier_misfits(case) else ()
    settings = {key: value for key, value in earlier.settings.items() if key not in unfit}
    return replace(
        begun(case.choices, case.reading, replace(earlier, settings=settings)), earlier=None
    )


def use_elevation(case: Case, run: Schedule) -> Choices:
    """The undercut of one of the elevations that were solved."""
    assert run.columns.undercut is not None
    return change(case, {UNDERCUT: float(run.columns.undercut[0])})


def count_metal(case: Case, terms: Metal | None) -> Choices:
    """Make it a by-product, or for None count the Inferred and unclassified metal."""
    return change(case, counting(case.basis.economics, terms))


def assign_code(case: Case, code: str, category: str | None) -> Choices:
    """Say which resource category a code of the data means, or that this is open."""
    assigned = (case.basis.reserves or UNSET).assigned | {code: category}
    codes = {name: [each for each in assigned if assigned[each] == name] for name in CATEGORIES}
    return change(case, within(RESERVES, {name: each or None for name, each in codes.items()}))


def number_anew(case: Case) -> Choices:
    """Give the drawpoints the ids of a first footprint. Matched files keep their ground."""
    assert case.footprint is not None
    columns = case.footprint.columns
    register = Register.of(numbered(len(columns)), columns.xy, columns.labels.get(SECTOR))
    return replace(case.choices.unsettled(), register=register)


def lay_out(case: Case, file: Source | None) -> Choices:
    """Take the drawpoints from a file, or from the regular layout again."""
    if file and case.reading:
        read_drawpoints(file.data, case.reading.length_unit)  # refuses a file that is no layout
    return replace(case.choices, ground=replace(case.choices.ground, drawpoint_file=file))


def change(case: Case, changes: Mapping[str, Any]) -> Choices:
    """Set the scenario's dotted keys. Suggested limits follow them, until edited themselves.

    A new period length converts the rates and limits, so that the mine stays the same. Prices and
    the footprint's settings cut a deposit anew, and can be set even while they give no columns.
    """
    if case.deposit is None or not any(key.startswith(SHAPING) for key in changes):
        return _changed(case, changes)
    basis = case.basis
    if case.choices.settled is None and all(key.startswith(SHAPING) for key in changes):
        basis = basis.updated(changes)
        case.deposit.design(basis)  # refuses what could never give a footprint
        own = basis.picked(_keys_of(changes))
        return replace(case.choices, settings={**case.choices.settings, **own})
    choices = _changed(case, changes)
    assert choices.settled is not None
    is_same = case.deposit.design(choices.settled.scenario.basis) == case.deposit.design(basis)
    return choices if is_same else choices.unsettled()


def _changed(case: Case, changes: Mapping[str, Any]) -> Choices:
    scenario, timings, changes = case.scenario, case.choices.timings, with_one_direction(changes)
    if PERIOD_YEARS in changes:
        scenario, timings = retimed_from(scenario, changes[PERIOD_YEARS], timings)
    scenario = scenario.updated(changes)
    scenario.curves(case.columns)  # refuses a curve that needs heights, where there are none
    Parts(case.columns, scenario).check()
    keys = _keys_of(changes)
    edited = [*case.choices.settings, *keys]
    changed = {key for key in keys if scenario.get(key) != case.scenario.get(key)}
    changed |= _leaders_meanwhile(case) if PERIOD_YEARS in changed else set()
    control = wants_control(scenario.picked(edited))
    scenario = following(case.columns, scenario, changed, edited, control)
    if not _DRAWPOINT_COUNTS.intersection(edited):
        if scenario.solver.level == "cluster":
            scenario = scenario.updated({"production.drawpoints": {}})
        elif case.scenario.solver.level == "cluster":
            size = len(case.columns) / len(case.clusters)
            scenario = scenario.updated(carried_counts(scenario, size))
    aside = case.choices.aside.retimed(case.scenario, scenario.production.period_years)
    choices = replace(
        case.choices.settle(case.columns, scenario, edited), timings=timings, aside=aside
    )
    choices = returned(choices) if moves_suggestions(changed) else choices
    return _as_converted(choices, keys) if PERIOD_YEARS in changed else choices


def _as_converted(choices: Choices, edited_too: list[str]) -> Choices:
    """What was suggested anew for this period length counts as converted, and not as edited."""
    assert choices.settled is not None
    scenario, timings = choices.settled.scenario, dict(choices.timings)
    for key in timings.keys() - edited_too:
        if (value := scenario.get(key)) is not None:
            timings[key] = {**timings[key], scenario.production.period_years: value}
    return replace(choices, timings=timings)


def _leaders_meanwhile(case: Case) -> set[str]:
    """What has changed since the period length was set, for the suggestions to follow anew."""
    years, edited = case.scenario.production.period_years, case.choices.settings
    timings = case.choices.timings.items()
    moved = {key for key, known in timings if known.get(years) != case.scenario.get(key)}
    return moved.intersection(edited) | ({CAPACITY} if moved.difference(edited) else set())


def _keys_of(changes: Mapping[str, Any]) -> list[str]:
    return [key for key in Scenario.fields() if is_among(key, changes)]


def use_table(case: Case, table: bool) -> Choices:
    """A rate table, or the paper's curve again. Each is kept while the other is in use."""
    scenario, shelved = case.scenario, dict(case.choices.shelved)
    if table == (scenario.curve.table is not None):
        return case.choices
    if scenario.curve.table is None:
        changes = {_TABLE: shelved.pop(_TABLE, None) or suggested_table(case.columns, scenario)}
    else:
        changes, shelved[_TABLE] = _without_table(case), scenario.curve.table.to_dict()
    return replace(change(case, changes), shelved=shelved)


def _without_table(case: Case) -> dict[str, Any]:
    try:
        case.scenario.updated({_TABLE: None})
    except InputError:  # the paper's figures are missing, or no longer suit the minimum rate
        return {_TABLE: None, **suggested_ramps(case.columns, case.scenario)}
    return {_TABLE: None}


def use_papers_rules(case: Case, alone: bool) -> Choices:
    """Set draw control and any rate table aside; or bring them back, suggesting the rest."""
    scenario, settings = case.scenario, case.choices.settings
    if alone:
        shelved = {key: settings[key] for key in DRAW_CONTROL if key in settings}
        leads = scenario.picked(key for key in scenario.control_keys if key not in DRAW_CONTROL)
        removed, shelved = dict.fromkeys(DRAW_CONTROL), shelved | leads
        if scenario.curve.table:
            removed, shelved[_TABLE] = (
                removed | _without_table(case),
                scenario.curve.table.to_dict(),
            )
        edited = [*settings, *(key for key in removed if key != _TABLE), *_TABLE_KEYS]
        choices = case.choices.settle(
            case.columns, scenario.updated(removed | dict.fromkeys(leads)), edited
        )
        return replace(choices, shelved={**shelved, PERIOD_YEARS: scenario.get(PERIOD_YEARS)})
    shelved = {
        key: value
        for key, value in case.choices.shelved.items()
        if not key.startswith("sectors.") or scenario.get(key.rpartition(".")[0])
    }
    if not has_heights(case.columns):  # it was set aside for other data
        shelved.pop(STEP_KEY, None)
    if shelved.pop(PERIOD_YEARS, None) != scenario.get(PERIOD_YEARS) or not wants_control(shelved):
        # Areas for another period length would now mean something else.
        shelved = {key: value for key, value in shelved.items() if value and "area" not in key}
    edited = [
        key for key in (*settings, *DRAW_CONTROL) if key in shelved or key not in DRAW_CONTROL
    ]
    scenario = controlled(case.columns, scenario.updated(shelved), edited)
    return returned(replace(case.choices.settle(case.columns, scenario, edited), shelved={}))


def adopt(case: Case, scenario: Scenario, columns: DrawColumns | None = None) -> Choices:
    """Take over all settings of a scenario, and the footprint of its `columns` of this deposit."""
    column_values(case.columns, scenario)  # refuses another metal's scenario
    scenario.curves(case.columns)  # and one that needs heights, where there are none
    deposit = case.columns.origin.deposit
    if not (scenario.footprint and columns and deposit and columns.origin.deposit == deposit):
        scenario, columns = scenario.updated(case.scenario.picked([FOOTPRINT])), case.columns
        Parts(columns, scenario).check()  # refuses sectors or groups that this mine lacks
    scenario = scenario.updated({"data": None, "reading": None})
    follow = set() if scenario.production.drawpoints.to_dict() else _DRAWPOINT_COUNTS
    edited = [key for key in Scenario.fields() if key not in follow]
    choices = replace(case.choices, aside=Aside()).settle(case.columns, scenario, edited)
    if (site := case.site) is None or (
        columns.origin == case.columns.origin and site.is_cut_for(scenario)
    ):
        return choices
    return recut(
        case, replace(choices, settled=None, before=Settled(choices.ground, columns, scenario))
    ).choices


def recut(case: Case, choices: Choices) -> Case:
    """The case with its footprint cut at once, under the limits as they are; or an error."""
    case = derive(choices, case.remembered, is_solved=lambda columns: True)
    if case.footprint_faults:
        raise InputError(case.footprint_faults)
    return case


def suggest_for_footprint(case: Case) -> Choices:
    """Keep all that the planner set, and suggest the rest for the present columns."""
    given = {**case.choices.settings, **Basis.dotted(case.basis.to_dict())}
    return suggested(case.choices, case.columns, given)


def suggest_again(case: Case) -> Choices:
    """Forget the chosen curve and limits, and keep the rest, the period length included."""
    edited = [
        key
        for key in case.choices.settings
        if key in OF_TIME or not key.startswith(("curve.", "production.", *DRAW_CONTROL))
    ]
    control = wants_control(case.choices.settings)
    edited += () if control else DRAW_CONTROL
    kept = [key for key in Scenario.fields() if key.startswith((*SHAPING, "name"))]
    scenario = suggest(case.columns, case.scenario.picked([*kept, *edited]), draw_control=control)
    return replace(case.choices.settle(case.columns, scenario, edited), visits=(), timings={})


def _still_for(case: Case, schedule: Schedule) -> None:
    if case.problem_key != schedule.problem_key:
        raise InputError("The settings changed after that result was shown. Solve again first.")


def apply_remedy(case: Case, schedule: Schedule, remedy: Remedy) -> Choices:
    """Exactly the values that were tried. No suggested limit follows them."""
    _still_for(case, schedule)
    edited = [*case.choices.settings, *_keys_of(remedy.changes)]
    return case.choices.settle(case.columns, case.scenario.updated(remedy.changes), edited)


def refine(case: Case, schedule: Schedule) -> Choices:
    """The drawpoint level, with count limits that allow what this cluster schedule did."""
    _still_for(case, schedule)
    production = refined_scenario(schedule).production.to_dict()
    scenario = case.scenario.updated({"solver.level": "drawpoint", "production": production})
    edited = [*case.choices.settings, "solver.level"]
    if wants_control(case.choices.settings):
        scenario = controlled(case.columns, scenario, edited)
    return case.choices.settle(case.columns, scenario, edited)
