"""Histories and schedules as planners save them. The sums are worked by hand."""

import datetime
import io
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from cavesched import InputError, load_scenario, read_history, suggest
from cavesched.inputs.draws.loading import history_of, plan_of, read_draws
from cavesched.inputs.draws.times import OrderNeeded
from cavesched.reports.csv_files import columns_csv, history_csv
from cavesched.settings.draw_files import DrawOptions, ScheduleOptions
from cavesched.settings.scenario_file import scenario_text
from tests.mines import BASE, columns_of, row_of, worked

MINE = row_of([1, 1, 1])  # D0 to D2, of 1,000 t, at y = 0, 10 and 20
DRAWN = [[100, 250.5], [0, 40], [0, 0]]


def past(text, mine=MINE, years=1.0, start_year=None, **given):
    options, data = DrawOptions.from_dict(given), text if isinstance(text, bytes) else text.encode()
    return history_of(mine, read_draws(data, options), options, years, start_year)


def refusal(text, **given):
    with pytest.raises(InputError) as caught:
        past(text, **given)
    return str(caught.value)


@pytest.mark.parametrize(
    "text",
    [
        "id,period,tonnes\nD0,1,100\nD0,2,250.5\nD1,2,40\n",
        "Actual draw\n\nPunto;Periodo;Tonelaje (kt)\n"
        "D0;1;0,1\nD0;2;0,2505\nD1;2;0,04\nTotal;;0,3905\n",
        "Drawpoint,Draw Date,Tonnes\nD0,2024-01-31,60\nD0,2024-12-31,40\n"
        "D0,2025-01-01 06:30,250.5\nd1 ,2025-12-30T23:00:00,40\n",
        "id;date;tonnes\nD0;15.03.2024;100\nD0;01.02.2025;250,5\nD1;31.12.2025;40\n",
        "id,date,tonnes\nD0,3/15/24,100\nD0,2/1/25,250.5\nD1,12/31/25,40\n",
        "id,date,tonnes\nD0,45366,100\nD0,45689.25,250.5\nD1,46022,40\n",
        "id,month,tonnes\nD0,Mar-24,100\nD0,feb 2025,250.5\nD1,Dic-25,40\n",
        "id,month,tonnes\nD0,12,100\nD0,13,250.5\nD1,24,40\n",
        "id,year,month,tonnes\nD0,2024,7,100\nD0,2025,1,250.5\nD1,2025,12,40\n",
        "id,year,tonnes\nD0,2024,100\nD0,2025,250.5\nD1,2025,40\n",
        "id,date,tonnes\nD0,2024-07-01,100\nD0,2025-07-01,250.5\nD1,2026-06-01,40\n",
        "id,2010/11,2011/12\nD0,100,250.5\nD1,,40\n",
        "id,Financial year,tonnes\nD0,2021/22,100\nD0,2022/23,250.5\nD1,2022/23,40\n",
        "id,Q4 FY22,FY2023 Q1,FY23 Q4\nD0,100,200,50.5\nD1,0,0,40\n",
        "id,Q1-24,Q4-25\nD0,100,250.5\nD1,,40\n",
        "Row Labels,2024A,2025A,Grand Total\n"
        "D0,100,250.5,350.5\nD1,,40,40\nGrand Total,100,290.5,9\n",
        "id,period,tonnes\nD0,1,100\nD0,2,250.5\nD0 Total,,350.5\nD1,2,40\nD1 Total,,40\n",
        "id,1,2\nD0,100,250.5\nD1,,40\n",
        "ID,X,Y,Z,Tonnes,P1,P2,P3,Total\nD0,0,0,9,1000,100,250.5,,350.5\nD1,0,10,9,1000,0,40,,40\n"
        ",,,,,100,290.5,,390.5\n",
        "x,y,2024 (kt),2025 (kt)\n0.4,0,0.1,0.2505\n0,9.5,0,0.04\n70,70,0,0\n",
        "name,x,y,2024 Q4,2025 Q1,2025 Q4\nN1,0,0,100,200,50.5\nD1,0,10,0,0,40\n",
        "dp\tPeriod 1 (2024)\tPeriod 2 (2025)\nD0\t100\t250.5\nD1\t-\t40\n",
    ],
)
def test_every_layout_gives_the_same_history(text):
    history = past(text).history
    assert history.tonnes.tolist() == DRAWN
    assert history.fingerprint == worked(MINE, DRAWN).history.fingerprint
    assert history.doubts == ()


def test_a_workbook_with_real_dates_and_a_parquet_file():
    book, days = openpyxl.Workbook(), [datetime.date(2024, 12, 1), datetime.date(2025, 12, 1)]
    book.active.append(["Notes", "none"])
    sheet = book.create_sheet("Draw")
    for row in (["Drawpoint", *days], ["D0", 100, 250.5], ["D1", None, 40]):
        sheet.append(row)
    book.save(file := io.BytesIO())
    assert past(file.getvalue()).history.tonnes.tolist() == DRAWN
    table = {
        "id": ["D0", "D0", "D1"],
        "date": pd.to_datetime([*days, days[1]]),
        "t": [100, 250.5, 40],
    }
    assert past(pd.DataFrame(table).to_parquet()).history.tonnes.tolist() == DRAWN


def test_dates_that_read_in_two_orders_are_asked_about():
    text = "id,date,tonnes\nD0,01/02/2025,100\nD0,01/11/2025,50\n"
    with pytest.raises(OrderNeeded, match="may be 1 February 2025 or 2 January 2025") as caught:
        past(text)
    assert list(caught.value.orders) == ["dmy", "mdy"]
    read = {
        order: past(text, years=0.5, start="2025", date_order=order).history.tonnes[0].tolist()
        for order in ("dmy", "mdy")
    }
    assert read == {"dmy": [100, 50], "mdy": [150]}
    assert "Line 2, column 'date'" in refusal(text.replace("01/02", "13/02"), date_order="mdy")


def test_periods_end_with_the_records_unless_a_start_is_given():
    text = (
        "id,date,tonnes\nD0,2024-03-31,10\nD0,2024-04-01,20\nD0,2025-01-15,30\nD0,2025-03-31,40\n"
    )
    own = past(text).history
    assert (own.tonnes[0].tolist(), own.begins) == ([10, 90], "2023-04-01")
    assert (
        "taken to begin on 1 April 2023, so that the plan goes on from 1 April 2025"
        in own.doubts[0]
    )
    assert "lies in two periods" in refusal("id,2024,2025\nD0,5,5\n", start="2023-07")
    for calendar in (past(text, start="2024-01"), past(text, start_year=2024)):
        assert calendar.history.tonnes[0].tolist() == [30, 70]
        assert "ends 9 months before period 2 does" in calendar.history.doubts[0]
    assert "before period 1 does on 1 April 2024" in refusal(text, start="2024-04")


def test_what_the_dates_leave_open():
    assert past("id,FY23\nD0,50\n", start="2021-07").history.tonnes[0].tolist() == [0, 50]
    unfilled = past("id,Jan-25,Feb-25,Mar-25,Dec-25\nD0,9,9,9,\n", start="2025").history
    assert unfilled.recorded == 0.25
    yearly = "id,date,tonnes\nD0,2024-12-31,50\nD0,2025-12-31,50\n"
    assert "12 months apart" in past(yearly, years=0.25).history.doubts[0]
    mixed = {"id": "D0", "date": [datetime.date(2025, 1, 12), "31/12/2025"], "tonnes": 50}
    pd.DataFrame(mixed).to_excel(file := io.BytesIO(), index=False)
    assert "swapped day and month" in past(file.getvalue()).history.doubts[0]


def test_tonnes_to_date_fall_into_the_last_past_period():
    for text in (
        "id,tonnes\nD0,300\n",
        "id,Tonnes to 31 Dec 2025\nD0,300\n",
        "id,date,Tonnes to date\nD0,2025-12-31,300\n",
    ):
        history = past(text, periods=3).history
        assert history.tonnes[0].tolist() == [0, 0, 300]
        assert "counts as one period old" in history.doubts[0]


def test_a_status_overrides_the_last_period():
    rows = "id,period,tonnes,Status\nD0,1,100,Open\nD1,2,40,closed\nD1,1,40,active\n"
    assert past(rows).history.is_open.tolist() == [True, False, False]
    named = replace(MINE, labels={"status": np.array(["closed", "open", "Cerrado"])})
    assert past(rows, named).history.is_open.tolist() == [True, False, False]
    history = past("id,period,tonnes\nD0,2,100\nD1,1,40\n", named).history
    assert (history.is_open.tolist(), history.begun.all()) == ([False, True, False], True)
    assert "1 drawpoint with no draw has the status closed" in history.doubts[0]
    assert "'hung up' is neither" in past(rows.replace("Open", "hung up")).history.doubts[0]
    again = past(history_csv(MINE.with_history(history))).history
    assert again.fingerprint == history.fingerprint


def test_faults_come_together_and_an_overdrawn_column_alone_stops_nothing():
    text = "id,period,tonnes\nD0,1,1200\nD1,1,-5\nD1,1,50\nD9,1,70\n"
    assert refusal(text).split("\n")[:3] == [
        "1 unknown drawpoint with 70 t: 'D9' (row 5).",
        "Line 3, column 'tonnes': '-5' is negative. Correct or remove it.",
        "1 column is overdrawn, and counts as empty: D0 by 200 t.",
    ]
    history = past(text, skip_faults=True).history
    assert history.drawn.tolist() == [1200, 50, 0]
    assert [each[:24] for each in history.doubts] == [
        "Left out: 1 unknown draw",
        "Rows with negative tonne",
        "1 column is overdrawn, a",
    ]
    assert "overdrawn" in past("id,period,tonnes\nD0,1,1200\n").history.doubts[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,period,tonnes\n", "has no draws"),
        ("D0,1,100\nD1,1,50\n", "no header"),
        ("id,period,tonnes\nD0,0,100\n", "'0' is no period"),
        ("id,period,tonnes\nD0,1.5,100\n", "'1.5' is no period"),
        ("id,period,tonnes\nD0,1,#REF!\n", "'#REF!' is not a number"),
        ("id,period,tonnes\nD0,1,0\n", "no draw at any"),
        ("id,period,tonnes\nD0,401,5\n", "at most 400"),
        ("id,period,tonnes\nD0,1,5\nD0,2025-01-01,5\n", "mixes"),
        ("id,period,tonnes\n,1,5\nD0,1,5\n", "missing on line 2"),
        ("id;period;tonnes\nD0;1;1.234\n", "decimal mark"),
        ("id,when,tonnes\nD0,1,5\nD0,2,5\n", "no column was recognised as their period"),
        ("id,period,cum tonnes\nD0,1,5\nD0,2,9\n", "running total"),
        ("id,period,tonnes,tons\nD0,1,5,6\n", "could be the tonnes column"),
        ("hole,period,tonnes\nD0,1,5\n", "Choose the drawpoint column"),
        ("id,2024 Q1,2024 Q2,2024\nD0,5,5,10\n", "'2024 Q1' and '2024', cover the same time"),
        ("id,2024 Plan,2024 Actual\nD0,5,6\n", "cover the same time"),
        (",2024,,2025,\nid,1,2,1,2\nD0,5,5,5,5\n", "cover the same time"),
        ("id,Year -1,Year 1,Year 2\nD0,5,5,5\n", "'Year -1' holds figures"),
        ("id,2023,2024,2025 onwards\nD0,5,5,5\n", "'2025 onwards' holds figures"),
        ("id,year,period,tonnes\nD0,2024,1,5\nD0,2025,1,5\n", "head it Month"),
        ("id,period,Planned tonnes,Actual tonnes\nD0,1,5,6\n", "could be the tonnes column"),
        ("id,period,Draw (t/d)\nD0,1,5\n", "is a rate"),
        ("id,x,y,1\nN1,0,5,100\n", "1 unknown drawpoint"),
    ],
)
def test_a_file_that_could_be_misread_is_refused(text, words):
    assert words in refusal(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,period,tonnes\nD0,1,0.1\n", "in kt or Mt"),
        ("id,period,tonnes\nD0,1,50\nD0,1,50\n", "doubled by mistake"),
        ("id,date,tonnes\nD0,2025-12-31,50\nD0,2025-12-31,50\n", "doubled by mistake"),
        ("id,1,2,Later\nD0,50,50,70\n", "'Later' are not read"),
        ("id,1,2\nD0,100,0\n", "every opened drawpoint is closed"),
        ("id,x,y,1\nD0,0,20,100\n", "up to 20 m from the draw column of the same id"),
        ("id,x,y,1\nD0,0,0,100\nN7,0,1,50\n", "match the same draw column"),
        ("id,1,2,3,4,5\n" + "".join(f"D{n},10,20,30,40,50\n" for n in range(3)), "running totals"),
        ("id,period,tonnes\nD0,1,50\nD1,1,50\nTotal,,150\n", "total row says 150"),
    ],
)
def test_a_doubt_stays_with_the_history(text, words):
    assert words in " ".join(past(text).history.doubts)


def test_chosen_columns_and_ids_that_excel_has_stripped():
    numbered = replace(MINE, ids=np.array(["007", "010", "X"]))
    chosen = {"id": "hole", "period": 2, "tonnes": "real"}
    read = past("hole,when,tonnes,real\n7,2,1,250\n10.0,1,1,40\n", numbered, columns=chosen)
    assert read.history.tonnes.tolist() == [[0, 250], [40, 0], [0, 0]]


def test_ids_that_belong_to_other_places_are_refused():
    mine = row_of([1] * 6)
    text = "id,x,y,1\n" + "".join(f"D{n},0,{10 * n + 10},100\n" for n in range(5))
    assert "numbered differently" in refusal(text, mine=mine)
    assert past(text, mine, columns={"id": "none"}).history.drawn.tolist() == [0, *[100] * 5]


def test_lifts_at_one_position_are_told_apart_by_elevation():
    more = {"labels": {"sector": np.array([*"AABB"])}, "undercut": np.array([90.0, 90, 10, 10])}
    lifts = columns_of([(0, 0), (0, 10)] * 2, [1000] * 4, [1] * 4, [1] * 4, **more)
    assert past("x,y,z,1\n0,10,12,100\n", lifts).history.drawn.tolist() == [0, 0, 0, 100]
    with pytest.raises(InputError, match="1 unknown drawpoint"):
        past("x,y,1\n0,10,100\n", lifts)


def test_a_schedules_dates_go_on_from_the_history():
    def periods(columns, changes=None):
        draws = read_draws(b"id,2026,2027\nD0,100,200\n", ScheduleOptions())
        plan = plan_of(columns, BASE.updated(changes or {}), draws, ScheduleOptions())
        return plan.tonnes[0].tolist()

    assert periods(MINE) == [100, 200]
    assert periods(MINE, {"report.start_year": 2025}) == [0, 100, 200]
    assert periods(worked(MINE, DRAWN)) == [0, 0, 100, 200]
    assert periods(MINE.with_history(past("id,2023\nD0,9\n").history)) == [0, 0, 0, 100, 200]


def test_a_scenario_file_and_the_api_take_a_history(tmp_path):
    (tmp_path / "draw_columns.csv").write_bytes(columns_csv(MINE))
    (file := tmp_path / "past.csv").write_text("id,date,tonnes\nD0,01/01/2024,9\nD0,01/12/2025,9\n")
    text = scenario_text(BASE, history="past.csv").replace('level = "drawpoint"\n', "")
    (path := tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=r"--set history\.date_order=dmy or mdy"):
        load_scenario(path)
    order = {"history.date_order": "dmy"}
    columns, scenario = load_scenario(path, order)
    assert (columns.past, scenario.solver.level, scenario.report.start_year) == (
        2,
        "drawpoint",
        2024,
    )
    assert (
        read_history(MINE, file, date_order="dmy").history.fingerprint
        == columns.history.fingerprint
    )
    for changes, words in (
        ({"solver.level": "cluster"}, "planned by drawpoints"),
        ({"production.periods": 2}, "count the past ones too"),
    ):
        with pytest.raises(InputError, match=words):
            load_scenario(path, order | changes)
    long = worked(MINE, np.full((3, 40), 5))
    assert suggest(long).production.periods > 40
