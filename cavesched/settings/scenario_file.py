"""Scenarios as TOML files."""

from collections.abc import Mapping
from typing import Any

import tomli_w
from pydantic import field_validator

from cavesched.common.dotted import under
from cavesched.common.errors import InputError
from cavesched.common.fields import Settings
from cavesched.common.measures import usual_unit
from cavesched.common.messages import Key, Message
from cavesched.mine.columns import DrawColumns
from cavesched.mine.economics import Economics
from cavesched.mine.money import check_metal
from cavesched.mine.terms import typical_terms, with_typical_terms
from cavesched.settings.data import Data
from cavesched.settings.footprint import RESERVE_TERMS, ReserveTerms
from cavesched.settings.parts import Parts
from cavesched.settings.reading import ReadOptions
from cavesched.settings.scenario import Scenario, known_format
from cavesched.settings.sectors import with_dotted_names


def with_one_direction(changes: Mapping[str, Any]) -> dict[str, Any]:
    """A new azimuth also removes the start and end points, which would override it."""
    turned = [key.removesuffix("azimuth") for key in changes if key.endswith(".azimuth")]
    return {**{table + end: None for table in turned for end in ("start", "end")}, **changes}


class Sources(Settings):
    """The part of a scenario file that says what to read, and how."""

    format: int = 1
    data: Data = Data()
    reading: ReadOptions | None = None

    _known_format = field_validator("format")(known_format)

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "Sources":
        return cls.from_dict({key: values[key] for key in cls.model_fields if key in values})


def given_in(values: Mapping[str, Any]) -> dict[str, Any]:
    """A file's settings by dotted key, so that suggestions can fill in the rest.

    The word "none" stands for no value, so that a limit is not suggested.
    """
    given = Scenario.dotted({key: each for key, each in values.items() if key != "reading"})
    given = {key: None if _is_none(key, value) else value for key, value in given.items()}
    table = with_dotted_names(given.get("sectors"))
    if isinstance(table, dict) and all(isinstance(e, dict) for e in table.values()):
        own = {f"sectors.{name}.{key}": e[key] for name, e in table.items() for key in e}
        given = {key: each for key, each in given.items() if key != "sectors" or not own} | own
    return given | ({"reading": values["reading"]} if "reading" in values else {})


def _is_none(key: str, value: Any) -> bool:
    return (
        value == "none" and key != "name" and not key.startswith(("data.", "history.", "openings."))
    )


def shared_terms(given: Mapping[str, Any]) -> dict[str, Any]:
    """A price or cost that is given for the footprint alone is the schedule's too."""
    shared = dict(given)
    if {f"{RESERVE_TERMS}.price_unit", "economics.price"} <= set(
        given
    ) and "economics.price_unit" not in given:
        raise InputError(
            Message(
                "The reserve price has a unit, but the schedule's has none. Add ",
                Key("economics.price_unit"),
                ".",
            )
        )
    for name, value in under(RESERVE_TERMS, given).items():
        first = name.partition(".")[0]
        is_label = first not in ReserveTerms.model_fields
        if first in Economics.model_fields and (is_label or f"economics.{first}" not in given):
            del shared[f"{RESERVE_TERMS}.{name}"]
            shared.setdefault(f"economics.{name}", value)
    return shared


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
    openings: str | None = None,
) -> str:
    """The scenario as TOML, with every default written out, for these files of data."""
    paths = {"data.draw_columns": data, "data.slices": slices, "data.history": history}
    paths["data.openings"] = openings
    return tomli_w.dumps(of_finished_columns(scenario).updated(paths).to_dict())


def model_scenario_text(scenario: Scenario, data: Data, reading: ReadOptions) -> str:
    """The same for a block model. It holds every setting, so none is suggested for it."""
    given = {key: value for key, value in reading.to_dict().items() if value != {}}
    sources = {"data": data.updated({"suggest": False}).to_dict(), "reading": given}
    return tomli_w.dumps(scenario.updated(sources | {"history": None, "openings": None}).to_dict())


def of_finished_columns(scenario: Scenario) -> Scenario:
    """Without the files that gave its draw columns, and without how they were read and cut."""
    made_by = dict.fromkeys(("data", "reading", "footprint", "history", "openings"))
    return scenario.updated(made_by | {"format": 1})  # its keys may raise the format again
