"""What a planner has chosen for one set of data, and how much of it suits another."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cavesched.blocks import BlockModel
from cavesched.footprint.design import suggest_design
from cavesched.inputs.reading import Reading
from cavesched.scenario import Metal
from cavesched.studies.project import Project

_OF_THE_METAL = {f"economics.{name}" for name in Metal.fields()} | {
    "production.min_grade",
    "production.max_grade",
}


@dataclass(frozen=True)
class Choices:
    """Scenario settings and footprint settings by dotted key, made for this `metal` and unit."""

    metal: tuple[str, str]
    settings: dict[str, Any]
    design: dict[str, Any]

    @classmethod
    def of(cls, project: Project, reading: Reading) -> "Choices":
        scenario, design = project.scenario, {}
        if isinstance(reading.data, BlockModel) and project.design:
            usual, own = suggest_design(reading.data), project.design
            design = {key: own.get(key) for key in own.fields() if own.get(key) != usual.get(key)}
        settings = {key: scenario.get(key) for key in project.edited if scenario}
        return cls((reading.data.metal, reading.grade_unit), settings, design)

    def suited_to(self, reading: Reading) -> "Choices":
        """Without the prices and grade limits of a metal that this data does not have."""
        data, metal = reading.data, (reading.data.metal, reading.grade_unit)
        others = list(data.grades)[1:] if isinstance(data, BlockModel) else list(data.by_products)

        def kept(values: Mapping[str, Any]) -> dict[str, Any]:
            same = {
                k: v for k, v in values.items() if metal == self.metal or k not in _OF_THE_METAL
            }
            if products := same.get("economics.by_products"):
                same["economics.by_products"] = [each for each in products if each.metal in others]
            return same

        design = kept(self.design) if isinstance(data, BlockModel) else {}
        return Choices(metal, kept(self.settings), design)
