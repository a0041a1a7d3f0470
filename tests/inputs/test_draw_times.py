"""Draws that are spread, counted from 0, or laid out the other way round. Sums are by hand."""

import datetime
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cavesched import InputError, Scenario
from cavesched.common.errors import Question
from cavesched.inputs.draws.loading import plan_of, read_draws
from cavesched.settings.draw_files import ScheduleOptions
from tests.inputs.test_draws import DRAWN, MINE, past, refusal
from tests.inputs.test_formats import workbook
from tests.mines import BASE, row_of, worked

SPREAD = [[100, 100, 100], [0, 40, 40], [0, 0, 0]]


def plan(text, mine=MINE, scenario=BASE, **given):
    options = ScheduleOptions.from_dict(given)
    return plan_of(mine, scenario, read_draws(text.encode(), options), options)


@pytest.mark.parametrize(
    "text",
    [
        "id,Start Date,Finish,tonnes\nD0,2030-01-01,2032-12-31,300\nD1,2031-01-01,2032-12-31,80\n",
        "id,Start,End,tonnes\nD0,2030-01-01 06:00,2033-01-01,300\nD1,2031-01-01,2033-01-01,80\n",
        "id;Fecha inicio;Fecha término;t\nD0;1/1/2030;31/12/2032;300\nD1;1/1/2031;31/12/2032;80\n",
        "id,From,To,tonnes\nD0,Jan-30,Dec-32,300\nD1,Jul-31,Jun-32,80\n",
        "id,Start year,End year,tonnes\nD0,2030,2032,300\nD1,2031,2032,80\n",
        "id,Start year,End year,tonnes\nD0,1,3,300\nD1,2,3,80\n",
        "id,first_period,last_period,tonnes\nD0,1,3,300\nD1,2,2,40\nD1,3,3,40\n",
        "id,Start,Finish,tonnes\nD0,FY30,FY32,300\nD1,FY31,FY32,80\n",
        "id,Start,Duration (days),tonnes\nD0,2030-01-01,1096,300\nD1,2031-01-01,731,80\n",
        'id,Start,Days,tonnes\nD0,2030-01-01,"1,096",300\nD1,2031-01-01,731,80\n',
        "id,Start,Duration,tonnes\nD0,2030-01-01,3y,300\nD1,2031-07-01,12 months,80\n",
        "id,Period,Duration (periods),tonnes\nD0,1,3,300\nD1,2,2,80\n",
        "id,Year,Start,Finish,t\nD0,2030,2030-01-01,2032-12-31,300\nD1,2031,2031-07-01,Jun-32,80\n",
        "id,Year,Start,Finish,t\n"
        + "".join(f"D0,{year},2030,2032,100\n" for year in (2030, 2031, 2032))
        + "D1,2031,2031,2032,40\nD1,2032,2031,2032,40\n",
        "Start,Finish,D0,D1\n2030,2030,100,\n2031,2032,200,80\n",
    ],
)
def test_a_draw_with_an_end_is_spread_over_its_periods(text):
    read, history = plan(text), past(text)
    assert read.tonnes.tolist() == history.history.tonnes.tolist() == SPREAD
    assert read.warnings == history.warnings == []


def test_a_draw_is_shared_by_the_time_in_each_period():
    text = "id,start,finish,tonnes\nD0,2030-10-01,2031-06-30,90\nD1,2031-12-31,2031-12-31,7\n"
    assert plan(text, start="2030").tonnes[:2].tolist() == [[30, 60], [0, 7]]
    quarters = BASE.updated({"production.period_years": 0.25})
    assert plan(text, scenario=quarters).tonnes[0].tolist() == [30, 30, 30, 0, 0]


def test_the_end_may_be_chosen_or_left_out():
    text = "id,Von,Bis,tonnes\nD0,1,3,300\nD1,2,3,80\n"
    assert plan(text, columns={"period": "Von", "finish": "Bis"}).tonnes.tolist() == SPREAD
    text = "id,Start period,Finish,tonnes\nD0,1,3,300\nD1,2,3,80\n"
    assert plan(text, columns={"finish": "none"}).tonnes[:2].tolist() == [[300, 0], [0, 80]]
    scenario = BASE.updated({"history.columns.finish": "Bis"})
    assert Scenario.from_dict(scenario.to_dict()).format == 3
    assert BASE.updated({"history.columns.id": "Name"}).format == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,Start date,tonnes\nD0,2030-01-01,300\nD1,2031-01-01,80\n", "wholly in the period"),
        ("id,Period,Start,End,t\nD0,1,2030,2032,300\nD1,1,2030,2031,80\n", "'End' is not used"),
        ("id,Start,Finish,2030\nD0,2030,2035,300\n", None),
        ("id,Start year,Duration,tonnes\nD0,2030,3,300\n", "taken to be in years"),
        ("id,Period,Start,End,t\nD0,1,2030,2030,300\nD1,1,2030,2030,80\n", None),
    ],
)
def test_an_end_in_doubt_is_a_warning(text, words):
    assert [words in each for each in plan(text).warnings] == [True] * bool(words)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (
            "Finish,t\nD0,2030-05-01,2030-04-30,5",
            "column 'Finish': '2030-04-30' is before its start",
        ),
        ("Finish,t\nD0,3,2,5", "'2' is before its start"),
        ("Finish,t\nD0,2031,2030,5", "'2030' is before its start"),
        ("Finish,t\nD0,2030-05-01,,5", "Line 2, column 'Finish': '' is no period"),
        ("Finish,t\nD0,2030-05-01,4,5", "another kind of time"),
        ("Duration,t\nD0,2030-05-01,4,5", "unit of 'Duration' is not given"),
        ("Duration,t\nD0,2030-05-01,long,5", "'long' is no duration"),
        ("Duration (days),t\nD0,1,730,5", "Give both in periods"),
        ("Finish,t\nD0,2030,2499,5", "reach period 470"),
    ],
)
def test_an_end_that_cannot_be_right_is_refused(rows, words):
    assert words in refusal(f"id,Start,{rows}\n")


@pytest.mark.parametrize(
    "text",
    [
        "id,period,tonnes\nD0,0,100\nD0,1,250.5\nD1,1,40\n",
        "id,year,tonnes\nD0,0,100\nD0,1,250.5\nD1,1,40\n",
        "id,month,tonnes\nD0,0,50\nD0,1,25\nD0,11,25\nD0,12,250.5\nD1,23,40\n",
        "id,P0,P1\nD0,100,250.5\nD1,,40\n",
        "id,Start,Finish,tonnes\nD0,0,1,200\nD0,1,1,150.5\nD1,1,1,40\n",
    ],
)
def test_periods_counted_from_0(text):
    read = plan(text)
    assert read.tonnes.tolist() == DRAWN
    assert ["from 0" in each for each in read.warnings] == [True]


def test_a_period_0_that_is_no_first_period():
    assert plan("id,Year 0,Year 1,Year 2\nD0,0,100,250.5\nD1,,,40\n").tonnes.tolist() == DRAWN
    assert "no period 1" in refusal("id,period,tonnes\nD0,0,100\nD0,5,250.5\n")


@pytest.mark.parametrize("days", ["365,365", "365,366", "360,360", "365,730", "365.0,365.0"])
def test_days_as_headers_are_the_lengths_of_periods(days):
    read = plan(f"Name,{days}\nD0,100,250.5\nD1,,40\n")
    assert read.tonnes.tolist() == DRAWN and "look like days" in read.warnings[0]
    assert plan("id,181,184,365\nD0,60,40,250.5\nD1,,,40\n").tonnes.tolist() == DRAWN
    assert plan("id,30,31\nD0,100,250.5\n").tonnes.shape == (3, 31)


@pytest.mark.parametrize(
    "data",
    [
        "Year,D0,D1\n2024,100,\n2025,250.5,40\n2026,,\n",
        "Draws\n\nPeriodo;D1 (kt);D0 (kt);Total\n1;-;0,1;0,1\n2;0,04;0,2505;9\nTotal;1;1;2\n",
        "Year,Month,D0,D1,D2,Remark\n2024,1,100,0,0,wet\n2025,1,200,0,0,\n2025,12,50.5,40,0,\n",
        "Year,D0,D1\n,kt,kt\n2024,0.1,\n2025,0.2505,0.04\n",
        "Row Labels,D0,D1,Grand Total\n2024,100,,100\n2025,250.5,40,290.5\n",
        ",D0,D1\n2024-12-31,100,0\n2025-12-31,250.5,40\n",
        workbook(
            Notes=[["Made", "today"]],
            Draws=[
                ["Date", "D0", "D1"],
                [datetime.date(2024, 12, 31), 100],
                [datetime.date(2025, 12, 31), 250.5, 40],
            ],
        ),
        pd.DataFrame({"period": [1, 2], "D0": [100, 250.5], "D1": [0, 40]}).to_parquet(),
    ],
    ids=range(8),
)
def test_drawpoints_across_the_top(data):
    read = past(data)
    assert (read.history.tonnes.tolist(), read.warnings) == (DRAWN, [])
    assert any("across the top" in each for each in read.notes)


def test_ids_across_the_top_may_look_like_periods_and_be_many():
    mine = row_of([1] * 1_200)
    for ids in ([f"P{n}" for n in range(1_200)], [str(n + 1) for n in range(1_200)]):
        text = f"Year,{','.join(ids)}\n2024,{'1,' * 1_199}9\n"
        tonnes = past(text, replace(mine, ids=np.array(ids))).history.tonnes
        assert (tonnes.sum(), tonnes[-1, 0]) == (1_208, 9)


def test_faults_across_the_top_are_named_where_they_stand():
    assert "Line 3, column 'D1': '#REF!'" in refusal("Year,D0,D1\n2024,1,2\n2025,3,#REF!\n")
    assert "unknown drawpoint with 2 t: 'D9'" in refusal("Year,D0,D9\n2024,1,2\n")
    assert "drawpoint column" in refusal("Year,Spot,Mucking\n2024,1,5\n2024,2,5\n2025,1,5\n")


WORKED = worked(MINE, [[100, 200], [0, 100], [0, 0]])


def test_a_schedule_with_dates_that_repeats_a_numbered_history_is_not_shifted():
    read = plan("id,2024,2025,2026\nD0,100,200,300\nD1,,100,200\n", WORKED)
    assert read.tonnes[0].tolist() == [100, 200, 300]
    assert "begin with period 1, where its draws match" in read.warnings[0]
    onward = plan("id,2026,2027\nD0,300,300\nD1,200,300\nD2,100,200\n", WORKED)
    assert onward.tonnes[0].tolist() == [0, 0, 300, 300]
    assert "begin with period 3, after the history" in onward.warnings[0]


@pytest.mark.parametrize("years", ["2024,2025,2026", "FY24,FY25,FY26"])
@pytest.mark.parametrize("draws", ["120,230,300", "200,350,450"], ids=["close", "overdraws"])
def test_one_that_is_merely_like_the_history_is_asked_about(years, draws):
    text = f"id,{years}\nD0,{draws}\nD1,,90,200\n"
    with pytest.raises(Question, match=r"(?s)--start=2024-01.*--start=2022-01") as caught:
        plan(text, WORKED)
    first, *_, last = caught.value.answers.values()
    read = [plan(text, WORKED, **answer) for answer in (first, last)]
    assert [(each.tonnes.shape[1], each.warnings) for each in read] == [(3, []), (5, [])]


def test_a_numbered_historys_start_dates_the_schedule():
    history = past("id,1,2\nD0,100,200\n", start="2024-01").history
    read = plan("id,2027\nD0,300\n", MINE.with_history(history))
    assert (read.tonnes[0].tolist(), read.warnings) == ([0, 0, 0, 300], [])
    with pytest.raises(InputError, match="before period 1"):
        plan("id,2023\nD0,300\n", MINE.with_history(history))
