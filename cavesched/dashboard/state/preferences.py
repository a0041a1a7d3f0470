"""What a planner has set for one file, and how much of it suits another."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cavesched.footprint.design import suggest_design
from cavesched.inputs.loading import columns_of, suggest_heights
from cavesched.inputs.reading import Reading
from cavesched.inputs.slice_file import SliceFile
from cavesched.mine.blocks import BlockModel
from cavesched.mine.columns import DrawColumns
from cavesched.mine.economics import Metal
from cavesched.mine.heights import Heights
from cavesched.mine.rate_table import RateTable
from cavesched.settings.design import Design
from cavesched.settings.suggestions import suggest
from cavesched.studies.choices import Choices, Preferences, wants_control

_OF_THE_METAL = {f"economics.{name}" for name in Metal.fields()} | {
    "production.min_grade",
    "production.max_grade",
}


def design_for(reading: Reading, given: Mapping[str, Any]) -> Design | Heights | None:
    """What shapes the draw columns of this data, around the `given` keys that apply to it."""
    data = reading.data
    if isinstance(data, BlockModel):
        return suggest_design(
            data, {k: v for k, v in given.items() if v is not None or k != "max_height"}
        )
    if isinstance(data, SliceFile) and data.drawn is None:
        return suggest_heights(data, {k: v for k, v in given.items() if k in Heights.fields()})
    return None


def preferences_in(choices: Choices, reading: Reading) -> Preferences:
    """`reading` is that of the source of these choices."""
    own, usual, design = choices.ground.design, design_for(reading, {}), {}
    if own and usual and type(own) is type(usual):
        design = own.picked(key for key in own.fields() if own.get(key) != usual.get(key))
    return Preferences(reading.data.metal, reading.grade_unit, choices.settings, design)


def suited(preferences: Preferences, reading: Reading) -> Preferences:
    """Without what needs a metal, or heights, that this data does not have."""
    data, metal = reading.data, (reading.data.metal, reading.grade_unit)
    data = data.whole if isinstance(data, SliceFile) else data
    others = list(data.grades)[1:] if isinstance(data, BlockModel) else list(data.by_products)
    unsuited = set() if metal == (preferences.metal, preferences.grade_unit) else set(_OF_THE_METAL)
    if isinstance(data, DrawColumns) and data.height is None:
        unsuited.add("curve.min_height")
        table = {preferences.settings.get(f"curve.table.{name}") for name in ("by", "unit")}
        if table & {"height", "mm/day"}:
            unsuited |= {f"curve.table.{name}" for name in RateTable.fields()}

    def kept(values: Mapping[str, Any]) -> dict[str, Any]:
        same = {key: value for key, value in values.items() if key not in unsuited}
        if products := same.get("economics.by_products"):
            same["economics.by_products"] = [each for each in products if each["metal"] in others]
        return same

    design = kept(preferences.design) if design_for(reading, {}) else {}
    return Preferences(*metal, kept(preferences.settings), design)


def begun(choices: Choices, reading: Reading, preferences: Preferences | None) -> Choices:
    """Suggestions for the source of these choices, as read, around the `preferences` that suit."""
    kept = suited(preferences, reading) if preferences else None
    settings, design = (
        kept.settings if kept else {},
        design_for(reading, kept.design if kept else {}),
    )
    layout = choices.ground.drawpoint_file if isinstance(design, Design) else None
    ground = replace(choices.ground, design=design, drawpoint_file=layout)
    if design:
        return replace(choices, ground=ground, settings=settings, settled=None)
    columns = ground.graded(columns_of(reading))
    scenario = suggest(columns, settings, draw_control=wants_control(settings))
    return replace(choices, ground=ground).settle(columns, scenario, settings)
