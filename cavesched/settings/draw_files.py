"""What a planner can say about a history, a schedule made elsewhere, or opening dates."""

import datetime
import re
from typing import Any, Literal

from pydantic import field_validator

from cavesched.common import ceilings
from cavesched.common.fields import Settings, setting
from cavesched.settings.table_options import LengthUnit, MassUnit, Name, TableOptions

DateOrder = Literal["dmy", "mdy", "ymd"]
_NAMED = "A column's name, its position from 1, or 'none'."
_AN_END = f"With it, each draw is spread from its period or date on. {_NAMED}"


class PlaceColumns(Settings):
    id: Name = setting("Drawpoint column", "", _NAMED, None)
    x: Name = setting("East column", "", _NAMED, None)
    y: Name = setting("North column", "", _NAMED, None)


class ColumnChoices(PlaceColumns):
    period: Name = setting("Period or date column", "", _NAMED, None)
    finish: Name = setting("Finish column", "", _AN_END, None)
    duration: Name = setting("Duration column", "", _AN_END, None)
    tonnes: Name = setting("Tonnes column", "", _NAMED, None)
    status: Name = setting("Status column", "", _NAMED, None)


class DatedTableOptions(TableOptions):
    """For any file of drawpoints and times."""

    date_order: DateOrder | None = setting(
        "Order of the dates", "", "Whether 03/04/21 has the day, the month or the year first.", None
    )
    start: str | None = setting(
        "Period 1 begins in", "", "A year and month, such as 2021-07.", None
    )
    # These two have their own words here.
    length_unit: LengthUnit | None = setting("Length unit", "", "The unit of any positions.", None)
    sheet: Name = setting("Sheet", "", "A workbook's sheet, or a zip's file.", None)

    @field_validator("start", mode="before")
    @classmethod
    def _as_month(cls, value: Any) -> Any:
        if value is None:
            return None
        text = value.isoformat() if isinstance(value, datetime.date) else str(value).strip()
        found = re.fullmatch(r"((?:19|2[0-4])\d\d)(?:[-/](0?[1-9]|1[0-2])(?:[-/]0?1)?)?", text)
        if not found:
            raise ValueError("give a year and month, as in 2021-07; periods begin with a month")
        return f"{found[1]}-{int(found[2] or 1):02d}"


class DrawOptions(DatedTableOptions):
    periods: int | None = setting(
        "Past periods",
        "",
        "For tonnes to date: how many of the plan's periods have passed.",
        None,
        ge=1,
        lt=ceilings.PERIODS,
    )
    skip_faults: bool | None = setting(
        "Leave out faulty rows",
        "",
        "Go on without the rows of unknown drawpoints and those with negative tonnes. Every result "
        "then says so.",
        None,
    )
    columns: ColumnChoices | None = None
    mass_unit: MassUnit | None = setting(
        "Mass unit", "", "The unit of the draws; st is short tons.", None
    )


class ScheduleOptions(DrawOptions):
    skip_past: bool | None = setting(
        "Leave out the periods of the history",
        "",
        "Judge only what the schedule draws after the history, whatever it had planned until then.",
        None,
    )


class OpeningColumns(PlaceColumns):
    earliest: Name = setting("Earliest column", "", _NAMED, None)
    latest: Name = setting("Latest column", "", _NAMED, None)


class OpeningOptions(DatedTableOptions):
    skip_faults: bool | None = setting(
        "Leave out unknown drawpoints",
        "",
        "Go on without the dates of drawpoints that the mine lacks. Every result then says so.",
        None,
    )
    columns: OpeningColumns | None = None

    @field_validator("mass_unit")
    @classmethod
    def _has_no_masses(cls, value: MassUnit | None) -> None:
        if value is not None:
            raise ValueError("opening dates have no masses; leave it out")
