"""Projects that kept the footprint's design, with prices of its own, apart from the scenario."""

from collections.abc import Mapping
from typing import Any

from cavesched.common.dotted import under
from cavesched.footprint.register import Register
from cavesched.mine.columns import SECTOR, DrawColumns
from cavesched.mine.heights import Heights, with_heights_design
from cavesched.settings.design import Design
from cavesched.settings.footprint import FOOTPRINT, SHAPING, Basis
from cavesched.settings.scenario import Scenario
from cavesched.studies.choices import Ground


def design_from(saved: Mapping[str, Any] | None) -> Design | Heights | None:
    return (Design if "layout" in saved else Heights).from_dict(saved) if saved else None


def with_design(scenario: Scenario, design: Design | Heights | None) -> Scenario:
    """Where the design had other prices or costs than the schedule, the scenario states them."""
    if design is None or scenario.footprint is not None:
        return scenario
    return scenario.updated(Basis.of(design, scenario.economics).picked([FOOTPRINT]))


def design_settings(design: Design | Heights, settings: Mapping[str, Any]) -> dict[str, Any]:
    """The planner's `settings`, with all that gave the design."""
    economics = design.economics.updated(under("economics", settings))
    keys = (key for key in Scenario.fields() if key.startswith(SHAPING))
    return {**settings, **Basis.of(design, economics).picked(keys)}


def as_scenario_keys(design: Mapping[str, Any]) -> dict[str, Any]:
    return {k if k.startswith("economics.") else f"{FOOTPRINT}.{k}": v for k, v in design.items()}


def with_origin(
    columns: DrawColumns, ground: Ground, design: Design | Heights | None
) -> DrawColumns:
    """Columns that were saved without their origin, and are the very ones that this ground gave.

    The design of any other columns in such a project stays unknown.
    """
    if isinstance(design, Design):
        columns = columns.designed(design, ground.drawpoint_file is not None)
    elif design:
        columns = with_heights_design(columns, design)
    return ground.named(columns) if ground.source else columns


def register_of(columns: DrawColumns, ground: Ground) -> Register:
    is_own = ground.drawpoint_file is not None
    return Register.of(columns.ids, columns.xy, columns.labels.get(SECTOR), is_own)
