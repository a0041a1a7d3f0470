"""Files that a spreadsheet, an editor or a map has spoilt without breaking them."""

import pytest

from cavesched import InputError
from cavesched.inputs.scenarios import parse_toml
from tests.inputs.test_block_model import blocks, read
from tests.inputs.test_formats import ROWS, reading, text


@pytest.mark.parametrize("cell", ["#REF!", "#¡REF!", "#DIV/0!", "#¿NOMBRE?", "#N/A", "########"])
@pytest.mark.parametrize("columns", [["X"], ["X", "Y", "Z", "Density", "Cu"]])
def test_a_failed_formula_in_the_first_cell_is_no_comment(cell, columns):
    table = blocks().astype(object)
    table.loc[0, columns] = cell
    with pytest.raises(InputError, match="Line 2, column 'X'"):
        read(table)


def test_a_row_that_is_commented_out_is_still_a_note():
    result = read(blocks().to_csv(index=False).replace("\n", "\n#", 1))
    assert (len(result.data), result.warnings) == (119, ["Left out as notes or metadata: line 2."])


@pytest.mark.parametrize("name", ["Producción año 1 ~ base", "año ~~~~", "Рудник ~"])
def test_one_stray_byte_garbles_no_accent(name):
    data = f'name = "{name}"'.encode().replace(b"~", "–".encode("cp1252"))
    assert parse_toml(data)["name"] == name.replace("~", "–")


@pytest.mark.parametrize("names", [("x", "y"), ("Longitude", "Latitude")])
def test_degrees_are_named(names):
    rows = [[name, -70.35 + x / 92e3, -34.08 + y / 111e3, *rest] for name, x, y, *rest in ROWS]
    with pytest.raises(InputError, match="look like degrees"):
        reading(text(header=["id", *names, "tonnes", "grade", "value"], rows=rows))
    with pytest.raises(InputError, match="look like degrees"):
        read(blocks().assign(X=lambda t: 20 + t.X / 1e5, Y=lambda t: t.Y / 111e3))


def test_a_code_page_that_statistics_had_to_guess_is_a_warning():
    data = text(rows=[[f"Пункт выпуска {n}", *row[1:]] for n, row in enumerate(ROWS)])
    assert "--encoding" in reading(data.encode("cp1251")).warnings[0]
    assert reading(text().encode("cp1252")).warnings == []


def test_lines_that_excel_kept_in_one_cell():
    wrapped = "".join(f'"{line}"\r\n' for line in text().splitlines())
    assert reading(wrapped).data.fingerprint == reading(text()).data.fingerprint


def test_a_slice_file_that_has_lost_its_grade_does_not_read_gold_as_copper():
    rows = "a,0,0,10,900,0.4,Cu,%\na,0,0,20,900,0.3,Cu,%\n"
    data = "id,x,y,height,tonnes,grade_Au,metal,grade_unit\n" + rows
    with pytest.raises(InputError, match="those of Cu, but the main grade is 'grade_Au'"):
        reading(data)
    result = reading(data, map={"grade": "grade_Au"})
    assert (result.data.metal, result.grade_unit) == ("Au", "g/t")
