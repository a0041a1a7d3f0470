"""Slice files, alone and beside their draw columns."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cavesched import InputError, load_scenario, read_columns, solve
from cavesched.inputs.loading import columns_of, suggest_heights, with_slices
from cavesched.inputs.reading import read
from cavesched.mine.synthetic import synthetic_columns
from cavesched.reports.csv_files import slices_csv
from cavesched.settings.scenario_file import scenario_text
from tests.mines import BASE

COLUMNS = "id,x,y,tonnes,grade,height\nA,0,0,3000,0.6,30\nB,20,0,4000,0.5,40\n"
ROWS = [
    "A,10,1000,0.9", "A,20,1000,0.6", "A,30,1000,0.3", "A,40,1000,0.1",
    "B,10,1000,0.2", "B,20,1000,0.8", "B,30,1000,0.7", "B,40,1000,0.3",
]  # fmt: skip
HEAD = "id,height,tonnes,grade"


def table(rows=ROWS, head=HEAD):
    return "\n".join([head, *rows]) + "\n"


def placed(rows=ROWS, more=""):
    """With positions, so that the file stands alone."""
    return table([f"{0 if row[0] == 'A' else 20},0,{row}" for row in rows], f"x,y,{HEAD}{more}")


@pytest.fixture
def beside(tmp_path):
    def load(slices, columns=COLUMNS, **options):
        (tmp_path / "c.csv").write_text(columns)
        (tmp_path / "s.csv").write_text(slices)
        return read_columns(tmp_path / "c.csv", slices=tmp_path / "s.csv", **options)

    return load


def changed(old, new):
    return [new if row == old else row for row in ROWS if new or row != old]


def test_slices_above_a_columns_tonnes_are_ignored_and_rows_may_come_in_any_order(beside):
    columns = beside(table())
    assert columns.slices.grade.tolist() == [[0.9, 0.6, 0.3, 0], [0.2, 0.8, 0.7, 0.3]]
    assert columns.slices.count == 7
    assert beside(table(ROWS[::-1])).fingerprint == columns.fingerprint
    assert columns.at_mean_grades().fingerprint != columns.fingerprint


def test_a_column_may_end_within_a_slice(beside):
    columns = beside(table(), COLUMNS.replace("3000,0.6,30", "2500,0.66,25"))
    assert columns.slices.tonnes[0].tolist() == [1000, 1000, 500, 0]
    assert columns.height[0] == 25


def test_rounded_totals_agree(beside):
    columns = beside(table(), COLUMNS.replace("3000,0.6,30", "3002,0.601,30.4"))
    assert (columns.tonnes[0], columns.height[0]) == (3002, 30)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (changed("B,20,1000,0.8", None), "Drawpoint 'B': there is a gap between 10 and 30 m"),
        (changed("B,10,1000,0.2", None), "Drawpoint 'B': there is a gap between 0 and 20 m"),
        ([*ROWS, "B,30,1000,0.7"], "Drawpoint 'B': the slice up to 30 m overlaps"),
        ([*ROWS, "A,25,1000,0.7"], "Drawpoint 'A': "),
        (changed("B,40,1000,0.3", None), "Drawpoint 'B': its slices add up to 3,000 t at 30 m"),
        (changed("A,20,1000,0.6", "A,20,1100,0.6"), "Drawpoint 'A': its slices add up to 3,100 t"),
        (
            changed("A,20,1000,0.6", "A,20,1000,0.7"),
            "Drawpoint 'A': its slices give a mean grade of 0.6333",
        ),
        (ROWS[:4], "Drawpoint 'B': it has no slices"),
        ([row[:2] + "10" + row[4:] for row in ROWS], "not its thickness"),
        ([f"{row[:2]}12{row[2:]}" for row in ROWS], "not as elevations"),
        (changed("A,20,1000,0.6", "A,20,-5,0.6"), "Line 3, column 'tonnes': '-5' is negative"),
        (changed("A,20,1000,0.6", "A,20,1000,"), "Line 3, column 'grade': the number is missing"),
    ],
)
def test_a_fault_names_its_drawpoint_or_line(beside, rows, message):
    with pytest.raises(InputError, match=message):
        beside(table(rows))


def test_without_heights_a_columns_tonnes_end_at_the_top_of_a_slice(beside):
    columns = "id,x,y,tonnes,grade\nA,0,0,{},0.6\nB,20,0,4000,0.5\n"
    assert beside(table(), columns.format(3000)).height.tolist() == [30, 40]
    with pytest.raises(InputError, match="Drawpoint 'A': its slices add up to 3,000 t"):
        beside(table(), columns.format(3300))


def test_bottoms_and_numbers_show_gaps_and_overlaps_that_tonnes_do_not():
    def fault(more, rows):
        with pytest.raises(InputError) as error:
            read(placed(rows, more).encode())
        return str(error.value)

    rows = ["A,10,1000,1,0", "A,30,2000,1,{}", "A,40,1000,1,30"]
    assert "'A': there is a gap between 10 and 12 m" in fault(",from", [r.format(12) for r in rows])
    assert "'A': the slice up to 30 m overlaps" in fault(",from", [r.format(8) for r in rows])
    assert "'A': there is a gap" in fault(",slice", ["A,10,1000,1,1", "A,20,1000,1,3"])
    assert len(read(placed([r.format(10) for r in rows], ",from").encode()).data) == 3


def test_slices_of_uneven_thickness_and_slices_of_air_are_no_gap():
    rows = ["A,5,500,1", "A,35,3000,1", "A,45,0,", "A,47,200,1", "B,60,6000,1", "B,70,1000,1"]
    assert read(placed(rows).encode()).data.tonnes.tolist() == [3700, 7000]


def test_every_metal_is_carried_with_the_unit_that_either_file_gives(beside):
    columns = (
        COLUMNS.replace("height", "height,Au (g/t),Mo (%)")
        .replace(",30\n", ",30,2,0.01\n")
        .replace(",40\n", ",40,2,0.02\n")
    )
    both = beside(
        table(
            [f"{row},2,{n},7" for n, row in enumerate(ROWS)],
            f"{HEAD},grade_Au,grade_As,grade_F (ppm)",
        ),
        columns,
    )
    assert both.by_product_units == {"Au": "g/t", "Mo": "%", "F": "ppm"}
    assert both.by_products["As"].tolist() == [1, 5.5]
    assert both.slices.by_products["Mo"][1].tolist() == [0.02] * 4


def test_elements_are_metals_and_other_columns_are_named_as_unused():
    reading = read(
        placed([f"{row},5,6,7,8,9" for row in ROWS], ",As (ppm),CO_PCT,Sb,K,domain").encode()
    )
    whole = reading.data.whole
    assert (list(whole.by_products), whole.by_product_units) == (
        ["As", "Co", "Sb"],
        {"As": "ppm", "Co": "%"},
    )
    assert reading.unused[:2] == ["K", "domain"]


@pytest.mark.parametrize("cell", ["", "-99"])
def test_one_missing_grade_does_not_drop_a_metal(cell):
    rows = [f"{row},{cell if row == ROWS[2] else 1}" for row in ROWS]
    with pytest.raises(InputError, match=r"Line 4, column 'Au \(g/t\)'.*--map grade_Au=none"):
        read(placed(rows, ",Au (g/t)").encode())


def test_a_by_product_cannot_be_more_than_all_of_the_rock():
    columns = columns_of(read(placed([f"{row},203" for row in ROWS], ",Mo").encode()))
    scenario = BASE.updated({"economics.by_products": [{"metal": "Mo", "grade_unit": "%"}]})
    with pytest.raises(InputError, match="Mo has grades up to 203, which cannot be in %"):
        solve(columns, scenario)


def test_running_totals_are_not_taken_for_slices():
    rows = [f"{row[:5]}{row[2]}000,0.5" for row in ROWS]
    with pytest.raises(InputError, match="as running totals do"):
        read(placed(rows).encode())


def test_slices_of_another_layout_get_a_warning():
    both = with_slices(read(COLUMNS.encode()), read(placed().replace("20,0,B", "520,0,B").encode()))
    assert "put 1 drawpoint elsewhere than the draw columns do: 'B'" in both.warnings[0]


def test_units_that_differ_between_the_files_are_refused(beside):
    with pytest.raises(InputError, match="main grade in %, but the slices in g/t"):
        beside(table(head=HEAD + " (g/t)"), COLUMNS.replace("grade", "grade (%)"))


def test_values_come_from_prices_unless_the_slices_have_their_own(beside):
    columns = (
        COLUMNS.replace("height", "height,value")
        .replace(",30\n", ",30,15000\n")
        .replace(",40\n", ",40,20000\n")
    )
    assert beside(table(), columns).value is None
    assert beside(
        table([f"{row},5000" for row in ROWS], f"{HEAD},value"), columns
    ).value.tolist() == [15000, 20000]
    with pytest.raises(InputError, match="'A': its slices give a value of 18,000"):
        beside(table([f"{row},6000" for row in ROWS], f"{HEAD},value"), columns)


def test_the_slice_files_own_columns_can_be_mapped(beside):
    with pytest.raises(InputError, match=r"--map slices\.height=NAME"):
        beside(table(head="id,upto,tonnes,grade"))
    assert (
        beside(table(head="id,upto,tonnes,grade"), map={"slices.height": "upto"}).slices.count == 7
    )


def test_one_workbook_may_hold_both(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "mine.xlsx") as book:
        for name, text in (("Slices", table()), ("Columns", COLUMNS)):
            pd.read_csv(io.StringIO(text)).to_excel(book, sheet_name=name, index=False)
    assert "'Slices' is not read" in read(path.read_bytes()).warnings[0]
    assert read_columns(path, slices=path).slices.count == 7


def test_alone_each_column_ends_at_its_best_height():
    """At the usual terms a tonne breaks even at 0.29 %."""
    reading = read(placed().encode())
    assert (reading.kind, reading.summary()["rows"], reading.summary()["tonnes"]) == (
        "slices",
        8,
        8000,
    )

    def heights(**given):
        return columns_of(reading, suggest_heights(reading.data, given)).height.tolist()

    assert heights() == [30, 40]
    assert heights(**{"economics.mining_cost": 20}) == [20, 30]
    assert heights(min_height=35) == [40, 40]
    assert heights(max_height=25) == [20, 20]


def test_alone_the_marked_slices_are_the_column():
    def marked(marks):
        return columns_of(
            read(placed([f"{r},{m}" for r, m in zip(ROWS, marks, strict=True)], ",drawn").encode())
        )

    assert marked("11110000").ids.tolist() == ["A"]
    assert marked("11111000").grade == pytest.approx([0.475, 0.2])
    with pytest.raises(InputError, match="'B': the slice up to 20 m is not marked"):
        marked("11111010")
    with pytest.raises(InputError, match="'x' is neither 1 nor 0"):
        marked("1111111x")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table(), "no x and y"),
        (placed().replace("20,0,B,30", "25,0,B,30"), "'B': its slices differ in x or y"),
        (placed().replace("20,0,B", "0,0,B"), "'B': it has the position of 'A'"),
    ],
)
def test_alone_each_drawpoint_needs_one_position_of_its_own(text, message):
    with pytest.raises(InputError, match=message):
        columns_of(read(text.encode()))


def test_a_column_file_pasted_twice_is_not_taken_for_slices():
    with pytest.raises(InputError, match="also on line"):
        read((COLUMNS + COLUMNS.partition("\n")[2]).encode())


def test_a_scenario_may_name_slices_alone_and_its_prices_set_the_heights(tmp_path):
    (tmp_path / "s.csv").write_text(placed())
    text = scenario_text(BASE.updated({"economics.mining_cost": 20}), slices="s.csv")
    (tmp_path / "s.toml").write_text(text.replace('draw_columns = "draw_columns.csv"', ""))
    columns, scenario = load_scenario(tmp_path / "s.toml")
    assert (columns.height.tolist(), scenario.format) == ([20, 30], 2)


def test_a_spanish_file_in_feet_and_kilotonnes():
    text = "Punto;Este (ft);Norte (ft);Altura (ft);Tonelaje (kt);Ley Cu (%)\n"
    text += "P1;0;0;100;1,5;0,9\nP1;0;0;200;1,5;0,7\nP2;50;0;100;1,25;0,8\nP2;50;0;200;1,25;0,6\n"
    columns = columns_of(read(text.encode("cp1252")))
    assert columns.slices.top[0] == pytest.approx([30.48, 60.96])
    assert (columns.tonnes.tolist(), columns.metal) == ([3000, 2500], "Cu")


def test_what_we_write_reads_back_unchanged():
    columns = synthetic_columns(30, slices=7)
    assert columns_of(read(slices_csv(columns, alone=True))).fingerprint == columns.fingerprint


@given(st.integers(0, 2**32).map(np.random.default_rng))
def test_damage_gives_our_error_or_sound_columns(random):
    cells = [
        row.split(",") for row in placed([f"{row},1,5" for row in ROWS], ",drawn,grade_Au").split()
    ]
    for _ in range(random.integers(1, 4)):
        junk = random.choice(["", "0", "-1", "1e300", "x", "A", "nan", "1e-12", "20", "inf"])
        cells[random.integers(len(cells))][random.integers(len(cells[0]))] = junk
    try:
        columns = columns_of(read("\n".join(map(",".join, cells)).encode()))
    except InputError:
        return
    assert (columns.tonnes > 0).all()
    assert np.isfinite([columns.x, columns.y, columns.grade, columns.height]).all()
    assert (np.diff(columns.slices.top, prepend=0) >= 0).all()
