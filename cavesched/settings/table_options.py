"""How a table's cells are read, in any kind of file."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from cavesched.common.fields import Settings, setting

MassUnit = Literal["t", "st", "kt", "Mt", "kg"]
LengthUnit = Literal["m", "ft"]
AS_WE_WRITE = {"decimal": "point", "separator": "comma", "encoding": "utf-8"}


def _as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


# Of a column or a sheet, which may be given as a number.
Name = Annotated[str | None, BeforeValidator(_as_text)]


class TableOptions(Settings):
    length_unit: LengthUnit | None = setting(
        "Length unit", "", "The unit of coordinates and sizes. Results are in metres.", None
    )
    mass_unit: MassUnit | None = setting(
        "Mass unit", "", "The unit of the tonnes column; st is short tons.", None
    )
    decimal: Literal["point", "comma"] | None = setting(
        "Decimal mark", "", "With a comma, 1.234 is one thousand two hundred and thirty-four.", None
    )
    separator: Literal["comma", "semicolon", "tab", "bar", "space"] | None = setting(
        "Separator", "", "What stands between the cells of a text file.", None
    )
    encoding: str | None = setting(
        "Encoding", "", "The character set of a text file, such as utf-8 or cp1252.", None
    )
    sheet: Name = setting(
        "Sheet or element", "", "A workbook's sheet, a zip's file, or an OMF file's element.", None
    )
