"""One table of draw columns, saved in the ways that people save it."""

import gzip
import io
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cavesched import InputError
from cavesched.common import ceilings
from cavesched.inputs.reading import read
from cavesched.settings.reading import ReadOptions

HEADER = ["id", "x", "y", "tonnes", "grade", "value"]
ROWS = [
    ["Ñ1", 1000.5, 5000, 310500, 0.625, 7060000],
    ["007", 1018.5, 5000, 325000, 1.58, -65000],
    ["A3", 1000.5, 5015, 298250, 0.55, 5350000],
    ["A4", 1018.5, 5015, 305000, 0.49, 4210000],
]


def text(separator=",", number=str, header=HEADER, above="", below="", rows=ROWS, end="\n"):
    lines = [
        [cell if isinstance(cell, str) else number(cell) for cell in row] for row in [header, *rows]
    ]
    return above + "".join(separator.join(line) + end for line in lines if line) + below


def spanish(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


def zipped(**files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name.replace("_", "."), data)
    return buffer.getvalue()


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def reading(data, **options):
    return read(data.encode() if isinstance(data, str) else data, ReadOptions.from_dict(options))


SPANISH = ["Punto", "Este (m)", "Norte (m)", "Tonelaje (t)", "Ley Cu (%)", "Valor (US$)"]
FORMS = {
    "tabs": text("\t"),
    "bars": text("|"),
    "spaces": text("   "),
    "spaces and units": text(
        " ", header=["id", "x (m)", "y (m)", "tonnes (t)", "grade %", "value"]
    ),
    "padded": text(" , "),
    "old Mac line ends": text(end="\r"),
    "Windows line ends": text(end="\r\n"),
    "trailing separators": text(end=",,\n", below=",,,,,,,\n"),
    "empty rows": text(end="\n\n"),
    "capitals": text(header=[name.upper() for name in HEADER]),
    "title and comments": text(above='Mine "A, level 1922\n# made 2024, 3, 1\n\n', below="# end\n"),
    "header as a comment": text(above="# "),
    "separator line": text(";", above="sep=;\n"),
    "row of units": text(rows=[["", "m", "m", "t", "%", "$"], *ROWS]),
    "total row": text(below="Total,,,1238750,,\n"),
    "unlabelled total row": text(below=",4038,20030,1238750,3.245,16555000\n"),
    "repeated header": text(rows=[*ROWS[:2], HEADER, *ROWS[2:]]),
    "decimal commas": text(";", spanish),
    "quoted decimal commas": text(number=lambda n: f'"{spanish(n)}"'),
    "quoted thousands": text(number=lambda n: f'"{n:,}"'),
    "thin spaces": text(";", lambda n: f"{n:,}".replace(",", "\u202f").replace(".", ",")),
    "accounting": text(";", lambda n: f"(${-n:,})" if n < 0 else f"${n:,}" if n > 4e6 else str(n)),
    "exponents": text(number=lambda n: f"{n:.8E}"),
    "header on two lines": text(header=["id", "x", "y", '"Tonnes\n(t)"', "grade", "value"]),
    "Spanish": text(";", spanish, SPANISH, "Extracción;;\n", "Total;;;1.238.750;;").encode(
        "cp1252"
    ),
    "Portuguese": text(header=["Ponto", "Leste", "Norte", "Tonelagem", "Teor", "Valor"]),
    **{
        name: text().encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp850")
    },
    "gzip": gzip.compress(text().encode()),
    "zip": zipped(mine_csv=text(), readme_txt="Notes"),
    "xlsx": workbook(
        Notes=[["Nothing here"]],
        Mine=[["Title"], [], HEADER, *ROWS, ["Total", None, None, 1238750]],
    ),
    "zipped xlsx": zipped(mine_xlsx=workbook(Mine=[HEADER, *ROWS])),
    "parquet": pd.DataFrame(ROWS, columns=HEADER).to_parquet(),
}


@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_file_reads_as_a_clean_one(form):
    columns = reading(FORMS[form]).data
    names = ["ids", *HEADER[1:]]
    assert [
        list(row) for row in zip(*(getattr(columns, name) for name in names), strict=True)
    ] == ROWS


def test_rows_left_out_are_named():
    assert reading(FORMS["total row"]).warnings == ["Left out as totals: line 6."]
    assert "add up to 1,238,750" in reading(text(below="Total,,,1500000,,\n")).warnings[1]


NO_HEADER = {"id": "1", "x": "2", "y": "3", "tonnes": "4", "grade": "5"}
TWO = "x;y;tonnes;grade\n0;0;1.500;1\n10;0;2.500;2\n"


@pytest.mark.parametrize(
    ("data", "words", "options", "tonnes"),
    [
        (TWO, "'1.500' may have a decimal mark.*--decimal", {"decimal": "comma"}, 4000),
        (TWO, "--decimal", {"decimal": "point"}, 4),
        (text(header=[]), "no header", {"map": NO_HEADER}, 1238750),
        (
            "x,y,tonnes,tons,cu\n0,0,1,2,1\n",
            "Several columns could be tonnes",
            {"map": {"tonnes": "tons"}},
            2,
        ),
        ("x,y,ore_ton,cu_ton,cu\n0,0,9,2,1\n", "--map tonnes=", {"map": {"tonnes": "ORE_TON"}}, 9),
        (
            "x,y,tonnes,zn,pb\n0,0,7,2,1\n",
            "could be grade: 'zn'.*'pb'",
            {"map": {"grade": "pb"}},
            7,
        ),
        ("x,y,tonnes (lb),cu\n0,0,7,1\n", "as lb.*--mass-unit", {"mass_unit": "kt"}, 7000),
        ("x,y,tonnes,cu\n0,0,7,4500\n", "cannot be per cent", {"grade_unit": "ppm"}, 7),
        (
            workbook(A=[HEADER, ROWS[0]], B=[HEADER, ROWS[1]]),
            "--sheet.*'A', 'B'",
            {"sheet": "B"},
            325000,
        ),
        (zipped(a_csv=TWO, b_csv=text()), "'a.csv', 'b.csv'", {"sheet": "b.csv"}, 1238750),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_an_ambiguous_file_names_the_option_that_settles_it(data, words, options, tonnes):
    with pytest.raises(InputError, match=words):
        reading(data)
    assert reading(data, **options).data.tonnes.sum() == tonnes


def test_all_faults_come_together_by_line_and_column():
    rows = [["A", 0, 0, -5, 0.5, 1], ["B", "", 9, 5, "high", 1], ["A", 0, 0, 5, -1, ""]]
    with pytest.raises(InputError) as caught:
        reading(text(rows=rows))
    assert sorted(fault.partition(":")[0] for fault in caught.value.faults) == [
        "Line 2, column 'tonnes'",
        "Line 3, column 'grade'",
        "Line 3, column 'x'",
        "Line 4, column 'grade'",
        "Line 4, column 'id'",
        "Line 4, column 'value'",
        "Line 4, column 'x'",
    ]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        (text(rows=[]), "no rows"),
        (text(number=lambda n: str(n).replace(".", ",")), "lines 2–5 do not match"),
        (text(" ", rows=[*ROWS, ["A5", 1, 2, 3, 4]]), "line 6 do not match"),
        (text(below='"A5,1,2,3,4,5\nA6,2,2,3,4,5\n'), "Line 6 opens a quotation"),
        (text(below="A5,,,5,0.5,1\n"), "Line 6, column 'x'"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (FORMS["gzip"][:-12], "damaged"),
        (FORMS["xlsx"][:900], "damaged"),
    ],
    ids=range(9),
)
def test_broken_files(data, words):
    with pytest.raises(InputError, match=words):
        reading(data)


def test_units_in_headers_and_options():
    columns = reading("x (ft),y (ft),tonnes (kt),Au (oz/ton),value ($/t)\n100,0,2,0.1,30\n").data
    assert (columns.x[0], columns.tonnes[0], columns.value[0]) == (30.48, 2000, 60000)
    assert (columns.metal, columns.grade_unit) == ("Au", "oz/st")
    chosen = reading(
        "x,y,tons,grade\n100,0,2000,55\n", length_unit="ft", mass_unit="st", grade_unit="cpht"
    )
    assert (chosen.data.x[0], chosen.data.tonnes[0]) == pytest.approx((30.48, 1814.36948))
    assert "by assumption" in " ".join(reading("x,y,tons,grade\n1,0,2,1\n").assumptions)


@pytest.mark.parametrize(
    ("limit", "most", "form"),
    [
        ("FILE_BYTES", 50, "tabs"),
        ("UNPACKED_BYTES", 50, "gzip"),
        ("UNPACKED_BYTES", 50, "zip"),
        ("WORKBOOK_UNPACKED_BYTES", 50, "xlsx"),
        ("ROWS", 3, "tabs"),
        ("ROWS", 3, "parquet"),
        ("COLUMNS", 5, "spaces"),
        ("DRAWPOINTS", 3, "tabs"),
    ],
)
def test_limits_refuse(monkeypatch, limit, most, form):
    monkeypatch.setattr(ceilings, limit, most)
    with pytest.raises(InputError, match="limit"):
        reading(FORMS[form])


def test_one_stray_cell_far_out_in_a_workbook_is_refused():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["ZZ1000000"] = 1
    book.save(buffer)
    with pytest.raises(InputError, match="cells; the limit"):
        reading(buffer.getvalue())


def table_or_our_error(data):
    try:
        result = reading(data)
    except InputError as error:
        assert all(error.faults)
    else:
        assert 0 < result.data.tonnes.sum() < float("inf")
        assert 0 <= result.data.mean_grade < float("inf")


MANY = settings(max_examples=8 * settings().max_examples)
BLOCKS = "x,y,z,density,cu\n" + "".join(
    f"{x},{y},{z},2.5,0.4\n" for x in (5, 15) for y in (5, 15) for z in (5, 15)
)
SAMPLES = [
    each.encode() if isinstance(each, str) else each for each in (*FORMS.values(), *[BLOCKS] * 8)
]
WORDS = [
    *HEADER,
    "z",
    "density",
    "dx",
    "dy",
    "dz",
    "1",
    "2",
    "0",
    "-1",
    "1.5",
    "2,5",
    "1e999",
    "nan",
    "",
    '"',
    "#",
    "Total",
]


@MANY
@given(st.binary(max_size=300) | st.text(max_size=200).map(str.encode))
def test_any_bytes(data):
    table_or_our_error(data)


@MANY
@given(
    st.sampled_from(SAMPLES),
    st.lists(
        st.tuples(
            st.integers(0, 10**6),
            st.integers(0, 6),
            st.binary(max_size=3) | st.sampled_from(WORDS).map(str.encode),
        ),
        max_size=4,
    ),
)
def test_any_damage_to_a_good_file(data, edits):
    for at, cut, new in edits:
        at %= len(data) + 1
        data = data[:at] + new + data[at + cut :]
    table_or_our_error(data)


@MANY
@given(
    st.sampled_from([[], HEADER, ["x", "y", "z", "tonnes", "cu"]]),
    st.lists(st.lists(st.sampled_from(WORDS), max_size=7), max_size=7),
    st.sampled_from(",; \t"),
)
def test_any_table_of_likely_cells(header, rows, separator):
    table_or_our_error(text(separator, header=header, rows=rows))


@pytest.mark.parametrize(("unit", "value"), [("A$M", 3e6), ("A$/t", 6000), ("kUSD", 3000)])
def test_units_of_value(unit, value):
    assert reading(f"x,y,tonnes,cu,Value ({unit})\n0,0,2000,1,3\n").data.value[0] == value
    with pytest.raises(InputError, match="is unclear"):
        reading("x,y,tonnes,cu,Value (millones)\n0,0,2000,1,3\n")
