"""What a planner can do. Each action makes new choices from the case, or raises InputError."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cavesched.common.errors import InputError
from cavesched.dashboard.state.case import Case
from cavesched.dashboard.state.preferences import begun, preferences_in
from cavesched.dashboard.state.sources import read_in_force
from cavesched.inputs.reading import read_drawpoints
from cavesched.mine.money import column_values
from cavesched.scheduling.period_length import PERIOD_YEARS, retimed
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import Scenario
from cavesched.settings.scenario_file import with_one_direction
from cavesched.settings.suggestions import carried_counts, suggest
from cavesched.studies.choices import Choices, Ground, Source
from cavesched.studies.compare import refined_scenario

_DRAWPOINT_COUNTS = {f"production.drawpoints.{n}" for n in ("max_active", "min_new", "max_new")}


def offer(case: Case, name: str, data: bytes, as_slices: bool = False) -> Choices:
    """A new source, or the slices of the present draw columns."""
    return replace(case.choices, offered=Source(name, data), offered_as_slices=as_slices)


def drop_slice_file(case: Case) -> Choices:
    return _regrounded(case, replace(case.choices.ground, slice_file=None, mean_grades=False))


def use_slices(case: Case, by_height: bool) -> Choices:
    """Schedule by grade by height, or by the same columns' mean grades."""
    return _regrounded(case, replace(case.choices.ground, mean_grades=not by_height))


def _regrounded(case: Case, ground: Ground) -> Choices:
    """The planner's settings stay, and the rest are suggested for the columns that result."""
    choices = replace(withdraw(case), ground=ground)
    read = read_in_force(ground, case.remembered)
    if ground.design or read is None or read.reading is None or case.reading is None:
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


def restore_earlier(case: Case) -> Choices:
    if case.reading is None or case.choices.earlier is None:
        return case.choices
    return replace(begun(case.choices, case.reading, case.choices.earlier), earlier=None)


def redesign(case: Case, changes: Mapping[str, Any]) -> Choices:
    """Set the footprint's dotted keys. The scenario follows those that it shares."""
    choices, design = case.choices, case.choices.ground.design
    assert design is not None
    ground = replace(choices.ground, design=design.updated(changes))
    settings = {key: value for key, value in choices.settings.items() if key not in changes}
    return replace(choices, ground=ground, settings=settings, settled=None)


def lay_out(case: Case, file: Source | None) -> Choices:
    """Take the drawpoints from a file, or from the regular layout again."""
    if file and case.reading:
        read_drawpoints(file.data, case.reading.length_unit)  # refuses a file that is no layout
    return replace(case.choices, ground=replace(case.choices.ground, drawpoint_file=file))


def change(case: Case, changes: Mapping[str, Any]) -> Choices:
    """Set the scenario's dotted keys. Drawpoint counts follow the clusters' until edited.

    A new period length converts the rates and limits, so that the mine stays the same.
    """
    scenario, untimed, changes = case.scenario, None, with_one_direction(changes)
    if PERIOD_YEARS in changes:
        untimed = case.choices.untimed or scenario
        scenario = retimed(untimed, changes[PERIOD_YEARS])
    scenario = scenario.updated(changes)
    keys = [k for k in Scenario.fields() if any(f"{k}.".startswith(f"{c}.") for c in changes)]
    edited = [*case.choices.settings, *keys]
    if not _DRAWPOINT_COUNTS.intersection(edited):
        if scenario.solver.level == "cluster":
            scenario = scenario.updated({"production.drawpoints": {}})
        elif case.scenario.solver.level == "cluster":
            size = len(case.columns) / len(case.clusters)
            scenario = scenario.updated(carried_counts(scenario, size))
    choices = case.choices.settle(case.columns, scenario, edited)
    return replace(choices, untimed=untimed if len(changes) == 1 else None)


def adopt(case: Case, scenario: Scenario) -> Choices:
    """Take over all settings of a scenario. Those equal to the footprint's still follow it."""
    column_values(case.columns, scenario.economics)  # refuses another metal's scenario
    scenario.curves(case.columns)  # and one that needs heights, where there are none
    follow = set() if scenario.production.drawpoints.to_dict() else set(_DRAWPOINT_COUNTS)
    if design := case.choices.ground.design:
        shared = [key for key in design.fields() if key.startswith("economics.")]
        follow |= {key for key in shared if design.get(key) == scenario.get(key)}
    edited = [key for key in Scenario.fields() if key not in follow]
    return case.choices.settle(case.columns, scenario, edited)


def suggest_again(case: Case) -> Choices:
    """Forget the chosen curve and limits, and keep the rest, the period length included."""
    edited = [
        key
        for key in case.choices.settings
        if key == PERIOD_YEARS or not key.startswith(("curve.", "production."))
    ]
    kept = [key for key in Scenario.fields() if key.startswith(("economics.", "name"))]
    scenario = suggest(case.columns, case.scenario.picked([*kept, *edited]))
    return case.choices.settle(case.columns, scenario, edited)


def _still_for(case: Case, schedule: Schedule) -> None:
    if case.key != schedule.key:
        raise InputError("The settings changed after that result was shown. Solve again first.")


def apply_remedy(case: Case, schedule: Schedule, remedy: Remedy) -> Choices:
    _still_for(case, schedule)
    return change(case, remedy.changes)


def refine(case: Case, schedule: Schedule) -> Choices:
    """The drawpoint level, with count limits that allow what this cluster schedule did."""
    _still_for(case, schedule)
    production = refined_scenario(schedule).production.to_dict()
    scenario = case.scenario.updated({"solver.level": "drawpoint", "production": production})
    return case.choices.settle(case.columns, scenario, [*case.choices.settings, "solver.level"])
