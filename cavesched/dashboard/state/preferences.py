"""What a planner has set for one file, and how much of it suits another."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from cavesched.common.dotted import is_among, merged, value_at
from cavesched.common.errors import InputError
from cavesched.footprint.deposit import deposit_of
from cavesched.footprint.register import Register
from cavesched.footprint.worked import NOWHERE
from cavesched.inputs.loading import columns_of
from cavesched.inputs.reading import Reading
from cavesched.mine.blocks import BlockModel
from cavesched.mine.columns import DrawColumns
from cavesched.mine.economics import Metal
from cavesched.mine.makeup import has_categories
from cavesched.mine.rate_table import RateTable
from cavesched.mine.reserves import RESERVES, Reserves
from cavesched.mine.terms import BY_PRODUCTS, PENALTIES
from cavesched.scheduling.period_length import PERIOD_YEARS, Timings, frozen, retimed_from
from cavesched.settings.footprint import BY_PRODUCT_PRICES, FOOTPRINT, RESERVE_TERMS, SHAPING
from cavesched.settings.scenario import Scenario
from cavesched.settings.suggestions import following, suggest
from cavesched.studies.choices import Choices, Preferences, wants_control

_OF_THE_METAL = {
    *(f"{table}.{name}" for table in ("economics", RESERVE_TERMS) for name in Metal.fields()),
    "production.min_grade",
    "production.max_grade",
}
_OF_FURTHER_METALS = (BY_PRODUCTS, PENALTIES)


def preferences_in(choices: Choices, reading: Reading) -> Preferences:
    """`reading` is that of the source of these choices. What it suggests itself is left out."""
    settings = dict(choices.settings)
    if deposit := deposit_of(reading.data):
        usual = deposit.basis({}).picked(key for key in settings if key.startswith(SHAPING))
        settings = {k: v for k, v in settings.items() if k not in usual or v != usual[k]}
    more = choices.timings, choices.ground.drawpoint_file, choices.register
    return Preferences(reading.data.metal, reading.grade_unit, settings, *more)


def suited(preferences: Preferences, reading: Reading) -> Preferences:
    """Without what needs a metal, heights or a block model that this data does not have."""
    data, deposit = reading.rock, deposit_of(reading.data)
    metal = data.metal, reading.grade_unit
    others = list(data.grades)[1:] if isinstance(data, BlockModel) else list(data.by_products)
    unsuited = set() if metal == (preferences.metal, preferences.grade_unit) else set(_OF_THE_METAL)
    if isinstance(data, DrawColumns) and data.height is None:
        unsuited |= {"curve.min_height", "curve.max_height_step"}
        table = {preferences.settings.get(f"curve.table.{name}") for name in ("by", "unit")}
        if table & {"height", "mm/day"}:
            unsuited |= {f"curve.table.{name}" for name in RateTable.fields()}
    if not has_categories(data.makeup):
        unsuited |= {f"{RESERVES}.{name}" for name in Reserves.fields()}
    usable = (*deposit.keys, RESERVE_TERMS) if deposit else ()
    same = {
        key: value
        for key, value in preferences.settings.items()
        if key not in unsuited and (not key.startswith(FOOTPRINT) or key.startswith(usable))
    }
    for key in (*_OF_FURTHER_METALS, *(f"{FOOTPRINT}.{each}" for each in _OF_FURTHER_METALS)):
        if products := same.get(key):
            same[key] = [each for each in products if each["metal"] in others]
    if prices := same.get(BY_PRODUCT_PRICES):
        same[BY_PRODUCT_PRICES] = {name: each for name, each in prices.items() if name in others}
    layout = preferences.drawpoint_file if isinstance(data, BlockModel) else None
    is_same_ground = isinstance(data, BlockModel) and preferences.register.lies_in(data)
    register = preferences.register if is_same_ground else Register()
    return Preferences(*metal, same, preferences.timings, layout, register)


def begun(choices: Choices, reading: Reading, preferences: Preferences | None) -> Choices:
    """Suggestions for the source of these choices, as read, around the `preferences` that suit."""
    kept = suited(preferences or Preferences("", "", {}), reading)
    layout = kept.drawpoint_file or (
        choices.ground.drawpoint_file if reading.kind == "block_model" else None
    )
    ground = replace(choices.ground, drawpoint_file=layout)
    choices = replace(
        choices,
        ground=ground,
        settings=kept.settings,
        timings=kept.timings,
        settled=None,
        before=None,
    )
    if deposit_of(reading.data):
        worked = choices.worked if len(kept.register) else NOWHERE
        return replace(choices, register=kept.register, worked=worked)
    return suggested(choices, ground.graded(columns_of(reading)), kept.settings)


def suggested(choices: Choices, columns: DrawColumns, given: Mapping[str, Any]) -> Choices:
    """Settled on these columns. The `given` keys are the planner's, and any that cut the columns.

    After a change of the period length, suggestions are made as they were then, and converted.
    """
    control, timings = wants_control(given), choices.timings
    with suppress(InputError):  # the plan may be too long for periods so short
        if converted := _converted(columns, given, timings, control):
            return replace(choices, timings=converted[1]).settle(
                columns, converted[0], choices.settings
            )
    return choices.settle(columns, suggest(columns, given, draw_control=control), choices.settings)


def _converted(
    columns: DrawColumns, given: Mapping[str, Any], timings: Timings, control: bool
) -> tuple[Scenario, Timings] | None:
    years = given.get(PERIOD_YEARS)
    first = next(
        (next(iter(known)) for key, known in timings.items() if not is_among(key, given)), years
    )
    if years is None or first is None or first == years:
        return None
    timed, values = [key for key in timings if is_among(key, given)], merged({}, given)
    originals = {
        key: timings[key][first]
        for key in timed
        if first in timings[key] and timings[key].get(years) == frozen(value_at(values, key))
    }
    early = {key: value for key, value in given.items() if key not in timed}
    then = suggest(columns, early | originals | {PERIOD_YEARS: first}, draw_control=control)
    scenario, new = retimed_from(then, years, {})
    changed = {PERIOD_YEARS, *(key for key in timed if key not in originals)}
    return following(columns, scenario.updated(given), changed, given, control), new
