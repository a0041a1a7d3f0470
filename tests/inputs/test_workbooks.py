"""Workbooks and Parquet files: failed formulas, and all that is in them beside the data."""

import io
import re
import zipfile

import openpyxl
import pyarrow as pa
import pyarrow.parquet
import pytest
import xlsxwriter
from openpyxl.styles import PatternFill

from cavesched import InputError
from cavesched.common import ceilings
from tests.inputs.test_draws import DRAWN, past, refusal
from tests.inputs.test_formats import HEADER, ROWS, reading, text, workbook

TONNES = 1_238_750


def history(last, other=40):
    return workbook(Draws=[["id", 2024, 2025], ["D0", 100, last], ["D1", None, other]])


def edited(data, change, member="xl/worksheets/sheet2.xml"):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            content = old.read(name).decode()
            new.writestr(name, change(content) if name == member else content)
    return buffer.getvalue()


@pytest.mark.parametrize("error", ["#REF!", "#DIV/0!", "#N/A", "#VALUE!"])
@pytest.mark.parametrize("others_too", [False, True])
def test_a_failed_formula_is_an_error_at_its_cell_as_in_a_csv_file(error, others_too):
    other = error if others_too else 40
    in_sheet = refusal(history(error, other))
    assert f"Row 2, column '2025': '{error}' is " in in_sheet
    in_text = refusal(f"id,2024,2025\nD0,100,{error}\nD1,,{other}\n")
    assert in_text.replace("Line", "Row") == in_sheet
    assert "Line 2, column 'tonnes'" in refusal(f"id,period,tonnes\nD0,1,{error}\nD1,1,5\n")


@pytest.mark.parametrize(
    "change",
    [
        str,
        lambda xml: re.sub("<v ?/>|<v></v>", "", xml),
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: re.sub(r' r="\w+"', "", xml),
    ],
    ids=["empty value", "no value", "prefixed tags", "no addresses"],
)
def test_a_formula_without_a_saved_value_is_an_error(change):
    said = refusal(edited(history("=250+0.5"), change))
    assert "Row 2, column '2025': the formula has no saved value" in said


@pytest.mark.parametrize("value", [None, 250.5])
def test_a_scripts_zero_for_a_formula_is_no_figure(value):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([["id", 1, 2], ["D0", 100], ["D1", "=0", 40]]):
            sheet.write_row(row, 0, cells)
        sheet.write_formula(1, 2, "=250+0.5", None, value or 0)
    if value:
        assert past(buffer.getvalue()).history.tonnes.tolist() == DRAWN
    else:
        assert "Row 2, column '2': the formula has no saved value" in refusal(buffer.getvalue())


def test_a_formula_that_gives_empty_text_is_an_empty_cell():
    data = workbook(Draws=[["id", 1, 2], ["D0", 100, 250.5], ["D1", '=IF(1,"")', 40]])
    saved = edited(data, lambda xml: xml.replace('<c r="B3"', '<c r="B3" t="str"'))
    assert past(saved).history.tonnes.tolist() == DRAWN


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([["id", 2024, "=B1+1"], ["D0", 100, 250]], "header of column 3, the formula has no"),
        ([["id", "period", "tonnes"], ["D0", "#REF!", 5]], "Row 2, column 'period': '#REF!'"),
        ([["id", 1, "status"], ["D0", 5, "#N/A"]], "Row 2, column 'status': '#N/A'"),
    ],
)
def test_a_failed_time_or_status_is_an_error(rows, words):
    assert words in refusal(workbook(Draws=rows))


@pytest.mark.parametrize("at", [0, 3, 6])
def test_a_failed_name_or_figure_in_draw_columns_is_an_error(at):
    rows = [[*HEADER, "sector", "remark"], *([*row, "East", "#REF!"] for row in ROWS)]
    assert reading(workbook(Mine=rows)).data.tonnes.sum() == TONNES
    rows[2][at] = "#REF!"
    with pytest.raises(InputError, match=f"^Row 3, column '{rows[0][at]}': '#REF!' is "):
        reading(workbook(Mine=rows))


def test_a_period_without_figures_is_not_dropped_in_silence():
    read = past("id,1,2,3\nD0,100,250.5,\nD1,,40,\n")
    assert "The records end with '2', as there are no figures under '3'." in read.notes
    assert "No tonnes are given on line 3" in past("id,1,2\nD0,100,1\nD1,s/d,40\n").warnings[0]


def test_formatted_blank_cells_count_for_nothing(monkeypatch):
    monkeypatch.setattr(ceilings, "COLUMNS", 10)
    book, buffer = openpyxl.load_workbook(io.BytesIO(workbook(Mine=[HEADER, *ROWS]))), io.BytesIO()
    for cell in ("G1", "XFD2", "A1048576", "XFD1048576"):
        book["Mine"][cell].fill = PatternFill("solid", fgColor="FFFF00")
    book.save(buffer)
    assert reading(buffer.getvalue()).data.tonnes.sum() == TONNES
    assert reading(text(end="," * 2_000 + "\n")).data.tonnes.sum() == TONNES


@pytest.mark.parametrize("trouble", ["far cell", "large", "damaged"])
@pytest.mark.parametrize("options", [{}, {"sheet": "Mine"}])
def test_a_sheet_that_is_not_read_counts_for_nothing(monkeypatch, trouble, options):
    change = {
        "far cell": lambda xml: xml.replace('r="A1"', 'r="ZZ1000000"'),
        "large": lambda xml: xml + " " * 100_000,
        "damaged": lambda xml: xml.replace("</row>", "</wrong>"),
    }[trouble]
    monkeypatch.setattr(ceilings, "WORKBOOK_UNPACKED_BYTES", 50_000)
    data = edited(workbook(Notes=[["#REF!", 1]], Mine=[HEADER, *ROWS]), change)
    read = reading(data, **options)
    assert read.data.tonnes.sum() == TONNES
    assert "Read the sheet 'Mine', and not 'Notes'." in read.assumptions
    with pytest.raises(InputError, match=r"limit|cannot be read"):
        reading(data, sheet="Notes")


@pytest.mark.parametrize(
    "cell", [b"\x01\xff\xfe", [1.5, 2.5], {"west": 1}, "x" * 9_000], ids=lambda e: type(e).__name__
)
@pytest.mark.parametrize("first", [False, True])
def test_an_unused_parquet_column_may_hold_anything(monkeypatch, cell, first):
    monkeypatch.setattr(ceilings, "UNPACKED_BYTES", 5_000)
    columns, spare = dict(zip(HEADER, zip(*ROWS, strict=True), strict=True)), {"shape": [cell] * 4}
    buffer = io.BytesIO()
    pyarrow.parquet.write_table(pa.table(spare | columns if first else columns | spare), buffer)
    assert reading(buffer.getvalue()).data.tonnes.sum() == TONNES
    with pytest.raises(InputError, match=r"'shape' of the Parquet file|limit"):
        reading(buffer.getvalue(), map={"sector": "shape"})


def test_cells_beyond_the_header_are_not_passed_over():
    assert reading(workbook(Mine=[HEADER, [*ROWS[0], None, "wet"], *ROWS[1:]])).unused == [
        "column 8"
    ]
    for rows in ([["id", 2024], ["D0", 100, 250]], [["Year", "D0"], [2024, 100, 250]]):
        assert "column 3 are not read" in past(workbook(Draws=rows)).warnings[0]


@pytest.mark.parametrize("name", ["sector", "crusher"])
def test_a_failed_name_in_a_text_file_is_a_warning(name):
    rows = [[*row, "#N/A" if at == 1 else "East"] for at, row in enumerate(ROWS)]
    (doubt,) = reading(text(header=[*HEADER, name], rows=rows)).data.doubts
    assert f"'{name}' has a failed formula on line 3" in doubt
