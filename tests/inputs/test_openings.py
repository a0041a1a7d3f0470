"""Opening dates as planners save them. The periods are worked by hand."""

import datetime
import gzip
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from cavesched import InputError, read_history, read_openings
from cavesched.common.errors import Question
from cavesched.inputs.openings.rows import date_rows_of, read_dates_table
from cavesched.reports.csv_files import csv_bytes
from cavesched.reports.opening_dates import openings_table
from cavesched.settings.draw_files import OpeningOptions
from tests.mines import BASE, dated, row_of

MINE, NEVER = row_of([1, 1, 1]), np.inf  # D0 to D2, at y = 0, 10 and 20
WANTED = [1, 2, 3], [NEVER, NEVER, 4]
HEAD = "id,earliest,latest\n"


@pytest.fixture
def read(tmp_path):
    def dated_by(text, years=1.0, start_year=2030, mine=MINE, **options):
        (tmp_path / "dates").write_bytes(text if isinstance(text, bytes) else text.encode())
        plan = BASE.updated({"production.period_years": years, "report.start_year": start_year})
        return read_openings(mine, plan, tmp_path / "dates", **options)

    return dated_by


def periods(columns, years=1.0):
    return columns.openings.earliest(years).tolist(), columns.openings.latest(years).tolist()


def workbook():
    book = openpyxl.Workbook()
    book.active.append(["Drive", "Metres"])
    sheet, day = book.create_sheet("Development"), datetime.datetime
    for row in (
        ["Development schedule"],
        ["Drawpoint", "Not before", "Not after"],
        ["D1", day(2031, 3, 4), None],
        ["D2", 3, day(2033, 12, 31, 17)],
    ):
        sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


FRAME = pd.DataFrame({"id": ["D1", "D2"], "earliest": [2, 3], "latest": [np.nan, 4]})


@pytest.mark.parametrize(
    "text",
    [
        HEAD + "D1,2,\nD2,3,4\n",
        HEAD + "D0,,\nd1,P2,-\nD2,3.0,n/a\nD2,3,Period 4\nExported on Monday\n",
        "Latest period\tDP\tEarliest period\n\tD1\t2\n4\tD2\t3\n".encode("utf-16"),
        "Plan año 1\n\nPunto;Fecha más temprana;Fecha límite\nD1;2031;\nD2;2032;2033\n".encode(
            "cp1252"
        ),
        "Drawpoint,Available from,Due\nD1,2031 Q4,\nD2,Jan-32,Q1 2033\n",
        "id,earliest_opening,latest_opening\nD1,2031-12-31,\nD2,2032-01-01,2033-01-01\n",
        "Name,Early Start,Late Start\nD1,Tue 15/04/2031,\nD2,01/02/2032 08:00,31/12/2033\n",
        "id,Earliest (months),Latest year\nD1,24,\nD2,25,4\n",
        "x,y,from,to\n0,10.5,2,\n0,20,3,4\n",
        gzip.compress((HEAD + "D1,2,\nD2,3,4\n").encode(), mtime=0),
        pytest.param(workbook(), id="xlsx"),
        pytest.param(FRAME.to_parquet(), id="parquet"),
    ],
)
def test_every_form_gives_the_same_periods(read, text):
    columns = read(text)
    assert (periods(columns), columns.openings.doubts) == (WANTED, ())


def test_a_table_in_memory_and_whole_years_have_the_hash_of_the_periods(read):
    by_hand = dated(MINE, [None, 2, 3], [None, None, 4]).fingerprint
    assert read_openings(MINE, BASE, FRAME).fingerprint == by_hand
    assert read(HEAD + "D1,2031,\nD2,2032,2033\n").fingerprint == by_hand != MINE.fingerprint


def test_one_column_is_enough(read):
    assert periods(read("id,latest\nD1,2\n")) == ([1, 1, 1], [NEVER, 2, NEVER])
    assert periods(read("id,earliest\nD0\nD1,2\n")) == ([1, 2, 1], [NEVER] * 3)


@pytest.mark.parametrize(
    ("cell", "years", "first", "last"),
    [
        ("2031", 0.25, 5, 8),
        ("2031 Q2", 0.25, 6, 6),
        ("2031-03-31", 0.25, 5, 5),
        ("2031-04-01", 0.25, 6, 6),
        ("2031 H2", 1.0, 2, 2),
        ("Dec 2049", 0.0833, 240, 240),
        ("2032-01-01", 2.0, 2, 2),
        ("7", 0.25, 7, 7),
    ],
)
def test_a_date_stands_for_the_period_that_holds_it(read, cell, years, first, last):
    earliest, latest = periods(read(f"{HEAD}D0,{cell},{cell}\n", years), years)
    assert (earliest[0], latest[0]) == (first, last)


def test_dates_count_from_an_option_or_a_history_before_the_start_year(read, tmp_path):
    text = HEAD + "D1,2031-06-30,\nD2,2031-07-01,\n"
    assert periods(read(text, start="2030-07"))[0] == [1, 1, 2]
    assert "but the plan begins in 2030" in read(text, start="2028-07").openings.doubts[0]
    (tmp_path / "past.csv").write_text("id,date,tonnes\nD0,2029-07-15,5\nD0,2030-06-15,5\n")
    working = read_history(MINE, tmp_path / "past.csv")
    assert periods(read(text, start_year=None, mine=working))[0] == [1, 2, 3]
    assert periods(read(HEAD + "D1,FY32,2032/33\n", start="2030-07")) == (
        [1, 2, 1],
        [NEVER, 3, NEVER],
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            HEAD + "D1,2,\nD7,2,\nD8,,3\n",
            "2 unknown drawpoints with opening dates: 'D7' (row 3), 'D8'",
        ),
        (HEAD + "D1,2,\nd1,3,\n", "'D1' has two earliest openings: '2' (row 2) and '3' (row 3)"),
        (HEAD + "D1,3,2\n", "'D1' has its earliest opening, '3' (row 2), after its latest, '2'"),
        (HEAD + "D1,3,\nD1,,2031\n", "'D1' has its earliest opening"),
        (HEAD + "D1,2031-05-02,2031-05-01\n", "'D1' has its earliest opening"),
        (HEAD + "D1,soon,\n", "Line 2, drawpoint 'D1', column 'earliest': 'soon' is no period"),
        (HEAD + "D1,,2.5\n", "'2.5' is no period and no date"),
        (HEAD + "D1,,2031.5\n", "'2031.5' is no period and no date"),
        (HEAD + "D1,-1,\n", "'-1' is no period and no date"),
        (HEAD + "D1,2031-02-30,\n", "'2031-02-30' is no period and no date"),
        (HEAD + "D1,0,\n", "count from 1"),
        (HEAD + "D1,730,\n", "write (days) in the header"),
        (HEAD + "D1,#N/A,\n", "drawpoint 'D1', column 'earliest': '#N/A' is a failed formula"),
        (HEAD + "D1,2,\n,3,\n", "The drawpoint is missing on line 3"),
        (HEAD + "D1,03/04/2031,\n", "--set openings.date_order=dmy or mdy"),
        (HEAD + "D1,FY31,\n", "--set openings.start=YYYY-MM"),
        (HEAD, "no drawpoints"),
        ("D1,2,3\nD2,3,4\n", "Add one: id, earliest, latest"),
        ("id,Early Start,Early Finish\nD1,2,3\n", "--set openings.columns.earliest=NAME"),
        ("id,Opening date\nD1,2031\n", "could be the earliest opening, the latest, or both"),
        ("id,a,b\nD1,2,3\n", "The columns are 'id', 'a', 'b'"),
    ],
)
def test_a_fault_names_its_drawpoint_or_the_option_that_settles_it(read, text, words):
    with pytest.raises(InputError) as caught:
        read(text)
    assert words in str(caught.value)


def test_a_date_needs_the_plans_beginning(read):
    with pytest.raises(InputError, match=r"'2031' on row 2 .* Set the start year"):
        read(HEAD + "D1,2031,\n", start_year=None)


def test_options_settle_what_is_open(read):
    text = HEAD + "D1,03/04/2031,\n"
    assert [periods(read(text, 0.25, date_order=o), 0.25)[0][1] for o in ("dmy", "mdy")] == [6, 5]
    skipped = read(HEAD + "D1,2,\nD7,2,\n", skip_faults=True)
    assert periods(skipped)[0] == [1, 2, 1] and "Left out: 1 unknown" in skipped.openings.doubts[0]
    with pytest.raises(Question) as caught:
        date_rows_of(read_dates_table(b"id,Start\nD1,2\n", OpeningOptions()), OpeningOptions())
    fixed = read("id,Start\nD1,2\n", **caught.value.answers["In that very period"])
    assert periods(fixed) == ([1, 2, 1], [NEVER, 2, NEVER])


def test_a_column_of_times_that_is_not_used_gets_a_warning(read):
    text = "id,earliest,lastest,remark\nD1,2,3,wet\n"
    [doubt] = read(text).openings.doubts
    assert "'lastest' is not used" in doubt
    assert read(text, columns={"latest": "none"}).openings.doubts == ()


@pytest.mark.parametrize("years", [1.0, 0.25, 1 / 12, 3.0])
@pytest.mark.parametrize(
    "rows", ["D1,2,\nD2,3,4\n", "D0,2028,2029-05-05\nD1,2031-02-17,2090\nD2,,2029\n", "D0,,\n"]
)
def test_the_clean_copy_reads_back_with_the_same_hash_and_no_calendar(read, rows, years):
    first = read(HEAD + rows, years)
    table = openings_table(first, years)
    assert read(csv_bytes(table, exact=True), years, None).fingerprint == first.fingerprint
    plan = BASE.updated({"production.period_years": years})
    assert read_openings(MINE, plan, pd.DataFrame(table)).fingerprint == first.fingerprint


def test_a_period_that_is_edited_in_the_clean_copy_counts(read):
    copy = csv_bytes(openings_table(read(HEAD + "D1,2031-02-17,\n"), 1.0), exact=True)
    assert periods(read(copy.replace(b"D1,2,", b"D1,5,")))[0] == [1, 5, 1]
    with pytest.raises(InputError, match="'May' is no period"):
        read(copy.replace(b"D1,2,", b"D1,May,"))
