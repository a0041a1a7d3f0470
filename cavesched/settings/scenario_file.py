"""Scenarios as TOML files."""

from collections.abc import Mapping
from typing import Any

import tomli_w

from cavesched.common.measures import usual_unit
from cavesched.mine.columns import DrawColumns
from cavesched.mine.money import check_metal
from cavesched.mine.terms import typical_terms, with_typical_terms
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import Scenario


def with_one_direction(changes: Mapping[str, Any]) -> dict[str, Any]:
    """A new azimuth also removes the start and end points, which would override it."""
    turned = [key.removesuffix("azimuth") for key in changes if key.endswith(".azimuth")]
    return {**{table + end: None for table in turned for end in ("start", "end")}, **changes}


def fitted(values: Mapping[str, Any], columns: DrawColumns) -> Scenario:
    """Validate a file's values. Where they leave out the metal or its terms, follow the columns."""
    Scenario.from_dict(values)
    given = dict(values["economics"])
    given["by_products"] = with_typical_terms(given.get("by_products", []), columns.likely_units)
    unit = given.get("grade_unit", columns.grade_unit or usual_unit(columns.metal))
    terms = typical_terms(given.get("metal", columns.metal), unit)
    if given.get("price_unit", terms["price_unit"]) != terms["price_unit"]:
        terms["selling_cost"] = 0.0  # the typical one is for another amount of metal
    scenario = Scenario.from_dict({**values, "economics": {**terms, **given}})
    check_metal(columns.metal, columns.grade_unit, scenario.economics)
    Parts(columns, scenario).check()
    return scenario


def scenario_text(
    scenario: Scenario,
    data: str = "draw_columns.csv",
    slices: str | None = None,
    history: str | None = None,
) -> str:
    """The scenario as TOML, with every default written out, for these files of data."""
    paths = {"data.draw_columns": data, "data.slices": slices, "data.history": history}
    return tomli_w.dumps(of_finished_columns(scenario).updated(paths).to_dict())


def of_finished_columns(scenario: Scenario) -> Scenario:
    """Without the files that gave its draw columns, and without how they were read and cut."""
    made_by = dict.fromkeys(("data", "reading", "footprint", "history"))
    return scenario.updated(made_by | {"format": 1})  # its keys may raise the format again
