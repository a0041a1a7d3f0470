"""report.xlsx, as a spreadsheet works it out and prints it."""

import io
import re
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from cavesched import solve, suggest
from cavesched.mine.synthetic import synthetic_columns
from cavesched.reports.book import Book
from cavesched.reports.book_pages import Pages
from cavesched.reports.tables import Field, text_field
from cavesched.reports.workbook import workbook_bytes
from tests.programs import recalculated

PAGES = Pages("Plan", "mine.csv", "2030-01-02")


def opened(data, **options):
    return openpyxl.load_workbook(io.BytesIO(data), **options)


@pytest.fixture(scope="module")
def schedule():
    """Enough drawpoints for their listings to be long."""
    columns = replace(synthetic_columns(150, seed=5, mean_grade=0.7), source="R&D.csv")
    return solve(columns, suggest(columns, {"solver.method": "sequence"}))


@pytest.fixture(scope="module")
def data(schedule):
    return workbook_bytes(schedule)


def test_totals_are_formulas_that_hold_what_a_spreadsheet_works_out(schedule, data, tmp_path):
    book, stored = opened(data), opened(data, data_only=True)
    book["Draw by period"]["B2"] = (book["Draw by period"]["B2"].value or 0) + 1000
    (fresh,), totals = recalculated([book], tmp_path), {}
    for sheet in book:
        for row in (each for each in sheet.iter_rows() if each[0].value == "Total"):
            cells = [each for each in row[1:] if each.value is not None]
            assert {each.data_type for each in cells} == {"f"}
            totals[sheet.title] = [
                [each[sheet.title][cell.coordinate].value for cell in cells]
                for each in (stored, fresh)
            ]
    assert set(totals) >= {"Periods", "Clusters", "Drawpoints", "Draw by period"}
    assert totals["Draw by period"][0] == pytest.approx(schedule.tonnes.sum(axis=0))
    totals["Draw by period"][0][0] += 1000
    for ours, theirs in totals.values():
        assert ours == pytest.approx(theirs, rel=1e-12)


def test_every_sheet_is_set_up_for_print(data):
    book = opened(data)
    for sheet in book:
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        assert sheet.oddFooter.left.text.strip() == "Source: R&&D.csv"
        assert sheet.oddFooter.right.text.endswith("page &P of &N")
        assert sheet.print_title_rows == "$1:$1" or sheet.title == "Summary"
    first, last = map(int, re.findall(r"\$(\d+)", book["Drawpoints"].print_area))
    assert f"{last - first + 1} of 150 rows" in book["Drawpoints"].oddHeader.left.text
    summary = book["Summary"]
    assert {summary.page_setup.fitToWidth, summary.page_setup.fitToHeight} <= {1, None}
    bottom = int(summary.print_area.rpartition("$")[2])
    assert [each.anchor.to.row < bottom for each in summary._charts] == [True] * 4


def test_the_axes_divide_by_what_their_titles_say(schedule, data):
    assert schedule.tonnes.sum(axis=0).max() > 1e6
    axes = [each.y_axis for each in opened(data)["Summary"]._charts]
    read = [(e.title.tx.rich.p[0].r[0].t, e.numFmt.formatCode.endswith("0,,")) for e in axes]
    assert read == [("Mt", True), ("%", False), ("M$", True), ("M$", True)]


@pytest.mark.parametrize("odd", [' <a> & "b" ', "=1+1", "<r>x</r>", "_x0041_", "a\tb"])
def test_a_long_listing_holds_what_a_plain_table_does(odd):
    values = np.r_[np.nan, 1 / 3, -1e-9, 2.5e15, np.arange(200.0), np.nan]
    names = np.array([odd, *map(str, range(len(values) - 1))])
    fields = [text_field("id", "Id", names), Field("a", "A", values, "t", 2, adds_up=True)]
    book = Book(PAGES)
    book.table("Plain", fields)
    book.listing("Long", fields)
    plain, long = (
        [(e.value, e.data_type, e.number_format) for row in sheet for e in row if e.value]
        for sheet in opened(book.finished())
    )
    assert long == plain and len(long) > 2 * 200


@pytest.mark.parametrize("name", ["R&G &[Picture] &P", "&" * 200, "9 lives\n&"])
def test_a_name_in_a_header_is_no_code(name, recwarn):
    book = Book(Pages(name, name, "2030-01-02"))
    book.table("One", [text_field("a", "A", ["b"])], remark="x" * 100)
    sheet = zipfile.ZipFile(io.BytesIO(book.finished())).read("xl/worksheets/sheet1.xml").decode()
    header = re.search("<oddHeader>(.*)</oddHeader>", sheet, re.DOTALL)[1].replace("&amp;", "&")
    own = header.partition("&R&9 ")[2]
    shown = re.sub("&(.)", lambda code: {"&": "&", "B": ""}[code[1]], own)
    assert shown and " ".join(name.split()).startswith(shown.removesuffix("…"))
    assert len(header) <= 255 and not recwarn


def test_the_summary_shows_millions_and_keeps_the_whole_figure(schedule, data):
    rows = {row[0].value: row[1] for row in opened(data)["Summary"].iter_rows()}
    assert rows["NPV"].value == pytest.approx(schedule.npv)
    assert [rows[each].number_format.endswith('" M"') for each in ("NPV", "Mine life")] == [1, 0]


@pytest.mark.parametrize(("rows", "way"), [(5, "landscape"), (60, "portrait")])
def test_a_wide_table_lies_the_way_that_prints_it_larger(rows, way):
    book = Book(PAGES)
    book.table("One", [text_field(key, key, ["x" * 45] * rows) for key in "abc"])
    assert opened(book.finished())["One"].page_setup.orientation == way
