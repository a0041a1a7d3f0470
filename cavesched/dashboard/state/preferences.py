"""What a planner has set for one file, and how much of it suits another."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cavesched.footprint.design import suggest_design
from cavesched.inputs.reading import Reading
from cavesched.mine.blocks import BlockModel
from cavesched.mine.economics import Metal
from cavesched.settings.suggestions import suggest
from cavesched.studies.choices import Choices, Preferences

_OF_THE_METAL = {f"economics.{name}" for name in Metal.fields()} | {
    "production.min_grade",
    "production.max_grade",
}


def preferences_in(choices: Choices, reading: Reading) -> Preferences:
    """`reading` is that of the source of these choices."""
    own, design = choices.ground.design, {}
    if isinstance(reading.data, BlockModel) and own:
        usual = suggest_design(reading.data)
        design = own.picked(key for key in own.fields() if own.get(key) != usual.get(key))
    return Preferences(reading.data.metal, reading.grade_unit, choices.settings, design)


def suited(preferences: Preferences, reading: Reading) -> Preferences:
    """Without the prices and grade limits of a metal that this data does not have."""
    data, metal = reading.data, (reading.data.metal, reading.grade_unit)
    others = list(data.grades)[1:] if isinstance(data, BlockModel) else list(data.by_products)
    same_metal = metal == (preferences.metal, preferences.grade_unit)

    def kept(values: Mapping[str, Any]) -> dict[str, Any]:
        same = {k: v for k, v in values.items() if same_metal or k not in _OF_THE_METAL}
        if products := same.get("economics.by_products"):
            same["economics.by_products"] = [each for each in products if each["metal"] in others]
        return same

    design = kept(preferences.design) if isinstance(data, BlockModel) else {}
    return Preferences(*metal, kept(preferences.settings), design)


def begun(choices: Choices, reading: Reading, preferences: Preferences | None) -> Choices:
    """Suggestions for the source of these choices, as read, around the `preferences` that suit."""
    kept = suited(preferences, reading) if preferences else None
    settings, data = kept.settings if kept else {}, reading.data
    if isinstance(data, BlockModel):
        ground = replace(choices.ground, design=suggest_design(data, kept.design if kept else {}))
        return replace(choices, ground=ground, settings=settings, settled=None)
    ground = replace(choices.ground, design=None, drawpoint_file=None)
    return replace(choices, ground=ground).settle(data, suggest(data, settings), settings)
